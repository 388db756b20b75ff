//! Agents that each choose a variable of their own, under shared limits, against closed forms.

use serde_json::Value;
use zoswarm::rule::{Agent, Fields, Rule, RuleError, Sent, Vector};
use zoswarm::{Oracle, Swarm};

use crate::support::random::Dice;
use crate::support::*;

/// With `a x²`, each agent supplies `price / 2a`. So the price is 8, the outputs are 4, 2 and 2, and the cost is 32.
const THREE: &str = "variable = 'own'\nrounds = 1500\ndimension = 1\nnetwork = 'ring'
objective = { kind = 'formula', formula = 'a * x^2', params.a.each = [1, 2, 2] }
constraint = { kind = 'box', lower = 0, upper = 10 }
coupling = { name = 'demand', formula = 'sum(x)', equal = 8 }
";

fn states(result: &Value) -> Vec<f64> {
    result["agents"].as_array().unwrap().iter().flat_map(|agent| numbers(&agent["state"])).collect()
}

fn price(result: &Value) -> f64 {
    number(&result["couplings"]["demand"]["price"])
}

/// Units cost `a x² + b x` between 0 and `upper`, with curvatures a hundredfold apart.
struct Dispatch {
    a: Vec<f64>,
    b: Vec<f64>,
    upper: Vec<f64>,
    demand: f64,
}

impl Dispatch {
    fn new(seed: u64, agents: usize) -> Self {
        let mut dice = Dice::new(seed);
        let mut draw = |low, high| (0..agents).map(|_| dice.real(low, high)).collect::<Vec<f64>>();
        let (a, b, upper) = (draw(-2.5, -0.5), draw(10.0, 30.0), draw(50.0, 200.0));
        let demand = upper.iter().sum::<f64>() * draw(0.2, 0.8)[0];
        Dispatch { a: a.iter().map(|power| 10f64.powf(*power)).collect(), b, upper, demand }
    }

    /// Returns the least cost and the price, by bisection on the price.
    fn optimum(&self) -> (f64, f64) {
        let output = |i: usize, price: f64| ((price - self.b[i]) / (2.0 * self.a[i])).clamp(0.0, self.upper[i]);
        let units = || 0..self.a.len();
        let (mut low, mut high) = (0.0, 1000.0);
        for _ in 0..100 {
            let middle = 0.5 * (low + high);
            *(if units().map(|i| output(i, middle)).sum::<f64>() < self.demand { &mut low } else { &mut high }) =
                middle;
        }
        (units().map(|i| (self.a[i] * output(i, low) + self.b[i]) * output(i, low)).sum(), low)
    }

    /// The scenario counts cost, output and the limit in these `units`.
    fn text(&self, [cost, output, limit]: [f64; 3]) -> String {
        let times = |values: &[f64], factor: f64| values.iter().map(|value| value * factor).collect::<Vec<_>>();
        format!(
            "variable = 'own'\nrounds = 5000\nnetwork = {{ kind = 'regular', degree = 4 }}
            objective = {{ kind = 'formula', formula = 'a * x^2 + b * x', params.a.each = {:?}, params.b.each = {:?} }}
            constraint = {{ kind = 'box', lower = 0, upper.each = {:?} }}
            coupling = {{ name = 'demand', formula = '{:?} * x', equal = {:?} }}
            fault = {{ kind = 'link-failure', probability = 0.2 }}\n",
            times(&self.a, cost / output / output),
            times(&self.b, cost / output),
            times(&self.upper, output),
            limit / output,
            self.demand * limit,
        )
    }

    #[track_caller]
    fn assert_solved(&self, units: [f64; 3], changes: &[&str], tolerance: f64) {
        let result = run(&self.text(units), changes);
        let (least, optimal_price) = self.optimum();
        let errors = [
            (number(&result["objective"]) / units[0] / least - 1.0).abs() / tolerance,
            number(&result["violation"]) / units[2] / self.demand / 1e-3,
            (price(&result) * units[2] / units[0] / optimal_price - 1.0).abs() / 1e-2,
        ];
        assert!(errors.iter().all(|error| *error < 1.0), "{errors:?} times what is allowed, with {changes:?}");
        assert!(codes(&result).is_empty(), "{}", result["warnings"]);
    }
}

