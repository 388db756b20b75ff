//! The `tracing` events of messages and links.

use std::collections::BTreeSet;
use std::io::Write;
use std::sync::{Arc, Mutex};

use serde_json::Value;
use tracing_subscriber::EnvFilter;
use zoswarm::{Engine, Oracle, RunOptions, Swarm};

use crate::support::nats::Server;
use crate::support::{random, *};

/// The round, the event, the sender and the receiver.
type Flow = (u64, String, String, String);

#[derive(Clone, Default)]
struct Lines(Arc<Mutex<Vec<u8>>>);

impl Write for Lines {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

/// Does `work` under a subscriber of this thread alone, and returns the JSON lines that it gets.
fn logged<T>(filter: &str, work: impl FnOnce() -> T) -> (T, String) {
    let lines = Lines::default();
    let writer = lines.clone();
    let subscriber =
        tracing_subscriber::fmt().json().with_env_filter(EnvFilter::new(filter)).with_writer(move || writer.clone());
    let outcome = tracing::subscriber::with_default(subscriber.finish(), work);
    (outcome, String::from_utf8(lines.0.lock().unwrap().clone()).unwrap())
}

fn flow(round: &Value, event: &str, ends: &Value) -> Flow {
    let [from, to] = ["from", "to"].map(|end| ends[end].as_str().unwrap().to_owned());
    (round.as_u64().unwrap(), event.into(), from, to)
}

/// The events of one `target`, in order. Each must stand in the span of the agent where it happens.
fn flows(log: &str, target: &str) -> Vec<Flow> {
    let mut flows = Vec::new();
    for line in log.lines().map(|line| line.parse::<Value>().unwrap()).filter(|line| line["target"] == target) {
        let fields = &line["fields"];
        let event = fields["event"].as_str().unwrap();
        let end = if ["sent", "withheld", "opened", "closed"].contains(&event) { "from" } else { "to" };
        assert!(line["span"]["name"] == "agent" && line["span"]["id"] == fields[end], "{line}");
        assert_eq!(line["level"], if target == "zoswarm::link" { "DEBUG" } else { "TRACE" });
        flows.push(flow(&fields["round"], event, fields));
    }
    flows.sort();
    flows
}

fn flows_in_trace(events: &[Value]) -> Vec<Flow> {
    let mut flows = Vec::new();
    for event in events {
        match event["event"].as_str().unwrap() {
            "message" if event["fate"] == "withheld" => flows.push(flow(&event["round"], "withheld", event)),
            "message" => {
                flows.extend(["sent", event["fate"].as_str().unwrap()].map(|name| flow(&event["round"], name, event)));
            }
            "arrival" => flows.push(flow(&event["round"], "delivered", event)),
            _ => {}
        }
    }
    flows.sort();
    flows
}

#[test]
fn events_agree_with_the_trace_and_change_no_bit_on_any_engine() {
    for seed in 500..540 {
        let text = random::scenario(seed);
        let sandbox = Sandbox::new(&text);
        let expected = sandbox.json("run s.toml --trace --out plain");
        let options = RunOptions::new().engine([Engine::Actors, Engine::Batch][seed as usize % 2]);
        let options = options.threads(1 + seed as usize % 3).out(sandbox.path("logged")).trace(true);
        let (result, log) = logged("zoswarm=trace", || scenario(&text, &[]).run_with(&options).unwrap());
        assert_eq!(result.digest(), expected["digest"]);
        let traced = sandbox.events("plain");
        assert_eq!(sandbox.events("logged"), traced);
        let messages = flows(&log, "zoswarm::message");
        assert_eq!(messages, flows_in_trace(&traced), "{text}");

        // The links' events alone tell on which arcs each round sends.
        let changes = flows(&log, "zoswarm::link");
        let mut open = BTreeSet::new();
        for round in 1..=result.rounds() {
            for (_, event, from, to) in changes.iter().filter(|change| change.0 == round) {
                assert!(if event == "opened" { open.insert((from, to)) } else { open.remove(&(from, to)) });
            }
            let sent =
                messages.iter().filter(|message| message.0 == round && ["sent", "withheld"].contains(&&*message.1));
            assert_eq!(sent.map(|(.., from, to)| (from, to)).collect::<BTreeSet<_>>(), open, "{text}");
        }
    }
}

const PAIR: &str = "rounds = 4\nnetwork = { kind = 'edges', edges = [['a\"', 'b']] }\nobjective = { kind = 'distance', center.each = [0, 1] }
    fault = [{ kind = 'cut', links = [['a\"', 'b']], from = 2, until = 3 }, { kind = 'delay', rounds = 1, senders = ['b'] }]";

fn in_words(flows: &[Flow]) -> Vec<String> {
    flows.iter().map(|(round, event, from, to)| format!("{round} {event} {from}>{to}")).collect()
}

#[test]
fn the_command_writes_nothing_but_json_to_standard_error() {
    let sandbox = Sandbox::new(PAIR);
    let with = |filter: &str, line: &str| {
        sandbox.shell(&format!("RUST_LOG={filter} zoswarm {line} --log-format json")).finish()
    };
    let log = with("zoswarm::message=trace", "run s.toml --json").expect(0).stderr;
    let first_rounds = ["1 delayed b>a\"", "1 delivered a\">b", "1 sent a\">b", "1 sent b>a\"", "2 delivered b>a\""];
    assert_eq!(in_words(&flows(&log, "zoswarm::message"))[..5], first_rounds);
    assert!(flows(&log, "zoswarm::link").is_empty());
    assert_mentions(&log, &["\"WARN\"", "[unbounded-set]"]);

    let log = with("zoswarm::link=debug", "run s.toml --json").expect(0).stderr;
    let changes = in_words(&flows(&log, "zoswarm::link"));
    assert_eq!(changes.iter().step_by(2).collect::<Vec<_>>(), ["1 opened a\">b", "2 closed a\">b", "4 opened a\">b"]);

    let error: Value = with("off", "run absent.toml").expect(2).stderr.parse().unwrap();
    assert!(error["level"] == "ERROR" && error["fields"]["message"].as_str().unwrap().contains("absent.toml"));
}

#[test]
fn a_subscriber_reaches_the_threads_of_a_swarm_and_of_slow_oracles() {
    let telling = Oracle::blocking(|_, _| {
        tracing::info!(target: "own", "sampled");
        Ok::<_, String>(0.0)
    });
    let scenario = scenario(PAIR, &[]).add_objective(telling).unwrap();
    let mut swarm = Swarm::with_options(&scenario, &RunOptions::new().engine(Engine::Actors).threads(2)).unwrap();
    swarm.step(3).unwrap();
    let (_, log) = logged("zoswarm::message=trace,own=info", || swarm.step(1).unwrap());
    let last_round = ["4 delayed b>a\"", "4 delivered a\">b", "4 sent a\">b", "4 sent b>a\""];
    assert_eq!(in_words(&flows(&log, "zoswarm::message")), last_round);
    assert_eq!(log.matches("sampled").count(), 4);
}

#[test]
fn each_worker_tells_of_its_own_agents_messages() {
    let server = Server::start("");
    let sandbox = Sandbox::new(&example("lossy-radio").replace("rounds = 5000", "rounds = 150"));
    let start = |command: &str| {
        let meeting = format!("--nats {} --run r --workers 2 --log-format json", server.address());
        sandbox.shell(&format!("RUST_LOG=zoswarm::message=trace exec zoswarm {command} {meeting}"))
    };
    let processes =
        ["worker s.toml --index 0", "worker s.toml --index 1", "run s.toml --engine cluster --trace --out out"];
    let logs = processes.map(start).map(|process| process.finish().expect(0).stderr);
    assert_eq!(flows(&logs.concat(), "zoswarm::message"), flows_in_trace(&sandbox.events("out")));
}
