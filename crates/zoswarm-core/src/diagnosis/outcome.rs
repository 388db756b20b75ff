//! Whether a finished run looks converged, judged from how the swarm moved.

use super::{Warning, rounded};
use crate::Problem;
use crate::agent::Gain;
use crate::vector::distance;

/// What the observer knows at the end of a run.
pub struct Ending<'a> {
    /// The mean state at the start, at about a quarter and a half of the run, and at its end.
    pub means: [&'a [f64]; 4],
    pub disagreement: f64,
    pub peak_disagreement: f64,
    /// `F − F*` at the start and at the end, where the optimal value is known.
    pub gaps: Option<(f64, f64)>,
    pub optimal_value: Option<f64>,
    /// The distance from the optimum, where that is known.
    pub error: Option<f64>,
}

/// Shares of the run's own scales, so that the verdict does not depend on units.
const NOTICEABLE: f64 = 0.05;

pub fn judge_ending(problem: &Problem, ending: &Ending, is_connected: bool) -> Vec<Warning> {
    let [start, quarter, half, end] = ending.means;
    let travel = distance(start, end);
    let scale = travel.max(ending.peak_disagreement);
    let advice = match problem.algorithm.step {
        _ if !is_connected => "The split network explains this",
        Gain::Auto => "Run for more rounds",
        Gain::Fixed(_) => "Remove algorithm.step so that it tunes itself, or run for more rounds",
    };
    let mut warnings = Vec::new();
    if ending.disagreement > NOTICEABLE * scale && ending.disagreement > 1e-9 * crate::vector::norm(end) {
        let message = format!(
            "the agents end up to {} from their mean, which is not small beside the {} that the run spanned. {advice}.",
            rounded(ending.disagreement, 3),
            rounded(scale, 3)
        );
        warnings.push(Warning { code: "no-consensus".into(), message });
    }
    let (early, late) = (distance(quarter, half), distance(half, end));
    let symptom = match (ending.gaps, ending.optimal_value) {
        (Some((first, last)), Some(optimal)) => {
            let is_far = ending.error.is_none_or(|error| error > NOTICEABLE * scale);
            let is_poor =
                last.abs() > NOTICEABLE * first.abs().max(1e-9 * optimal.abs()) && last.abs() > 0.01 * optimal.abs();
            // A far start makes any ending look near, so the gap is also held against the optimal value.
            let is_costly = last.abs() > 0.25 * optimal.abs() && last.abs() > 1e-4 * first.abs();
            ((is_far && is_poor) || (is_costly && ending.error.is_none_or(|error| error > 0.002 * scale))).then(|| {
                format!("the objective ends {} from its optimal value {}", rounded(last.abs(), 3), rounded(optimal, 6))
            })
        }
        _ => (late > NOTICEABLE * scale && early + late < 1.1 * distance(quarter, end) && early > 0.5 * late).then(
            || {
                format!(
                    "the swarm was still moving in one direction, by {} in the second half of the run",
                    rounded(late, 3)
                )
            },
        ),
    };
    warnings
        .extend(symptom.map(|symptom| Warning { code: "stalled".into(), message: format!("{symptom}. {advice}.") }));
    warnings
}
