//! The force is what moves an agent. It stands where plain descent has the gradient estimate.

use crate::metric::Metric;
use crate::tuning::TUNING;
use crate::vector::{Arithmetic, Vector};

pub(super) struct Force {
    pub plain: Vector,
    pub whitened: Vector,
    /// This is the length of `whitened`.
    pub size: f64,
}

impl Force {
    /// Makes a force from a gradient, cut down to the `largest` size.
    pub(super) fn new(mut plain: Vector, metric: Metric, largest: f64) -> Self {
        let mut whitened = metric.whiten_gradient(&plain);
        let size = whitened.shorten(largest);
        if size > largest {
            plain.scale(largest / size);
        }
        Force { plain, whitened, size: size.min(largest) }
    }

    /// Adds what would have had the same effect as a projection that took back `overshoot`, after a step of this
    /// `step_size`. Returns that force of the walls, whitened.
    pub(super) fn add_walls(&mut self, overshoot: Vector, step_size: f64, metric: Metric) -> Vector {
        let mut walls = metric.whiten_move(&(overshoot / step_size));
        // A harder push comes from mixing with neighbours whose sets differ, and would grow as the step shrinks.
        walls.shorten(TUNING.walls_limit * self.size);
        self.whitened += &walls;
        self.plain = metric.unwhiten_gradient(&self.whitened);
        self.size = self.whitened.norm();
        walls
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const METRIC: Metric = Metric::Diagonal(&[2.0, 0.5]);

    #[test]
    fn a_force_is_limited_by_its_length_in_the_metric() {
        let force = Force::new(Vector::from([6.0, 2.0]), METRIC, 2.5);
        assert_eq!((&*force.plain, &*force.whitened, force.size), (&[3.0, 1.0][..], &[1.5, 2.0][..], 2.5));
    }

    #[test]
    fn a_wall_that_takes_back_a_coordinate_of_the_step_cancels_that_of_the_force() {
        let mut force = Force::new(Vector::from([6.0, 2.0]), METRIC, f64::INFINITY);
        // A step size of ½ moves the first coordinate by −½ × 6 / 2².
        force.add_walls(Vector::from([-0.75, 0.0]), 0.5, METRIC);
        assert_eq!((&*force.plain, force.size), (&[0.0, 2.0][..], 4.0));
    }
}
