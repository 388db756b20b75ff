//! Sizes that are refused in a sentence, folders that recover, and names that stay inert.

use crate::support::*;

const RING: &str =
    "rounds = 3\nagents = 4\ndimension = 2\nnetwork = 'ring'\nobjective = { kind = 'distance', center = 0 }";

#[test]
fn a_run_that_would_not_fit_in_memory_is_refused_with_its_size() {
    let sandbox = Sandbox::new(RING);
    let cases = [
        ("--set agents=1000 --set dimension=30000", "1000 agents in 30000 dimensions"),
        ("--set agents=1000 --rounds 100000 --set 'fault={kind=\"delay\",rounds=50000}'", "a delay of 50000 rounds"),
        ("--set agents=9000 --set 'network={kind=\"mobile\",radius=0.5}'", "links"),
    ];
    for (changes, cause) in cases {
        sandbox
            .shell(&format!("ulimit -v 4194304; zoswarm run s.toml --json {changes}"))
            .finish()
            .complains(2, &[cause, "GiB of memory"]);
    }
}

#[test]
fn too_many_named_variants_are_refused() {
    let variants: String = (0..10_001).map(|index| format!("[[variant]]\nname = 'v{index}'\n")).collect();
    Sandbox::new(&format!("{RING}\n{variants}"))
        .run("sweep s.toml --trials 1 --json")
        .complains(2, &["limit of 10000 variants"]);
}

#[test]
fn a_folder_without_a_checkpoint_can_be_overwritten_but_a_users_scenario_cannot() {
    let sandbox = Sandbox::new(RING);
    sandbox.shell("ulimit -f 1; zoswarm run s.toml --out out").finish().expect(1);
    sandbox.run("resume out").complains(2, &["--force"]);
    sandbox.run("run s.toml --out out --force").expect(0);
    sandbox.write("own/scenario.toml", RING);
    sandbox.run("run s.toml --out own --force").complains(2, &["Choose another folder"]);
}

#[test]
fn ids_cannot_steer_the_terminal_or_the_log() {
    let network = r#"network = { kind = "edges", nodes = ["a", "b", "\u001b[2Jc\nfake\u202e"], edges = [["a", "b"]] }"#;
    let sandbox = Sandbox::new(&RING.replace("agents = 4\n", "").replace("network = 'ring'", network));
    let output = sandbox.shell("RUST_LOG=debug zoswarm run s.toml --trace --out out 2>&1; zoswarm check s.toml; zoswarm trace out --rounds 1").finish().stdout;
    assert!(
        output.contains("fake") && !output.contains(['\u{1b}', '\u{202e}']) && !output.contains("\nfake"),
        "{output}"
    );
}

#[test]
fn half_spaces_that_enclose_a_region_together_bound_it() {
    let walls = "constraint = [{ kind = 'halfspace', normal = [-1, 0], offset = 1, agents = [1] }, { kind = 'halfspace', normal = [0, -1], offset = 1, agents = [2] }, { kind = 'halfspace', normal = [1, 1], offset = 1, agents = [3] }]";
    let is_unbounded = |changes: &[&str]| codes(&run(&format!("{RING}\n{walls}"), changes)).contains(&"unbounded-set");
    assert!(!is_unbounded(&[]) && is_unbounded(&["constraint.3.normal=[1, -1]"]));
}

/// Its pairs alone would take several times this memory.
#[test]
fn a_large_mobile_swarm_needs_memory_only_for_the_agents_that_are_near_each_other() {
    let faults = "fault=[{kind=\"link-failure\",probability=0.2},{kind=\"crash\",agents=[7]},{kind=\"leave\",agents=[9],from=2}]";
    let changes = format!("--set agents=40000 --set 'network={{kind=\"mobile\",radius=0.008}}' --set '{faults}'");
    let sandbox = Sandbox::new(RING);
    let run = format!("ulimit -v 4194304; zoswarm run s.toml --trace --out out --json {changes}");
    let sent = number(&sandbox.shell(&run).finish().expect(0).json()["messages"]["sent"]);
    let expected = 3.0 * 0.8 * std::f64::consts::PI * (0.008 * 40_000.0f64).powi(2);
    assert_near(&[sent / expected], &[1.0], 0.02);
    sandbox
        .run("run s.toml --set agents=70000 --set 'network={kind=\"mobile\",radius=0.001}'")
        .complains(2, &["at most 65536"]);
}

/// A lower limit than users have keeps the inputs small.
const HALF_A_GIB: &str = "ulimit -v 524288";

