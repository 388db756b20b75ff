//! A user's own rule, through the public API.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use serde_json::{Value, json};
use zoswarm::rule::{Agent, Fields, Kept, Need, Rule, RuleError, Sent, Vector};
use zoswarm::{CommandLine, Engine, ErrorKind, Oracle, RunOptions, RunResult, Scenario};

use crate::support::nats::Server;
use crate::support::random::{self, Dice};
use crate::support::*;

const SWARM: &str = "rounds = 400\nnetwork = 'ring'\nconstraint = { kind = 'box', lower = -10, upper = 10 }
    objective = { kind = 'distance', norm = 'squared', center.each = [[0, 5], [1, 1], [5, 0], [2, 2]] }
    algorithm = { estimator = 'coordinate', probe = { scale = 0.1, exponent = 0 } }";

/// The published round, from what a user can call.
struct Published(Sent<Vector>);

impl Rule for Published {
    fn step(&self, agent: &mut Agent) -> Result<(), RuleError> {
        let mixed = agent.mix(self.0);
        let step = agent.step_size()? * agent.gradient(&mixed)?;
        let next = agent.project(mixed - step)?;
        agent.set(self.0, next)
    }
}

/// Gradient tracking that uses every kind of field, its start, and its own random numbers.
pub(crate) struct Tracking {
    x: Sent<Vector>,
    y: Sent<Vector>,
    step: Sent<f64>,
    last: Kept<Vector>,
    heard: Kept<f64>,
}

impl Tracking {
    pub(crate) fn new(fields: &mut Fields) -> Self {
        Tracking {
            x: fields.state(),
            y: fields.sent_vector("y"),
            step: fields.sent_number("step"),
            last: fields.kept_vector("last"),
            heard: fields.kept_number("heard"),
        }
    }
}

impl Rule for Tracking {
    fn start(&self, agent: &mut Agent) -> Result<(), RuleError> {
        let gradient = agent.gradient(&agent.get(self.x))?;
        let step = 0.04 + 0.02 * agent.rng().uniform();
        agent.set(self.step, step)?;
        agent.set(self.y, gradient.clone())?;
        agent.set(self.last, gradient)
    }

    fn step(&self, agent: &mut Agent) -> Result<(), RuleError> {
        let heard = agent.get(self.heard) + agent.inbox().len() as f64;
        let step = agent.mix(self.step) * (1.0 + agent.rng().uniform() / (1.0 + heard * heard));
        let x = agent.project(agent.mix(self.x) - step * agent.get(self.y))?;
        let gradient = agent.gradient(&x)?;
        agent.set(self.y, agent.mix(self.y) + &gradient - agent.get(self.last))?;
        agent.set(self.heard, heard)?;
        agent.set(self.step, agent.mix(self.step))?;
        agent.set(self.last, gradient)?;
        agent.set(self.x, x)
    }
}

/// A rule whose step is a closure over the handle of the state.
struct Closure<F>(Sent<Vector>, F);

impl<F: Fn(&mut Agent, Sent<Vector>) -> Result<(), RuleError> + Send + Sync> Rule for Closure<F> {
    fn step(&self, agent: &mut Agent) -> Result<(), RuleError> {
        (self.1)(agent, self.0)
    }
}

pub(crate) fn with_step(
    scenario: Scenario,
    step: impl Fn(&mut Agent, Sent<Vector>) -> Result<(), RuleError> + Clone + Send + Sync + 'static,
) -> Scenario {
    scenario.rule("closure", move |fields| Closure(fields.state(), step.clone())).unwrap()
}

fn tracking(text: &str, changes: &[&str]) -> Scenario {
    scenario(text, changes).rule("tracking", Tracking::new).unwrap()
}

fn fields(result: RunResult) -> Value {
    serde_json::from_str(&result.to_json()).unwrap()
}

