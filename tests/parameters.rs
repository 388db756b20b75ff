//! Linear constraints among parameters that have a log scale or are whole numbers, against brute force.

use std::sync::{Arc, Mutex};

use zoswarm::Oracle;

use crate::support::*;

const PARAMETERS: &str = "rounds = 1500\nagents = 3\nnetwork = 'ring'
parameter = [
    { name = 'rate', lower = 1e-6, upper = 1, scale = 'log' },
    { name = 'decay', lower = 1e-6, upper = 1, scale = 'log' },
    { name = 'layers', lower = 1, upper = 20, integer = true },
    { name = 'heads', lower = 1, upper = 20, integer = true },
    { name = 'share', lower = 0, upper = 10 },
]
";

fn loss(x: &[f64]) -> f64 {
    let squares =
        [(x[0] / 0.02).log10(), (x[1] / 0.005).log10(), (x[2] - 12.0) / 5.0, (x[3] - 9.0) / 4.0, (x[4] - 6.0) / 3.0];
    1.0 + squares.iter().map(|it| it * it).sum::<f64>()
}

/// Returns the least loss on the wall `normal · x = offset`, over a grid of the first two parameters in it. The others
/// stay at their best.
fn least_on_wall(normal: [f64; 5], offset: f64) -> f64 {
    let involved: Vec<usize> = (0..5).filter(|&i| normal[i] != 0.0).collect();
    let (free, bound) = (involved[0], involved[1]);
    let grid: Vec<f64> = match free {
        0 | 1 => (0..6000).map(|i| 10f64.powf(-f64::from(i) / 1000.0)).collect(),
        _ => (1..=20).map(f64::from).collect(),
    };
    let loss_at = |&value: &f64| {
        let mut x = [0.02, 0.005, 12.0, 9.0, 6.0];
        x[free] = value;
        x[bound] = (offset - normal[free] * value) / normal[bound];
        if matches!(bound, 2 | 3) {
            x[bound] = x[bound].floor();
        }
        if x[bound] > 0.0 { loss(&x) } else { f64::INFINITY }
    };
    grid.iter().map(loss_at).fold(f64::INFINITY, f64::min)
}

#[test]
fn every_sample_and_the_answer_meet_the_constraint_in_the_users_units() {
    let cases = [
        ("polytope", [1.0, 1.0, 0.0, 0.0, 0.0], 0.004),
        ("polytope", [1.0, -1.0, 0.0, 0.0, 0.0], 0.0),
        ("polytope", [-1.0, -1.0, 0.0, 0.0, 0.0], -0.2),
        ("polytope", [0.0, 0.0, 2.0, 3.0, 0.0], 30.5),
        ("polytope", [0.0, 0.0, 1.0, 0.0, 1.0], 10.3),
        ("polytope", [1000.0, 0.0, 1.0, 0.0, 0.0], 14.0),
        ("affine", [0.0, 0.0, 1.0, 1.0, 0.0], 12.0),
        ("affine", [1.0, 1.0, 0.0, 0.0, 0.0], 0.1),
    ];
    for (kind, normal, offset) in cases {
        let samples = Arc::new(Mutex::new(Vec::new()));
        let seen = samples.clone();
        let oracle = Oracle::new(move |x, _| {
            seen.lock().unwrap().push(x.to_vec());
            loss(x)
        });
        let constraint = format!("constraint={{kind='{kind}',matrix=[{normal:?}],offset=[{offset:?}]}}");
        let result = scenario(PARAMETERS, &[&constraint]).add_objective(oracle).unwrap().run().unwrap();
        for x in samples.lock().unwrap().iter().map(Vec::as_slice).chain([result.solution()]) {
            let excess = x.iter().zip(normal).map(|(x, weight)| x * weight).sum::<f64>() - offset;
            assert!(if kind == "affine" { excess.abs() } else { excess } < 1e-12, "{x:?} breaks {constraint}");
            assert!(x[2].fract() == 0.0 && x[3].fract() == 0.0);
        }
        let (found, least) = (loss(result.solution()), least_on_wall(normal, offset));
        assert!(found < 1.03 * least, "{found} is not {least}, at {:?} under {constraint}", result.solution());
    }
}

#[test]
fn a_constraint_that_cannot_be_kept_is_refused() {
    let text = format!("{PARAMETERS}objective = {{ kind = 'formula', formula = 'share' }}");
    let cases = [
        ("{kind='affine',matrix=[[0,0,2,4,0]],offset=[7]}", "is met by no values"),
        ("{kind='halfspace',normal=[1,1,0,0,0],offset=0}", "is met by no values"),
        ("{kind='halfspace',normal=1,offset=9,agents=[1]}", "differ between agents"),
        ("{kind='ball',radius=9}", "Only a `halfspace`"),
    ];
    for (constraint, words) in cases {
        assert_mentions(&refusal(&text, &[&format!("constraint={constraint}")]), &[words]);
    }
}

#[test]
fn whole_numbers_are_found_whatever_their_order_and_however_wide_their_ranges() {
    let integers = |names: &[&str]| {
        let tables: Vec<String> = names
            .iter()
            .map(|name| format!("{{ name = '{name}', lower = 1, upper = 4096, integer = true }}"))
            .collect();
        format!("stop.evaluations = 4000\nparameter = [{}]\n", tables.join(", "))
    };
    let cost = "objective={kind='formula',formula='1 + (gpus - 8)^2 + (seq - 20)^2 / 100'}";
    for (names, row) in [(["batch", "seq", "gpus"], [1, 0, -32]), (["gpus", "seq", "batch"], [-32, 0, 1])] {
        let result =
            run(&integers(&names), &[cost, &format!("constraint={{kind='affine',matrix=[{row:?}],offset=[0]}}")]);
        assert_eq!([&result["parameters"]["gpus"], &result["parameters"]["batch"]], [8, 256]);
    }
    let chain = "constraint={kind='polytope',matrix=[[1,-1,0,0],[0,1,-1,0],[0,0,1,-1],[1,1,1,1]],offset=[0,0,0,4096]}";
    let result = run(&integers(&["a", "b", "c", "d"]), &["objective={kind='formula',formula='-a'}", chain]);
    let x = numbers(&result["solution"]);
    assert!(x.is_sorted() && x.iter().sum::<f64>() <= 4096.0 && x[0] >= 1020.0, "{x:?}");
}
