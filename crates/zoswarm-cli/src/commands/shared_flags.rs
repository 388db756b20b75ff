//! Several commands share some flags. This module turns those into the values that the runtime takes.

use zoswarm_runtime::engine::Parallelism;
use zoswarm_runtime::{Output, Result, SuppliedRule};
use zoswarm_scenario::Scenario;

use crate::arguments::{Destination, Resources, Source};

impl Source {
    /// Returns the scenario with its overrides, and the seed and rounds that its file has.
    pub(super) fn load(&self, rules: &[SuppliedRule]) -> Result<(Scenario, (u64, u64))> {
        let mut scenario = Scenario::from_file(&self.path)?;
        scenario.offer_rules(rules);
        let written = scenario.seed_and_rounds();
        for change in &self.changes {
            scenario.set(change, "--set")?;
        }
        if let Some(seed) = self.seed {
            scenario.set_whole("seed", seed)?;
        }
        if let Some(rounds) = self.rounds {
            scenario.set_whole("rounds", rounds)?;
        }
        Ok((scenario, written))
    }
}

impl Destination {
    pub(super) fn output(&self) -> Output {
        match &self.out {
            Some(path) => Output::Folder { path: path.clone(), force: self.force },
            None if self.json => Output::Nowhere,
            None => Output::Under("runs".into()),
        }
    }
}

impl Resources {
    pub(super) fn parallelism(&self) -> Parallelism {
        Parallelism { threads: self.threads, jobs: self.jobs }
    }
}
