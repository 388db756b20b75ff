//! The three invariants, over random scenarios: the same seed gives the same bits, information follows the graph, and
//! no agent foresees a fault.

use std::collections::{HashMap, HashSet};

use serde_json::Value;
use zoswarm::{Engine, RunOptions, Swarm};

use crate::support::random::{self, Dice, Setting, fault_line};
use crate::support::*;

/// The seeds of the scenarios on which all engines are compared.
const SEEDS: std::ops::Range<u64> = 0..200;

#[test]
fn the_random_scenarios_have_every_fault_rule_mixer_and_estimator() {
    let texts: Vec<String> = SEEDS.map(random::scenario).collect();
    let parts = ["rule", "mixing", "estimator"].map(random::choices).concat();
    for name in random::fault_kinds().into_iter().chain(parts).filter(|name| *name != "descent") {
        let count = texts.iter().filter(|text| text.contains(&format!("= \"{name}\""))).count();
        assert!(count >= 5, "`{name}` is in {count} of them");
    }
}

#[test]
fn engines_threads_and_tracing_change_no_bit() {
    let mut digests = HashSet::new();
    for seed in SEEDS {
        let text = random::scenario(seed);
        let sandbox = Sandbox::new("");
        let expected = essence(run(&text, &[]));
        let ways =
            [(Engine::Actors, 1), (Engine::Actors, 2), (Engine::Actors, 5), (Engine::Batch, 2), (Engine::Batch, 5)];
        let traced = RunOptions::new().out(sandbox.path("out")).trace(true);
        for options in
            ways.map(|(engine, threads)| RunOptions::new().engine(engine).threads(threads)).into_iter().chain([traced])
        {
            let result = scenario(&text, &[]).run_with(&options).unwrap();
            assert_eq!(essence(serde_json::from_str(&result.to_json()).unwrap()), expected, "{text}");
        }
        digests.insert(expected["digest"].to_string());
    }
    assert_eq!(digests.len(), SEEDS.count());
}

#[test]
fn an_agent_mixes_only_last_rounds_states_over_this_rounds_links() {
    let graphs = [vec![[2, 3], [3, 4], [2, 4]], vec![[4, 5], [1, 5]], vec![[1, 2], [2, 3], [1, 3]]];
    for threads in [1, 2, 5] {
        let sandbox = Sandbox::new(&example("paper"));
        sandbox.json(&format!("run s.toml --trace --out out --threads {threads}"));
        let mut states = vec![[0.0; 6]];
        for step in sandbox.events("out").iter().filter(|event| event["event"] == "step") {
            let round = step["round"].as_u64().unwrap() as usize;
            let agent = step["agent"].as_str().unwrap().parse::<usize>().unwrap();
            let links = &graphs[(round - 1) % 3];
            let before = states[round - 1];
            // Every link of this example has an end of degree two, so it weighs a third.
            let pull: f64 = links
                .iter()
                .filter(|link| link.contains(&agent))
                .map(|[a, b]| (before[a + b - agent] - before[agent]) / 3.0)
                .sum();
            assert_near(&numbers(&step["mixed"]), &[before[agent] + pull], 1e-13);
            states.resize(round + 1, [0.0; 6]);
            states[round][agent] = number(&step["state"][0]);
        }
        assert_eq!(states.len(), 501);
    }
}

fn steps(events: &[Value]) -> impl Iterator<Item = &Value> {
    events.iter().filter(|event| event["event"] == "step")
}

/// Returns the round in which these `messages` first bring each agent something of agent 1.
fn first_reached<'a>(messages: impl Iterator<Item = &'a Value>) -> HashMap<&'a str, u64> {
    let mut reached = HashMap::from([("1", 0)]);
    for message in messages {
        let sent = message.get("sent").unwrap_or(&message["round"]).as_u64().unwrap();
        if reached.get(message["from"].as_str().unwrap()).is_some_and(|since| *since < sent) {
            reached.entry(message["to"].as_str().unwrap()).or_insert(message["round"].as_u64().unwrap());
        }
    }
    reached
}

#[test]
fn an_objective_reaches_another_agent_only_along_a_time_respecting_path() {
    let mut differences = 0;
    for seed in 0..100 {
        let mut dice = Dice::new(seed);
        let network = dice.network(8);
        let mut faults = dice.some_faults(&random::fault_kinds(), 8, &random::links_of(&network, 8, seed), 70);
        faults.push(format!("{{ kind = 'partition', groups = [[1, 2]], until = {} }}", dice.whole(1..=65)));
        let setting = network + &fault_line(&faults);
        let sandbox = Sandbox::new(&format!(
            "seed = {seed}\nagents = 8\ndimension = 2\nrounds = 70\nnoise = {{ kind = 'gaussian', std = 0.1 }}
            constraint = {{ kind = 'ball', radius = 9 }}\n{setting}{}
            objective = [{{ kind = 'distance', center = {{ uniform = [-3, 3] }} }}, {{ kind = 'distance', agents = [1], center = 5 }}]",
            dice.algorithm(&setting),
        ));
        // Such a liar overhears what is sent to its victim over an open link, and passes that on even if it is lost.
        let is_overheard = setting.contains("mimic-spread");
        sandbox.json("run s.toml --trace --out a");
        sandbox.json("run s.toml --trace --out b --set objective.2.scale=1000");
        let a = sandbox.events("a");
        let b = sandbox.events("b");
        let informs = |event: &Value| {
            event["fate"] == "delivered" || event["event"] == "arrival" || (is_overheard && event["event"] == "message")
        };
        // Silence on an open link tells the receiver something too.
        let reached = first_reached(a.iter().filter(|event| informs(event) || event["fate"] == "withheld"));
        for (a, b) in steps(&a).zip(steps(&b)) {
            let is_reached =
                reached.get(a["agent"].as_str().unwrap()).is_some_and(|since| a["round"].as_u64().unwrap() >= *since);
            assert!(is_reached || a == b, "seed {seed}: {a} and {b}");
            differences += usize::from(a != b && a["agent"] != "1");
        }
        let reached = first_reached(a.iter().filter(|event| informs(event)));
        for line in sandbox.events("a --influence 1").iter().filter(|_| !is_overheard) {
            assert_eq!(
                line["round"].as_u64(),
                reached.get(line["agent"].as_str().unwrap()).copied(),
                "seed {seed}: {line}"
            );
        }
    }
    assert!(differences > 1000);
}

