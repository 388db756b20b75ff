//! A view holds all agents' states after one round, with their mean and their disagreement. Where each agent has a
//! variable of its own, it also holds their prices, which is what they must agree on then.

use zoswarm_core::Problem;
use zoswarm_core::gradient::{Block, block_end};
use zoswarm_core::record::FieldTable;
use zoswarm_core::vector::{Arithmetic, Vector};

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
        let states = (0..).zip(self.states.chunks_exact(self.mean.len().max(1)));
        states.filter(|(agent, _)| left_out.binary_search(agent).is_err()).map(|(_, state)| state)
    }

    /// Lists the same agents, each with its distance from the mean.
    pub(crate) fn distances(&self, left_out: &[u32]) -> Vec<(u32, f64)> {
        let agents = (0..).filter(|agent| left_out.binary_search(agent).is_err());
        agents.zip(self.counted(left_out)).map(|(agent, state)| (agent, state.distance(&self.mean))).collect()
    }

    /// Works out the mean of so many `counted` states of this `len`, and their disagreement.
    fn measure(&mut self, len: usize, counted: usize, left_out: &[u32]) {
        self.mean.resize(len, 0.0);
        let mut mean = vec![0.0; len];
        for state in self.counted(left_out) {
            mean.update(state, |sum, x| sum + x);
        }
        for sum in &mut mean {
            *sum /= counted as f64;
        }
        self.mean = mean;
        self.measure_disagreement(left_out);
    }

    fn measure_disagreement(&mut self, left_out: &[u32]) {
        self.disagreement =
            self.counted(left_out).map(|state| state.squared_distance(&self.mean)).fold(0.0, f64::max).sqrt();
    }
}

/// This is what a view adds where each agent has a variable of its own.
#[derive(Default)]
pub(crate) struct Sharing {
    /// These are in the terms of the search.
    pub prices: Positions,
    /// These count every member, since one that is down keeps its usage.
    pub totals: Vector,
    /// For black boxes, each agent has a block of its own here.
    pub blocks: Vec<Block>,
}

#[derive(Default)]
pub(crate) struct View {
    pub round: u64,
    /// These positions are in the terms of the search.
    pub search: Positions,
    /// These are the same positions in the user's units, where those differ.
    converted: Option<Positions>,
    pub sharing: Option<Sharing>,
    /// The step and the probe are means over the agents that count, where the rule has them.
    pub step: Option<f64>,
    pub probe: Option<f64>,
    /// If the rule learns a metric, this is the record of the first agent that counts. All agents tend to the same
    /// metric.
    pub record: Option<Vec<f64>>,
    /// This sums up what the agents' samples of a black box have said in the current block of rounds.
    pub block: Block,
    /// These agents do not count, since they are down, absent or lie. If that is true of all, none is left out.
    pub left_out: Vec<u32>,
}

impl View {
    /// Returns the positions in the user's units.
    pub(crate) fn shown(&self) -> &Positions {
        self.converted.as_ref().unwrap_or(&self.search)
    }

    /// Returns what the agents must agree on, in the terms of the search.
    pub(crate) fn agreed(&self) -> &Positions {
        self.sharing.as_ref().map_or(&self.search, |sharing| &sharing.prices)
    }

    /// Returns the swarm's answer in the terms of the search: the mean state, or else all the agents' own.
    pub(crate) fn point(&self) -> &[f64] {
        if self.sharing.is_some() { &self.search.states } else { &self.search.mean }
    }

    /// Returns how far the answer is outside an agent's set, or beyond a limit.
    pub(crate) fn violation(&self, problem: &Problem) -> f64 {
        let misses = problem.couplings().zip(self.sharing.as_ref()).map(|(all, sharing)| all.misses(&sharing.totals));
        problem.violation(self.point()).max(misses.map_or(0.0, |misses| misses.max_abs()))
    }

    pub(crate) fn into_shown(self) -> Positions {
        self.converted.unwrap_or(self.search)
    }

    pub(crate) fn refresh(&mut self, problem: &Problem, round: u64, engine: &mut dyn Engine) -> EngineResult<()> {
        self.round = round;
        let network = &problem.network;
        self.left_out = [network.crashed(round), network.membership.absent(round), problem.liars.clone()].concat();
        self.left_out.sort_unstable();
        self.left_out.dedup();
        if self.left_out.len() == problem.agents.len() {
            self.left_out.clear();
        }
        self.sharing = problem.couplings().map(|_| Sharing::default());
        self.read_records(problem, engine)?;
        let counted = problem.agents.len() - self.left_out.len();
        self.search.measure(problem.dimension, counted, &self.left_out);
        if let Some(sharing) = &mut self.sharing {
            sharing.prices.measure(problem.layout().limits(), counted, &self.left_out);
            sharing.totals = problem.totals(round, &self.search.states);
        }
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
        let has_own_blocks = self.sharing.is_some() && problem.has_black_box();
        let mut agent = 0;
        let mut counted = 0.0;
        let mut step_sum = Some(0.0);
        let mut probe_sum = Some(0.0);
        self.search.states.clear();
        self.block = Block { end: block_end(self.round), ..Block::default() };
        engine.visit(self.round, &mut |record| {
            self.search.states.extend_from_slice(&record[..problem.dimension]);
            if let Some(sharing) = &mut self.sharing {
                sharing.prices.states.extend_from_slice(&record[problem.dimension..][..problem.layout().limits()]);
                if has_own_blocks {
                    let mut block = Block { end: self.block.end, ..Block::default() };
                    algorithm.add_to_block(record, &mut block);
                    sharing.blocks.push(block);
                }
            }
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
