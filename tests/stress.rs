//! Outages over time, and the search for failures.

use rustix::process::Signal;
use serde_json::{Value, json};
use zoswarm::{RunOptions, Stress};
use zoswarm_core::network::{Scheduler, Traffic};

use crate::connectivity::{is_connected, text};
use crate::support::random::Dice;
use crate::support::*;

const RING: &str = "rounds = 1000\nnetwork = 'ring'\nconstraint = { kind = 'box', lower = -10, upper = 10 }
    objective = { kind = 'distance', norm = 'squared', center.each = [0, 1, 2, 3, 4, 8] }";

fn stress(text: &str, changes: &[&str], question: Stress) -> Value {
    scenario(text, changes).stress(&question, &RunOptions::new()).unwrap().to_json().parse().unwrap()
}

/// The least number of items that some subset for which `holds` has.
fn least_subset(items: usize, holds: impl Fn(u32) -> bool) -> Option<usize> {
    (0..=items).find(|&size| (0..1u32 << items).any(|set| set.count_ones() as usize == size && holds(set)))
}

#[test]
fn the_least_cut_and_crash_are_those_of_brute_force() {
    let mut sizes = std::collections::BTreeSet::new();
    for seed in 0..250 {
        let mut dice = Dice::new(seed);
        let agents = dice.whole(3..=6);
        let window = dice.pick(&[60, 60, 20, 6]);
        let network = match seed % 3 {
            0 => dice.network(agents),
            way => format!("network = {{ kind = 'erdos-renyi', probability = 0.7, directed = {} }}\n", way == 1),
        };
        let faults = if window < 60 { "fault = { kind = 'message-loss', probability = 0.2 }" } else { "" };
        let text = text(agents, &format!("seed = {seed}\n{network}{faults}"));
        let network = problem(&text).network.clone();
        let (graph, mut scheduler, mut traffic) =
            (&network.graph, Scheduler::new(network.clone(), seed), Traffic::default());
        if graph.link_count() > 15 {
            continue;
        }
        let arcs: Vec<_> = graph.all_arcs().collect();
        let mut play = |_| (scheduler.advance(&mut traffic), traffic.delivering_arcs().collect::<Vec<_>>()).1;
        let rounds: Vec<_> = (0..60).map(&mut play).collect();
        let unions: std::collections::BTreeSet<std::collections::BTreeSet<usize>> =
            rounds.windows(window).map(|it| it.concat().into_iter().collect()).collect();
        let splits = |links: u32, crashed: u32| {
            let up: Vec<usize> = (0..agents).filter(|agent| crashed >> agent & 1 == 0).collect();
            unions.iter().any(|union| {
                let left = union.iter().filter(|&&arc| links >> graph.link_of(arc) & 1 == 0);
                !is_connected(&up, &left.map(|&arc| (arcs[arc].1, arcs[arc].2)).collect::<Vec<_>>())
            })
        };
        let question = if window < 60 { Stress::new().window(window as u64) } else { Stress::new() };
        let found = scenario(&text, &[]).stress(&question, &RunOptions::new()).unwrap();
        let place = |id: &String| id.parse::<u32>().unwrap() - 1;
        let cut: u32 =
            found.least_cut().unwrap().iter().map(|[a, b]| 1 << graph.find_link((place(a), place(b))).unwrap()).sum();
        assert!(splits(cut, 0), "{text}");
        assert_eq!(Some(cut.count_ones() as usize), least_subset(graph.link_count(), |set| splits(set, 0)), "{text}");
        let crash = found.least_crash().map(|ids| ids.iter().map(|id| 1 << place(id)).sum::<u32>());
        assert!(crash.is_none_or(|crash| splits(0, crash)), "{text}");
        assert_eq!(crash.map(|it| it.count_ones() as usize), least_subset(agents, |set| splits(0, set)), "{text}");
        sizes.insert(crash.map(u32::count_ones));
    }
    assert!(sizes.len() >= 5, "{sizes:?}");
}

#[test]
fn the_scenarios_that_it_writes_reproduce_the_finding() {
    let sandbox = Sandbox::new(RING);
    assert_mentions(&sandbox.run("stress s.toml --out out").expect(0).stdout, &["Losing 2 links or 2 agents splits"]);
    for name in ["scenario", "crash"] {
        sandbox.run(&format!("check out/{name}.toml")).expect(3);
    }
    let page = sandbox.read("out/report.html");
    sandbox.run("report out").expect(0);
    assert_eq!(sandbox.read("out/report.html"), page);
    assert_mentions(&sandbox.run("stress s.toml --set network=complete").expect(0).stdout, &["No set of agents"]);
    sandbox.run("stress s.toml --raise rounds=1..9").complains(2, &["needs a target"]);
    sandbox.run("stress s.toml --shrink").complains(2, &["nothing to shrink"]);
}

