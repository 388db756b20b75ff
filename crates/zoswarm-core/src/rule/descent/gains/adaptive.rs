//! The default step: descent in a metric that the swarm learns, with a step size that tunes itself.
//!
//! With the gradient estimate `d` at the mixed state `x`, an agent computes
//!
//! `force = d − correction`, and then `ξ = P(x − (a / y) K⁻ᵀK⁻¹ force)`
//!
//! Here `K Kᵀ` is the [metric](crate::metric), `P` projects in that metric, and `a` is the step size. `y` is the mass
//! of push-sum, and otherwise 1. All lengths in this folder are those of the metric. The walls are the boundary of the
//! agent's set, and an epoch is a stretch of rounds after which agents adjust the step and the metric.
//!
//! | part | job |
//! | --- | --- |
//! | [`Correction`] | It takes out of `d` how the agent's own gradient differs from the swarm's |
//! | [`StepLength`] | It chooses `a` |
//! | [`LearnedMetric`] | It learns `K` |
//! | [`Drift`] | It measures whether the swarm is travelling or jittering, which steers both |
//! | [`Trust`] | It lets an agent that knows nothing adopt its neighbours' `a` and `K` |
//! | [`Retreat`] | It backs out of places where the objective has no value |
//! | [`BestSample`] | It keeps a lone agent from ending on a worse point than it has seen |
//!
//! Beside the state, a message holds these fields, in this order:
//!
//! | from | fields |
//! | --- | --- |
//! | `Correction` | the tracker of the mean force, what rounding has left over, and the round of the latest restart |
//! | `StepLength` | the step's length in this epoch and the last, and the mean square of the forces |
//! | `Drift` | how far chance would have moved the agent in the last epoch, and how far it did move |
//! | `LearnedMetric` | `K`, the mean square of the innovations, and the weight that `Trust` gives the last three rows |
//!
//! What steers `a` and `K` is in sent fields. Mixing therefore brings all agents to the same step and metric, without
//! which they would minimise a reweighted sum. A scenario can fix the step and still learn the metric, or the reverse.

use super::best_sample::BestSample;
use super::correction::Correction;
use super::drift::Drift;
use super::interface::{Gains, require_finite};
use super::learned_metric::{Evidence, LearnedMetric};
use super::retreat::Retreat;
use super::step_length::StepLength;
use super::trust::Trust;
use crate::agent::{Agent, RuleError};
use crate::gain::Gain;
use crate::gradient::{Estimate, Frame, Hits, Sampler, first_length};
use crate::metric::Metric;
use crate::plan::Phase;
use crate::record::Record;
use crate::rule::descent::mixer::{self, Mixer};
use crate::rule::epochs::Epochs;
use crate::rule::metric_field::MetricForm;
use crate::rule::setup::RuleSetup;
use crate::vector::{Arithmetic, Vector};

/// Walls count as pushing back at most this many times as hard as the agent pushes. Any more comes from mixing with
/// neighbours whose sets differ, and would grow without bound as the step shrinks.
const HARDEST_WALLS: f64 = 2.0;
/// A step is at least this share of the state's size. A shorter one would be lost in rounding.
const RESOLUTION: f64 = 1e-15;

/// A good start shortens a lone agent's first step to no less than this share.
const SHORTEST_START: f64 = 1e-6;
/// In a swarm the share is larger, since an agent's own minimum says less about the sum's.
const SHORTEST_SHARED_START: f64 = 1e-2;
/// Each early round that is clearly worse than the start shortens the step by this factor.
const SHORTENING_ABOVE_START: f64 = 0.7;
/// A step that led to where no sample has a value shortens the next ones by this factor.
const SHORTENING_AFTER_RETREAT: f64 = 0.5;

pub(super) struct Adaptive {
    /// It is there if the step tunes itself, and the mixer keeps sums.
    correction: Option<Correction>,
    /// It is there if the step tunes itself.
    step_length: Option<StepLength>,
    /// It is there if the step tunes itself, unless the objectives are known to be convex.
    retreat: Option<Retreat>,
    /// It is there if the step tunes itself and the agent is alone.
    best_sample: Option<BestSample>,
    drift: Drift,
    metric: LearnedMetric,
    trust: Trust,
    /// This is the run's last round. It is `None` if nothing may depend on the length of the run.
    horizon: Option<u64>,
}

/// What holds throughout one step, once its samples have been taken.
struct Conditions<'a> {
    metric: Metric<'a>,
    phase: Phase,
    /// The step is divided by this. It is 1 except under push-sum.
    mass: f64,
    hits: Option<&'a Hits>,
    /// No further local step follows in this round.
    ends_round: bool,
}

