//! This module makes a user's function into an objective that agents can sample.

use std::fmt::{self, Display};
use std::sync::{Arc, OnceLock};

use tokio::runtime::{Builder, Runtime};
use zoswarm_core::objective::{BlackBox, Query, SampleError};

/// A call tells an [`Oracle`] which agent asks for a sample, and in which round.
///
/// ```
/// # let scenario = zoswarm::Scenario::from_toml(include_str!("../examples/line.toml"))?;
/// let tilt = zoswarm::Oracle::new(|x, call| if call.agent() == 0 { 6.0 * x[0] } else { 0.0 });
/// assert!((scenario.add_objective(tilt)?.run()?.solution()[0] - 2.0).abs() < 0.01);
/// # Ok::<(), zoswarm::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Call(Query);

impl Call {
    /// Returns the agent's position in agent order, counting from 0.
    pub fn agent(&self) -> usize {
        self.0.agent
    }

    /// Returns the round, counting from 1.
    pub fn round(&self) -> u64 {
        self.0.round
    }

    /// Returns a seed for this sample. Noise that is drawn from it keeps the run reproducible.
    pub fn seed(&self) -> u64 {
        self.0.sample_seed
    }

    /// Returns a seed that this agent's samples of this round share. Noise that is drawn from it largely cancels in
    /// their difference.
    pub fn paired_seed(&self) -> u64 {
        self.0.round_seed
    }
}

/// An oracle makes your own function the agents' objective.
///
/// It is called for several agents at once, but for each agent in order, and only at points of that
/// agent's set. An error, a panic or a value that is not finite ends the run, unless
/// [`Oracle::on_failure`] says otherwise.
///
/// ```
/// # let scenario = zoswarm::Scenario::from_toml(include_str!("../examples/line.toml"))?;
/// let simulator = zoswarm::Oracle::blocking(|_x, _call| Err("no licence"));
/// let error = scenario.add_objective(simulator)?.run().unwrap_err();
/// assert!(error.to_string().ends_with("no licence"));
/// # Ok::<(), zoswarm::Error>(())
/// ```
#[derive(Clone)]
pub struct Oracle {
    sample: Arc<Sample>,
    gradient: Option<Arc<Gradient>>,
    may_block: bool,
    on_failure: OnFailure,
}

type Sample = dyn Fn(&[f64], Call) -> Result<f64, String> + Send + Sync;
type Gradient = dyn Fn(&[f64], Call) -> Vec<f64> + Send + Sync;

/// This chooses what happens when an [`Oracle`] returns an error, or a value that is not finite.
///
/// ```
/// # let scenario = zoswarm::Scenario::from_toml(include_str!("../examples/line.toml"))?;
/// use zoswarm::{OnFailure, Oracle};
///
/// let simulator = Oracle::new(|x, _| if x[0] > 5.0 { f64::NAN } else { 0.0 }).on_failure(OnFailure::Skip);
/// assert!((scenario.add_objective(simulator)?.run()?.solution()[0] - 3.0).abs() < 0.01);
/// # Ok::<(), zoswarm::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum OnFailure {
    /// The run ends.
    #[default]
    Stop,
    /// The agent takes no step along the estimate that needed the sample. With a self-tuning step it backs out of the
    /// region where its samples fail.
    Skip,
}

impl fmt::Debug for Oracle {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Oracle").finish_non_exhaustive()
    }
}

impl BlackBox for Oracle {
    fn sample(&self, point: &[f64], query: Query) -> Result<f64, SampleError> {
        match ((self.sample)(point, Call(query)), self.on_failure) {
            (Ok(value), OnFailure::Skip) if !value.is_finite() => {
                Err(SampleError::skip(format!("its value is {value}")))
            }
            (Ok(value), _) => Ok(value),
            (Err(cause), OnFailure::Skip) => Err(SampleError::skip(cause)),
            (Err(cause), OnFailure::Stop) => Err(SampleError::fatal(cause)),
        }
    }

    fn may_block(&self) -> bool {
        self.may_block
    }

    fn is_function(&self) -> bool {
        true
    }

    fn has_gradient(&self) -> bool {
        self.gradient.is_some()
    }

    fn gradient(&self, point: &[f64], query: Query) -> Result<Vec<f64>, SampleError> {
        let gradient = self.gradient.as_ref().ok_or_else(|| SampleError::fatal("it gives values only"))?;
        SampleError::skip_unless_finite(gradient(point, Call(query)), self.on_failure == OnFailure::Skip)
    }
}

impl Oracle {
    /// Wraps a quick computation, which runs on the engine's own threads.
    pub fn new(function: impl Fn(&[f64], Call) -> f64 + Send + Sync + 'static) -> Self {
        Oracle {
            sample: Arc::new(move |point, call| Ok(function(point, call))),
            gradient: None,
            may_block: false,
            on_failure: OnFailure::Stop,
        }
    }

    /// Wraps a function that is slow or waits. Each agent gets a thread for it, so a round takes as long as its slowest
    /// agent.
    pub fn blocking<E: Display>(function: impl Fn(&[f64], Call) -> Result<f64, E> + Send + Sync + 'static) -> Self {
        let sample = move |point: &[f64], call| function(point, call).map_err(|error| error.to_string());
        Oracle { sample: Arc::new(sample), gradient: None, may_block: true, on_failure: OnFailure::Stop }
    }

    /// Adds the function's gradient or subgradient, which serves `algorithm.estimator = "subgradient"`. Each estimate
    /// then calls both functions once, with the same point and [`Call`].
    ///
    /// ```
    /// # let scenario = zoswarm::Scenario::from_toml(include_str!("../examples/line.toml"))?;
    /// let tilt = zoswarm::Oracle::new(|x, _| 2.0 * x[0]).gradient(|_, _| vec![2.0]);
    /// let result = scenario.set("algorithm.estimator", "subgradient")?.add_objective(tilt)?.run()?;
    /// assert!((result.solution()[0] - 2.0).abs() < 0.01);
    /// # Ok::<(), zoswarm::Error>(())
    /// ```
    #[must_use]
    pub fn gradient(self, gradient: impl Fn(&[f64], Call) -> Vec<f64> + Send + Sync + 'static) -> Self {
        Oracle { gradient: Some(Arc::new(gradient)), ..self }
    }

    /// Chooses what follows a failure. A panic always ends the run.
    #[must_use]
    pub fn on_failure(self, on_failure: OnFailure) -> Self {
        Oracle { on_failure, ..self }
    }

    /// Wraps an async function, whose calls overlap as those of [`Oracle::blocking`] do. It runs inside a tokio runtime
    /// with timers and I/O.
    pub fn asynchronous<F, E>(function: impl Fn(Vec<f64>, Call) -> F + Send + Sync + 'static) -> Self
    where
        F: Future<Output = Result<f64, E>>,
        E: Display,
    {
        static RUNTIME: OnceLock<std::io::Result<Runtime>> = OnceLock::new();
        Oracle::blocking(move |point, call| {
            let runtime = RUNTIME
                .get_or_init(|| Builder::new_multi_thread().enable_all().build())
                .as_ref()
                .map_err(ToString::to_string)?;
            let ask = || runtime.block_on(async { function(point.into(), call).await }).map_err(|it| it.to_string());
            if zoswarm_runtime::threads::is_within_runtime() { crate::thread::on_own_thread(ask) } else { ask() }
        })
    }
}
