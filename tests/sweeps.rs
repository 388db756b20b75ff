//! Sweeps, against the runs that they consist of.

use rustix::process::Signal;
use serde_json::json;

use crate::support::*;

fn root_mean_square_error(result: &serde_json::Value) -> f64 {
    let agents = result["agents"].as_array().unwrap();
    let optimum = number(&result["reference"]["optimum"][0]);
    (agents.iter().map(|agent| (number(&agent["state"][0]) - optimum).powi(2)).sum::<f64>() / agents.len() as f64)
        .sqrt()
}

#[test]
fn a_sweeps_figures_are_those_of_its_runs() {
    let text = "dimension = 1\n".to_owned() + &example("failing-links");
    let sandbox = Sandbox::new(&text);
    let sweep = sandbox.json("sweep s.toml --trials 9 --seed 5 --vary fault.probability=0.5,1 --vary 'objective.center={uniform=[0,9]},{uniform=[1,2]}' --set agents=4 --out out");
    let changes = |seed| [format!("seed={seed}"), "agents=4".into(), "objective.center={uniform=[1,2]}".into()];
    let mut errors: Vec<f64> = (5..14)
        .map(|seed| root_mean_square_error(&run(&text, &changes(seed).each_ref().map(String::as_str))))
        .collect();
    errors.sort_by(f64::total_cmp);
    let mean = errors.iter().sum::<f64>() / 9.0;
    // 2.306 is the 97.5% point of Student's distribution with eight degrees of freedom.
    let margin = 2.306 * (errors.iter().map(|error| (error - mean).powi(2)).sum::<f64>() / 8.0 / 9.0).sqrt();
    let variant = &sweep["variants"][1];
    let found = [
        &variant["error"]["mean"],
        &variant["error"]["high"],
        &variant["median_error"],
        &variant["curve"].as_array().unwrap().last().unwrap()["quantiles"][1],
    ];
    assert_near(&found.map(number), &[mean, mean + margin, errors[4], errors[2]], 1e-3 * margin);
    assert_eq!([&variant["jointly_connected"], &sweep["variants"][3]["jointly_connected"]], [&json!(1.0), &json!(0.0)]);
    assert_eq!(
        [sandbox.read("out/trials.csv"), sandbox.read("out/summary.csv")].map(|csv| csv.lines().count()),
        [37, 5]
    );
}

#[test]
fn the_fitted_exponent_is_the_theorys_and_threads_change_nothing() {
    // With a = 1/k and c = k^-1/4 on a parabola, R falls as k^-1/2.
    let sandbox = Sandbox::new(&example("paper"));
    let sweep = |threads| {
        sandbox.json(&format!("sweep s.toml --trials 1500 --set rounds=1500 --set noise.std=20 --set algorithm.step.exponent=1 --set algorithm.probe.exponent=0.25 --threads {threads}"))
    };
    let variants = sweep(2)["variants"].clone();
    assert_near(&[number(&variants[0]["exponent"])], &[-0.5], 0.15);
    assert_eq!(variants, sweep(3)["variants"]);
}

#[test]
fn failed_trials_are_counted_and_shown_and_names_stay_text() {
    let sandbox = Sandbox::new(
        "agents = 1\ndimension = 1\nrounds = 20\nobjective = { kind = 'formula', formula = 'x1^2 + log(a)', params.a.uniform = [-1, 1] }\n[[variant]]\nname = '=1+1'",
    );
    let finished = sandbox.run("sweep s.toml --trials 40 --out out").complains(0, &["of the 40 trials of =1+1 failed"]);
    assert_mentions(&finished.stdout, &["failed in round 1"]);
    let variant = sandbox.json("resume out")["variants"][0].clone();
    let failed = sandbox.read("out/trials.csv").matches("failed in round").count();
    assert!(
        (10..30).contains(&failed)
            && variant["failed"] == failed
            && variant["trials"] == 40
            && variant["curve"][0]["trials"] == 40 - failed
    );
    assert!(
        ["trials", "summary", "curves"].iter().all(|name| sandbox
            .read(&format!("out/{name}.csv"))
            .lines()
            .skip(1)
            .all(|row| row.starts_with("'=1+1")))
    );
}

#[test]
fn an_interrupted_or_killed_sweep_resumes_to_the_same_figures() {
    for signal in [Signal::INT, Signal::KILL] {
        let sandbox = Sandbox::new(&example("paper-study"));
        let running = sandbox.start("sweep s.toml --trials 100000000 --set rounds=50 --threads 1 --out out");
        wait_for("some trials", || sandbox.size("out/trials.csv") > 1000);
        running.signal(signal);
        running.finish();
        let trials = sandbox.read("out/trials.csv").lines().count() / 4 + 5;
        let resumed = sandbox.json(&format!("resume out --trials {trials}"));
        assert_eq!(
            essence(resumed),
            essence(sandbox.json(&format!("sweep s.toml --trials {trials} --set rounds=50 --out whole")))
        );
        assert!(sandbox.read("out/trials.csv") == sandbox.read("whole/trials.csv"));
    }
}

#[test]
fn a_trial_that_finished_behind_an_interrupted_one_is_not_run_again() {
    let sandbox = Sandbox::new(
        "agents = 1\ndimension = 1\nrounds = 2\nobjective = { kind = 'command', command = ['sh', 'o.sh', 'slow'] }",
    );
    let oracle = "while read x; do while [ $1 = slow -a ! -e go ]; do sleep 0.01; done; echo $x; done; echo >> $1";
    sandbox.write("o.sh", oracle);
    let running =
        sandbox.start("sweep s.toml --trials 1 --threads 2 --out out --vary 'objective.command.3=slow,quick'");
    wait_for("the quick trial", || sandbox.size("quick") > 0);
    running.signal(Signal::INT);
    wait_for("the notice", || running.stderr().contains("stopping"));
    sandbox.write("go", "");
    running.finish().expect(130);
    assert_eq!(sandbox.json("resume out")["variants"][1]["trials"], 1);
    assert_eq!((sandbox.size("slow"), sandbox.size("quick")), (2, 1));
}