#[test]
fn raising_a_key_finds_the_exact_threshold_or_says_that_there_is_none() {
    let partition = ["fault={kind='partition',groups=[[1,2]],from=101,until=102}"];
    let raise =
        |range, window| stress(RING, &partition, Stress::new().raise("fault.until", range).window(window).trials(1));
    let found = raise(101.0..=900.0, 250);
    assert_eq!((&found["threshold"], &found["interval"]), (&json!(349.0), &json!([349.0, 350.0])));
    assert_eq!(raise(101.0..=200.0, 250)["trend"], "always-met");
    assert_eq!(raise(500.0..=900.0, 250)["trend"], "always-missed");
    let earlier = Stress::new().raise("fault.from", 1.0..=102.0).window(50).trials(1);
    assert_eq!(stress(RING, &partition, earlier)["trend"], "not-monotone");

    let failing = ["fault={kind='link-failure',probability=0}"];
    let found = stress(RING, &failing, Stress::new().raise("fault.probability", 0.0..=1.0).error(0.1).trials(5));
    assert!((0.8..1.0).contains(&number(&found["threshold"])), "{found}");
    let missed = run(found["scenarios"][0][1].as_str().unwrap(), &[]);
    assert!(number(&missed["error"]) + number(&missed["disagreement"]) > 0.1);
}

#[test]
fn shrinking_leaves_only_what_the_failure_needs() {
    let faults = "fault=[{kind='delay',rounds=1,until=20},{kind='partition',groups=[[1],[3,4]],from=200,until=700},{kind='crash',agents=[6],from=900,until=910}]";
    let found = stress(RING, &[faults], Stress::new().shrink().window(100));
    let [fault] = &found["faults"].as_array().unwrap()[..] else { panic!("{found}") };
    assert_eq!((&fault["kind"], fault["links"].as_array().unwrap().len()), (&json!("cut"), 2));
    assert_eq!(number(&fault["until"]) + 1.0 - number(&fault["from"]), 100.0);
    assert_eq!(run(found["scenarios"][0][1].as_str().unwrap(), &[])["connectivity"]["window"], 101);

    let found = stress(RING, &["fault={kind='crash',agents=[2,3,5],from=10}"], Stress::new().shrink());
    assert_eq!(found["faults"][0]["agents"].as_array().unwrap().len(), 1);
}

#[test]
fn an_interrupted_search_stops_cleanly() {
    let sandbox = Sandbox::new(RING);
    let running = sandbox.start("stress s.toml --rounds 1000000000 --raise noise.std=0..1 --set noise=gaussian --set noise.std=0 --error 1 --out out");
    wait_for("the folder", || sandbox.path("out").exists());
    running.signal(Signal::INT);
    assert_mentions(&running.finish().expect(130).stdout, &["Interrupted"]);
    assert_mentions(&sandbox.read("out/stress.json"), &["interrupted"]);
}

#[test]
fn every_outage_is_listed_and_shows_in_the_metrics() {
    let sandbox = Sandbox::new(RING);
    let faults = "--set 'fault=[{kind=\"crash\",agents=[2],from=11,until=20},{kind=\"partition\",groups=[[4,5]],from=101,until=150}]'";
    let result = sandbox.json(&format!("run s.toml --out out {faults}"));
    let outages = json!([{"from": 11, "until": 20, "rounds": 10, "cut_off": ["2"]}, {"from": 101, "until": 150, "rounds": 50, "cut_off": ["4", "5"]}]);
    assert!(result["connectivity"]["outages"] == outages && codes(&result).is_empty(), "{result}");
    let metrics = sandbox.read("out/metrics.csv");
    let outage_in = |round: usize| metrics.lines().nth(round + 1).unwrap().rsplit(',').next().unwrap();
    assert_eq!([10, 11, 20, 21, 130].map(outage_in), ["0", "1", "10", "0", "30"]);
    assert_mentions(&sandbox.read("out/report.html"), &["agent 2 crashed, in rounds 11 to 20"]);
    let many = run(RING, &["fault={kind='link-failure',probability=0.5}"]);
    assert_eq!(many["connectivity"]["outages"].as_array().unwrap().len(), 100);
}

