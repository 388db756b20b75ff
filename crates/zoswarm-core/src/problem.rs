//! A validated problem holds all that an engine needs for a run.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use crate::algorithm::Algorithm;
use crate::coupling::{Couplings, Limit};
use crate::ids::AgentIds;
use crate::local::LocalProblem;
use crate::measure::SuppliedMeasure;
use crate::metric::Metric;
use crate::network::Network;
use crate::noise::Noise;
use crate::objective::{BlackBox, Cause, Query, SampleError, Term};
use crate::random::{Key, Purpose};
use crate::record::Layout;
use crate::rule::Dynamics;
use crate::set::Set;
use crate::units::Units;
use crate::vector::{Arithmetic, Rows, Vector};
use crate::words::panic_message;

/// Sets that overlap well need far fewer sweeps of projections than this to reach a common point.
const PROJECTION_SWEEPS: usize = 20;
/// An observer asks a function this many times before it takes a skipped sample for an answer.
const ATTEMPTS: u64 = 10;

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
    /// These agents lie in the last round, and are listed in order.
    pub liars: Vec<u32>,
    /// These agents lie or are absent in the last round. Observers leave out their states, objectives and sets.
    pub outsiders: Vec<u32>,
}

impl Problem {
    #[inline]
    pub fn layout(&self) -> &Layout {
        self.algorithm.layout()
    }

    /// Returns the couplings, which may be none at all, if each agent has a variable of its own.
    pub fn couplings(&self) -> Option<&Couplings> {
        self.algorithm.environment.couplings.as_deref()
    }

    /// Returns the length of a point of the whole problem. Where the agents have variables of their own, those follow
    /// each other in it.
    pub fn point_len(&self) -> usize {
        if self.couplings().is_some() { self.agents.len() * self.dimension } else { self.dimension }
    }

