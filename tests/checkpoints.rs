//! A run that stops, however it does, goes on to the same bits.

use rustix::process::Signal;

use crate::support::{random, *};

#[track_caller]
fn assert_same_files(sandbox: &Sandbox, a: &str, b: &str) {
    assert_eq!(sandbox.read(&format!("{a}/metrics.csv")), sandbox.read(&format!("{b}/metrics.csv")));
    let trace = |folder: &str| std::fs::read(sandbox.path(&format!("{folder}/trace.bin"))).unwrap();
    assert!(trace(a) == trace(b), "the traces differ");
}

#[test]
fn a_run_that_is_killed_again_and_again_ends_as_an_undisturbed_one() {
    let mut kills = 0;
    for seed in 300..316 {
        let sandbox = Sandbox::new(&random::scenario(seed));
        let expected = sandbox.json("run s.toml --set rounds=400 --trace --out whole");
        // With a checkpoint every other round, most of the time goes on writing them, and most kills land there.
        let mut running = sandbox.start("run s.toml --set rounds=400 --trace --out killed --checkpoint-every 2");
        for fifth in 1..5 {
            let is_far_enough = || {
                sandbox.size("killed/trace.bin") * 5 > sandbox.size("whole/trace.bin") * fifth
                    && sandbox.size("killed/checkpoint.bin") > 0
            };
            wait_for("progress", || is_far_enough() || running.has_ended());
            kills += usize::from(!running.has_ended());
            drop(running);
            running =
                sandbox.start(&format!("resume killed --json --engine {}", ["actors", "batch"][fifth as usize % 2]));
        }
        assert_eq!(essence(running.finish().expect(0).json()), essence(expected), "seed {seed}");
        assert_same_files(&sandbox, "whole", "killed");
    }
    assert!(kills > 16, "{kills}");
}

#[test]
fn a_signal_keeps_the_results_and_the_folder_has_one_writer() {
    for signal in [Signal::INT, Signal::TERM] {
        let sandbox = Sandbox::new(&example("paper"));
        let running = sandbox.start("run s.toml --set rounds=1e12 --out out --json");
        wait_for("the first checkpoint", || sandbox.size("out/checkpoint.bin") > 0);
        for rival in ["resume out", "run s.toml --out out --force"] {
            sandbox.run(rival).complains(2, &["in use"]);
        }
        running.signal(signal);
        let stopped = running.finish().complains(130, &["zoswarm resume out"]).json();
        assert!(stopped["status"] == "interrupted" && sandbox.read("out/result.json").contains("interrupted"));
        let rounds = stopped["rounds"].as_u64().unwrap() + 10;
        assert_eq!(
            sandbox.json(&format!("resume out --rounds {rounds}"))["digest"],
            sandbox.json(&format!("run s.toml --set rounds={rounds}"))["digest"]
        );
    }
}

#[test]
fn a_finished_run_is_extended_from_another_directory() {
    let sandbox = Sandbox::new("");
    sandbox.run("init federated-regression --out project").expect(0);
    let fixed = "project/federated-regression.toml --trace --set 'algorithm.step={scale=0.5,exponent=0.6}'";
    sandbox.json(&format!("run {fixed} --set rounds=1234 --out short"));
    let extended = sandbox.shell("cd short && zoswarm resume . --rounds 2000 --json").finish().expect(0).json();
    assert_eq!(essence(extended), essence(sandbox.json(&format!("run {fixed} --set rounds=2000 --out long"))));
    assert_same_files(&sandbox, "short", "long");
    assert_eq!(sandbox.json("run short/scenario.toml")["digest"], sandbox.json("resume long")["digest"]);
    sandbox.run("resume short --rounds 5").complains(2, &["already done 2000"]);
    sandbox.write("project/clinics.csv", sandbox.read("project/clinics.csv") + "1,50,1,1,5\n");
    sandbox.run("resume short --rounds 3000").complains(2, &["clinics.csv has changed"]);
}

#[test]
fn extending_a_self_tuned_run_improves_it() {
    let sandbox = Sandbox::new(&example("meeting-point"));
    let short = sandbox.json("run s.toml --set rounds=60 --out out");
    assert!(number(&sandbox.json("resume out --rounds 20000")["gap"]).abs() < number(&short["gap"]).abs().min(0.01));
}

#[test]
fn an_extended_run_is_judged_against_the_answer_of_its_new_last_round() {
    let changing = [
        "objective = { kind = 'formula', formula = '(x - k / 100)^2' }",
        "objective = { kind = 'distance', norm = 'squared', center.each = [0, 1, 5] }
        fault = { kind = 'byzantine', agents = [3], until = 150 }",
    ];
    for objective in changing {
        let rest =
            "rounds = 100\nagents = 3\ndimension = 1\nnetwork = 'ring'\nconstraint = { kind = 'ball', radius = 9 }";
        let sandbox = Sandbox::new(&format!("{rest}\n{objective}"));
        sandbox.json("run s.toml --out out");
        let extended = sandbox.json("resume out --rounds 200");
        assert_eq!(extended["reference"], sandbox.json("run s.toml --rounds 200")["reference"], "{objective}");
    }
}

#[test]
fn a_damaged_or_newer_checkpoint_is_refused_with_the_cause() {
    let sandbox = Sandbox::new(&example("paper"));
    sandbox.json("run s.toml --out out");
    let bytes = std::fs::read(sandbox.path("out/checkpoint.bin")).unwrap();
    let changed =
        |at: usize| bytes.iter().enumerate().map(|(i, byte)| byte ^ if i == at { 64 } else { 0 }).collect::<Vec<u8>>();
    for (content, cause) in [
        (changed(500), "checksum"),
        (changed(8), "newer"),
        (changed(0), "not a zoswarm checkpoint"),
        (bytes[..900].into(), "cut short"),
    ] {
        sandbox.write("out/checkpoint.bin", content);
        sandbox.run("resume out").complains(2, &["checkpoint.bin", cause]);
    }
    assert!(sandbox.path("out/result.json").exists());
}

#[test]
fn a_full_disk_leaves_the_last_checkpoint_whole() {
    let sandbox = Sandbox::new(&example("paper"));
    // The metrics make each checkpoint larger than the last, until one passes the limit on a file's size.
    sandbox
        .shell("ulimit -f 40; zoswarm run s.toml --out out --checkpoint-every 20")
        .finish()
        .complains(1, &["cannot write", "checkpoint.bin"]);
    assert_eq!(sandbox.json("resume out")["digest"], sandbox.json("run s.toml")["digest"]);
}
