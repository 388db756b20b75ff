//! The network: which links exist, which are open in a round, and what becomes of each message.

mod connectivity;
mod fault;
pub mod generators;
mod graph;
mod links;
mod mixing_rate;
mod schedule;
mod scheduler;
mod severance;
mod weak_points;
mod weights;

use std::sync::{Arc, OnceLock};

pub(crate) use connectivity::outside_largest;
pub use connectivity::{Connectivity, Monitor, Outage};
pub use fault::{Fate, Fault, FaultRule};
pub use graph::{Graph, Link};
pub use links::{OpenArc, OpenLinks};
pub use mixing_rate::mixing_rate;
pub use schedule::{Mobility, Phases, Schedule};
pub use scheduler::{MessageCounts, Scheduler, Traffic};
pub(crate) use severance::declared_split;
pub use weak_points::{WeakPoints, weak_points};
pub use weights::{Matrix, Weights};

/// Bytes that the open links of a repeating schedule may take, to spare rebuilding them each round.
const CACHE_BYTES: usize = 256 << 20;

pub struct Network {
    /// Every link that is ever open.
    pub graph: Graph,
    pub phases: Phases,
    pub schedule: Schedule,
    pub weights: Weights,
    pub faults: Vec<FaultRule>,
    /// The open links of each round of the period, while no fault closes any.
    undisturbed: Vec<OnceLock<Arc<OpenLinks>>>,
}

impl Network {
    pub fn new(graph: Graph, phases: Phases, schedule: Schedule, weights: Weights, faults: Vec<FaultRule>) -> Self {
        let mut network = Network { graph, phases, schedule, weights, faults, undisturbed: Vec::new() };
        let bytes = 24 * (network.graph.agents() + network.graph.arcs()) + 256;
        let period = network.period().filter(|period| *period == 1 || period.saturating_mul(bytes) <= CACHE_BYTES);
        network.undisturbed.resize_with(period.unwrap_or(0), OnceLock::new);
        network
    }

    /// After how many rounds the schedule repeats, faults aside. `None` if it is random.
    pub fn period(&self) -> Option<usize> {
        let phases = match &self.phases {
            Phases::Fixed => 1,
            Phases::Cycle(phases) => phases.len(),
            Phases::Mobile(_) => return None,
        };
        let turns = match self.schedule {
            Schedule::All => 1,
            Schedule::RoundRobin { turns } => turns,
            Schedule::Matching => return None,
        };
        phases.checked_mul(turns)?.checked_mul(self.weights.period(phases))
    }

    /// The agents that are down in `round`, in order.
    pub fn crashed(&self, round: u64) -> Vec<u32> {
        let active = self.faults.iter().filter(|rule| rule.is_active(round));
        let mut agents: Vec<u32> = active
            .flat_map(|rule| if let Fault::Crash { agents } = &rule.fault { &agents[..] } else { &[] })
            .copied()
            .collect();
        agents.sort_unstable();
        agents.dedup();
        agents
    }

    /// Whether a receiver can miss a message, or get it late, without the sender knowing.
    pub fn has_one_way_faults(&self) -> bool {
        self.faults.iter().any(|rule| rule.fault.is_one_way())
    }

    /// Why averaging would reweight the agents' objectives, if it would.
    pub fn imbalance(&self) -> Option<&'static str> {
        if self.has_one_way_faults() {
            return Some("messages are lost or delayed one way");
        }
        if !self.graph.is_directed() && self.weights.is_symmetric() {
            return None;
        }
        let cause = if matches!(self.weights, Weights::Explicit(_)) {
            "the given weights' columns do not add up to 1 in every round"
        } else {
            "the directed links are not balanced in every round"
        };
        let closes_links = self.faults.iter().any(|rule| rule.fault.closes_links());
        let Some(period) = self.period().filter(|_| !closes_links) else { return Some(cause) };
        let mut links = OpenLinks::default();
        let balanced = (1..=period as u64).all(|round| {
            links.build(self, 0, round, &mut []);
            links.is_doubly_stochastic()
        });
        (!balanced).then_some(cause)
    }
}
