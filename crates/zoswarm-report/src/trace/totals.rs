//! This module counts the messages that each link carried in each direction, and the rounds in which it was down.

use std::collections::{BTreeSet, HashMap};
use std::io::{self, Write};
use std::ops::Range;

use serde_json::json;
use zoswarm_core::network::Fate;
use zoswarm_runtime::memory;
use zoswarm_runtime::trace::{Event, TraceReader};

use super::answer::Answer;
use super::names::Names;
use crate::words::{grouped, table_line, widths};

const COLUMNS: [&str; 6] = ["sent", "delivered", "lost", "delayed", "withheld", "rounds down"];
const WITHHELD: usize = 4;
const DOWN: usize = 5;
/// An arc takes this much in the table of counts, and in the sorted list at the end.
const BYTES_FOR_ARC: f64 = 80.0;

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

    /// Makes room in the counts for so many `more` arcs, or fails if there is none.
    fn make_room(&mut self, more: usize) -> io::Result<()> {
        if self.counts.len() + more > self.counts.capacity() {
            // The table doubles.
            memory::require(2.0 * BYTES_FOR_ARC * (self.counts.len() + more) as f64).map_err(|lack| {
                let cause = format!("to count the messages of all links {lack}; choose one agent with --agent");
                io::Error::new(io::ErrorKind::OutOfMemory, cause)
            })?;
            self.counts.reserve(more);
        }
        Ok(())
    }

    /// Lists the arcs of a link, if it is wanted.
    fn arcs_of(&self, (from, to): (u32, u32), is_one_way: bool) -> impl Iterator<Item = [u32; 2]> + use<> {
        let is_wanted = self.wanted.is_empty() || self.wanted.contains(&from) || self.wanted.contains(&to);
        let directions = if is_one_way || self.names.0.is_directed { 1 } else { 2 };
        [[from, to], [to, from]].into_iter().take(if is_wanted { directions } else { 0 })
    }

    /// Adds to each arc the rounds in which either of its agents was down.
    fn add_agents_down(&mut self) -> io::Result<()> {
        let header = self.names.0.clone();
        let has_been_down = |agent: &u32| self.agents_down.contains_key(agent);
        let links = header.links.iter().filter(|(from, to)| has_been_down(from) || has_been_down(to));
        for arc in Vec::from_iter(links.flat_map(|&link| self.arcs_of(link, false))) {
            self.make_room(1)?;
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
        Ok(())
    }
}

impl Answer for Totals {
    fn held_down(&mut self, round: u64, reader: &TraceReader) -> io::Result<()> {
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
        self.make_room(arcs.len())?;
        for arc in arcs.into_iter().filter(|ends| !ends.iter().any(|agent| reader.agents_down.contains_key(agent))) {
            self.counts.entry(arc).or_default()[DOWN] += 1;
        }
        Ok(())
    }

    fn count(&mut self, _round: u64, events: &mut Vec<Event>) -> io::Result<()> {
        self.make_room(events.len())?;
        for event in &std::mem::take(events) {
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
        self.add_agents_down()?;
        let mut sorted = Vec::from_iter(&self.counts);
        sorted.sort_unstable();
        let named = sorted.iter().map(|(ends, counts)| (ends.map(|agent| self.names.agent(agent)), **counts));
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
        let header = ["from", "to"].into_iter().chain(shown().map(|column| COLUMNS[column])).map(String::from);
        let rows = [Vec::from_iter(header)].into_iter().chain(rows);
        let widths = widths(rows.clone());
        for row in rows {
            out.write_all(table_line(&row, &widths).as_bytes())?;
        }
        Ok(())
    }
}
