//! Makes the plan of each round in turn.

use std::sync::Arc;

use crate::Problem;
use crate::delivery::DelayQueue;
use crate::gain::PowerLaw;
use crate::network::{Scheduler, Traffic};
use crate::plan::RoundPlan;
use crate::random::{Key, Purpose};
use crate::rule::Windows;

pub struct Planner {
    scheduler: Scheduler,
    step: Option<PowerLaw>,
    probe: Option<PowerLaw>,
    windows: Option<Windows>,
    dither_key: Key,
    noise_key: Key,
    plan: Arc<RoundPlan>,
}

impl Planner {
    /// A planner whose next plan is for the round after `finished`. `delayed` are the queues that round left.
    pub fn new(problem: &Problem, finished: u64, delayed: &[(usize, DelayQueue)]) -> Self {
        let in_flight = delayed.iter().flat_map(|(_, queue)| queue.in_flight(finished, problem.layout().message_len()));
        Planner {
            scheduler: Scheduler::after(problem.network.clone(), problem.seed, finished, in_flight),
            step: problem.algorithm.step.law(),
            probe: problem.algorithm.probe.law(),
            windows: problem.algorithm.profile.windows.clone(),
            dither_key: Key::new(problem.seed, Purpose::Dither),
            noise_key: Key::new(problem.seed, Purpose::Noise),
            plan: Arc::new(RoundPlan { seed: problem.seed, ..RoundPlan::default() }),
        }
    }

    /// The plan of round 0, in which agents start. It has no links.
    pub fn start(problem: &Problem) -> Arc<RoundPlan> {
        let mut planner = Planner::new(problem, 0, &[]);
        planner.plan_with(|_, _| {}).clone()
    }

    /// The traffic of the round that was planned last.
    pub fn traffic(&self) -> &Traffic {
        &self.plan.traffic
    }

    /// Plans the next round, with the `chosen` links open if given, in place of the schedule's. It allocates nothing
    /// once the engine has let go of the last plan.
    pub fn advance(&mut self, chosen: Option<&[u32]>) -> &Arc<RoundPlan> {
        self.plan_with(|scheduler, traffic| scheduler.advance_with(traffic, chosen))
    }

    fn plan_with(&mut self, schedule: impl FnOnce(&mut Scheduler, &mut Traffic)) -> &Arc<RoundPlan> {
        let plan = Arc::make_mut(&mut self.plan);
        schedule(&mut self.scheduler, &mut plan.traffic);
        let round = plan.round();
        plan.step = self.step.map_or(0.0, |law| law.at(round));
        plan.probe = self.probe.map_or(0.0, |law| law.at(round));
        if let Some(windows) = self.windows.as_ref().filter(|_| round > 0) {
            plan.phase = windows.phase(round);
        }
        plan.dither_key = self.dither_key.child(round);
        plan.noise_key = self.noise_key.child(round);
        &self.plan
    }
}
