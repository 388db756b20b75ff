//! A short cut through the round for the published method on a plain distance, where the bookkeeping
//! of a full step costs as much as its arithmetic.
//!
//! It calls the same parts in the same order, on arrays that stay in registers. Whatever it cannot do,
//! a failure included, it leaves to the full step. A traced run always takes that, so the tests that
//! compare traced and untraced bits hold the two together.

use multiversion::multiversion;

use super::Turn;
use super::mixing::{self, Post};
use crate::objective::{Part, Term};
use crate::vector;

/// Whether it wrote the next record.
#[multiversion(targets("x86_64+avx+avx2+bmi2"))]
pub(super) fn step<P: Post>(turn: &Turn, post: &P, next: &mut [f64]) -> bool {
    match next.len() {
        4 => step_at_width::<4>(turn, post, next),
        8 => step_at_width::<8>(turn, post, next),
        12 => step_at_width::<12>(turn, post, next),
        16 => step_at_width::<16>(turn, post, next),
        _ => false,
    }
}

#[inline(always)]
fn step_at_width<const WIDTH: usize>(turn: &Turn, post: &impl Post, next: &mut [f64]) -> bool {
    let (problem, plan, agent) = (turn.problem, turn.plan, &turn.problem.agents[turn.agent]);
    let ([Part { term, row }], false) = (&agent.objective.parts[..], agent.confined) else { return false };
    let (Term::Distance(distance), Some((ahead, behind))) = (&**term, problem.algorithm.estimator.offsets(plan.probe))
    else {
        return false;
    };
    let mut stream = plan.noise_key.stream_of(turn.agent);
    let noise = [agent.noise_std * problem.noise.draw(&mut stream), agent.noise_std * problem.noise.draw(&mut stream)];
    let (mut state, mut direction, mut estimate, mut point) = ([0.0; WIDTH], [0.0; WIDTH], [0.0; WIDTH], [0.0; WIDTH]);
    problem.algorithm.dither.draw(turn, &mut direction, &mut estimate);
    mixing::average(turn, post, &mut state);
    vector::combine(&mut point, &state, &direction, |x, u| x + ahead * u);
    let first = distance.value(*row, &point) + noise[0];
    vector::combine(&mut point, &state, &direction, |x, u| x + behind * u);
    let rise = first - (distance.value(*row, &point) + noise[1]);
    vector::scale(&mut estimate, rise * (1.0 / (ahead - behind)));
    vector::add_scaled(&mut state, -plan.step, &estimate);
    let is_done = vector::all_finite(&state) && agent.set.project_if_simple(&mut state);
    next.copy_from_slice(&state);
    is_done
}
