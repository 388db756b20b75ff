//! Joint connectivity and weak points, against brute force.

use std::sync::Arc;

use zoswarm_core::network::{Connectivity, Monitor, Network, SampledOutage, Scheduler, Traffic, weak_points};

use crate::support::random::Dice;
use crate::support::*;

/// Whether `arcs` lead from each of `agents` to each other.
pub(crate) fn is_connected(agents: &[usize], arcs: &[(usize, usize)]) -> bool {
    agents.iter().all(|&start| {
        let mut reached = vec![start];
        while let Some(&(_, next)) =
            arcs.iter().find(|(from, to)| reached.contains(from) && !reached.contains(to) && agents.contains(to))
        {
            reached.push(next);
        }
        reached.len() == agents.len()
    })
}

/// Whether `arcs` lead from each of `agents` to each other, through any agents at all.
fn reach_each_other(agents: &[usize], arcs: &[(usize, usize)]) -> bool {
    agents.iter().all(|&start| {
        let mut reached = vec![start];
        while let Some(&(_, next)) = arcs.iter().find(|(from, to)| reached.contains(from) && !reached.contains(to)) {
            reached.push(next);
        }
        agents.iter().all(|agent| reached.contains(agent))
    })
}

pub(crate) fn text(agents: usize, rest: &str) -> String {
    format!("agents = {agents}\ndimension = 1\nrounds = 60\nobjective = {{ kind = 'distance', center = 0 }}\n{rest}")
}

#[test]
fn the_window_and_the_outages_are_those_of_brute_force() {
    let mut connected = 0;
    let mut split = 0;
    for seed in 0..600 {
        let mut dice = Dice::new(seed);
        let agents: Vec<usize> = (0..dice.whole(3..=6)).collect();
        let text = text(
            agents.len(),
            &format!("seed = {seed}\n{}{}", dice.network(agents.len()), dice.faults(agents.len(), 60, false)),
        );
        let network = problem(&text).network.clone();
        let ends: Vec<(usize, usize)> = network.graph.all_arcs().map(|(_, from, to)| (from, to)).collect();
        let mut scheduler = Scheduler::new(network.clone(), seed);
        let mut traffic = Traffic::default();
        let mut monitor = Monitor::with_timeline(&network, 60);
        let mut rounds: Vec<Vec<(usize, usize)>> = Vec::new();
        for _ in 0..60 {
            scheduler.advance(&mut traffic);
            monitor.observe(&network, &traffic);
            rounds.push(traffic.delivering_arcs().map(|arc| ends[arc]).collect());
        }
        let members = |from: usize, until: usize| {
            let belongs = |agent: &usize| (from..=until).all(|round| network.membership.has(*agent, round as u64));
            agents.iter().copied().filter(belongs).collect::<Vec<_>>()
        };
        let is_outage = |from: usize, until: usize| {
            from > 0 && until <= 60 && !reach_each_other(&members(from, until), &rounds[from - 1..until].concat())
        };
        let least = (1..=60).find(|&window| (window..=60).all(|until| !is_outage(until + 1 - window, until)));
        let verdict = monitor.verdict(&network, seed);
        assert_eq!(
            verdict.longest_outage().map_or(0, |outage| outage.until + 1 - outage.from),
            least.map_or(60, |least| least as u64 - 1),
            "{text}"
        );
        let last_of = |from: usize| (from..=60).take_while(|&until| is_outage(from, until)).last();
        let all = (1..=60).filter_map(|from| {
            last_of(from).filter(|&until| !is_outage(from - 1, until)).map(|until| (from as u64, until as u64))
        });
        assert_eq!(
            verdict.outages.iter().map(|it| (it.from, it.until)).collect::<Vec<_>>(),
            all.collect::<Vec<_>>(),
            "{text}"
        );
        for outage in verdict.outages.iter().filter(|outage| verdict.window.is_some() || outage.until < 60) {
            let arcs = rounds[outage.from as usize - 1..outage.until as usize].concat();
            let mut others = members(outage.from as usize, outage.until as usize);
            others.retain(|&agent| !outage.cut_off.contains(&(agent as u32)));
            assert!(!outage.cut_off.is_empty() && reach_each_other(&others, &arcs), "{text}");
        }
        // In so short a run each round is a part of the timeline, which therefore has every outage.
        assert_eq!(verdict.timeline, Vec::from_iter(verdict.outages.iter().map(SampledOutage::from)), "{text}");
        match verdict.window {
            Some(window) => (connected += 1, assert_eq!(Some(window as usize), least, "{text}")),
            None => (
                split += 1,
                assert!(verdict.components.len() > 1 && is_outage(verdict.split_since.unwrap() as usize, 60), "{text}"),
            ),
        };
    }
    assert!(connected > 200 && split > 50, "{connected} {split}");
}

