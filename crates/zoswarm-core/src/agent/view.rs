//! All that a rule can see and do in one agent's round.
//!
//! The public methods are for users' rules and the baselines. They copy and check every value. Descent's parts use the
//! fields of [`Agent`] directly.

use std::sync::Arc;

use super::drafts::{Draft, Drafts};
use super::error::RuleError;
use super::message::Message;
use super::mistakes::{check_point, check_value, refuse};
use super::neighbour::Neighbour;
use super::rng::Rng;
use super::workspace::{Context, Environment, Notes, Workspace};
use crate::delivery::Inbox;
use crate::gradient::{Oracle, Sampler};
use crate::network::Farewell;
use crate::plan::RoundSettings;
use crate::random::Purpose;
use crate::record::{Field, Outbox, Record, Sent, Value};
use crate::vector::{Arithmetic, Vector};
use crate::words::inert;

/// One agent in one round: its fields, its inbox, its oracle and its set.
pub struct Agent<'a> {
    pub(crate) environment: &'a Arc<Environment>,
    pub(crate) settings: &'a RoundSettings,
    pub(crate) inbox: Inbox<'a>,
    pub(crate) farewells: &'a [Farewell],
    /// These are there during `send`, until the rule takes them.
    pub(crate) drafts: Option<Drafts<'a>>,
    /// This is its record after the round before.
    pub(crate) previous: &'a [f64],
    /// This is its next record, which starts as a copy of the previous one.
    pub(crate) record: Record<'a>,
    pub(crate) oracle: Oracle<'a>,
    pub(crate) notes: &'a mut Notes,
    pub(super) rng: &'a mut Option<Rng>,
}

impl<'a> Agent<'a> {
    #[inline]
    pub(crate) fn new(
        context: Context<'a>,
        inbox: Inbox<'a>,
        previous: &'a [f64],
        next: &'a mut [f64],
        workspace: &'a mut Workspace,
    ) -> Self {
        let Context { environment, settings, local, index, links, farewells } = context;
        let Workspace { oracle: state, rng, notes, .. } = workspace;
        let oracle = Oracle { local, noise: &environment.noise, settings, agent: index, state };
        let record = Record::new(next, &environment.layout, links);
        Agent { environment, settings, inbox, farewells, drafts: None, previous, record, oracle, notes, rng }
    }

    /// Returns its name in the scenario.
    pub fn id(&self) -> String {
        self.environment.ids.name(self.index())
    }

    /// Returns its position in agent order, counting from 0.
    #[inline]
    pub fn index(&self) -> usize {
        self.oracle.agent
    }

    /// Returns the round, counting from 1. It is 0 at the start.
    #[inline]
    pub fn round(&self) -> u64 {
        self.settings.round
    }

    /// Returns the number of coordinates.
    #[inline]
    pub fn dimension(&self) -> usize {
        self.record.layout.dimension
    }

    /// Returns random numbers that are seeded for this agent and round.
    pub fn rng(&mut self) -> &mut Rng {
        self.rng.get_or_insert_with(|| Rng(self.settings.key(Purpose::Rule, self.oracle.agent).stream()))
    }

    /// Returns its own value of a field, which is what it last set, in this round or before.
    #[inline]
    pub fn get<T: Value>(&self, field: impl Field<Holds = T>) -> T {
        T::from_numbers(self.record.numbers(field))
    }

    /// Sets its own value of a field.
    ///
    /// # Errors
    ///
    /// It fails if the value has the wrong length or holds a NaN, or if it holds an infinity and the field is sent.
    #[inline]
    pub fn set<T: Value>(&mut self, field: impl Field<Holds = T>, value: T) -> Result<(), RuleError> {
        let place = field.place();
        let layout = &self.environment.layout;
        check_value(value.numbers(), place, layout, || format!("`{}`", layout.name_of(place)))?;
        self.record.numbers_mut(field).assign(value.numbers());
        Ok(())
    }

    /// Lists the messages that arrived in this round: late ones first, then by sender.
    pub fn inbox(&self) -> impl ExactSizeIterator<Item = Message<'a>> + use<'a> {
        let environment: &Environment = self.environment;
        self.inbox.messages().map(move |received| Message { environment, received })
    }

    /// Takes its outbox, which has a draft for each open link out, by receiver. A draft that is left alone is sent as
    /// it is.
    ///
    /// # Errors
    ///
    /// It fails outside `send`, and if the outbox was taken already. To go through it twice, collect it.
    pub fn outbox(
        &mut self,
        _declared: Outbox,
    ) -> Result<impl ExactSizeIterator<Item = Draft<'a>> + use<'a>, RuleError> {
        let drafts = self.drafts.take().ok_or_else(|| refuse("asked for its outbox", "twice, or outside `send`"))?;
        Ok(drafts.each(self.environment))
    }

