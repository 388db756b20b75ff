//! What the coordinator notes about a run as it goes. None of it reaches an agent.

mod charts;
mod metrics;
mod playback;
mod view;

pub use charts::Charts;
pub(crate) use metrics::{Grid, History};
pub use metrics::{METRIC_COLUMNS, MetricsRow, write_metrics};
pub(crate) use playback::Playback;
pub(crate) use view::View;
