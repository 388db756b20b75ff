//! This module makes a graph from links that are listed, in the scenario or in a file.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use zoswarm_core::network::{Graph, Link, Phases};
use zoswarm_core::{AgentIds, limits};

use super::generated::BYTES_FOR_LINK;
use super::link_states::Spans;
use super::look_alikes;
use crate::memory::{self, Meter};
use crate::sections::context::Files;
use crate::text::skipping;
use zoswarm_document::Field;
use zoswarm_document::{InputError, Result, quoted};

/// A log may have this many windows, which is more than any run would play.
const MOST_WINDOWS: u32 = 1_000_000_000;
/// An id takes this much besides its letters, with its place in a hash table.
const BYTES_FOR_ID: usize = 100;
/// A list or a hash table may double at any time.
const GROWTH: f64 = 1.0;
/// A link takes up to this much while the graph is made, whether or not it repeats another.
const BYTES_FOR_LISTED_LINK: f64 = 80.0;

/// A listing holds the agents and links of a file. Agents are numbered in the order in which the file mentions them.
#[derive(Default)]
pub(crate) struct Listing {
    numbers: HashMap<String, u32>,
    /// There is a list of links for each round, or just one list for a fixed graph.
    pub phases: Vec<Vec<Link>>,
    /// If this is there, it has the number of rounds, and those in which each link of the one list is open.
    recorded: Option<(u32, Vec<Range<u32>>)>,
    pub directed: bool,
    /// The format is expected to repeat links, so a repeat needs no note.
    pub repeats_freely: bool,
    /// These words tell the user which format and columns were taken.
    pub reading: String,
    /// These say in words what was left out.
    pub skipped: Vec<String>,
    meter: Meter,
    /// The file says that these links work both ways, even if others are directed.
    two_way: Vec<Link>,
    /// This many pairs were left out for their weight of 0.
    without_weight: usize,
}

impl Listing {
    pub(crate) fn fixed(reading: impl Into<String>) -> Self {
        Listing { phases: vec![Vec::new()], reading: reading.into(), ..Listing::default() }
    }

    /// Adds a link to a fixed graph, unless it has a weight of 0.
    pub(crate) fn link(&mut self, link: Link, is_directed: bool, weight: Option<f64>) -> Result<()> {
        if weight == Some(0.0) {
            self.without_weight += 1;
            return Ok(());
        } else if self.phases[0].len() == limits::LINKS {
            return Err(InputError::new(format!("this network has more than the limit of {} links", limits::LINKS)));
        }
        self.take_memory(2 * size_of::<Link>())?;
        self.phases[0].push(link);
        self.directed |= is_directed;
        if !is_directed {
            self.two_way.push(link);
        }
        Ok(())
    }

    fn take_memory(&mut self, bytes: usize) -> Result<()> {
        self.meter.add(bytes, GROWTH).map_err(|lack| InputError::new(format!("the rest of this network {lack}")))
    }

    /// Takes its links from a log. Unless it `keeps_empty` windows, only those in which a link is open become rounds.
    pub(super) fn open_during(&mut self, found: Spans, keeps_empty: bool, options: &Field) -> Result<()> {
        let Spans { spans, windows } = found;
        self.repeats_freely = true;
        if spans.is_empty() && !keeps_empty {
            return Ok(());
        } else if !keeps_empty {
            let all = spans.iter().map(|(_, span)| span.end - span.start).fold(0, u64::saturating_add);
            refuse_too_many(usize::try_from(all).unwrap_or(usize::MAX), options)?;
            let mut rounds = BTreeMap::<u64, Vec<Link>>::new();
            for (link, span) in spans {
                for window in span {
                    rounds.entry(window).or_default().push(link);
                }
            }
            self.phases = rounds.into_values().collect();
            return Ok(());
        }
        let rounds = spans.iter().map(|(_, span)| span.end).fold(windows.max(1), u64::max);
        if rounds > MOST_WINDOWS.into() {
            let cause = format!(
                "is so short that the log has over {MOST_WINDOWS} of them; it is in the log's units, or in seconds for dates"
            );
            return Err(options.require("window")?.error(cause));
        }
        self.phases = vec![spans.iter().map(|(link, _)| *link).collect()];
        let spans = spans.into_iter().map(|(_, span)| span.start as u32..span.end as u32);
        self.recorded = (rounds > 1).then(|| (rounds as u32, spans.collect()));
        Ok(())
    }

    /// Adds an agent that a file declares. Returns `None` if an earlier one has that id.
    pub(crate) fn new_agent(&mut self, id: &str) -> Result<Option<u32>> {
        match self.find(id) {
            Some(_) => Ok(None),
            None => self.agent(id).map(Some),
        }
    }

