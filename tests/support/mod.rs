//! What the tests share.

pub(crate) mod nats;
pub(crate) mod random;
pub(crate) mod relay;
mod sandbox;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use sandbox::{Finished, Running, Sandbox, wait_for};
use serde_json::Value;
use zoswarm::{Engine, RunOptions, Scenario};
use zoswarm_core::Problem;
use zoswarm_core::vector::Arithmetic;

pub(crate) fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

/// The text of a file in `scenarios/`.
pub(crate) fn example(name: &str) -> String {
    std::fs::read_to_string(repository(&format!("scenarios/{name}.toml"))).unwrap()
}

pub(crate) fn scenario(text: &str, changes: &[&str]) -> Scenario {
    changes.iter().fold(Scenario::from_toml(text).unwrap(), |scenario, change| {
        let (key, value) = change.split_once('=').unwrap();
        scenario.set(key, value).unwrap()
    })
}

/// The `result.json` of a scenario with `--set` changes.
pub(crate) fn run(text: &str, changes: &[&str]) -> Value {
    let result = scenario(text, changes).run_with(&RunOptions::new().engine(Engine::Batch).threads(1));
    serde_json::from_str(&result.unwrap_or_else(|error| panic!("{error}\n{text}")).to_json()).unwrap()
}

pub(crate) fn refusal(text: &str, changes: &[&str]) -> String {
    scenario(text, changes).run().unwrap_err().to_string()
}

pub(crate) fn try_problem(text: &str) -> zoswarm_runtime::Result<Arc<Problem>> {
    let scenario = zoswarm_scenario::Scenario::from_text(text, "test")?;
    Ok(zoswarm_runtime::build(&scenario, zoswarm_scenario::Hosting::Everyone)?.problem)
}

pub(crate) fn problem(text: &str) -> Arc<Problem> {
    try_problem(text).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

pub(crate) fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}

pub(crate) fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(number).collect()
}

pub(crate) fn codes(result: &Value) -> Vec<&str> {
    result["warnings"].as_array().unwrap().iter().map(|warning| warning["code"].as_str().unwrap()).collect()
}

/// A result without the fields that say how it was computed.
pub(crate) fn essence(mut result: Value) -> Value {
    for field in ["seconds", "engine", "name"] {
        result.as_object_mut().unwrap().remove(field);
    }
    result
}

#[track_caller]
pub(crate) fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    let distance = found.distance(expected);
    assert!(distance <= tolerance, "{found:?} is {distance:e} from {expected:?}");
}

#[track_caller]
pub(crate) fn assert_mentions(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "`{part}` is not in:\n{text}");
    }
}
