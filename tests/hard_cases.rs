//! Kinds of problem on which a tuner easily ends in the wrong place. Every seed must succeed.

use std::fmt::Write;

use serde_json::Value;
use zoswarm::Oracle;
use zoswarm_core::vector::Arithmetic;

use crate::support::random::{Dice, fault_line};
use crate::support::*;

fn farthest_agent(result: &Value, optimum: &[f64]) -> f64 {
    let states = result["agents"].as_array().unwrap().iter().map(|agent| numbers(&agent["state"]));
    states.map(|state| state.distance(optimum)).fold(0.0, f64::max)
}

/// Labelled rows whose features mostly follow three hidden factors.
fn correlated_rows(rows: usize, features: usize) -> String {
    let mut dice = Dice::new(1);
    let loadings: Vec<Vec<f64>> = (0..features).map(|_| dice.vector(3, 1.0)).collect();
    let truth = dice.vector(features, 1.0);
    let mut table = (0..features).map(|i| format!("f{i},")).collect::<String>() + "label\n";
    for _ in 0..rows {
        let factors = dice.vector(3, 1.5);
        let row: Vec<f64> = loadings.iter().map(|loading| loading.dot(&factors) + dice.real(-0.6, 0.6)).collect();
        for feature in &row {
            write!(table, "{feature},").unwrap();
        }
        writeln!(table, "{}", (row.dot(&truth) + dice.real(-1.0, 1.0)).signum()).unwrap();
    }
    table
}

#[test]
fn many_agents_fit_losses_on_correlated_data_in_tens_of_dimensions() {
    let sandbox = Sandbox::new(
        "rounds = 6000\nagents = 25\nstart.point = 0\nnetwork = 'grid'
        objective = { kind = 'data', file = 'rows.csv', loss = 'hinge', l2 = 0.02, split = 'sorted' }",
    );
    sandbox.write("rows.csv", correlated_rows(200, 24));
    for loss in ["hinge", "logistic", "absolute"] {
        let result = sandbox.json(&format!("run s.toml --engine batch --threads 1 --set objective.loss={loss}"));
        let gap = number(&result["gap"]) / number(&result["reference"]["value"]);
        assert!(result["algorithm"]["metric"] == "full" && gap < 0.01, "{loss}: {gap}");
    }
}

#[test]
fn a_directed_ring_with_delays_finds_the_median() {
    let text = "rounds = 4000\nagents = 15\ndimension = 4\nnetwork = { kind = 'ring', directed = true }
        objective = { kind = 'distance', norm = 'l1', center.uniform = [-3, 3] }\nnoise = { kind = 'gaussian', std = 0.1 }
        constraint = { kind = 'box', lower = -40, upper = 40 }\nfault = { kind = 'delay', rounds = [0, 7] }";
    for seed in 1..=4 {
        let result = run(text, &[&format!("seed={seed}")]);
        assert!(farthest_agent(&result, &numbers(&result["reference"]["optimum"])) < 0.2, "{result}");
    }
}

#[test]
fn a_lone_agent_slides_along_the_walls_that_it_is_pressed_against() {
    let text = "rounds = 600\nagents = 1\nconstraint = { kind = 'box', lower = -1, upper = 4 }
        objective = { kind = 'distance', norm = 'squared', center = [30, -25, 30, -25, 0, 1, 2, 3, 0.5] }";
    for seed in 1..=5 {
        let result = run(text, &[&format!("seed={seed}")]);
        assert!(farthest_agent(&result, &[4.0, -1.0, 4.0, -1.0, 0.0, 1.0, 2.0, 3.0, 0.5]) < 0.06, "{result}");
    }
}

#[test]
fn a_linear_cost_ends_where_two_agents_own_discs_cross() {
    // The circles around (±3, 0) cross at (0, −4), and every other disc holds that point.
    let mut centers = vec![[0.0, -1.0]; 20];
    (centers[2], centers[11]) = ([-3.0, 0.0], [3.0, 0.0]);
    let text = format!(
        "rounds = 3000\nobjective = {{ kind = 'formula', formula = 'x2 + x1 / 4' }}
        constraint = {{ kind = 'ball', radius = 5, center.each = {centers:?} }}"
    );
    for (seed, directed) in [(1, true), (2, true), (3, false), (4, false)] {
        let result = run(&text, &[&format!("seed={seed}"), &format!("network={{kind='ring',directed={directed}}}")]);
        assert!(farthest_agent(&result, &[0.0, -4.0]) < 0.05, "{result}");
    }
}

