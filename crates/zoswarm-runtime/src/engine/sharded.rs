//! An engine of this process: threads that each play a shard of the agents. `batch` and `actors` differ in their shards.

use std::sync::Arc;

use zoswarm_core::plan::RoundPlan;
use zoswarm_core::round::Counts;

use super::interface::{Engine, EngineResult};
use super::records::Records;
use super::snapshot::Snapshot;
use super::thread_pool::{Shard, ThreadPool};

/// `Own` is the shard on the caller's thread.
pub struct Sharded<Own> {
    pub(super) pool: ThreadPool<Own>,
    pub(super) records: Arc<Records>,
}

impl<Own: Shard> Engine for Sharded<Own> {
    fn play(&mut self, plan: &Arc<RoundPlan>, trace: &mut Vec<u8>) -> EngineResult<Counts> {
        self.pool.play(plan, trace)
    }

    fn threads(&self) -> usize {
        self.records.shards().len()
    }

    fn visit(&mut self, round: u64, visit: &mut dyn FnMut(&[f64])) -> EngineResult<()> {
        self.records.visit(round, visit);
        Ok(())
    }

    fn snapshot(&mut self, round: u64) -> EngineResult<Snapshot> {
        Ok(Snapshot { records: self.records.joined(round), delayed: self.pool.delayed()? })
    }
}
