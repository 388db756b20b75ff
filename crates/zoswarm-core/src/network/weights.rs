//! The weights say how much each neighbour's state counts in an agent's average.
//!
//! If `dᵢ` open arcs lead to agent `i` in a round, it gives sender `j` the weight `wᵢⱼ` of one of the rules in
//! [`Weights`], and its own state the rest, `1 − Σⱼ wᵢⱼ`. On an undirected graph the rules that go by degrees are
//! symmetric, and so doubly stochastic, whichever links are open.

/// Two given weights count as equal within this much, which allows for rounding where they were computed.
const SYMMETRY_TOLERANCE: f64 = 1e-12;

/// An open arc carries the weight that its receiver gives to the sender's state in one round.
#[derive(Clone, Copy, Debug, Default)]
pub struct OpenArc {
    pub from: u32,
    /// The graph knows the arc by this number.
    pub arc: u32,
    pub weight: f64,
}

/// Row `i` holds the weights that agent `i` gives to each agent's state.
pub type Matrix = Vec<Vec<f64>>;

pub enum Weights {
    /// The weight is `1 / (1 + max(dᵢ, dⱼ))` (Xiao, Boyd and Lall, 2005).
    Metropolis,
    /// The weight is half the Metropolis weight, so an agent keeps at least half for itself.
    LazyMetropolis,
    /// Every weight is `1 / (1 + maxₖ dₖ)`.
    MaxDegree,
    /// The rounds take these matrices in turn, and start again after the last.
    Explicit(Vec<Matrix>),
}

impl Weights {
    /// Returns the factor by which these weights lengthen a period of `phases` rounds.
    pub(super) fn period(&self, phases: usize) -> usize {
        match self {
            Weights::Explicit(matrices) if !phases.is_multiple_of(matrices.len()) => matrices.len(),
            Weights::Explicit(_) | Weights::Metropolis | Weights::LazyMetropolis | Weights::MaxDegree => 1,
        }
    }

    pub(super) fn is_symmetric(&self) -> bool {
        let Weights::Explicit(matrices) = self else { return true };
        matrices.iter().all(|matrix| {
            let is_mirrored = |i: usize, j: usize| (matrix[i][j] - matrix[j][i]).abs() <= SYMMETRY_TOLERANCE;
            (0..matrix.len()).all(|i| (0..i).all(|j| is_mirrored(i, j)))
        })
    }

    /// Gives each open arc its weight. `receivers` has each arc's receiver, and `degrees` each agent's in-degree in
    /// this round.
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
    for (arc, &to) in arcs.iter_mut().zip(receivers) {
        arc.weight = weight(arc.from as usize, to as usize);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Weighs the arcs 0 → 1, 1 → 0 and 3 → 4 of a star with the centre 0 and the leaves 1, 2 and 3, and a tail 3 – 4.
    fn on_a_star_with_a_tail(weights: &Weights) -> [f64; 3] {
        let mut arcs = [0, 1, 3].map(|from| OpenArc { from, ..OpenArc::default() });
        weights.weigh(1, &mut arcs, &[1, 0, 4], &[3, 1, 1, 2, 1]);
        arcs.map(|arc| arc.weight)
    }

    #[test]
    fn weights_by_degree_are_those_of_their_definitions() {
        assert_eq!(on_a_star_with_a_tail(&Weights::Metropolis), [0.25, 0.25, 1.0 / 3.0]);
        assert_eq!(on_a_star_with_a_tail(&Weights::LazyMetropolis), [0.125, 0.125, 1.0 / 6.0]);
        assert_eq!(on_a_star_with_a_tail(&Weights::MaxDegree), [0.25, 0.25, 0.25]);
    }

    #[test]
    fn given_matrices_take_turns_and_their_rows_are_the_receivers() {
        let weights = Weights::Explicit(vec![vec![vec![0.9, 0.1], vec![0.3, 0.7]], vec![vec![0.5; 2]; 2]]);
        let from_first_to_second = |round: u64| {
            let mut arcs = [OpenArc::default()];
            weights.weigh(round, &mut arcs, &[1], &[1, 1]);
            arcs[0].weight
        };
        assert_eq!([1, 2, 3].map(from_first_to_second), [0.3, 0.5, 0.3]);
        assert!(!weights.is_symmetric());
    }
}
