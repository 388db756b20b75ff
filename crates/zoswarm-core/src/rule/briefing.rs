//! What agents are told of the network before a run.

/// All that a rule learns of the network in advance. It names no fault: an agent learns of those only by what arrives,
/// so with these settings held, a fault changes nothing before its first round.
#[derive(Clone, Copy, Debug)]
pub struct Briefing {
    pub(crate) agents: usize,
    /// The schedule repeats after this many rounds. It is `None` if the schedule is random.
    pub(crate) period: Option<usize>,
    /// Each link has the same weight both ways.
    pub(crate) is_symmetric: bool,
    /// This names the mixer, for a rule that has a choice of them.
    pub(crate) mixing: &'static str,
    /// This many neighbours may lie. It is 0 unless the mixing is robust.
    pub liars: usize,
    /// Agents are built to bear delays of up to this many rounds.
    pub max_delay: u64,
}
