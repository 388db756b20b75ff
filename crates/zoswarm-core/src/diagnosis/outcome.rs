//! Whether a finished run looks converged, judged from how the swarm moved.

use super::better_point::better_point;
use super::finding::Warning;
use crate::rule::Steps;
use crate::vector::{distance, norm};
use crate::words::rounded;
use crate::{Problem, Reference};

/// What the observer knows at the end of a run.
pub struct Ending<'a> {
    /// The mean state at the start, at about a quarter and a half of the run, and at its end.
    pub means: [&'a [f64]; 4],
    pub disagreement: f64,
    pub peak_disagreement: f64,
    pub first_objective: Option<f64>,
    pub last_objective: Option<f64>,
    pub rounds: u64,
}

impl Ending<'_> {
    /// The distance that the run spanned.
    fn scale(&self) -> f64 {
        distance(self.means[0], self.means[3]).max(self.peak_disagreement)
    }
}

/// Shares of the run's own scales, so that the verdict does not depend on units.
const NOTICEABLE: f64 = 0.05;

pub fn judge_ending(problem: &Problem, ending: &Ending, reference: &Reference, is_connected: bool) -> Vec<Warning> {
    let end = ending.means[3];
    let scale = ending.scale();
    let advice = if !is_connected {
        "The split network explains this"
    } else if problem.algorithm.profile.steps == Steps::Own {
        "Try other steps in the rule, or run for more rounds"
    } else if problem.algorithm.tunes_step() {
        "Run for more rounds"
    } else {
        "Remove algorithm.step so that it tunes itself, or run for more rounds"
    };
    let mut warnings = Vec::new();
    if ending.disagreement > NOTICEABLE * scale && ending.disagreement > 1e-9 * norm(end) {
        let message = format!(
            "the agents end up to {} from their mean, which is not small beside the {} that the run spanned. {advice}.",
            rounded(ending.disagreement, 3),
            rounded(scale, 3)
        );
        warnings.push(Warning { code: "no-consensus".into(), message });
    }
    let symptom = match (&reference.optimum, reference.value) {
        (optimum, Some(least)) => shortfall(problem, ending, optimum.as_deref(), least, 1e-8)
            .map(|gap| format!("the objective ends {} from its optimal value {}", rounded(gap, 3), rounded(least, 6))),
        _ => better_point(problem, end, scale, ending.rounds)
            .and_then(|(point, value)| shortfall(problem, ending, Some(&point), value, 1e-3).map(|gap| (point, gap)))
            .map(|(point, gap)| {
                format!(
                    "the objective is lower by {} at a point {} away",
                    rounded(gap, 3),
                    rounded(distance(&point, end), 3)
                )
            })
            .or_else(|| drift(problem, ending)),
    };
    warnings.extend(
        divergence(problem, ending)
            .or(symptom)
            .map(|symptom| Warning { code: "stalled".into(), message: format!("{symptom}. {advice}.") }),
    );
    warnings
}

/// How far the objective ends from `least`, if that matters. Lengths below `resolution` times the run's scale count as 0.
fn shortfall(problem: &Problem, ending: &Ending, optimum: Option<&[f64]>, least: f64, resolution: f64) -> Option<f64> {
    let scale = ending.scale();
    let gap = (ending.last_objective? - least).abs();
    let first_gap = ending.first_objective.map_or(f64::MAX, |first| (first - least).abs());
    let is_farther_than = |length: f64| optimum.is_none_or(|optimum| distance(optimum, ending.means[3]) > length);
    let is_poor = gap > NOTICEABLE * first_gap.max(1e-9 * least.abs()) && gap > 0.01 * least.abs();
    // A far start makes any ending look near, so the ending is also held against the optimum's own value and size.
    let size = optimum.map(norm).filter(|size| *size > resolution * scale);
    let is_costly = gap > noise(problem).max(0.25 * least.abs())
        && ((gap > 1e-4 * first_gap && is_farther_than(0.002 * scale))
            || size.is_some_and(|size| is_farther_than((NOTICEABLE * size).max(resolution * scale))));
    (is_costly || (is_poor && is_farther_than(NOTICEABLE * scale))).then_some(gap)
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
