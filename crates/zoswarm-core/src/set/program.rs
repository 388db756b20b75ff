//! Builds a conic program over a point `x` and helper variables, and solves it with Clarabel.
//!
//! The solver's tolerances are absolute, so its first variables are `(x − origin) / unit`.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};

use super::polyhedron::Row;
use super::shape::Shape;
use crate::vector::Arithmetic;

/// The solver is asked for this much accuracy, which is near the best that it can reach.
const TOLERANCE: f64 = 1e-11;

/// An affine expression in the solver's variables.
#[derive(Clone, Default)]
pub(crate) struct Affine {
    pub terms: Vec<(usize, f64)>,
    pub constant: f64,
}

impl Affine {
    pub(crate) fn constant(constant: f64) -> Self {
        Affine { terms: Vec::new(), constant }
    }

    pub(crate) fn plus(mut self, factor: f64, other: &Affine) -> Self {
        self.terms.extend(other.terms.iter().map(|&(variable, weight)| (variable, factor * weight)));
        self.constant += factor * other.constant;
        self
    }

    pub(crate) fn times(&self, factor: f64) -> Self {
        Affine::default().plus(factor, self)
    }
}

pub(crate) enum Outcome {
    /// It holds the point, and then the values of all the solver's variables.
    Solved(Vec<f64>, Vec<f64>),
    Infeasible,
    Unknown,
}

#[derive(Clone)]
pub(crate) struct Program {
    origin: Vec<f64>,
    pub unit: f64,
    /// The cost is `Σ linear·v + squares·v²`.
    pub linear: Vec<f64>,
    squares: Vec<f64>,
    rows: Vec<Affine>,
    cones: Vec<SupportedConeT<f64>>,
    /// A supplied shape has been replaced by its box. The solver can then only show that there is no point at all.
    is_relaxed: bool,
}

impl Program {
    pub(crate) fn new(origin: &[f64], unit: f64) -> Self {
        let zeros = vec![0.0; origin.len()];
        let unit = if unit > 0.0 && unit.is_finite() { unit } else { 1.0 };
        Program {
            origin: origin.to_vec(),
            unit,
            linear: zeros.clone(),
            squares: zeros,
            rows: Vec::new(),
            cones: Vec::new(),
            is_relaxed: false,
        }
    }

    /// Returns `(xᵢ − from) / unit`.
    pub(crate) fn offset(&self, i: usize, from: f64) -> Affine {
        Affine { terms: vec![(i, 1.0)], constant: (self.origin[i] - from) / self.unit }
    }

    pub(crate) fn offsets(&self, from: &[f64]) -> Vec<Affine> {
        from.iter().enumerate().map(|(i, &from)| self.offset(i, from)).collect()
    }

    /// Adds a variable, each unit of which costs `cost`.
    pub(crate) fn variable(&mut self, cost: f64) -> Affine {
        self.linear.push(cost);
        self.squares.push(0.0);
        Affine { terms: vec![(self.linear.len() - 1, 1.0)], constant: 0.0 }
    }

    /// Adds `cost · expression²`.
    pub(crate) fn add_square(&mut self, cost: f64, expression: &Affine) {
        if let [(variable, weight)] = expression.terms[..] {
            self.squares[variable] += cost * weight * weight;
            self.linear[variable] += 2.0 * cost * weight * expression.constant;
        } else {
            let copy = self.variable(0.0);
            self.zero(copy.clone().plus(-1.0, expression));
            self.add_square(cost, &copy);
        }
    }

    /// Adds a variable that is at least each of `pieces`, and each unit of which costs `cost`.
    pub(crate) fn maximum(&mut self, cost: f64, pieces: impl IntoIterator<Item = Affine>) -> Affine {
        let top = self.variable(cost);
        for piece in pieces {
            self.nonnegative(top.clone().plus(-1.0, &piece));
        }
        top
    }

    pub(crate) fn absolute(&mut self, cost: f64, expression: &Affine) -> Affine {
        self.maximum(cost, [expression.clone(), expression.times(-1.0)])
    }

    fn zero(&mut self, expression: Affine) {
        self.cone(SupportedConeT::ZeroConeT(1), [expression]);
    }

    /// Requires `expression ≥ 0`. A bound that is far away is scaled down, or it would set the scale of the solver's tolerances.
    pub(crate) fn nonnegative(&mut self, expression: Affine) {
        let far = expression.constant.abs().max(1.0);
        self.cone(SupportedConeT::NonnegativeConeT(1), [expression.times(1.0 / far)]);
    }

    /// Requires `‖parts‖ ≤ bound`.
    pub(crate) fn norm_at_most(&mut self, parts: Vec<Affine>, bound: Affine) {
        let far = bound.constant.abs().max(1.0);
        let cone = SupportedConeT::SecondOrderConeT(parts.len() + 1);
        self.cone(cone, [bound].into_iter().chain(parts).map(|part| part.times(1.0 / far)));
    }

    /// Requires `exp(exponent) ≤ bound`.
    pub(crate) fn exp_at_most(&mut self, exponent: Affine, bound: Affine) {
        self.cone(SupportedConeT::ExponentialConeT(), [exponent, Affine::constant(1.0), bound]);
    }

    fn cone(&mut self, cone: SupportedConeT<f64>, rows: impl IntoIterator<Item = Affine>) {
        self.cones.push(cone);
        self.rows.extend(rows);
    }

