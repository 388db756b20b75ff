//! Whether a finished run has settled, judged from how the swarm moved and what can be known of the objective.

use super::better_point::better_point;
use super::ending::Ending;
use super::finding::{Symptom, Warning};
use super::sampled;
use crate::rule::Steps;
use crate::vector::{distance, norm};
use crate::words::rounded;
use crate::{Problem, Reference};

/// All limits are shares of the run's own scales, so that the verdict does not depend on units.
const NOTICEABLE: f64 = 0.05;
/// A self-tuning step ends near zero, so agents that can hear each other end much closer.
const NOTICEABLE_WHEN_COOLED: f64 = 0.01;
/// Agents with different sets meet on their common boundary only in the limit.
const INFEASIBLE: f64 = 1e-3;
/// Below this share of a number, a difference from it is rounding.
const ROUNDING: f64 = 1e-9;
/// A gap of this share of the optimal value always counts, and one below the second share never does.
const COSTLY: f64 = 0.2;
const NEGLIGIBLE: f64 = 0.01;
/// A swarm that follows a moving optimum may be this share of its path away from it.
const LAGGING: f64 = 0.15;

pub fn judge_ending(problem: &Problem, ending: &Ending, reference: &Reference, is_connected: bool) -> Vec<Warning> {
    let advice = advice(problem, is_connected);
    if problem.algorithm.is_varying {
        return judge_following(problem, ending).into_iter().collect();
    }
    let symptoms = [disagreement(problem, ending), infeasibility(problem, ending), stall(problem, ending, reference)];
    let warn = |(code, symptom): Symptom| Warning { code: code.into(), message: format!("{symptom}. {advice}.") };
    symptoms.into_iter().flatten().map(warn).collect()
}

/// An optimum that moves is followed with a step that never cools, so the agents always lag and differ a little.
fn judge_following(problem: &Problem, ending: &Ending) -> Option<Warning> {
    let end = ending.solution();
    let lag = better_point(problem, end, ending.rounds).map_or(0.0, |(point, _)| distance(&point, end));
    let tolerable = (LAGGING * ending.extent.max(ending.peak_disagreement)).max(ROUNDING * norm(end));
    let symptoms = [
        ("no-consensus", ending.disagreement, "the agents end up to", "from their mean"),
        ("infeasible", ending.violation, "the solution lies", "outside an agent's set"),
        ("stalled", lag, "the swarm ends", "from a better point"),
    ];
    let (code, length, before, after) = symptoms.into_iter().find(|(_, length, ..)| *length > tolerable)?;
    let message = format!(
        "{before} {} {after}, so it does not keep up with the objective. Let that change more slowly, add links, or raise algorithm.local_steps.",
        rounded(length, 3)
    );
    Some(Warning { code: code.into(), message })
}

fn advice(problem: &Problem, is_connected: bool) -> String {
    let algorithm = &problem.algorithm;
    if !problem.liars.is_empty() && is_connected {
        return "Lies shift the answer, even under robust mixing".into();
    }
    let more = if algorithm.horizon < problem.rounds { "raise stop.evaluations" } else { "run for more rounds" };
    if !is_connected {
        "The split network explains this".into()
    } else if algorithm.profile.steps == Steps::Own {
        format!("Try other steps in the rule, or {more}")
    } else if algorithm.tunes_step() {
        format!("To get closer, {more}")
    } else {
        format!("Remove algorithm.step so that it tunes itself, or {more}")
    }
}

fn disagreement(problem: &Problem, ending: &Ending) -> Option<Symptom> {
    let share = if problem.algorithm.tunes_step() && ending.rounds >= problem.algorithm.horizon {
        NOTICEABLE_WHEN_COOLED
    } else {
        NOTICEABLE
    };
    (ending.disagreement > (share * ending.scale()).max(ROUNDING * norm(ending.solution()))).then(|| {
        let [apart, spanned] = [ending.disagreement, ending.scale()].map(|length| rounded(length, 3));
        ("no-consensus", format!("the agents end up to {apart} from their mean, which is not small beside the {spanned} that the run spanned"))
    })
}

