//! This module answers questions about a run from its trace.

mod answer;
mod influence;
mod jsonl;
mod names;
mod perfetto;
mod text;
mod totals;

use std::io::{self, Write};
use std::ops::RangeInclusive;
use std::path::Path;

use zoswarm_runtime::trace::{Event, TraceReader};
use zoswarm_runtime::{Error, Result};

use answer::Answer;
pub(crate) use names::Names;
pub(crate) use text::fate;

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Text,
    JsonLines,
    Perfetto,
}

pub enum Question {
    Events,
    /// This asks how many messages each link carried, by fate, and how long it was down.
    Totals,
    /// This asks when the given agent's information first reached each other agent.
    Influence(String),
}

pub struct Query {
    pub question: Question,
    pub agent: Option<String>,
    pub rounds: RangeInclusive<u64>,
    pub format: Format,
}

/// Writes the answer, and returns remarks on what the trace lacks.
///
/// # Errors
///
/// Fails if the trace cannot be read, if the query names an agent that is unknown or was not traced, if the format or
/// the trace does not suit the question, or if `out` cannot be written. A closed pipe is no error.
pub fn answer(folder: &Path, query: &Query, out: &mut dyn Write) -> Result<Vec<String>> {
    let mut reader = TraceReader::open(folder)?;
    let names = Names(reader.header.clone());
    let agent = query.agent.as_deref().map(|id| names.position(id)).transpose()?;
    let as_text = query.format == Format::Text;
    let mut answer: Box<dyn Answer> = match (&query.question, query.format) {
        (Question::Events, Format::Text) => Box::new(text::Text { names, agent }),
        (Question::Events, Format::JsonLines) => Box::new(jsonl::Lines(names)),
        (Question::Events, Format::Perfetto) => Box::new(perfetto::Timeline::new(names)),
        (_, Format::Perfetto) => {
            return Err(Error::Input("the perfetto format shows events; use text or jsonl for this question".into()));
        }
        (Question::Totals, _) => Box::new(totals::Totals::new(names, agent, as_text)),
        (Question::Influence(_), _) if !names.0.scope.agents.is_empty() => {
            return Err(Error::Input(
                "influence can pass through any agent, so it needs a trace of all of them".into(),
            ));
        }
        (Question::Influence(id), _) => Box::new(influence::Influence::new(names.position(id)?, agent, names, as_text)),
    };
    let concerns = |event: &Event| {
        matches!(query.question, Question::Influence(_)) || agent.is_none_or(|agent| event.agents().contains(&agent))
    };
    let mut last = 0;
    let mut found = false;
    let mut written = Ok(());
    while written.is_ok() && last < *query.rounds.end() {
        let mut sift = |round: u64, events: &mut Vec<Event>| {
            if written.is_err() || !query.rounds.contains(&round) {
                return events.clear();
            }
            events.retain(concerns);
            written = answer.count(round, events);
        };
        let Some((round, events)) = reader.next_round_through(&mut sift)? else { break };
        last = round;
        if query.rounds.contains(&round) {
            found = true;
            written = written
                .and_then(|()| answer.held_down(round, &reader))
                .and_then(|()| answer.round(round, &events, out));
        }
    }
    match written.and_then(|()| answer.finish(out)).and_then(|()| out.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => return Ok(Vec::new()),
        Err(error) if error.kind() == io::ErrorKind::OutOfMemory => return Err(Error::Input(error.to_string())),
        written => written.map_err(|error| Error::Failed(format!("cannot write the answer: {error}")))?,
    }
    let mut remarks = Vec::new();
    if reader.is_cut_short {
        remarks.push(format!("the trace is cut short; its last whole round is {last}"));
    }
    if !found {
        remarks.push("the trace holds none of these rounds".to_owned());
    }
    Ok(remarks)
}
