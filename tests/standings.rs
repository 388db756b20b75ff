//! What a run says of each agent and link, against what its trace shows.

use std::collections::{HashMap, HashSet};

use serde_json::{Value, json};

use crate::support::random;
use crate::support::*;

fn id(value: &Value) -> &str {
    value.as_str().unwrap()
}

#[test]
fn each_agents_rounds_and_distance_are_those_in_the_trace() {
    let mut totals = [0, 0];
    for seed in 0..60 {
        let sandbox = Sandbox::new(&random::scenario(seed));
        let result = sandbox.json("run s.toml --trace --out out");
        let events = sandbox.events("out");
        let arrives = |event: &&Value| event["fate"] == "delivered" || event["event"] == "arrival";
        let heard: HashSet<_> = events.iter().filter(arrives).map(|it| (id(&it["to"]), it["round"].as_u64())).collect();
        for agent in result["agents"].as_array().unwrap() {
            let steps = Vec::from_iter(events.iter().filter(|it| it["event"] == "step" && it["agent"] == agent["id"]));
            let down = number(&result["rounds"]) as usize - steps.len();
            let unheard =
                steps.iter().filter(|step| !heard.contains(&(id(&agent["id"]), step["round"].as_u64()))).count();
            assert_eq!(
                (&agent["rounds_down"], &agent["rounds_unheard"]),
                (&json!(down), &json!(unheard)),
                "seed {seed}"
            );
            if let Some(solution) = result["solution"].as_array() {
                let squares =
                    numbers(&agent["state"]).into_iter().zip(solution).map(|(x, mean)| (x - number(mean)).powi(2));
                assert_near(&[number(&agent["distance"])], &[squares.sum::<f64>().sqrt()], 1e-9);
            }
            totals = [totals[0] + down, totals[1] + unheard];
        }
    }
    assert!(totals[0] > 500 && totals[1] > 500, "{totals:?}");
}

const FAULTY: &str = "rounds = 100\nagents = 5\ndimension = 1\nnetwork = 'ring'\nobjective = { kind = 'distance', center.uniform = [0, 9] }
    constraint = { kind = 'ball', radius = 9 }
    fault = [{ kind = 'cut', links = [[1, 2]], senders = [2], from = 11, until = 40 }, { kind = 'cut', links = [[1, 2]], from = 31, until = 50 }, \
             { kind = 'crash', agents = [2], from = 46, until = 60 }, { kind = 'leave', agents = [4] }, { kind = 'link-failure', probability = 0.3, links = [[1, 5]] }]";

#[test]
fn a_link_is_down_in_each_round_in_which_a_fixed_graph_sends_nothing_over_it() {
    let sandbox = Sandbox::new(FAULTY);
    sandbox.json("run s.toml --trace --out out");
    sandbox.json("run s.toml --trace-agents 1 --out part");
    for (query, rounds, arcs) in
        [("out", 100, 10), ("out --rounds 35..54", 20, 10), ("out --agent 1", 100, 4), ("part", 100, 4)]
    {
        let lines = sandbox.events(&format!("{query} --links"));
        assert_eq!(lines.len(), arcs, "{query}");
        for line in &lines {
            assert_eq!(number(&line["sent"]) + number(&line["rounds_down"]), f64::from(rounds), "{query}: {line}");
        }
    }
    let lines = sandbox.events("out --links");
    let down: HashMap<_, _> =
        lines.iter().map(|it| ((id(&it["from"]), id(&it["to"])), number(&it["rounds_down"]))).collect();
    assert_eq!([("1", "2"), ("2", "1"), ("3", "4")].map(|arc| down[&arc]), [30.0, 50.0, 100.0]);
    assert_mentions(&sandbox.run("trace out --rounds 11..11").expect(0).stdout, &["link 2→1 goes down: cut (fault 1)"]);
    assert_mentions(&sandbox.run("trace out").expect(0).stdout, &["rounds down"]);
}

#[test]
fn the_summary_names_who_was_down_who_heard_nobody_and_who_is_far_out() {
    let alone = "fault={kind='partition',groups=[[3]],from=21}";
    let summary = scenario(FAULTY, &[alone, "objective.center={each=[0,0,8,0,0]}"]).run().unwrap().to_string();
    assert_mentions(&summary, &["heard nobody    agent 3 (80 rounds)", "farthest out    agents 3 ("]);
    let summary = scenario(FAULTY, &[]).run().unwrap().to_string();
    assert_mentions(&summary, &["absent          agent 4;", "down            agents 4 (100 rounds) and 2 (15 rounds)"]);
}
