//! Steers `ℓ` by how the swarm moves.
//!
//! An epoch has four windows. The mean positions of the first three give two displacements, which are
//! averaged over the graph, with some evidence, in the window after each. Displacements that agree mean
//! drift, so `ℓ` grows; displacements that oppose mean jitter around a minimum, so it shrinks.

use super::{Current, HEAD, LONGEST, ROUNDS, SHORTEST, SQUARES};
use crate::vector::{self, LANES};

/// The agreement of two displacements that leaves `ℓ` as it is. A random walk gives 0.25, and must
/// lengthen the step, since a drift too slow to see may lie beneath it.
const NEUTRAL_AGREEMENT: f64 = 0.15;
/// `G²` is cut to this many times the last window's, since it forgets a steep start far too slowly.
const STALE: f64 = 10.0;

pub struct Move<'a> {
    pub mixed: &'a [f64],
    /// After the step and the projection.
    pub state: &'a [f64],
    pub mass: f64,
    pub step: f64,
    pub noise_length: f64,
    pub agents: usize,
}

/// What an epoch showed, averaged over the graph.
struct Evidence {
    /// The sum of the displacements' squares, and twice their product.
    sizes: f64,
    agreement: f64,
    /// The square of the change between them that the agents' own steps can account for.
    swing: f64,
    mean_square: f64,
    /// One over the squared distance in which the objective changes by as much as the noise.
    sharpness: f64,
    window: f64,
    agents: f64,
}

impl Current {
    #[inline(always)]
    pub(super) fn watch(&mut self, shared: &mut [f64], memory: &mut [f64], last: &Move) {
        let (head, vectors) = memory.split_at_mut(HEAD);
        let (sum, vectors) = vectors.split_at_mut(last.mixed.len());
        let (swing, vectors) = vectors.split_at_mut(last.mixed.len());
        head[ROUNDS] += 1.0;
        // Positions count from the last window's mean, which keeps their precision far from the origin.
        sum.iter_mut().zip(last.mixed.iter().zip(&*vectors)).for_each(|(sum, (x, origin))| *sum += x - origin);
        if self.phase.window.is_multiple_of(2) && last.step > 0.0 {
            let weight = last.mass / last.step * if self.phase.window == 0 { -0.5 } else { 0.5 };
            let moves = last.state.iter().zip(last.mixed);
            swing.iter_mut().zip(moves).for_each(|(swing, (to, from))| *swing += weight * (to - from));
        }
        if self.phase.ends_window {
            self.end_window(shared, memory, last);
        }
    }

    #[inline(never)]
    fn end_window(&mut self, shared: &mut [f64], memory: &mut [f64], last: &Move) {
        let (head, vectors) = memory.split_at_mut(HEAD);
        let (sum, vectors) = vectors.split_at_mut(last.mixed.len());
        let (swing, vectors) = vectors.split_at_mut(last.mixed.len());
        let (last_mean, first_shift) = vectors.split_at_mut(last.mixed.len());
        let (pooled, shift) = shared[LANES..].split_at_mut(LANES);
        let evidence = (self.phase.window == 3).then(|| Evidence {
            sizes: vector::dot(first_shift, first_shift) + vector::dot(shift, shift),
            agreement: 2.0 * vector::dot(first_shift, shift),
            swing: pooled[0],
            mean_square: pooled[1],
            sharpness: pooled[2],
            window: head[ROUNDS],
            agents: last.agents as f64,
        });
        if self.phase.window == 2 {
            first_shift.copy_from_slice(shift);
            let square = |length: f64| length * length;
            pooled[0] = square((vector::norm(swing) * last.step).min(LONGEST));
            pooled[1] = (head[SQUARES] / head[ROUNDS]).min(LONGEST * LONGEST);
            pooled[2] = 1.0 / square(last.noise_length.clamp(SHORTEST, LONGEST));
            swing.fill(0.0);
        }
        vector::update(shift, sum, |_, sum| sum / head[ROUNDS]);
        vector::add_scaled(last_mean, 1.0, shift);
        sum.fill(0.0);
        head[ROUNDS] = 0.0;
        head[SQUARES] = 0.0;
        let Some(evidence) = evidence else { return };
        self.steer(&evidence);
        self.length = self.length.max(1e-13 * vector::max_abs(last.mixed)).clamp(SHORTEST, LONGEST);
        self.ceiling = 3.0 * self.length;
    }

    fn steer(&mut self, evidence: &Evidence) {
        let recent = (STALE * evidence.mean_square).max(SHORTEST * SHORTEST);
        let freshness = if evidence.mean_square > 0.0 { (recent / self.mean_square).min(1.0) } else { 1.0 };
        let &Evidence { sizes, agreement, .. } = evidence;
        let epoch_share = self.phase.epoch_share;
        // A swarm that moves far less than chance would move it is at rest, and its step falls as 1/k.
        let rest = 4e-4 * self.length * self.length * evidence.window / evidence.agents * freshness;
        let drift = self.phase.steering_gain * (agreement - NEUTRAL_AGREEMENT * sizes);
        let mut change = (drift - epoch_share * rest) / (sizes + rest).max(f64::MIN_POSITIVE);
        if change < -epoch_share {
            // Lost messages and a noisy channel make jitter too, which no shorter step would cure.
            let explained = (4.0 * evidence.swing / (sizes - agreement).max(f64::MIN_POSITIVE)).min(1.0);
            change = explained * change - (1.0 - explained) * epoch_share;
        }
        self.length *= libm::exp(change);
        self.mean_square *= freshness;
        // Steps so short that all of them together stay within the noise could never find a slope.
        if evidence.sharpness > 0.0 {
            self.length = self.length.max(1.0 / (evidence.sharpness * self.phase.round).sqrt());
        }
    }
}
