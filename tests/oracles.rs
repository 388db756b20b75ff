//! `command` objectives, well-behaved and not.

use crate::support::*;

fn with_oracle(script: &str, keys: &str) -> Sandbox {
    let sandbox = Sandbox::new(&format!(
        "agents = 3\ndimension = 1\nrounds = 40\nnetwork = 'ring'\nconstraint = {{ kind = 'box', lower = 0, upper = 1 }}
        objective = {{ kind = 'command', command = ['sh', 'oracle.sh'], {keys} }}"
    ));
    sandbox.write("oracle.sh", script);
    sandbox
}

/// The processes whose ids an oracle wrote to `pids`, and that still run.
fn survivors(sandbox: &Sandbox) -> usize {
    let is_alive =
        |pid: &&str| std::fs::read_to_string(format!("/proc/{pid}/stat")).is_ok_and(|stat| !stat.contains(") Z"));
    sandbox.read("pids").lines().filter(is_alive).count()
}

#[test]
fn an_oracle_that_aborts_outside_its_box_is_minimised_to_the_boundary() {
    let sandbox = with_oracle("", "retries = 0");
    sandbox.write("o.py", "import sys\nfor line in sys.stdin:\n    x, y = map(float, line.split())\n    assert 0 <= x <= 1 and 0 <= y <= 1\n    print((x - 2) ** 2 + abs(y - 0.3), flush=True)\n");
    let result = sandbox
        .json("run s.toml --set dimension=2 --set rounds=1000 --set 'objective.command=[\"python3\", \"o.py\"]'");
    assert_near(&numbers(&result["solution"]), &[1.0, 0.3], 0.005);
    assert!(result["objective"].is_null());
}

#[test]
fn each_misbehaviour_ends_the_run_with_its_cause_and_the_run_can_be_resumed() {
    let cases = [
        ("sleep 1000 & echo $! >> pids; wait", "no answer within the timeout"),
        ("printf 1; read never", "flush"),
        ("exit 7", "exited with status 7"),
        ("sleep 1000 & echo $! >> pids; exit 3", "exited with status 3"),
        ("timeout 1000 sh -c 'echo $$ >> pids; exec sleep 1000'", "no answer within the timeout"),
        ("kill -9 $$", "killed by signal 9"),
        ("echo nan", "not finite"),
        ("echo all is well", "all is well"),
        ("yes 1", "\"1\\n1"),
        ("yes | tr -d '\\n'", "flooded"),
    ];
    let script = |trouble: &str| {
        format!(
            "echo $$ >> pids\nwhile read x; do if [ -e broken$ZOSWARM_AGENT ]; then echo last words >&2; {trouble}; else echo $x; fi; done"
        )
    };
    let expected = with_oracle(&script(":"), "").json("run s.toml");
    for (trouble, cause) in cases {
        let sandbox = with_oracle(&script(trouble), "timeout = 1.5, retries = 1");
        sandbox.write("broken2", "");
        sandbox
            .run("run s.toml --out out")
            .complains(1, &["agent 2 failed in round 1 at point [", "2 tries", cause, "last words"]);
        wait_for("the oracles to end", || survivors(&sandbox) == 0);
        std::fs::remove_file(sandbox.path("broken2")).unwrap();
        assert_eq!(essence(sandbox.json("resume out")), essence(expected.clone()));
    }
}

#[test]
fn a_retry_changes_no_bit_and_skips_are_counted() {
    let expected = with_oracle("while read x; do echo $x; done", "").json("run s.toml");
    let tires = "for i in 1 2 3 4 5 6 7; do read x; echo $x; done";
    for keys in ["", "persistent = false"] {
        let script = if keys.is_empty() { tires } else { "read x; echo $x" };
        assert_eq!(with_oracle(script, keys).json("run s.toml --engine batch")["digest"], expected["digest"]);
    }
    let skipping = with_oracle(
        "while read x; do [ $ZOSWARM_AGENT = 3 ] && exit 1; echo $x; done",
        "on_failure = 'skip', retries = 0",
    )
    .json("run s.toml");
    assert!(skipping["skipped_steps"] == 40 && codes(&skipping).contains(&"skipped-steps"), "{skipping}");
}

#[test]
fn all_agents_are_sampled_at_once_unless_jobs_caps_them() {
    // No oracle answers until all twelve have been asked.
    let sandbox = with_oracle(
        "while read x; do touch asked/$ZOSWARM_AGENT; while [ $(ls asked | wc -l) -lt 12 ]; do sleep 0.01; done; echo 1; done",
        "retries = 0",
    );
    for options in ["", "--engine batch", "--jobs 11 --set objective.timeout=1"] {
        sandbox.shell("rm -rf asked; mkdir asked").finish();
        sandbox
            .run(&format!("run s.toml --set agents=12 --set rounds=1 --json {options}"))
            .expect(i32::from(options.contains("jobs")));
    }
}

