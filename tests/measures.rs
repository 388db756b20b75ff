//! A user's fields and measures, and the objective by which a sweep ranks a user's functions.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use serde_json::Value;
use zoswarm::{Engine, ErrorKind, Oracle, RunOptions, Scenario, Status, Swarm, View};

use crate::rules::Tracking;
use crate::support::*;

const SWARM: &str = "rounds = 1234\nnetwork = 'ring'\nconstraint = { kind = 'box', lower = -10, upper = 10 }
    objective = { kind = 'distance', norm = 'squared', center.each = [[0, 5], [1, 1], [5, 0], [2, 2]] }
    algorithm.estimator = 'subgradient'";

fn tracking(changes: &[&str]) -> Scenario {
    scenario(SWARM, changes).rule("tracking", Tracking::new).unwrap()
}

fn first_state(view: &View) -> f64 {
    view.states()[0][0]
}

fn column(csv: &str, name: &str) -> Vec<String> {
    let place = csv.lines().next().unwrap().split(',').position(|column| column == name).unwrap();
    csv.lines().skip(1).map(|line| line.split(',').nth(place).unwrap().to_owned()).collect()
}

#[test]
fn results_swarms_and_measures_see_the_same_fields() {
    let sum_of = |view: &View, name: &str| view.fields()[name].iter().map(|row| row[0]).sum::<f64>();
    let measured = tracking(&["rounds=30"])
        .measure("drift", move |view| sum_of(view, "y") - sum_of(view, "last"))
        .measure("heard", move |view| sum_of(view, "heard") - 8.0 * view.round() as f64);
    let result = measured.run().unwrap();
    assert_eq!(result.digest(), tracking(&["rounds=30"]).run().unwrap().digest());
    // The trackers always add up to the gradients, and each agent hears two messages in a round.
    for name in ["drift", "heard"] {
        let curve = result.measure(name).unwrap();
        assert!(curve.len() == 31 && curve.iter().all(|(_, value)| value.abs() < 1e-12), "{curve:?}");
    }
    let fields = result.fields();
    assert_eq!(Vec::from_iter(fields.keys().copied()), ["heard", "last", "step", "y"]);
    let (_, state) = result.agents().nth(2).unwrap();
    assert_near(fields["last"][2], &[2.0 * (state[0] - 5.0), 2.0 * state[1]], 1e-14);
    let mut swarm = Swarm::new(&measured).unwrap();
    swarm.step(30).unwrap();
    assert_eq!(swarm.fields(), fields);
    assert!(scenario(SWARM, &["algorithm.rule=extra"]).run().unwrap().fields().is_empty());
}

#[test]
fn a_measure_that_fails_ends_the_run_and_a_mended_one_leaves_no_gap() {
    // The last round is off the grid of the metrics.
    for round in [0, 7, 1234] {
        let sandbox = Sandbox::new("");
        let is_mended = Arc::new(AtomicBool::new(false));
        let seen = is_mended.clone();
        let faulty = tracking(&[]).measure("first", move |view| {
            assert!(view.round() != round || seen.load(Ordering::Relaxed), "out of luck");
            first_state(view)
        });
        let error = faulty.run_with(&RunOptions::new().out(sandbox.path("out"))).unwrap_err();
        assert_mentions(&error.to_string(), &[&format!("the measure `first` failed in round {round}"), "out of luck"]);
        assert_eq!((error.result().unwrap().status(), error.result().unwrap().rounds()), (Status::Failed, round));

        is_mended.store(true, Ordering::Relaxed);
        faulty.resume(sandbox.path("out"), &RunOptions::new()).unwrap();
        faulty.run_with(&RunOptions::new().out(sandbox.path("whole"))).unwrap();
        assert_eq!(sandbox.read("out/metrics.csv"), sandbox.read("whole/metrics.csv"));
    }
}

