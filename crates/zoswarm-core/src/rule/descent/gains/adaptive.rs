//! Descent in a metric that the swarm learns, with a step that tunes itself. Either may be off.
//!
//! All lengths here are those of the metric.

use zoswarm_document::Result;

use super::Gains;
use super::best_sample::BestSample;
use super::correction::Correction;
use super::drift::Drift;
use super::learned_metric::{Forces, LearnedMetric};
use super::retreat::Retreat;
use super::step_length::StepLength;
use super::trust::Trust;
use crate::agent::Agent;
use crate::gain::Gain;
use crate::gradient::{Buffers, Frame, first_length};
use crate::metric::Metric;
use crate::plan::Phase;
use crate::record::Record;
use crate::rule::Windows;
use crate::rule::descent::mixer::{self, Mixer};
use crate::rule::metric_field::MetricForm;
use crate::rule::setup::RuleSetup;
use crate::vector::{self, Width};

/// Walls count as pushing back at most this many times as hard as the agent pushes. Any more comes from mixing with
/// neighbours whose sets differ, and would grow without bound as the step shrinks.
const HARDEST_WALLS: f64 = 2.0;
/// A few units in the last place: a shorter step would not change the state.
const RESOLUTION: f64 = 1e-15;

/// The least share of the first step that is left by a good start. In a swarm, an agent's own minimum says less.
const SHORTEST_START: f64 = 1e-6;
const SHORTEST_SHARED_START: f64 = 1e-2;
/// Each early round that is clearly worse than the start shortens the step by this.
const SHORTENING_ABOVE_START: f64 = 0.7;

pub struct Adaptive {
    /// These two are there only if the step tunes itself.
    correction: Option<Correction>,
    step_length: Option<StepLength>,
    /// This one too, unless the objectives are known to be convex.
    retreat: Option<Retreat>,
    /// And this one, for an agent that is alone.
    best_sample: Option<BestSample>,
    drift: Drift,
    metric: LearnedMetric,
    trust: Trust,
    /// Unless the step tunes itself, nothing may depend on the length of the run.
    horizon: Option<u64>,
}

impl Adaptive {
    /// `None` if there is nothing to learn.
    pub fn read(setup: &mut RuleSetup) -> Result<Option<Self>> {
        let tunes_step = setup.step == Gain::Auto;
        let form = LearnedMetric::read_form(setup)?;
        if !tunes_step && form == MetricForm::None {
            return Ok(None);
        }
        setup.keep_mean_estimate(tunes_step)?;
        // Alone, an agent's gradient soon falls to nothing, and in a short run a mean of earlier ones only lags behind.
        let is_alone = setup.briefing.agents == 1;
        if is_alone && setup.has_few_estimates() && setup.table.get("control_variate").is_none() {
            setup.control_variate.iter_mut().for_each(|control_variate| control_variate.is_used = false);
        }
        // Corrections must add up to zero, which robust mixing does not let them.
        let corrects = tunes_step && !mixer::ROBUST.contains(&setup.briefing.mixing);
        let correction = corrects.then(|| Correction::new(setup));
        let horizon = (tunes_step && !setup.is_varying).then_some(setup.horizon);
        let windows = Windows::new(setup.dimension, horizon, setup.briefing.period, setup.briefing.max_delay);
        setup.profile.windows = Some(if setup.is_varying { windows.without_growth() } else { windows });
        let first_shared = setup.fields.sent_len();
        let step_length = tunes_step.then(|| StepLength::new(setup));
        let retreat = (tunes_step && !setup.is_known_convex).then(|| Retreat::new(&mut setup.fields, setup.dimension));
        let best_sample = (tunes_step && is_alone).then(|| BestSample::new(&mut setup.fields, setup.dimension));
        let drift = Drift::new(setup);
        let metric = LearnedMetric::new(setup, form);
        let trust = Trust::new(first_shared, metric.field.weight);
        Ok(Some(Adaptive { correction, step_length, retreat, best_sample, drift, metric, trust, horizon }))
    }

    /// Shortens a step that the samples show to be too long, and backs out of where they missed.
    #[inline(always)]
    fn respond_to_samples(&self, width: impl Width, agent: &mut Agent, phase: Phase) {
        let Some(step_length) = &self.step_length else { return };
        let probe = &agent.environment.gradient.probe;
        // A start that the user chose may be much nearer the optimum than the set's size suggests.
        if phase.round == 1
            && let Some(distance) = probe.line_minimum(&agent.record)
        {
            let is_alone = agent.environment.ids.count() == 1;
            let factor = (distance / step_length.length(&agent.record))
                .clamp(if is_alone { SHORTEST_START } else { SHORTEST_SHARED_START }, 1.0);
            step_length.scale(&mut agent.record, factor);
            let length = step_length.length(&agent.record);
            probe.start(&mut agent.record, length);
        }
        if let Some(best_sample) = &self.best_sample
            && best_sample.take_in(agent)
        {
            step_length.scale(&mut agent.record, SHORTENING_ABOVE_START);
        }
        if let Some(retreat) = &self.retreat {
            let stride = |record: &Record| step_length.length(record) * phase.cooling;
            if retreat.respond(width, agent, metric_in_use(agent), stride) {
                step_length.scale(&mut agent.record, 0.5);
            }
        }
    }

