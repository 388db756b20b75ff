//! What agents are told of the network before a run.

/// All that a rule learns of the network in advance. It names no fault: an agent learns of those only by what arrives,
/// so with these settings held, a fault changes nothing before its first round.
#[derive(Clone, Copy, Debug)]
pub struct Briefing {
    pub(crate) agents: usize,
    /// The schedule repeats after this many rounds. It is `None` if the schedule is random.
    pub(crate) period: Option<usize>,
    /// Any two agents may meet, and few do in any one round.
    pub(crate) is_mobile: bool,
    /// Each link has the same weight both ways.
    pub(crate) is_symmetric: bool,
    /// Agents may leave. A rule may then keep more in memory, but it computes the same until one does.
    pub(crate) expects_leavers: bool,
    /// This names the mixer, for a rule that has a choice of them.
    pub(crate) mixing: &'static str,
    /// This many neighbours may lie. It is 0 unless the mixing is robust.
    pub liars: usize,
    /// Agents are built to bear delays of up to this many rounds.
    pub max_delay: u64,
    /// Under push-sum, agents make up for what a leaver may have taken along.
    pub refills: bool,
}
