//! The reader turns a trace back into events, one round at a time.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use zoswarm_core::delivery::weighted_sum;
use zoswarm_core::limits;
use zoswarm_core::network::{Fate, Graph, Link};
use zoswarm_scenario::memory::Meter;

use super::event::{Event, Message, Step};
use super::format::{FORMAT, Header, TracedField, agent_flag, link_flag, message_flag};
use crate::error::{Error, Result};
use crate::store::TRACE;
use crate::store::codec::{Frame, Opened, read_frame};

/// An agent's state takes this much besides its numbers.
const BYTES_FOR_STATE: usize = 80;
/// A link that is down takes this much in the lists of those that are held, and as an event.
const BYTES_FOR_HELD_LINK: usize = 150;
/// The lists of events may double.
const GROWTH: f64 = 1.0;

type Sift<'a> = &'a mut dyn FnMut(u64, &mut Vec<Event>);

pub struct TraceReader {
    pub header: Rc<Header>,
    /// The file ends in the middle of a round, as that of a killed run may.
    pub is_cut_short: bool,
    path: PathBuf,
    file: BufReader<File>,
    payload: Vec<u8>,
    round: u64,
    /// This has each agent's latest state, as far as the trace has shown it.
    states: Vec<Option<Rc<[f64]>>>,
    /// This numbers the links of a mobile network.
    all_pairs: Option<Graph>,
    /// These give the fault that holds down each link in the latest round, and each agent. The flag beside a link says
    /// that it is down only from its first agent to its second.
    pub links_down: BTreeMap<(Link, bool), u16>,
    pub agents_down: BTreeMap<u32, u16>,
}

/// Puts the `listed` items in place of those that were `held` down. Returns those that are released, and then those
/// that are newly held, each with the first fault that is listed for it.
fn replace<Item: Ord + Copy>(held: &mut BTreeMap<Item, u16>, listed: Vec<(Item, u16)>) -> Vec<(Item, Option<u16>)> {
    let before = std::mem::replace(held, listed.into_iter().rev().collect());
    let released = before.keys().filter(|item| !held.contains_key(item)).map(|&item| (item, None));
    let newly_held = held.iter().filter(|(item, _)| !before.contains_key(item));
    released.chain(newly_held.map(|(&item, &fault)| (item, Some(fault)))).collect()
}

impl TraceReader {
    /// Opens the trace in a run's folder.
    ///
    /// # Errors
    ///
    /// It fails if the trace is missing or of a newer format, or if its header is damaged.
    pub fn open(folder: &Path) -> Result<Self> {
        let path = folder.join(TRACE);
        if folder.is_dir() && !path.exists() {
            return Err(Error::Input(format!("{} holds no trace; run again with --trace", folder.display())));
        }
        let Opened { first: header, rest: file, .. } = FORMAT.open(&path, Header::decode)?;
        if header.ids.count() > if header.is_mobile { limits::MOBILE_AGENTS } else { limits::AGENTS }
            || header.links.iter().any(|link| link.0.max(link.1) as usize >= header.ids.count())
        {
            return Err(Error::reading(&path, "it is damaged: its header contradicts itself"));
        }

        Ok(TraceReader {
            all_pairs: header.is_mobile.then(|| Graph::of_all_pairs(header.ids.count(), header.is_directed)),
            header: Rc::new(header),
            is_cut_short: false,
            path,
            file,
            payload: Vec::new(),
            round: 0,
            states: Vec::new(),
            links_down: BTreeMap::new(),
            agents_down: BTreeMap::new(),
        })
    }

    /// Returns the next round and its events: changes to the network, then messages by receiver, then steps.
    ///
    /// # Errors
    ///
    /// It fails if the file cannot be read or the round is damaged. A file that is cut short just ends.
    pub fn next_round(&mut self) -> Result<Option<(u64, Vec<Event>)>> {
        self.next_round_through(&mut |_, _| {})
    }

    /// Does as [`TraceReader::next_round`], but shows `sift` the round and its events, a few at a time and in no order.
    /// Only those that it leaves in the list take memory, and are returned.
    ///
    /// # Errors
    ///
    /// It also fails if those do not fit in memory.
    pub fn next_round_through(&mut self, sift: Sift) -> Result<Option<(u64, Vec<Event>)>> {
        let frame = read_frame(&mut self.file, &mut self.payload).map_err(|error| Error::reading(&self.path, error))?;
        self.is_cut_short |= frame == Frame::CutShort;
        if matches!(frame, Frame::End | Frame::CutShort) {
            return Ok(None);
        }
        let payload = std::mem::take(&mut self.payload);
        let last = self.round;
        let mut lack = None;
        let events = if frame == Frame::Whole { self.decode(&mut Cursor(&payload), sift, &mut lack) } else { None };
        self.payload = payload;
        let cause = match lack {
            Some(lack) => format!("its round {} {lack}; choose one agent with --agent", self.round),
            None => format!("it is damaged after round {last}"),
        };
        events.map(|events| Some((self.round, events))).ok_or_else(|| Error::reading(&self.path, cause))
    }

