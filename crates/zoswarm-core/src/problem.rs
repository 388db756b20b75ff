//! A validated problem holds all that an engine needs for a run.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use crate::algorithm::Algorithm;
use crate::ids::AgentIds;
use crate::local::LocalProblem;
use crate::measure::SuppliedMeasure;
use crate::metric::Metric;
use crate::network::Network;
use crate::noise::Noise;
use crate::objective::{Cause, Query, SampleError, Term};
use crate::random::{Key, Purpose};
use crate::record::Layout;
use crate::set::Set;
use crate::units::Units;
use crate::vector::{Arithmetic, Rows, Vector};
use crate::words::panic_message;

/// Sets that overlap well need far fewer sweeps of projections than this to reach a common point.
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
    pub measures: Vec<SuppliedMeasure>,
    pub units: Arc<Units>,
    /// These agents lie in the last round, and are listed in order. Observers leave out their states, objectives and sets.
    pub liars: Vec<u32>,
}

impl Problem {
    #[inline]
    pub fn layout(&self) -> &Layout {
        self.algorithm.layout()
    }

    pub fn record_len(&self, agent: usize) -> usize {
        self.layout().record_len(&self.network.graph, agent)
    }

    /// Lists where an agent's record has what observers read: its state, gains, metric and tally, and a user's fields.
    pub fn observed_parts(&self, agent: usize) -> impl Iterator<Item = std::ops::Range<usize>> {
        std::iter::once(0..self.dimension).chain(self.algorithm.observed_parts(self.record_len(agent)))
    }

    pub(crate) fn is_honest(&self, agent: usize) -> bool {
        self.liars.binary_search(&(agent as u32)).is_err()
    }

    pub(crate) fn honest_agents(&self) -> impl Iterator<Item = &LocalProblem> {
        self.agents.iter().enumerate().filter(|(agent, _)| self.is_honest(*agent)).map(|(_, local)| local)
    }

    /// Returns the swarm's objective `F(point)` in the last round.
    pub fn objective(&self, point: &[f64]) -> Option<f64> {
        self.objective_in(self.rounds, point)
    }

    /// Returns `F(point)` in the terms of the search and without noise. It is `None` if that is not finite, or if a term
    /// is a black box or lives on another host.
    pub fn objective_in(&self, round: u64, point: &[f64]) -> Option<f64> {
        self.local_objectives(0..self.agents.len(), round, point).sum::<Option<f64>>().filter(|sum| sum.is_finite())
    }

    /// Lists `fᵢ(point)` for a range of agents. A liar's counts as 0.
    pub fn local_objectives(
        &self,
        agents: std::ops::Range<usize>,
        round: u64,
        point: &[f64],
    ) -> impl Iterator<Item = Option<f64>> {
        agents.map(move |agent| {
            if self.is_honest(agent) { self.agents[agent].objective.known_value(point, round) } else { Some(0.0) }
        })
    }

    /// Does the same as [`Problem::objective_in`] for a program's functions, each of which it calls once. Their own
    /// noise stays in the sum, and they get seeds that no agent's sample has.
    ///
    /// # Errors
    ///
    /// It fails if a function fails in a way that ends a run, or panics, with a text that names the agent and the round.
    pub fn ask_objective(&self, round: u64, point: &[f64]) -> Result<Option<f64>, String> {
        // A function is promised rounds from 1.
        let asked_round = round.max(1);
        let mut sum = 0.0;
        for (agent, local) in self.agents.iter().enumerate().filter(|(agent, _)| self.is_honest(*agent)) {
            let mut point = Vector::from(point);
            if local.confined {
                local.set.project_clear_of_walls(&mut point);
            }
            if local.set.failure().is_some() {
                return self.take_set_failure(round).map_or(Ok(None), Err);
            }
            let seed = Key::new(self.seed, Purpose::Observer).child(round).child(agent as u64).bits();
            let query = || Query { agent, round: asked_round, round_seed: seed, sample_seed: seed };
            let sampled = catch_unwind(AssertUnwindSafe(|| local.objective.sample(&point, asked_round, query)))
                .unwrap_or_else(|panic| Err(SampleError::fatal(format!("it panicked: {}", panic_message(&*panic)))));
            match sampled.map_err(|error| *error.0) {
                Ok(value) => sum += value,
                Err(Cause::Skip(_) | Cause::NotFinite(_)) => return Ok(None),
                Err(Cause::Fatal(cause)) => {
                    let id = self.ids.name(agent);
                    return Err(format!(
                        "the objective of agent {id} failed at the mean state of round {round}: {cause}"
                    ));
                }
            }
        }
        Ok(Some(sum).filter(|sum| sum.is_finite()))
    }

