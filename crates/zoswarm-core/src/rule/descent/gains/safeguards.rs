//! Responds at once to samples which show that a step was too long, where the end of the epoch would be too late.
//!
//! | sign | response | by |
//! | --- | --- | --- |
//! | The first test of the probe finds a minimum nearby | The first step is shorter | this file |
//! | A lone agent does worse than at its start | It goes back, and halves its step | [`BestSample`] |
//! | A sample has no value | The agent goes back, and may halve its step | [`Retreat`] |

use super::best_sample::BestSample;
use super::retreat::Retreat;
use super::step_length::StepLength;
use crate::agent::Agent;
use crate::gradient::Hits;
use crate::metric::Metric;
use crate::record::Record;
use crate::rule::setup::RuleSetup;

/// A good start shortens a lone agent's first step to no less than this share, which only keeps it above rounding.
const SHORTEST_LONE_START: f64 = 1e-6;
/// In a swarm the share is larger, since an agent's own minimum says less about the sum's.
const SHORTEST_SHARED_START: f64 = 1e-2;
/// A step that led to a clearly worse place than the start, or to one with no value, shortens the next by this factor.
const BACKING_OFF: f64 = 0.5;

/// The default has none, which suits a fixed step.
#[derive(Default)]
pub(super) struct Safeguards {
    /// It is there unless the objectives are known to be convex.
    retreat: Option<Retreat>,
    /// It is there if the agent is alone.
    best_sample: Option<BestSample>,
}

impl Safeguards {
    pub(super) fn new(setup: &mut RuleSetup) -> Self {
        Safeguards {
            retreat: (!setup.is_known_convex).then(|| Retreat::new(&mut setup.fields)),
            best_sample: (setup.briefing.agents == 1).then(|| BestSample::new(&mut setup.fields)),
        }
    }

    /// Returns the least value that counts as a miss, if any part wants to know the hits and misses of an estimate.
    pub(super) fn penalty(&self, record: &Record) -> Option<f64> {
        match (&self.retreat, &self.best_sample) {
            (Some(retreat), _) => Some(retreat.penalty(record)),
            (None, Some(_)) => Some(f64::INFINITY),
            (None, None) => None,
        }
    }

    /// Shortens a step that the round's samples show to be too long, and backs out of where they missed.
    pub(super) fn respond(&self, agent: &mut Agent, hits: Option<&Hits>, step_length: &StepLength, metric: Metric) {
        // A start that the user chose may be much nearer the optimum than the set's size suggests.
        if agent.round() == 1
            && let Some(distance) = agent.environment.gradient.probe.line_minimum(&agent.record)
        {
            let is_alone = agent.environment.ids.count() == 1;
            let least_factor = if is_alone { SHORTEST_LONE_START } else { SHORTEST_SHARED_START };
            let factor = (distance / step_length.length(&agent.record)).clamp(least_factor, 1.0);
            shorten_step_and_probe(agent, step_length, factor);
        }

        let Some(hits) = hits else { return };
        if let Some(best_sample) = &self.best_sample
            && best_sample.take_in(agent, hits)
        {
            shorten_step_and_probe(agent, step_length, BACKING_OFF);
        }
        if let Some(retreat) = &self.retreat {
            let cooling = agent.settings.phase.cooling;
            if retreat.respond(agent, hits, metric, |record| step_length.length(record) * cooling) {
                step_length.scale(&mut agent.record, BACKING_OFF);
            }
        }
    }

    /// No sample follows the run's last step, so an agent may go back to a point that it knows to be better.
    pub(super) fn finish(&self, agent: &mut Agent, hits: Option<&Hits>) {
        if let Some(retreat) = &self.retreat {
            retreat.finish(&mut agent.record);
        }
        if let (Some(best_sample), Some(hits)) = (&self.best_sample, hits) {
            best_sample.finish(agent, hits);
        }
    }
}

/// A probe that stayed wide would go on finding high values, and have the step shortened to nothing.
fn shorten_step_and_probe(agent: &mut Agent, step_length: &StepLength, factor: f64) {
    step_length.scale(&mut agent.record, factor);
    let length = step_length.length(&agent.record);
    agent.environment.gradient.probe.start(&mut agent.record, length);
}
