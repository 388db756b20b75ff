//! Rules that choose what to send, through the public API.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use serde_json::{Value, json};
use zoswarm::rule::{Agent, Fields, Kept, Outbox, PerNeighbour, Rule, RuleError, Sent, Vector};
use zoswarm::{CommandLine, Engine, OnFailure, Oracle, RunOptions, RunResult, Scenario, Swarm};

use crate::support::nats::Server;
use crate::support::random::{self, Dice, Setting, fault_line};
use crate::support::*;

const RING: &str = "rounds = 60\nnetwork = 'ring'\nconstraint = { kind = 'box', lower = -10, upper = 10 }
    objective = { kind = 'distance', norm = 'squared', center.each = [[0, 5], [1, 1], [5, 0], [2, 2]] }";

/// It uses all that a rule can use in `send`, and its state depends on all of it.
#[derive(Clone, Copy)]
pub(crate) struct Moody {
    x: Sent<Vector>,
    /// Each message names its receiver here.
    address: Sent<f64>,
    gradient: Kept<Vector>,
    heard: PerNeighbour<Vector>,
    ages: PerNeighbour<f64>,
    outbox: Outbox,
}

impl Moody {
    pub(crate) fn new(fields: &mut Fields) -> Self {
        Moody {
            x: fields.state(),
            address: fields.sent_number("address"),
            gradient: fields.kept_vector("gradient"),
            heard: fields.kept_vector_per_neighbour("x"),
            ages: fields.kept_number_per_neighbour("ages"),
            outbox: fields.outbox(),
        }
    }
}

impl Rule for Moody {
    fn send(&self, agent: &mut Agent) -> Result<(), RuleError> {
        let gradient = agent.gradient(&agent.get(self.x))?;
        for mut draft in agent.outbox(self.outbox)? {
            if agent.rng().uniform() < 0.3 || gradient[0] * (draft.receiver_index() as f64 - 1.5) > 2.0 {
                draft.cancel();
            }
            draft.set(self.address, draft.receiver_index() as f64)?;
            draft.set(self.x, draft.get(self.x) - 0.01 * draft.weight() * &gradient)?;
        }
        agent.set(self.gradient, gradient)
    }

    fn step(&self, agent: &mut Agent) -> Result<(), RuleError> {
        for message in agent.inbox() {
            let mut memory = agent.neighbour(&message.sender())?;
            memory.set(self.heard, message.get(self.x))?;
            memory.set(self.ages, memory.get(self.ages) + message.age() as f64)?;
        }
        let mut x = agent.mix(self.x);
        for id in agent.neighbours() {
            let memory = agent.neighbour(&id)?;
            x += 0.001 / (1.0 + memory.get(self.ages)) * memory.get(self.heard);
        }
        let gradient = agent.gradient(&x)? + agent.get(self.gradient);
        let step = 0.01 * agent.rng().uniform();
        let x = agent.project(x - step * gradient)?;
        agent.set(self.x, x)
    }
}

type Hook = dyn Fn(&mut Agent, &Moody) -> Result<(), RuleError> + Send + Sync;

/// It has the fields of [`Moody`], and closures as its methods.
struct Hooks(Moody, Arc<Hook>, Arc<Hook>);

impl Rule for Hooks {
    fn send(&self, agent: &mut Agent) -> Result<(), RuleError> {
        (self.1)(agent, &self.0)
    }

    fn step(&self, agent: &mut Agent) -> Result<(), RuleError> {
        (self.2)(agent, &self.0)
    }
}

fn with_hooks(
    scenario: Scenario,
    send: impl Fn(&mut Agent, &Moody) -> Result<(), RuleError> + Send + Sync + 'static,
    step: impl Fn(&mut Agent, &Moody) -> Result<(), RuleError> + Send + Sync + 'static,
) -> Scenario {
    let (send, step): (Arc<Hook>, Arc<Hook>) = (Arc::new(send), Arc::new(step));
    scenario.rule("hooks", move |fields| Hooks(Moody::new(fields), send.clone(), step.clone())).unwrap()
}

fn moody(text: &str, changes: &[&str]) -> Scenario {
    scenario(text, changes).rule("moody", Moody::new).unwrap()
}