    /// Returns `None` if the round is damaged, or after it has said in `lack` that it does not fit.
    fn decode(&mut self, cursor: &mut Cursor, sift: Sift, lack: &mut Option<String>) -> Option<Vec<Event>> {
        self.round = Some(u64::from_le_bytes(cursor.bytes()?))
            .filter(|round| (self.round + 1..=limits::ROUNDS).contains(round))?;
        let mut meter = Meter::default();
        let mut take_memory = |bytes: usize| meter.add(bytes, GROWTH).map_err(|cause| *lack = Some(cause)).ok();
        let held = Cursor(cursor.0).count()? as usize;
        take_memory(BYTES_FOR_HELD_LINK * (held.min(cursor.0.len()) + self.links_down.len()))?;
        let mut events = self.network_changes(cursor)?;
        sift(self.round, &mut events);
        let changes = events.len();
        let mut steps = Vec::new();
        let mut new_states = Vec::new();
        let mut own = Vec::new();
        while !cursor.0.is_empty() {
            let left = cursor.0.len();
            let agent = self.agent(cursor)?;
            let [flags] = cursor.bytes()?;
            for _ in 0..cursor.count()? {
                own.push(self.message(cursor, agent)?);
            }
            if flags & agent_flag::STEPPED != 0 {
                let step = self.step(cursor, agent, flags, &own)?;
                new_states.push((agent, step.state.clone()));
                own.push(Event::Step(step));
            } else if flags & agent_flag::DOWN != 0 {
                new_states.push((agent, cursor.numbers(self.header.dimension)?));
            }
            let bytes_for_event = size_of::<Event>() + 2 * (left - cursor.0.len()) / own.len().max(1);
            sift(self.round, &mut own);
            take_memory(BYTES_FOR_STATE + 8 * self.header.dimension + bytes_for_event * own.len())?;
            for event in own.drain(..) {
                if matches!(event, Event::Step(_)) { steps.push(event) } else { events.push(event) }
            }
        }
        for (agent, state) in new_states {
            self.states.resize(self.states.len().max(agent as usize + 1), None);
            self.states[agent as usize] = Some(state);
        }
        // Agents with slow oracles finish in any order.
        let by_receiver = |event: &Event| event.agents()[1];
        for part in [&mut events[changes..], &mut steps[..]] {
            if !part.is_sorted_by_key(by_receiver) {
                part.sort_by_key(by_receiver);
            }
        }
        events.append(&mut steps);
        Some(events)
    }

    fn network_changes(&mut self, cursor: &mut Cursor) -> Option<Vec<Event>> {
        let mut events = Vec::new();
        let links: Vec<_> = (0..cursor.count()?).map(|_| self.held_link(cursor)).collect::<Option<_>>()?;
        for ((link, is_one_way), fault) in replace(&mut self.links_down, links) {
            events.push(match fault {
                Some(fault) => Event::LinkDown { link, is_one_way, fault },
                None => Event::LinkUp { link, is_one_way },
            });
        }
        let agents = (0..cursor.count()?).map(|_| Some((self.agent(cursor)?, self.fault(cursor)?)));
        let agents: Vec<_> = agents.collect::<Option<_>>()?;
        for (agent, fault) in replace(&mut self.agents_down, agents) {
            events.push(fault.map_or(Event::AgentUp { agent }, |fault| Event::AgentDown { agent, fault }));
        }
        let scope = &self.header.scope.agents;
        events.retain(|event| {
            scope.is_empty()
                || event.agents().iter().any(|&agent| scope.contains(&self.header.ids.name(agent as usize)))
        });
        Some(events)
    }

