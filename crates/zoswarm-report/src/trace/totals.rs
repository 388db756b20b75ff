//! This module counts the messages that each link carried, in each direction.

use std::collections::{BTreeMap, HashMap};
use std::io::{self, Write};

use serde_json::json;
use zoswarm_core::network::Fate;
use zoswarm_runtime::trace::Event;

use super::answer::Answer;
use super::names::Names;
use crate::words::{grouped, printable, table};

const COLUMNS: [&str; 5] = ["sent", "delivered", "lost", "delayed", "withheld"];

pub(crate) struct Totals {
    names: Names,
    as_text: bool,
    /// Each arc's counts are in the order of [`COLUMNS`]. A delayed message is also delivered once it arrives.
    counts: HashMap<[u32; 2], [u64; 5]>,
}

impl Totals {
    pub(crate) fn new(names: Names, as_text: bool) -> Self {
        Totals { names, as_text, counts: HashMap::new() }
    }
}

impl Answer for Totals {
    fn round(&mut self, _round: u64, events: &[Event], _out: &mut dyn Write) -> io::Result<()> {
        for event in events {
            let (Event::Message(message) | Event::Arrival(message)) = event else { continue };
            let [sent, delivered, lost, delayed, withheld] = self.counts.entry(event.agents()).or_default();
            *sent += u64::from(matches!(event, Event::Message(_)) && message.fate != Fate::Withheld);
            *match message.fate {
                Fate::Delivered => delivered,
                Fate::Lost { .. } => lost,
                Fate::Delayed { .. } => delayed,
                Fate::Withheld => withheld,
            } += 1;
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut dyn Write) -> io::Result<()> {
        let named = BTreeMap::from_iter(&self.counts)
            .into_iter()
            .map(|(ends, counts)| (ends.map(|agent| self.names.agent(agent)), *counts));
        if !self.as_text {
            for ([from, to], [sent, delivered, lost, delayed, withheld]) in named {
                let line = json!({ "event": "link", "from": from, "to": to, "sent": sent, "delivered": delivered, "lost": lost, "delayed": delayed, "withheld": withheld });
                writeln!(out, "{line}")?;
            }
            return Ok(());
        }
        let total: [u64; 5] = std::array::from_fn(|column| self.counts.values().map(|counts| counts[column]).sum());
        // Most rules withhold nothing, and the last column would only raise questions.
        let shown = if let [.., 0] = total { COLUMNS.len() - 1 } else { COLUMNS.len() };
        let rows = named
            .chain([(["all".to_owned(), String::new()], total)])
            .map(|(ends, counts)| ends.into_iter().chain(counts.map(grouped).into_iter().take(shown)).collect());
        let header = ["from", "to"].into_iter().chain(COLUMNS.into_iter().take(shown)).map(String::from).collect();
        out.write_all(printable(&table(&[header].into_iter().chain(rows).collect::<Vec<_>>())).as_bytes())
    }
}