    /// Lists the honest agents' sets. A set that a run of consecutive agents shares is listed once.
    pub(crate) fn distinct_sets(&self) -> impl Iterator<Item = &Set> {
        let mut last: Option<&Set> = None;
        self.honest_agents()
            .map(|agent| &*agent.set)
            .filter(move |set| last.replace(set).is_none_or(|last| !last.is_same_as(set)))
    }

    /// Says whether a set is known only by a user's projection.
    pub fn has_supplied_set(&self) -> bool {
        self.agents.iter().any(|agent| agent.set.is_supplied())
    }

    /// Describes the first failure of a user's projection that an observer has met after `round`, and forgets them all.
    pub fn take_set_failure(&self, round: u64) -> Option<String> {
        let mut first = None;
        for (agent, local) in self.agents.iter().enumerate() {
            if let Some(cause) = local.set.take_failure() {
                first.get_or_insert_with(|| {
                    format!("agent {} failed after round {round}: {cause}", self.ids.name(agent))
                });
            }
        }
        first
    }

    pub(crate) fn has_bounded_set(&self) -> bool {
        self.distinct_sets().any(Set::is_bounded)
    }

    /// Returns the radius of the smallest set that has one, or 0.
    pub(crate) fn least_radius(&self) -> f64 {
        self.distinct_sets().filter_map(Set::radius).reduce(f64::min).unwrap_or(0.0)
    }

    /// Returns the greatest distance of `point` from an agent's set.
    pub fn violation(&self, point: &[f64]) -> f64 {
        let mut worst: f64 = 0.0;
        for set in self.distinct_sets() {
            let mut projected = Vector::from(point);
            set.project(&mut projected);
            worst = worst.max(projected.distance(point));
        }
        worst
    }

    /// Returns `point` after some sweeps of projections onto each set. Sets that barely meet may need more.
    pub(crate) fn nearly_feasible(&self, point: &[f64]) -> Vec<f64> {
        self.nearly_feasible_in(Metric::Euclidean { dimension: self.dimension }, point)
    }

    /// Does the same with projections in `metric`.
    pub(crate) fn nearly_feasible_in(&self, metric: Metric, point: &[f64]) -> Vec<f64> {
        let mut moved = point.to_vec();
        for _ in 0..PROJECTION_SWEEPS {
            let before = moved.clone();
            for set in self.distinct_sets() {
                if let Some(inside) = set.projection_if_outside(metric, &moved) {
                    moved.assign(&inside);
                }
            }
            if moved == before {
                break;
            }
        }
        moved
    }

    pub(crate) fn terms(&self) -> impl Iterator<Item = &Term> {
        self.agents.iter().flat_map(|agent| agent.objective.terms())
    }

    pub fn has_black_box(&self) -> bool {
        self.terms().any(|term| matches!(term, Term::BlackBox(_)))
    }

    /// Says whether there are black boxes, and all are functions that [`Problem::ask_objective`] may call.
    pub fn has_only_functions_to_ask(&self) -> bool {
        self.has_black_box() && !self.terms().any(|term| matches!(term, Term::BlackBox(it) if !it.is_function()))
    }

    pub(crate) fn is_known_convex(&self) -> bool {
        self.agents.iter().all(|agent| agent.objective.is_known_convex())
    }

    pub fn may_block(&self) -> bool {
        self.agents.iter().any(|agent| agent.objective.may_block())
    }
}