#[test]
fn a_huge_bound_stands_for_none_unless_the_units_are_huge() {
    let text =
        "rounds = 300\nnetwork = 'ring'\nconstraint = { kind = 'box', lower = [0, -inf, 1], upper = [9, inf, inf] }
        objective = { kind = 'distance', norm = 'squared', center.each = [[1, -7, 2], [3, 1, 6]] }";
    let unbounded = run(text, &[]);
    assert!(farthest_agent(&unbounded, &[2.0, -3.0, 4.0]) < 1e-3, "{unbounded}");
    for huge in ["1e19", "1e20", "1e300"] {
        let bounds = format!("constraint={{kind='box',lower=[0,-{huge},1],upper=[9,{huge},{huge}]}}");
        assert_eq!(run(text, &[&bounds, "reference.compute=false"])["digest"], unbounded["digest"]);
    }
    let moles = ["objective.center.each=[[2e23],[4e23]]", "constraint={kind='box',lower=1e22,upper=1e24}"];
    assert!(farthest_agent(&run(text, &moles), &[3e23]) < 1e19);
}

#[test]
fn no_sample_is_beyond_a_slanted_or_curved_wall_even_by_rounding() {
    type Excess = fn(&[f64]) -> f64;
    let walls: [(&str, Excess); 4] = [
        ("kind = 'halfspace', normal = [0.3, 1.7, 1], offset = 1.1", |x| 0.3 * x[0] + 1.7 * x[1] + x[2] - 1.1),
        ("kind = 'ball', center = 0.1, radius = 0.7", |x| x.iter().map(|x| (x - 0.1).powi(2)).sum::<f64>() - 0.49),
        ("kind = 'l1-ball', radius = 0.9", |x| x.iter().map(|x| x.abs()).sum::<f64>() - 0.9),
        ("kind = 'ellipsoid', radii = [0.3, 0.7, 0.9]", |x| (x[0] / 0.3).hypot(x[1] / 0.7).hypot(x[2] / 0.9) - 1.0),
    ];
    for (wall, excess) in walls {
        for and_box in ["", ", { kind = 'box', lower = 0, upper = 0.6 }"] {
            let text = format!(
                "rounds = 300\nagents = 3\ndimension = 3\nnetwork = 'ring'\nconstraint = [{{ {wall} }}{and_box}]"
            );
            let cost = Oracle::new(move |x, _| x.distance(&[2.0, 1.0, 3.0]) + 0.0 * (-excess(x)).sqrt());
            let result = scenario(&text, &[]).add_objective(cost).unwrap().run().unwrap();
            assert!(result.rounds() == 300 && excess(result.solution()).abs() < 1e-3, "{text}");
        }
    }
}

#[test]
fn on_arriving_at_a_minimum_the_swarm_stays_far_from_the_walls() {
    let sandbox = Sandbox::new(&example("partition-heals"));
    for seed in 1..=8 {
        sandbox.json(&format!("run s.toml --seed {seed} --out {seed}"));
        let table = sandbox.read(&format!("{seed}/metrics.csv"));
        let mut rows = table.lines().map(|line| line.split(',').collect::<Vec<_>>());
        let column = rows.next().unwrap().iter().position(|name| *name == "gap").unwrap();
        let early = rows.filter(|row| (25..=100).contains(&row[0].parse::<u64>().unwrap()));
        let worst = early.map(|row| row[column].parse::<f64>().unwrap()).reduce(f64::max).unwrap();
        // The gap is 6 (x − 5)², and the walls are at ±20.
        assert!((worst / 6.0).sqrt() < 4.0, "seed {seed}: {worst}");
    }
}

