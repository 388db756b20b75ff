//! The `actors` engine: a tokio task for each agent, and a tokio channel from it to its neighbours.
//!
//! Each shard is a single-threaded runtime. A task is woken once a round, by its shard's gate. It reads
//! the channels that the round's plan opens, steps, and publishes its record on its own channel.

mod channel;
mod gate;
mod shard;
mod task;

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use tokio::sync::{Semaphore, watch};
use zoswarm_core::agent::{Plan, Tally};

use super::crew::{Crew, divide};
use super::{Engine, Parallelism, Played, Snapshot, Stage};
use crate::Result;
use channel::{Inlets, Outbox};
use shard::ActorShard;
use task::Actor;

/// A round shorter than this many nanoseconds for each thread is quicker on fewer.
const LEAST_WORK: usize = 10_000;
/// The nanoseconds that waking a task and using its channels add to a step.
const TASK_COST: usize = 150;

pub struct Actors {
    crew: Crew<ActorShard>,
    first: usize,
    /// The observer's end of each hosted agent's channel.
    taps: Vec<watch::Receiver<Outbox>>,
    /// The channels of neighbours that another process hosts.
    remote: HashMap<usize, watch::Sender<Outbox>>,
}

impl Actors {
    /// Hosts `agents`, from their `snapshot` after `round`.
    pub fn start(
        stage: &Arc<Stage>,
        agents: Range<usize>,
        round: u64,
        snapshot: &Snapshot,
        parallelism: Parallelism,
    ) -> Result<Self> {
        let (problem, graph) = (&*stage.problem, &stage.problem.network.graph);
        let channels = snapshot.split(problem, agents.clone()).map(|record| watch::channel(Outbox::new(record, round)));
        let (senders, taps): (Vec<_>, Vec<_>) = channels.unzip();
        let mut remote = HashMap::new();
        let mut subscribe = |from: usize| match taps.get(from.wrapping_sub(agents.start)) {
            Some(tap) => tap.clone(),
            None => remote
                .entry(from)
                .or_insert_with(|| watch::Sender::new(Outbox::awaiting(problem.layout.public_len(graph, from))))
                .subscribe(),
        };
        let mut actors = agents.clone().zip(senders).map(|(agent, outlet)| {
            let inlets = Inlets::new(graph.in_arcs(agent), |arc| subscribe(graph.sender(arc)));
            Actor { agent, outlet, inlets, mailroom: snapshot.mailroom(agent) }
        });
        let work = stage.cost(agents.clone()) + TASK_COST * agents.len();
        let threads = parallelism.threads(if stage.may_block() { 1 } else { work / LEAST_WORK }, agents.len());
        let jobs = parallelism.jobs(agents.len());
        let permits = Arc::new(Semaphore::new(jobs));
        let maker = |range: Range<usize>| {
            let (stage, permits, own) = (stage.clone(), permits.clone(), actors.by_ref().take(range.len()).collect());
            move || ActorShard::start(stage, own, permits, jobs)
        };
        let makers = divide(agents.clone(), threads).into_iter().map(maker).collect();
        Ok(Actors { crew: Crew::start(makers)?, first: agents.start, taps, remote })
    }

    /// Shows a hosted agent's record after `round`.
    pub fn read(&self, agent: usize, round: u64, read: impl FnOnce(&[f64])) {
        read(self.taps[agent - self.first].borrow().after(round));
    }

    /// Puts the public record that a neighbour in another process had after `round` on its channel.
    pub fn deliver(&self, agent: usize, round: u64, record: &[f64]) {
        self.remote.get(&agent).inspect(|outlet| channel::publish(outlet, round, record));
    }
}

impl Engine for Actors {
    fn play(&mut self, plan: &Arc<Plan>, trace: &mut Vec<u8>) -> Played<Tally> {
        self.crew.play(plan, trace)
    }

    fn visit(&mut self, round: u64, visit: &mut dyn FnMut(&[f64])) -> Played<()> {
        self.taps.iter().for_each(|tap| visit(tap.borrow().after(round)));
        Ok(())
    }

    fn snapshot(&mut self, round: u64) -> Played<Snapshot> {
        let mut records = Vec::new();
        self.visit(round, &mut |record| records.extend_from_slice(record))?;
        Ok(Snapshot { records, mail: self.crew.mail()? })
    }
}
