//! A black box is an objective that can only be sampled, such as a user's closure or program.

/// Says who asks for a sample, and when.
#[derive(Clone, Copy, Debug)]
pub struct Query {
    pub agent: usize,
    pub round: u64,
    /// All of this agent's samples in this round share this seed.
    pub round_seed: u64,
    /// This seed is for this sample alone.
    pub sample_seed: u64,
}

/// Says why there is no sample. It is boxed, so that the result of a sample fits in registers.
#[derive(Clone, Debug)]
pub struct SampleError(pub(crate) Box<Cause>);

#[derive(Clone, Debug)]
pub(crate) enum Cause {
    Fatal(String),
    Skip(String),
    NotFinite(f64),
    /// The agent has put a [question](crate::agent::Questions), and will step again once that is answered.
    Unanswered,
}

impl SampleError {
    /// Makes an error that ends the run.
    pub fn fatal(cause: impl Into<String>) -> Self {
        SampleError(Box::new(Cause::Fatal(cause.into())))
    }

    /// Makes an error after which the agent mixes in this round, but takes no step along an estimate.
    pub fn skip(cause: impl Into<String>) -> Self {
        SampleError(Box::new(Cause::Skip(cause.into())))
    }

    /// Passes a `gradient` on, for the caller to check.
    ///
    /// # Errors
    ///
    /// If the black box `skips_on_failure`, a gradient that is not finite is a sample to skip.
    pub fn skip_unless_finite(gradient: Vec<f64>, skips_on_failure: bool) -> Result<Vec<f64>, SampleError> {
        match gradient.iter().find(|slope| !slope.is_finite()) {
            Some(bad) if skips_on_failure => Err(SampleError::skip(format!("its gradient holds {bad}"))),
            _ => Ok(gradient),
        }
    }

    #[cold]
    pub(crate) fn not_finite(value: f64) -> Self {
        SampleError(Box::new(Cause::NotFinite(value)))
    }
}

pub trait BlackBox: Send + Sync {
    /// Returns one value. Calls for one agent never overlap, but those for several agents may.
    ///
    /// # Errors
    ///
    /// It fails if the function has no value, with an error that says whether the run may go on.
    fn sample(&self, point: &[f64], query: Query) -> Result<f64, SampleError>;

    /// Says whether a sample waits rather than computes, so that it deserves a thread of its own.
    fn may_block(&self) -> bool;

    /// Says whether it is a function of the user's own program. Unlike a command, an observer may call it too.
    fn is_function(&self) -> bool {
        false
    }

    /// Says whether one call for many points costs much less than a call for each.
    fn is_vectorized(&self) -> bool {
        false
    }

    /// Returns an answer for each of the `agents`, whose `points` follow each other. Only a vectorized one is asked.
    fn sample_many(&self, _points: &[f64], agents: &[usize], _round: u64) -> Vec<Result<f64, SampleError>> {
        vec![Err(SampleError::fatal("it takes one point at a time")); agents.len()]
    }

    /// Learns that the run is over. Returns why none of its answers can be trusted, if that has come to light.
    fn finish(&self) -> Option<String> {
        None
    }

    fn has_gradient(&self) -> bool {
        false
    }

    /// Returns a gradient or subgradient, whose length and numbers the caller checks.
    ///
    /// # Errors
    ///
    /// It fails as [`BlackBox::sample`] does, and if the black box has no gradient.
    fn gradient(&self, _point: &[f64], _query: Query) -> Result<Vec<f64>, SampleError> {
        Err(SampleError::fatal("it gives values only"))
    }
}
