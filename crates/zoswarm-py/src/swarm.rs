//! This module lets Python play a run round by round.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, TryLockError};
use std::time::Instant;

use numpy::PyArray1;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString, PyTuple};
use zoswarm_runtime::engine::Local;
use zoswarm_runtime::{Controls, Error};

use crate::caller::Caller;
use crate::error::{Exceptions, RunError, ScenarioError, raise};
use crate::events::Events;
use crate::options::Options;
use crate::results::{Finished, field_arrays, with_page};
use crate::scenario::Scenario;
use crate::work::{SIGNAL_CHECKS, Thread, watch};

const FINISHED: &str = "the swarm is finished";

#[pyclass(frozen)]
pub struct Swarm {
    /// The swarm is `None` once it is finished.
    inner: Arc<Mutex<Option<zoswarm_runtime::Swarm>>>,
    caller: Caller,
    exceptions: Exceptions,
    thread: Thread,
    /// A round may wait for a user's code on another thread, or for a program.
    may_hang: bool,
    events: Events,
}

#[pymethods]
impl Swarm {
    #[new]
    fn new(py: Python, scenario: &Scenario, options: Options) -> PyResult<Self> {
        let launcher = options.launcher(scenario)?;
        let inner = scenario.inner.clone();
        let thread = scenario.thread_for_one_run(options.parallelism(scenario));
        let is_python_elsewhere = thread == Thread::Own || matches!(launcher, Local::Actors(_));
        let may_hang = scenario.waits_for_oracles() || (scenario.holds_interpreter && is_python_elsewhere);
        let swarm =
            watch(py, scenario.user_code(), thread, move |controls: &Controls| match options.resumed_folder() {
                Some(folder) => zoswarm_runtime::Swarm::resume(folder, &inner, launcher, controls),
                None => zoswarm_runtime::Swarm::start(&inner, launcher, &options.settings(), controls),
            })?;
        Ok(Swarm {
            inner: Arc::new(Mutex::new(Some(swarm))),
            may_hang,
            caller: scenario.caller.clone(),
            exceptions: scenario.exceptions.clone(),
            thread,
            events: Events::new(py)?,
        })
    }

    fn step(&self, py: Python, rounds: u64, links: Option<Bound<PyAny>>) -> PyResult<u64> {
        // Read first, since a generator of links may look at the swarm.
        let pairs =
            links.map(|links| links.try_iter()?.map(|pair| ends(&pair?)).collect::<PyResult<Vec<_>>>()).transpose()?;
        let chosen = self.with(|swarm| {
            let number = |[from, to]: &[Bound<PyString>; 2]| swarm.link(from.to_str()?, to.to_str()?).map_err(raise);
            let numbers = |pairs: Vec<_>| {
                pairs.iter().filter_map(|pair| number(pair).transpose()).collect::<PyResult<Vec<u32>>>()
            };
            pairs.map(numbers).transpose()
        })?;
        let played = if self.may_hang {
            self.step_elsewhere(py, rounds, chosen)
        } else {
            self.step_here(py, rounds, chosen.as_deref())
        };
        self.events.take_exception().map_or(played, Err)
    }

    fn round(&self) -> PyResult<u64> {
        self.with(|swarm| Ok(swarm.round()))
    }

    fn is_over(&self) -> PyResult<bool> {
        self.with(|swarm| Ok(swarm.is_over()))
    }

    fn ids(&self) -> PyResult<Vec<String>> {
        self.with(|swarm| Ok(swarm.problem().ids.names()))
    }

    fn states<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray1<f64>>> {
        self.with(|swarm| Ok(PyArray1::from_slice(py, swarm.states())))
    }

