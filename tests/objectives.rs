//! Formulas, data losses, and the reference optimum.

use crate::support::random::Dice;
use crate::support::*;

fn with_formula(formula: &str) -> String {
    format!(
        "agents = 1\ndimension = 3\nrounds = 1\n[objective]\nkind = 'formula'\nparams = {{ a = 2, v = [1, 0, -1] }}\nformula = '{formula}'"
    )
}

#[test]
fn formulas_have_the_usual_precedence_and_functions() {
    let cases = [
        ("-3^2", -9.0),
        ("2^3^2", 512.0),
        ("2**-1 + 1e1 - .5", 10.0),
        ("8 / 4 / 2 - 1 - 1", -1.0),
        ("x1 + a * x2 ^ 2 - x[3]", 7.0),
        ("sum(x) + mean(x) * 3 + min(x) + max(x, 0)[2]", 0.0),
        ("norm(x) + norm1(x) + norminf(x)", 10.0),
        ("dot(v, x) + hypot(3, 4) + max(1, 5, 2)", 9.0),
        ("log(exp(2)) + log10(100) + cos(pi) + sqrt(abs(-9))", 6.0),
        ("max(x / x) + norm(x / x)^2 + sum(1 / x) + mean(-(x / x))", 4.0),
        ("sum([x / x, a] * [x, 1]) + min([a, x1] / 2)", 3.5),
    ];
    for (formula, expected) in cases {
        assert_near(&[problem(&with_formula(formula)).objective(&[1.0, -2.0, 2.0]).unwrap()], &[expected], 1e-12);
    }
}

#[test]
fn an_error_in_a_formula_is_located() {
    let cases = [
        ("x1 + foo", "7:17", "unknown name `foo`"),
        ("x4", "7:12", "from 1 to 3"),
        ("x - v", "7:12", "3 numbers"),
        ("2 x1", "7:14", "`*`"),
        ("sum(x", "7:17", "`)`"),
    ];
    for (formula, place, cause) in cases {
        assert_mentions(&refusal(&with_formula(formula), &[]), &[place, cause]);
    }
}

fn data(sandbox: &Sandbox, keys: &str) -> String {
    format!(
        "agents = 3\nrounds = 1\nnetwork = 'ring'\ndirectory = '{}'\nobjective = {{ kind = 'data', file = 'd.csv', {keys} }}",
        sandbox.path("").display()
    )
}

fn table() -> Sandbox {
    let sandbox = Sandbox::new("");
    sandbox.write("d.csv", "a,b,y\n1,0,3\n0,2,1\n3,1,3\n0,1,1\n");
    sandbox
}

#[test]
fn subgradients_match_differences() {
    let sandbox = table();
    let mut dice = Dice::new(1);
    let formulas = [
        "sum(abs(x - v)^3) / a + logsumexp(x * x1)",
        "max(x) * sin(x2) - min(x1, tanh(x3)) + norm([x, 1])",
        "mean(softplus(x)) + 2^x1 + atan(x2 / (3 + x3))",
    ];
    let losses = ["hinge", "logistic", "squared", "absolute", "quantile"]
        .map(|loss| data(&sandbox, &format!("loss = '{loss}', quantile = 0.8, l1 = 0.3, l2 = 0.2, intercept = true")));
    let norms = ["l1", "l2", "max", "squared"].map(|norm| format!("agents = 1\nrounds = 1\nobjective = {{ kind = 'distance', norm = '{norm}', scale = 3, center = [1, 0, 2] }}"));
    for text in formulas.map(with_formula).iter().chain(&losses).chain(&norms) {
        let objective = problem(text).agents[0].objective.clone();
        let point = dice.vector(3, 2.0);
        let at = |i: usize, shift: f64| {
            objective.known_value(&[0, 1, 2].map(|j| point[j] + if i == j { shift } else { 0.0 }), 1).unwrap()
        };
        assert_near(&objective.subgradient(&point, 1), &[0, 1, 2].map(|i| (at(i, 1e-6) - at(i, -1e-6)) / 2e-6), 1e-6);
    }
}

#[test]
fn a_data_objective_is_the_mean_loss_plus_the_penalty_however_it_is_split() {
    let sandbox = table();
    // At this point the predictions are 2, -1, 3 and 0, and the classes +1, -1, +1 and -1.
    let logistic = [2.0, 1.0, 3.0, 0.0].map(|margin: f64| (-margin).exp().ln_1p()).iter().sum::<f64>() / 4.0;
    for (loss, mean) in
        [("squared", 1.5), ("absolute", 1.0), ("quantile", 0.8), ("hinge", 0.25), ("logistic", logistic)]
    {
        for split in ["round-robin", "contiguous", "sorted"] {
            let keys =
                format!("loss = '{loss}', quantile = 0.8, l1 = 0.5, l2 = 2, intercept = true, split = '{split}'");
            assert_near(
                &[problem(&data(&sandbox, &keys)).objective(&[1.0, -1.0, 1.0]).unwrap()],
                &[mean + 1.0 + 2.0],
                1e-12,
            );
        }
    }
    let sorted = problem(&data(&sandbox, "loss = 'absolute', split = 'sorted'"));
    assert_eq!(sorted.local_objectives(0..3, 1, &[0.0, 0.0]).flatten().collect::<Vec<_>>(), [0.5, 0.75, 0.75]);
    // Standardised, a column's mean square is 1.
    let standard = problem(&data(&sandbox, "loss = 'squared', standardize = true"));
    let [ahead, here, behind] = [1.0, 0.0, -1.0].map(|weight| standard.objective(&[weight, 0.0]).unwrap());
    assert_near(&[ahead + behind - 2.0 * here], &[2.0], 1e-12);
}

