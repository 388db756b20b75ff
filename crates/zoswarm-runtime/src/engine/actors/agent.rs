//! Each task owns one agent, and the ends of that agent's channels. Neither leads to another agent's record.

use std::sync::Arc;

use smallvec::SmallVec;
use tokio::sync::mpsc::UnboundedReceiver;
use zoswarm_core::agent::{Drafts, Envelope, HalfRound, Workspace};
use zoswarm_core::algorithm::Algorithm;
use zoswarm_core::delivery::Arrivals;
use zoswarm_core::network::OwnLinks;
use zoswarm_core::plan::RoundPlan;
use zoswarm_core::round::{AgentRound, Failure};
use zoswarm_core::{LocalProblem, Problem};

use super::gate::{Gate, OwnGates};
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
    /// The agent's `send` has left this for its step.
    half: Option<Box<HalfRound>>,
}

/// This is the room for one round's messages, of a rule that has drafts.
pub(super) struct Outgoing {
    pub envelopes: SmallVec<[Envelope; FEW_MESSAGES]>,
    numbers: Vec<f64>,
}

impl Agent {
    pub(super) fn new(problem: &Problem, index: usize, record: &[f64]) -> Self {
        Agent {
            index,
            local: problem.agents[index].clone(),
            links: problem.network.graph.own_links(index),
            algorithm: problem.algorithm.clone(),
            records: record.repeat(2).into(),
            half: None,
        }
    }

    /// Returns the record after `round`, which must be one of the last two.
    pub(super) fn record(&self, round: u64) -> &[f64] {
        let (even, odd) = self.records.split_at(self.records.len() / 2);
        if round.is_multiple_of(2) { even } else { odd }
    }

    /// Returns the agent as its rule sees it in the round of `plan`, and the place for its next record.
    fn in_round<'a>(&'a mut self, plan: &'a RoundPlan) -> (AgentRound<'a>, &'a mut [f64]) {
        let (settings, farewells) = (&plan.settings, plan.farewells.to(self.index));
        let Agent { index, local, links, algorithm, records, .. } = self;
        let (even, odd) = records.split_at_mut(records.len() / 2);
        let (previous, next) = if settings.round.is_multiple_of(2) { (odd, even) } else { (even, odd) };
        (AgentRound { algorithm, settings, index: *index, local, links: *links, farewells, previous }, next)
    }

    /// Has the rule write the `outgoing` messages. It fails if the rule or the oracle does.
    pub(super) fn draft(
        &mut self,
        round: &Round,
        outgoing: &mut Outgoing,
        stepper: &Stepper,
        workspace: &mut Workspace,
    ) -> Result<(), Box<Failure>> {
        let drafts = Drafts { envelopes: &mut outgoing.envelopes, numbers: &mut outgoing.numbers };
        let (current, next) = self.in_round(&round.plan);
        self.half = stepper.send(round, &current, drafts, next, workspace)?;
        Ok(())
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
        let mut arrivals = Arrivals::new(expected);
        let mut numbers = SmallVec::<[&[f64]; FEW_MESSAGES]>::new();
        let mut open_arcs = expected.arcs.iter().copied();
        for message in received {
            let arc = message.late_on.or_else(|| open_arcs.find(|arc| arc.from == message.from));
            let arc = arc.expect("a message that is on time came over an open arc");
            if message.numbers.is_empty() {
                arrivals.add_silence(arc);
            } else {
                arrivals.add_message(arc, round.plan.round() - message.sent);
                numbers.push(&message.numbers);
            }
        }
        let inbox = arrivals.inbox(expected.arcs, &numbers);
        let half = self.half.take();
        let (current, next) = self.in_round(&round.plan);
        stepper.step(round, &current, inbox, half, next, workspace)
    }
}

/// These are an agent's ends of its channels.
pub(super) struct Channels {
    /// Each arc out of the agent has one gate.
    gates: OwnGates,
    incoming: UnboundedReceiver<Arc<Message>>,
    /// The agent last sent this to all its receivers. They have let go of it by the next round, so the memory is used
    /// again.
    common: Arc<Message>,
}

impl Channels {
    pub(super) fn new(agent: &Agent, gates: OwnGates, incoming: UnboundedReceiver<Arc<Message>>) -> Self {
        Channels { gates, incoming, common: Arc::new(Message::on_time(agent.index as u32, 0, Vec::new())) }
    }

    /// Lists the receivers of the gates that are open.
    pub(super) fn receivers(&self) -> Vec<u32> {
        self.gates.borrow().iter().filter(|gate| gate.is_open()).map(Gate::receiver).collect()
    }

    /// Sends the sent part of the agent's record through every gate.
    pub(super) fn send_to_all(&mut self, agent: &Agent, round: u64) {
        let message = Arc::make_mut(&mut self.common);
        message.sent = round;
        agent.record(round - 1)[..agent.algorithm.layout().message_len()].clone_into(&mut message.numbers);
        for gate in self.gates.borrow().iter() {
            gate.send(&self.common);
        }
    }

    /// Makes room for a message through each open gate.
    pub(super) fn address(&self, agent: &Agent, round: &Round) -> Outgoing {
        let (layout, links) = (agent.algorithm.layout(), &round.plan.traffic.links);
        let envelope = |gate: &Gate| Envelope::new(layout, links, agent.index, (gate.number(), gate.receiver()));
        let envelopes: SmallVec<_> = self.gates.borrow().iter().filter(|gate| gate.is_open()).map(envelope).collect();
        Outgoing { numbers: vec![0.0; envelopes.len() * layout.message_len()], envelopes }
    }

    /// Sends each of the `outgoing` messages through its own gate.
    pub(super) fn send_each(&self, agent: &Agent, round: u64, outgoing: &Outgoing) {
        let messages = outgoing.numbers.chunks_exact(agent.algorithm.layout().message_len());
        let gates = self.gates.borrow();
        let open = gates.iter().filter(|gate| gate.is_open());
        for ((envelope, numbers), gate) in outgoing.envelopes.iter().zip(messages).zip(open) {
            let numbers = if envelope.is_withheld { Vec::new() } else { numbers.to_vec() };
            gate.send(&Arc::new(Message::on_time(agent.index as u32, round, numbers)));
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