/// The bits of all states after each round.
fn history(text: &str, changes: &[&str], engine: Engine) -> Vec<Vec<u64>> {
    let mut swarm = Swarm::with_options(&scenario(text, changes), &RunOptions::new().engine(engine)).unwrap();
    let mut history = Vec::new();
    loop {
        history.push(swarm.states().concat().into_iter().map(f64::to_bits).collect());
        if swarm.is_over() {
            return history;
        }
        swarm.step(1).unwrap_or_else(|error| panic!("{error}\n{text}"));
    }
}

fn settings_shown(text: &str) -> Value {
    serde_json::from_str::<Value>(&scenario(text, &[]).check().unwrap().to_json()).unwrap()["algorithm"].take()
}

#[test]
fn with_the_settings_held_a_fault_changes_no_bit_before_its_first_round() {
    const SEEDS_FOR_KIND: u64 = 25;
    for (index, kind) in (0..).zip(random::fault_kinds()) {
        let mut felt = 0;
        for seed in index * SEEDS_FOR_KIND..(index + 1) * SEEDS_FOR_KIND {
            let Setting { mut dice, agents, rounds, links, text, mut faults } = random::setting(seed);
            let without = text.clone() + &fault_line(&faults);
            let from = dice.whole(10..=rounds - 10);
            faults.push(dice.fault(kind, agents, &links, from, rounds));
            let with = text + &fault_line(&faults);
            let algorithm = dice.algorithm(&with);
            let [with, without] = [with, without].map(|text| text + &algorithm);

            let shown = settings_shown(&with);
            let held = ["mixing", "liars", "max_delay", "refill"].map(|key| format!("algorithm.{key}={}", shown[key]));
            let engine = dice.pick(&[Engine::Actors, Engine::Batch]);
            let faulty = history(&with, &[], engine);
            let sound = history(&without, &held.each_ref().map(String::as_str), engine);
            // Agents that are yet to join are missed from the first round on.
            let first = if kind == "join" { 0 } else { from };
            assert!(faulty[..first] == sound[..first], "before round {from} of\n{with}");
            felt += u64::from(faulty != sound);
        }
        assert!(2 * felt > SEEDS_FOR_KIND, "`{kind}` changed only {felt} runs");
    }
}

#[test]
fn only_what_unbalances_the_weights_delays_or_lies_chooses_a_default() {
    let ring = "agents = 6\ndimension = 2\nrounds = 60\nnetwork = 'ring'\nobjective = { kind = 'distance', center.uniform = [0, 1] }\n";
    let chosen = |rest: &str| {
        let shown = settings_shown(&format!("{ring}{rest}"));
        assert_eq!(shown, run(&format!("{ring}{rest}"), &[])["algorithm"]);
        format!("{} {} {}", shown["mixing"].as_str().unwrap(), shown["liars"], shown["max_delay"])
    };
    for kind in random::fault_kinds() {
        let expected = match kind {
            "message-loss" => "push-sum 0 0",
            "delay" => "push-sum 0 6",
            _ => "average 0 0",
        };
        assert_eq!(chosen(&fault_line(&[Dice::new(1).fault(kind, 6, &[], 30, 60)])), expected, "{kind}");
    }
    assert_eq!(chosen("fault = { kind = 'cut', links = [[1, 2]] }"), "average 0 0");
    assert_eq!(chosen("fault = { kind = 'cut', links = [[1, 2]], senders = [2] }"), "push-sum 0 0");
    let delays = |second: &str| {
        chosen(&format!("fault = [{{ kind = 'delay', rounds = 3, senders = [1], until = 20 }}, {second}]"))
    };
    assert_eq!(delays("{ kind = 'delay', rounds = [0, 4], from = 20 }"), "push-sum 0 7");
    assert_eq!(delays("{ kind = 'delay', rounds = 4, from = 21 }"), "push-sum 0 4");
    assert_eq!(delays("{ kind = 'delay', rounds = 4, senders = [2] }"), "push-sum 0 4");
    let lying = "fault = { kind = 'byzantine', agents = [1, 4] }\n";
    assert_eq!(chosen(&format!("{lying}algorithm.mixing = 'clipped'")), "clipped 2 0");
    assert_eq!(chosen("algorithm = { mixing = 'trimmed-mean', max_delay = 9 }"), "trimmed-mean 1 9");
}
