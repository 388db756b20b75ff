//! The `command` objective samples a user's program as a black box. It writes a point as a line, and reads a number
//! back.

mod process;

use std::collections::{BTreeMap, HashMap};
use std::fmt::Write;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use zoswarm_core::objective::{BlackBox, Query, SampleError};
use zoswarm_platform::Reaper;
use zoswarm_scenario::CommandSpec;

use process::{EXIT_GRACE, Process};

/// A program's seed has only this many bits, because many simulators take no wider one.
const SEED_BITS: u32 = 31;
/// A program that has printed a number too many still owes an answer at the end. It gets this many times as long for that
/// as the slowest answer took.
const OWED_ANSWER: u32 = 3;

pub(crate) struct CommandOracle {
    spec: CommandSpec,
    has_given_up: Arc<AtomicBool>,
    /// Each agent's persistent process waits here between two questions.
    idle: Mutex<HashMap<usize, Process>>,
    reaper: OnceLock<Reaper>,
    /// This says why its answers cannot be trusted, once a process has printed a number too many.
    distrust: OnceLock<String>,
}

impl CommandOracle {
    pub(crate) fn new(spec: CommandSpec, has_given_up: Arc<AtomicBool>) -> Self {
        CommandOracle { spec, has_given_up, idle: Mutex::default(), reaper: OnceLock::new(), distrust: OnceLock::new() }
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
        let answer = match process.ask(line, self.spec.timeout, !self.spec.persistent, &self.has_given_up) {
            Ok(answer) => answer,
            Err(cause) => {
                self.check_trust(&process, agent);
                return Err(process.abandon(cause));
            }
        };
        if self.spec.persistent {
            self.idle().insert(agent, process);
        }
        Ok(answer)
    }

    fn check_trust(&self, process: &Process, agent: usize) {
        if process.has_spare_answer {
            self.distrust.get_or_init(|| format!(
                "`{}` printed more numbers for {} than it was asked for, so answers may have been taken for the wrong points. Print all else to stderr",
                self.spec.program,
                self.spec.ids.describe(&[agent as u32])
            ));
        }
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
            if let Some(distrust) = self.distrust.get() {
                return Err(SampleError::fatal(distrust));
            } else if self.has_given_up.load(Relaxed) {
                return Err(SampleError::fatal(format!("`{program}` was interrupted")));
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

    fn finish(&self) -> Option<String> {
        let mut processes = BTreeMap::from_iter(std::mem::take(&mut *self.idle()));
        let slowest = processes.values().filter_map(|process| process.slowest).max().unwrap_or_default();
        let owed = if self.has_given_up.load(Relaxed) { Duration::ZERO } else { OWED_ANSWER * slowest };
        let deadline = Instant::now() + EXIT_GRACE + owed.min(self.spec.timeout);
        for process in processes.values_mut() {
            process.close_input();
        }
        for (&agent, process) in &mut processes {
            _ = process.wait_until(deadline);
            process.look_for_spare_answer();
            self.check_trust(process, agent);
        }
        self.distrust.get().cloned()
    }
}

impl Drop for CommandOracle {
    fn drop(&mut self) {
        self.finish();
    }
}
