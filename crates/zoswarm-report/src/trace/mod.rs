//! Questions to a trace.

mod influence;
mod jsonl;
mod perfetto;
mod text;
mod totals;

use std::io::{self, Write};
use std::ops::RangeInclusive;
use std::path::Path;
use std::rc::Rc;

use zoswarm_runtime::trace::{Event, Header, TraceReader};
use zoswarm_runtime::{Error, Result};

pub(crate) use text::fate;

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Text,
    JsonLines,
    Perfetto,
}

pub enum Question {
    Events,
    /// The messages of each link, by fate.
    Totals,
    /// When this agent's information first reached each other agent.
    Influence(String),
}

pub struct Query {
    pub question: Question,
    pub agent: Option<String>,
    pub rounds: RangeInclusive<u64>,
    pub format: Format,
}

/// Takes the chosen events round by round, in memory that does not grow with the rounds.
trait Answer {
    fn round(&mut self, round: u64, events: &[Event], out: &mut dyn Write) -> io::Result<()>;

    fn finish(&mut self, _out: &mut dyn Write) -> io::Result<()> {
        Ok(())
    }
}

/// Agents and faults by name.
#[derive(Clone)]
pub(crate) struct Names(pub Rc<Header>);

impl Names {
    pub fn agent(&self, agent: u32) -> String {
        self.0.ids.name(agent as usize)
    }

    fn kind(&self, fault: u16) -> &str {
        &self.0.faults[usize::from(fault)]
    }

    fn position(&self, id: &str) -> Result<u32> {
        let ids = &self.0.ids;
        let scope = &self.0.scope.agents;
        let unknown = || {
            Error::Input(format!(
                "the run has no agent `{id}`; its ids run from {} to {}",
                ids.name(0),
                ids.name(ids.count().saturating_sub(1))
            ))
        };
        let position = ids.position(id).ok_or_else(unknown)?;
        if scope.is_empty() || scope.contains(&ids.name(position)) {
            Ok(position as u32)
        } else {
            Err(Error::Input(format!("agent {id} was not traced; the trace is limited to {}", scope.join(", "))))
        }
    }
}

/// Writes the answer, and returns remarks on what the trace lacks. A reader that has gone away is no error.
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
        (Question::Totals, _) => Box::new(totals::Totals::new(names, as_text)),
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
        let Some((round, mut events)) = reader.next_round()? else { break };
        last = round;
        if query.rounds.contains(&round) {
            events.retain(concerns);
            found = true;
            written = answer.round(round, &events, out);
        }
    }
    match written.and_then(|()| answer.finish(out)).and_then(|()| out.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => return Ok(Vec::new()),
        written => written.map_err(|error| Error::Failed(format!("cannot write the answer: {error}")))?,
    }
    let cut = reader.is_cut_short.then(|| format!("the trace is cut short; its last whole round is {last}"));
    Ok(cut.into_iter().chain((!found).then(|| "the trace holds none of these rounds".to_owned())).collect())
}