fn watch(network: &Arc<Network>, watched: &Arc<Network>, mut monitor: Monitor, rounds: u64) -> Connectivity {
    let (mut scheduler, mut traffic) = (Scheduler::new(network.clone(), 1), Traffic::default());
    for _ in 0..rounds {
        scheduler.advance(&mut traffic);
        monitor.observe(watched, &traffic);
    }
    monitor.verdict(watched, 1)
}

/// The monitor of a mobile network forgets arcs, and that of a complete one forgets none.
#[test]
fn a_mobile_network_has_the_verdict_of_a_complete_one_with_the_same_traffic() {
    for (radius, directed) in [(0.08, false), (0.12, true), (0.15, false)] {
        let network = |kind: &str| {
            let faults = "fault = [{ kind = 'crash', agents = [7], from = 30, until = 250 }, { kind = 'message-loss', probability = 0.3 }]";
            problem(&text(40, &format!("network = {{ {kind}, directed = {directed} }}\n{faults}"))).network.clone()
        };
        let (mobile, complete) =
            (network(&format!("kind = 'mobile', radius = {radius}")), network("kind = 'complete'"));
        let [found, expected] = [&mobile, &complete].map(|it| watch(&mobile, it, Monitor::with_timeline(it, 300), 300));
        assert!(found.window > Some(220));
        assert_eq!(found, expected, "radius {radius}");
    }
}

#[test]
fn the_timeline_has_the_longest_outage_of_each_part_however_long_the_run_was_meant_to_be() {
    let faults = "fault = [{ kind = 'link-failure', probability = 0.1 }, { kind = 'link-failure', probability = 0.6, until = 2000 }]";
    let network = problem(&text(12, &format!("network = 'ring'\n{faults}"))).network.clone();
    let [planned, extended] =
        [8000, 100].map(|rounds| watch(&network, &network, Monitor::with_timeline(&network, rounds), 8000));
    assert_eq!(planned, extended);
    assert!(planned.outages.iter().all(|outage| outage.until < 2100), "the longest ones are all early");
    let mut parts: Vec<u64> = planned.timeline.iter().map(|outage| (outage.until - 1) / 64).collect();
    parts.dedup();
    assert_eq!(parts, Vec::from_iter(0..125));
    for outage in &planned.outages {
        let mut of_part = planned.timeline.iter().filter(|it| (it.until - 1) / 64 == (outage.until - 1) / 64);
        assert!(of_part.any(|it| it.until - it.from >= outage.until - outage.from));
    }
}

#[test]
fn weak_points_are_those_of_brute_force() {
    let mut found = 0;
    for seed in 0..400 {
        let (agents, directed): (Vec<usize>, _) = ((0..6).collect(), seed % 2 == 1);
        let network = problem(&text(
            6,
            &format!("seed = {seed}\nnetwork = {{ kind = 'erdos-renyi', probability = 0.45, directed = {directed} }}"),
        ))
        .network
        .clone();
        let without = |link: usize| {
            network
                .graph
                .all_arcs()
                .filter(|(arc, ..)| network.graph.link_of(*arc) != link)
                .map(|(_, from, to)| (from, to))
                .collect::<Vec<_>>()
        };
        if is_connected(&agents, &without(usize::MAX)) {
            let weak = weak_points(&network, 1).unwrap();
            let links = network.graph.links().enumerate().filter(|(link, _)| !is_connected(&agents, &without(*link)));
            assert_eq!(weak.links, links.map(|(_, link)| link).collect::<Vec<_>>(), "seed {seed}");
            let is_weak = |lost: &u32| {
                !is_connected(
                    &agents.iter().copied().filter(|&agent| agent != *lost as usize).collect::<Vec<_>>(),
                    &without(usize::MAX),
                )
            };
            assert_eq!(weak.agents, (0..6).filter(is_weak).collect::<Vec<_>>(), "seed {seed}");
            found += weak.links.len().min(weak.agents.len());
        }
    }
    assert!(found > 100);
}
