//! What a neighbour's state weighs in an average. An agent's own state takes the rest.

/// An arc that is open in a round, with the weight that its receiver gives to the sender's state.
#[derive(Clone, Copy, Debug, Default)]
pub struct OpenArc {
    pub from: u32,
    /// The graph knows the arc by this number.
    pub arc: u32,
    pub weight: f64,
}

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

    /// Gives each open arc its weight, from its receiver and the in-degrees of this round.
    pub(super) fn weigh(&self, round: u64, arcs: &mut [OpenArc], receivers: &[u32], degrees: &[u32]) {
        let metropolis = |from: usize, to: usize| 1.0 / f64::from(1 + degrees[from].max(degrees[to]));
        match self {
            Weights::Metropolis => weigh_each(arcs, receivers, metropolis),
            Weights::LazyMetropolis => weigh_each(arcs, receivers, |from, to| 0.5 * metropolis(from, to)),
            Weights::MaxDegree => {
                let weight = 1.0 / f64::from(1 + degrees.iter().copied().max().unwrap_or(0));
                weigh_each(arcs, receivers, |_, _| weight);
            }
            Weights::Explicit(matrices) => {
                let matrix = &matrices[((round - 1) % matrices.len() as u64) as usize];
                weigh_each(arcs, receivers, |from, to| matrix[to][from]);
            }
        }
    }
}

fn weigh_each(arcs: &mut [OpenArc], receivers: &[u32], weight: impl Fn(usize, usize) -> f64) {
    arcs.iter_mut().zip(receivers).for_each(|(arc, &to)| arc.weight = weight(arc.from as usize, to as usize));
}
