//! Vectors and their arithmetic, for the built-in rules and for users' alike.
//!
//! A [`Vector`] is a point or a direction that can be written in equations, as in `x - step * gradient`. Its
//! arithmetic is that of the [`Arithmetic`] trait, which any slice of numbers has. So a field of a record can be
//! changed where it lies, as in `record[mean].add_scaled(rate, &change)`.
//!
//! Sums run in a fixed order, and no multiplication is fused with an addition. A result therefore has the same bits
//! on every processor.

mod arithmetic;
mod bounds;
mod kernels;
mod operators;
mod rows;
mod storage;

pub use arithmetic::Arithmetic;
pub(crate) use arithmetic::sign;
pub(crate) use bounds::Bounded;
pub(crate) use kernels::{dot_rows, with_known_len};
pub use rows::Rows;
pub use storage::Vector;