    /// Keeps one wild sample out of the running means, which would take long to forget it.
    #[inline(always)]
    fn limit_innovation(&self, width: impl Width, agent: &mut Agent, largest_force: f64) {
        if width.shorten(&mut agent.buffers.innovation, largest_force) > largest_force {
            let metric = metric_in_use(agent);
            let Buffers { estimate, innovation, .. } = &mut *agent.buffers;
            width.copy(estimate, innovation);
            metric.unwhiten_gradient(estimate);
            let kept = agent.environment.layout.kept(agent.previous);
            width.add_scaled(estimate, 1.0, agent.environment.gradient.mean_estimate(kept));
        }
    }

    /// Steps along the estimate. The force that moved the agent is left in its place, and whitened in `buffers.whitened_force`.
    /// Returns the size of that force.
    #[inline(always)]
    fn step(&self, width: impl Width, agent: &mut Agent, mixer: &dyn Mixer, phase: Phase) -> f64 {
        let largest_force = self.step_length.as_ref().and_then(|length| length.largest_force(&agent.record, phase));
        let largest_force = largest_force.unwrap_or(f64::INFINITY);
        self.limit_innovation(width, agent, largest_force);

        let metric = metric_in_use(agent);
        let Buffers { estimate: force, whitened_force: whitened, center: shift, .. } = &mut *agent.buffers;
        let record = &mut agent.record;
        let mass = agent.notes.mass;
        agent.environment.gradient.learn(width, record, force, phase.round);
        if let Some(correction) = &self.correction {
            correction.subtract(width, record, force, mass);
        }
        mixer.direction(record, force);
        width.copy(whitened, force);
        metric.whiten_gradient(whitened);
        let mut size = width.shorten(whitened, largest_force);
        if size > largest_force {
            width.scale(force, largest_force / size);
            size = largest_force;
        }

        let step = match &self.step_length {
            Some(step_length) => step_length.step(record, phase, size),
            None => agent.settings.step,
        };
        width.copy(shift, whitened);
        metric.unwhiten_move(shift);
        width.add_scaled(record.state_mut(), -step / mass, shift);
        agent.notes.step = step;
        size
    }

    /// Projects the state. Returns whether walls held back a step, whose whitened force is then in `buffers.center`
    /// and is added to the agent's.
    #[inline(never)]
    fn project(&self, agent: &mut Agent) -> bool {
        let metric = metric_in_use(agent);
        let width = agent.environment.layout.any_width();
        let Buffers { estimate: force, whitened_force: whitened, center: walls, .. } = &mut *agent.buffers;
        let state = agent.record.state_mut();
        width.copy(walls, state);
        let was_outside = agent.oracle.local.set.project_in(metric, state, &mut agent.oracle.state.scratch);
        if !was_outside || agent.notes.step == 0.0 {
            return false;
        }
        width.update(walls, state, |outside, inside| (outside - inside) * agent.notes.mass / agent.notes.step);
        metric.whiten_move(walls);
        width.shorten(walls, HARDEST_WALLS * width.norm(whitened));
        width.add_scaled(whitened, 1.0, walls);
        width.copy(force, whitened);
        metric.unwhiten_gradient(force);
        true
    }

    /// Learns from the step just taken, whose force had this `size` before any walls. Returns its length.
    #[inline(always)]
    fn learn(&self, width: impl Width, agent: &mut Agent, phase: Phase, size: f64, has_walls: bool) -> f64 {
        let gradient = &agent.environment.gradient;
        let Buffers { estimate: force, whitened_force: whitened, center: walls, innovation, radius, .. } =
            &mut *agent.buffers;
        let record = &mut agent.record;
        let length = agent.notes.step * if has_walls { width.norm(whitened) } else { size };
        gradient.probe.note_move(record, length);
        if let Some(correction) = &self.correction {
            correction.learn(width, record, force, agent.notes.mass);
        }
        let forces = Forces {
            innovation,
            noise_variance: gradient.noise_variance(record, *radius),
            walls: has_walls.then_some(walls),
        };
        let pooled_agents = self.drift.pooled_agents(record);
        self.metric.learn_from_forces(width, record, forces, phase, pooled_agents, &mut agent.oracle.state.scratch);
        length
    }