fn infeasibility(problem: &Problem, ending: &Ending) -> Option<Symptom> {
    let radius = Some(problem.least_radius()).filter(|radius| *radius > 0.0).unwrap_or(f64::INFINITY);
    let tolerance = (INFEASIBLE * ending.scale().min(radius)).max(ROUNDING * norm(ending.solution()));
    let hint =
        if problem.algorithm.profile.steps == Steps::Own { ", as it may if a rule does not project" } else { "" };
    (ending.violation > tolerance).then(|| {
        ("infeasible", format!("the solution lies {} outside an agent's set{hint}", rounded(ending.violation, 3)))
    })
}

fn stall(problem: &Problem, ending: &Ending, reference: &Reference) -> Option<Symptom> {
    let end = ending.solution();
    let units = &problem.units;
    let symptom = match reference.value.filter(|_| ending.last_objective.is_some()) {
        Some(best) => {
            let optimum = reference.optimum.as_ref().map(|optimum| units.to_search(optimum));
            shortfall(problem, ending, optimum.as_deref(), units.signed(best), 1e-8).map(|gap| {
                format!("the objective ends {} from its optimal value {}", rounded(gap, 3), rounded(best, 6))
            })
        }
        None if problem.has_black_box() => return sampled::symptom(problem, ending),
        None => match better_point(problem, end, ending.rounds) {
            Some((point, value)) => shortfall(problem, ending, Some(&point), value, 1e-3).map(|gap| {
                format!(
                    "the objective is better by {} at a point {} away",
                    rounded(gap, 3),
                    rounded(distance(&point, end), 3)
                )
            }),
            None => drift(problem, ending),
        },
    };
    divergence(problem, ending).or(symptom).map(|symptom| ("stalled", symptom))
}

/// How far the objective ends from `least`, if that matters. Lengths below `resolution` times the run's scale count as 0.
fn shortfall(problem: &Problem, ending: &Ending, optimum: Option<&[f64]>, least: f64, resolution: f64) -> Option<f64> {
    let scale = ending.scale();
    let gap = (ending.last_objective? - least).abs();
    let first_gap = ending.first_objective.map_or(f64::MAX, |first| (first - least).abs());
    let is_farther_than = |length: f64| optimum.is_none_or(|optimum| distance(optimum, ending.solution()) > length);
    // The run gained little.
    let is_poor = gap > NOTICEABLE * first_gap.max(ROUNDING * least.abs()) && is_farther_than(NOTICEABLE * scale);
    // Any gap is large beside an optimal value of 0. It then has to show above the noise, and in the position.
    let is_zero = least.abs() < NEGLIGIBLE * gap || least.abs() < ROUNDING * ROUNDING.sqrt() * first_gap;
    let size = optimum.map(norm).filter(|size| *size > resolution * scale);
    let is_visible = gap > noise(problem)
        && ((gap > 1e-4 * first_gap && is_farther_than(0.002 * scale))
            || size.is_some_and(|size| is_farther_than((NOTICEABLE * size).max(resolution * scale))));
    let is_costly = gap > COSTLY * least.abs() && (is_visible || !is_zero);
    (gap > NEGLIGIBLE * least.abs() && (is_poor || is_costly)).then_some(gap)
}

fn divergence(problem: &Problem, ending: &Ending) -> Option<String> {
    let (first, last) = ending.first_objective.zip(ending.last_objective)?;
    (!problem.has_bounded_set() && last > 1e6 * first.abs().max(noise(problem)) && first != 0.0)
        .then(|| format!("the objective rose from {} to {}", rounded(first, 3), rounded(last, 3)))
}

/// The standard deviation of one sample of the whole objective.
fn noise(problem: &Problem) -> f64 {
    problem.agents.iter().map(|agent| agent.noise_std * agent.noise_std).sum::<f64>().sqrt()
}

fn drift(problem: &Problem, ending: &Ending) -> Option<String> {
    let [_, quarter, half, end] = ending.means;
    let early = distance(quarter, half);
    let late = distance(half, end);
    let is_straight = early + late < 1.1 * distance(quarter, end) && early > 0.5 * late;
    let gains_by_it = || problem.objective(half).zip(ending.last_objective).is_none_or(|(then, now)| now < then);
    (late > NOTICEABLE * ending.scale() && is_straight && gains_by_it()).then(|| {
        format!("the swarm was still moving in one direction, by {} in the second half of the run", rounded(late, 3))
    })
}
