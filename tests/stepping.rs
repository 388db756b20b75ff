//! A swarm that its caller steps.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use serde_json::Value;
use zoswarm::{Engine, ErrorKind, Oracle, RunOptions, Status, Swarm};

use crate::support::random::{self, Dice};
use crate::support::*;

const COMPLETE: &str = "agents = 5\nrounds = 90\ndimension = 2\nnetwork = { kind = 'complete' }
    objective = { kind = 'distance', center.uniform = [-3, 3] }\nconstraint = { kind = 'ball', radius = 9 }";

fn finished(swarm: Swarm) -> Value {
    essence(serde_json::from_str(&swarm.finish().unwrap().to_json()).unwrap())
}

fn ids(links: &[[usize; 2]]) -> Vec<(String, String)> {
    links.iter().map(|[from, to]| (from.to_string(), to.to_string())).collect()
}

#[test]
fn steps_of_any_length_have_the_bits_and_the_files_of_a_run() {
    for seed in 0..40 {
        let sandbox = Sandbox::new(&random::scenario(seed));
        let mut dice = Dice::new(seed);
        let engine = dice.pick(&[Engine::Actors, Engine::Batch]);
        let options = RunOptions::new().engine(engine).threads(dice.whole(1..=2)).out(sandbox.path("a")).trace(true);
        let mut swarm = Swarm::with_options(&scenario(&sandbox.read("s.toml"), &[]), &options).unwrap();
        while !swarm.is_over() {
            swarm.step(dice.whole(0..=9) as u64).unwrap();
        }
        let expected = essence(sandbox.json("run s.toml --trace --out b"));
        assert_eq!(swarm.states()[2], numbers(&expected["agents"][2]["state"]));
        assert_eq!(finished(swarm), expected, "seed {seed}");
        assert_eq!(sandbox.read("a/metrics.csv"), sandbox.read("b/metrics.csv"));
        assert_eq!(sandbox.events("a"), sandbox.events("b"));
    }
}

#[test]
fn chosen_links_give_the_run_of_a_network_that_lists_them() {
    // Every pair is in one, so both networks number their links alike, and the faults draw alike.
    let graphs =
        [vec![[1, 2], [3, 4], [1, 3], [2, 5]], vec![], vec![[4, 5], [1, 5], [2, 3]], vec![[1, 4], [2, 4], [3, 5]]];
    for seed in 0..20 {
        let sandbox = Sandbox::new(&format!("seed = {seed}\n{COMPLETE}\n{}", Dice::new(seed).faults(5, 90, true)));
        let options = RunOptions::new().out(sandbox.path("a")).trace(true);
        // A self-tuning step would go by the schedule's period, which chosen links do not have.
        let chosen = scenario(&sandbox.read("s.toml"), &["algorithm.step={scale=0.5,exponent=0.7}"]);
        let mut swarm = Swarm::with_options(&chosen, &options).unwrap();
        for (round, links) in graphs.iter().cycle().take(90).enumerate() {
            if round == 37 {
                assert_eq!(swarm.finish().unwrap().status(), Status::Interrupted);
                swarm = Swarm::resume(&chosen, sandbox.path("a"), &RunOptions::new()).unwrap();
            }
            swarm.step_with_links(1, ids(links)).unwrap();
        }
        let mut expected = essence(sandbox.json(&format!(
            "run s.toml --trace --out b --set 'algorithm.step={{scale=0.5,exponent=0.7}}' --set 'network={{kind=\"sequence\",graphs={graphs:?}}}'"
        )));
        expected["connectivity"]["mixing_rate"] = Value::Null;
        expected["connectivity"]["enough_mixing"] = Value::Null;
        expected["warnings"].as_array_mut().unwrap().retain(|warning| warning["code"] != "long-outage");
        assert_eq!(finished(swarm), expected, "seed {seed}");
        assert_eq!(sandbox.events("a"), sandbox.events("b"));
    }
}

#[test]
fn an_outage_after_many_whole_rounds_shows_in_the_connectivity() {
    let without_5 = ids(&[[1, 2], [2, 3], [3, 4]]);
    let mut healed = Swarm::new(&scenario(COMPLETE, &[])).unwrap();
    healed.step(20).unwrap();
    healed.step_with_links(7, without_5.clone()).unwrap();
    assert_eq!(healed.step(1000).unwrap(), 63);
    assert_mentions(&healed.step(1).unwrap_err().to_string(), &["after round 90", "all its `rounds`"]);
    let outage = &finished(healed)["connectivity"]["longest_outage"];
    assert_eq!(*outage, serde_json::json!({ "from": 21, "until": 27, "rounds": 7, "cut_off": ["5"] }));

    let mut split = Swarm::new(&scenario(COMPLETE, &[])).unwrap();
    split.step(20).unwrap();
    split.step_with_links(70, without_5).unwrap();
    assert!(codes(&finished(split)).contains(&"not-jointly-connected"));
}

#[test]
fn chosen_links_that_unbalance_the_weights_are_warned_of() {
    let warnings = |links: &[[usize; 2]], mixing: &str| {
        let directed = scenario(COMPLETE, &["network.directed=true", &format!("algorithm.mixing={mixing}")]);
        let mut swarm = Swarm::new(&directed).unwrap();
        swarm.step_with_links(90, ids(links)).unwrap();
        codes(&finished(swarm)).contains(&"not-doubly-stochastic")
    };
    let ring_and_chord = [[1, 2], [2, 3], [3, 4], [4, 5], [5, 1], [1, 3]];
    assert!(warnings(&ring_and_chord, "average"));
    assert!(!warnings(&ring_and_chord, "push-sum") && !warnings(&ring_and_chord[..5], "average"));
}

#[test]
fn a_bad_link_is_refused_before_any_round() {
    let mut swarm = Swarm::new(&scenario(COMPLETE, &["network.kind=ring"])).unwrap();
    for (link, cause) in [(("1", "3"), "no link from 1 to 3"), (("1", "0"), "no agent `0`")] {
        let error = swarm.step_with_links(1, [("1", "2"), link]).unwrap_err();
        assert!(error.kind() == ErrorKind::Input && error.to_string().contains(cause), "{error}");
    }
    assert_eq!(swarm.round(), 0);
}

#[test]
fn a_failed_round_leaves_no_mark_even_inside_an_async_runtime() {
    let fails = Arc::new(AtomicBool::new(true));
    let once = fails.clone();
    let flaky = Oracle::blocking(move |_, call| {
        if call.round() == 12 && call.agent() == 3 && once.swap(false, Ordering::Relaxed) {
            Err("offline")
        } else {
            Ok(0.0)
        }
    });
    let delayed = scenario(COMPLETE, &["fault={kind='delay',rounds=[0,4]}"]).add_objective(flaky).unwrap();
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    for engine in [Engine::Actors, Engine::Batch] {
        fails.store(true, Ordering::Relaxed);
        let digest = runtime.block_on(async {
            let mut swarm = Swarm::with_options(&delayed, &RunOptions::new().engine(engine)).unwrap();
            assert_mentions(&swarm.step(90).unwrap_err().to_string(), &["agent 4 failed in round 12", "offline"]);
            assert_eq!(swarm.step(90).unwrap(), 79);
            swarm.finish().unwrap().digest().to_owned()
        });
        assert_eq!(digest, delayed.run().unwrap().digest());
    }
}