#[test]
fn a_network_that_heals_too_late_is_not_called_enough() {
    let sandbox = Sandbox::new(RING);
    let cut = |until| format!("--set 'fault={{kind=\"cut\",links=[[1,2],[3,4]],from=200,until={until}}}'");
    assert_mentions(
        &sandbox.run(&format!("check s.toml {}", cut(999))).expect(3).stdout,
        &["rounds 200 to 999", "agents 2 and 3"],
    );
    assert_eq!(sandbox.json(&format!("check s.toml {}", cut(600)))["warnings"], json!([]));
    let sweep = sandbox.json("sweep s.toml --trials 6 --set fault=link-failure --vary fault.probability=0.5,0.995");
    let [mild, harsh] = [0, 1].map(|index| &sweep["variants"][index]);
    assert!(mild["enough_mixing"] == 1.0 && number(&mild["window"]) < 20.0 && harsh["enough_mixing"] == 0.0, "{sweep}");

    let result =
        run(RING, &["fault=[{kind='link-failure',probability=0.6},{kind='link-failure',probability=1,from=900}]"]);
    assert_eq!(result["connectivity"]["longest_outage"]["cut_off"], json!(["2", "3", "4", "5", "6"]));
    assert_mentions(&result["warnings"].to_string(), &["agents 2, 3, 4, 5 and 6 are cut off"]);
}

/// The root mean square of the agents' distances from the optimum.
fn error_of(result: &Value) -> f64 {
    let optimum = number(&result["reference"]["optimum"][0]);
    let agents = result["agents"].as_array().unwrap();
    (agents.iter().map(|agent| (number(&agent["state"][0]) - optimum).powi(2)).sum::<f64>() / agents.len() as f64)
        .sqrt()
}

#[test]
fn the_impact_is_that_of_runs_with_the_same_seeds_and_settings() {
    let faults = ["{kind='message-loss',probability=0.3}", "{kind='partition',groups=[[1,2]],from=500}"];
    let noise = "noise={kind='gaussian',std=0.1}";
    let all = format!("fault=[{}]", faults.join(","));
    let found = stress(RING, &[noise, &all], Stress::new().impact().trials(4));
    let errors = |faults: &str| {
        [1, 2, 3, 4]
            .map(|seed| error_of(&run(RING, &[noise, faults, "algorithm.mixing=push-sum", &format!("seed={seed}")])))
    };
    let mean = |values: [f64; 4]| values.iter().sum::<f64>() / 4.0;
    let with = errors(&all);
    for (index, kept) in [faults[1], faults[0]].iter().enumerate() {
        let without = errors(&format!("fault=[{kept}]"));
        let differences: [f64; 4] = std::array::from_fn(|seed| with[seed] - without[seed]);
        let cost = mean(differences);
        // Student's quantile for three degrees of freedom is 3.182.
        let margin = 3.182 * (mean(differences.map(|it| (it - cost).powi(2))) / 3.0).sqrt();
        let row = &found["impact"][index];
        assert_eq!(row["fault"], index + 1);
        assert_near(&[number(&row["error_with"]), number(&row["error_without"])], &[mean(with), mean(without)], 1e-9);
        assert_near(&numbers(&row["interval"]), &[cost - margin, cost + margin], 1e-9);
    }
    assert_eq!((&found["impact"][1]["split_with"], &found["impact"][1]["split_without"]), (&json!(4), &json!(0)));
    assert_near(&[number(&found["all_faults"]["error_without"])], &[mean(errors("fault=[]"))], 1e-9);
}

#[test]
fn leaving_a_fault_out_changes_no_draw_of_a_later_one_and_no_optimum_is_mistaken() {
    let idle = "fault=[{kind='link-failure',probability=0.5,from=5000},{kind='link-failure',probability=0.5}]";
    let found =
        scenario(RING, &[idle, "rounds=100"]).stress(&Stress::new().impact().trials(3), &RunOptions::new()).unwrap();
    assert_eq!(found.impact()[0].interval, Some([0.0, 0.0]));

    let members = "fault=[{kind='leave',agents=[6],from=100},{kind='join',agents=[1],from=50}]";
    let found = stress(RING, &[members], Stress::new().impact().trials(2));
    assert!((0..2).all(|index| number(&found["impact"][index]["error_without"]) < 1e-3), "{found}");
    let given = stress(RING, &[members, "reference.optimum=2"], Stress::new().impact().trials(2));
    assert_eq!((&given["impact"][0]["has_other_optimum"], &given["impact"][0]["cost"]), (&json!(true), &Value::Null));

    let sandbox = Sandbox::new(RING);
    sandbox.run("stress s.toml --impact").complains(2, &["no `[[fault]]`"]);
    let split = "stress s.toml --impact --trials 2 --out out --set 'fault={kind=\"partition\",groups=[[1,2]]}'";
    assert_mentions(
        &sandbox.run(split).expect(0).stdout,
        &["Fault 1 (partition) raises the error", "2 split with, 0 without"],
    );
    let page = sandbox.read("out/report.html");
    sandbox.run("report out").expect(0);
    assert_eq!(sandbox.read("out/report.html"), page);
}

#[test]
fn agents_that_have_left_are_no_part_of_a_least_cut() {
    let found = stress(RING, &["fault={kind='leave',agents=[1],from=100}"], Stress::new());
    assert_eq!([&found["least_cut"], &found["least_crash"]].map(|it| it.as_array().unwrap().len()), [1, 1], "{found}");
}
