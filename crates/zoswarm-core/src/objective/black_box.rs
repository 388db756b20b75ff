//! Objectives that can only be sampled: a user's closure or program.

/// Who asks for a sample, and when.
#[derive(Clone, Copy, Debug)]
pub struct Query {
    pub agent: usize,
    pub round: u64,
    pub dimension: usize,
    /// A seed that all of this agent's samples of this round share.
    pub round_seed: u64,
    /// A seed for this sample alone.
    pub sample_seed: u64,
}

/// Why there is no sample. Boxed, to keep the result of a sample in registers.
#[derive(Debug)]
pub struct SampleError(pub(crate) Box<Cause>);

#[derive(Debug)]
pub(crate) enum Cause {
    Fatal(String),
    Skip(String),
    NotFinite(f64),
}

impl SampleError {
    /// Ends the run.
    pub fn fatal(cause: impl Into<String>) -> Self {
        SampleError(Box::new(Cause::Fatal(cause.into())))
    }

    /// The agent mixes this round and takes no step along an estimate.
    pub fn skip(cause: impl Into<String>) -> Self {
        SampleError(Box::new(Cause::Skip(cause.into())))
    }

    #[cold]
    pub(crate) fn not_finite(value: f64) -> Self {
        SampleError(Box::new(Cause::NotFinite(value)))
    }
}

pub trait BlackBox: Send + Sync {
    /// Called for one agent at a time, but for several agents at once.
    fn sample(&self, point: &[f64], query: Query) -> Result<f64, SampleError>;

    /// Whether a sample waits rather than computes, so that it deserves a thread of its own.
    fn may_block(&self) -> bool;
}
