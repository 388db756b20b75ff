//! This module judges the method's hypotheses that can be read from the scenario alone, without a run.

use super::finding::Finding;
use super::gains::gains;
use super::{agent_faults, limits, needs};
use crate::gradient::estimator::Directions;
use crate::network::fault::Effect;
use crate::objective::Term;
use crate::rule::Steps;
use crate::set::{Set, Shape, common_point};
use crate::{LocalProblem, Noise, Problem};

/// Returns the verdicts on every hypothesis but connectivity. No objective is evaluated.
pub fn judge(problem: &Problem) -> Vec<Finding> {
    let mut findings = needs::judge(problem);
    findings.extend(agent_faults::members(problem));
    findings.extend(agent_faults::liars(problem));
    findings.extend(agent_faults::uneven_sleep(problem));
    findings.extend(delays(problem));
    findings.extend([
        channel(problem),
        gains(problem),
        dither(problem),
        noise(problem),
        convexity(problem),
        bounded_sets(problem),
    ]);
    match problem.couplings() {
        Some(couplings) => findings.extend(limits::judge(problem, couplings)),
        None => findings.push(intersection(problem)),
    }
    findings
}

/// Warns of delays that are too long for the self-tuning epochs. Only a `max_delay` that the scenario sets can be too
/// short, since the default is that of the faults.
fn delays(problem: &Problem) -> Option<Finding> {
    let algorithm = &problem.algorithm;
    if !algorithm.tunes_step() {
        return None;
    }
    let epochs = algorithm.profile.epochs.as_ref()?;
    let longest = problem.network.longest_delay_by(problem.rounds);
    if longest <= epochs.delay_borne() {
        return None;
    }
    let message = format!(
        "messages take up to {longest} rounds, and algorithm.max_delay is {}. The step may then take its own \
         overshoot for a slope, and grow. Raise algorithm.max_delay, or remove it.",
        algorithm.briefing.max_delay
    );
    Some(Finding::caution("delays", "long-delays", message))
}

/// Judges whether a fault still changes the numbers in messages when the run ends.
fn channel(problem: &Problem) -> Finding {
    /// A change below this share of the smallest set is lost in the other errors.
    const NEGLIGIBLE: f64 = 1e-9;
    let least = NEGLIGIBLE * problem.least_radius();
    let lasting = problem.network.active_faults(problem.rounds).find_map(|(_, fault)| match &fault.effect {
        Effect::Values(effect) if effect.size() > least => Some(effect.describe()),
        _ => None,
    });
    let Some((change, advice)) = lasting else {
        return Finding::holds("channel", "messages arrive as they were sent when the run ends");
    };
    let effect = "Once the steps are smaller than that error, it moves the swarm more than the objective does";
    let message = format!("messages are {change} to the end. {effect}. {advice}, or end the fault with `until`.");
    Finding::caution("channel", "noisy-channel", message)
}

/// Judges whether the directions of the probes give unbiased estimates at the objective's kinks.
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
    /// A simplex, which is as round as a polytope need be, is about as many times wider than thick as it has
    /// dimensions. A set counts as thin at this many times that.
    const THIN: f64 = 200.0;
    if !problem.has_bounded_set() && problem.has_supplied_set() {
        let message =
            "a projection does not show how large its set is; `lower` and `upper` would give self-tuning a length";
        return Finding::unknown("bounded sets", message);
    }
    let is_shared = problem.couplings().is_none();
    if !(problem.has_bounded_set() || is_shared && are_bounded_together(problem)) {
        let effect =
            "so an objective with no minimum would carry the swarm off, and self-tuning has no length to start from";
        let message = format!("no agent's set is bounded, {effect}. Add a box or a ball, even a generous one.");
        return Finding::caution("bounded sets", "unbounded-set", message);
    }
    if !is_shared {
        return match problem.agents.iter().all(|agent| agent.set.is_bounded()) {
            true => Finding::holds("bounded sets", "every agent's set is bounded"),
            false => {
                Finding::unknown("bounded sets", "some agents' sets are not bounded, so their costs must have a floor")
            }
        };
    }
    let most = THIN * problem.dimension as f64;
    let is_thin = |agent: &LocalProblem| {
        agent.confined && agent.set.radius().is_some_and(|radius| radius > most * agent.set.inradius())
    };
    if !problem.algorithm.learns_metric() && problem.agents.iter().any(is_thin) {
        let has_metric = problem.algorithm.profile.steps != Steps::Own;
        let first = if has_metric { "Set algorithm.metric = \"diagonal\", rescale" } else { "Rescale" };
        let message = format!(
            "a set is hundreds of times thinner than it is wide, and probes must stay inside it, so noise will drown them. {first} the coordinates, or fix a thin one with equal bounds."
        );
        return Finding::caution("bounded sets", "thin-set", message);
    }
    Finding::holds("bounded sets", "the common set is bounded")
}

/// Tells whether sets that are each unbounded, such as half-spaces, enclose a bounded region between them.
fn are_bounded_together(problem: &Problem) -> bool {
    /// Bounding a polyhedron takes two linear programs for each coordinate, so it is tried only while the shapes times
    /// the squared dimension stay within this.
    const MOST_ENTRIES: usize = 20_000;
    let shapes = || problem.distinct_sets().flat_map(|set| set.shapes());
    let is_affordable = shapes().count().saturating_mul(problem.dimension * problem.dimension) <= MOST_ENTRIES;
    is_affordable
        && problem.distinct_sets().nth(1).is_some()
        && Set::new(problem.dimension, shapes().cloned().collect(), false).is_some_and(|set| set.is_bounded())
}

fn intersection(problem: &Problem) -> Finding {
    /// With more coordinates times shapes than this, the solver would slow the start of a run.
    const MOST_ENTRIES: usize = 50_000;
    let shapes: Vec<&Shape> = problem.distinct_sets().flat_map(|set| set.shapes()).collect();
    if problem.distinct_sets().nth(1).is_none() && !(problem.has_supplied_set() && shapes.len() > 1) {
        Finding::holds("intersection", "all agents have the same set")
    } else if problem.has_supplied_set() {
        Finding::unknown(
            "intersection",
            "a projection cannot be judged; a run's `violation` shows whether the sets meet",
        )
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
