//! Families of graphs, schedules and weights.

use zoswarm_core::network::{Scheduler, Traffic};

use crate::support::*;

fn with_network(agents: usize, keys: &str) -> String {
    format!(
        "agents = {agents}\ndimension = 1\nrounds = 50\nobjective = {{ kind = 'distance', center = 0 }}\nnetwork = {{ {keys} }}\n"
    )
}

/// The weight matrix of each of the first rounds.
fn matrices(text: &str, rounds: usize) -> Vec<Vec<Vec<f64>>> {
    let problem = problem(text);
    let mut scheduler = Scheduler::new(problem.network.clone(), problem.seed);
    let mut traffic = Traffic::default();
    let agents = problem.agents.len();
    let mut next = || {
        scheduler.advance(&mut traffic);
        let mut matrix = vec![vec![0.0; agents]; agents];
        for (to, row) in matrix.iter_mut().enumerate() {
            row[to] = traffic.links.own_weights[to];
            for arc in traffic.links.arcs_to(to) {
                row[arc.from as usize] += arc.weight;
            }
        }
        matrix
    };
    (0..rounds).map(|_| next()).collect()
}

#[test]
fn each_family_has_its_number_of_links() {
    let cases = [
        ("'ring'", [0, 1, 3, 4, 12]),
        ("'path'", [0, 1, 2, 3, 11]),
        ("'star'", [0, 1, 2, 3, 11]),
        ("'complete'", [0, 1, 3, 6, 66]),
        ("'grid'", [0, 1, 2, 4, 17]),
        ("'torus'", [0, 1, 3, 4, 24]),
        ("'exponential'", [0, 1, 3, 6, 36]),
        ("'erdos-renyi', probability = 1", [0, 1, 3, 6, 66]),
        ("'geometric', radius = 1.5", [0, 1, 3, 6, 66]),
        ("'small-world', probability = 0.5", [0, 1, 3, 6, 24]),
        ("'scale-free'", [0, 1, 2, 4, 20]),
    ];
    for (kind, expected) in cases {
        assert_eq!(
            [1, 2, 3, 4, 12].map(|agents| problem(&with_network(agents, &format!("kind = {kind}")))
                .network
                .graph
                .links()
                .len()),
            expected,
            "{kind}"
        );
    }
}

#[test]
fn random_families_have_their_expected_degrees() {
    let links =
        |keys: &str| problem(&with_network(2000, keys)).network.graph.links().len() as f64 / (2000.0 * 1999.0 / 2.0);
    assert_near(&[links("kind = 'erdos-renyi', probability = 0.01")], &[0.01], 3e-4);
    // Two points of the unit square are within r with probability πr² − 8r³/3 + r⁴/2.
    assert_near(&[links("kind = 'geometric', radius = 0.1")], &[0.0288], 1e-3);
    let regular = problem(&with_network(50, "kind = 'regular', degree = 5"));
    assert!((0..50).all(|agent| regular.network.graph.in_arcs(agent).len() == 5));
}

#[test]
fn every_rule_is_doubly_stochastic_under_every_schedule_and_failure() {
    for agents in [1, 2, 3, 4, 9] {
        for kind in ["'ring'", "'torus'", "'star'", "'mobile', radius = 0.6"] {
            for (weights, schedule) in [
                ("metropolis", "all"),
                ("lazy-metropolis", "matching"),
                ("max-degree", "all"),
                ("metropolis", "round-robin"),
            ] {
                let text =
                    with_network(agents, &format!("kind = {kind}, weights = '{weights}', schedule = '{schedule}'"))
                        + "fault = { kind = 'link-failure', probability = 0.3, from = 5 }";
                for matrix in matrices(&text, 12) {
                    let columns: Vec<f64> = (0..agents).map(|j| matrix.iter().map(|row| row[j]).sum()).collect();
                    assert_near(&columns, &vec![1.0; agents], 1e-12);
                    let most_links = if schedule == "all" { agents } else { 1 };
                    assert!(
                        matrix.iter().enumerate().all(|(i, row)| row[i] > 0.0
                            && row.iter().filter(|weight| **weight > 0.0).count() <= most_links + 1)
                    );
                }
            }
        }
    }
}

#[test]
fn weights_are_those_of_their_definitions() {
    let first_rows = |keys: &str| {
        matrices(
            &with_network(
                4,
                &format!("kind = 'edges', edges = [[1, 2], [2, 3], [3, 4], [2, 4], [4, 2], [1, 1]], {keys}"),
            ),
            1,
        )[0][2]
            .clone()
    };
    assert_near(&first_rows("weights = 'metropolis'"), &[0.0, 0.25, 5.0 / 12.0, 1.0 / 3.0], 1e-15);
    assert_near(&first_rows("weights = 'lazy-metropolis'"), &[0.0, 0.125, 17.0 / 24.0, 1.0 / 6.0], 1e-15);
    assert_near(&first_rows("weights = 'max-degree'"), &[0.0, 0.25, 0.5, 0.25], 1e-15);
    assert_eq!(matrices(&with_network(2, "kind = 'ring'"), 1)[0], [[0.5, 0.5], [0.5, 0.5]]);
    let given = matrices(
        &with_network(2, "kind = 'path', weights = [[[0.75, 0.25], [0.25, 0.75]], [[0.5, 0.5], [0.125, 0.875]]]"),
        3,
    );
    assert_eq!([&given[1][1][..], &given[2][1]], [[0.125, 0.875], [0.25, 0.75]]);
    assert_mentions(
        &refusal(&with_network(3, "kind = 'path', weights = [[0.4, 0.3, 0.3], [0.3, 0.4, 0.3], [0.3, 0.3, 0.4]]"), &[]),
        &["row 1, column 3", "no link"],
    );
}

#[test]
fn the_mixing_rate_of_a_ring_is_its_second_eigenvalue() {
    let rate = number(&run(&with_network(10, "kind = 'ring'"), &["rounds=400"])["connectivity"]["mixing_rate"]);
    assert_near(&[rate], &[(1.0 + 2.0 * (std::f64::consts::TAU / 10.0).cos()) / 3.0], 1e-9);
}
