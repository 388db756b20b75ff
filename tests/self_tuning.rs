//! The defaults find the optimum, whatever the problem and its units.

use zoswarm_core::vector::Arithmetic;

use crate::support::random::Dice;
use crate::support::*;

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// A random problem whose objective is multiplied by `height`, and whose points are `shift + unit × x`.
fn generated(seed: u64, height: f64, unit: f64, shift: f64) -> String {
    let mut dice = Dice::new(seed);
    let agents = dice.pick(&[3, 5, 7, 11]);
    let dimension = dice.pick(&[1, 2, 4, 8]);
    let norm = dice.pick(&["l1", "l2", "max", "squared"]);
    let centers: Vec<Vec<f64>> =
        (0..agents).map(|_| dice.vector(dimension, 1.0).iter().map(|x| shift + unit * x).collect()).collect();
    let scale = height / if norm == "squared" { unit * unit } else { unit };
    let noise = height * dice.pick(&[0.0, 0.01, 0.1]);
    let width = unit * dice.pick(&[5.0, 50.0, 5000.0]);
    let network = dice.pick(&[
        "kind = 'ring'",
        "kind = 'star'",
        "kind = 'path'",
        "kind = 'ring', directed = true",
        "kind = 'complete', schedule = 'matching'",
    ]);
    format!(
        "seed = {seed}\nrounds = 4000\nobjective = {{ kind = 'distance', norm = '{norm}', scale = {scale:?}, center.each = {centers:?} }}
        noise = {{ kind = 'gaussian', std = {noise:?} }}\nconstraint = {{ kind = 'box', lower = {:?}, upper = {:?} }}
        network = {{ {network} }}\nfault = {{ kind = 'link-failure', probability = 0.2 }}",
        shift - width,
        shift + width
    )
}

#[test]
fn generated_problems_are_solved_in_any_units() {
    for (height, unit, shift) in
        [(1.0, 1.0, 0.0), (1e-8, 1.0, 0.0), (1e8, 1e-5, 0.0), (1e-4, 1e6, -3e7), (1e8, 1.0, 1e5)]
    {
        let mut gaps = Vec::new();
        for seed in 0..24 {
            let text = generated(seed, height, unit, shift);
            let result = run(&text, &[]);
            let gap = number(&result["gap"]) / number(&result["reference"]["value"]);
            assert!((-1e-6..0.05).contains(&gap) && codes(&result).is_empty(), "{text}\n{result}");
            assert!(number(&result["evaluations"]) <= 2.2 * 4000.0 * number(&result["network"]["agents"]));
            gaps.push(gap);
        }
        assert!(median(gaps.clone()) < 1e-3, "{gaps:?}");
    }
}

#[test]
fn a_change_of_units_scales_the_run() {
    for seed in 0..10 {
        let solution =
            |height: f64, unit: f64| numbers(&run(&generated(seed, height, unit, 0.0), &["rounds=29"])["solution"]);
        let plain = solution(1.0, 1.0);
        let scaled: Vec<f64> = solution(3e-9, 700.0).iter().map(|x| x / 700.0).collect();
        assert_near(&scaled, &plain, 1e-8 * plain.norm());
    }
}

const BASE: &str = "rounds = 4000\nnetwork = 'ring'\nnoise = { kind = 'gaussian', std = 0.1 }\nconstraint = { kind = 'box', lower = -10, upper = 10 }
    objective = { kind = 'distance', norm = 'squared', center.each = [[0, 5], [1, 1], [5, 0]] }";

fn median_error(changes: &[&str], optimum: [f64; 2]) -> f64 {
    let solution = |seed| numbers(&run(BASE, &[changes, &[&format!("seed={seed}")]].concat())["solution"]);
    median((1..=5).map(|seed| solution(seed).distance(&optimum)).collect())
}

#[test]
fn awkward_settings_need_no_tuning() {
    let different_sizes = "constraint=[{kind='ball',agents=[1],radius=4},{kind='ball',agents=[2],radius=4000}]";
    let cases: [(&[&str], f64); 12] = [
        (&["noise.std=0"], 1e-3),
        (&["noise.std=30"], 0.6),
        (&["noise={kind='student-t',df=3,std=1}"], 0.03),
        (&["constraint.lower=-1e4", "constraint.upper=1e4"], 0.01),
        (&["constraint=[]", "start.point=1e5"], 0.01),
        (&["constraint=[]", "start.point=0"], 0.01),
        (&[different_sizes], 0.01),
        (&["algorithm.step={scale=0.3,exponent=0.9}"], 0.15),
        (&["algorithm.probe={scale=1,exponent=0}"], 0.01),
        (&["algorithm={estimator='coordinate',mixing='tracking'}", "noise.std=0"], 1e-6),
        (&["algorithm.estimator=subgradient"], 0.01),
        (&["rounds=1e9", "stop.evaluations=26400"], 0.01),
    ];
    for (changes, limit) in cases {
        let error = median_error(changes, [2.0, 2.0]);
        assert!(error < limit, "{changes:?}: {error}");
    }
}