/// What moves an agent. It stands where plain descent has the gradient estimate.
struct Force {
    plain: Vector,
    whitened: Vector,
    /// This is the length of `whitened`.
    size: f64,
}

impl Gains for Adaptive {
    fn mix(&self, agent: &mut Agent, mixer: &dyn Mixer) {
        match &self.correction {
            Some(correction) => correction.mix(&mut agent.record, agent.inbox, mixer, agent.settings.phase),
            None => mixer.mix(&mut agent.record, agent.inbox),
        }
    }

    fn descend(&self, agent: &mut Agent, mixer: &dyn Mixer, is_last: bool) -> Result<(), RuleError> {
        // The metric is the one that the round before left, so that a round samples, steps and projects in one metric.
        let factor = self.metric.field.factor_in(agent.previous);
        let metric = self.metric.field.metric_of(&factor);

        // Estimate the gradient. There is no estimate if a sample is skipped or has the value of a penalty.
        let mut hits = self.penalty(&agent.record).map(|penalty| Hits::new(agent.dimension(), penalty));
        let frame = Frame { metric, mean_estimate: mean_estimate_before(agent) };
        let outcome = agent.environment.gradient.estimate_in_metric(
            &mut Sampler::in_frame(&mut agent.oracle, agent.record.state(), frame, hits.as_mut()),
            &mut agent.record,
            metric,
        );
        let mut estimate = match outcome {
            Ok(estimate) => estimate,
            Err(error) => {
                agent.notes.skip(error)?;
                None
            }
        };
        let ends_round = is_last || agent.notes.skipped.is_some();
        let phase = Phase { ends_epoch: agent.settings.phase.ends_epoch && ends_round, ..agent.settings.phase };
        let now = &Conditions { metric, phase, mass: mixer.mass(&agent.record), hits: hits.as_ref(), ends_round };
        let is_trusted = self.trust.take_weighted_mean(&mut agent.record);
        self.respond_to_samples(agent, now);

        // Step, project, and learn from the step.
        let mut length = 0.0;
        if let Some(estimate) = &mut estimate {
            let largest_force = self.largest_force(&agent.record, phase);
            limit_innovation(agent, now, estimate, largest_force);
            agent.environment.gradient.update_mean(&mut agent.record, &estimate.gradient, phase.round);
            let mut force = self.force(&mut agent.record, now, mixer, &estimate.gradient, largest_force);
            let step_size = self.step_size(agent, now, &force);
            agent.record.state_mut().add_scaled(-step_size / now.mass, &metric.unwhiten_move(&force.whitened));

            let overshoot = self.project(agent, now)?;
            let walls = overshoot.and_then(|overshoot| add_walls(&mut force, now, &overshoot, step_size));

            length = step_size * force.size;
            self.learn(agent, now, &force, length, &estimate.innovation, walls.as_ref());
            agent.notes.step = step_size;
        } else {
            self.project(agent, now)?;
            agent.notes.step = 0.0;
        }

        // Keep count for the epoch, and adjust the step and the metric at its end.
        self.drift.note_step(&mut agent.record, length);
        if phase.ends_epoch {
            self.end_epoch(agent, now);
        } else if !is_trusted {
            // It keeps deferring to others until the end of the epoch, when its own numbers are as good as any.
            self.trust.lose(&mut agent.record);
        }
        Ok(())
    }

    fn start(&self, agent: &mut Agent) {
        let set = &agent.oracle.local.set;
        let record = &mut agent.record;
        let ranges = set.ranges(record.state());
        self.trust.start(record);
        self.metric.start(record, &ranges);

        // The first step crosses the same share of the set in the metric as it would without one.
        let share_of_set = first_length(set, record.state(), self.horizon) / ranges.norm();
        let whitened_ranges = self.metric.field.metric_of(&record[self.metric.field.factor]).whiten_move(&ranges);
        let length = share_of_set * whitened_ranges.norm();
        agent.environment.gradient.probe.start(record, length);
        if let Some(step_length) = &self.step_length {
            step_length.start(record, length);
        }
        self.drift.start(record);
        if set.radius().is_none() {
            self.trust.lose(record);
        }
    }

    fn while_crashed(&self, record: &mut Record) {
        self.trust.lose(record);
    }
}

/// Returns the mean of the agent's estimates up to the round before.
fn mean_estimate_before<'a>(agent: &Agent<'a>) -> &'a [f64] {
    agent.environment.gradient.mean_estimate(agent.environment.layout.kept(agent.previous))
}

