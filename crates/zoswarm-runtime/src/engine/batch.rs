//! The `batch` engine: the agents in a plain loop over two flat arrays, one for each parity of the round.

use std::ops::Range;
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard};

use zoswarm_core::delivery::DelayQueue;
use zoswarm_core::plan::RoundPlan;
use zoswarm_core::round::{AgentRound, Counts};

use super::context::{RunContext, Senders, ThreadState};
use super::interface::{Engine, EngineResult};
use super::parallelism::Parallelism;
use super::snapshot::{Snapshot, record_len};
use super::thread_pool::{Report, Shard, ThreadPool, divide};
use crate::Result;

/// A round shorter than this many nanoseconds for each thread is quicker on fewer.
const LEAST_WORK: usize = 12_000;

/// The records of one shard's agents. In a round its own thread writes one parity, and all read the other.
struct Block {
    agents: Range<usize>,
    offsets: Vec<usize>,
    records: [RwLock<Vec<f64>>; 2],
}

impl Block {
    fn after(&self, round: u64) -> RwLockReadGuard<'_, Vec<f64>> {
        self.records[round as usize % 2].read().unwrap_or_else(PoisonError::into_inner)
    }
}

pub struct Batch {
    blocks: Arc<[Block]>,
    pool: ThreadPool<BatchShard>,
}

impl Batch {
    pub fn start(context: &Arc<RunContext>, round: u64, snapshot: &Snapshot, parallelism: Parallelism) -> Result<Self> {
        let agents = context.problem.agents.len();
        let threads = if context.may_block() {
            parallelism.jobs(agents)
        } else {
            parallelism.threads(context.cost(0..agents) / LEAST_WORK, agents)
        };
        let mut rest = &snapshot.records[..];
        let block = |agents: Range<usize>| {
            let mut offsets = vec![0];
            agents
                .clone()
                .for_each(|agent| offsets.push(offsets[offsets.len() - 1] + record_len(&context.problem, agent)));
            let own;
            (own, rest) = rest.split_at(offsets[agents.len()]);
            let parity =
                |parity: u64| RwLock::new(if parity == round % 2 { own.to_vec() } else { vec![0.0; own.len()] });
            Block { agents, offsets, records: [0, 1].map(parity) }
        };
        let blocks: Arc<[Block]> = divide(0..agents, threads).into_iter().map(block).collect();
        let maker = |index: usize| {
            let context = context.clone();
            let blocks = blocks.clone();
            let queues = blocks[index].agents.clone().map(|agent| snapshot.queue(agent)).collect();
            move || Ok(BatchShard { state: ThreadState::new(&context.problem), context, blocks, index, queues })
        };
        Ok(Batch { pool: ThreadPool::start((0..threads).map(maker).collect())?, blocks })
    }
}

impl Engine for Batch {
    fn play(&mut self, plan: &Arc<RoundPlan>, trace: &mut Vec<u8>) -> EngineResult<Counts> {
        self.pool.play(plan, trace)
    }

    fn threads(&self) -> usize {
        self.blocks.len()
    }

    fn visit(&mut self, round: u64, visit: &mut dyn FnMut(&[f64])) -> EngineResult<()> {
        for block in self.blocks.iter() {
            let records = block.after(round);
            block.offsets.windows(2).for_each(|bounds| visit(&records[bounds[0]..bounds[1]]));
        }
        Ok(())
    }

    fn snapshot(&mut self, round: u64) -> EngineResult<Snapshot> {
        let mut records = Vec::new();
        self.blocks.iter().for_each(|block| records.extend_from_slice(&block.after(round)));
        Ok(Snapshot { records, delayed: self.pool.delayed()? })
    }
}

struct BatchShard {
    context: Arc<RunContext>,
    blocks: Arc<[Block]>,
    index: usize,
    queues: Vec<DelayQueue>,
    state: ThreadState,
}

struct PreviousRecords<'a> {
    first: usize,
    offsets: &'a [usize],
    own: &'a [f64],
    blocks: &'a [Block],
    /// Every block's records, unless there is just one block.
    all: Vec<RwLockReadGuard<'a, Vec<f64>>>,
}

impl PreviousRecords<'_> {
    #[inline(never)]
    fn foreign(&self, agent: usize) -> &[f64] {
        let index = self.blocks.partition_point(|block| block.agents.end <= agent);
        &self.all[index][self.blocks[index].offsets[agent - self.blocks[index].agents.start]..]
    }

    /// It goes on past the record's end.
    #[inline(always)]
    fn record(&self, agent: usize) -> &[f64] {
        match self.offsets.get(agent.wrapping_sub(self.first)) {
            Some(&offset) => &self.own[offset..],
            None => self.foreign(agent),
        }
    }
}

impl Shard for BatchShard {
    fn play(&mut self, plan: &Arc<RoundPlan>, report: &mut Report) {
        let context = &*self.context;
        let block = &self.blocks[self.index];
        let round = plan.traffic.round;
        let previous = block.after(round - 1);
        let all = if self.blocks.len() > 1 {
            self.blocks.iter().map(|block| block.after(round - 1)).collect()
        } else {
            Vec::new()
        };
        let records = PreviousRecords {
            first: block.agents.start,
            offsets: &block.offsets[..block.agents.len()],
            own: &previous,
            blocks: &self.blocks,
            all,
        };
        let mut next = block.records[round as usize % 2].write().unwrap_or_else(PoisonError::into_inner);
        let mut senders = Senders::new();
        context.prepare(plan, &mut self.state);
        for ((agent, bounds), queue) in block.agents.clone().zip(block.offsets.windows(2)).zip(&mut self.queues) {
            let record = bounds[0]..bounds[1];
            senders.clear();
            for arc in plan.traffic.links.arcs_to(agent) {
                senders.push(records.record(arc.from as usize));
            }
            let previous = &previous[record.clone()];
            let current = AgentRound { problem: &context.problem, plan, agent, previous, senders: &senders };
            context.step(&current, &mut next[record], queue, &mut self.state);
        }
        report.collect(&mut self.state);
    }

    fn delayed(&mut self) -> Vec<(usize, DelayQueue)> {
        let owned = self.blocks[self.index].agents.clone().zip(&self.queues);
        owned.filter(|(_, queue)| !queue.is_empty()).map(|(agent, queue)| (agent, queue.clone())).collect()
    }
}
