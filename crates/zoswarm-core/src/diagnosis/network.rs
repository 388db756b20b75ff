//! This module judges the network, before a run or after it: whether it is jointly connected, whether the run can
//! recover from its outages, and whether it mixes fast enough.

use super::finding::Finding;
use super::mixing_rate::left_after;
use crate::Problem;
use crate::network::fault::Fault;
use crate::network::{Connectivity, Monitor, Scheduler, Traffic, declared_split, outside_largest};
use crate::words::in_rounds;

/// A dry run stops after this many agents and arcs times rounds, which take a few seconds.
const DRY_RUN_WORK: u64 = 500_000_000;
/// Even a round that repeats the last one costs about as much as this many arcs.
const WORK_PER_ROUND: u64 = 5;
/// An outage of this share of the run gives each group time to settle on an optimum of its own.
const LONG_OUTAGE: f64 = 0.1;
/// An outage must take this share of the run to be blamed only for ending late, when enough mixing is left.
const LONG_LATE_OUTAGE: f64 = 2.0 * LONG_OUTAGE;
/// This share of the groups' disagreement may be left at the end.
const UNMIXED: f64 = 0.05;
/// Mixing is too slow if the whole run leaves more than this share of a disagreement, as the agents then barely meet.
const BARELY_MIXED: f64 = 0.25;
/// After this share of the run, a self-tuning step is under a tenth of its length.
const COOLED: f64 = 0.9;

pub const LONG_OUTAGE_CODE: &str = "long-outage";

/// Plays the schedule and its faults without the agents. Returns what it saw, and how many rounds it played.
pub fn dry_run(problem: &Problem) -> (Connectivity, u64) {
    let network = &problem.network;
    let mut scheduler = Scheduler::new(network.clone(), problem.seed);
    let mut traffic = Traffic::default();
    let mut monitor = Monitor::new(network);
    let mut work = 0;
    while traffic.round < problem.rounds && work < DRY_RUN_WORK {
        scheduler.advance(&mut traffic);
        monitor.observe(network, &traffic);
        work += WORK_PER_ROUND;
        if !traffic.repeats {
            work += (network.graph.agents() + network.arcs_in_a_round()) as u64;
        }
    }
    let mut verdict = monitor.verdict(network, problem.seed);
    // A cut that comes after the rounds that were played is known from the scenario alone.
    if traffic.round < problem.rounds
        && verdict.window.is_some()
        && let Some((components, since)) = declared_split(network, problem.rounds)
    {
        verdict = Connectivity { window: None, components, split_since: Some(since), ..verdict };
    }
    (verdict, traffic.round)
}

/// Returns a finding if the rounds up to `last_round` cannot undo what the latest long outage did. A swarm that ends
/// split gets none, since [`judge_connectivity`] reports that.
pub fn judge_outages(problem: &Problem, connectivity: &Connectivity, last_round: u64) -> Option<Finding> {
    connectivity.window?;
    let share = |rounds: u64| rounds as f64 / last_round as f64;
    let outage =
        connectivity.outages.iter().rfind(|outage| share(outage.rounds()) >= LONG_OUTAGE && outage.rounds() > 1)?;
    let what = format!(
        "an outage {} cuts off {}",
        in_rounds(outage.from, outage.until),
        problem.ids.describe(&outage.cut_off)
    );
    let advice = "Add links, end the faults earlier or make them rarer, or run for more rounds";
    if let Some(left) = left_after(problem, outage, last_round, UNMIXED) {
        let message = format!(
            "{what}, and too little mixing is left: about {:.0}% of the disagreement that it causes outlasts the run. {advice}.",
            100.0 * left.min(1.0)
        );
        return Some(Finding::broken("outages", LONG_OUTAGE_CODE, message));
    }
    let is_too_late =
        problem.algorithm.tunes_step() && share(outage.until) > COOLED && share(outage.rounds()) >= LONG_LATE_OUTAGE;
    if !is_too_late {
        return None;
    }
    let message = format!("{what}, and ends when the step has nearly cooled. {advice}.");
    Some(Finding::caution("outages", LONG_OUTAGE_CODE, message))
}

/// Returns a finding if the run is too short for a network in which disagreement shrinks by the factor `rate` in a
/// round.
pub fn judge_mixing(problem: &Problem, rate: f64) -> Option<Finding> {
    let left = libm::pow(rate, problem.rounds as f64);
    if left > BARELY_MIXED {
        let message = format!(
            "mixing is so slow that about {:.0}% of any disagreement would outlast the run. Run for more rounds, add links, or make the faults rarer.",
            100.0 * left
        );
        return Some(Finding::caution("mixing", "slow-mixing", message));
    }
    None
}

/// Puts the monitor's verdict into words: it gives the window, or names the agents that are cut off.
pub fn judge_connectivity(problem: &Problem, connectivity: &Connectivity) -> Finding {
    let Some(since) = connectivity.split_since else {
        return match connectivity.window {
            Some(1) => Finding::holds("connectivity", "connected in every round"),
            Some(window) => Finding::holds("connectivity", format!("jointly connected over every {window} rounds")),
            None => Finding::unknown("connectivity", "no round was played"),
        };
    };
    let cut_off = outside_largest(&connectivity.components);
    let who = problem.ids.describe(&cut_off);
    let verb = if cut_off.len() == 1 { "is" } else { "are" };
    let when = if since == 1 { "throughout".to_owned() } else { format!("from round {since} on") };
    let way = if problem.network.may_work_one_way() { ", one way or both," } else { "" };
    let advice = advice_on_split(problem);
    let effect = match problem.couplings() {
        Some(_) => "each has prices of its own",
        None => "each minimises only the objectives that reach it",
    };
    let message = format!(
        "{who} {verb} cut off{way} from the rest {when}: the swarm ends in {} groups, and {effect}. {advice}.",
        connectivity.components.len()
    );
    Finding::broken("connectivity", "not-jointly-connected", message)
}

fn advice_on_split(problem: &Problem) -> &'static str {
    let network = &problem.network;
    if declared_split(network, problem.rounds).is_none() {
        return "Add links between them, make the faults rarer, or run for more rounds";
    }
    // The faults by which agents join and leave take no `until`.
    let any = |holds: fn(&Fault) -> bool| {
        network.active_faults(problem.rounds).any(|(_, fault)| fault.turnover().is_none() && holds(fault))
    };
    if any(|fault| !fault.crashed().is_empty()) {
        "End the faults with `until`, or declare agents that are gone for good with kind = \"leave\""
    } else if any(Fault::silences_its_links) {
        "Add links between them, or end the faults with `until`"
    } else {
        "Add links between them"
    }
}
