//! A validated problem: all that an engine needs for a run.

use std::sync::Arc;

use crate::algorithm::Algorithm;
use crate::network::Network;
use crate::objective::Term;
use crate::record::Layout;
use crate::set::Set;
use crate::vector::{self, Rows, Scratch};
use crate::{AgentIds, LocalProblem, Noise, Units};

const PROJECTION_SWEEPS: usize = 20;

#[derive(Clone, Copy, Debug, Default)]
pub struct StopRules {
    pub tolerance: Option<f64>,
    pub evaluations: Option<u64>,
    pub seconds: Option<f64>,
}

#[derive(Clone)]
pub struct Problem {
    pub name: String,
    pub ids: Arc<AgentIds>,
    pub dimension: usize,
    pub rounds: u64,
    pub seed: u64,
    pub agents: Vec<LocalProblem>,
    /// Without it each agent draws a point of its set.
    pub start: Option<Rows>,
    pub noise: Noise,
    pub network: Arc<Network>,
    pub algorithm: Arc<Algorithm>,
    pub stop: StopRules,
    pub units: Arc<Units>,
    /// The agents that lie in the last round, in order. Observers leave out their states, objectives and sets.
    pub liars: Vec<u32>,
}

impl Problem {
    #[inline(always)]
    pub fn layout(&self) -> &Layout {
        self.algorithm.layout()
    }

    pub fn record_len(&self, agent: usize) -> usize {
        self.layout().record_len(&self.network.graph, agent)
    }

    /// Where an agent's record has what observers read: its state, its gains, its metric and its tally.
    pub fn observed_parts(&self, agent: usize) -> impl Iterator<Item = std::ops::Range<usize>> {
        std::iter::once(0..self.dimension).chain(self.algorithm.observed_parts(self.record_len(agent)))
    }

    pub fn is_honest(&self, agent: usize) -> bool {
        self.liars.binary_search(&(agent as u32)).is_err()
    }

    pub fn honest_agents(&self) -> impl Iterator<Item = &LocalProblem> {
        self.agents.iter().enumerate().filter(|(agent, _)| self.is_honest(*agent)).map(|(_, local)| local)
    }

    /// `F(point)` in the last round.
    pub fn objective(&self, point: &[f64]) -> Option<f64> {
        self.objective_in(self.rounds, point)
    }

    /// `F(point)` in the terms of the search and without noise, or `None` where a term is a black box or lives on another host.
    pub fn objective_in(&self, round: u64, point: &[f64]) -> Option<f64> {
        self.local_objectives(0..self.agents.len(), round, point).sum::<Option<f64>>().filter(|sum| sum.is_finite())
    }

    /// Each `fᵢ(point)` of a range of agents.
    pub fn local_objectives(
        &self,
        agents: std::ops::Range<usize>,
        round: u64,
        point: &[f64],
    ) -> impl Iterator<Item = Option<f64>> {
        let point = vector::padded(point);
        let mut scratch = Scratch::default();
        agents.map(move |agent| {
            if self.is_honest(agent) {
                self.agents[agent].objective.known_value(&point, round, &mut scratch)
            } else {
                Some(0.0)
            }
        })
    }

    /// The honest agents' sets, without the repeats of a set that neighbours in the order share.
    pub fn distinct_sets(&self) -> impl Iterator<Item = &Set> {
        let mut last: Option<&Arc<Set>> = None;
        self.honest_agents()
            .map(|agent| &agent.set)
            .filter(move |set| last.replace(set).is_none_or(|last| !Arc::ptr_eq(last, set)))
            .map(|set| &**set)
    }

    pub(crate) fn has_bounded_set(&self) -> bool {
        self.distinct_sets().any(Set::is_bounded)
    }

    /// The radius of the smallest set that has one, or 0.
    pub(crate) fn least_radius(&self) -> f64 {
        self.distinct_sets().filter_map(Set::radius).reduce(f64::min).unwrap_or(0.0)
    }

    /// The greatest distance of `point` from an agent's set.
    pub fn violation(&self, point: &[f64]) -> f64 {
        let point = vector::padded(point);
        let mut scratch = Scratch::default();
        let mut projected = point.clone();
        self.distinct_sets().fold(0.0, |worst: f64, set| {
            projected.copy_from_slice(&point);
            set.project(&mut projected, &mut scratch);
            worst.max(vector::distance(&projected, &point))
        })
    }

    /// `point` after some sweeps of projections onto each set. Sets that barely meet may need more.
    pub(crate) fn nearly_feasible(&self, point: &[f64]) -> Vec<f64> {
        let mut moved = vector::padded(point);
        let mut scratch = Scratch::default();
        for _ in 0..PROJECTION_SWEEPS {
            let before = moved.clone();
            self.distinct_sets().for_each(|set| set.project(&mut moved, &mut scratch));
            if moved == before {
                break;
            }
        }
        moved.truncate(point.len());
        moved
    }

    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        self.agents.iter().flat_map(|agent| agent.objective.terms())
    }

    pub fn has_black_box(&self) -> bool {
        self.terms().any(|term| matches!(term, Term::BlackBox(_)))
    }

    pub(crate) fn is_known_convex(&self) -> bool {
        self.agents.iter().all(|agent| agent.objective.is_known_convex())
    }

    pub fn may_block(&self) -> bool {
        self.agents.iter().any(|agent| agent.objective.may_block())
    }
}
