//! The step of a baseline: the scenario's, or else one over the curvature that the agents measure.
//!
//! In rounds 1, 2, 4, 8, … an agent takes three samples along each axis, which give the trace of its Hessian. That
//! bounds every eigenvalue, and is the right scale for steps along one random direction. Agents keep the largest that
//! they have heard of, so all come to one step. The span of the samples narrows, so a kink looks ever more curved.

use zoswarm_document::Result;

use crate::agent::{Agent, Message, RuleError};
use crate::gain::Gain;
use crate::record::Sent;
use crate::rule::definition::Need;
use crate::rule::setup::RuleSetup;
use crate::vector::Vector;

/// In more dimensions, this many axes are drawn at random.
const MOST_AXES: usize = 64;
/// The first span is this share of the set's width along the axis. Where that has no end, the point's size stands in.
const FIRST_SPAN: f64 = 0.25;
/// A set counts as having no end if it reaches this many times the point's size.
const ENDLESS: f64 = 1e12;
/// A step that must shrink holds for about this many rounds for each coordinate.
const STEADY_ROUNDS: f64 = 5.0;
/// It then falls as this power of the round: fast enough to average out noise, and slowly enough to travel far.
pub(crate) const SHRINKING: f64 = 0.75;

/// A rule needs these if it is to converge with a constant step.
pub(crate) const NEEDS_OF_EXACT_RULES: [Need; 3] = [Need::SymmetricWeights, Need::FixedGraph, Need::Smoothness];

pub(crate) enum StepSize {
    Given,
    Measured {
        curvature: Sent<f64>,
        /// This is 1 once an agent has seen noise, under which any step must shrink.
        is_noisy: Sent<f64>,
        /// If it is given, the step shrinks by this power of the round even without noise.
        exponent: Option<f64>,
    },
}

impl StepSize {
    pub(crate) fn new(setup: &mut RuleSetup, exponent: Option<f64>) -> Result<Self> {
        // At the optimum each agent's gradient stays large, and so would the error of an estimate without this.
        setup.add_control_variate(exponent.is_none() || setup.step == Gain::Auto)?;
        if setup.step != Gain::Auto {
            return Ok(StepSize::Given);
        }
        let fields = &mut setup.fields;
        Ok(StepSize::Measured {
            curvature: fields.sent_number("curvature"),
            is_noisy: fields.sent_number("noise"),
            exponent,
        })
    }

    pub(crate) fn numbers_sent(&self) -> usize {
        if matches!(self, StepSize::Given) { 0 } else { 2 }
    }

    /// Returns this round's step for an agent at `x`. It fails if a sample does.
    pub(crate) fn next(&self, agent: &mut Agent, x: &Vector) -> std::result::Result<f64, RuleError> {
        let &StepSize::Measured { curvature, is_noisy, .. } = self else { return agent.step_size() };
        let largest =
            |field: Sent<f64>| agent.inbox().map(|message| message.get(field)).fold(agent.get(field), f64::max);
        let mut known = largest(curvature);
        let mut noise = largest(is_noisy);
        if known == 0.0 || agent.round().is_power_of_two() {
            known = known.max(measure_curvature(agent, x)?);
            noise = noise.max(f64::from(agent.sample(x)? != agent.sample(x)?));
        }
        agent.set(curvature, known)?;
        agent.set(is_noisy, noise)?;
        Ok(self.given(agent, known, noise))
    }

    /// Divides a measured step by `factor` for good, and for all agents. Under noise the step shrinks by itself.
    pub(crate) fn shorten_unless_noisy(&self, agent: &mut Agent, factor: f64) -> std::result::Result<(), RuleError> {
        match *self {
            StepSize::Measured { curvature, is_noisy, .. } if agent.get(is_noisy) == 0.0 => {
                agent.set(curvature, factor * agent.get(curvature))
            }
            StepSize::Measured { .. } | StepSize::Given => Ok(()),
        }
    }

    /// Returns the lesser of the steps that the agent and a sender had, which both of them know. Call it before `next`.
    pub(crate) fn shared_with(&self, agent: &mut Agent, message: &Message) -> std::result::Result<f64, RuleError> {
        let &StepSize::Measured { curvature, is_noisy, .. } = self else { return agent.step_size() };
        let larger = |field: Sent<f64>| message.get(field).max(agent.get(field));
        Ok(self.given(agent, larger(curvature), larger(is_noisy)))
    }

    fn given(&self, agent: &Agent, curvature: f64, is_noisy: f64) -> f64 {
        let &StepSize::Measured { exponent, .. } = self else { return 0.0 };
        let exponent = exponent.unwrap_or(if is_noisy > 0.0 { SHRINKING } else { 0.0 });
        let time = 1.0 + agent.round() as f64 / (STEADY_ROUNDS * agent.dimension() as f64);
        // With no curvature and no slope anywhere, any step will do.
        libm::pow(time, -exponent) / if curvature > 0.0 { 2.0 * curvature } else { 1.0 }
    }
}

/// Lets a rule start although a sample was skipped, if its first round makes up for that.
pub(crate) fn unless_skipped(start: std::result::Result<(), RuleError>) -> std::result::Result<(), RuleError> {
    start.or_else(|error| if error.may_skip() { Ok(()) } else { Err(error) })
}

/// Returns the trace of the Hessian, plus enough that a step along a mere slope stays within the set.
fn measure_curvature(agent: &mut Agent, x: &Vector) -> std::result::Result<f64, RuleError> {
    let dimension = agent.dimension();
    let axes = dimension.min(MOST_AXES);
    let narrowing = FIRST_SPAN / libm::cbrt(agent.round().max(1) as f64);
    let size = if x.norm() > 0.0 { x.norm() } else { 1.0 };
    let mut sum = 0.0;
    for index in 0..axes {
        let axis = if axes < dimension { (agent.rng().uniform() * dimension as f64) as usize } else { index };
        let mut moved = |distance: f64| {
            let mut point = x.clone();
            point[axis] += distance;
            agent.project(point)
        };
        let width = (moved(ENDLESS * size)? - moved(-ENDLESS * size)?).norm();
        let width = if width < 0.5 * ENDLESS * size { width } else { size.max(1.0) };
        let low = moved(-narrowing * width)?;
        let high = moved(narrowing * width)?;
        let span = 0.5 * (&high - &low).norm();
        if span > 0.0 {
            let at_middle = agent.sample(&(0.5 * (&low + &high)))?;
            let at_low = agent.sample(&low)?;
            let at_high = agent.sample(&high)?;
            let bend = (at_low + at_high - 2.0 * at_middle).abs() / (span * span);
            let slope_over_width = (at_high - at_low).abs() / (2.0 * span * width);
            sum += bend + slope_over_width;
        }
    }
    Ok(sum * dimension as f64 / axes as f64)
}