#[test]
fn descent_written_by_a_user_has_the_bits_and_the_trace_of_the_built_in_one() {
    let fixed = ["algorithm.step={scale=0.05,exponent=0.7}", "algorithm.probe={scale=0.3,exponent=0.2}"];
    for seed in 0..40 {
        let sandbox = Sandbox::new("");
        let built_in = scenario(&random::scenario_for_any_rule(seed), &fixed);
        let own = built_in.clone().rule("own", |fields| Published(fields.state())).unwrap();
        let [built_in, own] = [(built_in, "a"), (own, "b")].map(|(scenario, out)| {
            fields(scenario.run_with(&RunOptions::new().out(sandbox.path(out)).trace(true)).unwrap())
        });
        for field in ["digest", "evaluations", "messages", "connectivity"] {
            assert_eq!(own[field], built_in[field], "seed {seed}");
        }
        assert_eq!(sandbox.events("a"), sandbox.events("b"), "seed {seed}");
        assert_eq!(sandbox.read("a/metrics.csv"), sandbox.read("b/metrics.csv"), "seed {seed}");
    }
}

#[test]
fn a_rule_keeps_its_bits_on_every_engine_traced_or_not_and_across_a_resume() {
    for seed in 0..40 {
        let sandbox = Sandbox::new("");
        let whole = tracking(&random::scenario_for_any_rule(seed), &[]);
        let expected = essence(fields(whole.run().unwrap()));
        for (engine, threads) in [(Engine::Actors, 3), (Engine::Batch, 1), (Engine::Batch, 2)] {
            let result = whole.run_with(&RunOptions::new().engine(engine).threads(threads)).unwrap();
            assert_eq!(essence(fields(result)), expected, "seed {seed}");
        }
        let traced = RunOptions::new().out(sandbox.path("out")).trace(true);
        whole.clone().set("rounds", 17).unwrap().run_with(&traced).unwrap();
        let resumed = whole.resume(sandbox.path("out"), &RunOptions::new()).unwrap();
        assert_eq!(essence(fields(resumed)), expected, "seed {seed}");
    }
}

#[test]
fn tracking_finds_the_exact_optimum_and_the_result_names_it() {
    let result = tracking(SWARM, &["fault={kind='link-failure',probability=0.3}"]).run().unwrap();
    assert_near(result.solution(), &[2.0, 2.0], 1e-10);
    assert_eq!(result.evaluations(), 4 * 4 * 401);
    assert!(result.warnings().is_empty() && result.to_string().contains("rule tracking"), "{result}");
    assert_eq!(fields(result)["algorithm"]["step"], "own");
}

#[test]
fn the_weights_of_an_inbox_add_up_to_one_and_give_the_mix_under_any_faults() {
    for seed in 0..60 {
        let mut dice = Dice::new(seed);
        let text = format!(
            "seed = {seed}\nagents = 6\ndimension = 2\nrounds = 40\nobjective = {{ kind = 'distance', center = 0 }}\n{}{}",
            dice.network(6),
            dice.faults(6, 40, true)
        );
        let checking = with_step(scenario(&text, &[]), |agent, x| {
            let weights = agent.weight() + agent.inbox().map(|message| message.weight()).sum::<f64>();
            let mean = agent
                .inbox()
                .fold(agent.weight() * agent.get(x), |sum, message| sum + message.weight() * message.get(x));
            assert_near(&[weights], &[1.0], 1e-14);
            // Liars send points a thousand from the origin.
            let largest = agent.inbox().map(|message| message.get(x).norm()).fold(agent.get(x).norm(), f64::max);
            assert_near(&mean, &agent.mix(x), 1e-15 * largest.max(100.0));
            assert!(agent.inbox().all(|message| message.sender() == (message.sender_index() + 1).to_string()));
            let kick = [agent.rng().normal(), agent.rng().normal()];
            agent.set(x, mean + kick)
        });
        assert_eq!(checking.run().unwrap().evaluations(), 0);
    }
}

#[test]
fn a_channel_distorts_every_field_that_a_rule_sends() {
    struct Echo(Sent<Vector>, Sent<f64>);

    impl Rule for Echo {
        fn start(&self, agent: &mut Agent) -> Result<(), RuleError> {
            agent.set(self.1, 0.7)
        }

        fn step(&self, agent: &mut Agent) -> Result<(), RuleError> {
            let heard = agent.inbox().map(|message| message.get(self.1)).collect();
            agent.set(self.0, heard)
        }
    }
    let rounded = scenario(SWARM, &["fault={kind='quantize',step=0.5}"]);
    let result = rounded.rule("echo", |fields| Echo(fields.state(), fields.sent_number("n"))).unwrap().run().unwrap();
    assert_eq!(result.solution(), [0.5, 0.5]);
}

