//! Each task owns one agent, and the ends of that agent's channels. Neither leads to another agent's record.

use std::rc::Rc;
use std::sync::Arc;

use smallvec::SmallVec;
use tokio::sync::mpsc::UnboundedReceiver;
use zoswarm_core::agent::Workspace;
use zoswarm_core::algorithm::Algorithm;
use zoswarm_core::delivery::Inbox;
use zoswarm_core::network::{OpenArc, OwnLinks};
use zoswarm_core::plan::RoundSettings;
use zoswarm_core::round::{AgentRound, Failure};
use zoswarm_core::{LocalProblem, Problem};

use super::gate::Gate;
use super::message::Message;
use crate::engine::round::Round;
use crate::engine::step::Stepper;

/// An agent with more messages than this in a round needs an allocation to list them.
const FEW_MESSAGES: usize = 8;

/// An agent takes these messages from its channel. They are ordered by the round of sending, and then by sender.
pub(super) type Received = SmallVec<[Arc<Message>; FEW_MESSAGES]>;

pub(super) struct Agent {
    /// The agent's position gives its random streams, together with the seed and the round.
    pub index: usize,
    /// This holds the agent's own objective, set and noise.
    pub local: LocalProblem,
    links: OwnLinks,
    /// All agents share the rule and its settings, which never change.
    pub algorithm: Arc<Algorithm>,
    /// The first half is the record after the last even round, and the second that after the last odd one. A round
    /// writes only its own, so a round that fails anywhere in the swarm leaves the one before it whole.
    records: Box<[f64]>,
}

impl Agent {
    pub(super) fn new(problem: &Problem, index: usize, record: &[f64]) -> Self {
        Agent {
            index,
            local: problem.agents[index].clone(),
            links: problem.network.graph.own_links(index),
            algorithm: problem.algorithm.clone(),
            records: record.repeat(2).into(),
        }
    }

    /// Returns the record after `round`, which must be one of the last two.
    pub(super) fn record(&self, round: u64) -> &[f64] {
        let (even, odd) = self.records.split_at(self.records.len() / 2);
        if round.is_multiple_of(2) { even } else { odd }
    }

    /// Returns the agent as its rule sees it in the round of `settings`, and the place for its next record.
    fn in_round<'a>(&'a mut self, settings: &'a RoundSettings) -> (AgentRound<'a>, &'a mut [f64]) {
        let Agent { index, local, links, algorithm, records } = self;
        let (even, odd) = records.split_at_mut(records.len() / 2);
        let (previous, next) = if settings.round.is_multiple_of(2) { (odd, even) } else { (even, odd) };
        (AgentRound { algorithm, settings, index: *index, local, links: *links, previous }, next)
    }

    /// Writes the agent's next record from what it has `received`. It fails if its rule or its oracle does.
    pub(super) fn step(
        &mut self,
        round: &Round,
        received: &Received,
        stepper: &Stepper,
        workspace: &mut Workspace,
    ) -> Result<(), Box<Failure>> {
        let expected = round.plan.traffic.links.expected_by(self.index);
        let mut arcs = SmallVec::<[OpenArc; FEW_MESSAGES]>::new();
        let mut numbers = SmallVec::<[&[f64]; FEW_MESSAGES]>::new();
        let mut late = 0;
        let mut open_arcs = expected.arcs.iter().copied();
        for message in received {
            let arc = message.late_on.or_else(|| open_arcs.find(|arc| arc.from == message.from));
            arcs.push(arc.expect("a message that is on time came over an open arc"));
            numbers.push(&message.numbers);
            late += usize::from(message.late_on.is_some());
        }
        let inbox = Inbox::of_arrivals(expected, &arcs, late, &numbers);
        let (current, next) = self.in_round(&round.plan.settings);
        stepper.step(round, &current, inbox, next, workspace)
    }
}

/// These are an agent's ends of its channels.
pub(super) struct Channels {
    /// Each arc out of the agent has one gate.
    gates: Rc<[Gate]>,
    incoming: UnboundedReceiver<Arc<Message>>,
    /// The agent last sent this to all its receivers. They have let go of it by the next round, so the memory is used
    /// again.
    common: Arc<Message>,
}

impl Channels {
    pub(super) fn new(agent: &Agent, gates: Rc<[Gate]>, incoming: UnboundedReceiver<Arc<Message>>) -> Self {
        Channels { gates, incoming, common: Arc::new(Message::on_time(agent.index as u32, 0, Vec::new())) }
    }

    /// Lists the receivers of the gates that are open.
    pub(super) fn receivers(&self) -> impl Iterator<Item = u32> {
        self.gates.iter().filter(|gate| gate.is_open()).map(Gate::receiver)
    }

    /// Sends the messages of an `agent` that is up.
    pub(super) fn send(&mut self, agent: &mut Agent, settings: &RoundSettings) {
        let (current, next) = agent.in_round(settings);
        let layout = current.algorithm.layout();
        if layout.has_drafts() {
            return self.send_drafts(&current, next);
        }
        let message = Arc::make_mut(&mut self.common);
        message.sent = settings.round;
        current.previous[..layout.message_len()].clone_into(&mut message.numbers);
        for gate in self.gates.iter() {
            gate.send(&self.common);
        }
    }

    /// Has the rule write a message for each open gate, and sends each through its own.
    fn send_drafts(&self, current: &AgentRound, next: &mut [f64]) {
        let message_len = current.algorithm.layout().message_len();
        let open: SmallVec<[u32; FEW_MESSAGES]> =
            (0..self.gates.len() as u32).filter(|&link| self.gates[link as usize].is_open()).collect();
        let mut drafts = vec![0.0; open.len() * message_len];
        current.draft(&open, next, &mut drafts);
        for (&link, numbers) in open.iter().zip(drafts.chunks_exact(message_len)) {
            let message = Message::on_time(current.index as u32, current.settings.round, numbers.to_vec());
            self.gates[link as usize].send(&Arc::new(message));
        }
    }

    /// Empties the agent's channel. The barrier has made sure that all of this round's messages are in it.
    pub(super) fn receive(&mut self) -> Received {
        let mut received = Received::new();
        while let Ok(message) = self.incoming.try_recv() {
            received.push(message);
        }
        // The messages came in an order that depends on timing, and the order of a sum must not.
        received.sort_unstable_by_key(|message| (message.sent, message.from));
        received
    }
}
