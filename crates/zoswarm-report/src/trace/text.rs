//! This module writes a trace's events as text, round by round.

use std::io::{self, Write};

use zoswarm_core::network::Fate;
use zoswarm_runtime::trace::{Event, Message, Step, TracedField};

use super::answer::Answer;
use super::names::Names;
use crate::words::{inert, printable, rounded, vector};

pub(crate) struct Text {
    pub names: Names,
    /// If the query names an agent, messages are described from its side.
    pub agent: Option<u32>,
}

fn describe_fault(names: &Names, fault: u16) -> String {
    format!("{} (fault {})", names.kind(fault), fault + 1)
}

/// Says in words what became of a message in `round`.
pub(crate) fn fate(message: &Message, round: u64, names: &Names) -> String {
    let fate = match message.fate {
        Fate::Delivered if message.sent < round => format!("arrived, sent in round {}", message.sent),
        Fate::Delivered => "delivered".into(),
        Fate::Withheld => "withheld".into(),
        Fate::Lost { fault } => format!("lost to {}", describe_fault(names, fault)),
        Fate::Delayed { fault, rounds } => {
            format!("delayed until round {} by {}", round + u64::from(rounds), describe_fault(names, fault))
        }
    };
    let Some(fault) = message.distorted_by else { return fate };
    let fault = describe_fault(names, fault);
    format!("{fate}, {} {fault}", if fault.contains("byzantine") { "a lie of" } else { "changed by" })
}

fn show(values: &[f64]) -> String {
    vector(values, values.len(), 5)
}

/// Lists fields with their values, each after a comma.
fn show_fields(fields: Vec<(&TracedField, &[f64])>) -> String {
    let value =
        |field: &TracedField, numbers: &[f64]| if field.is_vector { show(numbers) } else { rounded(numbers[0], 5) };
    fields.into_iter().map(|(field, numbers)| format!(", {} = {}", inert(&field.name), value(field, numbers))).collect()
}

impl Text {
    /// Returns the fields that a step has left, to follow its line. Those for each neighbour get a line of their own.
    fn fields_after(&self, step: &Step) -> String {
        let names = &self.names;
        let mut text = show_fields(names.split(&names.0.fields, &step.fields));
        for (neighbour, numbers) in &step.neighbours {
            let fields = show_fields(names.split(&names.0.neighbour_fields, numbers));
            text += &format!("\n    for {}{fields}", inert(&names.agent(*neighbour)));
        }
        text
    }

    fn describe(&self, round: u64, event: &Event) -> String {
        let names = &self.names;
        let (price, mixes_to) = if names.0.own_limits.is_some() { ("price ", "is at") } else { ("", "mixes to") };
        let [first, second] = event.agents().map(|agent| inert(&self.names.agent(agent)));
        let link = |is_one_way: bool| format!("link {first}{}{second}", if is_one_way { "→" } else { "–" });
        match event {
            Event::LinkDown { is_one_way, fault, .. } => {
                format!("{} goes down: {}", link(*is_one_way), describe_fault(names, *fault))
            }
            Event::LinkUp { is_one_way, .. } => format!("{} is back", link(*is_one_way)),
            Event::AgentDown { fault, .. } => format!("agent {first} goes down: {}", describe_fault(names, *fault)),
            Event::AgentUp { .. } => format!("agent {first} is back"),
            Event::Message(message) | Event::Arrival(message) => {
                let route = match self.agent {
                    Some(agent) if agent == message.from => format!("to {second}"),
                    Some(_) => format!("from {first}"),
                    None => format!("{first} → {second}"),
                };
                if message.fate == Fate::Withheld {
                    return format!("{route}: withheld");
                }
                format!(
                    "{route}: {price}{}{}, weight {}, {}",
                    show(&message.value),
                    show_fields(names.split(names.0.sent_fields(), &message.fields)),
                    rounded(message.weight, 3),
                    fate(message, round, names)
                )
            }
            Event::Step(Step { mixed, skipped: Some(cause), .. }) => {
                format!("agent {first} {mixes_to} {} and skips its step: {cause}", show(mixed))
            }
            Event::Step(Step { step, probe, samples, mixed, state, mass, .. }) => {
                // A user's rule need not have a step size or a probe.
                let known = [("step", *step), ("probe", *probe), ("mass", mass.unwrap_or(f64::NAN))]
                    .into_iter()
                    .filter(|(_, value)| !value.is_nan());
                let gains: Vec<String> = known.map(|(name, value)| format!("{name} {}", rounded(value, 3))).collect();
                let gains = if gains.is_empty() { String::new() } else { format!(" ({})", gains.join(", ")) };
                format!(
                    "agent {first} {mixes_to} {}, samples {}, moves to {}{gains}",
                    show(mixed),
                    show(samples),
                    show(state)
                )
            }
        }
    }
}

impl Answer for Text {
    fn round(&mut self, round: u64, events: &[Event], out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "round {round}")?;
        for event in events {
            let fields = if let Event::Step(step) = event { self.fields_after(step) } else { String::new() };
            writeln!(out, "  {}", printable(&(self.describe(round, event) + &fields)))?;
        }
        Ok(())
    }
}
