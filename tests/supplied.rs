//! A user's gradient and projection, against the built-in objectives and sets that they copy.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use zoswarm::{Engine, OnFailure, Oracle, Projection, RunOptions, Scenario, Swarm};

use crate::support::*;

const CENTERS: [[f64; 2]; 3] = [[0.0, 5.0], [4.0, 7.0], [5.0, 0.0]];
const RING: &str = "agents = 3\ndimension = 2\nrounds = 600\nnetwork = 'ring'\n";
const SQUARES: &str = "objective={kind='distance',norm='squared',center.each=[[0,5],[4,7],[5,0]]}";
const BOX: &str = "constraint={kind='box',lower=-10,upper=10}";
const SUBGRADIENT: &str = "algorithm.estimator=subgradient";
const FIXED: &str = "algorithm.step={scale=0.1,exponent=0.7}";

fn squares() -> Oracle {
    Oracle::new(|x, call| x.iter().zip(CENTERS[call.agent()]).map(|(x, c)| (x - c) * (x - c)).sum())
}

fn slope(x: &[f64], call: zoswarm::Call) -> Vec<f64> {
    x.iter().zip(CENTERS[call.agent()]).map(|(x, c)| 2.0 * (x - c)).collect()
}

fn onto_unit_ball(x: &[f64]) -> Vec<f64> {
    let length = x[0].hypot(x[1]).max(1.0);
    vec![x[0] / length, x[1] / length]
}

fn solution(scenario: Scenario) -> Vec<f64> {
    let result = scenario.run().unwrap();
    assert!(result.warnings().is_empty(), "{result}");
    result.solution().to_vec()
}

#[test]
fn a_gradient_gives_the_iterates_of_the_same_objective_built_in() {
    let noise = "noise={kind='gaussian',std=0.5}";
    let built_in = scenario(RING, &[BOX, SUBGRADIENT, FIXED, noise, SQUARES]).run().unwrap();
    let own = scenario(RING, &[BOX, SUBGRADIENT, FIXED, noise])
        .add_objective(squares().gradient(slope))
        .unwrap()
        .run()
        .unwrap();
    assert_eq!((own.digest(), own.evaluations()), (built_in.digest(), 1800));
    let tuned = scenario(RING, &[BOX, SUBGRADIENT]).add_objective(squares().gradient(slope)).unwrap();
    assert_near(&solution(tuned), &[3.0, 4.0], 1e-6);
}

#[test]
fn a_self_tuned_step_along_an_exact_gradient_never_leads_uphill() {
    for estimator in ["subgradient", "coordinate"] {
        let alike = "objective={kind='distance',norm='squared',center=[3,4]}";
        let changes = [BOX, alike, &format!("algorithm.estimator={estimator}"), "start.point=-9", "rounds=100"];
        let mut swarm = Swarm::new(&scenario(RING, &changes)).unwrap();
        while !swarm.is_over() {
            let before = swarm.states()[0].to_vec();
            swarm.step(1).unwrap();
            let rise: f64 = (0..2).map(|i| (swarm.states()[0][i] - before[i]) * (before[i] - [3.0, 4.0][i])).sum();
            assert!(rise < 1e-12, "{estimator} in round {}", swarm.round());
        }
    }
}

#[test]
fn a_gradient_is_in_the_users_units_and_sign() {
    let text = "agents = 1\nrounds = 400\nmaximize = true\nalgorithm.estimator = 'subgradient'
        parameter = [{ name = 'rate', lower = 1e-6, upper = 1, scale = 'log' }]";
    let peak = Oracle::new(|x, _| -(x[0] / 1e-3).ln().powi(2)).gradient(|x, _| vec![-2.0 * (x[0] / 1e-3).ln() / x[0]]);
    assert_near(&solution(scenario(text, &[]).add_objective(peak).unwrap()), &[1e-3], 1e-7);
}

#[test]
fn a_swarm_with_gradients_backs_out_of_where_they_fail() {
    let patchy = squares().gradient(|x, call| if x[0] > 3.5 { vec![f64::NAN; 2] } else { slope(x, call) });
    let changes = [BOX, SUBGRADIENT, "start.point=[-9,-9]"];
    let result = scenario(RING, &changes).add_objective(patchy.on_failure(OnFailure::Skip)).unwrap().run().unwrap();
    assert_near(result.solution(), &[3.0, 4.0], 1e-3);
}

#[test]
fn a_wrong_or_missing_gradient_is_named() {
    let error = |oracle: Oracle| {
        scenario(RING, &[BOX, SUBGRADIENT]).add_objective(oracle).unwrap().run().unwrap_err().to_string()
    };
    let from_round_3 = |wrong: fn() -> Vec<f64>| {
        squares().gradient(move |x, call| if call.round() >= 3 && call.agent() > 0 { wrong() } else { slope(x, call) })
    };
    assert_mentions(&error(squares()), &["values only", "`gradient`"]);
    assert_mentions(
        &error(from_round_3(|| vec![0.0; 3])),
        &["agent 2 failed in round 3", "length 3, and the dimension is 2"],
    );
    assert_mentions(&error(from_round_3(|| vec![0.0, f64::NAN])), &["agent 2 failed in round 3", "gradient holds NaN"]);
}

#[test]
fn a_projection_gives_the_iterates_of_the_same_set_built_in() {
    let changes = [SQUARES, SUBGRADIENT, FIXED];
    let built_in = scenario(RING, &changes).set("constraint", "{kind='box',lower=-1,upper=2}").unwrap().run().unwrap();
    let clamp = Projection::new(|x| x.iter().map(|x| x.clamp(-1.0, 2.0)).collect()).within(&[-1.0; 2], &[2.0; 2]);
    for engine in [Engine::Actors, Engine::Batch] {
        let own = scenario(RING, &changes).add_constraint(clamp.clone()).unwrap();
        assert_eq!(own.run_with(&RunOptions::new().engine(engine).threads(2)).unwrap().digest(), built_in.digest());
    }
}

