//! A worker's part in one session: its actors, and the records that it swaps with other workers.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Range;
use std::sync::Arc;

use zoswarm_core::Problem;
use zoswarm_core::plan::RoundPlan;
use zoswarm_core::round::{Counts, Planner};
use zoswarm_runtime::Result;
use zoswarm_runtime::engine::{Actors, Engine, EngineError, Parallelism, RunContext, Snapshot};
use zoswarm_scenario::Hosting;

use crate::endpoint::Endpoint;
use crate::protocol::{LONGEST_LEASE, Message, Role};

/// An arc between a hosted agent and another worker's.
struct RemoteArc {
    link: usize,
    sender: usize,
    worker: usize,
}

pub struct Session<'a> {
    pub id: u64,
    endpoint: &'a Endpoint,
    problem: Arc<Problem>,
    hosted: Range<usize>,
    actors: Actors,
    planner: Planner,
    /// The last round played here. After a failure elsewhere, the run ends with the one before.
    round: u64,
    first_round: u64,
    /// The next round's plan, once its records have gone out.
    next: Option<Arc<RoundPlan>>,
    ordered_until: u64,
    /// The rounds of the current order that are done.
    played: Vec<(Counts, Vec<u8>)>,
    outgoing: Vec<RemoteArc>,
    incoming: Vec<RemoteArc>,
    /// By round and worker. A peer's records can come before the order to play, or after.
    received: HashMap<(u64, usize), Vec<f64>>,
}

/// For each other worker, the senders whose link to or from it is open.
fn senders(arcs: &[RemoteArc], plan: &RoundPlan) -> BTreeMap<usize, BTreeSet<usize>> {
    let mut senders = BTreeMap::<_, BTreeSet<_>>::new();
    arcs.iter()
        .filter(|arc| plan.traffic.links.open[arc.link])
        .for_each(|arc| _ = senders.entry(arc.worker).or_default().insert(arc.sender));
    senders
}

impl<'a> Session<'a> {
    pub fn start(
        endpoint: &'a Endpoint,
        id: u64,
        context: &Arc<RunContext>,
        hosting: Hosting,
        round: u64,
        snapshot: &Snapshot,
        parallelism: Parallelism,
    ) -> Result<Self> {
        let problem = context.problem.clone();
        let graph = &context.problem.network.graph;
        let workers = if let Hosting::Share { workers, .. } = hosting { workers } else { 1 };
        let ends: Vec<usize> =
            (0..workers).map(|index| Hosting::Share { index, workers }.agents(graph.agents()).end).collect();
        let hosted = hosting.agents(graph.agents());
        let mut outgoing = Vec::new();
        let mut incoming = Vec::new();
        for (arc, sender, receiver) in graph.all_arcs() {
            let remote = |other: usize| RemoteArc {
                link: graph.link_of(arc),
                sender,
                worker: ends.partition_point(|end| *end <= other),
            };
            match (hosted.contains(&sender), hosted.contains(&receiver)) {
                (true, false) => outgoing.push(remote(receiver)),
                (false, true) => incoming.push(remote(sender)),
                _ => {}
            }
        }
        let actors = Actors::start(context, hosted.clone(), round, snapshot, parallelism)?;
        let planner = Planner::new(&problem, round, &snapshot.delayed);
        Ok(Session {
            id,
            endpoint,
            problem,
            hosted,
            actors,
            planner,
            round,
            first_round: round,
            next: None,
            ordered_until: round,
            played: Vec::new(),
            outgoing,
            incoming,
            received: HashMap::new(),
        })
    }

