//! The `batch` engine: each shard's agents in a plain loop.

use std::sync::Arc;

use zoswarm_core::delivery::DelayQueue;
use zoswarm_core::plan::RoundPlan;

use super::context::{RunContext, ThreadState};
use super::parallelism::Parallelism;
use super::records::Records;
use super::sharded::Sharded;
use super::snapshot::Snapshot;
use super::thread_pool::{Report, Shard, ThreadPool, divide};
use crate::Result;

/// A round shorter than this many nanoseconds for each thread is quicker on fewer.
const LEAST_WORK: usize = 12_000;

pub type Batch = Sharded<BatchShard>;

impl Batch {
    pub fn start(context: &Arc<RunContext>, round: u64, snapshot: &Snapshot, parallelism: Parallelism) -> Result<Self> {
        let agents = context.problem.agents.len();
        let threads = if context.may_block() {
            parallelism.jobs(agents)
        } else {
            parallelism.threads(context.cost(0..agents) / LEAST_WORK, agents)
        };
        let records = Arc::new(Records::new(&context.problem, divide(0..agents, threads), round, snapshot));
        let maker = |index: usize| {
            let context = context.clone();
            let records = records.clone();
            let queues = records.shards()[index].clone().map(|agent| snapshot.queue(agent)).collect();
            move || Ok(BatchShard { state: ThreadState::new(&context.problem), context, records, index, queues })
        };
        Ok(Batch { pool: ThreadPool::start((0..threads).map(maker).collect())?, records })
    }
}

pub struct BatchShard {
    context: Arc<RunContext>,
    records: Arc<Records>,
    index: usize,
    queues: Vec<DelayQueue>,
    state: ThreadState,
}

impl Shard for BatchShard {
    fn play(&mut self, plan: &Arc<RoundPlan>, report: &mut Report) {
        let BatchShard { context, records, index, queues, state } = self;
        let held = records.hold(plan.round() - 1);
        let previous = records.reader(*index, &held);
        context.prepare(plan, state);
        records.write_block(*index, plan.round(), |next| {
            for (agent, queue) in records.shards()[*index].clone().zip(queues) {
                context.step(plan, agent, &previous, &mut next[previous.range(agent)], queue, state);
            }
        });
        report.collect(state);
    }

    fn delayed(&mut self) -> Vec<(usize, DelayQueue)> {
        let owned = self.records.shards()[self.index].clone().zip(&self.queues);
        owned.filter(|(_, queue)| !queue.is_empty()).map(|(agent, queue)| (agent, queue.clone())).collect()
    }
}
