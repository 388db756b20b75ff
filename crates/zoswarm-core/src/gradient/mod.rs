//! Gradient estimates from noisy samples of an objective. Every rule gets its gradients here.
//!
//! | part | job |
//! | --- | --- |
//! | [`Gradient`] | It makes one estimate, with the help of all the others |
//! | [`estimator`] | It says where to sample, and turns the samples into an estimate |
//! | [`dither`] | It draws the random direction to sample along |
//! | [`probe`] | It says how far from the point to sample |
//! | [`sampler`] | It takes the samples around the point, and keeps them inside the set where that is asked for |
//! | [`Oracle`] | It gives one noisy value of the agent's objective |
//! | [`Questions`] | It holds the points that wait for a vectorized black box |
//! | [`ControlVariate`] | It lowers the variance with the mean of earlier estimates |

mod control_variate;
pub(crate) mod dither;
mod estimate;
pub(crate) mod estimator;
mod hits;
mod oracle;
pub(crate) mod probe;
mod questions;
mod sampler;
pub(crate) mod secants;
mod tally;

pub(crate) use control_variate::ControlVariate;
pub(crate) use dither::Dither;
pub(crate) use estimate::{Estimate, Gradient};
pub(crate) use hits::Hits;
pub(crate) use oracle::{Oracle, OracleState};
pub(crate) use probe::first_length;
pub use questions::Questions;
pub(crate) use sampler::{Frame, Sampler};
pub(crate) use tally::Tally;
pub use tally::{Block, block_end};
