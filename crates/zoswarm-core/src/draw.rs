//! Random draws that have the same bits on every processor.
//!
//! Normal and exponential draws are those of `rand_distr`. Far out in a tail, though, it calls the platform's `log`,
//! whose last bit can depend on the processor. So such a rare draw is worked out again here, from the same random bits.
//! Its gamma sampler calls the platform's `pow` and its own normal sampler, so that one is written out too. What is
//! left is a comparison with the platform's `exp`, where a last bit decides about one draw in 10¹⁷.

use rand::RngExt;
use rand::distr::Open01;
use rand_distr::{Exp1, StandardNormal};

use crate::random::Stream;

/// The tails of `rand_distr`'s ziggurat samplers begin here.
const NORMAL_TAIL: f64 = 3.654_152_885_361_009;
const EXPONENTIAL_TAIL: f64 = 7.697_117_470_131_05;

pub(crate) fn normal(stream: &mut Stream) -> f64 {
    let mut draw = [0.0];
    fill_normal(&mut draw, stream);
    draw[0]
}

/// This is the only caller of the sampler, so the sampler is compiled into its loop.
#[inline(never)]
pub(crate) fn fill_normal(draws: &mut [f64], stream: &mut Stream) {
    for draw in draws {
        *draw = stream.sample(StandardNormal);
        if draw.abs() > NORMAL_TAIL {
            *draw = normal_tail(stream.rewound(2)).copysign(*draw);
        }
    }
}

/// Repeats Marsaglia's method for the tail, on the pair of numbers that `stream` gives next.
#[cold]
fn normal_tail(mut stream: Stream) -> f64 {
    NORMAL_TAIL - ln(stream.sample(Open01)) / NORMAL_TAIL
}

pub(crate) fn exponential(stream: &mut Stream) -> f64 {
    let draw: f64 = stream.sample(Exp1);
    if draw > EXPONENTIAL_TAIL { EXPONENTIAL_TAIL - ln(stream.rewound(1).random()) } else { draw }
}

pub(crate) fn student_t(df: f64, stream: &mut Stream) -> f64 {
    let draw = normal(stream);
    let chi_squared = if df == 1.0 { normal(stream).powi(2) } else { 2.0 * gamma(0.5 * df, stream) };
    draw * (df / chi_squared).sqrt()
}

/// Draws from a gamma distribution of scale 1. The method and its letters are those of Marsaglia and Tsang (2000).
fn gamma(shape: f64, stream: &mut Stream) -> f64 {
    if shape == 1.0 {
        return exponential(stream);
    } else if shape < 1.0 {
        let boost = libm::pow(stream.sample(Open01), 1.0 / shape);
        return gamma(shape + 1.0, stream) * boost;
    }
    let d = shape - 1.0 / 3.0;
    let c = 1.0 / (9.0 * d).sqrt();
    loop {
        let x = normal(stream);
        let root = 1.0 + c * x;
        if root <= 0.0 {
            continue;
        }
        let v = root * root * root;
        let u: f64 = stream.sample(Open01);
        if u < 1.0 - 0.0331 * (x * x) * (x * x) || libm::log(u) < 0.5 * x * x + d * (1.0 - v + libm::log(v)) {
            return d * v;
        }
    }
}

/// Returns the logarithm of a number in `(0, 1)`, rounded correctly in all but rare cases. The usual platforms round it
/// so too, and released digests depend on that. `libm`'s own logarithm differs in about one case in ten.
fn ln(x: f64) -> f64 {
    /// ln 2, split so that a small multiple of the first part is exact.
    const LN_2: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];
    let (mantissa, exponent) = libm::frexp(x);
    let (m, exponent) =
        if mantissa < std::f64::consts::FRAC_1_SQRT_2 { (2.0 * mantissa, exponent - 1) } else { (mantissa, exponent) };
    // ln m = 2 (s + s³/3 + s⁵/5 + …) for s = (m − 1) / (m + 1), whose first term needs twice the precision.
    let (above, below) = (m - 1.0, m + 1.0);
    let s = above / below;
    let s_error = (libm::fma(-s, below, above) - s * (m - (below - 1.0))) / below;
    let rest = s * (1..14).rev().fold(0.0, |sum, k| (sum + 1.0 / f64::from(2 * k + 1)) * s * s);
    let whole = f64::from(exponent) * LN_2[0];
    let sum = whole + 2.0 * s;
    sum + ((whole - sum) + 2.0 * s + 2.0 * (s_error + rest) + f64::from(exponent) * LN_2[1])
}

#[cfg(test)]
mod tests {
    use rand_distr::Distribution;

    use super::*;
    use crate::random::{Key, Purpose};

    #[test]
    fn draws_are_those_of_rand_distr_but_for_a_rare_last_bit() {
        let compare =
            |ours: &dyn Fn(&mut Stream) -> f64, theirs: &dyn Fn(&mut Stream) -> f64, most_different: usize| {
                let [mut a, mut b] = [(); 2].map(|()| Key::new(1, Purpose::Noise).stream());
                let pairs: Vec<_> =
                    (0..1_000_000).map(|_| (ours(&mut a), theirs(&mut b))).filter(|(a, b)| a != b).collect();
                assert!(
                    pairs.len() <= most_different && pairs.iter().all(|(a, b)| (a / b - 1.0).abs() < 1e-14),
                    "{}",
                    pairs.len()
                );
            };
        compare(&normal, &|stream| StandardNormal.sample(stream), 1);
        compare(&exponential, &|stream| Exp1.sample(stream), 1);
        for (df, most_different) in [(1.0, 2), (2.0, 2), (3.0, 2), (1.5, 500_000)] {
            let theirs = rand_distr::StudentT::new(df).unwrap();
            compare(&|stream| student_t(df, stream), &|stream| theirs.sample(stream), most_different);
        }
    }
}
