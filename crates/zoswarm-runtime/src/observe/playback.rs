//! The playback is a bounded sample of the network and the states over time, for the report's pictures.

use std::collections::{BTreeSet, HashMap, VecDeque};

use serde::{Deserialize, Serialize};
use zoswarm_core::Problem;
use zoswarm_core::network::{Fate, Graph, Traffic};

use super::view::{Positions, View};

const MOST_AGENTS: usize = 100;
const MOST_LINKS: usize = 1500;
const MOST_PATHS: usize = 12;
const MOST_COORDINATES: usize = 12;
/// While the sample has too many links, it loses this many agents at a time.
const AGENTS_DROPPED: usize = 5;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Frame {
    pub round: u64,
    /// Each link has a letter: `o` open, `-` closed, `x` failed, `c` cut one way, `l` a message lost, `d` one delayed, `w` all
    /// withheld.
    pub links: String,
    /// The agents that are down are given by their places in [`Playback::agents`].
    pub down: Vec<usize>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Playback {
    /// The agents shown are a neighbourhood of the first, in ascending order.
    pub agents: Vec<usize>,
    pub links: Vec<u32>,
    /// Each arc among those agents is listed as `(arc, sender, receiver)`, and `delivered` counts its messages.
    pub arcs: Vec<(usize, usize, usize)>,
    pub delivered: Vec<u64>,
    /// These arcs delivered in each of the last `uncounted` rounds, which are not yet in `delivered`.
    delivering: Vec<bool>,
    uncounted: u64,
    pub frames: Vec<Frame>,
    /// For some rounds, `paths` keeps the first coordinates of these agents.
    pub followed: Vec<usize>,
    pub paths: Vec<(u64, Vec<Vec<f64>>)>,
}

/// Lists `(arc, sender, receiver)` for each arc with both ends among `agents`, which are in ascending order.
fn arcs_among(graph: &Graph, agents: &[usize]) -> Vec<(usize, usize, usize)> {
    let incoming = agents.iter().flat_map(|&to| graph.in_arcs(to).map(move |arc| (arc, graph.sender(arc), to)));
    incoming.filter(|(_, from, _)| agents.binary_search(from).is_ok()).collect()
}

/// Finds the agents nearest to the first, breadth first, and goes on with others if it runs out of those.
fn neighbourhood(graph: &Graph) -> BTreeSet<usize> {
    let mut found = BTreeSet::new();
    let mut queue = VecDeque::new();
    let mut unseen = 0..graph.agents();
    while found.len() < MOST_AGENTS
        && let Some(agent) = queue.pop_front().or_else(|| unseen.next())
    {
        if found.insert(agent) {
            queue.extend(graph.out_arcs(agent).take(MOST_AGENTS).map(|(_, to)| to as usize));
        }
    }
    found
}

impl Playback {
    pub(crate) fn new(problem: &Problem) -> Self {
        let graph = &problem.network.graph;
        // The sample drops agents rather than only links, so that no link seems to be missing.
        let mut agents = Vec::from_iter(neighbourhood(graph));
        let most_arcs = if graph.is_directed() { MOST_LINKS } else { 2 * MOST_LINKS };
        let mut arcs = arcs_among(graph, &agents);
        while arcs.len() > most_arcs {
            agents.truncate(agents.len() - AGENTS_DROPPED);
            arcs = arcs_among(graph, &agents);
        }
        let links = BTreeSet::from_iter(arcs.iter().map(|&(arc, ..)| graph.link_of(arc) as u32)).into_iter().collect();
        let paths = MOST_PATHS.min(graph.agents());
        let followed = (0..paths).map(|index| index * graph.agents() / paths).collect();
        let delivered = vec![0; arcs.len()];
        let delivering = vec![false; arcs.len()];
        Playback {
            agents,
            links,
            arcs,
            delivered,
            delivering,
            uncounted: 0,
            frames: Vec::new(),
            followed,
            paths: Vec::new(),
        }
    }

    /// Tells whether a playback that came from a file can belong to `problem`.
    pub(crate) fn fits(&self, problem: &Problem) -> bool {
        let fresh = Playback::new(problem);
        self.agents == fresh.agents
            && self.links == fresh.links
            && self.arcs == fresh.arcs
            && self.followed == fresh.followed
            && self.delivered.len() == self.arcs.len()
            && self.delivering.len() == self.arcs.len()
    }

    fn fate(traffic: &Traffic, (arc, _, to): (usize, usize, usize)) -> Option<Fate> {
        let incoming = traffic.links.incoming(to);
        let found = traffic.links.arcs[incoming.clone()].binary_search_by_key(&(arc as u32), |open| open.arc).ok()?;
        Some(traffic.fate(incoming.start + found))
    }

    /// Counts a round's deliveries.
    #[inline]
    pub(crate) fn count(&mut self, traffic: &Traffic) {
        if !traffic.repeats {
            self.settle();
            // The arcs that are shown and those that are open are in the same order.
            let mut position = 0;
            for (delivering, &(arc, _, to)) in self.delivering.iter_mut().zip(&self.arcs) {
                let incoming = traffic.links.incoming(to);
                let open_at =
                    |position: usize| traffic.links.arcs[..incoming.end].get(position).map(|it| it.arc as usize);
                position = position.max(incoming.start);
                while open_at(position).is_some_and(|open| open < arc) {
                    position += 1;
                }
                *delivering = open_at(position) == Some(arc) && traffic.fate(position) == Fate::Delivered;
            }
            for &arc in &traffic.arrivals {
                if let Ok(index) = self.arcs.binary_search_by_key(&(arc as usize), |shown| shown.0) {
                    self.delivered[index] += 1;
                }
            }
        }
        self.uncounted += 1;
    }

    /// Adds the uncounted rounds to `delivered`.
    pub(crate) fn settle(&mut self) {
        let rounds = std::mem::take(&mut self.uncounted);
        for (count, delivering) in self.delivered.iter_mut().zip(&self.delivering) {
            *count += rounds * u64::from(*delivering);
        }
    }

    /// Returns the place in `links` of the link of an arc that is shown.
    fn place_of(&self, graph: &Graph, arc: usize) -> usize {
        self.links.partition_point(|&link| (link as usize) < graph.link_of(arc))
    }

    pub(crate) fn record_links(&mut self, graph: &Graph, traffic: &Traffic) {
        let blocked = traffic.links.blocked.iter().filter(|(link, _)| self.links.binary_search(link).is_ok());
        let mut marks: HashMap<usize, char> = blocked.map(|&(link, _)| (link as usize, 'x')).collect();
        for &(arc, _) in &traffic.links.blocked_arcs {
            marks.entry(graph.link_of(arc as usize)).or_insert('c');
        }
        if !traffic.is_clean() {
            let mut withheld = vec![0; self.links.len()];
            for &arc in &self.arcs {
                match Playback::fate(traffic, arc) {
                    Some(Fate::Lost { .. }) => _ = marks.insert(graph.link_of(arc.0), 'l'),
                    Some(Fate::Delayed { .. }) => _ = marks.entry(graph.link_of(arc.0)).or_insert('d'),
                    Some(Fate::Withheld) => withheld[self.place_of(graph, arc.0)] += 1,
                    Some(Fate::Delivered) | None => {}
                }
            }
            let arcs_in_link = if graph.is_directed() { 1 } else { 2 };
            let silent = self.links.iter().zip(withheld).filter(|(_, withheld)| *withheld == arcs_in_link);
            marks.extend(silent.map(|(&link, _)| (link as usize, 'w')));
        }
        for &(arc, ..) in self.arcs.iter().filter(|&&(arc, _, to)| traffic.links.is_open(graph, arc, to)) {
            marks.entry(graph.link_of(arc)).or_insert('o');
        }
        let letter = |&link: &u32| marks.get(&(link as usize)).copied().unwrap_or('-');
        let down = (0..self.agents.len()).filter(|&place| traffic.links.is_down(self.agents[place])).collect();
        self.frames.push(Frame { round: traffic.round, links: self.links.iter().map(letter).collect(), down });
    }

    pub(crate) fn record_states(&mut self, view: &View) {
        let Positions { states, mean, .. } = view.shown();
        let dimension = mean.len();
        let state = |&agent: &usize| states[agent * dimension..][..dimension.min(MOST_COORDINATES)].to_vec();
        self.paths.push((view.round, self.followed.iter().map(state).collect()));
    }
}