fn json_of(result: RunResult) -> Value {
    essence(serde_json::from_str(&result.to_json()).unwrap())
}

#[test]
fn every_engine_a_trace_and_a_resume_give_the_same_bits_and_counts_under_any_faults() {
    for seed in 0..60 {
        let text = random::scenario_for_any_rule(seed);
        let sandbox = Sandbox::new("");
        let whole = moody(&text, &[]);
        let traced = |out: &str| RunOptions::new().out(sandbox.path(out)).trace_fields(true);
        let expected = json_of(whole.run_with(&traced("whole")).unwrap());
        for (engine, threads) in [(Engine::Actors, 3), (Engine::Batch, 1), (Engine::Batch, 2)] {
            let result = whole.run_with(&RunOptions::new().engine(engine).threads(threads)).unwrap();
            assert_eq!(json_of(result), expected, "{text}");
        }
        let mut first_part = Swarm::with_options(&whole, &traced("parts")).unwrap();
        first_part.step(37).unwrap();
        first_part.finish().unwrap();
        assert_eq!(json_of(whole.resume(sandbox.path("parts"), &RunOptions::new()).unwrap()), expected, "{text}");
        assert_eq!(sandbox.read("parts/metrics.csv"), sandbox.read("whole/metrics.csv"), "{text}");
        let events = sandbox.events("whole");
        assert_eq!(sandbox.events("parts"), events, "{text}");

        let count = |key: &str, value: &str| events.iter().filter(|event| event[key] == value).count();
        let (withheld, arrived) = (count("fate", "withheld"), count("event", "arrival"));
        let sent = count("event", "message") - withheld;
        let delivered = count("fate", "delivered") + arrived;
        let totals = json!({
            "sent": sent, "delivered": delivered, "lost": count("fate", "lost"), "in_flight": count("fate", "delayed") - arrived,
            "withheld": withheld, "numbers": sent as u64 * (expected["dimension"].as_u64().unwrap() + 1),
        });
        assert_eq!(expected["messages"], totals, "{text}");
        let samples: usize = events.iter().filter_map(|event| event["samples"].as_array()).map(Vec::len).sum();
        assert_eq!(expected["evaluations"], samples, "{text}");
        let charts: Value = sandbox.read("parts/charts.json").parse().unwrap();
        assert_eq!(
            charts["heard"].as_array().unwrap().iter().map(|arc| number(&arc[2])).sum::<f64>(),
            delivered as f64
        );
    }
}

#[test]
fn the_trace_has_the_fields_of_each_message_step_and_neighbour() {
    let sandbox = Sandbox::new("");
    let options = RunOptions::new().out(sandbox.path("out")).trace_fields(true);
    let result = json_of(moody(RING, &["fault={kind='delay',rounds=[0,3]}"]).run_with(&options).unwrap());
    let mut memories = HashMap::<(String, String), (Value, u64)>::new();
    for event in sandbox.events("out") {
        let id = |key: &str| event[key].as_str().unwrap().to_owned();
        if event["fate"] == "withheld" {
            assert!(event["value"].is_null() && event.get("fields").is_none());
        } else if event["fate"] == "delivered" || event["event"] == "arrival" {
            assert_eq!(number(&event["fields"]["address"]) + 1.0, id("to").parse::<f64>().unwrap());
            let age = event.get("sent").map_or(0.0, |sent| number(&event["round"]) - number(sent));
            let memory = memories.entry((id("to"), id("from"))).or_default();
            *memory = (event["value"].clone(), memory.1 + age as u64);
        } else if event["event"] == "step" && event["round"] == 60 {
            let agent = &result["agents"][id("agent").parse::<usize>().unwrap() - 1];
            assert_eq!(event["fields"], agent["fields"]);
            assert_eq!(agent["fields"]["address"], 0.0, "a draft is not the agent's own field");
            assert_eq!(event["neighbours"].as_object().unwrap().len(), 2);
            for (neighbour, kept) in event["neighbours"].as_object().unwrap() {
                let (heard, ages) = &memories[&(id("agent"), neighbour.clone())];
                assert_eq!(kept, &json!({ "x": heard, "ages": *ages as f64 }));
            }
        }
    }
    assert_mentions(&sandbox.run("trace out --rounds 1..9").stdout, &[": withheld", "address = ", "for 2, x = "]);
    assert_mentions(&sandbox.run("trace out").stdout, &["withheld"]);
    sandbox.run("trace out --format perfetto").expect(0).json();
}

