//! Linear equations and inequalities, projected on by the dual active-set method of Goldfarb and Idnani.

use crate::vector::{self, Scratch};

/// Below this length, what is left of a unit normal is rounding error: the normal depends on the others.
const DEPENDENT: f64 = 1e-10;

/// `normal · x ≤ offset` or `= offset`, with a unit normal.
#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    pub normal: Vec<f64>,
    pub offset: f64,
}

impl Row {
    /// `None` for a normal of zero length.
    pub fn new(normal: &[f64], offset: f64) -> Option<Self> {
        let size = vector::max_abs(normal);
        let mut normal: Vec<f64> = normal.iter().map(|value| value / size).collect();
        let length = vector::norm(&normal);
        vector::scale(&mut normal, 1.0 / length);
        let offset = offset / size / length;
        offset.is_finite().then_some(Row { normal, offset })
    }

    pub(crate) fn excess(&self, point: &[f64]) -> f64 {
        vector::dot(point, &self.normal) - self.offset
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Polyhedron {
    pub equations: Vec<Row>,
    pub inequalities: Vec<Row>,
}

impl Polyhedron {
    pub(super) fn project(&self, point: &mut [f64], margin: f64, scratch: &mut Scratch) {
        if self.equations.is_empty() && self.inequalities.iter().all(|row| row.excess(point) + margin <= 0.0) {
            return;
        }
        let rows = self.equations.len() + self.inequalities.len();
        let most = point.len().min(rows) + 1;
        ActiveSet::lend(point.len(), most, scratch, |active| {
            active.enforce_equations(self, point);
            active.enforce_inequalities(self, point, margin);
        });
    }

    /// Projects, asks `find_more` for inequalities that the point violates, and goes on until it gives none.
    pub(super) fn project_while_adding(
        &mut self,
        point: &mut [f64],
        mut find_more: impl FnMut(&[f64], &mut Vec<Row>),
        scratch: &mut Scratch,
    ) {
        ActiveSet::lend(point.len(), point.len() + 1, scratch, |active| {
            active.enforce_equations(self, point);
            loop {
                let known = self.inequalities.len();
                find_more(point, &mut self.inequalities);
                if self.inequalities.len() == known || !active.enforce_inequalities(self, point, 0.0) {
                    break;
                }
            }
        });
    }

    fn row(&self, index: usize) -> &Row {
        self.equations.get(index).unwrap_or_else(|| &self.inequalities[index - self.equations.len()])
    }
}

/// The rows that hold with equality, and a QR factorisation of their normals.
struct ActiveSet<'a> {
    dimension: usize,
    most: usize,
    count: usize,
    basis: &'a mut [f64],
    /// Column `j` holds normal `j` in the basis.
    triangle: &'a mut [f64],
    members: &'a mut [f64],
    multipliers: &'a mut [f64],
    rates: &'a mut [f64],
}

impl ActiveSet<'_> {
    /// An empty one, with room for fewer than `most` rows.
    fn lend(dimension: usize, most: usize, scratch: &mut Scratch, work: impl FnOnce(&mut ActiveSet)) {
        scratch.with(most * (dimension + most + 3), |buffer, _| {
            let (basis, rest) = buffer.split_at_mut(most * dimension);
            let (triangle, rest) = rest.split_at_mut(most * most);
            let (members, rest) = rest.split_at_mut(most);
            let (multipliers, rates) = rest.split_at_mut(most);
            work(&mut ActiveSet { dimension, most, count: 0, basis, triangle, members, multipliers, rates });
        });
    }

    fn enforce_equations(&mut self, polyhedron: &Polyhedron, point: &mut [f64]) {
        for row in 0..polyhedron.equations.len() {
            self.enforce(polyhedron, row, point, 0.0);
        }
    }

