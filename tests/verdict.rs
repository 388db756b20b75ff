//! The verdict on a finished run whose optimum is hidden from the judge.

use serde_json::Value;
use zoswarm::Oracle;
use zoswarm::rule::{Agent, RuleError, Sent, Vector};

use crate::rules::with_step;
use crate::support::*;

/// Each of these sets holds the lowest point of the valley, where the sum is 3.
const SETS: [&str; 4] = [
    "{ kind = 'simplex' }",
    "[{ kind = 'affine', matrix = [[1, 1, 1, 1]], offset = [1] }, { kind = 'box', lower = -1, upper = 1 }]",
    "[{ kind = 'polytope', matrix = [[1, 1, 1, 1], [1, -1, 0, 0]], offset = [1, 0.1] }, { kind = 'box', lower = 0, upper = 1 }]",
    "{ kind = 'l1-ball', radius = 1 }",
];
const SWARM: &str = "rounds = 3000\nagents = 3\ndimension = 4\nnetwork = 'complete'\nstart.point = [0, 0, 0, 1]";
const VALLEY: &str = "objective={kind='formula',formula='1 + 50 * (1 - sum(x)) + sum([30, 100, 300, 1000] * (x - [0.4, 0.3, 0.2, 0.1])^2)'}";
const CRAWL: &str = "algorithm={step={scale=1e-7,exponent=0.7},probe={scale=0.01,exponent=0.1}}";

fn valley() -> Oracle {
    Oracle::new(|x, _| {
        let squares = [(30.0, 0.4), (100.0, 0.3), (300.0, 0.2), (1000.0, 0.1)].into_iter().zip(x);
        1.0 + 50.0 * (1.0 - x.iter().sum::<f64>()) + squares.map(|((w, c), x)| w * (x - c) * (x - c)).sum::<f64>()
    })
}

fn message(result: &Value, code: &str) -> String {
    let warnings = result["warnings"].as_array().unwrap();
    warnings.iter().find(|warning| warning["code"] == code).unwrap_or_else(|| panic!("{result}"))["message"].to_string()
}

#[test]
fn a_stall_is_seen_and_a_solution_passes_on_equations_and_slanted_walls() {
    for set in SETS {
        let text = format!("{SWARM}\nconstraint = {set}");
        let solved = run(&text, &[VALLEY]);
        assert!(codes(&solved).is_empty() && number(&solved["objective"]) < 3.01, "{solved}");
        assert_mentions(&message(&run(&text, &[VALLEY, CRAWL]), "stalled"), &["is better by"]);

        let black_box = |changes: &[&str]| {
            let result = scenario(&text, changes).add_objective(valley()).unwrap().run().unwrap();
            result.warnings().iter().map(|warning| warning.code.clone()).collect::<Vec<_>>()
        };
        assert!(black_box(&[]).is_empty(), "{set}");
        assert_eq!(black_box(&[CRAWL]), ["stalled"], "{set}");
    }
}

#[test]
fn a_local_minimum_is_named_and_more_rounds_are_not_advised() {
    let text = "rounds = 1000\nagents = 2\ndimension = 1\nnetwork = 'ring'\nstart.point = 3
        constraint = { kind = 'box', lower = -6, upper = 4 }
        objective = { kind = 'formula', formula = 'min(5 + 9 * (x1 - 3)^2, 1 + (x1 + 2)^2)' }
        algorithm = { step = { scale = 0.02, exponent = 0.6 }, probe = { scale = 0.01, exponent = 0.1 } }";
    for changes in [&[][..], &["reference.value=2"]] {
        let advice = message(&run(text, changes), "stalled");
        assert!(advice.contains("local minimum") && !advice.contains("run for more"), "{advice}");
    }
    let on_its_way = message(&run(text, &["start.point=-6", "algorithm.step.scale=1e-4"]), "stalled");
    assert!(on_its_way.contains("run for more") && !on_its_way.contains("local minimum"), "{on_its_way}");
}

#[test]
fn no_consensus_names_the_agents_that_are_farthest_out() {
    let text = "rounds = 200\nnetwork = { kind = 'edges', edges = [], nodes = [1, 2, 3, 4, 5, 6] }
        objective = { kind = 'distance', norm = 'squared', center.each = [1, -9, 0, 5, -1, 4] }
        constraint = { kind = 'box', lower = -10, upper = 10 }";
    assert_mentions(&message(&run(text, &[]), "no-consensus"), &["agents 2, 4 and 6 are farthest out"]);
}

#[test]
fn a_rule_that_takes_its_own_samples_of_a_black_box_is_judged_by_them() {
    // The rule descends along the first `axes` coordinates in turn.
    let verdict = |step: f64, axes: u64| {
        let rule = move |agent: &mut Agent, state: Sent<Vector>| -> Result<(), RuleError> {
            let mut x = agent.mix(state);
            let axis = (agent.round() % axes) as usize;
            let (mut ahead, mut behind) = (x.clone(), x.clone());
            ahead[axis] += 0.01;
            behind[axis] -= 0.01;
            x[axis] -= step * (agent.sample(&ahead)? - agent.sample(&behind)?) / 0.02;
            agent.set(state, x)
        };
        let text = "rounds = 500\nagents = 3\ndimension = 2\nnetwork = 'ring'\nstart.point = 0
            constraint = { kind = 'box', lower = -10, upper = 10 }";
        let bowl = Oracle::new(|x, _| 1.0 + (x[0] - 3.0).powi(2) + (x[1] + 2.0).powi(2));
        let result = with_step(scenario(text, &[]).add_objective(bowl).unwrap(), rule).run().unwrap();
        result.warnings().iter().map(|warning| warning.code.clone()).collect::<Vec<_>>().join(" ")
    };
    assert_eq!([verdict(0.1, 2), verdict(1e-6, 2), verdict(0.1, 1)], ["", "stalled", "unverified"]);
}

#[test]
fn a_steep_or_distant_start_hides_no_stall() {
    // The rule goes from a corner of the box straight to the target, and stays there.
    let one_step = |formula: &str, start: f64, target: f64| {
        let text = format!(
            "rounds = 50\nagents = 1\ndimension = 2\nstart.point = {start:?}\nconstraint = {{ kind = 'box', lower = -{start:?}, upper = {start:?} }}
            objective = {{ kind = 'formula', formula = '{formula}' }}"
        );
        let jump = move |agent: &mut Agent, state: Sent<Vector>| agent.set(state, Vector::from(&[target, target][..]));
        let result = with_step(scenario(&text, &[]), jump).run().unwrap();
        result.warnings().iter().map(|warning| warning.code.clone()).collect::<Vec<_>>().join(" ")
    };
    let (steep, bowl) = ("sum(cosh(5 * x))", "1 + sum((x - 1)^2)");
    assert_eq!([one_step(steep, 50.0, 20.0), one_step(bowl, 1e15, 200.0)], ["stalled"; 2]);
    assert_eq!(
        [one_step(steep, 50.0, 1e-3), one_step(bowl, 1e15, 1.01), one_step("(x1 + x2 - 1)^2", 50.0, 0.5 + 1e-9)],
        [""; 3]
    );
}