#[test]
fn the_result_has_each_choice_and_each_limits_figures_and_no_solution() {
    let result = run(THREE, &[]);
    assert_near(&states(&result), &[4.0, 2.0, 2.0], 1e-6);
    let demand = &result["couplings"]["demand"];
    let figures = ["total", "limit", "violation", "price"].map(|name| number(&demand[name]));
    assert_near(&figures, &[8.0, 8.0, 0.0, 8.0], 1e-6);
    assert!(result["solution"].is_null() && codes(&result).is_empty());
    assert_near(&[number(&result["objective"])], &[32.0], 1e-6);
}

#[test]
fn a_price_is_how_the_optimal_objective_rises_with_the_limit() {
    let wanting = "objective.formula='a * (x - 5)^2'";
    let cases: [(&[&str], f64); 5] = [
        (&["coupling={name='demand',formula='x',at_least=8}"], 8.0),
        (&["coupling={name='demand',formula='x',at_most=8}"], 0.0),
        (&["coupling={name='demand',formula='x',at_most=7}", wanting], -8.0),
        (&["coupling={name='demand',formula='x',at_least=7}", wanting], 0.0),
        (&["maximize=true", "objective.formula='-a * x^2'"], -8.0),
    ];
    for (changes, expected) in cases {
        let result = run(THREE, changes);
        assert!((price(&result) - expected).abs() < 1e-5 && codes(&result).is_empty(), "{changes:?} {result}");
    }
}

#[test]
fn a_dispatch_is_solved_in_any_units_with_and_without_noise() {
    for (seed, units) in [(1, [1.0; 3]), (2, [1e9, 1e-4, 1e6]), (3, [1e-8, 1e5, 1e-7])] {
        let dispatch = Dispatch::new(seed, 30);
        dispatch.assert_solved(units, &[], 1e-6);
        dispatch.assert_solved(units, &[&format!("noise={{kind='gaussian',std={:?}}}", 2.0 * units[0])], 2e-3);
    }
}

#[test]
fn a_dispatch_is_solved_under_each_fault_and_on_directed_graphs() {
    let settings = [
        "fault={kind='message-loss',probability=0.4}",
        "fault={kind='delay',rounds=[0,6]}",
        "fault={kind='sleep',probability=0.5,agents=[1,2,3,4,5]}",
        "fault={kind='crash',agents=[1,2,3],from=20,until=2000}",
        "fault={kind='partition',groups=[[1,2,3]],until=2000}",
        "fault={kind='burst',fail=0.02,repair=0.05}",
        "network={kind='ring',directed=true}",
        "network={kind='exponential',directed=true}",
        "network='star'",
    ];
    for (seed, setting) in (10..).zip(settings) {
        Dispatch::new(seed, 16).assert_solved([1.0; 3], &[setting], 1e-5);
    }
}

/// Each agent wants its centre, and a budget on the squared lengths shrinks all of them by the factor `1 − price`.
#[test]
fn a_curved_limit_a_vector_of_limits_and_agents_without_a_part_in_one() {
    let text = "variable = 'own'\nrounds = 3000\nnetwork = 'path'
        objective = { kind = 'distance', norm = 'squared', center.each = [[6, 0], [0, 8], [1, 2], [3, 4]] }
        constraint = { kind = 'ball', radius = 20 }
        coupling = [
            { name = 'power', formula = 'dot(x, x)', at_most = 25, agents = [1, 2] },
            { name = 'sums', formula = 'x', at_least = [6, 1], agents = [3, 4] },
        ]";
    let result = run(text, &[]);
    assert_near(&states(&result), &[3.0, 0.0, 0.0, 4.0, 2.0, 2.0, 4.0, 4.0], 1e-4);
    assert_near(&[number(&result["couplings"]["power"]["price"])], &[-1.0], 1e-4);
    assert_near(&numbers(&result["couplings"]["sums"]["price"]), &[2.0, 0.0], 1e-4);
    assert_near(&numbers(&result["couplings"]["sums"]["total"]), &[6.0, 6.0], 1e-4);
}

#[test]
fn a_lone_agent_agents_without_couplings_and_a_start_without_any_slope_all_work() {
    let alone = run(THREE, &["objective.params.a=2", "agents=1", "network='complete'"]);
    assert_near(&[states(&alone)[0], price(&alone)], &[8.0, 32.0], 1e-5);
    let free = run(THREE, &["coupling=[]", "objective.formula='abs(x - a)'"]);
    assert_near(&states(&free), &[1.0, 2.0, 2.0], 1e-3);
    let resting = run(THREE, &["start.point=0", "constraint.lower=-10"]);
    assert_near(&states(&resting), &[4.0, 2.0, 2.0], 1e-5);
    let costless = run(THREE, &["objective.formula='0 * a'"]);
    assert!(number(&costless["violation"]) < 1e-6);
    for result in [alone, free, resting, costless] {
        assert!(codes(&result).is_empty(), "{result}");
    }
}

