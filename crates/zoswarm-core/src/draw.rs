//! Draws that have the same bits on every processor.
//!
//! `rand_distr` calls the platform's `log` and `pow`, whose last bit can depend on the processor. Its ziggurats need
//! them for a value only in their tails, so just those are worked out again here. It also compares with `exp`, where a
//! last bit decides about one draw in 10¹⁷.

use std::convert::Infallible;
use std::sync::LazyLock;

use rand::distr::Open01;
use rand::{Rng, RngExt, TryRng};
use rand_distr::{Distribution, Exp1, StandardNormal};

use crate::random::Stream;

/// Where the ziggurats' tails begin.
const NORMAL_TAIL: f64 = 3.654_152_885_361_009;
const EXPONENTIAL_TAIL: f64 = 7.697_117_470_131_05;

const LAYERS: usize = 256;

/// The half-widths of the layers of `rand_distr`'s normal ziggurat, and then 0. It does not export them, but a draw
/// near the middle of a layer shows one exactly.
static EDGES: LazyLock<[f64; LAYERS + 1]> = LazyLock::new(|| {
    // The top bit is the middle of a layer, and this one adds 2⁻¹⁰ of its half-width.
    let near_middle = 1 << 63 | 1 << 53;
    let edge = |layer: usize| 1024.0 * Repeat(near_middle | layer as u64).sample::<f64, _>(StandardNormal);
    std::array::from_fn(|layer| if layer < LAYERS { edge(layer) } else { 0.0 })
});

/// Gives the same bits for ever.
struct Repeat(u64);

impl TryRng for Repeat {
    type Error = Infallible;

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(self.0)
    }

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok(self.0 as u32)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        bytes.fill(self.0 as u8);
        Ok(())
    }
}

#[inline(always)]
pub fn normal(stream: &mut Stream) -> f64 {
    normal_within(&EDGES, stream)
}

#[inline(never)]
pub fn fill_normal(stream: &mut Stream, draws: &mut [f64]) {
    let edges = &*EDGES;
    draws.fill_with(|| normal_within(edges, stream));
}

/// All but one draw in seventy lie under the next layer. Apart from the others they take half the instructions.
#[inline(always)]
fn normal_within(edges: &[f64; LAYERS + 1], stream: &mut Stream) -> f64 {
    let bits = stream.next_u64();
    let layer = bits as usize % LAYERS;
    let from_two_to_four = f64::from_bits(2f64.to_bits() | bits >> 12);
    let draw = (from_two_to_four - 3.0) * edges[layer];
    if draw.abs() < edges[layer + 1] { draw } else { redraw_normal(stream) }
}

#[cold]
#[inline(never)]
fn redraw_normal(stream: &mut Stream) -> f64 {
    *stream = stream.rewound(1);
    let draw: f64 = StandardNormal.sample(stream);
    if draw.abs() > NORMAL_TAIL { normal_tail(stream).copysign(draw) } else { draw }
}

/// Marsaglia's method, from the pair of numbers that the stream has just given.
#[cold]
fn normal_tail(stream: &Stream) -> f64 {
    NORMAL_TAIL - ln(stream.rewound(2).sample(Open01)) / NORMAL_TAIL
}

pub fn exponential(stream: &mut Stream) -> f64 {
    let draw: f64 = Exp1.sample(stream);
    if draw > EXPONENTIAL_TAIL { EXPONENTIAL_TAIL - ln(stream.rewound(1).random()) } else { draw }
}

pub fn student_t(df: f64, stream: &mut Stream) -> f64 {
    let draw = normal(stream);
    let chi_squared = if df == 1.0 { normal(stream).powi(2) } else { 2.0 * gamma(0.5 * df, stream) };
    draw * (df / chi_squared).sqrt()
}

/// Marsaglia and Tsang (2000).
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

/// The logarithm of a number in `(0, 1)`, rounded correctly in all but rare cases. So is the platform's, which keeps
/// the digests of earlier versions. `libm`'s own differs from that in about one case in ten.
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