#[test]
fn a_send_that_does_nothing_changes_no_bit() {
    let descend = |agent: &mut Agent, x: Sent<Vector>| {
        let next = agent.mix(x) - 0.01 * agent.rng().uniform() * agent.gradient(&agent.mix(x))?;
        let next = agent.project(next)?;
        agent.set(x, next)
    };
    for seed in 0..40 {
        let text = random::scenario_for_any_rule(seed);
        // These faults draw a number for each that is sent, and the two rules have different fields.
        if ["quantize", "channel-noise", "byzantine"].iter().any(|fault| text.contains(fault)) {
            continue;
        }
        let idle = with_hooks(scenario(&text, &[]), |_, _| Ok(()), move |agent, rule| descend(agent, rule.x));
        let plain = crate::rules::with_step(scenario(&text, &[]), descend);
        assert_eq!(idle.run().unwrap().digest(), plain.run().unwrap().digest(), "{text}");
    }
}

#[test]
fn a_draft_has_the_weight_of_its_message_and_a_withheld_one_leaves_that_to_the_receiver() {
    let send = |agent: &mut Agent, rule: &Moody| {
        for mut draft in agent.outbox(rule.outbox)? {
            draft.set(rule.address, draft.weight())?;
            if agent.rng().uniform() < 0.5 {
                draft.cancel();
            }
        }
        Ok(())
    };
    let step = |agent: &mut Agent, rule: &Moody| {
        assert!(agent.inbox().all(|message| message.weight() == message.get(rule.address) && message.age() == 0));
        assert_near(&[agent.weight() + agent.inbox().map(|message| message.weight()).sum::<f64>()], &[1.0], 1e-15);
        Ok(())
    };
    for seed in 0..30 {
        let network = Dice::new(seed).network(7);
        let text = format!(
            "seed = {seed}\nagents = 7\ndimension = 1\nrounds = 20\nobjective = {{ kind = 'distance', center = 0 }}\n{network}
            fault = [{{ kind = 'link-failure', probability = 0.2 }}, {{ kind = 'sleep', probability = 0.1 }}]"
        );
        let messages = json_of(with_hooks(scenario(&text, &[]), send, step).run().unwrap())["messages"].take();
        assert!(number(&messages["sent"]) > 0.0 && number(&messages["withheld"]) > 0.0);
    }
}

#[test]
fn silence_tells_nothing_over_a_link_that_loses_every_message() {
    let states = |center: &str, probability: &str| {
        let lossy = format!("fault={{kind='message-loss',senders=[1],probability={probability}}}");
        let pulled = format!("objective.2={{kind='distance',agents=[1],scale=50,center={center}}}");
        let result = json_of(moody(RING, &[&lossy, &pulled]).run().unwrap());
        let own = |agent: &Value| (agent["state"].clone(), agent["fields"].clone());
        (
            Vec::from_iter(result["agents"].as_array().unwrap()[1..].iter().map(own)),
            result["messages"]["withheld"].clone(),
        )
    };
    let (left, right) = (states("-9", "1"), states("9", "1"));
    assert_ne!(left.1, right.1);
    assert_eq!(left.0, right.0);
    assert_ne!(states("-9", "0.9").0, states("9", "0.9").0);
}

#[test]
fn a_fault_changes_no_bit_of_a_sending_rule_before_its_first_round() {
    for (seed, kind) in (0..).zip(random::fault_kinds().repeat(3)).filter(|(_, kind)| *kind != "join") {
        let Setting { mut dice, agents, rounds, links, text, mut faults } = random::setting(seed);
        let without = text.clone() + &fault_line(&faults);
        faults.push(dice.fault(kind, agents, &links, 20, rounds));
        let [with, without] = [text + &fault_line(&faults), without].map(|text| {
            let mut swarm = Swarm::new(&moody(&text, &[])).unwrap();
            swarm.step(19).unwrap();
            format!("{:?} {:?}", swarm.states(), swarm.fields())
        });
        assert_eq!(with, without, "{kind}");
    }
}

