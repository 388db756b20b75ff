//! This module judges whether a problem gives its rule what the rule says it needs.

use super::finding::{Finding, Warning};
use crate::Problem;
use crate::network::fault::{Effect, Fault};
use crate::objective::Term;
use crate::rule::{self, Dynamics, Need, Steps};

pub(super) fn judge(problem: &Problem) -> Vec<Finding> {
    let needs = problem.algorithm.rule.needs();
    let mut findings = Vec::new();
    if problem.algorithm.profile.dynamics == Dynamics::PushSum {
        findings.push(live_links(problem));
    } else if !needs.iter().any(|need| matches!(need, Need::BalancedWeights | Need::SymmetricWeights)) {
        findings.push(Finding::holds("weights", "the rule needs no balanced weights"));
    }
    findings.extend(needs.iter().map(|need| match need {
        Need::BalancedWeights => balance(problem),
        Need::FixedGraph if problem.network.is_fixed() => Finding::holds("graph", "the same in every round"),
        Need::FixedGraph => changing_graph(problem, "the schedule or the faults change"),
        Need::Smoothness => smoothness(problem),
        Need::SymmetricWeights => symmetry(problem),
        Need::CommonSet => common_set(problem),
        Need::ReliableLinks => reliability(problem),
    }));
    findings
}

/// Warns of the needs that were broken by links which a caller chose, and which the scenario's own links would have
/// met.
pub fn judge_chosen_links(problem: &Problem, were_balanced: bool, were_fixed: bool) -> Vec<Warning> {
    let broken = problem.algorithm.rule.needs().into_iter().filter_map(|need| match need {
        Need::BalancedWeights if !were_balanced && problem.network.imbalance().is_none() => {
            Some(unbalanced(problem, "the links that were chosen were not balanced in every round"))
        }
        Need::FixedGraph if !were_fixed && problem.network.is_fixed() => {
            Some(changing_graph(problem, "the links that were chosen changed"))
        }
        Need::BalancedWeights
        | Need::FixedGraph
        | Need::Smoothness
        | Need::SymmetricWeights
        | Need::CommonSet
        | Need::ReliableLinks => None,
    });
    broken.filter_map(|finding| finding.warning()).collect()
}

fn default_rule(problem: &Problem) -> &'static str {
    rule::default_entry(problem.couplings().is_some()).name
}

fn balance(problem: &Problem) -> Finding {
    match problem.network.imbalance() {
        Some(cause) => unbalanced(problem, cause),
        None if problem.algorithm.profile.liars.is_some() => Finding::unknown(
            "weights",
            "robust mixing weighs messages by their values, so the answer is near the optimum and not on it",
        ),
        None => Finding::holds("weights", "doubly stochastic in every round"),
    }
}

/// Push-sum needs no balanced weights, but the mass that it sends over a link must arrive some time.
fn live_links(problem: &Problem) -> Finding {
    let graph = &problem.network.graph;
    let is_member = |agent: u32| problem.network.membership.has(agent as usize, problem.rounds);
    let touches_members = |fault: &Fault| {
        (0..graph.arcs()).any(|arc| {
            let (from, to) = graph.ends(arc);
            fault.touches(graph.link_of(arc), from as usize) && is_member(from) && is_member(to)
        })
    };
    let is_dead = |fault: &Fault| {
        matches!(&fault.effect, Effect::Messages(effect) if effect.is_certain()) && touches_members(fault)
    };
    let Some((index, _)) = problem.network.active_faults(problem.rounds).find(|(_, fault)| is_dead(fault)) else {
        return Finding::holds("weights", "push-sum needs no balanced weights");
    };
    let message = format!(
        "fault {} loses every message to the end, and its senders do not know, so push-sum's mass drains away and the agents cannot agree. Declare a dead link as a `cut`, with `senders` if it is dead one way, or end the fault with `until`.",
        index + 1
    );
    Finding::broken("weights", "dead-link", message)
}

fn unbalanced(problem: &Problem, cause: &str) -> Finding {
    let advice = match problem.algorithm.profile.steps {
        _ if !problem.network.liars(1..=u64::MAX).is_empty() => {
            "Push-sum cannot bear liars, so only links that work both ways, without loss or delay, would mend that"
                .into()
        }
        Steps::Own => format!("Use the rule `{}`, which then mixes by push-sum", default_rule(problem)),
        Steps::AlongEstimate | Steps::AlongTracker => "Set algorithm.mixing = \"push-sum\"".into(),
    };
    let message = format!("{cause}, so the swarm will minimise a reweighted sum and miss the optimum. {advice}.");
    Finding::broken("weights", "not-doubly-stochastic", message)
}

fn changing_graph(problem: &Problem, cause: &str) -> Finding {
    let message = format!(
        "the rule `{}` needs the same graph in every round, and {cause} it. Keep the links fixed, or use the rule `{}`.",
        problem.algorithm.rule_name,
        default_rule(problem)
    );
    Finding::broken("graph", "changing-graph", message)
}

fn symmetry(problem: &Problem) -> Finding {
    if let Some(cause) = problem.network.imbalance() {
        return unbalanced(problem, cause);
    }
    if problem.network.is_symmetric() {
        return Finding::holds("weights", "symmetric in every round");
    }
    let message = format!(
        "the rule `{}` needs links that work both ways with one weight. Use the rule `{}`.",
        problem.algorithm.rule_name,
        default_rule(problem)
    );
    Finding::broken("weights", "not-symmetric", message)
}

fn reliability(problem: &Problem) -> Finding {
    if !problem.network.has_one_way_faults() {
        return Finding::holds("delivery", "no message is lost or late");
    }
    let message = format!(
        "the rule `{}` needs each message to arrive in its own round, and a fault loses or delays some. Use the rule `{}`.",
        problem.algorithm.rule_name,
        default_rule(problem)
    );
    Finding::broken("delivery", "unreliable-links", message)
}

fn common_set(problem: &Problem) -> Finding {
    if problem.distinct_sets().nth(1).is_none() {
        return Finding::holds("common set", "all agents have the same constraints");
    }
    let message = format!(
        "the rule `{}` needs all agents to have the same constraints, and they differ. Use the rule `{}`.",
        problem.algorithm.rule_name,
        default_rule(problem)
    );
    Finding::broken("common set", "different-sets", message)
}

fn smoothness(problem: &Problem) -> Finding {
    if problem.terms().any(|term| !matches!(term, Term::BlackBox(_)) && term.may_have_kinks()) {
        let message = format!(
            "the rule `{}` needs smooth objectives, and one may have kinks. Use the rule `{}`.",
            problem.algorithm.rule_name,
            default_rule(problem)
        );
        Finding::broken("smoothness", "not-smooth", message)
    } else if problem.has_black_box() {
        Finding::unknown("smoothness", "the rule needs smooth objectives, and a black box cannot be judged")
    } else {
        Finding::holds("smoothness", "no objective has a kink")
    }
}
