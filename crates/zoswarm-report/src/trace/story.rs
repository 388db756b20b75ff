//! Events as text, round by round.

use std::io::{self, Write};

use zoswarm_core::network::Fate;
use zoswarm_runtime::trace::{Event, Message, Step};

use super::{Answer, Names};
use crate::words::{printable, rounded, vector};

pub struct Story {
    pub names: Names,
    /// Whose story it is, if it is one agent's.
    pub agent: Option<u32>,
}

fn fault(names: &Names, rule: u16) -> String {
    format!("{} (fault {})", names.kind(rule), rule + 1)
}

/// What became of a message in `round`.
pub fn fate(message: &Message, round: u64, names: &Names) -> String {
    let fate = match message.fate {
        Fate::Delivered if message.sent < round => format!("arrived, sent in round {}", message.sent),
        Fate::Delivered => "delivered".into(),
        Fate::Lost { rule } => format!("lost to {}", fault(names, rule)),
        Fate::Delayed { rule, rounds } => {
            format!("delayed until round {} by {}", round + u64::from(rounds), fault(names, rule))
        }
    };
    fate + &message.distorted_by.map(|rule| format!(", changed by {}", fault(names, rule))).unwrap_or_default()
}

fn show(values: &[f64]) -> String {
    vector(values, values.len(), 5)
}

impl Story {
    fn describe(&self, round: u64, event: &Event) -> String {
        let (names, [first, second]) = (&self.names, event.agents().map(|agent| self.names.agent(agent)));
        match event {
            Event::LinkDown { rule, .. } => format!("link {first}–{second} goes down: {}", fault(names, *rule)),
            Event::LinkUp { .. } => format!("link {first}–{second} is back"),
            Event::AgentDown { rule, .. } => format!("agent {first} goes down: {}", fault(names, *rule)),
            Event::AgentUp { .. } => format!("agent {first} is back"),
            Event::Message(message) | Event::Arrival(message) => {
                let route = match self.agent {
                    Some(agent) if agent == message.from => format!("to {second}"),
                    Some(_) => format!("from {first}"),
                    None => format!("{first} → {second}"),
                };
                format!(
                    "{route}: {}, weight {}, {}",
                    show(&message.value),
                    rounded(message.weight, 3),
                    fate(message, round, names)
                )
            }
            Event::Step(Step { mixed, skipped: Some(cause), .. }) => {
                format!("agent {first} mixes to {} and skips its step: {cause}", show(mixed))
            }
            Event::Step(Step { step, probe, samples, mixed, state, mass, .. }) => {
                let mass = mass.map(|mass| format!(", mass {}", rounded(mass, 3))).unwrap_or_default();
                let gains = format!("step {}, probe {}{mass}", rounded(*step, 3), rounded(*probe, 3));
                format!(
                    "agent {first} mixes to {}, samples {}, moves to {} ({gains})",
                    show(mixed),
                    show(samples),
                    show(state)
                )
            }
        }
    }
}

impl Answer for Story {
    fn round(&mut self, round: u64, events: &[Event], out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "round {round}")?;
        events.iter().try_for_each(|event| writeln!(out, "  {}", printable(&self.describe(round, event))))
    }
}