#[test]
fn neighbours_are_all_that_a_link_can_ever_join_either_way() {
    let text = "rounds = 1\ndimension = 1\nobjective = { kind = 'distance', center = 0 }
        network = { kind = 'sequence', directed = true, graphs = [[['a', 'b']], [['c', 'a'], ['b', 'a'], ['c', 'd']]] }";
    let check = |agent: &mut Agent, _: &Moody| {
        let expected = [&["b", "c"][..], &["a"], &["a", "d"], &["c"]][agent.index()];
        assert_eq!(Vec::from_iter(agent.neighbours()), expected);
        Ok(())
    };
    with_hooks(scenario(text, &[]), check, check).run().unwrap();
}

#[test]
fn a_mistake_in_send_names_the_agent_and_round_and_the_run_goes_on_once_it_is_mended() {
    type Mistake = fn(&mut Agent, &Moody) -> Result<(), RuleError>;
    let mistakes: [(Mistake, &str); 7] = [
        (
            |agent, rule| agent.outbox(rule.outbox)?.next().unwrap().set(rule.x, Vector::zeros(3)),
            "set `x` for agent 2 to a vector of length 3",
        ),
        (
            |agent, rule| agent.outbox(rule.outbox)?.next().unwrap().set(rule.address, f64::INFINITY),
            "`address` for agent 2 to a value that holds inf",
        ),
        (
            |agent, rule| agent.neighbour("4")?.set(rule.ages, f64::NAN),
            "`ages` for neighbour 4 to a value that holds NaN",
        ),
        (|agent, _| agent.neighbour("1").map(drop), "neighbour `1`, but its links are with agents 2 and 4"),
        (|agent, _| agent.neighbour("nobody").map(drop), "neighbour `nobody`"),
        (|agent, rule| agent.outbox(rule.outbox).and(agent.outbox(rule.outbox)).map(drop), "its outbox twice"),
        (|_, _| panic!("out of luck"), "it panicked: out of luck"),
    ];
    for (index, (mistake, cause)) in mistakes.into_iter().enumerate() {
        let sandbox = Sandbox::new("");
        let is_mended = Arc::new(AtomicBool::new(false));
        let seen = is_mended.clone();
        let send = move |agent: &mut Agent, rule: &Moody| {
            let is_due = agent.index() >= 2 && agent.round() == 7 && !seen.load(Ordering::Relaxed);
            if is_due { mistake(agent, rule) } else { rule.send(agent) }
        };
        let faulty =
            with_hooks(scenario(RING, &["fault={kind='delay',rounds=[0,3]}"]), send, |agent, rule| rule.step(agent));
        let options = RunOptions::new().engine([Engine::Actors, Engine::Batch][index % 2]).threads(2);
        let error = faulty.run_with(&options.clone().out(sandbox.path("out"))).unwrap_err();
        assert_mentions(&error.to_string(), &["agent 3 failed in round 7", cause]);
        assert_eq!(error.result().unwrap().rounds(), 6);
        let mut swarm = Swarm::with_options(&faulty, &options).unwrap();
        swarm.step(60).unwrap_err();

        is_mended.store(true, Ordering::Relaxed);
        let expected = json_of(faulty.run().unwrap());
        assert_eq!(json_of(faulty.resume(sandbox.path("out"), &RunOptions::new()).unwrap()), expected);
        swarm.step(60).unwrap();
        assert_eq!(json_of(swarm.finish().unwrap()), expected);
    }
}

#[test]
fn a_swarm_may_choose_other_links_for_a_round_whose_send_failed() {
    let has_failed = AtomicBool::new(false);
    let send = move |agent: &mut Agent, rule: &Moody| {
        if agent.index() == 3 && !has_failed.swap(true, Ordering::Relaxed) {
            Err(RuleError::new("once"))
        } else {
            rule.send(agent)
        }
    };
    let faulty = with_hooks(scenario(RING, &[]), send, |agent, rule| rule.step(agent));
    let mut swarm = Swarm::with_options(&faulty, &RunOptions::new().engine(Engine::Actors)).unwrap();
    swarm.step(1).unwrap_err();
    let mut sound = Swarm::new(&moody(RING, &[])).unwrap();
    for swarm in [&mut swarm, &mut sound] {
        swarm.step_with_links(3, [("3", "4")]).unwrap();
    }
    assert_eq!(swarm.states(), sound.states());
}

