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
//! | [`brakes`] | They keep `a` from growing where the drift misleads |
//! | [`Freshness`] | It keeps out-of-date values of `a` and `K` out of the mixing |
//! | [`Retreat`] | It backs out of places where the objective has no value |
//! | [`BestSample`] | It keeps a lone agent from ending on a worse point than it has seen |
//!
//! Beside the state, a message holds these fields, in this order:
//!
//! | from | fields |
//! | --- | --- |
//! | `Correction` | the tracker of the mean force, what rounding has left over, and the round of the latest restart |
//! | `StepLength` | the step's length in this epoch and the last, and the mean square of the forces |
//! | `Rise` | how the agent's mean value changed in the last epoch, and how much it usually does |
//! | `Drift` | how far chance would have moved the agent in the last epoch, and how far it did move |
//! | `LearnedMetric` | `K` |
//! | `Freshness` | the round in which the four rows above were last current |
//!
//! What steers `a` and `K` is in sent fields. Mixing therefore brings all agents to the same step and metric, without
//! which they would minimise a reweighted sum. A scenario can fix the step and still learn the metric, or the reverse.

use super::best_sample::BestSample;
use super::brakes::{self, Rise, Signs};
use super::correction::Correction;
use super::drift::{Drift, sure_drift};
use super::freshness::Freshness;
use super::interface::{Gains, require_finite};
use super::learned_metric::{Evidence, LearnedMetric};
use super::retreat::Retreat;
use super::step_length::StepLength;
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
use crate::tuning::TUNING;
use crate::vector::{Arithmetic, Vector};

/// A step is at least this share of the state's size. A shorter one would be lost in rounding.
const RESOLUTION: f64 = 1e-15;
/// Samples that are closer than this share of the state's size differ mostly by rounding, which would teach the metric
/// nothing but noise.
const LEAST_TELLING_PROBE: f64 = 2e-11;
/// A good start shortens a lone agent's first step to no less than this share, which only keeps it above rounding.
const SHORTEST_LONE_START: f64 = 1e-6;
/// In a swarm the share is larger, since an agent's own minimum says less about the sum's.
const SHORTEST_SHARED_START: f64 = 1e-2;
/// A step that led to a clearly worse place than the start, or to one with no value, shortens the next by this factor.
const BACKING_OFF: f64 = 0.5;

pub(super) struct Adaptive {
    /// It is there if the step tunes itself, and the mixer keeps sums.
    correction: Option<Correction>,
    /// It is there if the step tunes itself.
    step_length: Option<StepLength>,
    /// It is there if the step tunes itself, unless the objectives are known to be convex.
    retreat: Option<Retreat>,
    /// It is there if the step tunes itself and the agent is alone.
    best_sample: Option<BestSample>,
    /// It is there if the step tunes itself, unless the objectives change with the round.
    rise: Option<Rise>,
    drift: Drift,
    metric: LearnedMetric,
    freshness: Freshness,
    /// This is the run's last round. It is `None` if nothing may depend on the length of the run.
    horizon: Option<u64>,
    /// The agent is alone, its run is short, and the scenario leaves the control variate to the default.
    mean_estimate_lags: bool,
}

