//! An agent's objective is a sum of terms. A term is a distance, a formula, a loss on data or a black box.
//!
//! One term may serve many agents, each of which has its own row of the term's centres, parameters or data.

mod black_box;
mod data;
mod distance;
pub mod formula;
mod sum;
mod term;

pub(crate) use black_box::Cause;
pub use black_box::{BlackBox, Query, SampleError};
pub use data::{DataTerm, Features, Loss, Shard};
pub use distance::{Distance, Norm};
pub use sum::Objective;
pub use term::{Part, Term};