    fn held_link(&self, cursor: &mut Cursor) -> Option<((Link, bool), u16)> {
        let number = cursor.count()? as usize;
        let (first, second) = match &self.all_pairs {
            Some(graph) => (number < graph.link_count()).then(|| graph.link(number))?,
            None => *self.header.links.get(number)?,
        };
        let marked = u16::from_le_bytes(cursor.bytes()?);
        let fault = marked & !(link_flag::FORWARD | link_flag::BACKWARD);
        let link = if marked & link_flag::BACKWARD == 0 { (first, second) } else { (second, first) };
        (usize::from(fault) < self.header.faults.len()).then_some(((link, marked != fault), fault))
    }

    fn agent(&self, cursor: &mut Cursor) -> Option<u32> {
        cursor.count().filter(|&agent| (agent as usize) < self.header.ids.count())
    }

    fn fault(&self, cursor: &mut Cursor) -> Option<u16> {
        cursor.bytes().map(u16::from_le_bytes).filter(|&fault| usize::from(fault) < self.header.faults.len())
    }

    fn message(&self, cursor: &mut Cursor, to: u32) -> Option<Event> {
        let from = self.agent(cursor)?;
        let [flags] = cursor.bytes()?;
        let weight = cursor.number()?;
        let has = |flag: u8| flags & flag != 0;
        if has(message_flag::WITHHELD) {
            let (sent, fate, value, fields) = (self.round, Fate::Withheld, Rc::default(), Vec::new());
            return Some(Event::Message(Message { from, to, sent, weight, fate, distorted_by: None, value, fields }));
        }
        let fate = if has(message_flag::LOST) {
            Fate::Lost { fault: self.fault(cursor)? }
        } else if has(message_flag::DELAYED) {
            Fate::Delayed { fault: self.fault(cursor)?, rounds: cursor.count()? }
        } else {
            Fate::Delivered
        };
        let sent = if has(message_flag::ARRIVES_LATE) { u64::from_le_bytes(cursor.bytes()?) } else { self.round };
        let distorted_by = if has(message_flag::DISTORTED) { Some(self.fault(cursor)?) } else { None };
        let value = if has(message_flag::HAS_VALUE) {
            cursor.numbers(self.header.own_limits.unwrap_or(self.header.dimension))?
        } else {
            self.states.get(from as usize)?.clone()?
        };
        let fields = self.fields(cursor, self.header.sent_fields())?;
        let message = Message { from, to, sent, weight, fate, distorted_by, value, fields };
        Some(if has(message_flag::ARRIVES_LATE) { Event::Arrival(message) } else { Event::Message(message) })
    }

    fn fields<'a>(&self, cursor: &mut Cursor, fields: impl Iterator<Item = &'a TracedField>) -> Option<Vec<f64>> {
        let mut numbers = Vec::new();
        for field in fields {
            numbers.extend(cursor.numbers(field.width)?.iter());
        }
        Some(numbers)
    }

    fn implied_mixing(&self, agent: u32, own_weight: f64, messages: &[Event]) -> Option<Rc<[f64]>> {
        let parts = messages.iter().map(|event| {
            let Event::Message(message) = event else { return None };
            Some((message.weight, &*message.value))
        });
        let mut mixed = self.states.get(agent as usize)?.as_ref()?.to_vec();
        weighted_sum(&mut mixed, own_weight, parts.collect::<Option<Vec<_>>>()?.into_iter());
        Some(mixed.into())
    }

    fn step(&self, cursor: &mut Cursor, agent: u32, flags: u8, messages: &[Event]) -> Option<Step> {
        let step = cursor.number()?;
        let probe = cursor.number()?;
        let mass = if flags & agent_flag::HAS_MASS != 0 { Some(cursor.number()?) } else { None };
        let samples = cursor.count().and_then(|count| cursor.numbers(count as usize))?;
        let mixed = if flags & agent_flag::IMPLIED_MIXING != 0 {
            self.implied_mixing(agent, cursor.number()?, messages)?
        } else {
            cursor.numbers(self.header.dimension)?
        };
        let skipped = if flags & agent_flag::SKIPPED != 0 {
            Some(cursor.count().and_then(|len| cursor.take(len as usize))?)
        } else {
            None
        };
        let skipped = skipped.map(|cause| String::from_utf8_lossy(cause).into_owned());
        let state = cursor.numbers(self.header.dimension)?;
        let fields = self.fields(cursor, self.header.fields.iter())?;
        let mut neighbours = Vec::new();
        if !self.header.neighbour_fields.is_empty() {
            for _ in 0..cursor.count()? {
                neighbours.push((self.agent(cursor)?, self.fields(cursor, self.header.neighbour_fields.iter())?));
            }
        }
        Some(Step { agent, step, probe, mass, samples, mixed, state, fields, neighbours, skipped })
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
