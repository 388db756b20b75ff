//! This module judges the faults of agents that no network can make up for: lies, and sleep that reweights the sum.
//! It also says what becomes of the sums that a rule keeps when agents leave.

use super::finding::{Finding, Warning};
use crate::Problem;
use crate::network::fault::{Effect, Fault};

/// After this share of the run, there may be too little time for agents to notice a change of members and follow it.
const LATE_CHANGE: f64 = 0.5;

/// Judges whether the rule withstands the agents that lie in the last round. Returns `None` if none lies and the rule
/// expects none to.
pub(super) fn liars(problem: &Problem) -> Option<Finding> {
    let graph = &problem.network.graph;
    let is_member = |agent: usize| problem.network.membership.has(agent, problem.rounds);
    let mut liars = problem.liars.clone();
    liars.retain(|&agent| is_member(agent as usize));
    let Some(allowed) = problem.algorithm.profile.liars else {
        if liars.is_empty() {
            return None;
        }
        let message = format!(
            "{} can pull the swarm anywhere by lying. Use the rule `descent` with algorithm.mixing = \"trimmed-mean\" or \"clipped\".",
            problem.ids.describe(&liars)
        );
        return Some(Finding::broken("liars", "unguarded-liars", message));
    };
    let honest_where = |holds: &dyn Fn(usize) -> bool| -> Vec<u32> {
        (0..graph.agents() as u32)
            .filter(|agent| problem.counts(*agent as usize, problem.rounds) && holds(*agent as usize))
            .collect()
    };
    let lying_senders =
        |agent| graph.in_arcs(agent).filter(|&arc| liars.binary_search(&(graph.sender(arc) as u32)).is_ok()).count();
    let members_heard_by =
        |agent| graph.in_arcs(agent).filter(|&arc| is_member(graph.sender(arc))).take(2 * allowed + 1).count();
    let outnumbered = honest_where(&|agent| lying_senders(agent) > allowed);
    let isolated = honest_where(&|agent| allowed > 0 && members_heard_by(agent) <= 2 * allowed);
    Some(if !isolated.is_empty() {
        let message = format!(
            "algorithm.liars = {allowed} takes {} neighbours, and there are fewer for {}. Add links, or lower algorithm.liars.",
            2 * allowed + 1,
            problem.ids.describe(&isolated)
        );
        Finding::broken("liars", "too-few-neighbours", message)
    } else if !outnumbered.is_empty() {
        let message = format!(
            "more than {allowed} of the neighbours of {} lie. Raise algorithm.liars.",
            problem.ids.describe(&outnumbered)
        );
        Finding::broken("liars", "unguarded-liars", message)
    } else {
        Finding::holds("liars", format!("each agent has enough neighbours for {allowed} of them to lie"))
    })
}

/// Warns if only some agents sleep, since their objectives then count for less. A step that tunes itself corrects for
/// each agent's own gradient, so with it the number of steps does not matter.
pub(super) fn uneven_sleep(problem: &Problem) -> Option<Finding> {
    if problem.algorithm.tunes_step() || problem.couplings().is_some() {
        return None;
    }
    let is_uneven = |fault: &Fault| match &fault.effect {
        Effect::Agents(effect) => !effect.is_certain() && effect.agents().len() < problem.agents.len(),
        _ => false,
    };
    let (index, _) = problem.network.active_faults(problem.rounds).find(|(_, fault)| is_uneven(fault))?;
    let message = format!(
        "under fault {}, some agents take fewer steps, so their objectives count for less in the sum. Use the rule `descent`, and let its step tune itself.",
        index + 1
    );
    Some(Finding::caution("sleep", "uneven-sleep", message))
}

/// Returns the round in which agents last join or leave, if that is late in the run.
pub(super) fn late_change(problem: &Problem) -> Option<u64> {
    let round = problem.network.membership.last_change(problem.rounds);
    (round > 1 && round as f64 > LATE_CHANGE * problem.algorithm.horizon as f64).then_some(round)
}

/// Warns if a run has stopped after `rounds` with other members than it is judged by.
pub fn judge_early_stop(problem: &Problem, rounds: u64) -> Option<Warning> {
    let membership = &problem.network.membership;
    if problem.couplings().is_some() || membership.absent(rounds) == membership.absent(problem.rounds) {
        return None;
    }
    let message = format!(
        "the run stopped in round {rounds}, and agents join or leave up to round {}. Its objective, error and gap are those of the later members, and do not judge this answer. Let it go on, or remove the faults that it did not reach.",
        membership.last_change(problem.rounds)
    );
    Some(Warning { code: "stopped-before-change".into(), message })
}

/// Says whose problem is solved if agents join or leave, and whether the others are told.
pub(super) fn members(problem: &Problem) -> Option<Finding> {
    let (membership, algorithm) = (&problem.network.membership, &problem.algorithm);
    if membership.is_fixed() {
        return None;
    }
    let whose = match &membership.absent(problem.rounds)[..] {
        [] => "all agents are there at the end".to_owned(),
        absent => format!("the answer leaves out {}", problem.ids.describe(absent)),
    };
    // The verdict on a known objective can tell whether the swarm followed, but a black box's samples may not show it.
    Some(if let Some(round) = late_change(problem).filter(|_| problem.has_black_box()) {
        let message = format!(
            "agents join or leave in round {round}, so the swarm may not reach its new optimum in time. Run for at least {} rounds.",
            (round as f64 / LATE_CHANGE).ceil()
        );
        Finding::caution("members", "late-change", message)
    } else if !membership.has_leavers(problem.rounds) {
        Finding::holds("members", whose)
    } else if algorithm.is_supplied {
        Finding::unknown("members", format!("{whose}; a rule that keeps a sum must heed `agent.departed`"))
    } else if algorithm.hears_farewells() {
        Finding::holds(
            "members",
            format!("{whose}; the method keeps a sum, so a leaver says farewell, and that is never lost"),
        )
    } else {
        Finding::holds("members", format!("{whose}; no agent is told who leaves"))
    })
}
