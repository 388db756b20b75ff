//! Faults, and push-sum under them.

use std::sync::Arc;

use serde_json::json;
use zoswarm_core::round::Planner;
use zoswarm_core::rule::mass_held;
use zoswarm_runtime::engine::{Batch, Engine, RunContext, Snapshot};

use crate::support::random::Dice;
use crate::support::*;

const LOSSY: &str = "rounds = 20000\nobjective = { kind = 'distance', norm = 'squared', center.each = [3, 2, 1, 0, -1] }
    noise = { kind = 'gaussian', std = 0.1 }\nconstraint = { kind = 'ball', radius = 100 }\nstart.point = 10
    network = { kind = 'edges', directed = true, edges = [[1, 2], [2, 3], [3, 4], [4, 5], [5, 1], [1, 3], [4, 1], [5, 3]] }
    fault = { kind = 'message-loss', senders = [1, 2], probability = 0.6 }";

#[test]
fn one_way_loss_moves_the_average_but_not_push_sum() {
    let default = run(LOSSY, &[]);
    assert!(
        default["algorithm"]["mixing"] == "push-sum" && number(&default["error"]) < 0.005 && codes(&default).is_empty(),
        "{default}"
    );
    let forced = run(LOSSY, &["algorithm.mixing=average"]);
    assert!(number(&forced["error"]) > 0.2 && codes(&forced).contains(&"not-doubly-stochastic"), "{forced}");
    assert_mentions(&refusal(LOSSY, &["algorithm.mixing=tracking"]), &["one way", "push-sum"]);
}

#[test]
fn push_sum_stays_accurate_far_from_zero_over_a_million_rounds_and_a_long_outage() {
    let outage = "fault.2={kind='message-loss',probability=1,from=400000,until=401000}";
    let far = [
        "objective.center.each=[1000003,1000002,1000001,1000000,999999]",
        "constraint.center=1e6",
        "start.point=1e6",
        "rounds=1000000",
        outage,
    ];
    let result = run(LOSSY, &far);
    assert_near(&numbers(&result["solution"]), &[1_000_001.0], 1e-3);
    assert!(number(&result["disagreement"]) < 1e-6 && number(&result["connectivity"]["window"]) > 1000.0, "{result}");
}

#[test]
fn push_sum_conserves_its_mass_and_the_sum_of_the_states_under_any_faults() {
    for seed in 0..100 {
        let mut dice = Dice::new(seed);
        let faults = dice.faults(5, 60, false);
        let problem = problem(&format!(
            "seed = {seed}\ndimension = 1\nrounds = 2000\nobjective = {{ kind = 'formula', formula = '0' }}\nstart.point.each = [1, 2, 3, 4, 15]
            network = {{ kind = 'exponential', directed = true }}\nalgorithm = {{ mixing = 'push-sum', refill = false }}\n{faults}"
        ));
        let context = RunContext::new(Arc::clone(&problem), None).unwrap();
        let mut engine =
            Batch::start(&context, 0, &Snapshot::initial(&problem).unwrap().0, Default::default()).unwrap();
        let mut planner = Planner::new(&problem, 0, &[]);
        let mut states = Vec::new();
        for round in 1..=400 {
            engine.play(planner.advance(None), &mut Vec::new()).unwrap();
            let mut mass = 0.0;
            states.clear();
            engine
                .visit(round, &mut |record| {
                    mass += mass_held(problem.layout(), &problem.network.graph, states.len(), record);
                    states.push(record[0]);
                })
                .unwrap();
            assert_near(&[mass], &[5.0], 1e-11);
        }
        // An agent that leaves takes its part of the sum along.
        if !faults.contains("leave") {
            assert_near(&states, &[5.0; 5], 1e-9);
        }
    }
}

const PAIR: &str = "rounds = 20000\nnetwork = 'path'\nobjective = { kind = 'distance', center.each = [0, 1] }\nconstraint = { kind = 'ball', radius = 9 }";

#[test]
fn random_faults_strike_as_often_as_they_should() {
    let share =
        |fault: &str, count: &str| number(&run(PAIR, &[&format!("fault={fault}")])["messages"][count]) / 40000.0;
    assert_near(&[share("{kind='link-failure',probability=0.3}", "sent")], &[0.7], 0.01);
    assert_near(&[share("{kind='burst',fail=0.1,repair=0.4}", "sent")], &[0.8], 0.02);
    assert_near(&[share("{kind='message-loss',probability=0.5,senders=[2]}", "lost")], &[0.25], 0.01);
    assert_near(
        &[share("[{kind='link-failure',probability=0.5},{kind='link-failure',probability=0.5}]", "sent")],
        &[0.25],
        0.01,
    );
}

#[test]
fn timed_faults_include_both_their_ends() {
    let messages = |fault: &str| run(PAIR, &["rounds=10", &format!("fault={fault}")])["messages"].clone();
    assert_eq!(messages("{kind='cut',links=[[2,1]],from=3,until=5}")["sent"], 14);
    let delayed = messages("{kind='delay',rounds=3}");
    assert_eq!(["sent", "delivered", "lost", "in_flight"].map(|fate| number(&delayed[fate])), [20.0, 14.0, 0.0, 6.0]);
    let crashed = run(PAIR, &["rounds=10", "start.point=4", "fault={kind='crash',agents=[2]}"]);
    assert_eq!(
        (&crashed["agents"][1]["state"], &crashed["solution"], &crashed["evaluations"]),
        (&json!([4.0]), &crashed["agents"][0]["state"], &json!(20))
    );
}

#[test]
fn a_fault_that_does_nothing_changes_no_bit_and_a_new_rule_shifts_no_other() {
    let paper = example("paper");
    let failing = "{kind='link-failure',probability=0.3}";
    let plain = run(&paper, &[&format!("fault={failing}")]);
    assert_eq!(
        run(
            &paper,
            &[&format!("fault=[{{kind='message-loss',probability=0}},{{kind='burst',fail=0,repair=1}},{failing}]")]
        )["digest"],
        plain["digest"]
    );
    let noisy = run(
        &paper,
        &[&format!("fault=[{{kind='channel-noise',std=0.1}},{failing}]"), "algorithm.estimator=left-sided"],
    );
    assert!(
        noisy["connectivity"] == plain["connectivity"]
            && noisy["messages"] == plain["messages"]
            && noisy["digest"] != plain["digest"]
    );
}
