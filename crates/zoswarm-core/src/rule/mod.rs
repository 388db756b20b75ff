//! A rule says what an agent does in a round.
//!
//! [`Rule`] is the trait that built-in and users' rules implement. [`descent`] is the default rule, and `baselines` has
//! the field's other standard ones. `price_tracking` is the default where each agent has a variable of its own.
//! A built-in rule is a file or a folder with an `ENTRY`, which is listed below.

mod baselines;
mod briefing;
mod definition;
pub(crate) mod descent;
mod epochs;
mod metric_field;
mod price_tracking;
mod profile;
mod setup;
mod supplied;
mod tracked_sum;

pub(crate) use briefing::Briefing;
pub use definition::{Need, Rule};
pub use descent::mixer::push_sum::mass_held;
pub(crate) use metric_field::MetricForm;
pub(crate) use profile::Steps;
pub use profile::{Dynamics, Profile};
pub(crate) use setup::{ReadRule, RuleSetup};
pub use supplied::SuppliedRule;
pub(crate) use tracked_sum::TrackedSum;
use zoswarm_document::keys::{Entry, Registry};

/// Returns the rule of a scenario that names none. `is_own` says that each agent has a variable of its own.
pub(crate) fn default_entry(is_own: bool) -> &'static Entry<ReadRule> {
    if is_own { &price_tracking::ENTRY } else { &descent::ENTRY }
}

pub(crate) static RULES: Registry<ReadRule> = Registry(&[
    descent::ENTRY,
    baselines::extra::ENTRY,
    baselines::exact_diffusion::ENTRY,
    baselines::admm::ENTRY,
    baselines::dual_averaging::ENTRY,
    baselines::choco::ENTRY,
    baselines::gradient_tracking::ENTRY,
    baselines::push_pull::ENTRY,
    baselines::event_triggered::ENTRY,
    price_tracking::ENTRY,
]);
