//! What is settled about a round before it starts. It depends on the scenario and the seed, never on a state.

use std::sync::Arc;

use super::step_tuner::{Calendar, Season};
use super::{Gain, probe_tuner};
use crate::Problem;
use crate::network::{Scheduler, Traffic};
use crate::random::{Key, Purpose};

#[derive(Clone, Default)]
pub struct Plan {
    pub traffic: Traffic,
    /// The gains of this round, where they are fixed.
    pub(super) step: f64,
    pub(super) probe: f64,
    pub(super) season: Season,
    pub(super) tests_probe: bool,
    /// Agents keep nothing but a state, all are up, and every message arrives.
    pub(super) suits_quick_step: bool,
    pub(super) dither_key: Key,
    pub(super) noise_key: Key,
}

pub struct Planner {
    problem: Arc<Problem>,
    scheduler: Scheduler,
    calendar: Calendar,
    dither_key: Key,
    noise_key: Key,
    plan: Arc<Plan>,
}

impl Planner {
    /// A planner whose next plan is for the round after `finished`.
    pub fn new(problem: Arc<Problem>, finished: u64) -> Self {
        Planner {
            scheduler: Scheduler::after(problem.network.clone(), problem.seed, finished),
            calendar: Calendar::new(problem.dimension, problem.horizon(), problem.network.period()),
            dither_key: Key::new(problem.seed, Purpose::Dither),
            noise_key: Key::new(problem.seed, Purpose::Noise),
            plan: Arc::default(),
            problem,
        }
    }

    /// The traffic of the round that was planned last.
    pub fn traffic(&self) -> &Traffic {
        &self.plan.traffic
    }

    /// Plans the next round. It allocates nothing once the engine has let go of the last plan.
    pub fn advance(&mut self) -> &Arc<Plan> {
        let (plan, algorithm, layout) = (Arc::make_mut(&mut self.plan), &self.problem.algorithm, &self.problem.layout);
        self.scheduler.advance(&mut plan.traffic);
        let round = plan.traffic.round;
        match algorithm.step {
            Gain::Fixed(law) => plan.step = law.at(round),
            Gain::Auto => plan.season = self.calendar.season(round),
        }
        if let Gain::Fixed(law) = algorithm.probe {
            plan.probe = law.at(round);
        }
        let keeps_only_state = layout.message_len() + layout.private_len() == layout.width;
        plan.suits_quick_step = keeps_only_state && plan.traffic.is_clean() && plan.traffic.links.crashed.is_empty();
        plan.tests_probe = algorithm.tunes_probe() && probe_tuner::is_due(round);
        (plan.dither_key, plan.noise_key) = (self.dither_key.child(round), self.noise_key.child(round));
        &self.plan
    }
}
