//! Input past these sizes is refused before anything is allocated for it.

pub const AGENTS: usize = 10_000_000;
/// Any two mobile agents may meet, and the number of each such arc must fit in 32 bits.
pub const MOBILE_AGENTS: usize = 65_536;
pub const DIMENSION: usize = 1_000_000;
/// This bounds the limits of all couplings together. A run records each of them in every row of its metrics.
pub const SHARED_LIMITS: usize = 10_000;
pub const LINKS: usize = 50_000_000;
pub const ROUNDS: u64 = 1_000_000_000_000;
/// This bounds the numbers in any one array, such as all agents' records or a value that each agent has.
pub const NUMBERS: usize = 500_000_000;
/// This bounds the bytes of one input file, after decompression.
pub const FILE_BYTES: u64 = 1 << 30;
/// This bounds the depth of brackets, calls and signs in a formula, and of lists in a network file, so that no parser
/// overflows its stack.
pub const NESTING: usize = 200;
pub(crate) const FAULTS: usize = 10_000;
pub const VARIANTS: usize = 10_000;
pub(crate) const DELAY_ROUNDS: u64 = 1_000_000;
/// This bounds the dimension where a dense matrix is needed: for an ellipsoid that is given by one, and for a full
/// learned metric.
pub const DENSE_DIMENSION: usize = 500;
