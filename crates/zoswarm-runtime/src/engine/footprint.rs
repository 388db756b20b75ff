//! This module estimates the memory of a run from its largest arrays, so that one which cannot fit is refused at once.

use zoswarm_core::Problem;
use zoswarm_core::network::Phases;
use zoswarm_scenario::memory;

use crate::error::{Error, Result};
use crate::trace::TraceScope;

/// The records exist in the engine's two rounds, and in the snapshot that it starts from.
const COPIES: f64 = 3.0;
/// A checkpoint takes a snapshot, and encodes it.
const COPIES_FOR_CHECKPOINT: f64 = 2.0;
/// The observer and the result each have a copy of the states.
const COPIES_OF_STATES: f64 = 2.0;
/// A run was measured to keep this much for an agent, beside its numbers.
const BYTES_FOR_AGENT: f64 = 200.0;
/// A task with its channel was measured to add this much.
const BYTES_FOR_TASK: f64 = 2100.0;
/// An arc takes this much for its gate, and for its message's place in a channel.
const BYTES_FOR_GATE: f64 = 50.0;
/// A delayed message takes the room of this many numbers besides its own.
const DELAY_HEADER: usize = 5;
/// A queue doubles as it grows, so it may take twice what it holds.
const QUEUE_GROWTH: f64 = 2.0;
/// The open links of a round and the monitor of connectivity were measured to take this much for an arc.
const BYTES_FOR_OPEN_ARC: f64 = 50.0;
/// With faults, each round has its own copy of the open links, and the groups that they part are searched for.
const BYTES_FOR_FAULTY_ARC: f64 = 20.0;
/// A mobile network makes a graph in each round, and remembers when each pair last met.
const BYTES_FOR_MOBILE_ARC: f64 = 65.0;
/// A traced round is held about this many times, in buffers that grow and that wait for the disk.
const COPIES_OF_TRACE: f64 = 5.0;
/// A message takes this many bytes of a trace besides its state, and a step this many besides its two.
const TRACED_MESSAGE: f64 = 13.0;
const TRACED_STEP: f64 = 60.0;
const BYTES_FOR_NUMBER: f64 = 8.0;

/// This says what a run does besides its rounds.
#[derive(Clone, Copy, Default)]
pub(crate) struct Extras<'a> {
    pub has_tasks: bool,
    pub has_checkpoints: bool,
    /// The snapshot that it starts from is in memory already.
    pub is_resumed: bool,
    pub trace: Option<&'a TraceScope>,
}

/// Returns for how many runs at once there is room, from one up to the number `wanted`.
pub(crate) fn runs_that_fit(wanted: usize, require_room: impl Fn(usize) -> Result<()>) -> Result<usize> {
    match (2..=wanted).rev().find(|&runs| require_room(runs).is_ok()) {
        Some(runs) => Ok(runs),
        None => require_room(1).map(|()| 1),
    }
}

/// Fails if the process has no room for this many `runs` of the problem at once.
pub(crate) fn require_room(problem: &Problem, extras: Extras, runs: usize) -> Result<()> {
    let Extras { has_tasks, has_checkpoints, is_resumed, trace } = extras;
    let agents = problem.agents.len();
    let records: f64 = (0..agents).map(|agent| problem.record_len(agent) as f64).sum();
    let delay = problem.network.longest_delay().min(problem.algorithm.horizon);
    let arcs = problem.network.arcs_in_a_round() as f64;
    let sent = problem.network.messages_in_a_round() as f64;
    let queued = delay as f64 * sent * (DELAY_HEADER + problem.layout().message_len()) as f64;
    let for_checkpoint = if has_checkpoints { COPIES_FOR_CHECKPOINT } else { 0.0 };
    // Any engine keeps a draft for each arc. A task copies its message once, or for each receiver if faults change it.
    let drafts = if problem.layout().has_drafts() { arcs } else { 0.0 };
    let copies = if problem.network.distorts_messages() { sent } else { agents as f64 };
    let messages = if has_tasks { drafts.max(copies) } else { drafts };
    let of_tasks = if has_tasks { BYTES_FOR_TASK * agents as f64 + BYTES_FOR_GATE * arcs } else { 0.0 };
    let numbers = (COPIES - f64::from(is_resumed) + for_checkpoint) * records
        + messages * problem.layout().message_len() as f64
        + (QUEUE_GROWTH + for_checkpoint) * queued
        + COPIES_OF_STATES * (agents * problem.dimension) as f64;
    let of_trace = trace.map_or(0.0, |scope| bytes_for_trace(problem, scope, sent));
    let what = if of_trace > BYTES_FOR_NUMBER * numbers {
        format!("a trace of {sent} messages a round")
    } else if queued > records {
        format!("a delay of {delay} rounds")
    } else if messages > COPIES * agents as f64 {
        format!("a round of {messages} messages in {} dimensions", problem.dimension)
    } else if BYTES_FOR_OPEN_ARC * arcs > BYTES_FOR_NUMBER * numbers + BYTES_FOR_AGENT * agents as f64 {
        format!("a round of {arcs} messages")
    } else {
        format!("the state of {agents} agents in {} dimensions", problem.dimension)
    };
    memory::require(runs as f64 * (BYTES_FOR_NUMBER * numbers + bytes_for_network(problem) + of_tasks + of_trace))
        .map_err(|lack| Error::Input(format!("{what} {lack}")))
}

/// Fails if the process has no room to play the problem's network without its agents, in so many `runs` at once.
pub(crate) fn require_room_to_check(problem: &Problem, runs: usize) -> Result<()> {
    let (agents, arcs) = (problem.agents.len(), problem.network.arcs_in_a_round());
    memory::require(runs as f64 * bytes_for_network(problem))
        .map_err(|lack| Error::Input(format!("a round of {arcs} messages among {agents} agents {lack}")))
}

/// So many messages are `sent` in a round.
fn bytes_for_trace(problem: &Problem, scope: &TraceScope, sent: f64) -> f64 {
    let agents = problem.agents.len() as f64;
    let share = if scope.agents.is_empty() { 1.0 } else { scope.agents.len() as f64 / agents };
    let state = BYTES_FOR_NUMBER * problem.dimension as f64;
    let messages = sent * (TRACED_MESSAGE + state);
    COPIES_OF_TRACE * share * (messages + agents * (TRACED_STEP + 2.0 * state))
}

fn bytes_for_network(problem: &Problem) -> f64 {
    let network = &problem.network;
    let for_faults = if network.faults.is_empty() { 0.0 } else { BYTES_FOR_FAULTY_ARC };
    let for_motion = if matches!(network.phases, Phases::Mobile(_)) { BYTES_FOR_MOBILE_ARC } else { 0.0 };
    BYTES_FOR_AGENT * problem.agents.len() as f64
        + (BYTES_FOR_OPEN_ARC + for_faults + for_motion) * network.arcs_in_a_round() as f64
}