#[test]
fn steep_or_faint_objectives_and_late_or_lasting_faults_need_no_tuning() {
    let alone = |formula: &str| format!("objective={{kind='formula',formula='{formula}'}}");
    let steep = alone("sum(exp(x - 2) - x)");
    let cone = alone("norm(x - 2)");
    let medians = "objective={kind='distance',norm='l1',center.each=[[0,0],[1,1],[2,2],[5,5],[9,9]]}";
    let unequal = "objective={kind='formula',formula='sum(exp(x - 2) + exp(2 - x) + a * x)',params.a.each=[-3,1,2]}";
    let cases: [(&[&str], f64); 9] = [
        (&[unequal, "dimension=2", "noise.std=0", "constraint.lower=-60", "constraint.upper=60"], 1e-3),
        (&[&steep, "agents=5", "dimension=2", "noise.std=0", "constraint.lower=-50", "constraint.upper=50"], 1e-3),
        (&[&cone, "agents=5", "dimension=2", "constraint=[]", "start.point=1e-4"], 0.02),
        (&["fault={kind='message-loss',probability=0.5}"], 0.01),
        (&["fault={kind='message-loss',probability=0.5}", "constraint=[]"], 0.01),
        (&["fault={kind='delay',rounds=20}", "constraint=[]"], 0.1),
        (&["fault={kind='channel-noise',std=1,until=1300}"], 0.01),
        (&[medians, "fault={kind='partition',groups=[[1,2]],until=2800}"], 0.1),
        (&[medians, "fault={kind='crash',agents=[4,5],from=100,until=2800}"], 0.1),
    ];
    for (changes, limit) in cases {
        let error = median_error(changes, [2.0, 2.0]);
        assert!(error < limit, "{changes:?}: {error}");
    }
    let needle = ["constraint={kind='ellipsoid',radii=[3,0.001]}", "objective.domain=constraint", "noise.std=0"];
    let free = numbers(&run(BASE, &needle[..1])["reference"]["optimum"]);
    assert!(median_error(&needle, [free[0], free[1]]) < 0.01);
}

#[test]
fn a_single_agent_and_a_flat_objective_are_no_trouble() {
    assert_near(&numbers(&run(BASE, &["objective.center.each=[[3,4]]"])["solution"]), &[3.0, 4.0], 0.01);
    let flat = run(
        BASE,
        &["objective={kind='formula',formula='7'}", "agents=3", "dimension=2", "noise.std=0", "start.point=1"],
    );
    assert_near(&numbers(&flat["solution"]), &[1.0, 1.0], 1e-9);
    assert!(codes(&flat).is_empty(), "{flat}");
}

#[test]
fn agents_with_unequal_gradients_end_on_one_step() {
    let sandbox = Sandbox::new(BASE);
    let result = sandbox.json("run s.toml --out out --trace-rounds 3500 --set 'objective.scale.each=[100,1,1]'");
    assert_near(&numbers(&result["solution"]), &[6.0 / 102.0, 501.0 / 102.0], 0.01);
    let steps: Vec<f64> = sandbox.events("out").iter().filter_map(|event| event["step"].as_f64()).collect();
    assert_near(&steps, &[steps[0]; 3], 1e-3 * steps[0]);
    assert!(steps[0] > 0.0 && sandbox.read("out/metrics.csv").lines().next().unwrap().contains("step,probe"));
}

#[test]
fn each_example_ends_near_its_optimum_with_no_warning() {
    for (name, limit) in [
        ("meeting-point", 0.1),
        ("sensor-localisation", 0.1),
        ("federated-regression", 0.1),
        ("partition-heals", 0.02),
        ("lossy-radio", 0.1),
    ] {
        let result = run(&example(name), &[&format!("directory='{}'", repository("scenarios").display())]);
        assert!(number(&result["error"]) < limit && codes(&result).is_empty(), "{name}: {result}");
    }
}

#[test]
fn a_smooth_problem_without_noise_is_solved_to_full_precision() {
    for change in ["network='ring'", "fault={kind='link-failure',probability=0.3}"] {
        let error = median_error(&["noise.std=0", change], [2.0, 2.0]);
        assert!(error < 1e-7, "{change}: {error}");
    }
}

#[test]
fn a_quarter_of_a_run_is_nearly_as_good_as_a_run_of_that_length() {
    let sandbox = Sandbox::new(BASE);
    let distance_at_1000 = |rounds: u64| {
        let sweep = sandbox.json(&format!("sweep s.toml --trials 40 --set rounds={rounds} --set noise.std=1"));
        let curve = sweep["variants"][0]["curve"].as_array().unwrap();
        number(&curve.iter().find(|point| point["round"] == 1000).unwrap()["squared_error"]["mean"]).sqrt()
    };
    let ratio = distance_at_1000(4000) / distance_at_1000(1000);
    assert!(ratio < 5.0, "{ratio}");
}

#[test]
fn rare_large_slopes_count_in_full() {
    // A newsvendor: the best stock is the 0.97 quantile of a uniform demand. Both samples of a round share a demand.
    let cost = zoswarm::Oracle::new(|x, call| {
        let demand = Dice::new(call.paired_seed()).real(0.0, 100.0);
        (0.03 * (x[0] - demand)).max(0.97 * (demand - x[0]))
    });
    let text = "agents = 5\ndimension = 1\nrounds = 8000\nnetwork = 'ring'\nconstraint = { kind = 'box', lower = 0, upper = 200 }";
    for seed in 1..=3 {
        let result = scenario(text, &[&format!("seed={seed}")]).add_objective(cost.clone()).unwrap().run().unwrap();
        assert_near(result.solution(), &[97.0], 0.5);
    }
}
