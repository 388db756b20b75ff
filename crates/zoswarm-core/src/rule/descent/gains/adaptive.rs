//! The default step: descent in a metric that the swarm learns, with a step size that tunes itself.
//!
//! With the gradient estimate `d` at the mixed state `x`, an agent computes
//!
//! `force = d − correction`, and then `ξ = P(x − (a / y) K⁻ᵀK⁻¹ force)`
//!
//! Here `K Kᵀ` is the [metric](crate::metric), `P` projects in that metric, and `a` is the step size. `y` is the mass
//! of push-sum, down to a limit, and otherwise 1. All lengths in this folder are those of the metric. The walls are
//! the boundary of the agent's set, and an epoch is a stretch of rounds after which agents adjust the step and the metric.
//!
//! | part | job |
//! | --- | --- |
//! | [`Correction`] | It takes out of `d` how the agent's own gradient differs from the swarm's |
//! | [`StepLength`] | It chooses `a` |
//! | [`LearnedMetric`] | It learns `K` |
//! | [`Drift`] | It measures whether the swarm is travelling or jittering, which steers both |
//! | [`Freshness`] | It keeps out-of-date values of `a` and `K` out of the mixing |
//! | [`Recovery`] | It lengthens a settled step again when agents are gone |
//! | [`Safeguards`] | They undo steps that lead to much worse values, or to none |
//!
//! Beside the state, a message holds these fields, in this order:
//!
//! | from | fields |
//! | --- | --- |
//! | `Correction` | the tracker of the mean force, what rounding has left over, and the round of the latest restart |
//! | `StepLength` | the step's length in this epoch and the last, and the mean square of the forces |
//! | `Drift` | how far chance would have moved the agent in the last epoch, and how far it did move |
//! | `LearnedMetric` | `K` |
//! | `Freshness` | the round in which the three rows above were last current |
//!
//! What steers `a` and `K` is in sent fields. Mixing therefore brings all agents to the same step and metric, without
//! which they would minimise a reweighted sum. A scenario can fix the step and still learn the metric, or the reverse.

use super::correction::Correction;
use super::drift::Drift;
use super::force::Force;
use super::freshness::Freshness;
use super::interface::{Gains, require_finite};
use super::learned_metric::{Evidence, LearnedMetric};
use super::recovery::{Recovery, Signs};
use super::safeguards::Safeguards;
use super::step_length::{StepLength, shortest_when_pulled};
use crate::agent::{Agent, RuleError};
use crate::gain::Gain;
use crate::gradient::estimator::Directions;
use crate::gradient::{Estimate, Frame, Hits, Sampler, first_length};
use crate::metric::Metric;
use crate::plan::Phase;
use crate::rule::descent::mixer::{self, Mixer};
use crate::rule::epochs::Epochs;
use crate::rule::metric_field::MetricForm;
use crate::rule::setup::RuleSetup;
use crate::tuning::TUNING;
use crate::vector::{Arithmetic, Vector};

/// A step is at least this share of the state's size. A shorter one would be lost in rounding.
const RESOLUTION: f64 = 1e-15;
/// Samples that are closer than this share of the state's size differ mostly by rounding, which would teach the metric
/// nothing but noise.
const LEAST_TELLING_PROBE: f64 = 2e-11;

pub(super) struct Adaptive {
    /// It is there if the step tunes itself, and the mixer keeps sums.
    correction: Option<Correction>,
    /// It is there if the step tunes itself.
    step_length: Option<StepLength>,
    recovery: Option<Recovery>,
    safeguards: Safeguards,
    drift: Drift,
    metric: LearnedMetric,
    freshness: Freshness,
    /// This is the run's last round. It is `None` if nothing may depend on the length of the run.
    horizon: Option<u64>,
}