    /// Adds those that are missing of `count` agents, whose ids are the numbers from `first` on.
    pub(super) fn add_numbered(&mut self, first: usize, count: usize) -> Result<()> {
        if count > limits::AGENTS {
            return Err(too_many_agents());
        }
        memory::require_for_agents(count).map_err(|lack| InputError::new(format!("this network {lack}")))?;
        for number in first..first + count {
            self.agent(&number.to_string())?;
        }
        Ok(())
    }

    /// Makes the network directed unless every link has its reverse, which is how a matrix is read.
    pub(crate) fn direct_unless_symmetric(&mut self) {
        let links = &mut self.phases[0];
        links.sort_unstable();
        self.directed = links.iter().any(|&(from, to)| links.binary_search(&(to, from)).is_err());
        self.repeats_freely = true;
    }

    /// Returns the number of the agent with this id, and adds the agent if it is new.
    pub(crate) fn agent(&mut self, id: &str) -> Result<u32> {
        if let Some(number) = self.find(id) {
            return Ok(number);
        } else if self.numbers.len() == limits::AGENTS {
            return Err(too_many_agents());
        }
        self.take_memory(BYTES_FOR_ID + id.len())?;
        let number = self.numbers.len() as u32;
        self.numbers.insert(id.to_owned(), number);
        Ok(number)
    }

    /// Lists the agents' ids, in no order.
    pub(super) fn ids(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        self.numbers.keys().map(String::as_str)
    }

    pub(crate) fn find(&self, id: &str) -> Option<u32> {
        self.numbers.get(id).copied()
    }

    /// Puts the agents in agent order, and makes the graph of the file `name`. `nodes`, the `stated` number of agents
    /// and `directed` are what the scenario says.
    pub(crate) fn resolve(
        mut self,
        name: &str,
        table: &Field,
        nodes: Option<AgentIds>,
        stated: Option<usize>,
        directed: Option<bool>,
        files: &Files,
    ) -> Result<(AgentIds, Graph, Phases)> {
        if self.numbers.is_empty() {
            return Err(table.error(format!("finds no agent in {name}")));
        }
        let listed: usize =
            self.phases.iter().map(Vec::len).sum::<usize>() + if self.directed { self.two_way.len() } else { 0 };
        let need = BYTES_FOR_LISTED_LINK * listed as f64 + memory::BYTES_FOR_AGENT * self.numbers.len() as f64;
        memory::require(need).map_err(|lack| table.error(format!("lists {listed} links, and so {lack}")))?;
        files.noting(|notes| notes.extend(look_alikes::note(&self, name)));
        if self.without_weight > 0 {
            files.note(format!("{name}: {} pairs with a weight of 0 are not linked", self.without_weight));
        }
        if self.directed {
            self.phases[0].extend(self.two_way.iter().map(|&(from, to)| (to, from)));
        }
        // An edge list cannot mention an agent that has no link, so a stated number of agents may add some.
        let numbered = stated
            .map(AgentIds::numbered)
            .filter(|ids| self.numbers.keys().all(|id| ids.position(id).is_some_and(|at| ids.name(at) == *id)));
        let ids = nodes.or(numbered).unwrap_or_else(|| AgentIds::named(self.numbers.keys().cloned().collect()));
        let mut positions = vec![0; self.numbers.len()];
        for (id, &number) in &self.numbers {
            positions[number as usize] = ids
                .position(id)
                .ok_or_else(|| table.error(format!("has `nodes` without {}, which is in {name}", quoted(id))))?
                as u32;
        }
        for link in self.phases.iter_mut().flatten() {
            *link = (positions[link.0 as usize], positions[link.1 as usize]);
        }
        let recorded = self.recorded.map(|recorded| (self.phases[0].clone(), recorded));
        let (graph, phases) = assemble(
            self.phases,
            ids.count(),
            directed.unwrap_or(self.directed),
            (!self.repeats_freely).then_some(name),
            table,
            files,
        )?;
        refuse_too_many(graph.link_count(), table)?;
        let phases = recorded.map_or(phases, |(links, (rounds, spans))| by_link(&graph, &links, spans, rounds));
        let period = phases.period().filter(|period| *period > 1);
        let rounds = period.map(|period| format!(" over {period} rounds")).unwrap_or_default();
        let direction = if graph.is_directed() { "directed" } else { "undirected" };
        files.note(format!(
            "{name}: {}; {} agents and {} {direction} links{rounds}{}",
            self.reading,
            ids.count(),
            graph.link_count(),
            skipping(&self.skipped)
        ));
        Ok((ids, graph, phases))
    }
}

