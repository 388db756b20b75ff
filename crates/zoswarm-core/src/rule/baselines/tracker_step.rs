//! The step of a rule that follows a tracker of the mean gradient: the scenario's, or else one that backs off.
//!
//! How long such a step may be depends on the graph as much as on the curvature. On a directed ring of `n` agents it is
//! about `20 / n³` of what one agent alone could take, and no agent knows the graph. But a step that is too long shows
//! as a disagreement that does not fall. So agents pass on the greatest that they have seen since the round was last a
//! power of two, and shorten the step unless that is below the one before.

use zoswarm_document::Result;

use super::step_size::StepSize;
use crate::agent::{Agent, RuleError};
use crate::record::{Kept, Sent};
use crate::rule::setup::RuleSetup;
use crate::vector::Vector;

/// The step is divided by this. It happens only once while the rounds double, so halving would take too long.
const BACKOFF: f64 = 4.0;
/// Before this round the disagreement may still be growing out of a common start.
const FIRST_COMPARISON: u64 = 16;
/// A disagreement below this share of the state is rounding, which never falls.
const ROUNDING: f64 = 1e-9;

pub(super) struct TrackerStep {
    size: StepSize,
    peaks: Option<Peaks>,
}

#[derive(Clone, Copy)]
struct Peaks {
    present: Sent<f64>,
    /// The present peak is of the rounds from 2 to this power on. An agent that was down may hold an earlier one.
    period: Sent<f64>,
    last: Kept<f64>,
}

impl TrackerStep {
    pub(super) fn new(setup: &mut RuleSetup) -> Result<Self> {
        let size = StepSize::new(setup, None)?;
        // An objective that changes keeps the agents apart with any step.
        let backs_off = matches!(size, StepSize::Measured { .. }) && !setup.is_varying;
        let fields = &mut setup.fields;
        let peaks = backs_off.then(|| Peaks {
            present: fields.sent_number("peak"),
            period: fields.sent_number("period"),
            last: fields.kept_number("last peak"),
        });
        Ok(TrackerStep { size, peaks })
    }

    pub(super) fn numbers_sent(&self) -> usize {
        self.size.numbers_sent() + 2 * usize::from(self.peaks.is_some())
    }

    /// Returns this round's step for an agent at `x`. The rule mixes the field `mixed`, and has not yet set it in this
    /// round. It fails if a sample does.
    pub(super) fn next(
        &self,
        agent: &mut Agent,
        x: &Vector,
        mixed: Sent<Vector>,
    ) -> std::result::Result<f64, RuleError> {
        let Some(peaks) = self.peaks else { return self.size.next(agent, x) };
        let mut peak = agent.get(peaks.present).max((agent.mix(mixed) - agent.get(mixed)).norm());
        for message in agent.inbox().filter(|message| message.get(peaks.period) == agent.get(peaks.period)) {
            peak = peak.max(message.get(peaks.present));
        }
        let period = f64::from(agent.round().max(1).ilog2());
        if period > agent.get(peaks.period) {
            agent.set(peaks.period, period)?;
            let has_not_fallen = peak >= agent.get(peaks.last) && peak > ROUNDING * x.norm();
            if agent.round() >= FIRST_COMPARISON && has_not_fallen {
                self.size.shorten_unless_noisy(agent, BACKOFF)?;
            }
            agent.set(peaks.last, std::mem::take(&mut peak))?;
        }
        agent.set(peaks.present, peak)?;
        self.size.next(agent, x)
    }
}