    /// Lists the ids of all agents that the network can ever link it with, either way, in agent order.
    pub fn neighbours(&self) -> impl ExactSizeIterator<Item = String> + use<'a> {
        let environment: &Environment = self.environment;
        self.neighbour_indices().map(|index| environment.ids.name(index))
    }

    /// Lists the same agents by their positions.
    pub fn neighbour_indices(&self) -> impl ExactSizeIterator<Item = usize> + use<'a> {
        self.oracle.local.neighbours.iter().map(|&index| index as usize)
    }

    /// Lists the ids of the neighbours that have said farewell so far, in agent order. They have left for good.
    pub fn departed(&self) -> impl Iterator<Item = String> + use<'a> {
        let environment: &Environment = self.environment;
        let of_neighbours = self.farewells.iter().filter(|it| it.link_in.or(it.link_out).is_some());
        of_neighbours.map(|farewell| environment.ids.name(farewell.from as usize))
    }

    /// Returns what it keeps for the neighbour that has this id.
    ///
    /// # Errors
    ///
    /// It fails if that is none of its [neighbours](Agent::neighbours).
    pub fn neighbour(&mut self, id: &str) -> Result<Neighbour<'_>, RuleError> {
        match self.environment.ids.position(id) {
            Some(index) => self.neighbour_at(index),
            None => Err(self.no_neighbour(id)),
        }
    }

    /// Does the same for a position in agent order, which is quicker.
    ///
    /// # Errors
    ///
    /// It fails if that is none of its [neighbours](Agent::neighbours).
    pub fn neighbour_at(&mut self, index: usize) -> Result<Neighbour<'_>, RuleError> {
        let Ok(place) = self.oracle.local.neighbours.binary_search_by_key(&index, |&other| other as usize) else {
            return Err(self.no_neighbour(&self.environment.ids.name(index)));
        };
        let range = self.record.layout.neighbour(self.record.links, place);
        Ok(Neighbour { environment: self.environment, index, numbers: &mut self.record.all[range] })
    }

    #[cold]
    fn no_neighbour(&self, id: &str) -> RuleError {
        let known = match &self.oracle.local.neighbours[..] {
            [] => "it has no link".to_owned(),
            neighbours => format!("its links are with {}", self.environment.ids.describe(neighbours)),
        };
        refuse(&format!("asked for the neighbour `{}`, but", inert(id)), &known)
    }

    /// Returns its own weight. With those of the messages it adds up to 1.
    pub fn weight(&self) -> f64 {
        self.inbox.own_weight()
    }

    /// Returns the weighted mean of a field over the inbox and the agent itself, as it stood after the round before.
    ///
    /// # Panics
    ///
    /// Asking for a state that is the agent's own panics, and so fails the run.
    #[inline]
    pub fn mix<T: Value>(&self, field: Sent<T>) -> T {
        let place = field.place();
        let mut mean = T::from_numbers(&self.previous[place.range()]);
        self.inbox.average(mean.numbers_mut(), self.environment.layout.in_message(place).start);
        mean
    }

    /// Returns one noisy value of its objective. Under `domain = "constraint"` it is taken at the nearest point of its set.
    ///
    /// # Errors
    ///
    /// It fails if the point has the wrong length or is not finite, if the oracle fails, or if the value is not finite.
    pub fn sample(&mut self, point: &[f64]) -> Result<f64, RuleError> {
        check_point(point, self.dimension(), "asked for a sample at")?;
        let mut point = Vector::from(point);
        let value = self.oracle.sample(&mut point).map_err(RuleError::of_sample)?;
        self.oracle.require_answers().map_err(RuleError::of_sample)?;
        if let Some(tally) = &self.environment.gradient.tally {
            tally.add_sample(&mut self.record, self.settings.round, &point, value, &self.oracle.local.set);
        }
        Ok(value)
    }

    /// Estimates its objective's gradient, by the scenario's estimator, dither and probe.
    ///
    /// # Errors
    ///
    /// It fails if the point has the wrong length or is not finite, or if one of the samples fails.
    pub fn gradient(&mut self, point: &[f64]) -> Result<Vector, RuleError> {
        check_point(point, self.dimension(), "asked for a gradient at")?;
        let gradient = &self.environment.gradient;
        let mut sampler = Sampler::around(&mut self.oracle, point);
        let estimate = gradient.estimate(&mut sampler, &mut self.record).map_err(RuleError::of_sample)?;
        gradient.update_mean(&mut self.record, &estimate, self.settings.round);
        Ok(estimate)
    }

    /// Returns the nearest point of its set.
    ///
    /// # Errors
    ///
    /// It fails if the point has the wrong length or is not finite, or if a projection of yours fails.
    #[inline]
    pub fn project(&mut self, point: impl Into<Vector>) -> Result<Vector, RuleError> {
        let mut point = point.into();
        check_point(&point, self.dimension(), "asked for the projection of")?;
        let set = &self.oracle.local.set;
        set.project(&mut point);
        set.failure().map_or(Ok(point), |cause| Err(RuleError::caused_by(cause)))
    }

    /// Returns this round's value of the scenario's `algorithm.step`. The trace shows it.
    ///
    /// # Errors
    ///
    /// It fails unless the scenario gives the step as a power law.
    pub fn step_size(&mut self) -> Result<f64, RuleError> {
        if !self.environment.has_fixed_step {
            let cause =
                "its rule asked for the step size, so set algorithm.step, as in { scale = 0.1, exponent = 0.5 }";
            return Err(RuleError::caused_by(cause.into()));
        }
        self.notes.step = self.settings.step;
        Ok(self.settings.step)
    }
}

impl std::fmt::Debug for Agent<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Agent").field("id", &self.id()).field("round", &self.round()).finish_non_exhaustive()
    }
}