    #[inline(never)]
    fn end_window(&self, agent: &mut Agent, phase: Phase) {
        let metric = metric_in_use(agent);
        let shortest = self.shortest_step(agent, phase);
        let longest = agent.oracle.local.set.radius_in(metric).unwrap_or(f64::INFINITY);
        let record = &mut agent.record;
        let displacement = &mut agent.buffers.center;

        let persistence = self.drift.read_pooled(record, displacement);
        let moved = self.drift.begin_pooling(record, metric, agent.settings, agent.oracle.agent);
        if let Some(correction) = &self.correction {
            correction.end_window(record, agent.notes.mass);
        }
        if let Some(step_length) = &self.step_length {
            // Groups that meet pull each other farther than their steps could, and pooling cancels those moves. Before
            // the cooling, steering has time to catch up.
            let is_pulled = phase.cooling < 1.0 && moved > phase.window * step_length.length(record);
            let pulled = if is_pulled { moved / phase.window.sqrt() } else { 0.0 };
            step_length.steer(record, phase, persistence, [shortest.max(pulled), longest]);
        }
        let persistence = persistence.unwrap_or(0.0);
        self.metric.learn_from_drift(record, displacement, persistence, phase, &mut agent.oracle.state.scratch);
    }

    /// Under noise the best step falls as `1/k`. Without this bound, a faint slope would look like an optimum.
    fn shortest_step(&self, agent: &Agent, phase: Phase) -> f64 {
        let noise_length = agent.environment.gradient.probe.noise_length(&agent.record);
        let against_noise = noise_length * (noise_length / agent.buffers.radius).min(1.0) / phase.round as f64;
        against_noise.max(RESOLUTION * metric_in_use(agent).largest_term(agent.record.state()))
    }
}

impl Gains for Adaptive {
    fn start(&self, agent: &mut Agent) {
        let set = &agent.oracle.local.set;
        let record = &mut agent.record;
        let mut ranges = set.ranges(record.state());
        let share_of_set = first_length(set, record.state(), self.horizon) / vector::norm(&ranges);
        self.trust.start(record);
        self.metric.start(record, &ranges);
        self.metric.field.within(record.all, &mut Vec::new()).whiten_move(&mut ranges);
        let length = share_of_set * vector::norm(&ranges);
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

    fn mix(&self, agent: &mut Agent, mixer: &dyn Mixer) {
        match &self.correction {
            Some(correction) => correction.mix(agent, mixer),
            None => mixer.mix(agent, agent.inbox),
        }
    }

    #[inline(always)]
    fn prepare(&self, agent: &mut Agent) {
        let mean_estimate = agent.environment.gradient.mean_estimate(agent.environment.layout.kept(agent.previous));
        let penalty = self
            .retreat
            .as_ref()
            .map(|retreat| retreat.penalty(&agent.record))
            .or(self.best_sample.as_ref().map(|_| f64::INFINITY));
        // It is the one that the round before left, so that a round samples, steps and projects in the same metric.
        let metric = match agent.metric_room.take() {
            Some(room) => self.metric.field.within(agent.previous, room),
            // An earlier local step has read it.
            None => metric_in_use(agent),
        };
        agent.oracle.frame = Some(Frame { metric, mean_estimate, penalty });
    }

    #[inline(always)]
    fn descend(&self, width: impl Width, agent: &mut Agent, mixer: &dyn Mixer, ends_round: bool) {
        let phase = agent.settings.phase;
        let phase = Phase { ends_window: phase.ends_window && ends_round, ..phase };
        let is_trusted = self.trust.take_weighted_mean(&mut agent.record);
        let has_estimate = agent.notes.skipped.is_none() && !agent.oracle.has_missed();
        self.respond_to_samples(width, agent, phase);
        agent.notes.step = 0.0;
        let size = if has_estimate { self.step(width, agent, mixer, phase) } else { 0.0 };
        if !width.all_finite(agent.record.state()) {
            return;
        }
        if ends_round && self.horizon.is_some_and(|last| phase.round >= last) {
            self.retreat.iter().for_each(|retreat| retreat.finish(&mut agent.record));
            self.best_sample.iter().for_each(|best_sample| best_sample.finish(agent));
        }
        let has_walls = !agent.oracle.local.set.is_plainly_inside(width, agent.record.state()) && self.project(agent);
        let length = if has_estimate { self.learn(width, agent, phase, size, has_walls) } else { 0.0 };
        self.drift.note_step(width, &mut agent.record, length);
        if phase.ends_window {
            self.end_window(agent, phase);
        }
        // By the end of a window, its own numbers are as good as any.
        if !is_trusted && !phase.ends_window {
            self.trust.lose(&mut agent.record);
        }
    }
}

#[inline(always)]
fn metric_in_use<'a>(agent: &Agent<'a>) -> Metric<'a> {
    agent.oracle.frame.as_ref().expect("the step has been prepared").metric
}