#[test]
fn a_mistake_names_the_agent_and_round_and_the_run_goes_on_once_it_is_mended() {
    type Mistake = fn(&mut Agent, Sent<Vector>) -> Result<(), RuleError>;
    let mistakes: [(Mistake, &str); 7] = [
        (|agent, x| agent.set(x, Vector::zeros(3)), "set `x` to a vector of length 3, and the dimension is 2"),
        (|agent, x| agent.set(x, [0.0, f64::NAN].into()), "set `x` to a value that holds NaN"),
        (|agent, _| agent.project([f64::INFINITY, 0.0]).map(drop), "projection of a value that holds inf"),
        (|agent, _| agent.gradient(&[1.0]).map(drop), "gradient at a vector of length 1"),
        (|agent, _| agent.step_size().map(drop), "set algorithm.step"),
        (|_, _| Ok("x".parse::<f64>().map(drop)?), "its rule failed: invalid float literal"),
        (|_, _| panic!("out of luck"), "it panicked: out of luck"),
    ];
    for (index, (mistake, cause)) in mistakes.into_iter().enumerate() {
        let sandbox = Sandbox::new("");
        let is_mended = Arc::new(AtomicBool::new(false));
        let seen = is_mended.clone();
        let faulty = with_step(scenario(SWARM, &["fault={kind='delay',rounds=[0,3]}"]), move |agent, x| {
            let gradient = agent.gradient(&agent.mix(x))?;
            agent.set(x, agent.mix(x) - 0.01 * gradient)?;
            let is_due = agent.index() >= 2 && agent.round() == 7 && !seen.load(Ordering::Relaxed);
            if is_due { mistake(agent, x) } else { Ok(()) }
        });
        let engine = [Engine::Actors, Engine::Batch][index % 2];
        let error = faulty.run_with(&RunOptions::new().engine(engine).threads(2).out(sandbox.path("out"))).unwrap_err();
        assert_mentions(&error.to_string(), &["agent 3 failed in round 7", cause]);
        is_mended.store(true, Ordering::Relaxed);
        let resumed = faulty.resume(sandbox.path("out"), &RunOptions::new()).unwrap();
        assert_eq!(essence(fields(resumed)), essence(fields(faulty.run().unwrap())));
    }
}

#[test]
fn only_a_rule_with_the_same_fields_can_resume() {
    let sandbox = Sandbox::new("");
    tracking(SWARM, &["rounds=10"]).run_with(&RunOptions::new().out(sandbox.path("out"))).unwrap();
    let resume = |scenario: Scenario| scenario.resume(sandbox.path("out"), &RunOptions::new());
    // Its records are as long as the stored ones.
    let renamed = scenario(SWARM, &[]).rule("tracking", |fields| Tracking {
        x: fields.state(),
        y: fields.sent_vector("z"),
        step: fields.sent_number("step"),
        last: fields.kept_vector("last"),
        heard: fields.kept_number("heard"),
    });
    let error = resume(renamed.unwrap()).unwrap_err();
    assert_mentions(&error.to_string(), &["other fields", "sent vector y", "sent vector z"]);
    assert_eq!(error.kind(), ErrorKind::Input);
    assert_eq!(resume(scenario(SWARM, &[])).unwrap_err().kind(), ErrorKind::Input);
    sandbox.run("resume out").complains(2, &["only that program"]);
    let mended = resume(scenario(SWARM, &[]).rule("mended", Tracking::new).unwrap()).unwrap();
    assert_eq!(mended.digest(), tracking(SWARM, &[]).run().unwrap().digest());
    assert_mentions(&sandbox.read("out/scenario.toml"), &["rule = \"mended\""]);
}