#[test]
fn a_swarm_goes_on_after_a_measure_has_failed() {
    let faulty = tracking(&["rounds=9"]).measure("odd", |view| if view.round() % 5 == 4 { panic!("no") } else { 1.0 });
    let mut swarm = Swarm::with_options(&faulty, &RunOptions::new().engine(Engine::Actors)).unwrap();
    for round in [4, 9] {
        assert_mentions(&swarm.step(100).unwrap_err().to_string(), &[&format!("failed in round {round}")]);
        assert_eq!(swarm.round(), round);
    }
    let result = swarm.finish().unwrap();
    assert_eq!((result.status(), result.measure("odd").unwrap().len()), (Status::Completed, 8));
    assert_eq!(result.digest(), tracking(&["rounds=9"]).run().unwrap().digest());
}

#[test]
fn a_resumed_run_keeps_the_columns_of_earlier_measures_and_adds_those_of_new_ones() {
    let sandbox = Sandbox::new("");
    let out = RunOptions::new().out(sandbox.path("out"));
    scenario(SWARM, &["rounds=2"]).measure("=old", |_| 1.0).run_with(&out).unwrap();
    let new = |view: &View| if view.round() == 3 { f64::NAN } else { 2.0 };
    scenario(SWARM, &["rounds=4"]).measure("new", new).resume(sandbox.path("out"), &out).unwrap();
    sandbox.run("resume out --rounds 5").expect(0);
    let metrics = sandbox.read("out/metrics.csv");
    assert_eq!(column(&metrics, "'=old"), ["1.0", "1.0", "1.0", "", "", ""]);
    assert_eq!(column(&metrics, "new"), ["", "", "2.0", "", "2.0", ""]);
}

#[test]
fn a_measure_cannot_take_the_name_of_a_column() {
    let refused = |error: zoswarm::Error| error.kind() == ErrorKind::Input && error.to_string().contains("rename it");
    let with = |name: &str| scenario(SWARM, &["rounds=2"]).measure("a", first_state).measure(name, first_state);
    assert!(refused(with("error").run().unwrap_err()));
    for name in ["trials", "a_low", "rounds"] {
        with(name).run().unwrap();
        assert!(refused(with(name).sweep(1, &[], &RunOptions::new()).unwrap_err()), "{name}");
    }
}

#[test]
fn a_sweep_has_the_mean_of_each_measure_over_single_runs_and_resumes_only_with_them() {
    let sandbox = Sandbox::new("");
    let measured = scenario(SWARM, &["rounds=5"]).measure("first", first_state);
    let sweep = measured.sweep(3, &[], &RunOptions::new().out(sandbox.path("out"))).unwrap();
    let curves =
        [1, 2, 3].map(|seed| measured.clone().set("seed", seed).unwrap().run().unwrap().measure("first").unwrap());
    let cells = |file: &str, name: &str| -> Vec<f64> {
        column(&sandbox.read(&format!("out/{file}.csv")), name).iter().map(|cell| cell.parse().unwrap()).collect()
    };
    let means: Vec<f64> = (0..=5).map(|round| curves.iter().map(|curve| curve[round].1 / 3.0).sum()).collect();
    assert_near(&cells("curves", "first"), &means, 1e-12);
    assert_eq!(cells("curves", "messages"), [0.0, 8.0, 16.0, 24.0, 32.0, 40.0]);
    let last = cells("trials", "first");
    assert_eq!(last, curves.map(|curve| curve[5].1));
    let standard_error = (last.iter().map(|value| (value - means[5]).powi(2)).sum::<f64>() / 6.0).sqrt();
    assert_near(&cells("summary", "first_high"), &[means[5] + 4.303 * standard_error], 1e-9);
    assert_mentions(&sweep.to_string(), &["first"]);
    sandbox.run("resume out --trials 4").complains(2, &["the measures `first`"]);
}

