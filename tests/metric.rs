//! The learned metric: problems in their own units, narrow valleys, and what a result says of it.

use zoswarm_core::vector::Arithmetic;

use serde_json::{Value, json};

use crate::support::random::Dice;
use crate::support::*;

/// The agents' centres have the mean (40, 0.3), in a box of 100 by 1.
const UNEVEN: &str = "dimension = 2\nrounds = 4000\nnetwork = 'ring'\nnoise = { kind = 'gaussian', std = 0.01 }
    constraint = { kind = 'box', lower = 0, upper = [100, 1] }
    [objective]\nkind = 'formula'\nformula = 'sum(square((x - c) / [10, 0.01]))'
    params.c.each = [[20, 0.29], [30, 0.33], [70, 0.28], [40, 0.3]]";

#[track_caller]
fn assert_solves_uneven(changes: &[&str], tolerance: f64) -> Value {
    let result = run(UNEVEN, changes);
    let solution = numbers(&result["solution"]);
    assert!(
        (solution[0] / 10.0 - 4.0).abs() < tolerance && (solution[1] / 0.01 - 30.0).abs() < tolerance,
        "{changes:?}: {result}"
    );
    result
}

#[test]
fn the_scales_are_learned_and_reported() {
    for metric in ["auto", "diagonal", "full"] {
        let result = assert_solves_uneven(&[&format!("algorithm.metric={metric}")], 0.01);
        assert_eq!(result["algorithm"]["metric"], if metric == "auto" { "full" } else { metric });
        let scales = numbers(&result["gains"]["scales"]);
        // The box alone would give 100, and the curvature gives 1000.
        assert!((300.0..3000.0).contains(&(scales[0] / scales[1])), "{scales:?}");
        assert!(number(&result["gains"]["step"]) > 0.0 && number(&result["gains"]["probe"]) > 0.0);
    }
}

#[test]
fn it_is_learned_under_faults_and_by_every_part() {
    for change in [
        "fault={kind='message-loss',probability=0.4}",
        "fault={kind='delay',rounds=[1,8]}",
        "fault={kind='crash',agents=[3],from=50,until=1500}",
        "fault={kind='partition',groups=[[1,2]],from=200,until=1500}",
        "network={kind='ring',directed=true}",
        "objective.domain=constraint",
        "algorithm.mixing=tracking",
        "algorithm.estimator=coordinate",
        "algorithm.estimator=subgradient",
        "algorithm.estimator=right-sided",
        "algorithm.control_variate=false",
        "constraint={kind='ball',radius=500}",
    ] {
        assert_solves_uneven(&[change], 0.1);
    }
}

#[test]
fn a_fixed_gain_has_no_metric_unless_it_asks_for_one() {
    let step = "algorithm.step={scale=0.02,exponent=0.6}";
    for gain in [step, "algorithm.probe={scale=0.01,exponent=0}"] {
        let result = run(UNEVEN, &[gain]);
        assert_eq!((&result["algorithm"]["metric"], &result["gains"]["scales"]), (&json!("none"), &Value::Null));
    }
    assert_solves_uneven(&[step, "algorithm.metric=full"], 0.1);
    let huge = "agents = 1\ndimension = 501\nrounds = 1\nobjective = { kind = 'distance', center = 0 }\nalgorithm.metric = 'full'";
    assert_mentions(&refusal(huge, &[]), &["algorithm.metric", "500", "`diagonal`"]);
    assert_eq!(run(huge, &["algorithm.metric=auto"])["algorithm"]["metric"], "diagonal");
}

/// A black box over `[-5, 5]¹⁰` whose least value is 0. `shape` is of `Z`, which is rotated and has weights from 1 to 1000.
fn valley(shape: &str, seed: u64) -> String {
    let mut dice = Dice::new(seed);
    let mut axes: Vec<Vec<f64>> = Vec::new();
    for _ in 0..10 {
        let mut axis = dice.vector(10, 1.0);
        for earlier in &axes {
            let along = earlier.dot(&axis);
            axis.add_scaled(-along, earlier);
        }
        let length = axis.norm();
        axes.push(axis.iter().map(|x| x / length).collect());
    }
    let rows =
        axes.iter().enumerate().map(|(i, axis)| format!("{} * dot({axis:?}, x - c)", 10f64.powf(i as f64 / 3.0)));
    let formula = shape.replace('Z', &format!("[{}]", rows.collect::<Vec<_>>().join(", ")));
    format!(
        "seed = {seed}\nagents = 4\ndimension = 10\nrounds = 5000\nnetwork = 'ring'\nreference.compute = false
        constraint = {{ kind = 'box', lower = -5, upper = 5 }}
        objective = {{ kind = 'formula', domain = 'constraint', formula = '{formula}', params.c = {:?} }}",
        dice.vector(10, 4.0)
    )
}

#[test]
fn narrow_rotated_valleys_are_followed_to_the_bottom() {
    for shape in ["sum(square(Z))", "norm(Z)"] {
        for seed in 0..3 {
            let result = run(&valley(shape, seed), &[]);
            assert!(
                number(&result["objective"]) < 0.01 && number(&result["evaluations"]) <= 44_000.0,
                "{shape}: {result}"
            );
        }
    }
}
