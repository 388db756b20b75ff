//! The two invariants, over random scenarios: the same seed gives the same bits, and information follows the graph.

use std::collections::HashMap;

use serde_json::Value;
use zoswarm::{Engine, RunOptions};

use crate::support::random::{self, Dice};
use crate::support::*;

#[test]
fn engines_threads_and_tracing_change_no_bit() {
    let mut digests = std::collections::HashSet::new();
    for seed in 0..120 {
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
    assert_eq!(digests.len(), 120);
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

#[test]
fn an_objective_reaches_another_agent_only_along_a_time_respecting_path() {
    let mut differences = 0;
    for seed in 0..40 {
        let mut dice = Dice::new(seed);
        let network = dice.network(8);
        let faults = dice.faults(8, 70, true);
        let mixing = dice.pick(&["average", "push-sum"]);
        let sandbox = Sandbox::new(&format!(
            "seed = {seed}\nagents = 8\ndimension = 2\nrounds = 70\nnoise = {{ kind = 'gaussian', std = 0.1 }}\nconstraint = {{ kind = 'ball', radius = 9 }}\n{network}\
             {}algorithm.mixing = '{mixing}'\nobjective = [{{ kind = 'distance', center = {{ uniform = [-3, 3] }} }}, {{ kind = 'distance', agents = [1], center = 5 }}]",
            faults.replace(
                "fault = [",
                &format!("fault = [{{ kind = 'partition', groups = [[1, 2]], until = {} }}, ", dice.whole(1..=65))
            ),
        ));
        sandbox.json("run s.toml --trace --out a");
        sandbox.json("run s.toml --trace --out b --set objective.2.scale=1000");
        let a = sandbox.events("a");
        let b = sandbox.events("b");
        let mut reached = HashMap::from([("1", 0)]);
        for message in a.iter().filter(|event| event["fate"] == "delivered" || event["event"] == "arrival") {
            let sent = message.get("sent").unwrap_or(&message["round"]).as_u64().unwrap();
            if reached.get(message["from"].as_str().unwrap()).is_some_and(|since| *since < sent) {
                reached.entry(message["to"].as_str().unwrap()).or_insert(message["round"].as_u64().unwrap());
            }
        }
        for (a, b) in steps(&a).zip(steps(&b)) {
            let is_reached =
                reached.get(a["agent"].as_str().unwrap()).is_some_and(|since| a["round"].as_u64().unwrap() >= *since);
            assert!(is_reached || a == b, "seed {seed}: {a} and {b}");
            differences += usize::from(a != b && a["agent"] != "1");
        }
        for line in sandbox.events("a --influence 1") {
            assert_eq!(
                line["round"].as_u64(),
                reached.get(line["agent"].as_str().unwrap()).copied(),
                "seed {seed}: {line}"
            );
        }
    }
    assert!(differences > 1000);
}
