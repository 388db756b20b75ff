//! Agents that leave and join, and links that are cut one way.

use serde_json::{Value, json};
use zoswarm::rule::{Agent, Fields, Rule, RuleError};

use crate::support::*;

const CENTERS: [f64; 9] = [7.0, 3.0, 1.0, -2.0, 1.5, 2.0, -2.5, 9.0, 8.0];

/// The optimum of any of these agents is the mean of their centres.
fn swarm(faults: &str) -> String {
    format!(
        "rounds = 3000\nnetwork = {{ kind = 'regular', degree = 4 }}\nconstraint = {{ kind = 'box', lower = -30, upper = 30 }}
        objective = {{ kind = 'distance', norm = 'squared', center.each = {CENTERS:?} }}\nfault = [{faults}]"
    )
}

fn mean_without(absent: &[usize]) -> f64 {
    let centers = (1..).zip(CENTERS).filter(|(id, _)| !absent.contains(id));
    centers.map(|(_, center)| center).sum::<f64>() / (CENTERS.len() - absent.len()) as f64
}

#[track_caller]
fn assert_reaches(result: &Value, optimum: f64, tolerance: f64) {
    assert_near(&numbers(&result["reference"]["optimum"]), &[optimum], 1e-6);
    assert_near(&numbers(&result["solution"]), &[optimum], tolerance);
    assert_eq!((codes(result), &result["connectivity"]["jointly_connected"]), (vec![], &json!(true)), "{result}");
}

#[test]
fn the_rest_reach_their_own_optimum_untold_even_if_they_had_settled() {
    for mixing in ["algorithm.mixing=average", "algorithm.mixing=push-sum"] {
        for from in [1, 300, 1500] {
            let [left, crashed] = ["leave", "crash"]
                .map(|kind| run(&swarm(&format!("{{ kind = '{kind}', agents = [8, 9], from = {from} }}")), &[mixing]));
            assert_reaches(&left, mean_without(&[8, 9]), 1e-4);
            assert_eq!((&left["absent"], &left["farewells"]), (&json!(["8", "9"]), &json!(false)));
            assert_eq!(left["digest"], crashed["digest"], "nobody can tell the two apart");
            assert_mentions(&crashed["warnings"].to_string(), &["not-jointly-connected", "leave"]);
        }
    }
}

#[test]
fn a_swarm_that_had_settled_takes_in_those_that_join() {
    for from in [1, 300, 1500] {
        let result = run(&swarm(&format!("{{ kind = 'join', agents = [8, 9], from = {from} }}")), &[]);
        assert_reaches(&result, mean_without(&[]), 1e-4);
        assert_eq!(
            (&result["agents"][7]["rounds_down"], &result["connectivity"]["window"]),
            (&json!(from - 1), &json!(1))
        );
    }
    assert_reaches(&run(&swarm("{ kind = 'join', agents = [1], from = 5000 }"), &[]), mean_without(&[1]), 1e-4);
}

#[test]
fn an_agent_takes_its_set_along() {
    let wall = "constraint.2={kind='halfspace',agents=[9],normal=1,offset=-4}";
    assert_reaches(&run(&swarm("{ kind = 'leave', agents = [9], from = 200 }"), &[wall]), mean_without(&[9]), 1e-4);
    assert_reaches(&run(&swarm("{ kind = 'join', agents = [9], from = 200 }"), &[wall]), -4.0, 1e-3);
}

#[test]
fn trackers_stay_exact_through_a_farewell_whatever_else_is_down() {
    let faults = "{ kind = 'leave', agents = [8], from = 300 }, { kind = 'join', agents = [1], from = 400 }, \
        { kind = 'leave', agents = [9], from = 600 }, { kind = 'link-failure', probability = 0.3 }, \
        { kind = 'crash', agents = [2, 3], from = 250, until = 700 }";
    let fixed = ["algorithm.estimator=subgradient", "algorithm.step={scale=0.02,exponent=0}"];
    for method in ["algorithm.mixing=tracking", "algorithm.rule=gradient-tracking", "algorithm.rule=push-pull"] {
        let result = run(&swarm(faults), &[method, fixed[0], fixed[1]]);
        assert_near(&numbers(&result["solution"]), &[mean_without(&[8, 9])], 1e-9);
        assert_eq!(result["farewells"], true);
    }
}

#[test]
fn the_rest_take_over_a_leavers_share_of_a_limit() {
    // An agent with the cost a x² supplies price / 2a.
    let costs = [1.0, 2.0, 4.0, 1.0, 0.5, 2.0, 1.0, 4.0];
    let price = 40.0 / [0, 1, 5, 6, 7].map(|agent| 0.5 / costs[agent]).iter().sum::<f64>();
    let others = ["", ", { kind = 'message-loss', probability = 0.3 }, { kind = 'delay', rounds = [0, 4] }"];
    for others in others {
        let text = format!(
            "variable = 'own'\nrounds = 5000\ndimension = 1\nnetwork = 'exponential'
            objective = {{ kind = 'formula', formula = 'a * x^2', params.a.each = {costs:?} }}
            constraint = {{ kind = 'box', lower = 0, upper = 30 }}\ncoupling = {{ name = 'demand', formula = 'sum(x)', equal = 40 }}
            fault = [{{ kind = 'join', agents = [1, 5], from = 300 }}, {{ kind = 'leave', agents = [3, 4], from = 200 }}, \
                     {{ kind = 'leave', agents = [5], from = 600 }}{others}]"
        );
        let result = run(&text, &[]);
        let demand = &result["couplings"]["demand"];
        assert_near(&[number(&demand["total"]) / 40.0, number(&demand["price"]) / price], &[1.0, 1.0], 1e-4);
        assert_near(&[number(&result["objective"]) / (20.0 * price)], &[1.0], 1e-4);
        assert!(codes(&result).is_empty(), "{result}");
        assert_eq!(codes(&run(&text, &["constraint.upper=7"])), ["infeasible-limits"], "eight could, and five cannot");
    }
}