const CENTERS: [f64; 3] = [0.0, 1.0, 5.0];
const BLIND: &str =
    "agents = 3\ndimension = 1\nrounds = 300\nnetwork = 'ring'\nconstraint = { kind = 'box', lower = -10, upper = 10 }";

fn sweep_of(scenario: Scenario, vary: &str) -> (Value, String) {
    let sweep = scenario.sweep(4, &[vary], &RunOptions::new()).unwrap();
    (sweep.to_json().parse::<Value>().unwrap()["variants"].take(), sweep.to_string())
}

#[test]
fn a_sweep_asks_functions_at_one_feasible_point_and_until_they_answer() {
    let flaky = Oracle::blocking(|x, call| match call.seed() % 3 {
        0 => Err("busy"),
        _ => Ok((x[0] - CENTERS[call.agent()]).powi(2)),
    });
    let changes = ["constraint={kind='box',lower=-10,upper.each=[-5,10,10]}", "fault.kind=link-failure"];
    let blind = scenario(BLIND, &changes).add_objective(flaky.on_failure(zoswarm::OnFailure::Skip)).unwrap();
    let (variants, text) = sweep_of(blind, "fault.probability=1,0");
    let least: f64 = CENTERS.iter().map(|center| (center + 5.0).powi(2)).sum();
    for variant in variants.as_array().unwrap() {
        assert!(number(&variant["error"]["mean"]) >= least - 1e-9, "{variant}");
        assert_eq!(variant["failed"], 0);
    }
    assert!(!text.contains("that of fault.probability=1"), "{text}");
}

#[test]
fn functions_are_ranked_by_their_objective_at_the_mean_state() {
    let quartic = |x: f64, agent: usize| (x - CENTERS[agent]).powi(4);
    for sign in [1.0, -1.0] {
        let oracle = Oracle::new(move |x, call| sign * quartic(x[0], call.agent()));
        let changes = [&format!("maximize={}", sign < 0.0), "fault.kind=link-failure"];
        let blind = scenario(BLIND, &changes).add_objective(oracle).unwrap();
        // Agents that never talk each reach a value of 0, and must not win by that.
        let (variants, text) = sweep_of(blind.clone(), "fault.probability=1,0");
        assert_mentions(&text, &["The best mean objective is that of fault.probability=0"]);
        for (variant, probability) in [(&variants[0], 1), (&variants[1], 0)] {
            let single = |seed| {
                blind.clone().set("fault.probability", probability).unwrap().set("seed", seed).unwrap().run().unwrap()
            };
            let objective = |seed| (0..3).map(|agent| quartic(single(seed).solution()[0], agent)).sum::<f64>();
            assert_eq!(variant["measure"], "objective");
            assert_near(
                &[number(&variant["error"]["mean"])],
                &[sign * (1..=4).map(objective).sum::<f64>() / 4.0],
                1e-9,
            );
            assert_eq!(number(&variant["evaluations"]), single(1).evaluations() as f64);
            assert!(variant["curve"].as_array().unwrap().iter().all(|point| point["trials"] == 4));
        }
    }
}

#[test]
fn a_slow_function_is_asked_only_for_the_last_round_and_a_known_value_gives_a_gap() {
    let calls = Arc::new(AtomicU64::new(0));
    let counter = calls.clone();
    let oracle = Oracle::blocking(move |x, call| {
        counter.fetch_add(1, Ordering::Relaxed);
        Ok::<_, String>((x[0] - CENTERS[call.agent()]).powi(2))
    });
    let (variants, _) = sweep_of(scenario(BLIND, &["reference.value=14"]).add_objective(oracle).unwrap(), "rounds=200");
    assert_eq!(calls.load(Ordering::Relaxed) as f64, 4.0 * (number(&variants[0]["evaluations"]) + 3.0));
    assert_eq!(variants[0]["measure"], "gap");
    assert_near(&[number(&variants[0]["error"]["mean"])], &[0.0], 1e-4);
}
