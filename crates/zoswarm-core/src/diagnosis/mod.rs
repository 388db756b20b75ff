//! The diagnosis says why a run will not converge, or why it did not.
//!
//! Before a run, [`judge`] and [`dry_run`] test the method's hypotheses against the scenario. After it,
//! [`judge_ending`] asks whether the swarm has settled, or [`judge_allocation`] if each agent has a variable of its own.
//! No agent ever sees any of this.

mod agent_faults;
mod allocation;
mod better_choice;
mod better_point;
mod ending;
mod finding;
mod gains;
mod hypotheses;
mod limits;
mod mixing_rate;
mod needs;
mod network;
mod outcome;
mod sampled;

pub use agent_faults::judge_early_stop;
pub use allocation::{Allocation, judge_allocation};
pub use ending::Ending;
pub use finding::{Finding, Verdict, Warning};
pub use hypotheses::judge;
pub use limits::blame_limits;
pub use mixing_rate::mixing_rate;
pub use needs::judge_chosen_links;
pub use network::{LONG_OUTAGE_CODE, dry_run, judge_connectivity, judge_mixing, judge_outages};
pub use outcome::{blame_silence, judge_ending};
