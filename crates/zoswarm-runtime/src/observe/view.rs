//! A view holds all agents' states after one round, with their mean and their disagreement.

use zoswarm_core::Problem;
use zoswarm_core::gradient::{Block, block_end};
use zoswarm_core::record::FieldTable;
use zoswarm_core::vector::Arithmetic;

use crate::engine::{Engine, EngineResult};

#[derive(Clone, Default)]
pub(crate) struct Positions {
    /// The states follow each other.
    pub states: Vec<f64>,
    /// The mean is over the agents that are not [left out](View::left_out).
    pub mean: Vec<f64>,
    /// This is the greatest distance of such an agent from the mean.
    pub disagreement: f64,
}

impl Positions {
    /// Lists the states of all but the agents that are `left_out`.
    pub(crate) fn counted<'a>(&'a self, left_out: &'a [u32]) -> impl Iterator<Item = &'a [f64]> {
        let states = (0..).zip(self.states.chunks_exact(self.mean.len()));
        states.filter(|(agent, _)| left_out.binary_search(agent).is_err()).map(|(_, state)| state)
    }

    /// Lists the same agents, each with its distance from the mean.
    pub(crate) fn distances(&self, left_out: &[u32]) -> Vec<(u32, f64)> {
        let agents = (0..).filter(|agent| left_out.binary_search(agent).is_err());
        agents.zip(self.counted(left_out)).map(|(agent, state)| (agent, state.distance(&self.mean))).collect()
    }

    fn measure_disagreement(&mut self, left_out: &[u32]) {
        self.disagreement =
            self.counted(left_out).map(|state| state.squared_distance(&self.mean)).fold(0.0, f64::max).sqrt();
    }
}

#[derive(Default)]
pub(crate) struct View {
    pub round: u64,
    /// These positions are in the terms of the search.
    pub search: Positions,
    /// These are the same positions in the user's units, where those differ.
    converted: Option<Positions>,
    /// The step and the probe are means over the agents that count, where the rule has them.
    pub step: Option<f64>,
    pub probe: Option<f64>,
    /// If the rule learns a metric, this is the record of the first agent that counts. All agents tend to the same
    /// metric.
    pub record: Option<Vec<f64>>,
    /// This sums up what the agents' samples of a black box have said in the current block of rounds.
    pub block: Block,
    /// These agents do not count, since they are down or lie. If that is true of all, none is left out.
    pub left_out: Vec<u32>,
}

impl View {
    /// Returns the positions in the user's units.
    pub(crate) fn shown(&self) -> &Positions {
        self.converted.as_ref().unwrap_or(&self.search)
    }

    pub(crate) fn into_shown(self) -> Positions {
        self.converted.unwrap_or(self.search)
    }

    pub(crate) fn refresh(&mut self, problem: &Problem, round: u64, engine: &mut dyn Engine) -> EngineResult<()> {
        self.round = round;
        self.left_out = [problem.network.crashed(round), problem.liars.clone()].concat();
        self.left_out.sort_unstable();
        self.left_out.dedup();
        if self.left_out.len() == problem.agents.len() {
            self.left_out.clear();
        }
        self.read_records(problem, engine)?;
        self.search.mean.resize(problem.dimension, 0.0);
        let mut mean = vec![0.0; problem.dimension];
        for state in self.search.counted(&self.left_out) {
            mean.update(state, |sum, x| sum + x);
        }
        let counted = (problem.agents.len() - self.left_out.len()) as f64;
        for sum in &mut mean {
            *sum /= counted;
        }
        self.search.mean = mean;
        self.search.measure_disagreement(&self.left_out);
        self.converted = if problem.units.parameters.is_empty() { None } else { Some(self.in_user_units(problem)) };
        Ok(())
    }

    fn in_user_units(&self, problem: &Problem) -> Positions {
        let mut converted = self.search.clone();
        for state in converted.states.chunks_exact_mut(problem.dimension) {
            problem.units.to_user(state);
        }
        problem.units.to_user(&mut converted.mean);
        converted.measure_disagreement(&self.left_out);
        converted
    }

    fn read_records(&mut self, problem: &Problem, engine: &mut dyn Engine) -> EngineResult<()> {
        let algorithm = &problem.algorithm;
        let mut agent = 0;
        let mut counted = 0.0;
        let mut step_sum = Some(0.0);
        let mut probe_sum = Some(0.0);
        self.search.states.clear();
        self.block = Block { end: block_end(self.round), ..Block::default() };
        engine.visit(self.round, &mut |record| {
            self.search.states.extend_from_slice(&record[..problem.dimension]);
            let counts = self.left_out.binary_search(&agent).is_err();
            agent += 1;
            if counts {
                algorithm.add_to_block(record, &mut self.block);
            }
            // Fixed gains are the same for all, so one agent's will do.
            if counts && (counted == 0.0 || algorithm.is_self_tuning()) {
                let (step, probe) = algorithm.gains_used(record, self.round);
                step_sum = step_sum.zip(step).map(|(sum, step)| sum + step);
                probe_sum = probe_sum.zip(probe).map(|(sum, probe)| sum + probe);
                if counted == 0.0 && algorithm.learns_metric() {
                    record.clone_into(self.record.get_or_insert_default());
                }
                counted += 1.0;
            }
        })?;
        self.step = step_sum.map(|sum| sum / counted);
        self.probe = probe_sum.map(|sum| sum / counted);
        Ok(())
    }
}

/// Gathers the fields of a user's rule after `round`.
pub(crate) fn read_fields(problem: &Problem, round: u64, engine: &mut dyn Engine) -> EngineResult<FieldTable> {
    let mut fields = FieldTable::new(problem.layout());
    if !fields.columns.is_empty() {
        engine.visit(round, &mut |record| fields.add(problem.layout(), record))?;
    }
    Ok(fields)
}
