//! The `batch` engine: the agents in a plain loop over two flat arrays, one for each parity of the round.

use std::ops::Range;
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard};

use zoswarm_core::agent::{Mailroom, Plan, Post, Tally, Turn, quick_steps};
use zoswarm_core::network::OpenArc;

use super::crew::{Crew, Report, Shard, divide};
use super::snapshot::record_len;
use super::stage::Desk;
use super::{Engine, Parallelism, Played, Snapshot, Stage};
use crate::Result;

/// A round shorter than this many nanoseconds for each thread is quicker on fewer.
const LEAST_WORK: usize = 8_000;
/// How many agents try the quick step together.
const GROUP: usize = 8;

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
    crew: Crew<BatchShard>,
}

impl Batch {
    pub fn start(stage: &Arc<Stage>, round: u64, snapshot: &Snapshot, parallelism: Parallelism) -> Result<Self> {
        let agents = stage.problem.agents.len();
        let threads = if stage.may_block() {
            parallelism.jobs(agents)
        } else {
            parallelism.threads(stage.cost(0..agents) / LEAST_WORK, agents)
        };
        let mut rest = &snapshot.records[..];
        let block = |agents: Range<usize>| {
            let mut offsets = vec![0];
            agents
                .clone()
                .for_each(|agent| offsets.push(offsets[offsets.len() - 1] + record_len(&stage.problem, agent)));
            let own;
            (own, rest) = rest.split_at(offsets[agents.len()]);
            let parity =
                |parity: u64| RwLock::new(if parity == round % 2 { own.to_vec() } else { vec![0.0; own.len()] });
            Block { agents, offsets, records: [0, 1].map(parity) }
        };
        let blocks: Arc<[Block]> = divide(0..agents, threads).into_iter().map(block).collect();
        let maker = |index: usize| {
            let (stage, blocks) = (stage.clone(), blocks.clone());
            let mailrooms = blocks[index].agents.clone().map(|agent| snapshot.mailroom(agent)).collect();
            move || Ok(BatchShard { desk: Desk::new(&stage.problem), stage, blocks, index, mailrooms })
        };
        Ok(Batch { crew: Crew::start((0..threads).map(maker).collect())?, blocks })
    }
}

impl Engine for Batch {
    fn play(&mut self, plan: &Arc<Plan>, trace: &mut Vec<u8>) -> Played<Tally> {
        self.crew.play(plan, trace)
    }

    fn visit(&mut self, round: u64, visit: &mut dyn FnMut(&[f64])) -> Played<()> {
        for block in self.blocks.iter() {
            let records = block.after(round);
            block.offsets.windows(2).for_each(|bounds| visit(&records[bounds[0]..bounds[1]]));
        }
        Ok(())
    }

    fn snapshot(&mut self, round: u64) -> Played<Snapshot> {
        let mut records = Vec::new();
        self.blocks.iter().for_each(|block| records.extend_from_slice(&block.after(round)));
        Ok(Snapshot { records, mail: self.crew.mail()? })
    }
}

struct BatchShard {
    stage: Arc<Stage>,
    blocks: Arc<[Block]>,
    index: usize,
    mailrooms: Vec<Mailroom>,
    desk: Desk,
}

struct Shelves<'a> {
    first: usize,
    offsets: &'a [usize],
    own: &'a [f64],
    blocks: &'a [Block],
    /// Every block's records, unless there is just one block.
    all: Vec<RwLockReadGuard<'a, Vec<f64>>>,
}

impl Shelves<'_> {
    #[inline(never)]
    fn foreign(&self, agent: usize) -> &[f64] {
        let index = self.blocks.partition_point(|block| block.agents.end <= agent);
        &self.all[index][self.blocks[index].offsets[agent - self.blocks[index].agents.start]..]
    }
}

impl Post for Shelves<'_> {
    #[inline(always)]
    fn read(&self, arc: &OpenArc, read: impl FnOnce(&[f64])) {
        let from = arc.from as usize;
        read(match self.offsets.get(from.wrapping_sub(self.first)) {
            Some(&offset) => &self.own[offset..],
            None => self.foreign(from),
        });
    }
}

impl Shard for BatchShard {
    fn play(&mut self, plan: &Arc<Plan>, report: &mut Report) {
        let (stage, block, round) = (&*self.stage, &self.blocks[self.index], plan.traffic.round);
        let previous = block.after(round - 1);
        let all = if self.blocks.len() > 1 {
            self.blocks.iter().map(|block| block.after(round - 1)).collect()
        } else {
            Vec::new()
        };
        let post = Shelves {
            first: block.agents.start,
            offsets: &block.offsets[..block.agents.len()],
            own: &previous,
            blocks: &self.blocks,
            all,
        };
        let mut next = block.records[round as usize % 2].write().unwrap_or_else(PoisonError::into_inner);
        stage.prepare(plan, &mut self.desk);
        let turn = |index: usize, records: Range<usize>| Turn {
            problem: &stage.problem,
            plan,
            agent: block.agents.start + index,
            previous: &previous[records],
        };
        for start in (0..block.agents.len()).step_by(GROUP) {
            let group = start..block.agents.len().min(start + GROUP);
            let records = block.offsets[group.start]..block.offsets[group.end];
            let first = turn(start, records.clone());
            if !quick_steps::<GROUP>(&first, group.len(), &post, &mut next[records], &mut self.desk.workspace) {
                for index in group {
                    let record = block.offsets[index]..block.offsets[index + 1];
                    let mailroom = &mut self.mailrooms[index];
                    stage.play(&turn(index, record.clone()), &post, &mut next[record], mailroom, &mut self.desk);
                }
            }
        }
        report.collect(&mut self.desk);
    }

    fn mail(&mut self) -> Vec<(usize, Mailroom)> {
        let owned = self.blocks[self.index].agents.clone().zip(&self.mailrooms);
        owned.filter(|(_, mailroom)| !mailroom.is_empty()).map(|(agent, mailroom)| (agent, mailroom.clone())).collect()
    }
}
