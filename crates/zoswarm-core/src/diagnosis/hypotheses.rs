//! The hypotheses that can be judged from the scenario alone.

use super::Finding;
use super::gains::gains;
use crate::agent::{Dither, Estimator, Mixing};
use crate::network::{Fault, FaultRule};
use crate::objective::Term;
use crate::set::Shape;
use crate::{Agent, Noise, Problem, convex};

/// Verdicts on all but connectivity. No objective is evaluated.
pub fn judge(problem: &Problem) -> Vec<Finding> {
    [weights, channel, gains, dither, noise, convexity, bounded_sets, intersection].map(|judge| judge(problem)).into()
}

fn weights(problem: &Problem) -> Finding {
    if problem.algorithm.mixing == Mixing::PushSum {
        let is_dead = |rule: &FaultRule| {
            matches!(rule.fault, Fault::MessageLoss { probability: 1.0 }) && rule.is_active(problem.rounds)
        };
        let Some(index) = problem.network.faults.iter().position(is_dead) else {
            return Finding::holds("weights", "push-sum needs no balanced weights");
        };
        let message = format!(
            "fault {} loses every message to the end, and its senders do not know, so push-sum's mass drains away and the agents cannot agree. Declare a dead link as a `cut`, or end the fault with `until`.",
            index + 1
        );
        return Finding::broken("weights", "dead-link", message);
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
    let radius = problem.least_radius();
    let matters = |rule: &&FaultRule| matches!(rule.fault, Fault::Quantize { step: size, .. } | Fault::ChannelNoise { std: size } if size > 1e-9 * radius);
    let lasting = problem.network.faults.iter().filter(matters).find(|rule| rule.is_active(problem.rounds));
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

fn dither(problem: &Problem) -> Finding {
    let (cause, advice) = match (problem.algorithm.estimator, problem.algorithm.dither) {
        (Estimator::Subgradient, _) => return Finding::holds("dither", "the baseline uses true subgradients"),
        (Estimator::Coordinate, _) => ("the coordinate estimator", "Use the two-sided estimator"),
        (_, Dither::Sphere) => return Finding::holds("dither", "a direction on the sphere is unbiased at kinks"),
        _ => ("a per-coordinate dither", "Set algorithm.dither = \"sphere\""),
    };
    if problem.dimension == 1 || !problem.terms().any(Term::may_have_coupled_kinks) {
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
    } else if problem.has_black_box() {
        Finding::unknown("noise", "a black box's own noise must have mean zero and a finite variance")
    } else {
        Finding::holds("noise", if is_noisy { "mean zero and finite variance" } else { "none" })
    }
}

fn convexity(problem: &Problem) -> Finding {
    match problem.terms().find(|term| !term.is_known_convex()) {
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
    // A simplex, which is as round as a polytope need be, is about m times wider than it is thick.
    let most = 200.0 * problem.dimension as f64;
    let is_cramped =
        |agent: &Agent| agent.confined && agent.set.radius().is_some_and(|radius| radius > most * agent.set.room());
    match problem.has_bounded_set() {
        true if problem.agents.iter().any(is_cramped) => {
            let message = "a set is hundreds of times thinner than it is wide, and probes must stay inside it, so noise will drown them. Rescale the coordinates to comparable ranges, or fix a thin one with equal bounds.";
            Finding::caution("bounded sets", "thin-set", message)
        }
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