#[test]
fn check_judges_a_rule_by_what_it_says_it_needs() {
    struct Needy(Vec<Need>);

    impl Rule for Needy {
        fn step(&self, _agent: &mut Agent) -> Result<(), RuleError> {
            Err(RuleError::new("`check` must not step"))
        }

        fn needs(&self) -> Vec<Need> {
            self.0.clone()
        }
    }
    let warned = |needs: &'static [Need], change: &str| {
        let verdict = scenario(SWARM, &[change]).rule("needy", |_| Needy(needs.into())).unwrap().check().unwrap();
        verdict.warnings().into_iter().map(|warning| warning.code).collect::<Vec<_>>()
    };
    let all = &[Need::BalancedWeights, Need::FixedGraph, Need::Smoothness];
    let loss = "fault={kind='message-loss',probability=0.1}";
    assert_eq!(warned(all, "seed=1"), [""; 0]);
    assert_eq!(warned(all, loss), ["not-doubly-stochastic", "changing-graph"]);
    assert_eq!(warned(all, "network.schedule=round-robin"), ["changing-graph"]);
    assert_eq!(warned(all, "objective.norm=l1"), ["not-smooth"]);
    assert_eq!(warned(&[], loss), [""; 0]);
}

#[test]
fn what_makes_no_sense_with_a_rule_is_refused() {
    let error = |scenario: Scenario| scenario.run().unwrap_err().to_string();
    assert_mentions(&error(tracking(SWARM, &["algorithm.mixing=push-sum"])), &["does its own mixing"]);
    assert_mentions(&error(scenario(SWARM, &["algorithm.rule=decent"])), &["did you mean `descent`"]);
    let twice = scenario(SWARM, &[]).rule("twice", |fields| Published(fields.sent_vector("x"))).unwrap();
    assert_mentions(&error(twice), &["`algorithm.rule` declares a second field `x`"]);
}

#[test]
fn a_rule_keeps_to_the_budget_and_to_the_domain_of_a_black_box() {
    let inside = Oracle::new(|x, _| if x.iter().all(|x| x.abs() <= 10.0) { 0.0 } else { f64::NAN });
    let bounded = scenario(SWARM, &["stop.evaluations=1000"]).add_objective(inside).unwrap();
    let result = with_step(bounded, |agent, _| agent.sample(&[99.0, 0.0]).and(agent.gradient(&[0.0, -99.0])).map(drop));
    let result = result.run().unwrap();
    assert_eq!((result.rounds(), result.evaluations()), (50, 1000));
}

#[test]
fn a_sweep_compares_a_rule_with_descent() {
    let sweep = tracking(SWARM, &[]).sweep(3, &["algorithm.rule=tracking,descent"], &RunOptions::new()).unwrap();
    let report: Value = serde_json::from_str(&sweep.to_json()).unwrap();
    let variants = report["variants"].as_array().unwrap();
    assert_eq!(
        variants.iter().map(|variant| &variant["evaluations"]).collect::<Vec<_>>(),
        [&json!(6416.0), &json!(6400.0)]
    );
    assert!(number(&variants[0]["median_error"]) < 1e-10 && sweep.failed_trials() == 0);
}

#[test]
fn a_rule_runs_on_a_cluster_of_its_own_program() {
    let server = Server::start("");
    let sandbox = Sandbox::new(&format!("{SWARM}\nfault = {{ kind = 'delay', rounds = [0, 2] }}"));
    let path = |name: &str| sandbox.path(name).display().to_string();
    let start = |command: &str, options: String| {
        let line = format!(
            "own {command} {} --set algorithm.rule=tracking --nats {} --run own --workers 2 {options}",
            path("s.toml"),
            server.address()
        );
        std::thread::spawn(move || CommandLine::new().rule("tracking", Tracking::new).run(line.split_whitespace()))
    };
    let processes = [
        start("worker", "--index 0".into()),
        start("worker", "--index 1".into()),
        start("run", format!("--engine cluster --out {}", path("out"))),
    ];
    assert_eq!(processes.map(|process| process.join().unwrap()), [0; 3]);
    let local = fields(tracking(&sandbox.read("s.toml"), &[]).run().unwrap());
    assert_eq!(essence(sandbox.read("out/result.json").parse().unwrap()), essence(local));
}