#[test]
fn under_noise_the_swarm_recovers_from_any_mixture_of_lasting_and_passing_faults() {
    let lasting = [
        "{ kind = 'delay', rounds = 8, senders = [3, 4] }",
        "{ kind = 'sleep', probability = 0.3 }",
        "{ kind = 'message-loss', probability = 0.2 }",
    ];
    for seed in 0..30 {
        let mut dice = Dice::new(seed);
        let mut faults = dice.some_faults(&["cut", "partition", "crash"], 8, &[[1, 2], [4, 5], [6, 7]], 1500);
        faults.push(dice.pick(&lasting).into());
        let text = format!(
            "seed = {seed}\nrounds = 4000\nagents = 8\ndimension = 2\nnetwork = 'ring'\nnoise = {{ kind = 'gaussian', std = 0.1 }}
            objective = {{ kind = 'distance', norm = 'squared', center.uniform = [-4, 4] }}
            constraint = {{ kind = 'box', lower = -30, upper = 30 }}\n{}",
            fault_line(&faults)
        );
        let result = run(&text, &[]);
        let error = farthest_agent(&result, &numbers(&result["reference"]["optimum"]));
        assert!(error < 0.02, "{error}\n{text}");
    }
}

#[test]
fn a_swarm_that_has_reached_rounding_stays_there() {
    let text = "rounds = 3000\nagents = 4\ndimension = 3\nnetwork = 'ring'\nconstraint = { kind = 'box', lower = -10, upper = 10 }";
    for formula in ["1 + sum((x - 1)^2)", "sum(cosh(x - 1))", "sum((x - 1)^2)"] {
        for seed in 1..=6 {
            let result =
                run(text, &[&format!("objective={{kind='formula',formula='{formula}'}}"), &format!("seed={seed}")]);
            assert!(farthest_agent(&result, &[1.0; 3]) < 1e-3 && codes(&result).is_empty(), "{result}");
        }
    }
}

#[test]
fn forces_that_fall_by_many_powers_of_ten_do_not_stop_the_step() {
    let text = "agents = 1\nconstraint = { kind = 'box', lower = -100, upper = 100 }
        objective = { kind = 'formula', formula = 'mean(exp(x) - x)' }";
    for size in [["dimension=3", "rounds=2000"], ["dimension=8", "rounds=5000"]] {
        for seed in 1..=10 {
            let result = run(text, &[size[0], size[1], &format!("seed={seed}")]);
            assert!(number(&result["objective"]) < 1.003, "{result}");
        }
    }
}

#[test]
fn a_lone_agent_in_few_dimensions_gets_down_a_steep_bowl() {
    let text = "rounds = 1000\nagents = 1\ndimension = 3\nconstraint = { kind = 'box', lower = -30, upper = 30 }
        objective = { kind = 'formula', formula = 'mean(cosh(x - 1))' }";
    for seed in 1..=10 {
        let result = run(text, &[&format!("seed={seed}")]);
        assert!(farthest_agent(&result, &[1.0; 3]) < 0.05, "{result}");
    }
}

#[test]
fn a_lone_agent_in_a_box_that_is_far_too_wide_shortens_its_first_steps_only_as_needed() {
    let text = "rounds = 300\nagents = 1\nstart.point = 0\nconstraint = { kind = 'box', lower = -1e4, upper = 1e4 }
        objective = { kind = 'distance', norm = 'l1', center = [1, -2, 0.5, 3] }";
    for seed in 1..=10 {
        let result = run(text, &[&format!("seed={seed}")]);
        assert!(farthest_agent(&result, &[1.0, -2.0, 0.5, 3.0]) < 0.1, "{result}");
    }
}

#[test]
fn unlike_agents_on_a_directed_ring_with_delays_reach_the_bottom_of_a_steep_valley() {
    let text = "rounds = 5000\nagents = 16\ndimension = 4\nnetwork = { kind = 'ring', directed = true }
        constraint = { kind = 'box', lower = -2, upper = 2 }\nfault = { kind = 'delay', rounds = [0, 6] }
        [objective]\nkind = 'formula'\nformula = 'sum(square([1, 10, 100, 1000] * x)) + dot(c, [1, 10, 100, 1000] * x)'";
    let mut dice = Dice::new(1);
    let slopes: Vec<Vec<f64>> = (0..8).map(|_| dice.vector(4, 1.0)).collect();
    // Each slope has its opposite, so the sum is least at 0.
    let opposites = slopes.iter().map(|slope| slope.iter().map(|x| -x).collect::<Vec<f64>>());
    let each: Vec<Vec<f64>> = opposites.chain(slopes.clone()).collect();
    for seed in 1..=3 {
        let result = run(text, &[&format!("objective.params.c.each={each:?}"), &format!("seed={seed}")]);
        assert!(number(&result["objective"]) < 0.05, "{result}");
    }
}