fn too_many_agents() -> InputError {
    InputError::new(format!("this network has more than the limit of {} agents", limits::AGENTS))
}

/// Fails if so many `links` are more than the limit, or than fit in memory.
pub(super) fn refuse_too_many(links: usize, table: &Field) -> Result<()> {
    if links > limits::LINKS {
        return Err(table.error(format!("has more than the limit of {} links", limits::LINKS)));
    }
    memory::require(BYTES_FOR_LINK * links as f64)
        .map_err(|lack| table.error(format!("has {links} links, and so {lack}")))
}

/// Gathers the `spans` of the listed `links` under each link of the graph, and joins those that overlap.
fn by_link(graph: &Graph, links: &[Link], spans: Vec<Range<u32>>, rounds: u32) -> Phases {
    let mut listed: Vec<(&Link, Range<u32>)> = links.iter().zip(spans).collect();
    listed.sort_by_key(|(_, span)| span.start);
    let mut spans: Vec<Vec<Range<u32>>> = vec![Vec::new(); graph.link_count()];
    for (link, span) in listed.into_iter().filter_map(|(link, span)| Some((graph.find_link(*link)?, span))) {
        match spans[link as usize].last_mut() {
            Some(last) if span.start <= last.end => last.end = last.end.max(span.end),
            _ => spans[link as usize].push(span),
        }
    }
    Phases::Recorded { rounds, spans }
}

pub(crate) fn nodes(list: &Field) -> Result<AgentIds> {
    let ids = AgentIds::named(list.list(Field::text)?);
    if ids.count() == list.items()?.len() && ids.count() > 0 {
        Ok(ids)
    } else {
        Err(list.error("must list each agent once"))
    }
}

pub(crate) fn inline(
    table: &Field,
    lists: &[Field],
    nodes: Option<AgentIds>,
    count: Option<usize>,
    directed: bool,
    files: &Files,
) -> Result<(AgentIds, Graph, Phases)> {
    const PAIRS: &str = "a list of [from, to] pairs";

    let mut names = Vec::new();
    for list in lists {
        names.extend(list.list(|pair| pair.pair(PAIRS, Field::text))?.into_iter().flatten());
    }
    let greatest =
        names.iter().map(|name| name.parse::<usize>().ok()).try_fold(0, |most, number| Some(most.max(number?)));
    let named = AgentIds::named(names);
    let ids = match (nodes, count, greatest) {
        (Some(ids), ..) => ids,
        (None, Some(count), Some(_)) if named.position("0").is_none() || named.count() != count => {
            AgentIds::numbered(count)
        }
        _ => named,
    };
    if lists.is_empty() || ids.count() == 0 {
        return Err(table.error("lists no link; add some, or give `agents`"));
    }
    let links = |list: &Field| list.list(|pair| pair.pair(PAIRS, |id| ids.read(id)).map(Link::from));
    let (graph, phases) = assemble(
        lists.iter().map(links).collect::<Result<_>>()?,
        ids.count(),
        directed,
        Some("the network"),
        table,
        files,
    )?;
    Ok((ids, graph, phases))
}

/// Makes the graph of all the links. What is merged or dropped is noted under `name`, if one is given.
fn assemble(
    phases: Vec<Vec<Link>>,
    agents: usize,
    directed: bool,
    name: Option<&str>,
    table: &Field,
    files: &Files,
) -> Result<(Graph, Phases)> {
    let listed = phases.concat();
    if listed.len() > limits::LINKS {
        return Err(table.error(format!("has more than the limit of {} links", limits::LINKS)));
    }
    let count = listed.len();
    let loops = listed.iter().filter(|(from, to)| from == to).count();
    let graph = Graph::new(agents, listed, directed);
    let number = |links: &Vec<Link>| {
        let mut numbers: Vec<u32> = links.iter().filter_map(|&link| graph.find_link(link)).collect();
        numbers.sort_unstable();
        numbers.dedup();
        numbers
    };
    let cycle: Vec<Vec<u32>> = if phases.len() > 1 { phases.iter().map(number).collect() } else { Vec::new() };
    let repeats = count - loops - if cycle.is_empty() { graph.link_count() } else { cycle.iter().map(Vec::len).sum() };
    for (amount, what) in [(repeats, "duplicate links merged"), (loops, "self-loops dropped")] {
        if let Some(name) = name
            && amount > 0
        {
            files.note(format!("{name}: {amount} {what}"));
        }
    }
    Ok((graph, if cycle.is_empty() { Phases::Fixed } else { Phases::Cycle(cycle) }))
}
