//! `check`, and the same warnings after a run.

use serde_json::json;

use crate::support::*;

#[test]
fn check_and_run_both_name_an_agent_that_is_cut_off() {
    let sandbox = Sandbox::new(&example("paper"));
    let healthy = sandbox.json("check s.toml --set 'algorithm={}'");
    assert_eq!(
        (&healthy["connectivity"]["window"], &healthy["warnings"], &healthy["network"]["links"]),
        (&json!(3), &json!([]), &json!(7))
    );
    let cut = "s.toml --set 'algorithm={}' --set 'fault={kind=\"cut\",links=[[4,5],[1,5]]}'";
    for result in [sandbox.run(&format!("check {cut} --json")).expect(3).json(), sandbox.json(&format!("run {cut}"))] {
        assert_eq!(result["connectivity"]["components"], json!([["1", "2", "3", "4"], ["5"]]));
        assert_mentions(&result["warnings"].to_string(), &["not-jointly-connected", "agent 5 is cut off"]);
    }
    assert_mentions(&sandbox.run(&format!("run {cut}")).stdout, &["Did not converge"]);
}

#[test]
fn a_late_split_is_no_success_and_the_bridge_is_named_beforehand() {
    let sandbox = Sandbox::new(&example("bridge-fails"));
    let result = sandbox.json("run s.toml");
    assert!(result["connectivity"]["jointly_connected"] == false && codes(&result).contains(&"no-consensus"));
    assert_eq!(
        result["connectivity"]["longest_outage"],
        json!({ "from": 500, "until": 3000, "rounds": 2501, "cut_off": ["4", "5", "6"] })
    );
    let before = sandbox.json("check s.toml --set 'fault=[]'");
    assert_eq!((&before["critical_links"], &before["critical_agents"]), (&json!([["3", "4"]]), &json!(["3", "4"])));
}

#[test]
fn each_broken_hypothesis_has_its_code() {
    let cases: [(&[&str], &str); 14] = [
        (&["algorithm.step={scale=1,exponent=1.1}"], "summable-steps"),
        (&["algorithm.step={scale=1,exponent=0}"], "constant-steps"),
        (&["algorithm.step={scale=1,exponent=1}", "algorithm.probe={scale=1,exponent=0.6}"], "noisy-steps"),
        (&["algorithm.probe={scale=1,exponent=2}"], "noisy-steps"),
        (&["algorithm.probe={scale=1,exponent=0}"], "constant-probe"),
        (&["fault={kind='message-loss',probability=1,links=[[1,2]]}"], "dead-link"),
        (
            &[
                "constraint={kind='box',lower=0,upper=[20,0.001]}",
                "objective.domain=constraint",
                "algorithm.metric=none",
            ],
            "thin-set",
        ),
        (&["fault=[]", "rounds=3"], "slow-mixing"),
        (&["algorithm.dither=rademacher"], "biased-dither"),
        (&["noise={kind='student-t',df=2,std=1}"], "infinite-variance"),
        (&["constraint=[]"], "unbounded-set"),
        (&["constraint.3={kind='halfspace',agents=[4],normal=[-1,-1],offset=-15}"], "empty-intersection"),
        (&["network={kind='ring',directed=true}", "algorithm.mixing=average"], "not-doubly-stochastic"),
        (&["fault.2={kind='channel-noise',std=0.1}"], "noisy-channel"),
    ];
    for (changes, code) in cases {
        let warnings = scenario(&example("meeting-point"), changes).check().unwrap().warnings();
        assert_eq!(warnings.iter().map(|warning| warning.code.as_str()).collect::<Vec<_>>(), [code]);
    }
    assert_eq!(
        scenario(&example("meeting-point"), &["constraint.3={kind='halfspace',agents=[4],normal=[-1,-1],offset=-14}"])
            .check()
            .unwrap()
            .warnings(),
        []
    );
}

#[test]
fn check_starts_no_oracle_and_says_what_it_cannot_know() {
    let sandbox = Sandbox::new(
        "agents = 2\ndimension = 1\nrounds = 9\nnetwork = 'ring'\nobjective = { kind = 'command', command = ['touch', 'started'] }",
    );
    let convexity = |objective: &str| {
        let report = sandbox.json(&format!("check s.toml {objective}"));
        report["hypotheses"].as_array().unwrap().iter().find(|finding| finding["hypothesis"] == "convexity").unwrap()["verdict"].clone()
    };
    let formula = |text: &str| convexity(&format!("--set objective.kind=formula --set 'objective.formula={text}'"));
    assert_eq!(
        [convexity(""), formula("abs(x1)^3 - log(x1) + 2 * max(x)"), formula("abs(norm(x) - 1)"), formula("-x1^2")],
        ["unknown", "holds", "unknown", "unknown"]
    );
    assert!(!sandbox.path("started").exists());
}

#[test]
fn a_stalled_run_says_so_even_without_a_reference() {
    let far = ["start.point=10", "objective.norm=l1", "rounds=2000"];
    assert!(codes(&run(&example("paper"), &far)).contains(&"stalled"));
    let creeping = run(
        &example("paper"),
        &[
            &far[..],
            &["reference.compute=false", "algorithm.step={scale=0.05,exponent=0.8}", "algorithm.probe.exponent=0.1"],
        ]
        .concat(),
    );
    assert_eq!(codes(&creeping), ["stalled"]);
    let frozen = "agents = 5\ndimension = 2\nrounds = 3000\nnetwork = 'ring'\nconstraint = { kind = 'box', lower = -10, upper = 10 }
        objective = { kind = 'formula', formula = 'norm(x - 7)' }\nalgorithm.step = { scale = 1e-3, exponent = 1 }";
    assert_mentions(&run(frozen, &[])["warnings"].to_string(), &["stalled", "the objective is better by"]);
    assert!(codes(&run(frozen, &["algorithm.step=auto"])).is_empty());
}

#[test]
fn a_generous_box_hides_no_stall() {
    let result =
        run(&example("lossy-radio"), &["fault=[]", "rounds=100", "constraint.lower=-1e6", "constraint.upper=1e6"]);
    assert!(number(&result["error"]) > 10.0 && codes(&result).contains(&"stalled"), "{result}");
}

#[test]
fn links_beyond_repair_and_cuts_beyond_the_rehearsal_split_the_swarm() {
    let sandbox = Sandbox::new(&example("partition-heals"));
    let burst = "--set 'fault={kind=\"burst\",fail=0.5,repair=0,from=2900,links=[[1,2],[4,5]]}'";
    assert_eq!(
        sandbox.json(&format!("run s.toml {burst}"))["connectivity"]["components"],
        json!([["1", "5", "6"], ["2", "3", "4"]])
    );
    let late = sandbox.run("check s.toml --set rounds=1e12 --set fault.from=9e11 --set fault.until=1e12").expect(3);
    assert_mentions(&late.stdout, &["from round 900000000000 on"]);
}

#[test]
fn the_mixing_rate_is_that_of_the_rule_in_use() {
    let star = ["agents=60", "network=star", "rounds=1000"];
    let rate = |mixing| number(&run(&example("ring"), &[&star[..], &[mixing]].concat())["connectivity"]["mixing_rate"]);
    // A leaf keeps 59/60 of its value under Metropolis weights, and half under push-sum.
    assert_near(&[rate("algorithm.mixing=average")], &[59.0 / 60.0], 1e-6);
    assert_near(&[rate("algorithm.mixing=push-sum")], &[0.5], 0.01);
}
