//! What agents are told of the network before a run.

/// All that a rule learns of the network in advance. It names no fault: an agent learns of those only by what arrives,
/// so with these settings held, a fault changes nothing before its first round.
#[derive(Clone, Copy, Debug)]
pub struct Briefing {
    pub agents: usize,
    /// After how many rounds the schedule repeats. `None` if it is random.
    pub period: Option<usize>,
    /// Each link has the same weight both ways.
    pub is_symmetric: bool,
    /// The name of the mixing, for a rule that leaves that open.
    pub mixing: &'static str,
    /// How many neighbours may lie. It is 0 unless the mixing is robust.
    pub liars: usize,
    /// The longest delay, in rounds, that agents are built to bear.
    pub max_delay: u64,
}