    fn fields<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        self.with(|swarm| field_arrays(py, swarm.fields()))
    }

    /// The result, and what to raise if a measure failed on the last round.
    fn finish<'py>(&self, py: Python<'py>) -> PyResult<(Finished<'py>, Option<PyErr>)> {
        let swarm = self.lock()?.take().ok_or_else(finished)?;
        let (outcome, page) =
            watch(py, (&self.caller, &self.exceptions), self.thread, move |_| with_page(swarm.finish()?))?;
        let failure = outcome.summary.failure.clone().map(|failure| self.exceptions.raise(py, Error::Failed(failure)));
        Ok((Finished::new(py, outcome, page)?, failure))
    }
}

impl Swarm {
    /// Steps on the caller's thread, without the GIL, and comes back for signals now and then.
    fn step_here(&self, py: Python, rounds: u64, chosen: Option<&[u32]>) -> PyResult<u64> {
        self.caller.begin(py)?;
        self.with(|swarm| {
            let mut played = 0;
            loop {
                let more = py.detach(|| step_briefly(swarm, &self.events, rounds - played, chosen));
                played += more.map_err(|error| self.exceptions.raise(py, error))?;
                if played == rounds || swarm.is_over() || self.events.has_failed() {
                    return Ok(played);
                }
                py.check_signals()?;
            }
        })
    }

    /// Steps on another thread, so that Ctrl-C is heard while a round hangs.
    fn step_elsewhere(&self, py: Python, rounds: u64, chosen: Option<Vec<u32>>) -> PyResult<u64> {
        let (inner, events) = (self.inner.clone(), self.events.clone());
        watch(py, (&self.caller, &self.exceptions), Thread::Own, move |controls| {
            let mut swarm = inner.lock().unwrap_or_else(PoisonError::into_inner);
            let swarm = swarm.as_mut().ok_or_else(|| Error::Input(FINISHED.into()))?;
            let mut played = 0;
            loop {
                played += step_briefly(swarm, &events, rounds - played, chosen.as_deref())?;
                if played == rounds || swarm.is_over() || events.has_failed() || controls.cancel.is_cancelled() {
                    return Ok(played);
                }
            }
        })
    }

    /// Locks the swarm without waiting, since a rule that asks its own swarm would wait for itself.
    fn lock(&self) -> PyResult<MutexGuard<'_, Option<zoswarm_runtime::Swarm>>> {
        self.inner.try_lock().or_else(|error| match error {
            TryLockError::Poisoned(poisoned) => Ok(poisoned.into_inner()),
            TryLockError::WouldBlock => Err(RunError::new_err("the swarm is in the middle of a step")),
        })
    }

    fn with<T>(&self, work: impl FnOnce(&mut zoswarm_runtime::Swarm) -> PyResult<T>) -> PyResult<T> {
        work(self.lock()?.as_mut().ok_or_else(finished)?)
    }
}

/// Plays some of the `rounds`, until it is time to look for signals.
fn step_briefly(
    swarm: &mut zoswarm_runtime::Swarm,
    events: &Events,
    rounds: u64,
    chosen: Option<&[u32]>,
) -> zoswarm_runtime::Result<u64> {
    events.during(|| swarm.step_until(rounds, chosen, Some(Instant::now() + SIGNAL_CHECKS)))
}

fn finished() -> PyErr {
    ScenarioError::new_err(FINISHED)
}

/// Reads the ids at the two ends of a link.
fn ends<'py>(pair: &Bound<'py, PyAny>) -> PyResult<[Bound<'py, PyString>; 2]> {
    let [from, to] = match pair.cast::<PyTuple>() {
        Ok(tuple) => tuple.extract::<(Bound<PyAny>, Bound<PyAny>)>().ok().map(Into::into),
        Err(_) if pair.is_instance_of::<PyString>() => None,
        Err(_) => {
            pair.try_iter().and_then(Iterator::collect::<PyResult<Vec<_>>>).ok().and_then(|items| items.try_into().ok())
        }
    }
    .ok_or_else(|| PyTypeError::new_err(format!("a link is a pair of ids, not {pair:?}")))?;
    Ok([from.str()?, to.str()?])
}
