//! The hypotheses that can be judged from the scenario alone.

use super::finding::Finding;
use super::gains::gains;
use super::{agent_faults, needs};
use crate::gradient::estimator::Directions;
use crate::network::fault::Effect;
use crate::objective::Term;
use crate::set::{Set, Shape, common_point};
use crate::{LocalProblem, Noise, Problem};

/// Verdicts on all but connectivity. No objective is evaluated.
pub fn judge(problem: &Problem) -> Vec<Finding> {
    let mut findings = needs::judge(problem);
    findings.extend(
        [agent_faults::liars, agent_faults::uneven_sleep, delays].into_iter().filter_map(|judge| judge(problem)),
    );
    findings.extend([channel, gains, dither, noise, convexity, bounded_sets, intersection].map(|judge| judge(problem)));
    findings
}

/// Only a `max_delay` that the scenario sets can be too short, since the default is that of the faults.
fn delays(problem: &Problem) -> Option<Finding> {
    let algorithm = &problem.algorithm;
    let windows = algorithm.profile.windows.as_ref().filter(|_| algorithm.tunes_step())?;
    let longest = problem.network.longest_delay_by(problem.rounds);
    (longest > windows.delay_borne()).then(|| {
        let message = format!(
            "messages take up to {longest} rounds, and algorithm.max_delay is {}. The step may then take its own \
             overshoot for a slope, and grow. Raise algorithm.max_delay, or remove it.",
            algorithm.briefing.max_delay
        );
        Finding::caution("delays", "long-delays", message)
    })
}

fn channel(problem: &Problem) -> Finding {
    /// A change below this share of the smallest set is lost in the other errors.
    const NEGLIGIBLE: f64 = 1e-9;
    let least = NEGLIGIBLE * problem.least_radius();
    let lasting = problem.network.active_faults(problem.rounds).find_map(|(_, fault)| {
        let Effect::Values(effect) = &fault.effect else { return None };
        (effect.size() > least).then(|| effect.describe())
    });
    let Some((change, advice)) = lasting else {
        return Finding::holds("channel", "messages arrive as they were sent when the run ends");
    };
    let effect = "Once the steps are smaller than that error, it moves the swarm more than the objective does";
    let message = format!("messages are {change} to the end. {effect}. {advice}, or end the fault with `until`.");
    Finding::caution("channel", "noisy-channel", message)
}

fn dither(problem: &Problem) -> Finding {
    let algorithm = &problem.algorithm;
    let (cause, advice) = match algorithm.directions() {
        Directions::None => return Finding::holds("dither", "the baseline uses true subgradients"),
        Directions::Axes => (format!("the {} estimator", algorithm.estimator_name), "Use the two-sided estimator"),
        Directions::Dithered { .. } if algorithm.environment.gradient.dither.is_biased_at_kinks() => {
            ("a per-coordinate dither".into(), "Set algorithm.dither = \"sphere\"")
        }
        Directions::Dithered { .. } => {
            return Finding::holds("dither", "a direction on the sphere is unbiased at kinks");
        }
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
        None if !problem.units.are_plain() => Finding::unknown(
            "convexity",
            "a maximum, a log scale or a whole number is not judged; the swarm may find a local optimum",
        ),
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
    let is_thin = |agent: &LocalProblem| {
        agent.confined && agent.set.radius().is_some_and(|radius| radius > most * agent.set.inradius())
    };
    match problem.has_bounded_set() || are_bounded_together(problem) {
        true if !problem.algorithm.learns_metric() && problem.agents.iter().any(is_thin) => {
            let message = "a set is hundreds of times thinner than it is wide, and probes must stay inside it, so noise will drown them. Set algorithm.metric = \"diagonal\", rescale the coordinates, or fix a thin one with equal bounds.";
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

/// Whether sets that each have no end, such as half-spaces, enclose a region between them.
fn are_bounded_together(problem: &Problem) -> bool {
    /// Bounding a polyhedron takes two linear programs for each coordinate.
    const MOST_ENTRIES: usize = 20_000;
    let shapes = || problem.distinct_sets().flat_map(|set| set.shapes());
    let is_affordable = shapes().count().saturating_mul(problem.dimension * problem.dimension) <= MOST_ENTRIES;
    is_affordable
        && problem.distinct_sets().nth(1).is_some()
        && Set::new(problem.dimension, shapes().cloned().collect(), false).is_some_and(|set| set.is_bounded())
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
    } else if let Some(found) = common_point(&shapes, problem.dimension) {
        if found.is_certain {
            Finding::holds("intersection", "the agents' sets have a point in common")
        } else {
            Finding::unknown(
                "intersection",
                "the solver could not tell whether the agents' sets meet; a run's `violation` shows it",
            )
        }
    } else {
        let message = "the agents' sets have no point in common, so they can never agree on a feasible one. Widen the constraints that differ between agents.";
        Finding::broken("intersection", "empty-intersection", message)
    }
}