    pub fn handle(&mut self, from: Role, message: Message) {
        let endpoint = self.endpoint;
        endpoint.busy_with(|| match (from, message) {
            (Role::Worker(worker), Message::Records { round, values })
                if (self.round + 1..=self.round + LONGEST_LEASE + 1).contains(&round) =>
            {
                self.received.insert((round, worker), values);
                while self.play_if_ready() {}
            }
            (Role::Coordinator, Message::Play { until })
                if (self.round + 1..=self.round + LONGEST_LEASE).contains(&until) =>
            {
                self.ordered_until = until;
                self.send_records();
                while self.play_if_ready() {}
            }
            (Role::Coordinator, Message::AskSnapshot { round })
                if (self.first_round.max(self.round.saturating_sub(1))..=self.round).contains(&round) =>
            {
                self.actors.snapshot(round).into_iter().for_each(|snapshot| self.reply(&Message::Snapshot(snapshot)));
            }
            (Role::Coordinator, Message::AskObserved { round })
                if (self.first_round.max(self.round.saturating_sub(1))..=self.round).contains(&round) =>
            {
                let mut numbers = Vec::new();
                for agent in self.hosted.clone() {
                    self.actors.read(agent, round, |record| {
                        self.problem.observed_parts(agent).for_each(|part| numbers.extend(&record[part]))
                    });
                }
                self.reply(&Message::Observed(numbers));
            }
            (Role::Coordinator, Message::AskObjective { round, point }) if point.len() == self.problem.dimension => {
                self.reply(&Message::Objective(
                    self.problem.local_objectives(self.hosted.clone(), round, &point).collect(),
                ));
            }
            _ => {}
        });
    }

    fn reply(&self, message: &Message) {
        self.endpoint.send(Some(Role::Coordinator), self.id, message);
    }

    fn public_len(&self, agent: usize) -> usize {
        self.problem.layout().public_len(&self.problem.network.graph, agent)
    }

    /// Plans the next round and sends what its open links carry, unless that is done.
    fn send_records(&mut self) {
        if self.next.is_some() {
            return;
        }
        let plan = self.planner.advance(None).clone();
        for (worker, senders) in senders(&self.outgoing, &plan) {
            let mut values = Vec::new();
            senders.into_iter().for_each(|agent| {
                self.actors
                    .read(agent, self.round, |record| values.extend_from_slice(&record[..self.public_len(agent)]))
            });
            self.endpoint.send(
                Some(Role::Worker(worker)),
                self.id,
                &Message::Records { round: self.round + 1, values },
            );
        }
        self.next = Some(plan);
    }

    /// Whether it played a round.
    fn play_if_ready(&mut self) -> bool {
        let round = self.round + 1;
        let Some(plan) = self.next.as_ref().filter(|_| round <= self.ordered_until) else { return false };
        let expected = senders(&self.incoming, plan);
        let is_in = |(&worker, senders): (&usize, &BTreeSet<usize>)| {
            self.received.get(&(round, worker)).is_some_and(|values| {
                values.len() == senders.iter().map(|&agent| self.public_len(agent)).sum::<usize>()
            })
        };
        let Some(plan) = expected.iter().all(is_in).then(|| self.next.take()).flatten() else { return false };
        for (worker, senders) in expected {
            let mut values = &self.received[&(round, worker)][..];
            senders.into_iter().for_each(|agent| {
                self.actors.deliver(agent, self.round, values.split_off(..self.public_len(agent)).unwrap_or_default())
            });
        }
        self.received.retain(|(due, _), _| *due > round);
        let mut trace = Vec::new();
        match self.actors.play(&plan, &mut trace) {
            Ok(counts) => self.played.push((counts, trace)),
            // A failed round's records are not fit to send, and it does not count.
            Err(EngineError::Agent(failure)) => {
                self.reply(&Message::Played(Err(failure)));
                return false;
            }
            // Silence makes the coordinator start a new session.
            Err(_) => return false,
        }
        drop(plan);
        self.round = round;
        if round < self.problem.rounds {
            self.send_records();
        }
        if round == self.ordered_until {
            let played = std::mem::take(&mut self.played);
            self.reply(&Message::Played(Ok(played)));
        }
        true
    }
}
