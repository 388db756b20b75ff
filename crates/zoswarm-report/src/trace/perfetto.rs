//! This module writes events in the JSON trace format that Perfetto opens, with a track for each agent and an arrow for
//! each message.
//!
//! A round is drawn as one millisecond, in which an agent sends, then receives, then steps.

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};

use serde_json::{Value, json};
use zoswarm_core::network::Fate;
use zoswarm_runtime::trace::{Event, Message};

use super::answer::Answer;
use super::jsonl::to_json;
use super::names::Names;

/// Times are in microseconds. Each slice below has a name, and its start within the round.
const ROUND: u64 = 1000;
const SLICE: u64 = 200;
const SEND: (&str, u64) = ("send", 50);
const RECEIVE: (&str, u64) = ("receive", 400);
const STEP: (&str, u64) = ("step", 700);

pub(crate) struct Timeline {
    names: Names,
    has_begun: bool,
    tracks: HashSet<u32>,
    /// This round has drawn these slices already, by agent and name.
    slices: HashSet<(u32, &'static str)>,
    arrows: u64,
    /// The arrows of messages under way wait here, by their ends and round of sending.
    in_flight: HashMap<(u32, u32, u64), u64>,
}

impl Timeline {
    pub(crate) fn new(names: Names) -> Self {
        Timeline {
            names,
            has_begun: false,
            tracks: HashSet::new(),
            slices: HashSet::new(),
            arrows: 0,
            in_flight: HashMap::new(),
        }
    }

    fn begin(&mut self, out: &mut dyn Write) -> io::Result<()> {
        let process = json!({ "ph": "M", "name": "process_name", "pid": 1, "args": { "name": "swarm" } });
        if std::mem::replace(&mut self.has_begun, true) {
            Ok(())
        } else {
            write!(out, "{{\"displayTimeUnit\":\"ms\",\"traceEvents\":[\n{process}")
        }
    }

    fn emit(&mut self, agent: u32, time: u64, mut event: Value, out: &mut dyn Write) -> io::Result<()> {
        // Thread 1 would be taken for the process's main thread.
        let thread = agent + 2;
        if self.tracks.insert(agent) {
            let name = format!("agent {}", self.names.agent(agent));
            write!(
                out,
                ",\n{}",
                json!({ "ph": "M", "name": "thread_name", "pid": 1, "tid": thread, "args": { "name": name } })
            )?;
        }
        event["pid"] = json!(1);
        event["tid"] = json!(thread);
        event["ts"] = json!(time);
        write!(out, ",\n{event}")
    }

    /// Draws a slice once a round, and returns a time inside it.
    fn slice(
        &mut self,
        agent: u32,
        round: u64,
        (name, offset): (&'static str, u64),
        args: Value,
        out: &mut dyn Write,
    ) -> io::Result<u64> {
        let start = round * ROUND + offset;
        if self.slices.insert((agent, name)) {
            self.emit(
                agent,
                start,
                json!({ "ph": "X", "name": name, "cat": "agent", "dur": SLICE, "args": args }),
                out,
            )?;
        }
        Ok(start + SLICE / 2)
    }

    fn send(&mut self, round: u64, message: &Message, details: Value, out: &mut dyn Write) -> io::Result<()> {
        let time = self.slice(message.from, round, SEND, json!({ "round": round }), out)?;
        let without_arrow = match message.fate {
            Fate::Lost { .. } => Some(("lost on the way to", "fault")),
            Fate::Withheld => Some(("withheld from", "message")),
            Fate::Delivered | Fate::Delayed { .. } => None,
        };
        if let Some((fate, category)) = without_arrow {
            let name = format!("{fate} {}", self.names.agent(message.to));
            return self.emit(
                message.from,
                time + 1,
                json!({ "ph": "i", "s": "t", "name": name, "cat": category, "args": details }),
                out,
            );
        }
        self.arrows += 1;
        self.in_flight.insert((message.from, message.to, round), self.arrows);
        self.emit(
            message.from,
            time,
            json!({ "ph": "s", "name": "message", "cat": "message", "id": self.arrows }),
            out,
        )?;
        if message.fate == Fate::Delivered { self.receive(round, message, out) } else { Ok(()) }
    }

    fn receive(&mut self, round: u64, message: &Message, out: &mut dyn Write) -> io::Result<()> {
        let time = self.slice(message.to, round, RECEIVE, json!({ "round": round }), out)?;
        let Some(id) = self.in_flight.remove(&(message.from, message.to, message.sent)) else { return Ok(()) };
        self.emit(message.to, time, json!({ "ph": "f", "bp": "e", "name": "message", "cat": "message", "id": id }), out)
    }
}

impl Answer for Timeline {
    fn round(&mut self, round: u64, events: &[Event], out: &mut dyn Write) -> io::Result<()> {
        self.begin(out)?;
        self.slices.clear();
        for event in events {
            let details = to_json(round, event, &self.names);
            match event {
                Event::Message(message) => self.send(round, message, details, out)?,
                Event::Arrival(message) => self.receive(round, message, out)?,
                Event::Step(step) => drop(self.slice(step.agent, round, STEP, details, out)?),
                _ => self.emit(
                    event.agents()[0],
                    round * ROUND,
                    json!({ "ph": "i", "s": "t", "name": details["event"], "cat": "fault", "args": details }),
                    out,
                )?,
            }
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut dyn Write) -> io::Result<()> {
        self.begin(out)?;
        writeln!(out, "\n]}}")
    }
}