#[test]
fn check_answers_without_what_does_not_fit_or_refuses() {
    let sandbox = Sandbox::new(RING);
    let check =
        |changes: &str| sandbox.shell(&format!("ulimit -v 1048576; zoswarm check s.toml --json {changes}")).finish();
    let dense =
        check("--set agents=2600 --set network=complete").complains(0, &["not searched for", "GiB of memory"]).json();
    assert!(dense["critical_links"].is_null() && dense["connectivity"]["window"] == 1);
    check("--set agents=2000000 --set network=grid").complains(2, &["GiB of memory"]);
}

#[test]
fn a_file_that_would_not_fit_is_refused_in_each_format() {
    let sandbox = Sandbox::new(&RING.replace("agents = 4\n", "").replace("'ring'", "{ kind = 'file', file = 'f' }"));
    let crowd: String = (0..6000).map(|id| format!("{id} ")).collect();
    let files = [
        "1 2\n".repeat(5_000_000),
        format!("{{\"nodes\": [{}{{}}], \"links\": []}}", "{},".repeat(5_000_000)),
        format!("<graphml><graph>{}</graph></graphml>", "<a/>".repeat(5_000_000)),
        format!("graph [ {} ]", "edge [ source 1 target 2 ] ".repeat(2_000_000)),
        format!("graph {{ {{ {crowd} }} -- {{ {crowd} }} }}"),
        "<NUMBER OF NODES> 9000000\n<NUMBER OF LINKS> 0\n<END OF METADATA>".into(),
        "9000000\n0 1\n1 2\n".into(),
    ];
    for file in files {
        sandbox.write("f", file);
        sandbox.shell(&format!("{HALF_A_GIB}; zoswarm check s.toml")).finish().complains(2, &["GiB of memory"]);
    }
}

#[test]
fn a_round_that_does_not_fit_is_streamed_or_refused() {
    let sandbox = Sandbox::new(RING);
    let run = "run s.toml --set agents=2000 --set network=complete --rounds 1 --engine batch --trace --out";
    sandbox.run(&format!("{run} out")).expect(0);
    let limited = |arguments: &str| sandbox.shell(&format!("{HALF_A_GIB}; zoswarm {arguments}")).finish();
    assert_eq!(limited("trace out --agent 7 --format jsonl").expect(0).stdout.lines().count(), 2 * 1999 + 1);
    assert_eq!(limited("trace out --influence 7").expect(0).stdout.lines().count(), 2000);
    for question in ["--links", "--rounds 1"] {
        limited(&format!("trace out {question}")).complains(2, &["GiB of memory", "--agent"]);
    }
    sandbox.shell(&format!("ulimit -v 1048576; zoswarm {run} other")).finish().complains(2, &["a trace of"]);
}

/// No estimate knows how many samples a rule will take.
#[test]
fn what_no_estimate_foresees_is_an_error_and_no_abort() {
    let changes = "--set dimension=6000 --set objective.center=0 --set algorithm.estimator=coordinate --rounds 1";
    let run = format!("{HALF_A_GIB}; zoswarm run s.toml {changes} --samples --out out");
    Sandbox::new(RING).shell(&run).finish().complains(2, &["more memory than is available"]);
}

#[test]
fn the_estimate_follows_the_messages_that_are_sent() {
    let sandbox = Sandbox::new(RING);
    let dense = "--set agents=700 --set network=complete --set dimension=300 --set objective.center=0";
    let run = |more: &str| sandbox.shell(&format!("ulimit -v 1048576; zoswarm run s.toml {dense} {more}")).finish();
    run("--set network.schedule=matching --trace --out out").expect(0);
    run("--set 'fault={kind=\"channel-noise\",std=1}'").complains(2, &["a round of 489300 messages", "GiB of memory"]);
}

#[test]
fn a_sweep_plays_fewer_trials_at_once_where_all_would_not_fit() {
    let sweep = "ulimit -v 1048576; zoswarm sweep s.toml --set agents=1500 --set network=complete --trials 8 --threads 8 --rounds 1 --json";
    Sandbox::new(RING).shell(sweep).finish().expect(0);
}

#[test]
fn names_cannot_reorder_the_text_of_a_report() {
    let network = r#"network = { kind = "edges", nodes = ["a", "b\u202e\u0007c"], edges = [["a", "b\u202e\u0007c"]] }"#;
    let scenario = RING.replace("agents = 4\n", "name = \"x\\u2066y\"\n").replace("network = 'ring'", network);
    let sandbox = Sandbox::new(&scenario);
    for (command, out) in [("run --trace", "run"), ("sweep --trials 2", "sweep"), ("stress", "stress")] {
        sandbox.run(&format!("{command} s.toml --out {out}")).expect(0);
        let page = sandbox.read(&format!("{out}/report.html"));
        assert!(
            page.contains("x\u{fffd}y")
                && !page.contains(['\u{202e}', '\u{2066}', '\u{7}'])
                && !page.contains("\\u0007")
        );
    }
}
