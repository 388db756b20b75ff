//! All agents' states at one moment.

use zoswarm_core::agent::gains_used;
use zoswarm_core::{Problem, vector};

use crate::engine::{Engine, Played};

#[derive(Default)]
pub struct View {
    pub round: u64,
    /// One after another, without padding.
    pub states: Vec<f64>,
    /// The mean of the agents that are up.
    pub mean: Vec<f64>,
    pub disagreement: f64,
    /// The mean step and probe of those agents.
    pub gains: (f64, Option<f64>),
    /// The agents that are down, unless all are.
    pub down: Vec<u32>,
}

impl View {
    pub fn refresh(&mut self, problem: &Problem, round: u64, engine: &mut dyn Engine) -> Played<()> {
        let (dimension, agents) = (problem.dimension, problem.agents.len());
        self.round = round;
        self.down = problem.network.crashed(round);
        self.down.truncate(if self.down.len() == agents { 0 } else { agents });
        let is_up = |agent: usize| self.down.binary_search(&(agent as u32)).is_err();
        let (up, tunes) = ((agents - self.down.len()) as f64, problem.algorithm.is_self_tuning());
        let (mut agent, mut sums) = (0, None::<(f64, Option<f64>)>);
        self.states.clear();
        engine.visit(round, &mut |record| {
            self.states.extend_from_slice(&record[..dimension]);
            if is_up(agent) && (tunes || sums.is_none()) {
                let (step, probe) = gains_used(problem, record, round);
                sums =
                    Some(sums.map_or((step, probe), |sums| {
                        (sums.0 + step, sums.1.zip(probe).map(|(sum, probe)| sum + probe))
                    }));
            }
            agent += 1;
        })?;
        let (sums, count) = (sums.unwrap_or_default(), if tunes { up } else { 1.0 });
        self.gains = (sums.0 / count, sums.1.map(|sum| sum / count));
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
