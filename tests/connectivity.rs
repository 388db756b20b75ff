//! Joint connectivity and weak points, against brute force.

use zoswarm_core::network::{Monitor, Scheduler, Traffic, weak_points};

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
        let mut monitor = Monitor::new(&network.graph);
        let mut rounds: Vec<Vec<(usize, usize)>> = Vec::new();
        for _ in 0..60 {
            scheduler.advance(&mut traffic);
            monitor.observe(&network, &traffic);
            rounds.push(traffic.delivering_arcs().map(|arc| ends[arc]).collect());
        }
        let least =
            (1..=60).find(|&window| rounds.windows(window).all(|stretch| is_connected(&agents, &stretch.concat())));
        let verdict = monitor.verdict(&network, seed);
        assert_eq!(
            verdict.longest_outage().map_or(0, |outage| outage.until + 1 - outage.from),
            least.map_or(60, |least| least as u64 - 1),
            "{text}"
        );
        let is_outage = |from: usize, until: usize| {
            from > 0 && until <= 60 && !is_connected(&agents, &rounds[from - 1..until].concat())
        };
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
            let others = agents.iter().copied().filter(|&agent| !outage.cut_off.contains(&(agent as u32)));
            assert!(!is_connected(&agents, &arcs) && is_connected(&others.collect::<Vec<_>>(), &arcs), "{text}");
        }
        match verdict.window {
            Some(window) => (connected += 1, assert_eq!(Some(window as usize), least, "{text}")),
            None => (
                split += 1,
                assert!(
                    verdict.components.len() > 1
                        && !is_connected(&agents, &rounds[verdict.split_since.unwrap() as usize - 1..].concat()),
                    "{text}"
                ),
            ),
        };
    }
    assert!(connected > 200 && split > 50, "{connected} {split}");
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
            let weak = weak_points(&network, 1);
            let links =
                network.graph.links().iter().enumerate().filter(|(link, _)| !is_connected(&agents, &without(*link)));
            assert_eq!(weak.links, links.map(|(_, link)| *link).collect::<Vec<_>>(), "seed {seed}");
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