#[test]
fn an_agent_that_falls_mute_and_then_leaves_does_not_take_the_swarms_mixing_along() {
    for mute in ["kind = 'cut'", "kind = 'message-loss', probability = 1"] {
        for from in [1, 100, 300, 430] {
            let faults =
                format!("{{ {mute}, senders = [8], from = {from} }}, {{ kind = 'leave', agents = [8], from = 500 }}");
            assert_reaches(&run(&swarm(&faults), &[]), mean_without(&[8]), 1e-3);

            // Eight like agents supply 5 each.
            let text = format!(
                "variable = 'own'\nrounds = 4000\ndimension = 1\nnetwork = 'ring'\nagents = 9\nfault = [{faults}]
                objective = {{ kind = 'formula', formula = 'x^2' }}\nconstraint = {{ kind = 'box', lower = 0, upper = 30 }}
                coupling = {{ name = 'demand', formula = 'sum(x)', equal = 40 }}"
            );
            let result = run(&text, &[]);
            for agent in [0, 3, 6, 8] {
                assert_near(&numbers(&result["agents"][agent]["state"]), &[5.0], 1e-3);
            }
        }
    }
}

#[test]
fn a_run_that_stops_before_its_members_change_says_whom_it_is_judged_by() {
    let text = swarm("{ kind = 'leave', agents = [1], from = 2000 }");
    assert_eq!(codes(&run(&text, &["stop.evaluations=9000"])), ["stopped-before-change"]);
}

/// Each agent's state becomes the number of its neighbours that have left.
struct CountFarewells(zoswarm::rule::Sent<zoswarm::rule::Vector>);

impl Rule for CountFarewells {
    fn step(&self, agent: &mut Agent) -> Result<(), RuleError> {
        agent.set(self.0, vec![agent.departed().count() as f64].into())
    }
}

#[test]
fn a_users_rule_hears_the_farewells_of_its_neighbours_from_that_round_on() {
    let counting = |rounds: &str| {
        let scenario = scenario(&swarm("{ kind = 'leave', agents = [2, 4], from = 5 }"), &["network=ring", rounds]);
        let result =
            scenario.rule("count", |fields: &mut Fields| CountFarewells(fields.state())).unwrap().run().unwrap();
        Vec::from_iter(result.agents().map(|(_, state)| state[0] as u32))
    };
    assert_eq!(counting("rounds=4"), [0; 9]);
    assert_eq!(counting("rounds=5"), [1, 0, 2, 0, 1, 0, 0, 0, 0]);
}

#[test]
fn a_change_that_comes_too_late_to_follow_is_no_success_however_generous_the_set() {
    let late = swarm("{ kind = 'leave', agents = [5], from = 2900 }");
    let result = run(&late, &["constraint.upper=1e4"]);
    assert!(number(&result["error"]) > 0.1 && number(&result["gap"]) < 0.01 * number(&result["objective"]));
    assert_eq!(codes(&result), ["stalled"]);
    assert_mentions(&result["warnings"].to_string(), &["round 2900"]);
    let stopped = run(&swarm("{ kind = 'leave', agents = [5], from = 1000 }"), &["stop.tolerance=1e-6"]);
    assert_reaches(&stopped, mean_without(&[5]), 1e-4);
}

#[test]
fn a_leaver_that_joined_two_halves_splits_the_rest() {
    let result = run(&swarm("{ kind = 'leave', agents = [3], from = 100 }"), &["network=path"]);
    assert_eq!(result["connectivity"]["components"], json!([["1", "2"], ["4", "5", "6", "7", "8", "9"]]));
    assert!(!result["warnings"].to_string().contains("until"), "a leave refuses that key");
}

#[test]
fn keys_that_make_no_sense_are_refused_with_what_to_do() {
    let cases = [
        ("{ kind = 'leave', agents = [1], until = 9 }", "`crash`"),
        ("{ kind = 'join', agents = [1], from = 3, until = 9 }", "`leave`"),
        ("{ kind = 'join', agents = [1] }", "`from`"),
        ("{ kind = 'leave', agents = [1, 2, 3, 4, 5, 6, 7, 8, 9], from = 9 }", "no agent"),
        ("{ kind = 'cut', links = [[1, 2]], senders = [5] }", "nothing would be cut"),
        (
            "{ kind = 'leave', agents = [1], from = 5 }, { kind = 'join', agents = [1], from = 9 }",
            "before it has joined",
        ),
        ("{ kind = 'cut' }", "`links`"),
    ];
    for (fault, advice) in cases {
        assert_mentions(&refusal(&swarm(fault), &["network=ring"]), &[advice]);
    }
}

#[test]
fn a_ring_with_one_direction_of_a_link_cut_converges_and_a_silenced_agent_is_cut_off() {
    let one_way = swarm("{ kind = 'cut', links = [[4, 5]], senders = [5], from = 101 }");
    let result = run(&one_way, &["network=ring"]);
    assert_reaches(&result, mean_without(&[]), 1e-5);
    assert_eq!(result["messages"]["sent"], 18 * 100 + 17 * 2900);
    let silenced = run(&swarm("{ kind = 'cut', senders = [5], from = 101 }"), &["network=ring"]);
    assert_eq!(silenced["connectivity"]["components"][1], json!(["5"]));

    let dead = one_way.replace("kind = 'cut'", "kind = 'message-loss', probability = 1");
    let told = scenario(&dead, &["network=ring"]).run().unwrap().to_string();
    assert_mentions(&told, &["`cut`, with `senders`", "too slow to be measured"]);
}
