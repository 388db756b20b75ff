//! Linear equations and inequalities, and the projection onto them.
//!
//! The projection starts at the given point and enforces one violated row after another. It keeps the rows that bind,
//! and releases any whose multiplier would turn negative. This is the method of Goldfarb and Idnani, "A Numerically
//! Stable Dual Method for Solving Strictly Convex Quadratic Programs" (1983).

use crate::vector::{Arithmetic, Vector};

/// Below this length, what is left of a unit normal is rounding error, and the normal depends on the others.
const DEPENDENT: f64 = 1e-10;
/// The method ends after finitely many steps. This many for each row only guard against cycling on rounding errors.
const MOST_STEPS_FOR_ROW: usize = 20;

/// The constraint `normal · x ≤ offset` or `normal · x = offset`, with a unit normal.
#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    pub(crate) normal: Vec<f64>,
    pub(crate) offset: f64,
}

impl Row {
    /// Scales `normal` to length 1, or returns `None` if it is zero.
    pub fn new(normal: &[f64], offset: f64) -> Option<Self> {
        let size = normal.max_abs();
        let mut normal: Vec<f64> = normal.iter().map(|value| value / size).collect();
        let length = normal.norm();
        normal.scale(1.0 / length);
        let offset = offset / size / length;
        offset.is_finite().then_some(Row { normal, offset })
    }

    /// Returns how far `point` is beyond the row, which is negative inside it.
    pub(crate) fn excess(&self, point: &[f64]) -> f64 {
        point.dot(&self.normal) - self.offset
    }
}