#[test]
fn a_black_box_is_solved_on_a_supplied_set_and_never_asked_outside_it() {
    let inside = Oracle::new(|x, _| if x[0].hypot(x[1]) <= 1.0 + 1e-6 { 0.0 } else { f64::NAN });
    let exact = Projection::new(onto_unit_ball);
    let rough = Projection::new(|x| onto_unit_ball(x).iter().map(|&x| f64::from(x as f32)).collect());
    let cases = [
        (exact.clone(), "seed=1", 1e-4),
        (exact.clone().within(&[-1.0; 2], &[1.0; 2]), "algorithm.metric=full", 1e-4),
        (exact.clone(), "algorithm.rule=gradient-tracking", 1e-2),
        (exact, FIXED, 0.1),
        (rough, "seed=1", 1e-2),
    ];
    for (projection, change, tolerance) in cases {
        let own = scenario(RING, &[change]).add_objective(squares()).unwrap().add_objective(inside.clone()).unwrap();
        assert_near(&solution(own.add_constraint(projection).unwrap()), &[0.6, 0.8], tolerance);
    }
}

#[test]
fn each_agent_may_have_its_own_set_beside_built_in_ones_and_no_solver_ignores_it() {
    let below = Projection::per_agent(|x, agent| vec![x[0], if agent == 1 { x[1].min(1.5) } else { x[1] }]);
    let own = scenario(RING, &[SQUARES, "constraint={kind='box',lower=-10,upper=2}", "rounds=2000"])
        .add_constraint(below)
        .unwrap();
    assert_near(&solution(own.clone()), &[2.0, 1.5], 1e-2);
    assert!(own.run().unwrap().to_json().contains("\"optimum\":null"));
    let needy = own.set("algorithm.rule", "dual-averaging").unwrap().check().unwrap();
    assert_eq!(needy.warnings()[0].code, "different-sets");
}

#[test]
fn a_projection_that_fails_at_any_call_ends_the_run_with_its_cause() {
    type Mistake = fn() -> Vec<f64>;
    let mistakes: [(Mistake, &str); 4] = [
        (|| vec![0.0], "returned a vector of length 1, and the dimension is 2"),
        (|| vec![0.0, f64::NAN], "returned a point that holds NaN"),
        (|| vec![0.0, 7.0], "returned 7 in coordinate 2, which is not between `lower` -1 and `upper` 1"),
        (|| panic!("out of luck"), "panicked: out of luck"),
    ];
    for is_black_box in [true, false] {
        let run = |failing_call: u64, mistake: Mistake| {
            let calls = Arc::new(AtomicU64::new(0));
            let counter = calls.clone();
            let faulty = Projection::new(move |x| {
                if counter.fetch_add(1, Ordering::Relaxed) == failing_call { mistake() } else { onto_unit_ball(x) }
            });
            let own = scenario(RING, &["rounds=20"]).add_constraint(faulty.within(&[-1.0; 2], &[1.0; 2])).unwrap();
            let own = if is_black_box { own.add_objective(squares()) } else { own.set("objective", &SQUARES[10..]) };
            (own.unwrap().run_with(&RunOptions::new().engine(Engine::Batch)), calls.load(Ordering::Relaxed))
        };
        // The first calls are those of the start, and the last those of the verdict.
        let (sound, calls) = run(u64::MAX, Vec::new);
        sound.unwrap();
        for (call, (mistake, cause)) in (0..30).chain(calls - 10..calls).zip(mistakes.into_iter().cycle()) {
            let error = run(call, mistake).0.unwrap_err().to_string();
            assert!(error.starts_with("agent ") && error.contains(" round "), "{error}");
            assert_mentions(&error, &[&format!("its projection {cause}")]);
        }
    }
}

#[test]
fn a_supplied_set_that_barely_meets_a_box_is_kept_to_and_one_that_misses_it_fails_the_run() {
    let beside = |lower: f64| {
        let inside = Oracle::new(|x, _| if x[0].hypot(x[1]) <= 1.0 + 1e-8 { 0.0 } else { f64::NAN });
        let far = "objective={kind='distance',norm='squared',center=[-30,40]}";
        let own = scenario(RING, &[far, FIXED, &format!("constraint={{kind='box',lower=[{lower},-5],upper=5}}")]);
        own.add_objective(inside).unwrap().add_constraint(Projection::new(onto_unit_ball)).unwrap()
    };
    assert_near(&solution(beside(0.99)), &[0.99, (1.0 - 0.99f64 * 0.99).sqrt()], 1e-6);
    assert_mentions(&beside(1.2).run().unwrap_err().to_string(), &["agent 1 failed", "its other constraints"]);
    assert!(!beside(1.2).check().unwrap().to_json().contains("the same set"));
}

#[test]
fn a_rule_that_samples_at_its_start_bears_skipped_samples() {
    for rule in ["gradient-tracking", "push-pull", "admm"] {
        let flaky = Oracle::blocking(|x, call| match call.round() {
            0 | 1 if call.agent() != 1 => Err("not yet"),
            _ => Ok(x.iter().zip(CENTERS[call.agent()]).map(|(x, c)| (x - c) * (x - c)).sum()),
        });
        let own = scenario(RING, &[BOX, &format!("algorithm.rule={rule}")]);
        let result = own.add_objective(flaky.on_failure(OnFailure::Skip)).unwrap().run().unwrap();
        assert_near(result.solution(), &[3.0, 4.0], 1e-3);
    }
}
