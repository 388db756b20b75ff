//! What each released format version stored still opens, and goes on to the same bits.
//! The files under `tests/fixtures` are never written again: a new format gets a new folder.

use serde_json::Value;

use crate::support::*;

fn fixture(name: &str) -> Sandbox {
    let sandbox = Sandbox::new("");
    sandbox
        .shell(&format!("cp -R '{}'/. .", repository(&format!("tests/fixtures/{name}")).display()))
        .finish()
        .expect(0);
    sandbox
}

/// Later versions may add fields, but not change or drop one.
#[track_caller]
fn assert_keeps(old: &Value, new: &Value) {
    match old {
        Value::Object(fields) => fields
            .iter()
            .filter(|(key, _)| !["seconds", "version", "message"].contains(&key.as_str()))
            .for_each(|(key, old)| assert_keeps(old, &new[key])),
        Value::Array(items) if new.as_array().is_some_and(|new| new.len() == items.len()) => {
            items.iter().enumerate().for_each(|(index, old)| assert_keeps(old, &new[index]))
        }
        _ => assert_eq!(old, new),
    }
}

fn stored(sandbox: &Sandbox, name: &str) -> Value {
    serde_json::from_str(&sandbox.read(name)).unwrap()
}

#[test]
fn format_1_of_a_run_opens() {
    let sandbox = fixture("format-1");
    let lines = |name: &str| sandbox.read(name).lines().map(|line| line.parse::<Value>().unwrap()).collect::<Value>();
    assert_keeps(&lines("events.jsonl"), &sandbox.events("run --rounds 4..6").into());
    assert_keeps(&lines("plain.jsonl"), &sandbox.events("plain").into());
    sandbox.run("report run").expect(0);
    assert_mentions(&sandbox.read("run/report.html"), &["fixture: 3 agents"]);
    assert_keeps(&stored(&sandbox, "run/result.json"), &sandbox.json("run run/scenario.toml"));
    assert_keeps(&stored(&sandbox, "extended.json"), &sandbox.json("resume run --rounds 100"));
}

#[test]
fn format_1_of_a_sweep_opens() {
    let sandbox = fixture("format-1");
    sandbox.run("report sweep").expect(0);
    assert_keeps(&stored(&sandbox, "sweep/sweep.json"), &sandbox.json("resume sweep"));
    let fresh = sandbox.json("sweep sweep/scenario.toml --trials 4");
    assert_eq!(essence(sandbox.json("resume sweep --trials 4")), essence(fresh));
}