/// Returns the largest excess along `normal` that rounding can explain.
pub(super) fn rounding_of_excess(point: &[f64], normal: &[f64]) -> f64 {
    4.0 * f64::EPSILON * point.sum_pairs(normal, |x, a| (x * a).abs())
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Polyhedron {
    pub equations: Vec<Row>,
    pub inequalities: Vec<Row>,
}

impl Polyhedron {
    /// Projects onto the points that are at least `margin` inside each inequality.
    pub(super) fn project(&self, point: &mut [f64], margin: f64) {
        if self.equations.is_empty() && self.inequalities.iter().all(|row| row.excess(point) + margin <= 0.0) {
            return;
        }
        let rows = self.equations.len() + self.inequalities.len();
        let mut active = ActiveSet::with_room_for(point.len().min(rows));
        active.enforce_equations(self, point);
        active.enforce_inequalities(self, point, margin);
    }

    /// Projects, asks `find_more` for inequalities that the point violates, and goes on until it gives none.
    pub(super) fn project_while_adding(&mut self, point: &mut [f64], mut find_more: impl FnMut(&[f64], &mut Vec<Row>)) {
        let mut active = ActiveSet::with_room_for(point.len());
        active.enforce_equations(self, point);
        loop {
            let known = self.inequalities.len();
            find_more(point, &mut self.inequalities);
            if self.inequalities.len() == known || !active.enforce_inequalities(self, point, 0.0) {
                break;
            }
        }
    }

    /// The equations are numbered first, and then the inequalities.
    fn row(&self, index: usize) -> &Row {
        self.equations.get(index).unwrap_or_else(|| &self.inequalities[index - self.equations.len()])
    }
}

/// A row that binds, with its column of the QR factorisation of all such rows' normals.
struct Member {
    row: usize,
    multiplier: f64,
    /// This is the column of `Q`: the part of the normal that is at right angles to the earlier ones, at length 1.
    unit: Vector,
    /// This is the column of `R`: how much of each earlier unit, and then of its own, the normal has.
    column: Vector,
}

impl Member {
    /// Splits a row's normal into its parts along the `earlier` members' units, and the rest.
    fn after(earlier: &[Member], polyhedron: &Polyhedron, row: usize, multiplier: f64) -> Self {
        let mut unit = Vector::from(&polyhedron.row(row).normal[..]);
        let mut column = Vector::zeros(earlier.len() + 1);
        // It takes two passes, because one pass of Gram-Schmidt loses orthogonality on nearly parallel normals.
        for _ in 0..2 {
            for (coefficient, member) in column.iter_mut().zip(earlier) {
                let along = unit.dot(&member.unit);
                unit.add_scaled(-along, &member.unit);
                *coefficient += along;
            }
        }
        let length = unit.norm();
        column[earlier.len()] = length;
        unit.scale(1.0 / length.max(DEPENDENT));
        Member { row, multiplier, unit, column }
    }
}

/// The rows that hold with equality.
struct ActiveSet {
    members: Vec<Member>,
    /// No more rows than this can be independent.
    most: usize,
}

impl ActiveSet {
    fn with_room_for(most: usize) -> Self {
        ActiveSet { members: Vec::new(), most }
    }

    fn enforce_equations(&mut self, polyhedron: &Polyhedron, point: &mut [f64]) {
        for row in 0..polyhedron.equations.len() {
            self.enforce(polyhedron, row, point, 0.0);
        }
    }

    /// Enforces the most violated inequality again and again. Returns whether all hold in the end.
    fn enforce_inequalities(&mut self, polyhedron: &Polyhedron, point: &mut [f64], margin: f64) -> bool {
        let Polyhedron { equations, inequalities } = polyhedron;
        for _ in 0..MOST_STEPS_FOR_ROW * (equations.len() + inequalities.len() + 1) {
            let excesses = inequalities.iter().map(|row| row.excess(point) + margin).enumerate();
            let Some((worst, excess)) = excesses.max_by(|a, b| a.1.total_cmp(&b.1)) else { return true };
            if excess <= rounding_of_excess(point, &inequalities[worst].normal) {
                return true;
            }
            if !self.enforce(polyhedron, equations.len() + worst, point, margin) {
                break;
            }
        }
        false
    }

    /// Moves the point until `row` holds, and releases rows that no longer bind. Returns false if that is impossible.
    fn enforce(&mut self, polyhedron: &Polyhedron, row: usize, point: &mut [f64], margin: f64) -> bool {
        let mut multiplier = 0.0;
        loop {
            let entering = Member::after(&self.members, polyhedron, row, 0.0);
            let length = entering.column[self.members.len()];
            let rates = self.rates(&entering);

            // The new row's multiplier grows until the row holds, or until another row's has fallen to zero.
            let is_independent = length > DEPENDENT && self.members.len() < self.most;
            let excess = polyhedron.row(row).excess(point) + margin;
            let full_step = if is_independent { excess / (length * length) } else { f64::INFINITY };
            let blocking = self.first_to_release(polyhedron, &rates).filter(|(_, step)| *step < full_step);
            let step = blocking.map_or(full_step, |(_, step)| step);
            if !step.is_finite() {
                return false;
            }
            if is_independent {
                point.add_scaled(-step * length, &entering.unit);
            }
            for (member, rate) in self.members.iter_mut().zip(rates.iter()) {
                member.multiplier -= step * rate;
            }
            multiplier += step;

            let Some((released, _)) = blocking else {
                self.members.push(Member { multiplier, ..entering });
                return true;
            };
            self.release(polyhedron, released);
        }
    }

    /// Returns how fast each member's multiplier falls as that of `entering` grows. It solves `R rates = column`.
    fn rates(&self, entering: &Member) -> Vector {
        let count = self.members.len();
        let mut rates = Vector::zeros(count);
        for i in (0..count).rev() {
            let later: f64 = (i + 1..count).map(|j| self.members[j].column[i] * rates[j]).sum();
            rates[i] = (entering.column[i] - later) / self.members[i].column[i];
        }
        rates
    }

    /// Finds the inequality whose multiplier reaches zero first at these `rates`, and the step that takes it there.
    fn first_to_release(&self, polyhedron: &Polyhedron, rates: &[f64]) -> Option<(usize, f64)> {
        let can_release = |&i: &usize| self.members[i].row >= polyhedron.equations.len() && rates[i] > 0.0;
        let steps = (0..self.members.len()).filter(can_release).map(|i| (i, self.members[i].multiplier / rates[i]));
        steps.min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// Drops a member, and factors the later ones again.
    fn release(&mut self, polyhedron: &Polyhedron, released: usize) {
        self.members.remove(released);
        for i in released..self.members.len() {
            let Member { row, multiplier, .. } = self.members[i];
            self.members[i] = Member::after(&self.members[..i], polyhedron, row, multiplier);
        }
    }
}

/// Returns an orthonormal basis of the span of `directions`.
pub(super) fn orthonormal(directions: impl Iterator<Item = Vec<f64>>) -> Vec<Vec<f64>> {
    let mut basis: Vec<Vec<f64>> = Vec::new();
    for mut direction in directions {
        for unit in basis.iter().chain(&basis) {
            let along = direction.dot(unit);
            direction.add_scaled(-along, unit);
        }
        let length = direction.norm();
        if length > DEPENDENT {
            direction.scale(1.0 / length);
            basis.push(direction);
        }
    }
    basis
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rows(rows: &[(&[f64], f64)]) -> Vec<Row> {
        rows.iter().map(|(normal, offset)| Row::new(normal, *offset).unwrap()).collect()
    }

    #[test]
    fn a_point_goes_to_the_nearest_face_or_corner_of_a_triangle() {
        let inequalities = rows(&[(&[-1.0, 0.0], 0.0), (&[0.0, -1.0], 0.0), (&[1.0, 1.0], 2.0)]);
        let triangle = Polyhedron { equations: Vec::new(), inequalities };
        for (mut point, nearest) in [([3.0, 3.0], [1.0, 1.0]), ([5.0, -1.0], [2.0, 0.0]), ([0.5, 0.5], [0.5, 0.5])] {
            triangle.project(&mut point, 0.0);
            assert!(point.distance(&nearest) < 1e-14, "{point:?}");
        }
    }

    #[test]
    fn the_row_that_was_most_violated_is_released_if_the_others_make_it_slack() {
        // The wedge below `y = −3|x|` has its tip at the origin, under the line `y = 0.1`.
        let inequalities = rows(&[(&[0.0, 1.0], 0.1), (&[3.0, 1.0], 0.0), (&[-3.0, 1.0], 0.0)]);
        let mut point = [0.5, 5.0];
        Polyhedron { equations: Vec::new(), inequalities }.project(&mut point, 0.0);
        assert!(point.norm() < 1e-14, "{point:?}");
    }

    #[test]
    fn an_equation_that_is_given_twice_counts_once() {
        let equations = rows(&[(&[1.0, 1.0, 1.0], 3.0), (&[2.0, 2.0, 2.0], 6.0)]);
        let mut point = [1.0, 2.0, 6.0];
        Polyhedron { equations, inequalities: Vec::new() }.project(&mut point, 0.0);
        assert!(point.distance(&[-1.0, 0.0, 4.0]) < 1e-14, "{point:?}");
    }
}
