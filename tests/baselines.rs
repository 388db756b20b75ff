//! The standard rules, liars, sleep, local steps and objectives that change.

use serde_json::json;

use crate::support::*;

/// The optimum is the mean of the centres, weighted by the scales.
const SMOOTH: &str = "rounds = 3000\nnetwork = 'ring'\nconstraint = { kind = 'box', lower = -10, upper = 10 }
    objective = { kind = 'distance', norm = 'squared', center.each = [[0, 5], [1, 1], [5, 0], [2, -2]], scale.each = [1, 2, 1, 4] }";
const OPTIMUM: [f64; 2] = [15.0 / 8.0, -1.0 / 8.0];
const EXACT: [&str; 5] = ["extra", "exact-diffusion", "admm", "gradient-tracking", "push-pull"];

fn with_rule(rule: &str, changes: &[&str]) -> serde_json::Value {
    run(SMOOTH, &[&[format!("algorithm.rule={rule}").as_str()], changes].concat())
}

#[test]
fn exact_rules_reach_the_optimum_with_a_constant_step_and_with_their_own() {
    for rule in EXACT {
        for estimator in ["two-sided", "coordinate", "subgradient"] {
            for step in ["auto", "{scale=0.02,exponent=0}"] {
                let result =
                    with_rule(rule, &[&format!("algorithm.estimator={estimator}"), &format!("algorithm.step={step}")]);
                assert_near(&numbers(&result["solution"]), &OPTIMUM, 1e-8);
                assert!(number(&result["disagreement"]) < 1e-8 && codes(&result).is_empty(), "{result}");
            }
        }
        let wall = with_rule(rule, &["constraint.lower=[-10, 1]"]);
        assert_near(&numbers(&wall["solution"]), &[OPTIMUM[0], 1.0], 1e-6);
    }
}

#[test]
fn trackers_find_a_step_that_is_stable_on_their_graph() {
    let bipartite: Vec<[u32; 2]> = (1..=6).flat_map(|a| (7..=12).map(move |b| [a, b])).collect();
    let networks = [
        "network={kind='ring',directed=true}".to_owned(),
        format!("network={{kind='edges',edges={bipartite:?}}}"),
        "fault={kind='link-failure',probability=0.5}".to_owned(),
    ];
    for rule in ["gradient-tracking", "push-pull"] {
        for network in &networks {
            let twelve = "objective={kind='distance',norm='squared',center.uniform=[-3,3]}";
            let result = with_rule(rule, &["agents=12", "dimension=2", "rounds=5000", twelve, network]);
            assert!(number(&result["error"]) + number(&result["disagreement"]) < 1e-2, "{rule} {network} {result}");
        }
    }
    for rule in ["gradient-tracking", "push-pull"] {
        let result = with_rule(rule, &["fault={kind='sleep',probability=0.5}", "rounds=10000"]);
        assert_near(&numbers(&result["solution"]), &OPTIMUM, 1e-6);
    }
    let unbalanced = "network={kind='edges',directed=true,edges=[[1,2],[2,3],[3,4],[4,1],[1,3]]}";
    let result = with_rule("push-pull", &[unbalanced, "fault={kind='link-failure',probability=0.3}"]);
    assert_near(&numbers(&result["solution"]), &OPTIMUM, 1e-8);
    assert!(codes(&result).is_empty(), "{result}");
}

#[test]
fn every_default_step_is_usable_under_noise_and_in_other_units() {
    for rule in EXACT.into_iter().chain(["dual-averaging", "choco", "event-triggered"]) {
        for (scale, noise) in [(1.0, 0.1), (1e6, 1e5), (1e-6, 0.0)] {
            let scales = format!("objective.scale.each={:?}", [1.0, 2.0, 1.0, 4.0].map(|it| it * scale));
            let result = with_rule(rule, &[&scales, &format!("noise={{kind='gaussian',std={noise:?}}}")]);
            assert_near(&numbers(&result["solution"]), &OPTIMUM, 0.1);
        }
    }
}

#[test]
fn a_rule_outside_its_conditions_is_warned_of_and_nonsense_is_refused() {
    let cases = [
        ("extra", "fault={kind='link-failure',probability=0.1}", "changing-graph"),
        ("admm", "network.directed=true", "not-symmetric"),
        ("exact-diffusion", "objective.norm=l1", "not-smooth"),
        ("push-pull", "fault={kind='message-loss',probability=0.1}", "unreliable-links"),
        ("gradient-tracking", "fault={kind='delay',rounds=1}", "not-doubly-stochastic"),
        ("event-triggered", "network.directed=true", "not-symmetric"),
        ("choco", "network.schedule=matching", "changing-graph"),
        ("dual-averaging", "constraint.2={kind='ball',radius=9,agents=[1]}", "different-sets"),
        ("extra", "fault={kind='sleep',probability=0.1,agents=[1]}", "uneven-sleep"),
        ("descent", "fault={kind='byzantine',agents=[1]}", "unguarded-liars"),
        ("descent", "algorithm.mixing=trimmed-mean", "too-few-neighbours"),
    ];
    for (rule, change, code) in cases {
        assert!(codes(&with_rule(rule, &["rounds=20", change])).contains(&code), "{rule} {change}");
    }
    let refusals: [(&[&str], &str); 6] = [
        (&["algorithm.rule=extra", "algorithm.mixing=clipped"], "does its own mixing"),
        (&["algorithm.rule=admm", "algorithm.local_steps=2"], "belongs to the rule `descent`"),
        (&["algorithm.liars=1"], "no effect"),
        (&["algorithm.rule=choco", "algorithm.compress={kind='top-k',keep=3}"], "keep"),
        (&["algorithm.mixing=push-sum", "fault={kind='byzantine',agents=[1]}"], "false total"),
        (&["fault={kind='byzantine',agents=[1],std=1}"], "does not apply"),
    ];
    for (changes, cause) in refusals {
        assert_mentions(&refusal(SMOOTH, changes), &[cause]);
    }
}

