//! The probe radius says how far from its point an agent samples. It follows a power law, or tunes itself.

mod fixed;
mod interface;
mod line;
mod tuned;

pub(crate) use fixed::Fixed;
pub(crate) use interface::{ProbeRadius, first_length};
pub(crate) use tuned::{PERIOD as TUNING_PERIOD, SAMPLES as TUNING_SAMPLES, Tuned, TunedSettings};