/// What holds throughout one step, once its samples have been taken.
struct Conditions<'a> {
    metric: Metric<'a>,
    /// Its epoch ends only with the round's last local step.
    phase: Phase,
    /// This is 1 except under push-sum.
    mass: f64,
    /// The samples were far enough apart to show the objective's shape.
    has_telling_probe: bool,
}

impl Gains for Adaptive {
    fn mix(&self, agent: &mut Agent, mixer: &dyn Mixer) {
        let phase = agent.settings.phase;
        self.freshness.mix(&mut agent.record, agent.inbox, phase, |record, inbox| match &self.correction {
            Some(correction) => correction.mix(record, inbox, mixer, phase),
            None => mixer.mix(record, inbox),
        });
    }

    fn descend(&self, agent: &mut Agent, mixer: &dyn Mixer, is_last: bool) -> Result<(), RuleError> {
        // The metric is the one that the round before left, so that a round samples, steps and projects in one metric.
        let metric = self.metric.field.metric_in(agent.previous);

        // Estimate the gradient. There is no estimate if a sample is skipped or has the value of a penalty.
        let mut hits = self.safeguards.penalty(&agent.record).map(|penalty| Hits::new(agent.dimension(), penalty));
        let mut estimate = estimate_gradient(agent, metric, hits.as_mut())?;
        if let Some(step_length) = &self.step_length {
            self.safeguards.respond(agent, hits.as_ref(), step_length, metric);
        }
        let ends_round = is_last || agent.notes.skipped.is_some();
        let ends_run = ends_round && self.horizon.is_some_and(|last| agent.round() >= last);
        let now = &Conditions {
            metric,
            phase: Phase { ends_epoch: agent.settings.phase.ends_epoch && ends_round, ..agent.settings.phase },
            mass: mixer.mass(&agent.record),
            has_telling_probe: has_telling_probe(agent, metric),
        };

        // Step and project.
        let mut force = estimate.as_mut().map(|estimate| self.force(agent, now, mixer, estimate));
        let divisor = if self.correction.is_some() { now.mass.max(TUNING.least_divisor) } else { now.mass };
        let mut step_size = 0.0;
        if let Some(force) = &force {
            step_size = self.step_size(agent, now, force);
            agent.record.state_mut().add_scaled(-step_size / divisor, &metric.unwhiten_move(&force.whitened));
        }
        agent.notes.step = step_size;
        // The projection would hide an infinity.
        require_finite(agent.record.state())?;
        if ends_run {
            self.safeguards.finish(agent, hits.as_ref());
        }
        let overshoot = project(agent, metric);

        // Learn from the step, and adjust the step size and the metric at the end of an epoch.
        let mut length = 0.0;
        if let (Some(estimate), Some(force)) = (&estimate, &mut force) {
            let walls = match overshoot {
                Some(overshoot) if step_size > 0.0 => Some(force.add_walls(overshoot, step_size / divisor, metric)),
                _ => None,
            };
            length = step_size * force.size;
            self.learn(agent, now, force, length, &estimate.innovation, walls.as_ref());
        }
        let length_for_swarm = length / self.freshness.dilution(&agent.record);
        self.drift.note_step(&mut agent.record, length_for_swarm);
        if now.phase.ends_epoch {
            self.end_epoch(agent, now);
        }
        Ok(())
    }

    fn start(&self, agent: &mut Agent) {
        let set = &agent.oracle.local.set;
        let record = &mut agent.record;
        let ranges = set.ranges(record.state());
        self.metric.start(record, &ranges);

        // The first step crosses the same share of the set in the metric as it would without one.
        let share_of_set = first_length(set, record.state(), self.horizon) / ranges.norm();
        let whitened_ranges = self.metric.field.metric_in(record.sent()).whiten_move(&ranges);
        let length = share_of_set * whitened_ranges.norm();
        agent.environment.gradient.probe.start(record, length);
        if let Some(step_length) = &self.step_length {
            step_length.start(record, length);
        }
        self.drift.start(record);
        if set.radius().is_none() {
            self.freshness.mark_stale(record);
        }
    }
}