/// What holds throughout one step, once its samples have been taken.
struct Conditions<'a> {
    metric: Metric<'a>,
    phase: Phase,
    /// This is 1 except under push-sum.
    mass: f64,
    /// The step is divided by this.
    divisor: f64,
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
        let mass = mixer.mass(&agent.record);
        let divisor = if self.correction.is_some() { mass.max(TUNING.least_divisor) } else { mass };
        let now = &Conditions { metric, phase, mass, divisor, hits: hits.as_ref(), ends_round };
        self.respond_to_samples(agent, now);

        // Step, project, and learn from the step.
        let mut length = 0.0;
        if let Some(estimate) = &mut estimate {
            let largest_force = self.largest_force(&agent.record, phase);
            limit_innovation(agent, now, estimate, largest_force);
            agent.environment.gradient.update_mean(&mut agent.record, &estimate.gradient, phase.round);
            let mut force = self.force(&mut agent.record, now, mixer, &estimate.gradient, largest_force);
            let step_size = self.step_size(agent, now, &force);
            agent.record.state_mut().add_scaled(-step_size / now.divisor, &metric.unwhiten_move(&force.whitened));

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
        let length_for_swarm = length / self.freshness.dilution(&agent.record);
        self.drift.note_step(&mut agent.record, length_for_swarm);
        if phase.ends_epoch {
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
    let mut walls = now.metric.whiten_move(&(overshoot * now.divisor / step_size));
    // A much harder push comes from mixing with neighbours whose sets differ, and would grow as the step shrinks.
    walls.shorten(TUNING.outlier * force.size);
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
            let least_factor = if is_alone { SHORTEST_LONE_START } else { SHORTEST_SHARED_START };
            let factor = (distance / step_length.length(&agent.record)).clamp(least_factor, 1.0);
            step_length.scale(&mut agent.record, factor);
            let length = step_length.length(&agent.record);
            probe.start(&mut agent.record, length);
        }

        let Some(hits) = hits else { return };
        if let Some(best_sample) = &self.best_sample
            && best_sample.take_in(agent, hits)
        {
            step_length.scale(&mut agent.record, BACKING_OFF);
        }
        if let Some(retreat) = &self.retreat {
            let stride = |record: &Record| step_length.length(record) * phase.cooling;
            if retreat.respond(agent, hits, metric, stride) {
                step_length.scale(&mut agent.record, BACKING_OFF);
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
        let can_learn_metric = has_telling_probe(agent, now.metric);
        let gradient = &agent.environment.gradient;
        let record = &mut agent.record;
        let pooled_agents = self.drift.pooled_agents(record);
        gradient.probe.note_move(record, length);
        if let Some(correction) = &self.correction {
            let reached = pooled_agents / agent.environment.ids.count() as f64;
            correction.learn(record, &force.plain, now.mass, reached, now.phase);
        }
        if let Some(rise) = &self.rise {
            rise.note_value(record, agent.oracle.state.value_near_center());
        }
        if can_learn_metric {
            let noise_variance = gradient.noise_variance(record, agent.oracle.state.probe_radius);
            let sharers = pooled_agents * self.freshness.dilution(record);
            self.metric.learn_from_step(record, Evidence { innovation, noise_variance, walls, sharers }, now.phase);
        }
    }

    /// Adjusts the step and the metric by how the swarm moved in the epoch before this one.
    fn end_epoch(&self, agent: &mut Agent, now: &Conditions) {
        let Conditions { metric, phase, mass, .. } = *now;
        let can_learn_metric = has_telling_probe(agent, metric);
        let sure = sure_drift(agent.dimension() as f64);
        let record = &mut agent.record;

        let pooled = self.drift.read_pooled(record);
        let moved = self.drift.begin_pooling(record, metric, agent.settings, agent.oracle.agent);
        let is_rising = self.rise.as_ref().is_some_and(|rise| rise.end_epoch(record));
        if let Some(correction) = &self.correction {
            correction.end_epoch(record, mass);
        }
        if let Some(step_length) = &self.step_length {
            let signs = Signs { pace: moved.pace, path: pooled.path, is_rising };
            let persistence = pooled.persistence.map(|persistence| brakes::restrain(persistence, sure, signs));

            // When a partition heals, mixing moves an agent farther than its own steps could, so it needs longer steps.
            // The persistence misses that, since the two groups' moves cancel when pooled. It matters only during the
            // cooling, when there is no time left for the step to grow by itself.
            let is_pulled = phase.cooling < 1.0 && moved.distance > phase.epoch_len * step_length.length(record);
            let pulled = if is_pulled { moved.distance / phase.epoch_len.sqrt() } else { 0.0 };
            let shortest = pulled.max(RESOLUTION * metric.largest_term(record.state()));
            let longest = agent.oracle.local.set.radius_in(metric).unwrap_or(f64::INFINITY) / phase.cooling;
            step_length.steer(record, persistence, shortest, longest);
        }
        if can_learn_metric {
            self.metric.learn_from_drift(record, &pooled.displacement, phase);
        }
        if self.mean_estimate_lags {
            forget_mean_unless_at_wall(agent, metric);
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
        let rise = (tunes_step && !setup.is_varying).then(|| Rise::new(&mut setup.fields));
        let retreat = (tunes_step && !setup.is_known_convex).then(|| Retreat::new(&mut setup.fields));
        let best_sample = (tunes_step && setup.briefing.agents == 1).then(|| BestSample::new(&mut setup.fields));
        let drift = Drift::new(setup);
        let metric = LearnedMetric::new(setup, form);
        let freshness = Freshness::new(setup, first_shared);
        let mean_estimate_lags =
            setup.briefing.agents == 1 && setup.has_few_estimates() && setup.table.get("control_variate").is_none();
        Ok(Some(Adaptive {
            correction,
            step_length,
            retreat,
            best_sample,
            rise,
            drift,
            metric,
            freshness,
            horizon,
            mean_estimate_lags,
        }))
    }
}

/// Alone, an agent's gradient soon falls to nothing, and in a short run a mean of earlier ones only lags behind. But
/// where a wall holds the agent back the gradient stays, and would drown what is left of the slope along the wall.
fn forget_mean_unless_at_wall(agent: &mut Agent, metric: Metric) {
    let mean = metric.whiten_gradient(mean_estimate_before(agent));
    let mut downhill = Vector::from(agent.record.state());
    downhill.add_scaled(-agent.oracle.state.probe_radius / mean.norm(), &metric.unwhiten_move(&mean));
    if downhill.all_finite() && agent.oracle.local.set.projection_if_outside(metric, &downhill).is_none() {
        agent.environment.gradient.forget_mean(&mut agent.record);
    }
}

/// Says whether the round's samples were far enough apart to show the objective's shape.
fn has_telling_probe(agent: &Agent, metric: Metric) -> bool {
    agent.oracle.state.probe_radius > LEAST_TELLING_PROBE * metric.largest_term(agent.record.state())
}
