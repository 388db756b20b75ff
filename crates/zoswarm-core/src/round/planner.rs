//! Makes the plan of each round in turn.

use std::sync::Arc;

use crate::algorithm::Algorithm;
use crate::delivery::DelayQueue;
use crate::network::{Farewells, Network, Scheduler, Traffic};
use crate::plan::RoundPlan;
use crate::problem::Problem;

pub struct Planner {
    scheduler: Scheduler,
    algorithm: Arc<Algorithm>,
    seed: u64,
    /// This is there if agents leave, and the rule has a use for their farewells.
    with_leavers: Option<Arc<Network>>,
    plan: Arc<RoundPlan>,
}

impl Planner {
    /// Makes a planner whose next plan is for the round after `finished`. `delayed` are the queues that round left.
    pub fn new(problem: &Problem, finished: u64, delayed: &[(usize, DelayQueue)]) -> Self {
        Planner::with_withheld(problem, finished, delayed, &[])
    }

    /// Does the same, and also plans the arrivals of the `withheld` messages that would be under way if they had been
    /// sent, as a planner that was never stopped does. Each is given by its due round and its arc.
    pub fn with_withheld(
        problem: &Problem,
        finished: u64,
        delayed: &[(usize, DelayQueue)],
        withheld: &[(u64, u32)],
    ) -> Self {
        let in_flight = delayed.iter().flat_map(|(_, queue)| queue.in_flight(finished, problem.layout().message_len()));
        let in_flight = in_flight.chain(withheld.iter().copied());
        let needs_farewells = problem.algorithm.briefing.expects_leavers && problem.algorithm.hears_farewells();
        Planner {
            scheduler: Scheduler::after(problem.network.clone(), problem.seed, finished, in_flight),
            algorithm: problem.algorithm.clone(),
            seed: problem.seed,
            with_leavers: needs_farewells.then(|| problem.network.clone()),
            plan: Arc::default(),
        }
    }

    /// Returns the traffic of the round that was planned last.
    pub fn traffic(&self) -> &Traffic {
        &self.plan.traffic
    }

    /// Plans the next round, with the `chosen` links open if given, in place of the schedule's. It allocates nothing
    /// once the engine has let go of the last plan.
    pub fn advance(&mut self, chosen: Option<&[u32]>) -> &Arc<RoundPlan> {
        let plan = Arc::make_mut(&mut self.plan);
        let last = plan.traffic.round;
        self.scheduler.advance_with(&mut plan.traffic, chosen);
        if let Some(network) = &self.with_leavers
            && network.membership.last_change(plan.traffic.round) > last
        {
            plan.farewells = Arc::new(Farewells::until(network, plan.traffic.round));
        }
        plan.settings = self.algorithm.round_settings(self.seed, plan.traffic.round);
        &self.plan
    }
}