/// Shortens the estimate's innovation to at most the `largest` force. One wild sample must stay out of the running
/// means, which would take long to forget it.
fn limit_innovation(agent: &Agent, now: &Conditions, estimate: &mut Estimate, largest: f64) {
    if estimate.innovation.shorten(largest) > largest {
        estimate.gradient = now.metric.unwhiten_gradient(&estimate.innovation) + mean_estimate_before(agent);
    }
}

/// Adds to `force` what would have had the same effect as the projection that took back `overshoot`. Returns that
/// force of the walls, whitened, unless there was no step to hold back.
fn add_walls(force: &mut Force, now: &Conditions, overshoot: &Vector, step_size: f64) -> Option<Vector> {
    if step_size == 0.0 {
        return None;
    }
    let mut walls = now.metric.whiten_move(&(overshoot * now.mass / step_size));
    walls.shorten(HARDEST_WALLS * force.whitened.norm());
    force.whitened += &walls;
    force.plain = now.metric.unwhiten_gradient(&force.whitened);
    force.size = force.whitened.norm();
    Some(walls)
}

impl Adaptive {
    /// Returns the least value that counts as a miss, if any part wants to know the hits and misses of an estimate.
    fn penalty(&self, record: &Record) -> Option<f64> {
        match (&self.retreat, &self.best_sample) {
            (Some(retreat), _) => Some(retreat.penalty(record)),
            (None, Some(_)) => Some(f64::INFINITY),
            (None, None) => None,
        }
    }

    /// Shortens a step that the samples show to be too long, and backs out of where they missed.
    fn respond_to_samples(&self, agent: &mut Agent, now: &Conditions) {
        let Conditions { metric, phase, hits, .. } = *now;
        let Some(step_length) = &self.step_length else { return };
        let probe = &agent.environment.gradient.probe;
        // A start that the user chose may be much nearer the optimum than the set's size suggests.
        if phase.round == 1
            && let Some(distance) = probe.line_minimum(&agent.record)
        {
            let is_alone = agent.environment.ids.count() == 1;
            let least_factor = if is_alone { SHORTEST_START } else { SHORTEST_SHARED_START };
            let factor = (distance / step_length.length(&agent.record)).clamp(least_factor, 1.0);
            step_length.scale(&mut agent.record, factor);
            let length = step_length.length(&agent.record);
            probe.start(&mut agent.record, length);
        }

        let Some(hits) = hits else { return };
        if let Some(best_sample) = &self.best_sample
            && best_sample.take_in(agent, hits)
        {
            step_length.scale(&mut agent.record, SHORTENING_ABOVE_START);
        }
        if let Some(retreat) = &self.retreat {
            let stride = |record: &Record| step_length.length(record) * phase.cooling;
            if retreat.respond(agent, hits, metric, stride) {
                step_length.scale(&mut agent.record, SHORTENING_AFTER_RETREAT);
            }
        }
    }

    /// Returns the size to which a larger force is cut down.
    fn largest_force(&self, record: &Record, phase: Phase) -> f64 {
        match &self.step_length {
            Some(step_length) => step_length.largest_force(record, phase),
            None => f64::INFINITY,
        }
    }

    /// Works out the force from this round's `gradient` estimate.
    fn force(
        &self,
        record: &mut Record,
        now: &Conditions,
        mixer: &dyn Mixer,
        gradient: &Vector,
        largest: f64,
    ) -> Force {
        let mut plain = match &self.correction {
            Some(correction) => correction.subtract_from(gradient, record, now.mass),
            None => gradient.clone(),
        };
        mixer.direction(record, &mut plain);
        let mut whitened = now.metric.whiten_gradient(&plain);
        let mut size = whitened.norm();
        if size > largest {
            plain.scale(largest / size);
            whitened.scale(largest / size);
            size = largest;
        }
        Force { plain, whitened, size }
    }

    /// Returns `a`. If that tunes itself, the size of the `force` also goes into later ones.
    fn step_size(&self, agent: &mut Agent, now: &Conditions, force: &Force) -> f64 {
        match &self.step_length {
            Some(step_length) => step_length.step(&mut agent.record, now.phase, force.size),
            None => agent.settings.step,
        }
    }

    /// Projects the state in the metric. If it was outside the set, returns the move from the new state to the old.
    #[inline]
    fn project(&self, agent: &mut Agent, now: &Conditions) -> Result<Option<Vector>, RuleError> {
        // The projection would hide an infinity.
        require_finite(agent.record.state())?;
        if now.ends_round && self.horizon.is_some_and(|last| now.phase.round >= last) {
            self.finish_run(agent, now.hits);
        }
        let state = agent.record.state_mut();
        let Some(inside) = agent.oracle.local.set.projection_if_outside(now.metric, state) else { return Ok(None) };
        let overshoot = Vector::difference(state, &inside);
        state.assign(&inside);
        Ok(Some(overshoot))
    }

