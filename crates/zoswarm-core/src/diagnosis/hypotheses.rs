//! The hypotheses that can be judged from the scenario alone.

use super::Finding;
use crate::agent::{Dither, Estimator, Gain, Mixing};
use crate::network::Fault;
use crate::objective::Term;
use crate::set::Shape;
use crate::{Noise, Problem, convex};

/// Verdicts on all but connectivity. No objective is evaluated.
pub fn judge(problem: &Problem) -> Vec<Finding> {
    [weights, channel, gains, dither, noise, convexity, bounded_sets, intersection].map(|judge| judge(problem)).into()
}

fn terms(problem: &Problem) -> impl Iterator<Item = &Term> {
    problem.agents.iter().flat_map(|agent| agent.objective.terms())
}

fn weights(problem: &Problem) -> Finding {
    if problem.algorithm.mixing == Mixing::PushSum {
        return Finding::holds("weights", "push-sum needs no balanced weights");
    }
    match problem.network.imbalance() {
        None => Finding::holds("weights", "doubly stochastic in every round"),
        Some(cause) => {
            let effect = "the swarm will minimise a reweighted sum and miss the optimum";
            Finding::broken(
                "weights",
                "not-doubly-stochastic",
                format!("{cause}, so {effect}. Set algorithm.mixing = \"push-sum\"."),
            )
        }
    }
}

fn channel(problem: &Problem) -> Finding {
    let lasting = problem
        .network
        .faults
        .iter()
        .find(|rule| rule.fault.distorts() && rule.from <= problem.rounds && rule.until >= problem.rounds);
    let Some(rule) = lasting else {
        return Finding::holds("channel", "messages arrive as they were sent when the run ends");
    };
    let (size, advice) = match rule.fault {
        Fault::Quantize { step, .. } => (format!("rounded to multiples of {step}"), "Use a finer step"),
        _ => ("noisy".into(), "Lower its std"),
    };
    let effect = "Once the steps are smaller than that error, it moves the swarm more than the objective does";
    Finding::caution(
        "channel",
        "noisy-channel",
        format!("messages are {size} to the end. {effect}. {advice}, or end the fault with `until`."),
    )
}

fn gains(problem: &Problem) -> Finding {
    let Gain::Fixed(step) = problem.algorithm.step else {
        return match problem.algorithm.probe {
            Gain::Auto => Finding::holds("gains", "the step and the probe tune themselves"),
            Gain::Fixed(_) => Finding::holds("gains", "the step tunes itself"),
        };
    };
    let a = step.exponent;
    if a > 1.0 {
        let effect = "so agents can travel only a bounded distance and the error levels off";
        let message = format!(
            "the steps add up to a finite sum (exponent {a}), {effect}. Remove algorithm.step, or use an exponent of at most 1."
        );
        return Finding::broken("gains", "summable-steps", message);
    }
    let is_noisy = problem.agents.iter().any(|agent| agent.noise_std > 0.0);
    let c = match problem.algorithm.probe {
        Gain::Fixed(probe) if is_noisy && problem.algorithm.estimator != Estimator::Subgradient => probe.exponent,
        _ => 0.0,
    };
    // The variance of the iterate goes as a / c², so that is what must fall.
    let exact_tracking = problem.algorithm.mixing == Mixing::Tracking && !is_noisy;
    if a <= 0.0 && !exact_tracking {
        let message = "the step does not shrink, so the agents hover around the optimum and never agree. Remove algorithm.step, or give it an exponent between 0.5 and 1.";
        return Finding::broken("gains", "constant-steps", message);
    }
    if a <= 2.0 * c && !exact_tracking {
        let message = format!(
            "the probe (exponent {c}) shrinks too fast for the step (exponent {a}), so the noise in each step never dies out. Remove algorithm.probe, or keep its exponent below {}.",
            a / 2.0
        );
        return Finding::broken("gains", "noisy-steps", message);
    }
    Finding::holds("gains", "the steps add up to infinity, and their noise dies out")
}

fn dither(problem: &Problem) -> Finding {
    let (cause, advice) = match (problem.algorithm.estimator, problem.algorithm.dither) {
        (Estimator::Subgradient, _) => return Finding::holds("dither", "the baseline uses true subgradients"),
        (Estimator::Coordinate, _) => ("the coordinate estimator", "Use the two-sided estimator"),
        (_, Dither::Sphere) => return Finding::holds("dither", "a direction on the sphere is unbiased at kinks"),
        _ => ("a per-coordinate dither", "Set algorithm.dither = \"sphere\""),
    };
    if problem.dimension == 1 || !terms(problem).any(Term::may_have_coupled_kinks) {
        return Finding::holds("dither", "no objective has a kink that couples coordinates");
    }
    let message = format!(
        "{cause} is biased at kinks in more than one dimension, so the swarm can settle at the wrong point. {advice}."
    );
    Finding::broken("dither", "biased-dither", message)
}

fn noise(problem: &Problem) -> Finding {
    let is_noisy = !matches!(problem.noise, Noise::None) && problem.agents.iter().any(|agent| agent.noise_std > 0.0);
    if is_noisy && !problem.noise.has_finite_variance() {
        let message =
            "the noise has no finite variance, so single samples can throw an agent far at any time. Use df above 2.";
        Finding::broken("noise", "infinite-variance", message)
    } else if terms(problem).any(|term| matches!(term, Term::BlackBox(_))) {
        Finding::unknown("noise", "a black box's own noise must have mean zero and a finite variance")
    } else {
        Finding::holds("noise", if is_noisy { "mean zero and finite variance" } else { "none" })
    }
}

fn convexity(problem: &Problem) -> Finding {
    match terms(problem).find(|term| !term.is_known_convex()) {
        None => Finding::holds("convexity", "every objective is convex"),
        Some(Term::BlackBox(_)) => Finding::unknown(
            "convexity",
            "a black box cannot be judged; if it is not convex, the swarm may find a local minimum",
        ),
        Some(_) => Finding::unknown(
            "convexity",
            "the rules of composition do not show the formula convex; if it is not, the swarm may find a local minimum",
        ),
    }
}

fn bounded_sets(problem: &Problem) -> Finding {
    match problem.distinct_sets().any(|set| set.is_bounded()) {
        true => Finding::holds("bounded sets", "the common set is bounded"),
        false => {
            let effect = "so an objective with no minimum would carry the swarm off, and self-tuning has no length to start from";
            Finding::caution(
                "bounded sets",
                "unbounded-set",
                format!("no agent's set is bounded, {effect}. Add a box or a ball, even a generous one."),
            )
        }
    }
}

fn intersection(problem: &Problem) -> Finding {
    /// Coordinates times shapes, past which the solver would slow the start of a run.
    const MOST_ENTRIES: usize = 50_000;
    let shapes: Vec<&Shape> = problem.distinct_sets().flat_map(|set| set.shapes()).collect();
    if problem.distinct_sets().nth(1).is_none() {
        Finding::holds("intersection", "all agents have the same set")
    } else if shapes.len().saturating_mul(problem.dimension) > MOST_ENTRIES {
        Finding::unknown(
            "intersection",
            "there are too many sets to intersect; a run's `violation` shows whether they meet",
        )
    } else if convex::common_point(&shapes, problem.dimension).is_some() {
        Finding::holds("intersection", "the agents' sets have a point in common")
    } else {
        let message = "the agents' sets have no point in common, so they can never agree on a feasible one. Widen the constraints that differ between agents.";
        Finding::broken("intersection", "empty-intersection", message)
    }
}
