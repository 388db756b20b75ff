//! This module judges whether a finished run has settled, from how the swarm moved and what can be known of the
//! objective.
//!
//! It asks whether the agents agree, whether their mean is feasible, and whether the objective could still fall. Every
//! limit is a share of one of the run's own scales, so that the verdict does not depend on units.

use super::agent_faults::late_change;
use super::better_point::Search;
use super::ending::Ending;
use super::finding::{Symptom, Warning};
use super::sampled;
use crate::network::MessageCounts;
use crate::rule::Steps;
use crate::vector::Arithmetic;
use crate::words::rounded;
use crate::{Problem, Reference};

/// A length or a gap matters once it exceeds this share of the one that it is compared with.
const NOTICEABLE: f64 = 0.05;
/// A self-tuning step ends near zero, so agents that can hear each other end within this smaller share.
const NOTICEABLE_WHEN_COOLED: f64 = 0.01;
/// The solution may lie this share outside a set, since agents with different sets meet on their common boundary only
/// in the limit.
const INFEASIBLE: f64 = 1e-3;
/// Below this share of a number, a difference from it is rounding.
const ROUNDING: f64 = 1e-9;
/// A gap above this share of the optimal value counts even if the run gained much, unless that value is about 0.
const COSTLY: f64 = 0.2;
/// A gap below this share of the optimal value never counts.
const NEGLIGIBLE: f64 = 0.01;
/// Beside an optimal value of 0, a gap above this share of the first gap shows that the run did not get there,
/// provided that the optimum is also [`VISIBLE_DISTANCE`] away.
const VISIBLE_GAP: f64 = 1e-4;
/// Within this share of the run's scale, the swarm is too near the optimum for such a gap to count.
const VISIBLE_DISTANCE: f64 = 0.002;
/// Beyond this share of the run's scale it counts whatever the first gap was. On a parabola it is then [`VISIBLE_GAP`].
const PLAIN_DISTANCE: f64 = 0.01;
/// The reference optimum is given or comes from a solver, so it is trusted down to this share of the run's scale.
const REFERENCE_RESOLUTION: f64 = 1e-8;
/// A better point comes from a short search, so it is trusted only down to this share.
const SEARCH_RESOLUTION: f64 = 1e-3;
/// A move by this share of the distance to the optimum is tiny.
const NUDGE: f64 = 1e-4;
/// An objective that has grown by this factor has diverged, since no passing overshoot explains that.
const DIVERGED: f64 = 1e6;
/// A path counts as straight if it is less than this many times as long as the line between its ends.
const STRAIGHT: f64 = 1.1;
/// At a steady pace, a run's second quarter covers this share of what its second half does. A drift must exceed it, so
/// that one late jump does not count as one.
const STEADY_PACE: f64 = 0.5;
/// A swarm that follows a moving optimum may be this share of its path away from it.
const LAGGING: f64 = 0.15;
/// The swarm is in a local minimum if a search downhill closes less than this share of its gap.
const DOWNHILL_SHARE: f64 = 0.1;
/// A swarm has not followed a change of its members if this share of the gap before the change is left.
const UNFOLLOWED: f64 = 0.1;
/// Such a gap must be this share of one sample's noise, which a settled swarm averages down to much less.
const VISIBLE_IN_NOISE: f64 = 0.25;
/// A warning names this many of the agents that are farthest from the mean.
const NAMED_AGENTS: usize = 3;

const LOCAL_MINIMUM_ADVICE: &str =
    "The swarm rests in a local minimum, so more rounds will not help. Try another start.point or seed";

struct Stall {
    symptom: Symptom,
    is_local_minimum: bool,
}

