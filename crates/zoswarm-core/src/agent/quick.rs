//! A short cut through the round for the published method on a plain distance, where the bookkeeping
//! of a full step costs as much as its arithmetic.
//!
//! It calls the same parts as the full step, each for a few agents in turn, so that the processor can
//! overlap them. Whatever it cannot do, a failure included, it leaves to the full step. A traced run
//! always takes that, so the tests that compare traced and untraced bits hold the two together.

use multiversion::multiversion;

use super::mixing::{self, Post};
use super::{Turn, Workspace};
use crate::objective::{Part, Term};
use crate::vector;

/// Plays `first`'s agent and those after it, `count` in all and at most `MOST`. Their records lie end to end,
/// in `first.previous` and in `next`. Returns whether it did; if not, `next` is of no use.
#[inline(always)]
pub fn quick_steps<const MOST: usize>(
    first: &Turn,
    count: usize,
    post: &impl Post,
    next: &mut [f64],
    workspace: &mut Workspace,
) -> bool {
    let is_done = first.plan.suits_quick_step && !workspace.is_watched && steps::<MOST, _>(first, post, next);
    workspace.tally.evaluations += if is_done { 2 * count as u64 } else { 0 };
    is_done
}

#[multiversion(targets("x86_64+avx+avx2+bmi2"))]
fn steps<const MOST: usize, P: Post>(first: &Turn, post: &P, next: &mut [f64]) -> bool {
    match first.problem.layout.width {
        4 => steps_at_width::<MOST, 4>(first, post, next.as_chunks_mut().0),
        8 => steps_at_width::<MOST, 8>(first, post, next.as_chunks_mut().0),
        12 => steps_at_width::<MOST, 12>(first, post, next.as_chunks_mut().0),
        16 => steps_at_width::<MOST, 16>(first, post, next.as_chunks_mut().0),
        _ => false,
    }
}

#[inline(always)]
fn steps_at_width<const MOST: usize, const WIDTH: usize>(
    first: &Turn,
    post: &impl Post,
    states: &mut [[f64; WIDTH]],
) -> bool {
    let (problem, plan, count) = (first.problem, first.plan, if MOST == 1 { 1 } else { states.len().min(MOST) });
    let (agents, previous) = (&problem.agents[first.agent..][..count], &first.previous.as_chunks::<WIDTH>().0[..count]);
    let (states, turn) =
        (&mut states[..count], |i: usize| Turn { agent: first.agent + i, previous: &previous[i], ..*first });
    let Some(Part { term: shared, .. }) = agents[0].objective.parts.first() else { return false };
    let (Term::Distance(distance), Some((ahead, behind))) =
        (&**shared, problem.algorithm.estimator.offsets(plan.probe))
    else {
        return false;
    };
    let (mut rows, mut noises) = ([0; MOST], [[0.0; 2]; MOST]);
    for (i, agent) in agents.iter().enumerate() {
        match &agent.objective.parts[..] {
            [Part { term, row }] if std::sync::Arc::ptr_eq(term, shared) && !agent.confined => rows[i] = *row,
            _ => return false,
        }
        let mut stream = plan.noise_key.stream_of(first.agent + i);
        noises[i] =
            [agent.noise_std * problem.noise.draw(&mut stream), agent.noise_std * problem.noise.draw(&mut stream)];
    }
    let (mut directions, mut estimates) = ([[0.0; WIDTH]; MOST], [[0.0; WIDTH]; MOST]);
    for i in 0..count {
        problem.algorithm.dither.draw(&turn(i), &mut directions[i], &mut estimates[i]);
    }
    for (i, mixed) in states.iter_mut().enumerate() {
        let mut state = [0.0; WIDTH];
        mixing::average(&turn(i), post, &mut state);
        *mixed = state;
    }
    let mut values = [[0.0; 2]; MOST];
    distance.values(
        &rows[..count],
        #[inline(always)]
        |i| {
            let mut points = [[0.0; WIDTH]; 2];
            vector::combine(&mut points[0], &states[i], &directions[i], |x, u| x + ahead * u);
            vector::combine(&mut points[1], &states[i], &directions[i], |x, u| x + behind * u);
            points
        },
        &mut values,
    );
    let mut is_done = true;
    for i in 0..count {
        let (mut state, mut estimate) = (states[i], estimates[i]);
        let rise = (values[i][0] + noises[i][0]) - (values[i][1] + noises[i][1]);
        vector::scale(&mut estimate, rise * (1.0 / (ahead - behind)));
        vector::add_scaled(&mut state, -plan.step, &estimate);
        is_done &= vector::all_finite(&state) & agents[i].set.project_if_simple(&mut state);
        states[i] = state;
    }
    is_done
}