    /// Returns the part of such a `point` at which an agent's objective is taken.
    pub(crate) fn part_of<'a>(&self, point: &'a [f64], agent: usize) -> &'a [f64] {
        if self.couplings().is_some() { &point[agent * self.dimension..][..self.dimension] } else { point }
    }

    /// Adds up the agents' usage of each limit at such a `point`.
    pub fn totals(&self, round: u64, point: &[f64]) -> Vector {
        let mut totals = Vector::zeros(self.layout().limits());
        for (agent, local) in self.counted_in(round) {
            totals += local.usage.at(self.part_of(point, agent), round, totals.len());
        }
        totals
    }

    /// Returns the size against which a miss of each limit is judged. It is that of the limit or of the usage, unless
    /// the agents can move the total by less.
    pub(crate) fn sizes_of_limits(&self, round: u64, point: &[f64]) -> Vector {
        /// A size is at least this share of how far the agents can move the total, or rounding would show beside 0.
        const LEAST_SHARE: f64 = 1e-9;
        let limits = self.couplings().map_or(&[][..], |couplings| &couplings.limits);
        let (mut usages, mut reaches) = (Vector::zeros(limits.len()), Vector::zeros(limits.len()));
        for (agent, local) in self.counted_in(round) {
            let state = self.part_of(point, agent);
            usages.update(&local.usage.at(state, round, limits.len()), |sum, usage| sum + usage.abs());
            reaches += local.usage.slopes_at(state, round, limits.len()).reaches(&local.set.ranges(state));
        }
        let is_reach_known = self.agents.iter().all(|local| local.usage.is_affine() && local.set.is_bounded());
        let size = |(limit, (usage, reach)): (&Limit, (&f64, &f64))| {
            let size = usage.max(limit.value.abs());
            if is_reach_known && *reach > 0.0 { size.clamp(LEAST_SHARE * reach, 2.0 * reach) } else { size }
        };
        limits.iter().zip(usages.iter().zip(reaches.iter())).map(size).collect()
    }

    pub fn record_len(&self, agent: usize) -> usize {
        self.layout().record_len(&self.network.graph, agent)
    }

    /// Lists where an agent's record has what observers read: its state, prices, gains, metric and tally, and a
    /// user's fields.
    pub fn observed_parts(&self, agent: usize) -> impl Iterator<Item = std::ops::Range<usize>> {
        std::iter::once(0..self.dimension + self.layout().limits())
            .chain(self.algorithm.observed_parts(self.record_len(agent)))
    }

    /// Tells whether an agent's objective, set and usage are part of the problem in `round`. A shared variable is judged
    /// throughout by the agents that count at the end, so that a run has one optimum.
    pub(crate) fn counts(&self, agent: usize, round: u64) -> bool {
        match self.couplings() {
            Some(_) => self.network.membership.has(agent, round),
            None => self.outsiders.binary_search(&(agent as u32)).is_err(),
        }
    }

    fn counted_in(&self, round: u64) -> impl Iterator<Item = (usize, &LocalProblem)> {
        self.agents.iter().enumerate().filter(move |(agent, _)| self.counts(*agent, round))
    }

    /// Lists the agents that count in the last round.
    pub(crate) fn counted_agents(&self) -> impl Iterator<Item = &LocalProblem> {
        self.counted_in(self.rounds).map(|(_, local)| local)
    }

    /// Returns about how many agents and arcs a round of mixing has to deal with.
    pub fn size_of_a_round(&self) -> u64 {
        let keeps_totals = self.algorithm.profile.dynamics == Dynamics::PushSum;
        let arcs = if keeps_totals { self.network.graph.arcs() } else { self.network.arcs_in_a_round() };
        (self.agents.len() + arcs) as u64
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

    /// Lists `fᵢ(point)` for a range of agents. That of an agent that does not count is 0.
    pub fn local_objectives(
        &self,
        agents: std::ops::Range<usize>,
        round: u64,
        point: &[f64],
    ) -> impl Iterator<Item = Option<f64>> {
        agents.map(move |agent| {
            let point = self.part_of(point, agent);
            if self.counts(agent, round) { self.agents[agent].objective.known_value(point, round) } else { Some(0.0) }
        })
    }

    /// Does the same as [`Problem::objective_in`] for a program's functions, each of which it calls until it answers. Their own
    /// noise stays in the sum, and they get seeds that no agent's sample has.
    ///
    /// # Errors
    ///
    /// It fails if a function fails in a way that ends a run, or panics, with a text that names the agent and the round.
    pub fn ask_objective(&self, round: u64, point: &[f64]) -> Result<Option<f64>, String> {
        // A function is promised rounds from 1.
        let asked_round = round.max(1);
        // Agents whose sets differ must still be asked at one point.
        let point = &if self.couplings().is_some() { point.to_vec() } else { self.nearly_feasible(point) };
        let mut sum = 0.0;
        for (agent, local) in self.counted_in(round) {
            let mut point = Vector::from(self.part_of(point, agent));
            if local.confined {
                local.set.project_clear_of_walls(&mut point);
            }
            if local.set.failure().is_some() {
                return self.take_set_failure(round).map_or(Ok(None), Err);
            }
            let key = Key::new(self.seed, Purpose::Observer).child(round).child(agent as u64);
            let ask = |attempt: u64| {
                let seed = key.child(attempt).bits();
                let query = Query { agent, round: asked_round, round_seed: seed, sample_seed: seed };
                let ask = |black_box: &dyn BlackBox, point: &[f64]| black_box.sample(point, query);
                catch_unwind(AssertUnwindSafe(|| local.objective.sample(&point, asked_round, ask)))
                    .unwrap_or_else(|panic| Err(SampleError::fatal(format!("it panicked: {}", panic_message(&*panic)))))
                    .map_err(|error| *error.0)
            };
            let answer = (0..ATTEMPTS).map(ask).find(|answer| !matches!(answer, Err(Cause::Skip(_))));
            let Some(answer) = answer else { return Ok(None) };
            match answer {
                Ok(value) => sum += value,
                Err(Cause::Skip(_) | Cause::NotFinite(_) | Cause::Unanswered) => return Ok(None),
                Err(Cause::Fatal(cause)) => {
                    let id = self.ids.name(agent);
                    let place = if self.couplings().is_some() { "its state" } else { "the mean state" };
                    return Err(format!("the objective of agent {id} failed at {place} of round {round}: {cause}"));
                }
            }
        }
        Ok(Some(sum).filter(|sum| sum.is_finite()))
    }

    /// Lists the sets of the agents that count. A set that a run of consecutive agents shares is listed once.
    pub(crate) fn distinct_sets(&self) -> impl Iterator<Item = &Set> {
        let mut last: Option<&Set> = None;
        self.counted_agents()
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
        let distance = |set: &Set, point: &[f64]| {
            let mut projected = Vector::from(point);
            set.project(&mut projected);
            projected.distance(point)
        };
        if self.couplings().is_some() {
            let states = self.agents.iter().zip(point.chunks_exact(self.dimension));
            return states.map(|(local, state)| distance(&local.set, state)).fold(0.0, f64::max);
        }
        self.distinct_sets().map(|set| distance(set, point)).fold(0.0, f64::max)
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

    /// Tells the black boxes that the run is over. Returns why the answers of one cannot be trusted, if that is so.
    pub fn finish_black_boxes(&self) -> Option<String> {
        self.terms().find_map(|term| term.black_box()?.finish())
    }

    pub fn has_black_box(&self) -> bool {
        self.terms().any(|term| matches!(term, Term::BlackBox(_)))
    }

    /// Says whether a step may run code of the user's own program: a function, a rule or a projection.
    pub fn calls_user_code(&self) -> bool {
        let has_function = self.terms().filter_map(Term::black_box).any(|it| it.is_function());
        has_function || self.algorithm.is_supplied || self.has_supplied_set()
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
