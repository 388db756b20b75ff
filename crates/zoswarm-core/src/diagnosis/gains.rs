//! This module judges how the step and the probe shrink.
//!
//! Let the step fall as `k⁻ᵃ` and the probe as `k⁻ᶜ` with the round `k`. The steps add up to infinity if `a ≤ 1`, and
//! die out if `a > 0`. With noise, the variance of the iterate goes as the step over the squared probe, which falls if
//! `a > 2c`.

use super::finding::Finding;
use crate::Problem;
use crate::gain::Gain;
use crate::gradient::estimator::Directions;
use crate::rule::Steps;

/// A constant probe below this share of the smallest set leaves an error that is too small to warn of.
const NARROW_PROBE: f64 = 1e-6;

pub(super) fn gains(problem: &Problem) -> Finding {
    let algorithm = &problem.algorithm;
    if algorithm.profile.steps == Steps::Own {
        return Finding::unknown("gains", format!("the rule `{}` chooses its own steps", algorithm.rule_name));
    }
    if algorithm.is_varying {
        return Finding::unknown(
            "gains",
            "the objective changes with the round, so the step must stay long enough to follow it",
        );
    }
    let exponent = |gain: Gain| gain.law().map(|law| law.exponent);
    let step = exponent(algorithm.step);
    let probe = if algorithm.directions() == Directions::None { None } else { exponent(algorithm.probe) };
    let is_noisy = problem.agents.iter().any(|agent| agent.noise_std > 0.0);
    let tracks_exactly =
        algorithm.profile.steps == Steps::AlongTracker && !is_noisy && problem.distinct_sets().nth(1).is_none();
    let is_wide = matches!(algorithm.probe, Gain::Fixed(law) if law.scale > NARROW_PROBE * problem.least_radius());
    // A step that tunes itself falls about as fast as a step may.
    let a = step.unwrap_or(1.0);
    if a > 1.0 {
        let effect = "so agents can travel only a bounded distance and the error levels off";
        let message = format!(
            "the steps add up to a finite sum (exponent {a}), {effect}. Remove algorithm.step, or use an exponent of at most 1."
        );
        Finding::broken("gains", "summable-steps", message)
    } else if a <= 0.0 && !tracks_exactly {
        let message = "the step does not shrink, so the agents hover around the optimum and never agree. Remove algorithm.step, or give it an exponent between 0.5 and 1.";
        Finding::broken("gains", "constant-steps", message)
    } else if let Some(c) = probe
        && is_noisy
        && a <= 2.0 * c
    {
        let message = format!(
            "the probe (exponent {c}) shrinks too fast for the step, so the noise in each step never dies out. Remove algorithm.probe, or keep its exponent below {}.",
            a / 2.0
        );
        Finding::broken("gains", "noisy-steps", message)
    } else if probe == Some(0.0) && is_wide && problem.terms().any(|term| term.may_have_kinks()) {
        let message = "the probe does not shrink, so near a kink the swarm can end as far from the optimum as the probe is long. Remove algorithm.probe, or give it an exponent above 0.";
        Finding::caution("gains", "constant-probe", message)
    } else if step.is_some() {
        Finding::holds("gains", "the steps add up to infinity, and their noise dies out")
    } else if probe.is_some() {
        Finding::holds("gains", "the step tunes itself, and the probe suits it")
    } else {
        Finding::holds("gains", "the gains tune themselves")
    }
}