#[test]
fn generous_sets_unbounded_coordinates_and_steep_usage_need_no_care() {
    let linear = "objective.formula='a * x'";
    // With `sqrt`, each x is (price / 2a)². With `log`, it is price / a.
    let cases: [(&[&str], f64); 9] = [
        (&["constraint.upper=1e6"], 8.0),
        (&["constraint.upper=1e6", "start.point=5e5"], 8.0),
        (&["constraint.upper=1e6", "coupling.formula='x - 8 / 3'", "coupling.equal=0"], 8.0),
        (
            &[
                "constraint.upper=1e6",
                "objective.formula='a * (x - 10)^2'",
                "coupling={name='demand',formula='x',at_most=8}",
            ],
            -24.0,
        ),
        (&["constraint.upper={each=[1e5,10,10]}", "objective.formula='(2 - a) * 5 * x + (a - 1) * x^2'"], 5.0),
        (&[linear, "coupling={name='demand',formula='sqrt(x)',at_least=2}"], 2.0),
        (&[linear, "constraint.upper=100", "coupling={name='demand',formula='log(x)',at_least=0}"], 4f64.cbrt()),
        (
            &[
                "objective.formula='-a * x'",
                "constraint.upper=100",
                "coupling={name='demand',formula='exp(x)',at_most=50}",
            ],
            -0.1,
        ),
        (
            &[
                "dimension=2",
                "constraint.upper=[1,inf]",
                "objective.formula='a * x2^2'",
                "coupling.formula='1000 * x1 + x2'",
                "coupling.equal=8000",
            ],
            5000.0,
        ),
    ];
    for (changes, expected) in cases {
        for seed in ["seed=1", "seed=2", "seed=3"] {
            let result = run(THREE, &[changes, &[seed, "rounds=4000"]].concat());
            assert!((price(&result) / expected - 1.0).abs() < 5e-3, "{changes:?} {result}");
            assert!(codes(&result).iter().all(|code| *code == "unbounded-set"), "{changes:?} {result}");
        }
    }
}

#[test]
fn neither_a_distant_start_nor_a_constant_hides_a_wrong_answer() {
    let far = ["constraint.upper=1e6", "start.point=5e5"];
    let cases: [(&[&str], &[&str], f64); 4] = [
        (&far, &["coupling.formula='x - 8 / 3'", "coupling.equal=0"], 8.0),
        (&far, &["objective.formula='a * (x - 10)^2'", "coupling={name='demand',formula='x',at_most=8}"], -24.0),
        (&[], &["objective.formula='1e4 + a * x^2'"], 8.0),
        (
            &["constraint={kind='box',lower=1e7,upper=10000010}"],
            &["objective.formula='a * (x - 1e7)^2'", "coupling.equal=30000008"],
            8.0,
        ),
    ];
    for (setting, changes, expected) in cases {
        for rounds in [2, 10, 30, 100, 300] {
            let result = run(THREE, &[setting, changes, &[&format!("rounds={rounds}")]].concat());
            assert!(
                (price(&result) / expected - 1.0).abs() < 0.3 || !codes(&result).is_empty(),
                "{changes:?} {result}"
            );
        }
    }
}

#[test]
fn a_state_never_travels() {
    // The second coordinate is in no coupling, and with exact gradients it does not touch the first.
    let text =
        THREE.replace("dimension = 1", "dimension = 2\nalgorithm.estimator = 'subgradient'").replace("sum(x)", "x1");
    let sandbox = Sandbox::new(&text.replace("a * x^2", "a * x1^2").replace("1500", "200"));
    let mut messages = Vec::new();
    for (out, secret) in [("a", 1), ("b", 9)] {
        let result = sandbox.json(&format!("run s.toml --trace --out {out} --set start.point=[5,{secret}]"));
        assert_eq!(states(&result)[1], f64::from(secret));
        messages.push(sandbox.events(out).into_iter().filter(|event| event["event"] == "message").collect::<Vec<_>>());
    }
    assert!(messages[0].len() == 1200 && messages[0] == messages[1]);
    assert_near(&numbers(&messages[0][1199]["value"]), &[8.0], 0.5);
    assert_mentions(&sandbox.run("trace a --rounds 200").expect(0).stdout, &["1 → 2: price ["]);

    // The trace shows only the prices, so the rest of a message is checked by its length.
    let length = |dimension: usize| {
        problem(&THREE.replace("a * x^2", "a * x1^2").replace("dimension = 1", &format!("dimension = {dimension}")))
            .layout()
            .message_len()
    };
    assert_eq!(length(1), length(500));
}