#[test]
fn numbers_and_samples_are_counted_as_the_rule_spends_them() {
    let fixed = ["rounds=10", "algorithm.step={scale=0.01,exponent=1}", "algorithm.probe={scale=1,exponent=0.25}"];
    let spent = |rule: &str, change: &str| {
        let result = with_rule(rule, &[&fixed[..], &[change]].concat());
        [&result["messages"]["numbers"], &result["evaluations"]].map(number)
    };
    assert_eq!(spent("descent", "seed=1"), [160.0, 80.0]);
    assert_eq!(spent("descent", "algorithm.local_steps=3"), [160.0, 240.0]);
    assert_eq!(spent("descent", "algorithm.mixing=tracking"), [320.0, 80.0]);
    assert_eq!(spent("choco", "algorithm.compress={kind='random-k',keep=1}"), [80.0, 80.0]);
    assert_near(&numbers(&run(SMOOTH, &["algorithm.local_steps=5", "rounds=600"])["solution"]), &OPTIMUM, 1e-3);
}

#[test]
fn honest_agents_end_among_their_own_centres_under_every_attack() {
    let liars = example("liars");
    for attack in ["constant", "sign-flip", "gaussian", "mimic-spread"] {
        for mixing in ["trimmed-mean", "clipped"] {
            let result = run(&liars, &[&format!("fault.attack={attack}"), &format!("algorithm.mixing={mixing}")]);
            // Centres are uniform in a cube of side 2, so they lie about 1 from their mean.
            assert!(
                number(&result["error"]) < 0.5 && number(&result["disagreement"]) < 0.01,
                "{attack} {mixing} {result}"
            );
        }
    }
    assert!(number(&run(&liars, &["algorithm.mixing=average"])["error"]) > 5.0);
}

#[test]
fn observers_leave_liars_out_and_the_trace_marks_their_lies() {
    let sandbox = Sandbox::new(&format!("fault = {{ kind = 'byzantine', agents = [4], value = [7, 8] }}\n{SMOOTH}"));
    let result = sandbox.json("run s.toml --out out --trace-rounds 1..2");
    assert_near(&numbers(&result["reference"]["optimum"]), &[7.0 / 4.0, 7.0 / 4.0], 1e-6);
    assert_eq!(result["liars"], json!(["4"]));
    assert_mentions(&sandbox.run("trace out --agent 1 --rounds 2").stdout, &["[7, 8]", "a lie of"]);
}

#[test]
fn sleepers_take_no_samples_and_the_optimum_stays_where_it_is() {
    for sleep in ["{kind='sleep',probability=0.5}", "{kind='sleep',probability=0.7,agents=[4]}"] {
        let result = run(SMOOTH, &[&format!("fault={sleep}")]);
        assert_near(&numbers(&result["solution"]), &OPTIMUM, 0.02);
        assert!(number(&result["evaluations"]) < 0.85 * 2.2 * 4.0 * 3000.0 && codes(&result).is_empty(), "{result}");
    }
}

#[test]
fn a_moving_optimum_is_followed_to_the_end() {
    let moving = "rounds = 3000\nnetwork = 'ring'\ndimension = 2\nconstraint = { kind = 'box', lower = -4, upper = 4 }
        noise = { kind = 'gaussian', std = 0.01 }
        objective = { kind = 'formula', formula = 'sum((x - c - [sin(k / 100), cos(k / 100)])^2)', params.c.each = [-1, 0, 1] }";
    let result = run(moving, &[]);
    assert_near(&numbers(&result["solution"]), &[30f64.sin(), 30f64.cos()], 0.1);
    assert!(codes(&result).is_empty(), "{result}");
    assert_eq!(codes(&run(moving, &["algorithm.step={scale=1e-3,exponent=0}"])), ["stalled"]);
    let named = run(SMOOTH, &["agents=2", "dimension=1", "objective={kind='formula',formula='(x - k)^2',params.k=3}"]);
    assert_near(&numbers(&named["solution"]), &[3.0], 1e-6);
}
