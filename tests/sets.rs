//! Projections, against a QP solver that is given the constraints in the test's own words.

use std::cmp::Ordering;
use std::sync::Arc;

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};
use zoswarm_core::metric::Metric;
use zoswarm_core::set::Set;
use zoswarm_core::vector::Arithmetic;

use crate::support::random::Dice;
use crate::support::*;

/// Constraints `rows · x + slack = offsets`, with the slack in `cones`.
#[derive(Default)]
struct Conic {
    rows: Vec<Vec<f64>>,
    offsets: Vec<f64>,
    cones: Vec<SupportedConeT<f64>>,
}

impl Conic {
    fn add(&mut self, cone: fn(usize) -> SupportedConeT<f64>, rows: Vec<Vec<f64>>, offsets: Vec<f64>) {
        self.cones.push(cone(rows.len()));
        self.rows.extend(rows);
        self.offsets.extend(offsets);
    }

    /// `‖matrix (x − center)‖ ≤ 1`.
    fn add_ellipsoid(&mut self, matrix: &[Vec<f64>], center: &[f64]) {
        let offsets = [1.0].into_iter().chain(matrix.iter().map(|row| row.dot(center))).collect();
        self.add(SupportedConeT::SecondOrderConeT, [&[vec![0.0; center.len()]], matrix].concat(), offsets);
    }

    /// In the metric `K Kᵀ`. `None` where the solver does not reach its tolerance.
    fn project(&self, point: &[f64], factor: &[Vec<f64>]) -> Option<Vec<f64>> {
        let metric: Vec<Vec<f64>> = factor.iter().map(|a| factor.iter().map(|b| a.dot(b)).collect()).collect();
        let linear: Vec<f64> = metric.iter().map(|row| -row.dot(point)).collect();
        let settings = DefaultSettings {
            verbose: false,
            tol_gap_abs: 1e-10,
            tol_gap_rel: 1e-10,
            tol_feas: 1e-10,
            ..Default::default()
        };
        let mut solver = DefaultSolver::new(
            &CscMatrix::from(&metric).to_triu(),
            &linear,
            &CscMatrix::from(&self.rows),
            &self.offsets,
            &self.cones,
            settings,
        )
        .unwrap();
        solver.solve();
        (solver.solution.status == SolverStatus::Solved).then_some(solver.solution.x)
    }
}

