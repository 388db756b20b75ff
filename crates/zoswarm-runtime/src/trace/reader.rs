//! Reads a trace back as events, one round at a time.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use zoswarm_core::network::{Fate, Link};
use zoswarm_core::vector;

use super::{FORMAT, Header, agent_flag, message_flag};
use crate::store::TRACE;
use crate::store::codec::{Frame, read_frame};
use crate::{Error, Result};

/// Agents are positions, and `rule` is an index into the header's faults.
#[derive(Debug, PartialEq)]
pub enum Event {
    LinkDown {
        link: Link,
        rule: u16,
    },
    LinkUp {
        link: Link,
    },
    AgentDown {
        agent: u32,
        rule: u16,
    },
    AgentUp {
        agent: u32,
    },
    Message(Message),
    /// A delayed message gets there.
    Arrival(Message),
    Step(Step),
}

#[derive(Debug, PartialEq)]
pub struct Message {
    pub from: u32,
    pub to: u32,
    pub sent: u64,
    pub weight: f64,
    pub fate: Fate,
    pub distorted_by: Option<u16>,
    /// The sender's state, as the channel left it.
    pub value: Rc<[f64]>,
}

#[derive(Debug, PartialEq)]
pub struct Step {
    pub agent: u32,
    pub step: f64,
    pub probe: f64,
    pub mass: Option<f64>,
    pub samples: Rc<[f64]>,
    pub mixed: Rc<[f64]>,
    pub state: Rc<[f64]>,
    /// Why the agent took no step.
    pub skipped: Option<String>,
}

impl Event {
    /// The agents that it is about.
    pub fn agents(&self) -> [u32; 2] {
        match self {
            Event::LinkDown { link, .. } | Event::LinkUp { link } => [link.0, link.1],
            Event::AgentDown { agent, .. } | Event::AgentUp { agent } | Event::Step(Step { agent, .. }) => [*agent; 2],
            Event::Message(message) | Event::Arrival(message) => [message.from, message.to],
        }
    }
}

pub struct TraceReader {
    pub header: Rc<Header>,
    /// The file ends in the middle of a round, as that of a killed run may.
    pub is_cut_short: bool,
    path: PathBuf,
    file: BufReader<File>,
    payload: Vec<u8>,
    round: u64,
    states: HashMap<u32, Rc<[f64]>>,
    /// The rule that holds down each link, and each agent.
    held_down: [BTreeMap<u32, u16>; 2],
}

impl TraceReader {
    pub fn open(folder: &Path) -> Result<Self> {
        let path = folder.join(TRACE);
        if folder.is_dir() && !path.exists() {
            return Err(Error::Input(format!("{} holds no trace; run again with --trace", folder.display())));
        }
        let (header, file) = FORMAT.open::<Header>(&path)?;
        if header.ids.count() > zoswarm_core::limits::AGENTS
            || header.links.iter().any(|link| link.0.max(link.1) as usize >= header.ids.count())
        {
            return Err(Error::reading(&path, "it is damaged: its header contradicts itself"));
        }
        let (states, held_down) = Default::default();
        Ok(TraceReader {
            header: Rc::new(header),
            is_cut_short: false,
            path,
            file,
            payload: Vec::new(),
            round: 0,
            states,
            held_down,
        })
    }

    /// The next round and its events: changes to the network, then messages by receiver, then steps.
    pub fn next_round(&mut self) -> Result<Option<(u64, Vec<Event>)>> {
        let frame = read_frame(&mut self.file, &mut self.payload).map_err(|error| Error::reading(&self.path, error))?;
        self.is_cut_short |= frame == Frame::CutShort;
        if matches!(frame, Frame::End | Frame::CutShort) {
            return Ok(None);
        }
        let (payload, last) = (std::mem::take(&mut self.payload), self.round);
        let events = if frame == Frame::Whole { self.decode(&mut Cursor(&payload)) } else { None };
        self.payload = payload;
        events
            .map(|events| Some((self.round, events)))
            .ok_or_else(|| Error::reading(&self.path, format!("it is damaged after round {last}")))
    }

    fn decode(&mut self, cursor: &mut Cursor) -> Option<Vec<Event>> {
        self.round = Some(u64::from_le_bytes(cursor.bytes()?))
            .filter(|round| (self.round + 1..=zoswarm_core::limits::ROUNDS).contains(round))?;
        let mut events = self.network_changes(cursor)?;
        let (changes, mut new_states) = (events.len(), Vec::new());
        while !cursor.0.is_empty() {
            let (agent, [flags]) = (self.agent(cursor)?, cursor.bytes()?);
            let first_message = events.len();
            for _ in 0..cursor.count()? {
                events.push(self.message(cursor, agent)?);
            }
            if flags & agent_flag::STEPPED != 0 {
                let step = self.step(cursor, agent, flags, &events[first_message..])?;
                new_states.push((agent, step.state.clone()));
                events.push(Event::Step(step));
            } else if flags & agent_flag::DOWN != 0 {
                new_states.push((agent, cursor.numbers(self.header.dimension)?));
            }
        }
        self.states.extend(new_states);
        // Agents with slow oracles finish in any order.
        events[changes..].sort_by_key(|event| (matches!(event, Event::Step(_)), event.agents()[1]));
        Some(events)
    }

