//! Rules: what an agent does in a round. A built-in one is a file or a folder with an `ENTRY`.

mod baselines;
mod briefing;
mod definition;
pub mod descent;
mod metric_field;
mod setup;
mod supplied;
mod windows;

pub use briefing::Briefing;
pub use definition::{Need, Rule};
pub(crate) use metric_field::MetricForm;
pub use setup::{Dynamics, Profile, Steps};
pub(crate) use setup::{ReadRule, RuleSetup};
pub use supplied::SuppliedRule;
pub(crate) use windows::Windows;
use zoswarm_document::keys::Registry;

pub(crate) static RULES: Registry<ReadRule> = Registry(&[
    // The default comes first.
    descent::ENTRY,
    baselines::extra::ENTRY,
    baselines::exact_diffusion::ENTRY,
    baselines::admm::ENTRY,
    baselines::dual_averaging::ENTRY,
    baselines::choco::ENTRY,
]);
