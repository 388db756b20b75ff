//! In formats 1 and 2, zeros followed each vector of a record, up to a multiple of four numbers.

const BLOCK: usize = 4;

/// Returns how many numbers a stored vector took.
pub(super) fn padded_len(dimension: usize) -> usize {
    dimension.next_multiple_of(BLOCK)
}

/// Returns how many numbers a stored total of push-sum took, if it was of this many vectors.
///
/// It had a sum and a rounding error for each, and then one block for the mass and the round.
pub(super) fn total_len(vectors: usize, dimension: usize) -> usize {
    2 * vectors * padded_len(dimension) + BLOCK
}
