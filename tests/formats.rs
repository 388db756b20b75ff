//! What each released format version stored still opens, and with fixed gains goes on to the same bits.
//! Once a format is released its files under `tests/fixtures` are never written again: a new one gets a new folder.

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
        Value::Object(fields) => {
            for (key, old) in fields {
                if !["seconds", "version", "message"].contains(&key.as_str()) {
                    assert_keeps(old, &new[key]);
                }
            }
        }
        Value::Array(items) if new.as_array().is_some_and(|new| new.len() == items.len()) => {
            for (index, old) in items.iter().enumerate() {
                assert_keeps(old, &new[index]);
            }
        }
        _ => assert_eq!(old, new),
    }
}

/// The same for a CSV file, to which they may add columns on the right and rows at the end.
#[track_caller]
fn assert_keeps_cells(old: &str, new: &str) {
    assert!(new.lines().count() >= old.lines().count());
    for (old, new) in old.lines().zip(new.lines()) {
        assert!(format!("{new},").starts_with(&format!("{old},")), "{old} became {new}");
    }
}

fn stored(sandbox: &Sandbox, name: &str) -> Value {
    serde_json::from_str(&sandbox.read(name)).unwrap()
}

/// All that was stored can be read, and a finished run resumes to the result that it had.
fn assert_run_opens(sandbox: &Sandbox) -> String {
    let lines = |name: &str| sandbox.read(name).lines().map(|line| line.parse::<Value>().unwrap()).collect::<Value>();
    assert_keeps(&lines("events.jsonl"), &sandbox.events("run --rounds 4..6").into());
    sandbox.run("report run").expect(0);
    assert_mentions(&sandbox.read("run/report.html"), &["fixture: 3 agents"]);
    let result = stored(sandbox, "run/result.json");
    let metrics = sandbox.read("run/metrics.csv");
    let resumed = sandbox.run("resume run --json").expect(0);
    assert_keeps(&result, &resumed.json());
    assert_keeps_cells(&metrics, &sandbox.read("run/metrics.csv"));
    resumed.stderr
}

/// Self-tuning may give other bits than it did, but it goes on from the stored states and keeps the past.
fn assert_self_tuned_run_goes_on(sandbox: &Sandbox) {
    let metrics = sandbox.read("run/metrics.csv");
    let events = sandbox.events("run");
    let result = sandbox.json("resume run --rounds 2000");
    assert_near(&numbers(&result["solution"]), &[2.0, 1.0], 0.02);
    assert_keeps_cells(&metrics, &sandbox.read("run/metrics.csv"));
    assert_eq!(sandbox.events("run --rounds 1..40").len(), events.iter().filter(|event| event["round"] != 0).count());
    let count = |fate: &str| number(&result["messages"][fate]);
    assert_eq!(count("sent"), count("delivered") + count("lost") + count("in_flight"));
}

#[test]
fn format_1_of_a_self_tuned_run_opens_and_goes_on_with_a_note() {
    let sandbox = fixture("format-1");
    let plain = sandbox.read("plain.jsonl").lines().map(|line| line.parse::<Value>().unwrap()).collect::<Value>();
    assert_keeps(&plain, &sandbox.events("plain").into());
    assert_mentions(&assert_run_opens(&sandbox), &["earlier zoswarm", "from their states"]);
    assert_self_tuned_run_goes_on(&fixture("format-1"));
}

#[test]
fn format_1_of_every_self_tuned_layout_goes_on() {
    let sandbox = fixture("format-1-checkpoints");
    for name in ["average", "tracking", "fixed-probe", "subgradient"] {
        let result =
            sandbox.run(&format!("resume {name} --rounds 2000 --json")).complains(0, &["earlier zoswarm"]).json();
        assert_near(&numbers(&result["solution"]), &[2.0, 1.0], 0.2);
    }
}

#[test]
fn format_1_with_a_fixed_step_goes_on_to_the_same_bits() {
    let sandbox = fixture("format-1-checkpoints");
    let resumed = sandbox.run("resume fixed --rounds 100 --json").expect(0);
    assert_keeps(&stored(&sandbox, "fixed-extended.json"), &resumed.json());
    assert!(!resumed.stderr.contains("earlier zoswarm"));
}

