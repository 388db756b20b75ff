//! Black boxes as people bring them: named parameters, awkward shapes, and samples that cost money.

use rustix::process::Signal;
use serde_json::Value;

use crate::support::*;

const TUNING: &str = "stop.evaluations = 600
    parameter = [
        { name = 'rate', lower = 1e-6, upper = 0.1, scale = 'log' },
        { name = 'layers', lower = 1, upper = 40, integer = true },
        { name = 'mix', lower = 0, upper = 1 },
    ]
    objective = { kind = 'formula', formula = '1 + log10(rate / 3e-4)^2 + (layers - 12)^2 / 50 + (mix - 0.7)^2' }";

/// The program `awk` with a formula of `$1`, `$2`, … as a black box.
fn simulator(scenario: &str, formula: &str, keys: &str) -> Sandbox {
    let sandbox =
        Sandbox::new(&format!("{scenario}\nobjective = {{ kind = 'command', command = ['sh', 'f.sh'], {keys} }}"));
    let program = format!("{{ printf \"%.17g\\n\", ({formula}); fflush() }}");
    // mawk, unlike gawk, waits for a full buffer unless it is told not to.
    sandbox.write("f.sh", format!("exec awk $(awk -W version 2>&1 | grep -q mawk && echo -W interactive) '{program}'"));
    sandbox
}

fn tuning_simulator(formula: &str) -> Sandbox {
    simulator(&TUNING[..TUNING.find("objective").unwrap()], formula, "")
}

#[track_caller]
fn assert_in_nine_seeds_of_ten(run: impl Fn(u64) -> Value, is_right: impl Fn(&Value) -> bool) {
    let wrong: Vec<Value> = (1..=10).map(run).filter(|result| !is_right(result)).collect();
    assert!(wrong.len() <= 1, "{:?}", wrong.iter().map(|result| result["solution"].to_string()).collect::<Vec<_>>());
}

fn by_seed(scenario: &str) -> impl Fn(u64) -> Value {
    move |seed| run(scenario, &[&format!("seed={seed}")])
}

#[test]
fn named_parameters_are_searched_on_their_scales_and_reported_in_the_users_units() {
    assert_in_nine_seeds_of_ten(by_seed(TUNING), |result| {
        let found = &result["parameters"];
        (number(&found["rate"]) / 3e-4 - 1.0).abs() < 0.05 && found["layers"] == 12 && result["solution"][1] == 12.0
    });
    let flipped = ["maximize=true", "objective.formula=7 - log10(rate / 3e-4)^2 - abs(layers - 40) - mix"];
    let result = run(TUNING, &flipped);
    assert_near(&[number(&result["objective"])], &[7.0], 0.01);
    assert!(result["parameters"]["layers"] == 40 && codes(&result).is_empty(), "{result}");
}

#[test]
fn bad_parameters_get_a_located_error() {
    let cases = [
        ("parameter.1.lower=0", "above 0 on a log scale"),
        ("parameter.2={name='layers',lower=1.2,upper=1.8,integer=true}", "no whole number"),
        ("parameter.3.name=rate", "repeats"),
        ("dimension=4", "number of parameters"),
        ("parameter.2.start=2.5", "a whole number from 1 to 40"),
        ("objective.params.mix=1", "name of a [[parameter]]"),
    ];
    for (change, cause) in cases {
        assert_mentions(&refusal(TUNING, &[change]), &[cause]);
    }
    Sandbox::new(&TUNING.replace("1e-6", "0")).run("run s.toml").complains(2, &["s.toml:3"]);
}

#[test]
fn every_sample_is_kept_as_the_program_got_it_even_across_a_resume() {
    let sandbox = tuning_simulator("$2 + $3");
    let result = sandbox.json("run s.toml --out out --samples --set rounds=100");
    let text = sandbox.read("out/samples.csv");
    assert_eq!(text.lines().next(), Some("agent,round,value,rate,layers,mix"));
    assert_eq!(result["evaluations"], text.lines().count() - 1);
    for line in text.lines().skip(1) {
        let cells: Vec<f64> = line.split(',').map(|cell| cell.parse().unwrap()).collect();
        let [_, _, value, rate, layers, mix] = cells[..] else { panic!("{line}") };
        assert!((1e-6..=0.1).contains(&rate) && layers.fract() == 0.0 && value == layers + mix, "{line}");
    }
    let extended = sandbox.json("resume out --rounds 150");
    assert!(sandbox.read("out/samples.csv").starts_with(&text));
    assert_eq!(extended["evaluations"], sandbox.read("out/samples.csv").lines().count() - 1);
    assert_mentions(sandbox.read("out/metrics.csv").lines().next().unwrap(), &["sampled", "rate,layers,mix"]);
}

#[test]
fn an_agent_backs_out_of_a_penalty_and_of_a_failing_region() {
    let penalty = "rounds = 1000\ndimension = 2\nagents = 1\nstart.point = 0\nconstraint = { kind = 'box', lower = -5, upper = 5 }
        objective = { kind = 'formula', formula = 'min(1e10, sum((x - 1)^2) + 1e10 * max(0, sign(x1 + x2 - 3)))' }";
    assert_in_nine_seeds_of_ten(by_seed(penalty), |result| number(&result["objective"]) < 1e-6);
    let scenario = "rounds = 150\ndimension = 1\nagents = 1\nconstraint = { kind = 'box', lower = -5, upper = 5 }";
    let sandbox = simulator(scenario, "$1 > 3 ? log(-1) : ($1 - 1)^2", "on_failure = 'skip', retries = 0");
    let run = |seed| sandbox.json(&format!("run s.toml --seed {seed}"));
    assert_in_nine_seeds_of_ten(run, |result| (number(&result["solution"][0]) - 1.0).abs() < 0.01);
}

