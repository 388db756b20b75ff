//! Sizes past which input is refused before anything is allocated for it.

pub const AGENTS: usize = 10_000_000;
pub const DIMENSION: usize = 1_000_000;
pub const LINKS: usize = 50_000_000;
pub const ROUNDS: u64 = 1_000_000_000_000;
/// Numbers in any one array: all agents' records, a data set, a per-agent value.
pub const NUMBERS: usize = 500_000_000;
/// Bytes of one input file, after decompression.
pub const FILE_BYTES: u64 = 1 << 30;
/// Depth of brackets, calls and signs in a formula, and of lists in a network file.
pub const NESTING: usize = 200;
pub const FAULTS: usize = 10_000;
pub const VARIANTS: usize = 10_000;
pub const DELAY_ROUNDS: u64 = 1_000_000;
/// Dimension of an ellipsoid given by a matrix, which is diagonalised densely.
pub const DENSE_DIMENSION: usize = 500;
