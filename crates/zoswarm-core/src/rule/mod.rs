//! A rule says what an agent does in a round.
//!
//! [`Rule`] is the trait that built-in and users' rules implement. [`descent`] is the default rule, and `baselines` has
//! the field's other standard ones. A built-in rule is a file or a folder with an `ENTRY`, which is listed below.

mod baselines;
mod briefing;
mod definition;
pub(crate) mod descent;
mod epochs;
mod metric_field;
mod profile;
mod setup;
mod supplied;

pub(crate) use briefing::Briefing;
pub use definition::{Need, Rule};
pub use descent::mixer::push_sum::mass_held;
pub(crate) use metric_field::MetricForm;
pub(crate) use profile::Steps;
pub use profile::{Dynamics, Profile};
pub(crate) use setup::{ReadRule, RuleSetup};
pub use supplied::SuppliedRule;
use zoswarm_document::keys::Registry;

pub(crate) static RULES: Registry<ReadRule> = Registry(&[
    // The default comes first.
    descent::ENTRY,
    baselines::extra::ENTRY,
    baselines::exact_diffusion::ENTRY,
    baselines::admm::ENTRY,
    baselines::dual_averaging::ENTRY,
    baselines::choco::ENTRY,
    baselines::gradient_tracking::ENTRY,
    baselines::push_pull::ENTRY,
    baselines::event_triggered::ENTRY,
]);