    /// Whether all then hold.
    fn enforce_inequalities(&mut self, polyhedron: &Polyhedron, point: &mut [f64], margin: f64) -> bool {
        let Polyhedron { equations, inequalities } = polyhedron;
        // The method ends after finitely many steps; the bound only guards against cycling on rounding errors.
        for _ in 0..20 * (equations.len() + inequalities.len() + 1) {
            let excesses = inequalities.iter().map(|row| row.excess(point) + margin).enumerate();
            let Some((worst, excess)) = excesses.max_by(|a, b| a.1.total_cmp(&b.1)) else { return true };
            let rounding =
                4.0 * f64::EPSILON * vector::sum_pairs(point, &inequalities[worst].normal, |x, a| (x * a).abs());
            if excess <= rounding {
                return true;
            } else if !self.enforce(polyhedron, equations.len() + worst, point, margin) {
                break;
            }
        }
        false
    }

    /// Factors `row` into place `at`, leaving its unit part outside the earlier normals there. Returns that part's length.
    fn factor(&mut self, polyhedron: &Polyhedron, at: usize, row: usize) -> f64 {
        let (earlier, rest) = self.basis.split_at_mut(at * self.dimension);
        let fresh = &mut rest[..self.dimension];
        let column = &mut self.triangle[at * self.most..][..=at];
        fresh.copy_from_slice(&polyhedron.row(row).normal);
        column.fill(0.0);
        // Twice, because one pass of Gram-Schmidt loses orthogonality on nearly parallel normals.
        for _ in 0..2 {
            for (unit, coefficient) in earlier.chunks_exact(self.dimension).zip(column.iter_mut()) {
                let along = vector::dot(fresh, unit);
                vector::add_scaled(fresh, -along, unit);
                *coefficient += along;
            }
        }
        column[at] = vector::norm(fresh);
        vector::scale(fresh, 1.0 / column[at].max(DEPENDENT));
        column[at]
    }

    /// Moves the point until `row` holds, releasing rows that no longer bind. False if that is impossible.
    fn enforce(&mut self, polyhedron: &Polyhedron, row: usize, point: &mut [f64], margin: f64) -> bool {
        let mut multiplier = 0.0;
        loop {
            let count = self.count;
            let length = self.factor(polyhedron, count, row);
            for i in (0..count).rev() {
                let later: f64 = (i + 1..count).map(|j| self.triangle[j * self.most + i] * self.rates[j]).sum();
                self.rates[i] = (self.triangle[count * self.most + i] - later) / self.triangle[i * self.most + i];
            }
            let independent = length > DEPENDENT && count + 1 < self.most;
            let full = if independent {
                (polyhedron.row(row).excess(point) + margin) / (length * length)
            } else {
                f64::INFINITY
            };
            let releasable =
                (0..count).filter(|&i| self.members[i] as usize >= polyhedron.equations.len() && self.rates[i] > 0.0);
            let blocking =
                releasable.map(|i| (i, self.multipliers[i] / self.rates[i])).min_by(|a, b| a.1.total_cmp(&b.1));
            let blocking = blocking.filter(|(_, partial)| *partial < full);
            let step = blocking.map_or(full, |(_, partial)| partial);
            if !step.is_finite() {
                return false;
            }
            if independent {
                vector::add_scaled(point, -step * length, &self.basis[count * self.dimension..]);
            }
            vector::add_scaled(&mut self.multipliers[..count], -step, self.rates);
            multiplier += step;
            let Some((released, _)) = blocking else {
                self.members[count] = row as f64;
                self.multipliers[count] = multiplier;
                self.count += 1;
                return true;
            };
            self.members.copy_within(released + 1..count, released);
            self.multipliers.copy_within(released + 1..count, released);
            self.count -= 1;
            for at in released..self.count {
                self.factor(polyhedron, at, self.members[at] as usize);
            }
        }
    }
}

/// An orthonormal basis of the span of `directions`.
pub(super) fn orthonormal(directions: impl Iterator<Item = Vec<f64>>) -> Vec<Vec<f64>> {
    let mut basis: Vec<Vec<f64>> = Vec::new();
    for mut direction in directions {
        for unit in basis.iter().chain(&basis) {
            let along = vector::dot(&direction, unit);
            vector::add_scaled(&mut direction, -along, unit);
        }
        let length = vector::norm(&direction);
        if length > DEPENDENT {
            vector::scale(&mut direction, 1.0 / length);
            basis.push(direction);
        }
    }
    basis
}
