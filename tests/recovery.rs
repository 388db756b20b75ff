//! The defaults after a fault that agents were not told of.

use crate::support::random::{Dice, fault_line};
use crate::support::*;

/// The optimum of any group is the mean of its centres: 5 for all, 1 for the first three and 2 for the first five.
const RING: &str = "rounds = 3000\nnetwork = 'ring'\nconstraint = { kind = 'box', lower = -30, upper = 30 }
    objective = { kind = 'distance', norm = 'squared', center.each = [0, 1, 2, 3, 4, 20] }";

fn states(result: &serde_json::Value) -> Vec<f64> {
    result["agents"].as_array().unwrap().iter().map(|agent| number(&agent["state"][0])).collect()
}

/// Without noise, any error in the sum of the corrections would stay in the answer.
#[test]
fn any_mixture_of_faults_that_pass_leaves_the_exact_optimum() {
    let passing = ["link-failure", "burst", "cut", "partition", "crash", "sleep", "message-loss", "delay", "byzantine"];
    for seed in 0..60 {
        let mut dice = Dice::new(seed);
        let mut faults = dice.some_faults(&passing, 6, &[[1, 2], [3, 4], [5, 6]], 600);
        let lasting = ["{ kind = 'sleep', probability = 0.3 }", "{ kind = 'link-failure', probability = 0.2 }"];
        faults.push(dice.pick(&lasting).into());
        let mixing = if dice.chance(0.3) { "algorithm.mixing = 'average'" } else { "" };
        let text = format!("seed = {seed}\n{RING}\n{}{mixing}", fault_line(&faults));
        let found = states(&run(&text, &[]));
        assert!(found.iter().all(|state| (state - 5.0).abs() < 1e-6), "{found:?}\n{text}");
    }
}

#[test]
fn a_healed_partition_leaves_the_exact_optimum_while_messages_are_lost_and_late() {
    let faults = "fault=[{kind='message-loss',probability=0.3},{kind='delay',rounds=[0,4],senders=[1,2]},\
        {kind='partition',groups=[[1,2,3]],from=20,until=300}]";
    for network in ["network=ring", "network={kind='exponential',directed=true}"] {
        assert_near(&states(&run(RING, &[faults, network])), &[5.0; 6], 1e-6);
    }
}

#[test]
fn what_is_lost_on_a_link_that_never_returns_does_not_move_the_optimum() {
    let never_heard = "{kind='message-loss',probability=1,links=[[5,6]],until=20},{kind='cut',links=[[5,6]],from=21}";
    let reopened = "{kind='cut',links=[[5,6]],from=10,until=70},\
        {kind='message-loss',probability=1,links=[[5,6]],from=71,until=75},{kind='cut',links=[[5,6]],from=76}";
    for faults in [never_heard, reopened] {
        assert_near(&states(&run(RING, &[&format!("fault=[{faults}]")])), &[5.0; 6], 1e-4);
    }
    // Outages of growing length teach agent 1 that long silences are usual.
    let amid_outages = "fault=[{kind='message-loss',probability=1,links=[[6,1]],until=10},{kind='cut',links=[[6,1]],from=11},\
        {kind='cut',links=[[2,1]],from=2,until=45},{kind='cut',links=[[3,1]],from=2,until=170},\
        {kind='cut',links=[[4,1]],from=2,until=660}]";
    assert_near(&states(&run(RING, &[amid_outages, "network={kind='complete',directed=true}"])), &[5.0; 6], 1e-4);
    let lossy = "fault=[{kind='message-loss',probability=0.3},{kind='cut',links=[[5,6]],from=8}]";
    for seed in 1..=30 {
        let result = run(RING, &[lossy, "network={kind='complete',schedule='matching'}", &format!("seed={seed}")]);
        assert_near(&states(&result), &[5.0; 6], 1e-4);
    }
}

#[test]
fn plain_averaging_recovers_once_its_weights_are_balanced_again() {
    let cases = [
        ["network=ring", "fault={kind='delay',rounds=1,until=300}"],
        ["network=ring", "fault={kind='message-loss',probability=0.5,until=300}"],
        ["network={kind='exponential',directed=true}", "fault={kind='cut',links=[[5,6]],from=10,until=30}"],
    ];
    for [network, fault] in cases {
        assert_near(&states(&run(RING, &["algorithm.mixing=average", network, fault])), &[5.0; 6], 1e-4);
    }
}

#[test]
fn one_outage_does_not_hide_the_next() {
    let faults = "fault=[{kind='partition',groups=[[1,2,3]],from=400,until=700},{kind='crash',agents=[6],from=1200}]";
    let result =
        run(RING, &[faults, "network={kind='complete',schedule='matching'}", "noise={kind='gaussian',std=0.1}"]);
    assert_near(&states(&result)[..5], &[2.0; 5], 0.02);
}

#[test]
fn agents_that_stay_together_find_the_optimum_of_their_own_sum() {
    for change in ["network=ring", "algorithm.mixing=push-sum", "network={kind='complete',schedule='matching'}"] {
        let crashed = run(RING, &["fault={kind='crash',agents=[6],from=30}", change]);
        assert_near(&states(&crashed)[..5], &[2.0; 5], 1e-6);
        let split = run(RING, &["fault={kind='partition',groups=[[1,2,3]],from=30}", change]);
        assert_near(&states(&split), &[1.0, 1.0, 1.0, 9.0, 9.0, 9.0], 1e-6);
    }
}

#[test]
fn a_cut_that_never_fires_changes_no_bit_and_a_short_one_does_no_harm() {
    let sleep = "{kind='sleep',probability=0.3}";
    let with = |faults: &str| run(RING, &["noise={kind='gaussian',std=0.1}", &format!("fault=[{sleep},{faults}]")]);
    assert_eq!(with("{kind='cut',links=[[1,2]],from=900000}")["digest"], with("")["digest"]);
    for short in ["{kind='cut',links=[[1,2]],from=100,until=110}", "{kind='crash',agents=[2],from=100,until=110}"] {
        assert_near(&states(&with(short)), &[5.0; 6], 0.01);
    }
}

#[test]
fn outages_on_a_graph_that_mixes_slowly_do_not_undo_the_correction() {
    let slow = ["agents=24", "dimension=2", "objective.center={uniform=[-5,5]}", "rounds=4000"];
    for fault in
        ["fault={kind='partition',groups=[[1,2,3]],from=100,until=600}", "fault={kind='crash',agents=[2],until=20}"]
    {
        let result = run(RING, &[&slow[..], &[fault]].concat());
        assert!(number(&result["error"]) + number(&result["disagreement"]) < 2e-4, "{fault}: {result}");
    }
}

#[test]
fn a_delay_that_agents_were_not_built_for_is_warned_of() {
    let is_warned = |changes: &[&str]| codes(&run(RING, changes)).contains(&"long-delays");
    let delay = "fault={kind='delay',rounds=12}";
    assert!(is_warned(&[delay, "algorithm.max_delay=1"]));
    assert!(!is_warned(&[delay]) && !is_warned(&[delay, "algorithm.max_delay=12"]));
    assert!(!is_warned(&["fault={kind='delay',rounds=12,from=9000}", "algorithm.max_delay=0"]));
    assert_mentions(&refusal(RING, &["algorithm.max_delay=-1"]), &["algorithm.max_delay"]);
}