#[test]
fn no_point_near_the_reference_optimum_is_better() {
    let sandbox = Sandbox::new("");
    let mut dice = Dice::new(2);
    let rows: String = (0..40)
        .map(|_| dice.vector(3, 1.0))
        .map(|row| format!("{},{},{}\n", row[0], row[1], (row[0] + row[2]).signum()))
        .collect();
    sandbox.write("d.csv", rows);
    for loss in ["hinge", "logistic", "squared", "absolute", "quantile"] {
        let text = data(&sandbox, &format!("loss = '{loss}', quantile = 0.3, l1 = 0.01, l2 = 0.05, intercept = true"));
        let problem = problem(&text);
        let reference = run(&text, &[])["reference"].clone();
        let optimum = numbers(&reference["optimum"]);
        let least = number(&reference["value"]);
        for _ in 0..300 {
            let nearby: Vec<f64> = optimum.iter().map(|x| x + dice.real(-1e-3, 1e-3)).collect();
            assert!(problem.objective(&nearby).unwrap() > least - 1e-9, "{loss}");
        }
    }
}

#[test]
fn a_flat_bottom_has_an_optimal_value_but_no_optimum() {
    let result = run(
        "rounds = 1\nnetwork = 'ring'\nobjective = { kind = 'distance', norm = 'l1', center.each = [0, 1, 5, 9] }",
        &[],
    );
    assert!(result["reference"]["optimum"].is_null() && result["error"].is_null());
    assert_near(&[number(&result["reference"]["value"])], &[13.0], 1e-8);
}

#[test]
fn a_value_that_is_not_finite_ends_the_run_before_a_neighbour_sees_it() {
    let text = "agents = 4\ndimension = 1\nrounds = 500\nnetwork = 'ring'\nstart.point = 5
        objective = [{ kind = 'formula', formula = 'x1^2' }, { kind = 'formula', agents = [3], formula = '0 * log(x1 - 1)' }]";
    let failed = Sandbox::new(text)
        .run("run s.toml --json")
        .complains(1, &["agent 3 failed in round", "at point [", "NaN"])
        .json();
    assert!(failed["status"] == "failed" && numbers(&failed["solution"])[0].is_finite());
    assert_mentions(
        &refusal(&example("paper"), &["constraint=[]", "algorithm.step={scale=1e308,exponent=0}"]),
        &["agent 1", "round 1", "not finite"],
    );
}

#[test]
fn a_vector_that_a_formula_combines_with_the_point_gives_the_dimension() {
    let scenario = |objective: &str| {
        format!("rounds = 1\nagents = 2\nnetwork = 'ring'\nobjective = {{ kind = 'formula', {objective} }}")
    };
    let cases = [
        ("formula = 'norm(x - [1, 2, 3])'", 3),
        ("formula = 'max([x1, 0]) + dot(w, abs(x))', params.w = [1, 2, 3, 4]", 4),
        ("formula = 'sum(c[1] * x^2 - b * x)', params = { c = [1, 2], b.each = [[1, 2, 3], [4, 5, 6]] }", 3),
        ("formula = 'norm(x - c)', params.c = { uniform = [0, 1], size = 5 }", 5),
        ("formula = 'abs(x1 - c[1]) + abs(x2 - c[2])', params.c = [7, 8]", 2),
    ];
    for (objective, dimension) in cases {
        assert_eq!(problem(&scenario(objective)).dimension, dimension, "{objective}");
    }
    let coefficients = scenario("formula = 'c[1] * norm(x) + c[2]', params.c = [1, 2]");
    assert_mentions(&refusal(&coefficients, &[]), &["`dimension`"]);
}

#[test]
fn a_constraint_may_be_a_bare_name() {
    let text = "rounds = 20\nagents = 2\nnetwork = 'ring'\nconstraint = 'simplex'\nobjective = { kind = 'distance', center = [3, 1] }";
    assert_eq!(run(text, &[])["digest"], run(text, &["constraint={kind='simplex'}"])["digest"]);
    let total: f64 = numbers(&run(text, &["constraint.total=2"])["solution"]).iter().sum();
    assert_near(&[total], &[2.0], 1e-9);
    assert_mentions(&refusal(text, &["constraint=simplx"]), &["did you mean `simplex`"]);
}
