//! What a mixer must provide.

use std::ops::Range;

use zoswarm_document::Result;

use crate::agent::Agent;
use crate::delivery::Inbox;
use crate::record::Record;
use crate::rule::profile::Dynamics;
use crate::rule::setup::RuleSetup;
use crate::vector::Vector;

/// What the rest of the program must know of a mixer, and how to make one.
pub(crate) struct MixerKind {
    /// Unless it takes exactly the weighted mean, or is push-sum, this is [`Dynamics::Other`]. `check` then cannot tell
    /// how fast the swarm mixes, and leaves that line out.
    pub dynamics: Dynamics,
    /// On a network with balanced weights, mixing leaves the swarm's sum of each sent number as it is. A weighted mean
    /// does, and a median does not. Self-tuning uses its correction only if this holds.
    pub keeps_sums: bool,
    /// It defends against as many lying neighbours as `setup.briefing.liars` says.
    pub is_robust: bool,
    /// Makes the mixer, and declares any fields of its own in `setup.fields`.
    ///
    /// It also reads the keys that the entry lists. For `keys: &[key("pull", Type::Number, "…; 1 by default")]` that
    /// would be `setup.table.or("pull", 1.0, zoswarm_document::Field::positive)?`.
    pub make: fn(&mut RuleSetup) -> Result<Box<dyn Mixer>>,
}

/// One value serves all agents, so whatever a mixer remembers must be in fields of the record.
///
/// Most mixers need only [`Mixer::mix`].
pub(crate) trait Mixer: Send + Sync {
    /// Replaces [`Record::sent_mut`] by its mix with the messages in `inbox`, which may be empty.
    ///
    /// The first `record.layout.dimension` numbers are the state. The others must be mixed too, since agents agree on
    /// their step and metric through them. Each has units of its own, and some must stay positive, so keep each
    /// within the range of the agent's own value and those received.
    fn mix(&self, record: &mut Record, inbox: Inbox);

    /// Gives its own fields their first values, if those are not zeros.
    fn start(&self, _record: &mut Record) {}

    /// Fills what it attaches to each message, if it declared an attachment.
    fn send(&self, _agent: &mut Agent) {}

    /// Turns this round's gradient estimate into the direction of the step.
    fn direction(&self, _record: &mut Record, _estimate: &mut Vector) {}

    /// Returns how much the agent's state weighs in the swarm's mean. Its step is divided by that.
    fn mass(&self, _record: &Record) -> f64 {
        1.0
    }

    /// Returns the last round in which the agent sent on one of its links out, if the mixer remembers one.
    fn last_sent(&self, _record: &mut Record, _link: usize) -> Option<f64> {
        None
    }

    /// Sets these sent `numbers` to zero, along with all that the mixer remembers of them. Self-tuning calls it to
    /// restart its correction.
    fn erase_in_record(&self, record: &mut Record, numbers: Range<usize>) {
        record.sent_mut()[numbers].fill(0.0);
    }

    /// Makes a message what it would be if its sender had just erased these `numbers`.
    fn erase_in_message(&self, message: &mut [f64], numbers: Range<usize>) {
        message[numbers].fill(0.0);
    }
}
