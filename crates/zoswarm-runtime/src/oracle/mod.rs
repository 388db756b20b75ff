//! The `command` objective samples a user's program as a black box. It writes a point as a line, and reads a number
//! back.

mod process;
mod reaper;
mod start_up;

use std::collections::HashMap;
use std::fmt::Write;
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::Instant;

use zoswarm_core::objective::{BlackBox, Query, SampleError};
use zoswarm_scenario::CommandSpec;

use process::{EXIT_GRACE, Process};
use reaper::Reaper;

/// A program's seed has only this many bits, because many simulators take no wider one.
const SEED_BITS: u32 = 31;

pub(crate) struct CommandOracle {
    spec: CommandSpec,
    /// Each agent's persistent process waits here between two questions.
    idle: Mutex<HashMap<usize, Process>>,
    reaper: OnceLock<Reaper>,
}

impl CommandOracle {
    pub(crate) fn new(spec: CommandSpec) -> Self {
        CommandOracle { spec, idle: Mutex::default(), reaper: OnceLock::new() }
    }

    fn idle(&self) -> std::sync::MutexGuard<'_, HashMap<usize, Process>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Starts an agent's process, and refuses one that prints before it is asked. That output would pass for the first
    /// answer and shift all later ones, which no retry mends.
    fn start(&self, agent: usize) -> Result<Process, String> {
        let program = &self.spec.program;
        let mut process = Process::start(&self.spec, agent, self.reaper.get_or_init(Reaper::start))
            .map_err(|error| format!("cannot start `{program}`: {error}"))?;
        if self.spec.persistent
            && let Some(output) = process.start_up_output(self.spec.timeout)
        {
            return Err(process.abandon(format!(
                "`{program}` printed {output} at start-up, without being asked; other output belongs on stderr"
            )));
        }
        Ok(process)
    }

    /// Asks once. A process that fails is ended, since its next answer could belong to this question.
    fn ask(&self, mut process: Process, agent: usize, line: &str) -> Result<f64, String> {
        let answer = match process.ask(line, self.spec.timeout, !self.spec.persistent) {
            Ok(answer) => answer,
            Err(cause) => return Err(process.abandon(cause)),
        };
        if self.spec.persistent {
            self.idle().insert(agent, process);
        }
        Ok(answer)
    }
}

impl BlackBox for CommandOracle {
    fn sample(&self, point: &[f64], query: Query) -> Result<f64, SampleError> {
        let mut line = String::new();
        if let Some(is_paired) = self.spec.paired_seeds {
            let seed = if is_paired { query.round_seed } else { query.sample_seed };
            _ = write!(line, "{} ", seed >> (u64::BITS - SEED_BITS));
        }
        for x in point {
            _ = write!(line, "{x:?} ");
        }
        line.replace_range(line.len() - 1.., "\n");
        let program = &self.spec.program;
        let mut cause = String::new();
        for _ in 0..=self.spec.retries {
            let known = self.idle().remove(&query.agent);
            let process = match known {
                Some(process) => process,
                None => self.start(query.agent).map_err(SampleError::fatal)?,
            };
            match self.ask(process, query.agent, &line) {
                Ok(answer) => return Ok(answer),
                Err(failure) => cause = failure,
            }
            tracing::info!(agent = self.spec.ids.name(query.agent), round = query.round, "`{program}` {cause}");
        }
        let tries = if self.spec.retries > 0 {
            format!("in the last of {} tries, ", self.spec.retries + 1)
        } else {
            String::new()
        };
        let cause = format!("{tries}`{program}` {cause}");
        Err(if self.spec.skips_on_failure { SampleError::skip(cause) } else { SampleError::fatal(cause) })
    }

    fn may_block(&self) -> bool {
        true
    }
}

impl Drop for CommandOracle {
    fn drop(&mut self) {
        let mut processes = std::mem::take(&mut *self.idle());
        let deadline = Instant::now() + EXIT_GRACE;
        for process in processes.values_mut() {
            process.close_input();
        }
        for process in processes.values() {
            _ = process.wait_until(deadline);
        }
        if processes.values_mut().any(Process::has_spare_answer) {
            tracing::warn!(
                "`{}` printed one number more than it was asked for, so each answer may have been taken for the next point's. Distrust this result, and print all else to stderr",
                self.spec.program
            );
        }
    }
}
