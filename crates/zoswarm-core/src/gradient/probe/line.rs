//! The probe's test takes six samples along a line, which tell the noise from the shape of the objective.
//!
//! The span is the distance from the centre to the outer samples.

/// The samples lie this many spans from the centre. The two at one place differ by noise alone.
pub(crate) const PLACES: [f64; 6] = [0.0, 0.0, -0.5, 0.5, -1.0, 1.0];

/// A formula's rounding error is taken to be this many units in the last place of its value.
const ROUNDING: f64 = 64.0 * f64::EPSILON;
/// This floor on the noise keeps squares within the range of a float.
const LEAST_NOISE: f64 = 1e-150;

/// The values of the samples at [`PLACES`].
pub(crate) struct Line(pub [f64; PLACES.len()]);

/// The parabola `slope t + bend t²` that the objective follows over the span, in units of the noise.
pub(crate) struct Profile {
    pub slope: f64,
    pub bend: f64,
    /// This is the mean square of what a parabola leaves unexplained. Noise alone gives 1.
    pub departure: f64,
}

impl Line {
    /// Estimates the variance of a sample.
    pub(crate) fn variance(&self) -> f64 {
        0.5 * (self.0[0] - self.0[1]).powi(2)
    }

    pub(crate) fn profile(&self, variance: f64) -> Profile {
        let [first, second, others @ ..] = self.0;
        let middle = 0.5 * (first + second);
        let noise = variance.sqrt().max(ROUNDING * middle.abs()).max(LEAST_NOISE);
        let [near_left, near_right, left, right] = others.map(|y| (y - middle) / noise);
        // Both contrasts vanish on a parabola. Each is divided by the sum of its samples' squared coefficients.
        let cubic = (right - left) - 2.0 * (near_right - near_left);
        let quartic = (right + left) - 4.0 * (near_right + near_left);
        Profile {
            slope: 0.5 * (right - left).abs(),
            bend: 0.5 * (right + left).abs(),
            departure: 0.5 * (cubic * cubic / 10.0 + quartic * quartic / 52.0),
        }
    }
}

impl Profile {
    /// Solves `slope t + bend t² = 1`. After `t` spans the objective has changed by as much as the noise.
    pub(crate) fn noise_length(&self) -> f64 {
        2.0 / (self.slope + (self.slope * self.slope + 4.0 * self.bend).sqrt())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_parabola_does_not_depart_and_a_kink_does() {
        let parabola = Line(PLACES.map(|t| 7.0 + 6.0 * t + 8.0 * t * t)).profile(4.0);
        assert_eq!([parabola.slope, parabola.bend, parabola.departure], [3.0, 4.0, 0.0]);
        assert_eq!(parabola.noise_length(), 0.25);
        assert!(Line(PLACES.map(|t| 100.0 * t.abs())).profile(4.0).departure > 50.0);
    }
}