/// Returns a warning for each sign that the run has not settled. `is_connected` is false if the swarm ended split.
pub fn judge_ending(problem: &Problem, ending: &Ending, reference: &Reference, is_connected: bool) -> Vec<Warning> {
    let advice = advice(problem, is_connected);
    if problem.algorithm.is_varying {
        return judge_following(problem, ending).into_iter().collect();
    }
    let warn =
        |(code, symptom): Symptom, advice| Warning { code: code.into(), message: format!("{symptom}. {advice}.") };
    let symptoms = [disagreement(problem, ending), infeasibility(problem, ending)];
    let mut warnings: Vec<Warning> = symptoms.into_iter().flatten().map(|it| warn(it, advice.as_str())).collect();
    if let Some(stall) = stall(problem, ending, reference) {
        let rests = stall.is_local_minimum && warnings.is_empty() && is_connected;
        warnings.push(warn(stall.symptom, if rests { LOCAL_MINIMUM_ADVICE } else { &advice }));
    }
    warnings
}

/// Says in a warning of disagreement how many of the `messages` the rule withheld. The network looks sound in such a run,
/// since silence on an open link does not count against it.
pub fn blame_silence(warnings: &mut [Warning], messages: &MessageCounts) {
    for warning in warnings.iter_mut().filter(|warning| warning.code == "no-consensus" && messages.withheld > 0) {
        let percent = rounded(100.0 * messages.withheld as f64 / (messages.withheld + messages.sent) as f64, 3);
        warning.message += &format!(" The rule withheld {percent}% of its messages, and may need to send more.");
    }
}

