//! What a trace holds, and the questions to it.

use serde_json::{Value, json};

use crate::support::{random, *};

#[test]
fn a_traces_totals_and_last_states_are_the_results() {
    for seed in 200..240 {
        let sandbox = Sandbox::new(&random::scenario(seed));
        let result = sandbox.json("run s.toml --trace --out out");
        let events = sandbox.events("out");
        let count = |key: &str, value: &str| events.iter().filter(|event| event[key] == value).count();
        let arrived = count("event", "arrival");
        let withheld = count("fate", "withheld");
        let sent = count("event", "message") - withheld;
        let totals = json!({ "sent": sent, "delivered": count("fate", "delivered") + arrived, "lost": count("fate", "lost"), "in_flight": count("fate", "delayed") - arrived, "withheld": withheld });
        let mut counts = result["messages"].clone();
        counts.as_object_mut().unwrap().remove("numbers");
        assert_eq!(totals, counts, "seed {seed}");
        assert_eq!(sandbox.events("out --links").iter().map(|link| number(&link["sent"])).sum::<f64>(), sent as f64);
        // A trace begins with round 1, and a rule may take samples to start.
        let metrics = sandbox.read("out/metrics.csv");
        let mut columns = metrics.lines().next().unwrap().split(',').zip(metrics.lines().nth(1).unwrap().split(','));
        let at_start: usize = columns.find(|(name, _)| *name == "evaluations").unwrap().1.parse().unwrap();
        assert_eq!(
            at_start + events.iter().filter_map(|event| event["samples"].as_array()).map(Vec::len).sum::<usize>(),
            result["evaluations"]
        );
        assert!(events.is_sorted_by_key(|event| event["round"].as_u64()));
        for agent in result["agents"].as_array().unwrap() {
            let last = events.iter().rfind(|event| event["event"] == "step" && event["agent"] == agent["id"]);
            assert!(last.is_none_or(|step| step["state"] == agent["state"]), "seed {seed}");
        }
    }
}

#[test]
fn a_limited_trace_is_that_part_of_the_full_one() {
    let sandbox = Sandbox::new(&example("lossy-radio"));
    sandbox.json("run s.toml --set rounds=60 --out full --trace");
    sandbox.json("run s.toml --set rounds=60 --out part --trace-agents 2 --trace-rounds 20..40");
    assert_eq!(sandbox.events("part"), sandbox.events("full --agent 2 --rounds 20..40"));
    assert!(sandbox.size("part/trace.bin") * 4 < sandbox.size("full/trace.bin"));
    sandbox.run("trace part --agent 4").complains(2, &["not traced"]);
    sandbox.run("trace part --influence 2").complains(2, &["all of them"]);
}

/// A trace of named agents stores each value and mixed point, where a full one works most of them out.
#[test]
fn what_a_full_trace_leaves_out_comes_back_bit_for_bit() {
    for seed in 240..270 {
        let sandbox = Sandbox::new(&random::scenario(seed));
        let result = sandbox.json("run s.toml --trace --out full");
        let ids: Vec<&str> = result["agents"].as_array().unwrap().iter().map(|it| it["id"].as_str().unwrap()).collect();
        sandbox.json(&format!("run s.toml --trace-agents {} --out named", ids.join(",")));
        assert_eq!(sandbox.events("full"), sandbox.events("named"), "seed {seed}");
    }
}

#[test]
fn the_fault_responsible_is_named() {
    let sandbox = Sandbox::new(&example("paper"));
    let faults = "[{kind='cut',links=[[4,5]],from=2,until=4},{kind='crash',agents=[3],from=3,until=3},{kind='message-loss',probability=1,senders=[1]},{kind='quantize',step=4}]";
    sandbox.json(&format!("run s.toml --set rounds=6 --set noise.std=0 --out out --trace --set \"fault={faults}\""));
    let events = sandbox.events("out");
    let changes: Vec<Value> = events
        .iter()
        .filter(|event| event["event"].as_str().unwrap().contains('-'))
        .map(|it| json!([it["round"], it["event"], it["fault"]]))
        .collect();
    assert_eq!(
        json!(changes),
        json!([[2, "link-down", "cut"], [3, "agent-down", "crash"], [4, "agent-up", null], [5, "link-up", null]])
    );
    assert!(
        events
            .iter()
            .filter(|event| event["event"] == "message")
            .all(|message| number(&message["value"][0]) % 4.0 == 0.0)
    );
    assert_mentions(
        &sandbox.run("trace out --agent 1 --rounds 2").stdout,
        &["round 2", "to 5: [8]", "lost to message-loss (fault 3)", "agent 1 mixes to"],
    );
}

#[test]
fn influence_gives_the_first_round_and_the_path() {
    let sandbox = Sandbox::new(&example("paper"));
    sandbox.json("run s.toml --out out --trace");
    let answers: Vec<Value> =
        sandbox.events("out --influence 5").iter().map(|it| json!([it["round"], it["path"]])).collect();
    assert_eq!(json!(answers), json!([[2, ["5", "1"]], [2, ["5", "4"]], [3, ["5", "1", "2"]], [3, ["5", "1", "3"]]]));
    let piped = sandbox.shell("zoswarm trace out --format jsonl | head -n 1").finish();
    assert_eq!((piped.stdout.lines().count(), piped.stderr.as_str()), (1, ""));
}

#[test]
fn a_cut_trace_reads_to_its_last_whole_round_and_a_damaged_one_is_refused() {
    let sandbox = Sandbox::new(&example("paper"));
    sandbox.json("run s.toml --out out --trace");
    let whole = sandbox.events("out");
    let mut bytes = std::fs::read(sandbox.path("out/trace.bin")).unwrap();
    sandbox.write("out/trace.bin", &bytes[..bytes.len() - 5]);
    assert_eq!(sandbox.events("out"), whole.into_iter().filter(|event| event["round"] != 500).collect::<Vec<_>>());
    sandbox.run("trace out").complains(0, &["last whole round is 499"]);
    let last = bytes.len() - 1;
    bytes[last] ^= 1;
    sandbox.write("out/trace.bin", bytes);
    sandbox.run("trace out").complains(2, &["damaged after round 499"]);
}
