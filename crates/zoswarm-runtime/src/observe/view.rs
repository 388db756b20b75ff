//! All agents' states at one moment.

use zoswarm_core::{Problem, vector};

use crate::engine::{Engine, EngineResult};

#[derive(Default)]
pub struct View {
    pub round: u64,
    /// One after another, without padding.
    pub states: Vec<f64>,
    /// The mean of the agents that are up.
    pub mean: Vec<f64>,
    pub disagreement: f64,
    /// The mean gains of those agents, where the rule has them.
    pub step: Option<f64>,
    pub probe: Option<f64>,
    /// The record of the first of them, if the rule learns a metric. All agents tend to the same one.
    pub record: Option<Vec<f64>>,
    /// The agents that are down, unless all are.
    pub down: Vec<u32>,
}

impl View {
    pub fn refresh(&mut self, problem: &Problem, round: u64, engine: &mut dyn Engine) -> EngineResult<()> {
        let dimension = problem.dimension;
        let agents = problem.agents.len();
        self.round = round;
        self.down = problem.network.crashed(round);
        self.down.truncate(if self.down.len() == agents { 0 } else { agents });
        let is_up = |agent: usize| self.down.binary_search(&(agent as u32)).is_err();
        let up = (agents - self.down.len()) as f64;
        // Fixed gains are the same for all, so one agent's will do.
        let wanted = if problem.algorithm.is_self_tuning() { up } else { 1.0 };
        let mut agent = 0;
        let mut counted = 0.0;
        let mut sums = [Some(0.0); 2];
        self.states.clear();
        engine.visit(round, &mut |record| {
            self.states.extend_from_slice(&record[..dimension]);
            if is_up(agent) && counted < wanted {
                let (step, probe) = problem.algorithm.gains_used(record, round);
                for (sum, gain) in sums.iter_mut().zip([step, probe]) {
                    *sum = sum.zip(gain).map(|(sum, gain)| sum + gain);
                }
                if counted == 0.0 && problem.algorithm.learns_metric() {
                    record.clone_into(self.record.get_or_insert_default());
                }
                counted += 1.0;
            }
            agent += 1;
        })?;
        [self.step, self.probe] = sums.map(|sum| Some(sum? / counted));
        let live = || {
            self.states.chunks_exact(dimension).enumerate().filter(|(agent, _)| is_up(*agent)).map(|(_, state)| state)
        };
        self.mean.clear();
        self.mean.resize(dimension, 0.0);
        live().for_each(|state| vector::update(&mut self.mean, state, |sum, x| sum + x));
        self.mean.iter_mut().for_each(|sum| *sum /= up);
        self.disagreement = live().map(|state| vector::squared_distance(state, &self.mean)).fold(0.0, f64::max).sqrt();
        Ok(())
    }
}