/// Judges a swarm that follows a moving optimum. Its step never cools, so the agents always lag and differ a little.
fn judge_following(problem: &Problem, ending: &Ending) -> Option<Warning> {
    let end = ending.solution();
    let lag = Search::downhill(problem, end, ending.rounds).map_or(0.0, |mut search| {
        search.jump();
        search.point.distance(end)
    });
    let tolerable = (LAGGING * ending.extent.max(ending.peak_disagreement)).max(ROUNDING * end.norm());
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

pub(super) fn advice(problem: &Problem, is_connected: bool) -> String {
    let algorithm = &problem.algorithm;
    if !problem.liars.is_empty() && is_connected {
        return "Lies shift the answer, even under robust mixing".into();
    }
    if is_connected && let Some(round) = late_change(problem) {
        return format!("Agents join or leave as late as round {round}, so run for more rounds");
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
    let has_cooled = problem.algorithm.tunes_step() && ending.rounds >= problem.algorithm.horizon;
    let share = if has_cooled { NOTICEABLE_WHEN_COOLED } else { NOTICEABLE };
    let tolerance = (share * ending.scale()).max(ROUNDING * ending.solution().norm());
    if ending.disagreement > tolerance {
        let apart = rounded(ending.disagreement, 3);
        let spanned = rounded(ending.scale(), 3);
        let farthest = farthest_agents(problem, ending, tolerance);
        let seen = format!(
            "the agents end up to {apart} from their mean, which is not small beside the {spanned} that the run spanned; {farthest}"
        );
        return Some(("no-consensus", seen));
    }
    None
}

/// Names the agents that end farthest from the mean, among those that are beyond `tolerance`.
fn farthest_agents(problem: &Problem, ending: &Ending, tolerance: f64) -> String {
    let mut beyond: Vec<(u32, f64)> = ending.distances.iter().copied().filter(|(_, far)| *far > tolerance).collect();
    beyond.sort_by(|a, b| b.1.total_cmp(&a.1));
    beyond.truncate(NAMED_AGENTS);
    let agents: Vec<u32> = beyond.iter().map(|(agent, _)| *agent).collect();
    let verb = if agents.len() == 1 { "is" } else { "are" };
    format!("{} {verb} farthest out", problem.ids.describe(&agents))
}

fn infeasibility(problem: &Problem, ending: &Ending) -> Option<Symptom> {
    let least_radius = problem.least_radius();
    let radius = if least_radius > 0.0 { least_radius } else { f64::INFINITY };
    let tolerance = (INFEASIBLE * ending.scale().min(radius)).max(ROUNDING * ending.solution().norm());
    let hint =
        if problem.algorithm.profile.steps == Steps::Own { ", as it may if a rule does not project" } else { "" };
    if ending.violation > tolerance {
        let seen = format!("the solution lies {} outside an agent's set{hint}", rounded(ending.violation, 3));
        return Some(("infeasible", seen));
    }
    None
}

/// Looks for a sign that the objective could still fall. It uses the best evidence there is: the reference value, else
/// a black box's samples, else a search for a better point, else the way the swarm moved.
fn stall(problem: &Problem, ending: &Ending, reference: &Reference) -> Option<Stall> {
    let unexplained = |symptom: Symptom| Stall { symptom, is_local_minimum: false };
    if let Some(seen) = divergence(problem, ending) {
        return Some(unexplained(("stalled", seen)));
    }
    match reference.value {
        Some(best) if ending.last_objective.is_some() => short_of_reference(problem, ending, reference, best),
        _ if problem.has_black_box() => sampled::symptom(problem, ending).map(unexplained),
        _ => match Search::downhill(problem, ending.solution(), ending.rounds) {
            Some(search) => short_of_better_point(problem, ending, search),
            None => drift(problem, ending).map(|seen| unexplained(("stalled", seen))),
        },
    }
}

/// `best` is the optimal value, with the user's sign.
fn short_of_reference(problem: &Problem, ending: &Ending, reference: &Reference, best: f64) -> Option<Stall> {
    let units = &problem.units;
    let optimum = reference.optimum.as_ref().map(|optimum| units.to_search(optimum));
    let gap = shortfall(problem, ending, optimum.as_deref(), units.signed(best), REFERENCE_RESOLUTION)?;
    let seen = format!("the objective ends {} from its optimal value {}", rounded(gap, 3), rounded(best, 6));
    let is_local_minimum = !problem.is_known_convex()
        && ending.last_objective > Some(units.signed(best))
        && Search::downhill(problem, ending.solution(), ending.rounds)
            .is_some_and(|search| gains_little(ending, search.value, gap));
    Some(Stall { symptom: ("stalled", seen), is_local_minimum })
}

fn short_of_better_point(problem: &Problem, ending: &Ending, mut search: Search) -> Option<Stall> {
    let value_downhill = search.value;
    search.jump();
    let gap = shortfall(problem, ending, Some(&search.point), search.value, SEARCH_RESOLUTION)?;
    let distance = search.point.distance(ending.solution());
    let seen = format!("the objective is better by {} at a point {} away", rounded(gap, 3), rounded(distance, 3));
    Some(Stall { symptom: ("stalled", seen), is_local_minimum: gains_little(ending, value_downhill, gap) })
}

/// Says whether to go downhill from the solution closes only a small part of its `gap`.
fn gains_little(ending: &Ending, value_downhill: f64, gap: f64) -> bool {
    ending.last_objective.is_some_and(|last| last - value_downhill < DOWNHILL_SHARE * gap)
}

/// Returns how far the objective ends from the value `least`, if that gap matters. Lengths below `resolution` times the
/// run's scale count as 0.
fn shortfall(problem: &Problem, ending: &Ending, optimum: Option<&[f64]>, least: f64, resolution: f64) -> Option<f64> {
    let scale = ending.scale();
    let gap = (ending.last_objective? - least).abs();
    let first_gap = ending.first_objective.map_or(f64::MAX, |first| (first - least).abs());
    let is_farther_than = |length: f64| optimum.is_none_or(|optimum| optimum.distance(ending.solution()) > length);
    // A run is poor if a noticeable share of both the first gap and the distance is left.
    let is_poor = gap > NOTICEABLE * first_gap.max(ROUNDING * least.abs()) && is_farther_than(NOTICEABLE * scale);
    // Any gap is large beside an optimal value of 0. It then has to show above the noise, and in the position.
    let is_zero = least.abs() < NEGLIGIBLE * gap || least.abs() < ROUNDING * ROUNDING.sqrt() * first_gap;
    let shows_beside_start = gap > VISIBLE_GAP * first_gap && is_farther_than(VISIBLE_DISTANCE * scale);
    let shows_beside_optimum = optimum
        .map(Arithmetic::norm)
        .is_some_and(|size| size > resolution * scale && is_farther_than((NOTICEABLE * size).max(resolution * scale)));
    let shows_in_position = || optimum.is_some_and(|optimum| is_elsewhere(problem, ending, optimum, least, gap));
    let is_visible = gap > noise(problem) && (shows_beside_start || shows_beside_optimum || shows_in_position());
    let is_costly = gap > COSTLY * least.abs() && (is_visible || !is_zero);
    let matters = gap > NEGLIGIBLE * least.abs() && (is_poor || is_costly);
    let is_resolved = gap > ROUNDING * ROUNDING.sqrt() * first_gap && is_farther_than(resolution * scale);
    let lags = is_resolved && has_not_followed(problem, ending, least, gap);
    (matters || lags).then_some(gap)
}

/// Says whether much is left of the gap that agents opened by joining or leaving. That gap may be small beside the first
/// one and the optimal value, and yet to follow such a change is what the run was for.
fn has_not_followed(problem: &Problem, ending: &Ending, least: f64, gap: f64) -> bool {
    let is_left = |before: f64| gap > UNFOLLOWED * (before - least).abs();
    ending.objective_before_change.is_some_and(is_left)
        && gap > (VISIBLE_IN_NOISE * noise(problem)).max(VISIBLE_GAP * least.abs())
}

/// Says whether the solution is plainly not at the `optimum`, without a look at the start. After a steep or distant
/// start, any `gap` is small beside the first.
fn is_elsewhere(problem: &Problem, ending: &Ending, optimum: &[f64], least: f64, gap: f64) -> bool {
    let solution = ending.solution();
    let distance = optimum.distance(solution);
    let value_at = |point: &[f64]| problem.objective_in(ending.rounds, point);
    // An optimum at the origin has no size to compare the distance with.
    let has_size = value_at(&vec![0.0; solution.len()]).is_some_and(|value| value - least > COSTLY * least.abs());
    let is_far = distance > PLAIN_DISTANCE * ending.scale() || (has_size && distance > NOTICEABLE * optimum.norm());
    // Where the optimum is not unique, a solution may be far from this one and still right. A tiny move off it then
    // changes the objective by more than the gap. The cosines only give that move no special direction.
    let nudge = |(i, x): (usize, &f64)| x + NUDGE * distance * libm::cos(i as f64);
    let nudged: Vec<f64> = solution.iter().enumerate().map(nudge).collect();
    is_far && value_at(&nudged).zip(ending.last_objective).is_some_and(|(there, here)| (there - here).abs() < gap)
}

fn divergence(problem: &Problem, ending: &Ending) -> Option<String> {
    let first = ending.first_objective?;
    let last = ending.last_objective?;
    if !problem.has_bounded_set() && last > DIVERGED * first.abs().max(noise(problem)) && first != 0.0 {
        return Some(format!("the objective rose from {} to {}", rounded(first, 3), rounded(last, 3)));
    }
    None
}

/// Returns the standard deviation of one sample of the whole objective.
pub(super) fn noise(problem: &Problem) -> f64 {
    problem.counted_agents().map(|agent| agent.noise_std * agent.noise_std).sum::<f64>().sqrt()
}

/// Describes a swarm that was still travelling in a straight line, and gaining by it, when the run ended.
fn drift(problem: &Problem, ending: &Ending) -> Option<String> {
    let [_, quarter, half, end] = ending.means;
    let early = quarter.distance(half);
    let late = half.distance(end);
    let is_straight = early + late < STRAIGHT * quarter.distance(end) && early > STEADY_PACE * late;
    let gains_by_it = || problem.objective(half).zip(ending.last_objective).is_none_or(|(then, now)| now < then);
    if late > NOTICEABLE * ending.scale() && is_straight && gains_by_it() {
        let moved = rounded(late, 3);
        return Some(format!("the swarm was still moving in one direction, by {moved} in the second half of the run"));
    }
    None
}
