//! All that a rule can see and do.

use std::sync::Arc;

use super::error::RuleError;
use super::message::Message;
use super::rng::Rng;
use super::workspace::{Context, Environment, Notes, Workspace};
use crate::delivery::Inbox;
use crate::gradient::{Buffers, Oracle};
use crate::plan::RoundSettings;
use crate::random::{Key, Purpose};
use crate::record::{Field, Record, Sent, Value, Vector};
use crate::vector;

/// One agent in one round: its fields, its inbox, its oracle and its set.
pub struct Agent<'a> {
    pub(crate) environment: &'a Arc<Environment>,
    pub(crate) settings: &'a RoundSettings,
    pub(crate) inbox: Inbox<'a>,
    /// Its record after the round before.
    pub(crate) previous: &'a [f64],
    /// Its next record, which starts as a copy of that.
    pub(crate) record: Record<'a>,
    pub(crate) oracle: Oracle<'a>,
    pub(crate) buffers: &'a mut Buffers,
    pub(crate) notes: &'a mut Notes,
    /// For a metric that cannot be read in place. It is taken for the rest of the round.
    pub(crate) metric_room: Option<&'a mut Vec<f64>>,
    pub(super) rng: &'a mut Option<Rng>,
}

impl<'a> Agent<'a> {
    #[inline(always)]
    pub(crate) fn new(
        context: Context<'a>,
        inbox: Inbox<'a>,
        previous: &'a [f64],
        next: &'a mut [f64],
        workspace: &'a mut Workspace,
    ) -> Self {
        let Context { environment, settings, local, index, links } = context;
        let Workspace { oracle: state, buffers, metric_room, rng, notes } = workspace;
        let layout = &environment.layout;
        let oracle = Oracle {
            local,
            noise: &environment.noise,
            settings,
            agent: index,
            dimension: layout.dimension,
            state,
            frame: None,
        };
        Agent {
            environment,
            settings,
            inbox,
            previous,
            record: Record::new(next, layout, links),
            oracle,
            buffers,
            notes,
            metric_room: Some(metric_room),
            rng,
        }
    }

    /// Its name in the scenario.
    pub fn id(&self) -> String {
        self.environment.ids.name(self.index())
    }

    /// Its position in agent order, counting from 0.
    #[inline]
    pub fn index(&self) -> usize {
        self.oracle.agent
    }

    /// The round, counting from 1. It is 0 at the start.
    #[inline]
    pub fn round(&self) -> u64 {
        self.settings.round
    }

    /// The number of coordinates.
    #[inline]
    pub fn dimension(&self) -> usize {
        self.oracle.dimension
    }

    /// Random numbers that are seeded for this agent and round.
    pub fn rng(&mut self) -> &mut Rng {
        let key =
            || Key::new(self.settings.seed, Purpose::Rule).child(self.settings.round).child(self.oracle.agent as u64);
        self.rng.get_or_insert_with(|| Rng(key().stream()))
    }

    /// Its own value of a field: what it last set, in this round or before.
    #[inline]
    pub fn get<T: Value>(&self, field: impl Field<Holds = T>) -> T {
        T::from_numbers(&self.record.numbers(field)[..T::count(self.dimension())])
    }

    /// Sets its own value of a field. A wrong length or a NaN is an error, and so is an infinity in a sent field.
    #[inline]
    pub fn set<T: Value>(&mut self, field: impl Field<Holds = T>, value: T) -> Result<(), RuleError> {
        let place = field.place();
        let count = T::count(self.dimension());
        let action = || format!("set `{}` to", self.environment.layout.name_of(place));
        check(value.numbers(), count, !place.is_sent, action)?;
        self.record.numbers_mut(field)[..count].copy_from_slice(value.numbers());
        Ok(())
    }

    /// The messages that arrived in this round: late ones first, then by sender.
    pub fn inbox(&self) -> impl ExactSizeIterator<Item = Message<'a>> + use<'a> {
        let environment: &Environment = self.environment;
        let (_, factor) = self.inbox.weights();
        self.inbox.messages().map(move |(arc, numbers)| Message {
            environment,
            sender: arc.from as usize,
            weight: factor * arc.weight,
            numbers,
        })
    }

    /// Its own weight. With those of the messages it adds up to 1.
    pub fn weight(&self) -> f64 {
        self.inbox.weights().0
    }

    /// The weighted mean of a field over the inbox and the agent itself, as it stood after the round before.
    #[inline]
    pub fn mix<T: Value>(&self, field: Sent<T>) -> T {
        let start = field.place().start;
        let mut mean = T::from_numbers(&self.previous[start..][..T::count(self.dimension())]);
        self.inbox.average(mean.numbers_mut(), start);
        mean
    }

    /// One noisy value of its objective. Under `domain = "constraint"` it is taken at the nearest point of its set.
    pub fn sample(&mut self, point: &[f64]) -> Result<f64, RuleError> {
        check(point, self.dimension(), false, || "asked for a sample at".into())?;
        self.oracle.state.point[..point.len()].copy_from_slice(point);
        self.oracle.sample_at_point(self.environment.layout.any_width()).map_err(RuleError::of_sample)
    }

    /// An estimate of its objective's gradient, by the scenario's estimator, dither and probe.
    pub fn gradient(&mut self, point: &[f64]) -> Result<Vector, RuleError> {
        check(point, self.dimension(), false, || "asked for a gradient at".into())?;
        let gradient = &self.environment.gradient;
        self.buffers.center[..point.len()].copy_from_slice(point);
        let width = self.environment.layout.any_width();
        gradient.estimate(width, &mut self.oracle, &mut self.record, self.buffers).map_err(RuleError::of_sample)?;
        gradient.learn(width, &mut self.record, &self.buffers.estimate, self.settings.round);
        Ok(self.buffers.estimate[..point.len()].into())
    }

    /// The nearest point of its set.
    #[inline]
    pub fn project(&mut self, point: impl Into<Vector>) -> Result<Vector, RuleError> {
        let mut point = point.into();
        check(&point, self.dimension(), false, || "asked for the projection of".into())?;
        self.oracle.local.set.project(&mut point, &mut self.oracle.state.scratch);
        Ok(point)
    }

    /// This round's value of the scenario's `algorithm.step`, which must be a power law. The trace shows it.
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

/// `action` completes "its rule … a value".
#[inline(always)]
fn check(
    numbers: &[f64],
    count: usize,
    allows_infinity: bool,
    action: impl FnOnce() -> String,
) -> Result<(), RuleError> {
    if numbers.len() == count && vector::all_finite(numbers) {
        return Ok(());
    }
    check_closely(numbers, count, allows_infinity, action)
}

#[cold]
fn check_closely(
    numbers: &[f64],
    count: usize,
    allows_infinity: bool,
    action: impl FnOnce() -> String,
) -> Result<(), RuleError> {
    let mistake = if numbers.len() != count {
        format!("a vector of length {}, and the dimension is {count}", numbers.len())
    } else if let Some(bad) =
        numbers.iter().find(|number| number.is_nan() || (number.is_infinite() && !allows_infinity))
    {
        format!("a value that holds {bad}")
    } else {
        return Ok(());
    };
    Err(RuleError::caused_by(format!("its rule {} {mistake}", action())))
}

impl std::fmt::Debug for Agent<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Agent").field("id", &self.id()).field("round", &self.round()).finish_non_exhaustive()
    }
}