impl Adaptive {
    /// Works out the force from this round's `estimate`, which then goes into the mean of earlier ones.
    fn force(&self, agent: &mut Agent, now: &Conditions, mixer: &dyn Mixer, estimate: &mut Estimate) -> Force {
        let largest = match &self.step_length {
            Some(step_length) => step_length.largest_force(&agent.record, now.phase),
            None => f64::INFINITY,
        };
        // One wild sample must stay out of the running means, which would take long to forget it.
        let gradient = &agent.environment.gradient;
        if estimate.innovation.shorten(largest) > largest {
            let tamed = now.metric.unwhiten_gradient(&estimate.innovation) + mean_estimate_before(agent);
            gradient.update_mean(&mut agent.record, &tamed, now.phase.round);
            // An estimate of the whole gradient may be right and the mean may lag. To step along that would lead uphill.
            if matches!(gradient.directions, Directions::Dithered { .. }) {
                estimate.gradient = tamed;
            }
        } else {
            gradient.update_mean(&mut agent.record, &estimate.gradient, now.phase.round);
        }
        if self.step_length.is_some() && agent.oracle.state.was_mean_refuted {
            agent.environment.gradient.shrink_mean(&mut agent.record);
        }

        let mut plain = match &self.correction {
            Some(correction) => correction.subtract_from(&estimate.gradient, &agent.record, now.mass),
            None => estimate.gradient.clone(),
        };
        mixer.direction(&mut agent.record, &mut plain);
        Force::new(plain, now.metric, largest)
    }

    /// Returns `a`. If that tunes itself, the size of the `force` also goes into later ones.
    fn step_size(&self, agent: &mut Agent, now: &Conditions, force: &Force) -> f64 {
        match &self.step_length {
            Some(step_length) => step_length.step(&mut agent.record, now.phase, force.size),
            None => agent.settings.step,
        }
    }

    /// Teaches the other parts what a step of this `length` showed. `force` includes that of any `walls`.
    fn learn(
        &self,
        agent: &mut Agent,
        now: &Conditions,
        force: &Force,
        length: f64,
        innovation: &Vector,
        walls: Option<&Vector>,
    ) {
        let gradient = &agent.environment.gradient;
        let record = &mut agent.record;
        let pooled_agents = self.drift.pooled_agents(record);
        gradient.probe.note_move(record, length);
        if let Some(correction) = &self.correction {
            let reached = pooled_agents / agent.environment.ids.count() as f64;
            correction.learn(record, &force.plain, now.mass, reached, now.phase);
        }
        if now.has_telling_probe {
            let noise_variance = gradient.noise_variance(record, agent.oracle.state.probe_radius);
            let sharers = pooled_agents * self.freshness.dilution(record);
            self.metric.learn_from_step(record, Evidence { innovation, noise_variance, walls, sharers }, now.phase);
        }
    }

    /// Adjusts the step and the metric by how the swarm moved in the epoch before this one.
    fn end_epoch(&self, agent: &mut Agent, now: &Conditions) {
        let Conditions { metric, phase, mass, has_telling_probe } = *now;
        let record = &mut agent.record;
        let pooled = self.drift.read_pooled(record);
        let moved = self.drift.begin_pooling(record, metric, agent.settings, agent.oracle.agent);
        if let Some(correction) = &self.correction {
            correction.end_epoch(record, mass);
        }
        if let Some(step_length) = &self.step_length {
            let length = step_length.length(record);
            let mut shortest = shortest_when_pulled(moved.distance, length, phase)
                .max(RESOLUTION * metric.largest_term(record.state()));
            if let (Some(recovery), Some(correction)) = (&self.recovery, &self.correction) {
                let (typical_force, latest_restart) =
                    (step_length.typical_force(record), correction.latest_restart(record));
                let signs = Signs { length, typical_force, trend: pooled.trend, latest_restart };
                shortest = shortest.max(recovery.shortest(record, signs, phase));
            }
            let longest = agent.oracle.local.set.radius_in(metric).unwrap_or(f64::INFINITY) / phase.cooling;
            // A swarm that follows a moving optimum slows down at each turn, but never arrives.
            let pace = if self.horizon.is_some() { moved.pace } else { 1.0 };
            step_length.steer(record, pooled.trend, pace, shortest, longest);
        }
        if has_telling_probe {
            self.metric.learn_from_drift(record, &pooled.displacement, phase);
        }
    }