#[test]
fn a_slow_oracle_can_be_sampled_in_send_and_a_skipped_sample_there_silences_the_agent() {
    let flaky = |call: zoswarm::Call| if call.agent() == 1 && call.round() == 5 { f64::NAN } else { 0.0 };
    let slow = Oracle::blocking(move |_, call| Ok::<_, String>(flaky(call))).on_failure(OnFailure::Skip);
    let quick = Oracle::new(move |_, call| flaky(call)).on_failure(OnFailure::Skip);
    let sandbox = Sandbox::new("");
    let options = RunOptions::new().out(sandbox.path("out")).trace(true).samples(true);
    let result = json_of(moody(RING, &[]).add_objective(slow).unwrap().run_with(&options).unwrap());
    let on_batch = moody(RING, &[]).add_objective(quick).unwrap().run_with(&RunOptions::new().engine(Engine::Batch));
    assert_eq!(result, json_of(on_batch.unwrap()));
    assert_eq!(result["skipped_steps"], 1);
    assert_eq!(sandbox.read("out/samples.csv").lines().count() as f64, number(&result["evaluations"]) + 2.0);
    let events = sandbox.events("out --agent 2 --rounds 4..5");
    assert!(events.iter().filter(|it| it["round"] == 5 && it["from"] == "2").all(|it| it["fate"] == "withheld"));
    let states: Vec<_> = events.iter().filter_map(|event| event.get("state")).collect();
    assert_eq!(states[0], states[1]);
}

#[test]
fn a_swarm_that_withholds_too_much_is_told_so() {
    let send = |agent: &mut Agent, rule: &Moody| {
        for mut draft in agent.outbox(rule.outbox)? {
            draft.cancel();
        }
        Ok(())
    };
    let result = with_hooks(scenario(RING, &[]), send, |agent, rule| rule.step(agent)).run().unwrap();
    assert_eq!(result.connectivity_window(), Some(1));
    assert_mentions(&result.to_string(), &["0 sent, 480 withheld", "withheld 100% of its messages", "no-consensus"]);
}

#[test]
fn a_cluster_has_the_bits_and_the_failures_of_one_process() {
    let server = Server::start("");
    for fails in [false, true] {
        let sandbox =
            Sandbox::new(&format!("{RING}\nfault = {{ kind = 'delay', rounds = [0, 2] }}\nalgorithm.rule = 'own'"));
        // The first worker's agents fail too, but only in the step that the failure in `send` comes before.
        let send: Arc<Hook> = Arc::new(move |agent, rule| {
            if fails && (agent.index(), agent.round()) == (3, 40) {
                Err(RuleError::new("in send"))
            } else {
                rule.send(agent)
            }
        });
        let step: Arc<Hook> =
            Arc::new(
                move |agent, rule| {
                    if fails && agent.round() == 40 { Err(RuleError::new("in step")) } else { rule.step(agent) }
                },
            );
        let program =
            CommandLine::new().rule("own", move |fields| Hooks(Moody::new(fields), send.clone(), step.clone()));
        let path = |name: &str| sandbox.path(name).display().to_string();
        let start = |command: &str, options: String| {
            let (program, line) = (program.clone(), format!("own {command} {} {options}", path("s.toml")));
            std::thread::spawn(move || program.run(line.split_whitespace()))
        };
        let cluster = format!("--nats {} --run own-{fails} --workers 2", server.address());
        let processes = [
            start("worker", format!("{cluster} --index 0")),
            start("worker", format!("{cluster} --index 1")),
            start("run", format!("{cluster} --engine cluster --trace-fields --out {}", path("cluster"))),
            start("run", format!("--trace-fields --out {}", path("local"))),
        ];
        assert_eq!(processes.map(|process| process.join().unwrap() != 0), [fails; 4]);
        let [cluster, local] =
            ["cluster", "local"].map(|out| essence(sandbox.read(&format!("{out}/result.json")).parse().unwrap()));
        assert_eq!(cluster, local);
        assert_eq!(cluster["failure"].as_str().is_some_and(|failure| failure.ends_with("in send")), fails);
        assert_eq!(sandbox.events("cluster"), sandbox.events("local"));
    }
}
