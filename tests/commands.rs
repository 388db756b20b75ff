//! The command line's outputs, errors and limits.

use crate::support::*;

#[test]
fn a_run_writes_its_folder_and_never_overwrites_one() {
    let sandbox = Sandbox::new(&example("paper"));
    sandbox.json("run s.toml");
    assert!(!sandbox.path("runs").exists());
    for folder in ["runs/s-1", "runs/s-2"] {
        let finished = sandbox.run("run s.toml").complains(0, &["summable-steps"]);
        assert!(finished.stdout.contains(folder) && !finished.stderr.contains(['\r', '\x1b']));
        assert!(
            ["result.json", "metrics.csv", "report.html", "scenario.toml"]
                .iter()
                .all(|name| sandbox.size(&format!("{folder}/{name}")) > 0)
        );
    }
    sandbox.run("run s.toml --out runs/s-1").complains(2, &["--force"]);
    sandbox.write("runs/s-1/notes.txt", "mine");
    let printed = sandbox.run("run s.toml --out runs/s-1 --force --seed 2 --json").expect(0).stdout;
    assert_eq!((printed, sandbox.read("runs/s-1/notes.txt")), (sandbox.read("runs/s-1/result.json"), "mine".into()));
    let page = sandbox.read("runs/s-1/report.html");
    sandbox.shell("rm runs/s-1/report.html && zoswarm report runs/s-1").finish().expect(0);
    assert!(sandbox.read("runs/s-1/report.html") == page);
}

#[test]
fn a_scenario_in_the_output_folder_is_not_overwritten() {
    let sandbox = Sandbox::new("");
    sandbox.run("init").expect(0);
    sandbox.run("init").complains(2, &["exists already"]);
    sandbox.run("run scenario.toml --out . --force").complains(2, &["scenario.toml"]);
    assert_eq!(sandbox.read("scenario.toml"), example("meeting-point"));
}

#[test]
fn long_runs_have_thinned_metrics_that_end_on_the_last_round() {
    let sandbox = Sandbox::new(&example("paper"));
    sandbox.json("run s.toml --set rounds=123456 --out out --engine batch");
    let metrics = sandbox.read("out/metrics.csv");
    assert!(metrics.starts_with("round,objective,disagreement,violation,error,") && metrics.lines().count() < 3000);
    assert!(metrics.lines().last().unwrap().starts_with("123456,"));
}

#[test]
fn bad_input_names_the_file_line_and_cause() {
    let cases = [
        ("std = 1", "sdt = 1", &["s.toml:14:1", "`noise.sdt`", "did you mean `std`?"][..]),
        ("\"ball\"", "\"bal\"", &["s.toml:17:8", "did you mean `ball`?"]),
        ("radius = 100", "radius = -1", &["s.toml:18:10", "at least 0"]),
        ("[3, 2, 1, 0, -1]", "[3, 2, 1]", &["s.toml:10:", "3 entries for 5 agents"]),
        ("[1, 5]]", "[1, 9]]", &["s.toml:28:", "`9`", "from 1 to 5"]),
        ("rounds = 500", "rounds = ", &["s.toml:5:", "TOML"]),
        ("point = 0", "point = nan", &["s.toml:21:", "finite"]),
        ("point = 0", "rounds = 5", &["s.toml:21:", "top of the file"]),
        ("rounds = 500", "format = 2", &["s.toml:5:", "upgrade"]),
    ];
    for (good, bad, parts) in cases {
        Sandbox::new(&example("paper").replace(good, bad)).run("run s.toml").complains(2, parts);
    }
    let sandbox = Sandbox::new(&example("paper"));
    sandbox
        .run("run s.toml --set algorithm.estimater=left-sided")
        .complains(2, &["--set", "did you mean `estimator`?"]);
    sandbox.run("run s.toml --set fault.3.probability=1").complains(2, &["counting from 1"]);
    sandbox.run("run absent.toml").complains(2, &["absent.toml"]);
    assert!(!sandbox.path("runs").exists());
}

#[test]
fn input_past_a_limit_is_refused() {
    let ring = example("ring");
    let deep = format!("objective={{kind='formula',formula='{}x1{}'}}", "(".repeat(100_000), ")".repeat(100_000));
    let cases: [&[&str]; 5] = [
        &["agents=1000000", "network.kind=complete"],
        &["agents=1e11"],
        &["dimension=1e10"],
        &["agents=100000", "dimension=100000"],
        &[&deep],
    ];
    for changes in cases {
        let refusal = refusal(&ring, changes);
        assert!(
            ["limit", "whole number from 1 to", "nested more than"].iter().any(|cause| refusal.contains(cause))
                && refusal.len() < 1000,
            "{refusal}"
        );
    }
    Sandbox::new(&format!("a = {}", "[".repeat(100_000))).run("run s.toml").complains(2, &["s.toml:1"]);
    assert_eq!(
        problem(&format!(
            "agents = 1\ndimension = 1\nrounds = 1\nobjective = {{ kind = 'formula', formula = '0{}' }}",
            "+x1".repeat(100_000)
        ))
        .objective(&[1.0]),
        Some(1e5)
    );
}

#[test]
fn logs_have_a_span_for_each_agent_and_round() {
    let finished =
        Sandbox::new(&example("paper")).shell("RUST_LOG=debug zoswarm run s.toml --set rounds=2 --json").finish();
    assert_eq!(finished.complains(0, &["agent{id=5}:round{k=2}"]).json()["rounds"], 2);
}

#[test]
fn init_writes_every_example_ready_to_run() {
    let sandbox = Sandbox::new("");
    let listed = sandbox.run("init --list").stdout;
    let shipped = std::fs::read_dir(repository("scenarios"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|it| it == "toml"));
    for name in shipped.map(|path| path.file_stem().unwrap().to_str().unwrap().to_owned()) {
        assert!(listed.contains(&name));
        sandbox.run(&format!("init {name}")).expect(0);
        assert_eq!(sandbox.json(&format!("run {name}.toml --set rounds=20"))["status"], "completed");
    }
    assert_mentions(&sandbox.run("completions bash").stdout, &["--checkpoint-every"]);
}