#[test]
fn limits_that_cannot_be_met_are_named_before_and_after_a_run() {
    let together = "coupling=[{name='demand',formula='x',at_least=12},{name='smoke',formula='x^2',at_most=40}]";
    let cases: [(&str, &[&str]); 4] = [
        ("coupling.equal=31", &["`demand` cannot be met", "above 30"]),
        ("coupling.equal=30.01", &["`demand` cannot be met"]),
        ("coupling={name='demand',formula='[x, -x]',at_most=[40, -35]}", &["`demand[2]` cannot be met", "below -30"]),
        (together, &["`demand` and `smoke` cannot all be met"]),
    ];
    for (change, words) in cases {
        let warnings = scenario(THREE, &[change]).check().unwrap().warnings();
        assert_eq!(warnings[0].code, "infeasible-limits");
        assert_mentions(&warnings[0].message, words);
        let result = scenario(THREE, &[change]).run().unwrap();
        assert_eq!(result.warnings(), warnings);
        assert_mentions(&result.to_string(), &["Did not converge", "the limits cannot be met"]);
    }
    for change in ["coupling.equal=30", &together.replace("40", "48.1")] {
        assert_mentions(&scenario(THREE, &[change]).check().unwrap().to_json(), &["can meet them all"]);
    }
    let contradiction = "coupling=[{name='a',formula='x',at_most=8},{name='b',formula='x',at_least=8.03}]";
    let offset = ["constraint={kind='box',lower=1e7,upper=10000010}", "coupling.equal=30000050"];
    for changes in [["constraint=[]", contradiction], offset] {
        assert_mentions(&scenario(THREE, &changes).check().unwrap().to_json(), &["infeasible-limits"]);
    }
    let concave = scenario(THREE, &["coupling={name='demand',formula='x^2',at_least=8}"]);
    assert_eq!(concave.check().unwrap().warnings()[0].code, "nonconvex-limit");
}

#[test]
fn a_wrong_answer_is_never_a_success() {
    let mut wrong = 0;
    for seed in 0..12 {
        let dispatch = Dispatch::new(seed, 12);
        for rounds in [3, 15, 40, 100, 300] {
            let network = if seed % 2 == 0 { "network='path'" } else { "network='complete'" };
            let result = run(&dispatch.text([1.0; 3]), &[&format!("rounds={rounds}"), network]);
            let is_wrong = (number(&result["objective"]) / dispatch.optimum().0 - 1.0).abs() > 0.02;
            assert!(!is_wrong || !codes(&result).is_empty(), "{result}");
            wrong += usize::from(is_wrong);
        }
    }
    assert!(wrong > 10, "{wrong}");
    let crashed = run(THREE, &["fault={kind='crash',agents=[1]}", "start.point=0"]);
    assert!(!codes(&crashed).is_empty());
    assert_mentions(&crashed["warnings"].to_string(), &["A crash keeps agent 1"]);
}

/// Dual ascent along a tracked excess, as a user would write it. Without `moves`, each agent only meets its own share.
struct DualAscent {
    x: Sent<Vector>,
    price: Sent<Vector>,
    excess: Sent<Vector>,
    moves: bool,
}

impl DualAscent {
    fn new(fields: &mut Fields, moves: bool) -> Self {
        DualAscent { x: fields.state(), price: fields.price(), excess: fields.sent_limits("excess"), moves }
    }
}

impl Rule for DualAscent {
    fn start(&self, agent: &mut Agent) -> Result<(), RuleError> {
        if !self.moves {
            agent.set(self.x, agent.share())?;
        }
        agent.set(self.excess, agent.usage(&agent.get(self.x))? - agent.share())
    }

    fn step(&self, agent: &mut Agent) -> Result<(), RuleError> {
        let (x, excess) = (agent.get(self.x), agent.mix(self.excess));
        let price = agent.project_price(agent.mix(self.price) - 0.1 * &excess)?;
        let force = agent.gradient(&x)? - agent.usage_gradient(&x, &price)?;
        let next = agent.project(&x - if self.moves { 0.1 } else { 0.0 } * force)?;
        agent.set(self.excess, excess + agent.usage(&next)? - agent.usage(&x)?)?;
        agent.set(self.price, price)?;
        agent.set(self.x, next)
    }
}