    /// Makes the parts that the scenario calls for, or returns `None` if there is nothing to learn. It fails if
    /// `metric` or `control_variate` has a bad value.
    ///
    /// The order in which the parts declare their fields is that of stored checkpoints.
    pub(super) fn read(setup: &mut RuleSetup) -> zoswarm_document::Result<Option<Self>> {
        let tunes_step = setup.step == Gain::Auto;
        let form = LearnedMetric::read_form(setup)?;
        if !tunes_step && form == MetricForm::None {
            return Ok(None);
        }
        setup.keep_mean_estimate(tunes_step)?;

        let horizon = (tunes_step && !setup.is_varying).then_some(setup.horizon);
        let epochs = Epochs::new(setup.dimension, horizon, setup.briefing.period, setup.briefing.max_delay);
        setup.profile.epochs = Some(if setup.is_varying { epochs.without_growth() } else { epochs });

        // The corrections must go on adding up to zero.
        let corrects = tunes_step && mixer::named(setup.briefing.mixing).read.keeps_sums;
        let correction = corrects.then(|| Correction::new(setup));
        let first_shared = setup.fields.sent_len();
        let step_length = tunes_step.then(|| StepLength::new(setup));
        let safeguards = if tunes_step { Safeguards::new(setup) } else { Safeguards::default() };
        let drift = Drift::new(setup);
        let metric = LearnedMetric::new(setup, form);
        let freshness = Freshness::new(setup, first_shared);
        let recovery = corrects.then(|| Recovery::new(&mut setup.fields));
        Ok(Some(Adaptive { correction, step_length, recovery, safeguards, drift, metric, freshness, horizon }))
    }
}

/// Samples around the agent's state. It fails if a sample does, unless that may be skipped.
fn estimate_gradient(
    agent: &mut Agent,
    metric: Metric,
    hits: Option<&mut Hits>,
) -> Result<Option<Estimate>, RuleError> {
    let frame = Frame { metric, mean_estimate: mean_estimate_before(agent) };
    let mut sampler = Sampler::in_frame(&mut agent.oracle, agent.record.state(), frame, hits);
    match agent.environment.gradient.estimate_in_metric(&mut sampler, &mut agent.record, metric) {
        Ok(estimate) => Ok(estimate),
        Err(error) => {
            agent.notes.skip(error)?;
            Ok(None)
        }
    }
}

/// Returns the mean of the agent's estimates up to the round before.
fn mean_estimate_before<'a>(agent: &Agent<'a>) -> &'a [f64] {
    agent.environment.gradient.mean_estimate(agent.environment.layout.kept(agent.previous))
}

/// Projects the state in the metric. If it was outside the set, returns the move from the new state to the old.
fn project(agent: &mut Agent, metric: Metric) -> Option<Vector> {
    let state = agent.record.state_mut();
    let inside = agent.oracle.local.set.projection_if_outside(metric, state)?;
    let overshoot = Vector::difference(state, &inside);
    state.assign(&inside);
    Some(overshoot)
}

/// Says whether the round's samples were far enough apart to show the objective's shape.
fn has_telling_probe(agent: &Agent, metric: Metric) -> bool {
    agent.oracle.state.probe_radius > LEAST_TELLING_PROBE * metric.largest_term(agent.record.state())
}
