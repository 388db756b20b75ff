//! Lengthens a step that has shrunk to almost nothing, once the optimum has moved because agents are gone.
//!
//! A swarm that has settled may have steps of 10⁻⁹ of its first ones, and the usual growth would take the rest of the run
//! to undo that. A lost link alone proves nothing, since it is often a false alarm. Nor does a steady slide, which a narrow
//! valley causes too. But if the swarm slides soon after its [corrections restarted](super::restarts), the step returns
//! most of the way to one that would cover the distance in about an epoch.

use bytemuck::{Pod, Zeroable};

use super::drift::Trend;
use crate::plan::Phase;
use crate::record::{Fields, Kept, Record};

/// A swarm slides if its persistence is above this. That of a random walk is about 1.
const SLIDING: f64 = 15.0;
/// A restart is recent for this share of the rounds so far, which is about six epochs.
const RECENT: f64 = 0.2;
/// The longest step so far would have covered the distance in a few rounds. In an epoch the new one takes this many of those.
const STEPS_IN_EPOCH: f64 = 3.0;
/// The step goes this share of the way there, as a logarithm, since the distance may be much shorter.
const SHARE_OF_WAY: f64 = 0.85;

/// This is the name of its field, which checkpoints of earlier formats lack.
pub(crate) const LONGEST_STEP: &str = "longest step";

/// These are the greatest that the step's length `ℓ` and its size `ℓ / G` have been.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Longest {
    length: f64,
    size: f64,
}

/// This is what an agent knows at the end of an epoch.
pub(super) struct Signs {
    pub length: f64,
    pub typical_force: Option<f64>,
    pub trend: Option<Trend>,
    /// The corrections last started from zero in this round.
    pub latest_restart: f64,
}

pub(super) struct Recovery(Kept<Longest>);

impl Recovery {
    pub(super) fn new(fields: &mut Fields) -> Self {
        Recovery(fields.kept_struct(LONGEST_STEP))
    }

    /// Returns the least `ℓ` for the next epoch, which is 0 unless the swarm has to recover.
    pub(super) fn shortest(&self, record: &mut Record, signs: Signs, phase: Phase) -> f64 {
        let Signs { length, typical_force: Some(force), trend: Some(trend), latest_restart } = signs else {
            return 0.0;
        };
        let longest = &mut record[self.0];
        *longest = Longest { length: longest.length.max(length), size: longest.size.max(length / force) };
        if trend.persistence < SLIDING || latest_restart < (1.0 - RECENT) * phase.round as f64 {
            return 0.0;
        }
        // Where the objective is smooth, a step of the longest size is about as long as the way that is left.
        let wanted = longest.length.min(longest.size * force) * STEPS_IN_EPOCH / phase.epoch_len;
        if wanted > length { length * libm::pow(wanted / length, SHARE_OF_WAY) } else { 0.0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::OwnLinks;

    #[test]
    fn only_a_slide_soon_after_a_restart_lengthens_a_step_that_has_shrunk() {
        let mut fields = Fields::new(1);
        let recovery = Recovery::new(&mut fields);
        let layout = fields.into_layout().unwrap();
        let mut numbers = [0.0; 3];
        let mut shortest = |length, persistence, latest_restart| {
            let trend = Some(Trend { persistence, straightness: 1.0 });
            let signs = Signs { length, typical_force: Some(1.0), trend, latest_restart };
            let phase = Phase { round: 3000, epoch_len: 100.0, ..Phase::default() };
            recovery.shortest(&mut Record::new(&mut numbers, &layout, OwnLinks::default()), signs, phase)
        };
        assert_eq!(shortest(1.0, 1000.0, 2900.0), 0.0, "it has not shrunk");
        assert_eq!([shortest(1e-9, 1.0, 2900.0), shortest(1e-9, 1000.0, 1000.0)], [0.0; 2]);
        assert!((1e-3..0.03).contains(&shortest(1e-9, 1000.0, 2900.0)));
    }
}