/// A constraint of the given kind that holds at `inside`, as a table and in `conic`.
fn constraint(kind: usize, inside: &[f64], dice: &mut Dice, conic: &mut Conic) -> String {
    let m = inside.len();
    let diagonal = |value: &dyn Fn(usize) -> f64| {
        (0..m).map(|i| (0..m).map(|j| if i == j { value(i) } else { 0.0 }).collect()).collect::<Vec<Vec<f64>>>()
    };
    let center: Vec<f64> = inside.iter().map(|x| x + dice.real(-0.1, 0.1)).collect();
    let radius = dice.real(0.6, 2.0);
    let radii = (0..m).map(|_| dice.real(0.4, 3.0)).collect::<Vec<_>>();
    let count = if kind == 5 { 1 } else { dice.whole(1..=2 * m + 2) };
    let normals: Vec<Vec<f64>> = (0..count).map(|_| dice.vector(m, 2.0)).collect();
    let offsets: Vec<f64> =
        normals.iter().map(|normal| normal.dot(inside) + if kind == 5 { 0.0 } else { dice.real(0.05, 1.0) }).collect();
    match kind {
        0 => {
            let [lower, upper] =
                [-1.0, 1.0].map(|side| center.iter().zip(&radii).map(|(c, r)| c + side * r).collect::<Vec<_>>());
            conic.add(SupportedConeT::NonnegativeConeT, diagonal(&|_| 1.0), upper.clone());
            conic.add(SupportedConeT::NonnegativeConeT, diagonal(&|_| -1.0), lower.iter().map(|low| -low).collect());
            format!("kind = 'box', lower = {lower:?}, upper = {upper:?}")
        }
        1 => {
            conic.add_ellipsoid(&diagonal(&|_| 1.0 / radius), &center);
            format!("kind = 'ball', center = {center:?}, radius = {radius}")
        }
        2 => {
            let signs: Vec<Vec<f64>> =
                (0..1 << m).map(|bits| (0..m).map(|i| if bits >> i & 1 == 1 { 1.0 } else { -1.0 }).collect()).collect();
            conic.add(
                SupportedConeT::NonnegativeConeT,
                signs.clone(),
                signs.iter().map(|row| radius + row.dot(&center)).collect(),
            );
            format!("kind = 'l1-ball', center = {center:?}, radius = {radius}")
        }
        3 => {
            conic.add(SupportedConeT::NonnegativeConeT, diagonal(&|_| -1.0), vec![0.0; m]);
            conic.add(SupportedConeT::ZeroConeT, vec![vec![1.0; m]], vec![inside.iter().sum()]);
            format!("kind = 'simplex', total = {}", inside.iter().sum::<f64>())
        }
        4 | 5 => {
            conic.add(
                if kind == 4 { SupportedConeT::NonnegativeConeT } else { SupportedConeT::ZeroConeT },
                normals.clone(),
                offsets.clone(),
            );
            format!(
                "kind = '{}', matrix = {normals:?}, offset = {offsets:?}",
                if kind == 4 { "polytope" } else { "affine" }
            )
        }
        6 => {
            conic.add(SupportedConeT::NonnegativeConeT, normals[..1].into(), offsets[..1].into());
            format!("kind = 'halfspace', normal = {:?}, offset = {}", normals[0], offsets[0])
        }
        7 => {
            conic.add_ellipsoid(&diagonal(&|i| 1.0 / radii[i]), &center);
            format!("kind = 'ellipsoid', center = {center:?}, radii = {radii:?}")
        }
        _ => {
            let root: Vec<Vec<f64>> = (0..m + 2).map(|_| dice.vector(m, 0.7)).collect();
            let matrix: Vec<Vec<f64>> =
                (0..m).map(|i| (0..m).map(|j| root.iter().map(|row| row[i] * row[j]).sum()).collect()).collect();
            conic.add_ellipsoid(&root, &center);
            format!("kind = 'ellipsoid', center = {center:?}, matrix = {matrix:?}")
        }
    }
}

/// One to three random constraints, with the scenario's text.
fn random_set(seed: u64, dice: &mut Dice, dimension: usize) -> (Arc<Set>, Conic, String) {
    let mut conic = Conic::default();
    let inside: Vec<f64> = (0..dimension).map(|_| dice.real(0.2, 1.0)).collect();
    let tables: Vec<String> = (0..1 + seed % 3)
        .map(|_| format!("{{ {} }}", constraint(dice.whole(0..=8), &inside, dice, &mut conic)))
        .collect();
    let text = format!(
        "agents = 1\nrounds = 1\nobjective = {{ kind = 'distance', center = {inside:?} }}\nconstraint = [{}]",
        tables.join(", ")
    );
    (problem(&text).agents[0].set.clone(), conic, text)
}

#[test]
fn every_kind_and_intersection_projects_as_the_solver_does() {
    let mut compared = 0;
    for seed in 0..300 {
        let mut dice = Dice::new(seed);
        let m = dice.whole(2..=5);
        let (set, conic, text) = random_set(seed, &mut dice, m);
        let identity: Vec<Vec<f64>> = (0..m).map(|i| (0..m).map(|j| f64::from(i == j)).collect()).collect();
        for size in [1.0, 3.0, 30.0] {
            let point = dice.vector(m, size);
            let mut projected = point.clone();
            set.project(&mut projected);
            // The solver's distance is far more accurate than its point.
            let (ours, Some(solvers)) = (&projected, conic.project(&point, &identity)) else { continue };
            compared += 1;
            let apart = ours.distance(&solvers);
            let farther = ours.distance(&point) - solvers.distance(&point);
            assert!(apart < 1e-3 && farther.abs() < 1e-7, "{apart:e} and {farther:e} at {point:?} in {text}");
        }
    }
    assert!(compared > 700, "{compared}");
}

