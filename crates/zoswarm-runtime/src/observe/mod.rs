//! What the coordinator notes about a run as it goes. None of it reaches an agent.

mod charts;
mod history;
mod metrics;
mod playback;
mod view;

pub use charts::Charts;
pub(crate) use history::History;
pub(crate) use metrics::Grid;
pub use metrics::{Cell, MetricsRow, metric_columns, write_metrics};
pub(crate) use playback::Playback;
pub(crate) use view::View;
