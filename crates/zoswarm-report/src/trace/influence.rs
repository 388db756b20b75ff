//! This module answers when one agent's information first reached each other agent, and by what path.

use std::io::{self, Write};

use serde_json::json;
use zoswarm_core::network::Fate;
use zoswarm_runtime::trace::Event;

use super::answer::Answer;
use super::names::Names;
use crate::words::{table_line, widths};

const LONGEST_PATH_SHOWN: usize = 12;

pub(crate) struct Influence {
    source: u32,
    only: Option<u32>,
    names: Names,
    as_text: bool,
    first_round: Option<u64>,
    /// Each agent that was reached has the round in which that happened, and the agent that told it.
    reached: Vec<Option<(u64, u32)>>,
}

impl Influence {
    pub(crate) fn new(source: u32, only: Option<u32>, names: Names, as_text: bool) -> Self {
        Influence { source, only, reached: vec![None; names.0.ids.count()], names, as_text, first_round: None }
    }

    fn path(&self, agent: u32) -> Vec<String> {
        let mut path: Vec<_> =
            std::iter::successors(Some(agent), |&agent| self.reached[agent as usize].map(|(_, teller)| teller))
                .map(|agent| self.names.agent(agent))
                .collect();
        path.reverse();
        path
    }
}

impl Answer for Influence {
    fn count(&mut self, round: u64, events: &mut Vec<Event>) -> io::Result<()> {
        let first_round = *self.first_round.get_or_insert(round);
        for event in events.drain(..) {
            let (Event::Message(message) | Event::Arrival(message)) = event else { continue };
            // A message holds what its sender knew before the round of sending.
            let knew = message.from == self.source
                || self.reached[message.from as usize].is_some_and(|(since, _)| since < message.sent);
            if knew && message.fate == Fate::Delivered && message.sent >= first_round && message.to != self.source {
                self.reached[message.to as usize].get_or_insert((round, message.from));
            }
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut dyn Write) -> io::Result<()> {
        let others = (0..self.reached.len() as u32)
            .filter(|&agent| agent != self.source && self.only.is_none_or(|only| only == agent));
        let mut others: Vec<(Option<u64>, u32)> =
            others.map(|agent| (self.reached[agent as usize].map(|(round, _)| round), agent)).collect();
        others.sort_by_key(|&(round, agent)| (round.unwrap_or(u64::MAX), agent));
        let cells = |round: Option<u64>, agent: u32, path: String| {
            vec![self.names.agent(agent), round.map_or("never".into(), |round| round.to_string()), path]
        };
        let header = ["agent", "round", "path"].map(String::from).to_vec();
        let widths =
            widths(others.iter().map(|&(round, agent)| cells(round, agent, String::new())).chain([header.clone()]));
        if self.as_text {
            out.write_all(table_line(&header, &widths).as_bytes())?;
        }
        for (round, agent) in others {
            let id = self.names.agent(agent);
            let mut path = if round.is_some() { self.path(agent) } else { Vec::new() };
            if !self.as_text {
                writeln!(
                    out,
                    "{}",
                    json!({ "event": "influence", "round": round, "source": self.names.agent(self.source), "agent": id, "path": path })
                )?;
                continue;
            }
            if path.len() > LONGEST_PATH_SHOWN {
                path.splice(LONGEST_PATH_SHOWN / 2..=path.len() - LONGEST_PATH_SHOWN / 2, ["…".to_owned()]);
            }
            out.write_all(table_line(&cells(round, agent, path.join(" → ")), &widths).as_bytes())?;
        }
        Ok(())
    }
}
