//! This module handles the arcs that cross between this worker and the others. It packs the messages that leave, and
//! holds those that come until a round has them all.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use zoswarm_core::Problem;
use zoswarm_core::network::Link;
use zoswarm_core::plan::RoundPlan;
use zoswarm_runtime::engine::Crossing;
use zoswarm_scenario::Hosting;

use crate::protocol::AgentMessage;

pub(super) struct CrossingArcs {
    /// Each worker's range of agents ends at its entry here.
    ends: Vec<usize>,
    hosted: Range<usize>,
    /// These arcs from other workers' agents are open in `planned_round`. They are grouped by worker, and sorted.
    incoming: BTreeMap<usize, Vec<Link>>,
    planned_round: u64,
    message_len: usize,
    has_outbox: bool,
    /// Messages wait here by round and worker, since a peer's can come before the order to play, or after.
    received: HashMap<(u64, usize), Vec<AgentMessage>>,
}

impl CrossingArcs {
    pub(super) fn new(problem: &Problem, hosting: Hosting) -> Self {
        let graph = &problem.network.graph;
        let workers = if let Hosting::Share { workers, .. } = hosting { workers } else { 1 };
        CrossingArcs {
            ends: (0..workers).map(|index| Hosting::Share { index, workers }.agents(graph.agents()).end).collect(),
            hosted: hosting.agents(graph.agents()),
            incoming: BTreeMap::new(),
            planned_round: 0,
            message_len: problem.layout().message_len(),
            has_outbox: problem.layout().has_outbox,
            received: HashMap::new(),
        }
    }

    /// Finds the open arcs that lead here from other workers in the round of `plan`.
    fn expect(&mut self, plan: &RoundPlan) {
        let last = std::mem::replace(&mut self.planned_round, plan.round());
        if last == plan.round() || (last + 1 == plan.round() && plan.traffic.repeats) {
            return;
        }
        self.incoming.clear();
        for receiver in self.hosted.clone() {
            for arc in plan.traffic.links.arcs_to(receiver) {
                if !self.hosted.contains(&(arc.from as usize)) {
                    self.incoming.entry(self.worker_of(arc.from)).or_default().push((arc.from, receiver as u32));
                }
            }
        }
        for of_worker in self.incoming.values_mut() {
            of_worker.sort_unstable();
        }
    }

    fn worker_of(&self, agent: u32) -> usize {
        self.ends.partition_point(|end| *end <= agent as usize)
    }

    /// Groups the `leaving` messages, which are in order, by the worker that hosts their receivers.
    pub(super) fn pack(&self, leaving: &[Crossing]) -> BTreeMap<usize, Vec<AgentMessage>> {
        let worker_of = |message: &Crossing| self.worker_of(message.arc().1);
        let mut by_worker = BTreeMap::<_, Vec<_>>::new();
        for same in leaving.chunk_by(|a, b| a.is_shared_with(b) && worker_of(a) == worker_of(b)) {
            by_worker.entry(worker_of(&same[0])).or_default().push(AgentMessage {
                sender: same[0].arc().0,
                receivers: same.iter().map(|message| message.arc().1).collect(),
                numbers: same[0].numbers().to_vec(),
            });
        }
        by_worker
    }

    pub(super) fn receive(&mut self, round: u64, worker: usize, messages: Vec<AgentMessage>) {
        self.received.insert((round, worker), messages);
    }

    /// Returns the other workers' messages for the round of `plan`, once each open arc has a whole one and there are no
    /// others.
    pub(super) fn take_if_complete(&mut self, plan: &RoundPlan) -> Option<Vec<AgentMessage>> {
        let round = plan.round();
        self.expect(plan);
        for (&worker, arcs) in &self.incoming {
            let messages = self.received.get(&(round, worker)).map_or(&[][..], Vec::as_slice);
            let found = messages.iter().flat_map(|it| it.receivers.iter().map(|&receiver| (it.sender, receiver)));
            let are_whole = messages
                .iter()
                .all(|it| it.numbers.len() == self.message_len || (self.has_outbox && it.numbers.is_empty()));
            if !are_whole || !found.eq(arcs.iter().copied()) {
                return None;
            }
        }
        let messages =
            self.incoming.keys().filter_map(|&worker| self.received.remove(&(round, worker))).flatten().collect();
        self.received.retain(|(due, _), _| *due > round);
        Some(messages)
    }
}