    /// No sample follows the run's last step, so an agent may go back to a point that it knows to be better.
    fn finish_run(&self, agent: &mut Agent, hits: Option<&Hits>) {
        if let Some(retreat) = &self.retreat {
            retreat.finish(&mut agent.record);
        }
        if let (Some(best_sample), Some(hits)) = (&self.best_sample, hits) {
            best_sample.finish(agent, hits);
        }
    }

    /// Teaches the probe, the correction and the metric what a step of this `length` showed. `force` includes that of
    /// any `walls`.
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
        gradient.probe.note_move(record, length);
        if let Some(correction) = &self.correction {
            correction.learn(record, &force.plain, now.mass);
        }
        let evidence = Evidence {
            innovation,
            noise_variance: gradient.noise_variance(record, agent.oracle.state.probe_radius),
            walls,
            pooled_agents: self.drift.pooled_agents(record),
        };
        self.metric.learn_from_step(record, evidence, now.phase);
    }

    /// Adjusts the step and the metric by how the swarm moved in the epoch before this one.
    fn end_epoch(&self, agent: &mut Agent, now: &Conditions) {
        let Conditions { metric, phase, mass, .. } = *now;
        let shortest = shortest_step(agent, metric, phase);
        let longest = agent.oracle.local.set.radius_in(metric).unwrap_or(f64::INFINITY);
        let record = &mut agent.record;

        let pooled = self.drift.read_pooled(record);
        let moved = self.drift.begin_pooling(record, metric, agent.settings, agent.oracle.agent);
        if let Some(correction) = &self.correction {
            correction.end_epoch(record, mass);
        }
        if let Some(step_length) = &self.step_length {
            // When a partition heals, mixing moves an agent farther than its own steps could, so it needs longer steps.
            // The persistence misses that, since the two groups' moves cancel when pooled. It matters only during the
            // cooling, when there is no time left for the step to grow by itself.
            let is_pulled = phase.cooling < 1.0 && moved > phase.epoch_len * step_length.length(record);
            let pulled = if is_pulled { moved / phase.epoch_len.sqrt() } else { 0.0 };
            step_length.steer(record, phase, pooled.persistence, shortest.max(pulled), longest);
        }
        self.metric.learn_from_drift(record, &pooled.displacement, pooled.persistence.unwrap_or(0.0), phase);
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
        // Alone, an agent's gradient soon falls to nothing, and in a short run a mean of earlier ones only lags behind.
        let is_alone = setup.briefing.agents == 1;
        let mean_lags = is_alone && setup.has_few_estimates() && setup.table.get("control_variate").is_none();
        if mean_lags && let Some(control_variate) = &mut setup.control_variate {
            control_variate.is_used = false;
        }

        let horizon = (tunes_step && !setup.is_varying).then_some(setup.horizon);
        let epochs = Epochs::new(setup.dimension, horizon, setup.briefing.period, setup.briefing.max_delay);
        setup.profile.epochs = Some(if setup.is_varying { epochs.without_growth() } else { epochs });

        // The corrections must go on adding up to zero.
        let corrects = tunes_step && mixer::named(setup.briefing.mixing).read.keeps_sums;
        let correction = corrects.then(|| Correction::new(setup));
        let first_shared = setup.fields.sent_len();
        let step_length = tunes_step.then(|| StepLength::new(setup));
        let retreat = (tunes_step && !setup.is_known_convex).then(|| Retreat::new(&mut setup.fields));
        let best_sample = (tunes_step && is_alone).then(|| BestSample::new(&mut setup.fields));
        let drift = Drift::new(setup);
        let metric = LearnedMetric::new(setup, form);
        let trust = Trust::new(first_shared, metric.field.weight);
        Ok(Some(Adaptive { correction, step_length, retreat, best_sample, drift, metric, trust, horizon }))
    }
}

/// Returns a floor for the step's length. Under noise the best step falls only as `1/k`, and without the floor a faint
/// slope would look like an optimum.
fn shortest_step(agent: &Agent, metric: Metric, phase: Phase) -> f64 {
    let noise_length = agent.environment.gradient.probe.noise_length(&agent.record);
    let against_noise = noise_length * (noise_length / agent.oracle.state.probe_radius).min(1.0) / phase.round as f64;
    against_noise.max(RESOLUTION * metric.largest_term(agent.record.state()))
}
