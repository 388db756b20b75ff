//! Reads the records and the delayed messages of earlier checkpoint formats.

mod padding;
mod rearrange;
mod restart;

pub use rearrange::Rearrangement;
pub use restart::Format1;