    /// Returns `(normal · x − offset) / unit`.
    fn excess(&self, normal: &[f64], offset: f64) -> Affine {
        let terms = normal.iter().copied().enumerate().filter(|(_, weight)| *weight != 0.0).collect();
        Affine { terms, constant: (self.origin.dot(normal) - offset) / self.unit }
    }

    /// Keeps `x` in `shape`, at least `margin` units from its boundary.
    pub(crate) fn confine(&mut self, shape: &Shape, margin: &Affine) {
        let dimension = self.origin.len();
        let unit = self.unit;
        let less_margin = |size: f64, factor: f64| Affine::constant(size / unit).plus(-factor, margin);
        match shape {
            Shape::Box { lower, upper } => {
                for i in 0..dimension {
                    if lower[i] == upper[i] {
                        self.zero(self.offset(i, lower[i]));
                        continue;
                    }
                    for (bound, side) in
                        [(lower[i], 1.0), (upper[i], -1.0)].into_iter().filter(|(bound, _)| bound.is_finite())
                    {
                        self.nonnegative(margin.times(-1.0).plus(side, &self.offset(i, bound)));
                    }
                }
            }
            Shape::Ball { center, radius } => self.norm_at_most(self.offsets(center), less_margin(*radius, 1.0)),
            Shape::L1Ball { center, radius } => {
                let radius = less_margin(*radius, (dimension as f64).sqrt());
                let slack = self
                    .offsets(center)
                    .iter()
                    .fold(radius, |slack, offset| slack.plus(-1.0, &self.absolute(0.0, offset)));
                self.nonnegative(slack);
            }
            Shape::Simplex { total, .. } => {
                for i in 0..dimension {
                    self.nonnegative(self.offset(i, 0.0).plus(-1.0, margin));
                }
                self.zero(self.excess(&vec![1.0; dimension], *total));
            }
            Shape::Ellipsoid(ellipsoid) => {
                let shortest = ellipsoid.shortest_radius();
                let along = |i: usize| match &ellipsoid.axes {
                    Some(axes) => self.excess(&axes[i], axes[i].dot(&ellipsoid.center)),
                    None => self.offset(i, ellipsoid.center[i]),
                };
                let parts = (0..dimension).map(|i| along(i).times(shortest / ellipsoid.radii[i])).collect();
                self.norm_at_most(parts, less_margin(shortest, 1.0));
            }
            Shape::Supplied(supplied) => {
                self.is_relaxed = true;
                self.confine(&Shape::Box { lower: supplied.lower.clone(), upper: supplied.upper.clone() }, margin);
            }
            Shape::Polyhedron(polyhedron) => {
                for Row { normal, offset } in &polyhedron.equations {
                    self.zero(self.excess(normal, *offset));
                }
                for Row { normal, offset } in &polyhedron.inequalities {
                    self.nonnegative(self.excess(normal, *offset).plus(1.0, margin).times(-1.0));
                }
            }
        }
    }

    /// Returns the number of entries in the constraint matrix.
    pub(crate) fn size(&self) -> usize {
        self.rows.iter().map(|row| row.terms.len()).sum()
    }

    /// Returns the largest coefficient of the cost.
    pub(crate) fn cost_scale(&self) -> f64 {
        self.linear.max_abs().max(self.squares.max_abs())
    }

    pub(crate) fn solve(&self) -> Outcome {
        let variables = self.linear.len();
        let scale = self.cost_scale();
        let scale = if scale > 0.0 { scale } else { 1.0 };
        let diagonal: Vec<usize> = (0..variables).filter(|&i| self.squares[i] != 0.0).collect();
        let curvatures = diagonal.iter().map(|&i| 2.0 * self.squares[i] / scale).collect();
        let quadratic = CscMatrix::new_from_triplets(variables, variables, diagonal.clone(), diagonal, curvatures);
        let linear: Vec<f64> = self.linear.iter().map(|cost| cost / scale).collect();
        let entries = self
            .rows
            .iter()
            .enumerate()
            .flat_map(|(row, affine)| affine.terms.iter().map(move |term| (row, (term.0, -term.1))));
        let (rows, (columns, values)): (Vec<usize>, (Vec<usize>, Vec<f64>)) = entries.unzip();
        let constants: Vec<f64> = self.rows.iter().map(|row| row.constant).collect();
        if ![&values, &constants, &linear].iter().all(|numbers| numbers.all_finite()) {
            return Outcome::Unknown;
        }
        let matrix = CscMatrix::new_from_triplets(self.rows.len(), variables, rows, columns, values);
        let settings = DefaultSettings {
            verbose: false,
            tol_gap_abs: TOLERANCE,
            tol_gap_rel: TOLERANCE,
            tol_feas: TOLERANCE,
            ..Default::default()
        };
        let Ok(mut solver) = DefaultSolver::new(&quadratic, &linear, &matrix, &constants, &self.cones, settings) else {
            return Outcome::Unknown;
        };
        solver.solve();
        match solver.solution.status {
            SolverStatus::Solved | SolverStatus::AlmostSolved if !self.is_relaxed => {
                let point =
                    self.origin.iter().zip(&solver.solution.x).map(|(origin, z)| origin + self.unit * z).collect();
                Outcome::Solved(point, solver.solution.x)
            }
            SolverStatus::PrimalInfeasible | SolverStatus::AlmostPrimalInfeasible => Outcome::Infeasible,
            _ => Outcome::Unknown,
        }
    }
}