#[test]
fn format_2_of_a_run_opens() {
    assert_mentions(&assert_run_opens(&fixture("format-2")), &["earlier zoswarm", "keep their states and gains"]);
    assert_self_tuned_run_goes_on(&fixture("format-2"));
}

#[test]
fn format_2_keeps_the_count_of_numbers_that_its_longer_messages_had() {
    let sandbox = fixture("format-2");
    let before = stored(&sandbox, "run/result.json")["messages"].clone();
    let fresh = sandbox.json("run run/scenario.toml")["messages"].clone();
    let len_today = number(&fresh["numbers"]) / number(&fresh["sent"]);
    for rounds in [60, 80] {
        let after = sandbox.json(&format!("resume run --rounds {rounds}"))["messages"].clone();
        let added = |name: &str| number(&after[name]) - number(&before[name]);
        assert_eq!(added("numbers"), len_today * added("sent"));
    }
    let report = stored(&sandbox, "sweep/sweep.json");
    sandbox.run("resume sweep").expect(0);
    assert_keeps(&report, &sandbox.json("resume sweep"));
}

#[test]
fn format_2_with_a_fixed_step_goes_on_to_the_same_bits() {
    let sandbox = fixture("format-2-checkpoints");
    for name in ["fixed-push-sum", "fixed-black-box"] {
        let resumed = sandbox.json(&format!("resume {name} --rounds 100"));
        assert_keeps(&stored(&sandbox, &format!("{name}-extended.json")), &resumed);
    }
}

/// These have no noise, so a correction that lost a part of its sum on the way would show.
#[test]
fn format_2_of_every_self_tuned_layout_goes_on_to_the_exact_optimum() {
    let sandbox = fixture("format-2-checkpoints");
    for name in ["average", "push-sum", "crash", "crash-and-delay", "liar"] {
        let result = sandbox.json(&format!("resume {name} --rounds 2000"));
        assert_near(&numbers(&result["solution"]), &[2.0, 1.0], 1e-6);
    }
}

#[test]
fn format_3_of_a_run_opens() {
    assert_run_opens(&fixture("format-3"));
    assert_self_tuned_run_goes_on(&fixture("format-3"));
}

/// The run has memory for each neighbour, and withheld messages that would be under way.
#[test]
fn format_3_of_a_rule_that_withholds_goes_on_to_the_same_bits() {
    let sandbox = fixture("format-3");
    assert_keeps(&stored(&sandbox, "withheld-extended.json"), &sandbox.json("resume withheld --rounds 100"));
}

#[test]
fn format_3_of_agents_with_variables_of_their_own_opens_and_goes_on() {
    assert_run_opens(&fixture("format-3/own"));
    let result = fixture("format-3/own").json("resume run --rounds 3000");
    assert_near(&[number(&result["couplings"]["demand"]["price"])], &[8.0], 1e-4);
}

#[test]
fn format_2_of_a_trace_with_fields_opens() {
    let sandbox = fixture("format-3");
    let lines = sandbox.read("fields.jsonl").lines().map(|line| line.parse::<Value>().unwrap()).collect::<Value>();
    assert_keeps(&lines, &sandbox.events("fields").into());
}

#[test]
fn every_format_of_a_sweep_opens_and_keeps_its_trials() {
    for (name, notes) in [("format-1", &["earlier zoswarm"][..]), ("format-2", &["earlier zoswarm"]), ("format-3", &[])]
    {
        let sandbox = fixture(name);
        sandbox.run("report sweep").expect(0);
        let trials = sandbox.read("sweep/trials.csv");
        let report = stored(&sandbox, "sweep/sweep.json");
        assert_keeps(&report, &sandbox.run("resume sweep --json").complains(0, notes).json());
        assert_eq!(sandbox.json("resume sweep --trials 4")["variants"][0]["trials"], 4);
        assert_keeps_cells(&trials, &sandbox.read("sweep/trials.csv"));
    }
}

#[test]
fn format_1_of_a_search_for_failures_opens() {
    let sandbox = fixture("format-2");
    sandbox.run("report stress").expect(0);
    assert_mentions(&sandbox.read("stress/report.html"), &["Losing"]);
}