#[test]
fn a_users_rule_gets_its_usage_and_its_share_and_is_judged_like_any_other() {
    let result = scenario(THREE, &[]).rule("dual", |fields| DualAscent::new(fields, true)).unwrap().run().unwrap();
    assert_near(result.coupling("demand").unwrap().price, &[8.0], 1e-6);
    assert_near(&result.fields()["price"].concat(), &[8.0; 3], 1e-6);
    assert!(result.warnings().is_empty() && result.solution().is_empty());

    let cost = Oracle::new(|x, call| [1.0, 2.0, 2.0][call.agent()] * x[0] * x[0]);
    let blind = scenario(THREE, &["objective=[]", "agents=3"]).add_objective(cost).unwrap();
    let result = blind.run().unwrap();
    assert_near(result.coupling("demand").unwrap().price, &[8.0], 1e-4);
    assert!(result.warnings().is_empty(), "{result}");
    for problem in [scenario(THREE, &[]), blind] {
        let result = problem.rule("share", |fields| DualAscent::new(fields, false)).unwrap().run().unwrap();
        assert_eq!(result.warnings()[0].code, "stalled");
    }
}

#[test]
fn a_rule_that_looks_for_a_neighbours_state_is_told_why_there_is_none() {
    struct Averaging(Sent<Vector>);
    impl Rule for Averaging {
        fn step(&self, agent: &mut Agent) -> Result<(), RuleError> {
            agent.set(self.0, agent.mix(self.0))
        }
    }
    let error = scenario(THREE, &[]).rule("mean", |fields| Averaging(fields.state())).unwrap().run().unwrap_err();
    assert_mentions(&error.to_string(), &["agent 1 failed in round 1", "no message has `x`"]);
}

#[test]
fn the_tolerance_waits_for_the_limits_the_prices_and_the_choices() {
    let result = run(THREE, &["stop.tolerance=1e-6", "rounds=100000"]);
    assert_eq!(result["status"], "converged");
    assert_near(&states(&result), &[4.0, 2.0, 2.0], 1e-5);
    assert_eq!(run(THREE, &["stop.tolerance=1e-3", "coupling.equal=31"])["status"], "completed");
}

#[test]
fn a_swarm_follows_a_demand_that_changes() {
    let changing = scenario(THREE, &["coupling.formula='x - sin(k / 300)'", "rounds=4000"]);
    let mut swarm = Swarm::new(&changing).unwrap();
    swarm.step(1000).unwrap();
    while !swarm.is_over() {
        swarm.step(100).unwrap();
        let demand = 8.0 + 3.0 * (swarm.round() as f64 / 300.0).sin();
        assert_near(&swarm.states().concat(), &[demand / 2.0, demand / 4.0, demand / 4.0], 0.2);
    }
}

#[test]
fn what_makes_no_sense_is_refused_with_what_to_do() {
    let cases: [(&[&str], &[&str]); 15] = [
        (&["variable=shared"], &["coupling", "variable = \"own\"", "[[constraint]]"]),
        (&["coupling.equal=[1, 2]"], &["has 2 numbers, and the formula gives one"]),
        (&["coupling.formula='[x, x, x]'", "coupling.equal=[1, 2]"], &["a list of 3"]),
        (&["coupling.at_most=9"], &["two couplings"]),
        (&["coupling={name='a',formula='x'}"], &["needs a limit"]),
        (&["coupling.equal=inf"], &["coupling.equal"]),
        (&["coupling.formula='x^2'"], &["must be affine", "at_most"]),
        (&["coupling.2={name='demand',formula='x',at_most=1}"], &["repeats"]),
        (&["reference.optimum=1"], &["reference.value"]),
        (&["algorithm.rule=extra"], &["needs a shared variable", "price-tracking"]),
        (&["algorithm.mixing=average"], &["push-sum", "Leave it out"]),
        (&["algorithm.step={scale=1,exponent=1}"], &["Leave it out"]),
        (&["algorithm.metric=full"], &["Leave it out"]),
        (&["fault={kind='byzantine',agents=[1]}"], &["Remove the fault"]),
        (&["variable=shared", "coupling=[]", "algorithm.rule=price-tracking"], &["variable = \"own\""]),
    ];
    for (changes, words) in cases {
        assert_mentions(&refusal(THREE, changes), words);
    }
    assert_mentions(&refusal(THREE, &["coupling.equal={each=[1,2,3]}"]), &["under `params`"]);
    let logarithm = ["coupling={name='demand',formula='log(x)',at_least=1}", "start.point=0"];
    assert_mentions(&refusal(THREE, &logarithm), &["agent 1", "usage of `demand` is not finite"]);
}
