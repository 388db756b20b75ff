//! The loops that all vector arithmetic is made of. This is the one place where it is tuned for speed.
//!
//! A round is dozens of operations on a few numbers each, and a loop that short costs more than its arithmetic. So
//! each loop is compiled once for every length up to [`SHORT`], which unrolls it. Longer vectors use the widest
//! instructions that the processor has. `docs/performance.md` says what each of these measures gains.

#![expect(clippy::inline_always, reason = "a loop is unrolled only if it is inlined where its length is known")]

use multiversion::multiversion;

/// The longest vector that gets its own compiled loops. Each length adds to the time of a build.
pub(super) const SHORT: usize = 12;

/// A sum is gathered in this many partial sums, which one instruction can add to at once. Results depend on it.
const LANES: usize = 4;

/// Evaluates `$short` with `$len` as a constant if that is at most [`SHORT`], and otherwise `$long`.
macro_rules! with_known_len {
    ($len:ident, $work:expr) => {
        with_known_len!($len, $work, $work)
    };
    ($len:ident, $short:expr, $long:expr) => {
        with_known_len!($len, $short, $long, 1 2 3 4 5 6 7 8 9 10 11 12)
    };
    ($len:ident, $short:expr, $long:expr, $($known:literal)+) => {
        match $len {
            $($known => {
                let $len: usize = $known;
                $short
            })+
            _ => $long,
        }
    };
}

pub(crate) use with_known_len;

/// Sets `out[i]` to `f(out[i], [inputs[0][i], inputs[1][i], …])`.
#[inline(always)]
pub(super) fn update<const N: usize>(out: &mut [f64], inputs: [&[f64]; N], f: impl Fn(f64, [f64; N]) -> f64) {
    let len = out.len();
    for input in inputs {
        assert_same_len(len, input.len());
    }
    with_known_len!(len, update_loop(&mut out[..len], inputs, f), update_long(out, inputs, f));
}

#[multiversion(targets("x86_64+avx+avx2"), attrs(inline(never)))]
fn update_long<const N: usize, F: Fn(f64, [f64; N]) -> f64>(out: &mut [f64], inputs: [&[f64]; N], f: F) {
    update_loop(out, inputs, f);
}

#[inline(always)]
pub(super) fn update_loop<const N: usize>(out: &mut [f64], inputs: [&[f64]; N], f: impl Fn(f64, [f64; N]) -> f64) {
    let len = out.len();
    let inputs = inputs.map(|input| &input[..len]);
    for i in 0..len {
        out[i] = f(out[i], inputs.map(|input| input[i]));
    }
}

/// Returns `Σ f(a[i], b[i])`.
#[inline(always)]
pub(super) fn sum_pairs(a: &[f64], b: &[f64], f: impl Fn(f64, f64) -> f64) -> f64 {
    let len = a.len();
    assert_same_len(len, b.len());
    with_known_len!(len, sum_loop(&a[..len], b, f), sum_long(a, b, f))
}

#[multiversion(targets("x86_64+avx+avx2"), attrs(inline(never)))]
fn sum_long<F: Fn(f64, f64) -> f64>(a: &[f64], b: &[f64], f: F) -> f64 {
    sum_loop(a, b, f)
}

/// Term `i` goes to the partial sum `i % LANES`.
#[inline(always)]
fn sum_loop(a: &[f64], b: &[f64], f: impl Fn(f64, f64) -> f64) -> f64 {
    let (a_blocks, a_rest) = a.as_chunks::<LANES>();
    let (b_blocks, b_rest) = b[..a.len()].as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        for lane in 0..LANES {
            sums[lane] += f(a[lane], b[lane]);
        }
    }
    // Without this the compiler works back from the last line, and adds one number at a time throughout.
    let stored = sums;
    std::hint::black_box(&stored);
    let with_rest = |lane: usize| match a_rest.get(lane) {
        Some(&a) => stored[lane] + f(a, b_rest[lane]),
        None => stored[lane],
    };
    (with_rest(0) + with_rest(2)) + (with_rest(1) + stored[3])
}

/// Returns the bitwise or of `f([inputs[0][i], inputs[1][i], …])` over all `i`. It serves as a test of all numbers that
/// has no branch, and so can take several at once.
#[inline(always)]
pub(super) fn any_bits<const N: usize>(inputs: [&[f64]; N], f: impl Fn([f64; N]) -> u64) -> u64 {
    let len = inputs[0].len();
    for input in inputs {
        assert_same_len(len, input.len());
    }
    with_known_len!(len, any_bits_loop(len, inputs, f), any_bits_long(inputs, f))
}

#[multiversion(targets("x86_64+avx+avx2"), attrs(inline(never)))]
fn any_bits_long<const N: usize, F: Fn([f64; N]) -> u64>(inputs: [&[f64]; N], f: F) -> u64 {
    any_bits_loop(inputs[0].len(), inputs, f)
}

#[inline(always)]
fn any_bits_loop<const N: usize>(len: usize, inputs: [&[f64]; N], f: impl Fn([f64; N]) -> u64) -> u64 {
    let inputs = inputs.map(|input| &input[..len]);
    let mut bits = 0;
    for i in 0..len {
        bits |= f(inputs.map(|input| input[i]));
    }
    bits
}

/// Sets `dots[i][j]` to the product of row `i` of `rows` and point `j`.
#[multiversion(targets("x86_64+avx+avx2"), attrs(inline(never)))]
pub(crate) fn dot_rows<const N: usize>(rows: &[f64], points: [&[f64]; N], dots: &mut [[f64; N]]) {
    let len = points[0].len();
    with_known_len!(len, {
        for (row, dots) in rows.chunks_exact(len).zip(dots) {
            for (dot, point) in dots.iter_mut().zip(points) {
                *dot = sum_loop(row, point, |a, x| a * x);
            }
        }
    });
}

#[inline(always)]
pub(super) fn assert_same_len(len: usize, other_len: usize) {
    if len != other_len {
        refuse_lens(len, other_len);
    }
}

#[cold]
fn refuse_lens(len: usize, other_len: usize) -> ! {
    panic!("vectors of {len} and {other_len} numbers cannot be combined")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn harmonic(len: usize) -> Vec<f64> {
        (1..=len).map(|i| 1.0 / i as f64).collect()
    }

    #[test]
    fn a_sum_of_any_length_runs_in_the_order_of_the_lanes() {
        for len in 1..=3 * SHORT {
            let values = harmonic(len);
            let lane = |first: usize| values.iter().skip(first).step_by(LANES).fold(0.0, |sum, x| sum + x * x);
            let squares = (lane(0) + lane(2)) + (lane(1) + lane(3));
            assert_eq!(sum_pairs(&values, &values, |a, b| a * b), squares);
            let doubled: Vec<f64> = values.iter().map(|x| 2.0 * x).collect();
            let mut dots = [[0.0; 2]; 3];
            dot_rows(&[&values[..], &doubled, &values].concat(), [&values, &doubled], &mut dots);
            assert_eq!(dots, [[1.0, 2.0], [2.0, 4.0], [1.0, 2.0]].map(|row| row.map(|times| times * squares)));
        }
    }

    #[test]
    fn an_update_of_any_length_reaches_each_number_once() {
        for len in 0..=3 * SHORT {
            let input = harmonic(len);
            let mut out = vec![2.0; len];
            update(&mut out, [&input, &input], |old, [a, b]| old + a * b);
            assert_eq!(out, input.iter().map(|x| 2.0 + x * x).collect::<Vec<_>>());
        }
    }
}
