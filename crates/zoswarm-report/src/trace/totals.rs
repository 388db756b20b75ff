//! This module counts the messages that each link carried in each direction, and the rounds in which it was down.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::io::{self, Write};
use std::ops::Range;

use serde_json::json;
use zoswarm_core::network::Fate;
use zoswarm_runtime::trace::{Event, TraceReader};

use super::answer::Answer;
use super::names::Names;
use crate::words::{grouped, printable, table};

const COLUMNS: [&str; 6] = ["sent", "delivered", "lost", "delayed", "withheld", "rounds down"];
const WITHHELD: usize = 4;
const DOWN: usize = 5;

pub(crate) struct Totals {
    names: Names,
    /// Only the links of these agents are wanted, unless there are none.
    wanted: BTreeSet<u32>,
    as_text: bool,
    /// Each arc's counts are in the order of [`COLUMNS`]. A delayed message is also delivered once it arrives. The rounds
    /// in which one of its agents was down are added at the end.
    counts: HashMap<[u32; 2], [u64; 6]>,
    /// Each agent was down in these stretches of rounds.
    agents_down: HashMap<u32, Vec<Range<u64>>>,
}

impl Totals {
    pub(crate) fn new(names: Names, agent: Option<u32>, as_text: bool) -> Self {
        let traced = names.0.scope.agents.iter().filter_map(|id| names.position(id).ok());
        let wanted = agent.map_or_else(|| traced.collect(), |agent| BTreeSet::from([agent]));
        Totals { names, wanted, as_text, counts: HashMap::new(), agents_down: HashMap::new() }
    }

    /// Lists the arcs of a link, if it is wanted.
    fn arcs_of(&self, (from, to): (u32, u32), is_one_way: bool) -> impl Iterator<Item = [u32; 2]> + use<> {
        let is_wanted = self.wanted.is_empty() || self.wanted.contains(&from) || self.wanted.contains(&to);
        let directions = if is_one_way || self.names.0.is_directed { 1 } else { 2 };
        [[from, to], [to, from]].into_iter().take(if is_wanted { directions } else { 0 })
    }

    /// Adds to each arc the rounds in which either of its agents was down.
    fn add_agents_down(&mut self) {
        let header = self.names.0.clone();
        let has_been_down = |agent: &u32| self.agents_down.contains_key(agent);
        let links = header.links.iter().filter(|(from, to)| has_been_down(from) || has_been_down(to));
        for arc in Vec::from_iter(links.flat_map(|&link| self.arcs_of(link, false))) {
            self.counts.entry(arc).or_default();
        }
        for (ends, counts) in &mut self.counts {
            let mut stretches: Vec<&Range<u64>> =
                ends.iter().filter_map(|it| self.agents_down.get(it)).flatten().collect();
            stretches.sort_by_key(|stretch| stretch.start);
            let mut counted_until = 0;
            for stretch in stretches {
                counts[DOWN] += stretch.end.saturating_sub(stretch.start.max(counted_until));
                counted_until = counted_until.max(stretch.end);
            }
        }
    }
}

impl Answer for Totals {
    fn held_down(&mut self, round: u64, reader: &TraceReader) {
        for &agent in reader.agents_down.keys() {
            let stretches = self.agents_down.entry(agent).or_default();
            match stretches.last_mut() {
                Some(last) if last.end == round => last.end += 1,
                _ => stretches.push(round..round + 1),
            }
        }
        // A link can be down both as a whole and in one direction.
        let arcs: BTreeSet<[u32; 2]> =
            reader.links_down.keys().flat_map(|&(link, is_one_way)| self.arcs_of(link, is_one_way)).collect();
        for arc in arcs.into_iter().filter(|ends| !ends.iter().any(|agent| reader.agents_down.contains_key(agent))) {
            self.counts.entry(arc).or_default()[DOWN] += 1;
        }
    }

    fn round(&mut self, _round: u64, events: &[Event], _out: &mut dyn Write) -> io::Result<()> {
        for event in events {
            let (Event::Message(message) | Event::Arrival(message)) = event else { continue };
            let [sent, delivered, lost, delayed, withheld, _] = self.counts.entry(event.agents()).or_default();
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
        self.add_agents_down();
        let named = BTreeMap::from_iter(&self.counts)
            .into_iter()
            .map(|(ends, counts)| (ends.map(|agent| self.names.agent(agent)), *counts));
        if !self.as_text {
            for ([from, to], [sent, delivered, lost, delayed, withheld, down]) in named {
                let line = json!({ "event": "link", "from": from, "to": to, "sent": sent, "delivered": delivered, "lost": lost, "delayed": delayed, "withheld": withheld, "rounds_down": down });
                writeln!(out, "{line}")?;
            }
            return Ok(());
        }
        let total: [u64; 6] = std::array::from_fn(|column| self.counts.values().map(|counts| counts[column]).sum());
        // Most rules withhold nothing, and that column would only raise questions.
        let shown = || (0..COLUMNS.len()).filter(|&column| column != WITHHELD || total[WITHHELD] > 0);
        let rows = named
            .chain([(["all".to_owned(), String::new()], total)])
            .map(|(ends, counts)| ends.into_iter().chain(shown().map(|column| grouped(counts[column]))).collect());
        let header =
            ["from", "to"].into_iter().chain(shown().map(|column| COLUMNS[column])).map(String::from).collect();
        out.write_all(printable(&table(&[header].into_iter().chain(rows).collect::<Vec<_>>())).as_bytes())
    }
}