#[test]
fn so_they_do_in_a_diagonal_or_a_full_metric() {
    let mut compared = 0;
    for seed in 0..900 {
        let mut dice = Dice::new(seed);
        let m = dice.whole(2..=5);
        let (set, conic, text) = random_set(seed, &mut dice, m);
        let is_full = seed % 2 == 0;
        let mut entry = |i: usize, j: usize| match i.cmp(&j) {
            Ordering::Equal => dice.real(-2.0, 2.0).exp(),
            Ordering::Greater if is_full => dice.real(-2.0, 2.0),
            _ => 0.0,
        };
        let factor: Vec<Vec<f64>> = (0..m).map(|i| (0..m).map(|j| entry(i, j)).collect()).collect();
        let stored: Vec<f64> = (0..m).flat_map(|i| factor[i][if is_full { 0 } else { i }..=i].to_vec()).collect();
        let metric = if is_full { Metric::Full { rows: &stored, dimension: m } } else { Metric::Diagonal(&stored) };
        let point = dice.vector(m, 4.0);
        let length_to = |to: &[f64]| {
            let whitened = |j: usize| (0..m).map(|i| factor[i][j] * (to[i] - point[i])).sum::<f64>();
            (0..m).map(|j| whitened(j).powi(2)).sum::<f64>().sqrt()
        };
        let ours = set.projection_if_outside(metric, &point).map_or(point.clone(), |nearest| nearest.to_vec());
        let Some(solvers) = conic.project(&point, &factor) else { continue };
        compared += 1;
        let farther = length_to(&ours) - length_to(&solvers);
        assert!(
            farther.abs() < 1e-5 && ours.distance(&solvers) < 0.02,
            "{farther:e} at {point:?} with {factor:?} in {text}"
        );
    }
    assert!(compared > 700, "{compared}");
}

#[test]
fn a_confined_objective_is_minimised_on_a_boundary_and_on_a_simplex() {
    let base = "agents = 3\nrounds = 4000\nnetwork = 'ring'\nnoise = { kind = 'gaussian', std = 0.001 }\nobjective = { kind = 'formula', domain = 'constraint' }";
    // Each formula is NaN outside its set.
    let cases: [(&str, &str, &[f64]); 3] = [
        ("x1 + sqrt(x1)^4 + (x2 - 0.5)^2 + 0 * sqrt(1 - x2)", "{kind='box',lower=0,upper=1}", &[0.0, 0.5]),
        ("x1 + x2 + 0 * sqrt(2.000001 - dot(x, x))", "{kind='ball',radius=1.4142135623}", &[-1.0, -1.0]),
        (
            "sum(square(x - [0.9, 0.5, -0.4])) + 0 * sum(sqrt(x)) + 0 * sqrt(1e-9 - abs(sum(x) - 1))",
            "'simplex'",
            &[0.7, 0.3, 0.0],
        ),
    ];
    for (formula, set, optimum) in cases {
        let changes = [
            format!("objective.formula='{formula}'"),
            format!("constraint=[{set}]"),
            format!("dimension={}", optimum.len()),
        ];
        let changes = changes.each_ref().map(String::as_str);
        assert_near(&numbers(&run(base, &changes)["solution"]), optimum, 0.01);
        assert_mentions(
            &refusal(base, &[&changes[..], &["objective.domain=everywhere"]].concat()),
            &["NaN", "domain = \"constraint\""],
        );
    }
}

#[test]
fn constraints_that_only_some_agents_know_bind_everyone() {
    let text = "rounds = 8000\nnetwork = 'ring'\nobjective = { kind = 'distance', norm = 'squared', center.each = [[3, 3], [5, 3], [4, 6]] }
        constraint = [{ kind = 'ball', radius = 20 }, { kind = 'halfspace', agents = [2], normal = [1, 1], offset = 2 }]";
    let result = run(text, &[]);
    assert_near(&numbers(&result["solution"]), &[1.0, 1.0], 0.01);
    assert_near(&numbers(&result["reference"]["optimum"]), &[1.0, 1.0], 1e-7);
}
