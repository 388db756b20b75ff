//! These settings say how much of the machine a run may use.

/// Each slow oracle takes a thread and three pipes, which systems limit to a few thousand.
const DEFAULT_JOBS: usize = 1024;

#[derive(Clone, Copy, Debug, Default)]
pub struct Parallelism {
    /// This many threads compute. By default there are as many as the swarm can keep busy, up to the cores.
    pub threads: Option<usize>,
    /// This many slow oracles are sampled at once.
    pub jobs: Option<usize>,
}

impl Parallelism {
    pub(crate) fn cores() -> usize {
        std::thread::available_parallelism().map_or(1, usize::from)
    }

    /// Returns how many threads to use, where the work of one round would repay `worth` of them.
    pub(super) fn threads(&self, worth: usize, agents: usize) -> usize {
        self.threads.unwrap_or_else(|| worth.min(Parallelism::cores())).min(agents).max(1)
    }

    pub(super) fn jobs(&self, agents: usize) -> usize {
        self.jobs.unwrap_or(DEFAULT_JOBS).min(agents).max(1)
    }
}
