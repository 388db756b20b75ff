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
#[derive(Debug)]
pub struct SampleError(pub(crate) Box<Cause>);

#[derive(Debug)]
pub(crate) enum Cause {
    Fatal(String),
    Skip(String),
    NotFinite(f64),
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
}
