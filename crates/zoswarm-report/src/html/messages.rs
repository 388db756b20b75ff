//! This module takes the first messages of a trace, as many as a page can hold.

use std::collections::HashSet;
use std::path::Path;

use serde::Serialize;
use zoswarm_runtime::trace::{Event, TraceReader};

use crate::trace::{Names, fate};
use crate::words::{rounded, vector};

/// No further round is begun after this many bytes, and a round is cut off at twice as many.
const MOST_BYTES: usize = 1_200_000;
/// A row's round and its JSON punctuation take about this many bytes.
const BYTES_AROUND_ROW: usize = 30;
/// Reading stops after this many events, so that the report of a huge trace does not read much of it.
const MOST_EVENTS_READ: usize = 100_000;

#[derive(Default, Serialize)]
pub(crate) struct Sample {
    /// Each row has a message's round, and its sender, receiver, weight, value and fate.
    rows: Vec<(u64, [String; 5])>,
    last_round: u64,
    is_whole: bool,
}

/// Returns the messages to and from `agents`, or `None` if the folder has no readable trace.
pub(crate) fn sample(folder: &Path, agents: &[String]) -> Option<Sample> {
    let mut reader = TraceReader::open(folder).ok()?;
    let names = Names(reader.header.clone());
    let shown: HashSet<u32> = agents.iter().filter_map(|id| Some(names.0.ids.position(id)? as u32)).collect();
    let mut sample = Sample::default();
    let mut bytes = 0;
    let mut read = 0;
    while bytes < MOST_BYTES && read < MOST_EVENTS_READ {
        let mut keep_shown = |_, events: &mut Vec<Event>| {
            read += events.len();
            events.retain(|event| event.agents().iter().any(|agent| shown.contains(agent)));
        };
        let Ok(next) = reader.next_round_through(&mut keep_shown) else { break };
        let Some((round, events)) = next else { return Some(Sample { is_whole: true, ..sample }) };
        for event in &events {
            let (Event::Message(message) | Event::Arrival(message)) = event else { continue };
            if bytes >= 2 * MOST_BYTES {
                break;
            }
            let value =
                if message.value.is_empty() { String::new() } else { vector(&message.value, message.value.len(), 4) };
            let cells = [
                names.agent(message.from),
                names.agent(message.to),
                rounded(message.weight, 3),
                value,
                fate(message, round, &names),
            ];
            bytes += BYTES_AROUND_ROW + cells.iter().map(String::len).sum::<usize>();
            sample.rows.push((round, cells));
        }
        sample.last_round = round;
    }
    Some(sample)
}