#[test]
fn a_small_budget_does_not_spoil_a_good_start() {
    for (formula, noise, at_start) in
        [("sum((x - 1)^2)", 0.0, 0.05), ("sum(abs(x - 1))", 0.0, 0.5), ("sum((x - 1)^2)", 1e-3, 0.05)]
    {
        let scenario = format!(
            "agents = 1\ndimension = 5\nstart.point = 1.1\nstop.evaluations = 100\nnoise = {{ kind = 'gaussian', std = {noise} }}
            constraint = {{ kind = 'box', lower = -10, upper = 10 }}
            objective = {{ kind = 'formula', formula = '{formula}', domain = 'constraint' }}"
        );
        assert_in_nine_seeds_of_ten(by_seed(&scenario), |result| number(&result["objective"]) <= at_start + 1e-12);
    }
}

#[test]
fn an_optimum_near_a_wall_and_one_on_flat_steps_are_found() {
    let near_wall =
        "rounds = 2000\nagents = 4\ndimension = 1\nnetwork = 'ring'\nnoise = { kind = 'gaussian', std = 0.05 }
        constraint = { kind = 'box', lower = 0, upper = 1 }
        objective = { kind = 'formula', formula = 'abs(x1 - 0.97)', domain = 'constraint' }";
    assert_in_nine_seeds_of_ten(by_seed(near_wall), |result| (number(&result["solution"][0]) - 0.97).abs() < 0.005);
    let steps = "rounds = 1000\nagents = 1\ndimension = 2\nconstraint = { kind = 'box', lower = 0, upper = 50 }
        objective = { kind = 'formula', formula = 'sum(abs(floor(x) - 17))', domain = 'constraint' }";
    assert_in_nine_seeds_of_ten(by_seed(steps), |result| result["objective"] == 0.0);
}

#[test]
fn a_black_box_gets_a_tick_only_on_evidence() {
    let scenario = "rounds = 600\nagents = 3\ndimension = 2\nnetwork = 'ring'\nconstraint = { kind = 'box', lower = -50, upper = 50 }";
    let sandbox = simulator(scenario, "1 + ($1 - 20)^2 + 9 * ($2 - 60)^2 / 1000", "");
    let verdict = |changes: &str| codes(&sandbox.json(&format!("run s.toml {changes}"))).join(" ");
    assert_eq!(verdict(""), "");
    assert_mentions(&verdict("--set start.point=0 --set 'algorithm.step={scale=1e-9,exponent=0.6}'"), &["stalled"]);
    assert_mentions(&verdict("--set rounds=5"), &["unverified"]);
    sandbox.run("run s.toml --strict --json").expect(0);
    sandbox.run("run s.toml --strict --json --set rounds=5").expect(3);
    assert_eq!(codes(&simulator(scenario, "1e10", "").json("run s.toml")), ["unverified"]);
}

#[test]
fn an_infeasible_solution_gets_no_tick() {
    let sandbox = Sandbox::new(&example("meeting-point"));
    let finished = sandbox.run("run s.toml --set fault.probability=0.99").complains(0, &["[infeasible]"]);
    assert_mentions(&finished.stdout, &["Did not converge"]);
}

#[test]
fn a_number_at_start_up_is_an_error_at_once() {
    let sandbox = tuning_simulator("0");
    sandbox.write("f.sh", "echo 42; while read x; do echo 1; done");
    sandbox.run("run s.toml --json").complains(1, &["in round 1", "42"]);
}

#[test]
fn a_hang_up_leaves_a_checkpoint_and_ignored_children_break_nothing() {
    let sandbox = tuning_simulator("$3");
    let expected = sandbox.json("run s.toml");
    let ignoring = "python3 -c 'import os, signal; signal.signal(signal.SIGCHLD, signal.SIG_IGN); \
        os.execvp(\"zoswarm\", \"zoswarm run s.toml --json --set objective.persistent=false --set stop.evaluations=20\".split())'";
    assert_eq!(sandbox.shell(ignoring).finish().expect(0).json()["status"], "budget");

    let script = sandbox.read("f.sh");
    sandbox.write("f.sh", "while read a b c; do touch asked; sleep 0.02; echo $c; done");
    let running = sandbox.start("run s.toml --out out");
    wait_for("a sample", || sandbox.path("asked").exists());
    running.signal(Signal::HUP);
    running.finish().expect(130);
    let ignoring = sandbox.shell("rm asked; exec nohup zoswarm run s.toml --out kept --set stop.evaluations=40");
    wait_for("a sample", || sandbox.path("kept").exists() && sandbox.path("asked").exists());
    ignoring.signal(Signal::HUP);
    ignoring.finish().expect(0);
    sandbox.write("f.sh", script);
    assert_eq!(sandbox.json("resume out")["digest"], expected["digest"]);
}
