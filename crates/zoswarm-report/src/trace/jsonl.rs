//! This module writes a trace's events as JSON Lines.

use std::io::{self, Write};

use serde_json::{Value, json};
use zoswarm_core::network::Fate;
use zoswarm_runtime::trace::{Event, TracedField};

use super::answer::Answer;
use super::names::Names;

pub(crate) struct Lines(pub Names);

fn by_name(fields: Vec<(&TracedField, &[f64])>) -> Value {
    let value = |field: &TracedField, numbers: &[f64]| if field.is_vector { json!(numbers) } else { json!(numbers[0]) };
    fields.into_iter().map(|(field, numbers)| (field.name.clone(), value(field, numbers))).collect()
}

/// Adds the fields that an event has, if any, to its `line`.
fn add_fields(line: &mut Value, event: &Event, names: &Names) {
    let header = &*names.0;
    match event {
        Event::Message(it) | Event::Arrival(it) if !it.fields.is_empty() => {
            line["fields"] = by_name(names.split(header.sent_fields(), &it.fields));
        }
        Event::Step(it) => {
            if !header.fields.is_empty() {
                line["fields"] = by_name(names.split(&header.fields, &it.fields));
            }
            if !header.neighbour_fields.is_empty() {
                let of_neighbour = |(neighbour, numbers): &(u32, Vec<f64>)| {
                    (names.agent(*neighbour), by_name(names.split(&header.neighbour_fields, numbers)))
                };
                line["neighbours"] = it.neighbours.iter().map(of_neighbour).collect();
            }
        }
        _ => {}
    }
}

pub(crate) fn to_json(round: u64, event: &Event, names: &Names) -> Value {
    let [from, to] = event.agents().map(|agent| names.agent(agent));
    let (mut line, fault) = match event {
        Event::LinkDown { fault, .. } => {
            (json!({ "event": "link-down", "round": round, "from": from, "to": to }), Some(*fault))
        }
        Event::LinkUp { .. } => (json!({ "event": "link-up", "round": round, "from": from, "to": to }), None),
        Event::AgentDown { fault, .. } => {
            (json!({ "event": "agent-down", "round": round, "agent": from }), Some(*fault))
        }
        Event::AgentUp { .. } => (json!({ "event": "agent-up", "round": round, "agent": from }), None),
        Event::Arrival(it) => (
            json!({ "event": "arrival", "round": round, "from": from, "to": to, "sent": it.sent, "weight": it.weight, "value": *it.value }),
            None,
        ),
        Event::Message(it) => {
            let (fate, fault) = match it.fate {
                Fate::Delivered => ("delivered", it.distorted_by),
                Fate::Lost { fault } => ("lost", Some(fault)),
                Fate::Delayed { fault, .. } => ("delayed", Some(fault)),
                Fate::Withheld => ("withheld", None),
            };
            let value = (it.fate != Fate::Withheld).then_some(&*it.value);
            let mut line = json!({ "event": "message", "round": round, "from": from, "to": to, "fate": fate, "weight": it.weight, "value": value });
            if let Fate::Delayed { rounds, .. } = it.fate {
                line["arrives"] = json!(round + u64::from(rounds));
            }
            (line, fault)
        }
        Event::Step(it) => {
            let mut line = json!({
                "event": "step", "round": round, "agent": from, "mixed": *it.mixed, "samples": *it.samples, "state": *it.state, "step": it.step, "probe": it.probe,
            });
            if let Some(mass) = it.mass {
                line["mass"] = json!(mass);
            }
            if let Some(cause) = &it.skipped {
                line["skipped"] = json!(cause);
            }
            (line, None)
        }
    };
    if let Event::LinkDown { is_one_way: true, .. } | Event::LinkUp { is_one_way: true, .. } = event {
        line["one_way"] = json!(true);
    }
    add_fields(&mut line, event, names);
    if let Some(fault) = fault {
        line["fault"] = json!(names.kind(fault));
        line["rule"] = json!(fault + 1);
    }
    line
}

impl Answer for Lines {
    fn round(&mut self, round: u64, events: &[Event], out: &mut dyn Write) -> io::Result<()> {
        for event in events {
            writeln!(out, "{}", to_json(round, event, &self.0))?;
        }
        Ok(())
    }
}
