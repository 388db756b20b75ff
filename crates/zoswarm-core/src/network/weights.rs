//! What a neighbour's state weighs in an average. An agent's own state takes the rest.

/// Row `i` holds what agent `i` gives to each agent's state.
pub type Matrix = Vec<Vec<f64>>;

pub enum Weights {
    Metropolis,
    LazyMetropolis,
    MaxDegree,
    /// One matrix a round, repeating.
    Explicit(Vec<Matrix>),
}

impl Weights {
    /// By how much these weights lengthen a period of `phases` rounds.
    pub(super) fn period(&self, phases: usize) -> usize {
        match self {
            Weights::Explicit(matrices) if !phases.is_multiple_of(matrices.len()) => matrices.len(),
            Weights::Explicit(_) | Weights::Metropolis | Weights::LazyMetropolis | Weights::MaxDegree => 1,
        }
    }

    pub(super) fn is_symmetric(&self) -> bool {
        let Weights::Explicit(matrices) = self else { return true };
        matrices
            .iter()
            .all(|matrix| (0..matrix.len()).all(|i| (0..i).all(|j| (matrix[i][j] - matrix[j][i]).abs() <= 1e-12)))
    }

    /// The weight of an open arc, from the in-degrees of this round.
    #[inline(always)]
    pub(super) fn of_arc(&self, round: u64, (from, to): (usize, usize), degrees: &[u32], max_degree: u32) -> f64 {
        let metropolis = || 1.0 / f64::from(1 + degrees[from].max(degrees[to]));
        match self {
            Weights::Metropolis => metropolis(),
            Weights::LazyMetropolis => 0.5 * metropolis(),
            Weights::MaxDegree => 1.0 / f64::from(1 + max_degree),
            Weights::Explicit(matrices) => matrices[((round - 1) % matrices.len() as u64) as usize][to][from],
        }
    }
}