#[test]
fn a_trace_does_not_depend_on_which_oracle_answers_first() {
    let sandbox = with_oracle("while read x; do [ $ZOSWARM_AGENT = 1 ] && sleep 0.02; echo $x; done", "");
    let trace = |engine: &str| {
        sandbox.run(&format!("run s.toml --rounds 5 --trace --threads 1 --engine {engine} --out {engine}")).expect(0);
        std::fs::read(sandbox.path(&format!("{engine}/trace.bin"))).unwrap()
    };
    assert!(trace("actors") == trace("batch"));
}

#[test]
fn paired_seeds_are_shared_within_a_round_only() {
    for (seeds, distinct) in [("paired", 5), ("independent", 10)] {
        let sandbox = with_oracle(
            "while read seed x; do echo $seed >> seeds$ZOSWARM_AGENT; echo $x; done",
            &format!("seeds = '{seeds}'"),
        );
        sandbox.json("run s.toml --set rounds=5");
        let mut seen: Vec<String> = sandbox.read("seeds1").lines().map(String::from).collect();
        seen.dedup();
        assert!(seen.len() == distinct && !sandbox.read("seeds2").contains(&seen[0]));
    }
}

#[test]
fn a_slow_round_names_its_agent_and_no_child_outlives_a_killed_run() {
    let sandbox = with_oracle(
        "while read x; do if [ $ZOSWARM_AGENT = 2 ]; then sleep 1000 & echo $! >> pids; wait; fi; echo 1; done",
        "",
    );
    let running = sandbox.start("run s.toml --json");
    wait_for("the notice", || running.stderr().contains("s for agent 2"));
    assert_eq!(survivors(&sandbox), 1);
    drop(running);
    wait_for("the oracle's child to end", || survivors(&sandbox) == 0);
}

#[test]
fn a_number_before_the_first_question_is_found_out() {
    let sandbox = with_oracle("read x; echo 42; while read next; do echo $x; x=$next; done; echo $x", "");
    sandbox.run("run s.toml --json --out out").complains(1, &["more numbers for agent 1 than it was asked for"]);
    assert!(sandbox.read("out/result.json").contains("\"failed\""));
    sandbox.run("resume out").complains(2, &["checkpoint"]);
    assert!(sandbox.size("out/checkpoint.distrusted") > 0);
    assert_mentions(&sandbox.run("sweep s.toml --trials 2 --json --out sweep").stdout, &["more numbers"]);
}

#[test]
fn a_slow_program_is_given_time_for_the_answer_that_it_still_owes() {
    let program = "read x; echo 42; read y; sleep 1.2; echo $x; sleep 1.2; echo $y";
    let run =
        "run s.toml --json --set rounds=1 --set algorithm={step={scale=1,exponent=1},probe={scale=1,exponent=0.2}}";
    with_oracle(program, "").run(run).complains(1, &["more numbers"]);
}

#[test]
fn a_spare_number_in_the_middle_of_a_run_is_not_mended_by_a_retry() {
    // The stray number passes for the third answer, and the true one comes with the fourth.
    let program = "n=0; while read x; do n=$((n+1)); if [ $n = 3 ]; then echo 42; read y; printf '%s\\n%s\\n' $x $y; else echo $x; fi; done";
    with_oracle(program, "retries = 5").run("run s.toml --json").complains(1, &["more numbers"]);
}

#[test]
fn a_run_goes_on_with_a_longer_timeout_and_in_a_moved_folder() {
    let sandbox = with_oracle("sleep 0.3; while read x; do echo $x; done", "timeout = 0.05, retries = 0");
    let expected = sandbox.json("run s.toml --set objective.timeout=100");
    sandbox.run("run s.toml --out out").complains(1, &["timeout"]);
    sandbox.run("resume out --set seed=2").complains(2, &["cannot change `seed`", "`timeout`"]);
    sandbox.write("out/scenario.toml", sandbox.read("out/scenario.toml").replace("0.05", "100"));
    sandbox.run("resume out").complains(2, &["was edited", "--set"]);
    sandbox.shell("mkdir moved; mv oracle.sh out/scenario.toml moved").finish().expect(0);
    assert_eq!(
        essence(sandbox.json("resume out --set objective.timeout=100 --set directory=moved")),
        essence(expected)
    );
}

#[test]
fn jobs_caps_a_whole_sweep() {
    let sandbox =
        with_oracle("while read x; do mkdir lock || exit 1; sleep 0.002; rmdir lock; echo $x; done", "retries = 0");
    assert_eq!(sandbox.json("sweep s.toml --set rounds=5 --trials 4 --threads 4 --jobs 1")["variants"][0]["failed"], 0);
}

#[test]
fn a_missing_program_and_an_impossible_estimator_are_explained() {
    let sandbox = with_oracle("", "");
    sandbox
        .run("run s.toml --json --set 'objective.command=[\"./absent; touch made\"]'")
        .complains(1, &["cannot start `./absent; touch made`"]);
    assert!(!sandbox.path("made").exists());
    sandbox.run("run s.toml --set algorithm.estimator=subgradient").complains(2, &["values only"]);
}
