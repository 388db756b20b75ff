//! The coordinator notes these things about a run as it goes. None of them reaches an agent.
//!
//! A point is either in the terms of the search, as the agents hold it, or in the user's units. The two differ where
//! the scenario has named parameters, and an objective differs in sign where it is maximised.

mod attendance;
mod charts;
mod history;
mod metrics;
mod playback;
mod silences;
mod standings;
mod view;

pub(crate) use attendance::Attendance;
pub use charts::Charts;
pub(crate) use charts::Ended;
pub(crate) use history::History;
pub use metrics::Cell;
pub(crate) use metrics::MetricsRow;
pub(crate) use metrics::{Grid, metric_columns, write_metrics};
pub(crate) use playback::Playback;
pub(crate) use silences::Silences;
pub(crate) use standings::standings;
pub use standings::{Outliers, Ranking, Standing};
pub(crate) use view::{View, read_fields};