    fn network_changes(&mut self, cursor: &mut Cursor) -> Option<Vec<Event>> {
        let mut events = Vec::new();
        for kind in 0..2 {
            let listed: Vec<(u32, u16)> =
                (0..cursor.count()?).map(|_| Some((cursor.count()?, self.rule(cursor)?))).collect::<Option<_>>()?;
            let before = std::mem::replace(&mut self.held_down[kind], listed.into_iter().rev().collect());
            let (now, links) = (&self.held_down[kind], &self.header.links);
            let released = before.keys().filter(|item| !now.contains_key(item)).map(|&item| (item, None));
            for (item, rule) in released.chain(
                now.iter().filter(|(item, _)| !before.contains_key(item)).map(|(&item, &rule)| (item, Some(rule))),
            ) {
                events.push(match (kind, rule) {
                    (0, Some(rule)) => Event::LinkDown { link: *links.get(item as usize)?, rule },
                    (0, None) => Event::LinkUp { link: *links.get(item as usize)? },
                    _ if item as usize >= self.header.ids.count() => return None,
                    (_, Some(rule)) => Event::AgentDown { agent: item, rule },
                    (_, None) => Event::AgentUp { agent: item },
                });
            }
        }
        let scope = &self.header.scope.agents;
        events.retain(|event| {
            scope.is_empty()
                || event.agents().iter().any(|&agent| scope.contains(&self.header.ids.name(agent as usize)))
        });
        Some(events)
    }

    fn agent(&self, cursor: &mut Cursor) -> Option<u32> {
        cursor.count().filter(|&agent| (agent as usize) < self.header.ids.count())
    }

    fn rule(&self, cursor: &mut Cursor) -> Option<u16> {
        cursor.bytes().map(u16::from_le_bytes).filter(|&rule| usize::from(rule) < self.header.faults.len())
    }

    fn message(&self, cursor: &mut Cursor, to: u32) -> Option<Event> {
        let (from, [flags], weight) = (self.agent(cursor)?, cursor.bytes()?, cursor.number()?);
        let has = |flag: u8| flags & flag != 0;
        let fate = match (has(message_flag::LOST), has(message_flag::DELAYED)) {
            (true, _) => Fate::Lost { rule: self.rule(cursor)? },
            (_, true) => Fate::Delayed { rule: self.rule(cursor)?, rounds: cursor.count()? },
            _ => Fate::Delivered,
        };
        let sent = if has(message_flag::ARRIVES_LATE) { u64::from_le_bytes(cursor.bytes()?) } else { self.round };
        let distorted_by = if has(message_flag::DISTORTED) { Some(self.rule(cursor)?) } else { None };
        let value = if has(message_flag::HAS_VALUE) {
            cursor.numbers(self.header.dimension)?
        } else {
            self.states.get(&from)?.clone()
        };
        let message = Message { from, to, sent, weight, fate, distorted_by, value };
        Some(if has(message_flag::ARRIVES_LATE) { Event::Arrival(message) } else { Event::Message(message) })
    }

    fn implied_mixing(&self, agent: u32, own_weight: f64, heard: &[Event]) -> Option<Rc<[f64]>> {
        let mut mixed: Rc<[f64]> = self.states.get(&agent)?.iter().map(|value| own_weight * value).collect();
        for event in heard {
            let Event::Message(message) = event else { return None };
            vector::add_scaled(Rc::get_mut(&mut mixed)?, message.weight, &message.value);
        }
        Some(mixed)
    }

    fn step(&self, cursor: &mut Cursor, agent: u32, flags: u8, heard: &[Event]) -> Option<Step> {
        let (step, probe) = (cursor.number()?, cursor.number()?);
        let mass = if flags & agent_flag::HAS_MASS != 0 { Some(cursor.number()?) } else { None };
        let samples = cursor.count().and_then(|count| cursor.numbers(count as usize))?;
        let mixed = if flags & agent_flag::IMPLIED_MIXING != 0 {
            self.implied_mixing(agent, cursor.number()?, heard)?
        } else {
            cursor.numbers(self.header.dimension)?
        };
        let skipped = if flags & agent_flag::SKIPPED != 0 {
            Some(cursor.count().and_then(|len| cursor.take(len as usize))?)
        } else {
            None
        };
        let skipped = skipped.map(|cause| String::from_utf8_lossy(cause).into_owned());
        Some(Step { agent, step, probe, mass, samples, mixed, state: cursor.numbers(self.header.dimension)?, skipped })
    }
}

struct Cursor<'a>(&'a [u8]);

impl<'a> Cursor<'a> {
    fn take(&mut self, len: usize) -> Option<&'a [u8]> {
        self.0.split_off(..len)
    }

    fn bytes<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.take(N)?.try_into().ok()
    }

    fn count(&mut self) -> Option<u32> {
        self.bytes().map(u32::from_le_bytes)
    }

    fn number(&mut self) -> Option<f64> {
        self.bytes().map(f64::from_le_bytes)
    }

    fn numbers(&mut self, count: usize) -> Option<Rc<[f64]>> {
        Some(self.take(count.checked_mul(8)?)?.as_chunks().0.iter().map(|bytes| f64::from_le_bytes(*bytes)).collect())
    }
}
