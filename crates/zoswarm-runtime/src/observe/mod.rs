//! What the coordinator notes about a run as it goes. None of it reaches an agent.

mod charts;
mod film;
mod metrics;
mod view;

pub use charts::Charts;
pub(crate) use film::Film;
pub(crate) use metrics::{Grid, History};
pub use metrics::{METRIC_COLUMNS, MetricsRow, write_metrics};
pub(crate) use view::View;
