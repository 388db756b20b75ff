//! A pool runs the trials of a sweep or a search side by side. With one thread, that is the caller's own.

use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::threads::main_stack_size;

pub(crate) struct Pool(Option<rayon::ThreadPool>);

impl Pool {
    pub(crate) fn new(threads: usize) -> Result<Self> {
        let start = || rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(main_stack_size()).build();
        let pool = (threads > 1).then(start).transpose();
        pool.map(Pool).map_err(|error| Error::Failed(format!("cannot start threads: {error}")))
    }

    /// Returns what `run` makes of each of so many `trials`, in their order. It stops at an error.
    pub(crate) fn try_each<T: Send>(
        &self,
        trials: u64,
        run: impl Fn(u64) -> Result<T> + Send + Sync,
    ) -> Result<Vec<T>> {
        match &self.0 {
            Some(pool) => pool.install(|| (0..trials).into_par_iter().map(run).collect()),
            None => (0..trials).map(run).collect(),
        }
    }

    /// Returns what `run` makes of each of the `trials`, in their order. One thread does some `other` work first.
    pub(super) fn map_beside<T: Send>(
        &self,
        trials: Vec<u64>,
        run: impl Fn(u64) -> T + Send + Sync,
        other: impl FnOnce() + Send,
    ) -> Vec<T> {
        let Some(pool) = &self.0 else {
            other();
            return trials.into_iter().map(run).collect();
        };
        pool.join(other, || trials.into_par_iter().map(run).collect()).1
    }
}
