//! This is the scheduler's part of one shard. It sets the gates of the arcs out of the shard's agents, and runs the
//! links into them.
//!
//! The links own the messages that are under way. No task can reach anything here.

use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender};
use zoswarm_core::Problem;
use zoswarm_core::delivery::{Arrival, DelayQueue};
use zoswarm_core::round;

use super::gate::{Gate, Position};
use super::message::{Addressed, Message};
use crate::engine::observer::Observer;
use crate::engine::round::Round;
use crate::engine::snapshot::{Delayed, delayed_in};

/// These are the gates of the arcs out of a shard's agents.
pub(super) struct Gates {
    first_agent: usize,
    of_agent: Vec<Rc<[Gate]>>,
    /// The gates were last set for this round, and the open ones to this position.
    last: Option<(u64, Position)>,
}

impl Gates {
    pub(super) fn new(first_agent: usize, of_agent: Vec<Rc<[Gate]>>) -> Self {
        Gates { first_agent, of_agent, last: None }
    }

    /// Opens the gates of the round's open links, and closes the others.
    pub(super) fn set(&mut self, problem: &Problem, round: &Round) {
        let traffic = &round.plan.traffic;
        let open = if round.is_direct() { Position::Direct } else { Position::ToLink };
        let follows_last = self.last == Some((traffic.round - 1, open));
        self.last = Some((traffic.round, open));
        if follows_last && traffic.repeats {
            return;
        }
        let graph = &problem.network.graph;
        for (sender, gates) in (self.first_agent..).zip(&self.of_agent) {
            for (gate, &(arc, _)) in gates.iter().zip(graph.out_arcs(sender)) {
                let is_open = traffic.links.open[graph.link_of(arc as usize)];
                gate.set(if is_open { open } else { Position::Closed });
            }
        }
    }
}

/// These links lead into a shard's agents.
pub(super) struct Links {
    pub receivers: Range<usize>,
    /// The messages that gates have handed over in this round wait here.
    pub entering: UnboundedReceiver<Addressed>,
    /// Each receiver has a queue of the messages that are held back, and a channel.
    pub under_way: Vec<DelayQueue>,
    pub channels: Vec<UnboundedSender<Arc<Message>>>,
}

impl Links {
    /// Puts the messages that arrive in this round into their receivers' channels. Every task must have sent.
    pub(super) fn deliver(&mut self, problem: &Problem, round: &Round, observer: &mut Observer) {
        for queue in &mut self.under_way {
            queue.begin_round(round.plan.round(), problem.layout().message_len());
        }
        if round.is_direct() {
            // These messages come from other processes. All others have gone straight to their channels.
            while let Ok(Addressed { to, message }) = self.entering.try_recv() {
                _ = self.channels[to as usize - self.receivers.start].send(message);
            }
        } else {
            self.apply_fates(problem, round, observer);
        }
    }

    /// Loses, holds back or changes each message as the round's plan says, and passes on those that arrive.
    fn apply_fates(&mut self, problem: &Problem, round: &Round, observer: &mut Observer) {
        let traffic = &round.plan.traffic;
        let entered = self.take_entering(round);
        let mut rest = &entered[..];
        let mut numbers = Vec::new();
        for ((receiver, queue), channel) in self.receivers.clone().zip(&mut self.under_way).zip(&self.channels) {
            let sent;
            (sent, rest) = rest.split_at(traffic.links.incoming(receiver).len());
            numbers.clear();
            numbers.extend(sent.iter().map(|message| &message.numbers[..]));
            let pass_on = |Arrival { arc, sent: sent_in, numbers }: Arrival| {
                let is_late = sent_in < traffic.round;
                let message = if is_late || !traffic.distortions.is_empty() {
                    let late_on = is_late.then_some(arc);
                    Arc::new(Message { from: arc.from, sent: sent_in, late_on, numbers: numbers.to_vec() })
                } else {
                    sent[sent.partition_point(|message| message.from < arc.from)].clone()
                };
                _ = channel.send(message);
            };
            round::delivery(problem, traffic, receiver).carry(&numbers, queue, &mut observer.log, pass_on);
            observer.delivered(round, receiver);
        }
    }

    /// Takes the message of each open arc, by receiver and then by sender. They enter in an order that depends on
    /// timing.
    fn take_entering(&mut self, round: &Round) -> Vec<Arc<Message>> {
        let links = &round.plan.traffic.links;
        let first = links.incoming(self.receivers.start).start;
        let mut in_order = vec![None; links.incoming(self.receivers.end - 1).end - first];
        while let Ok(Addressed { to, message }) = self.entering.try_recv() {
            let earlier_senders = links.arcs_to(to as usize).partition_point(|arc| arc.from < message.from);
            in_order[links.incoming(to as usize).start + earlier_senders - first] = Some(message);
        }
        in_order.into_iter().map(|message| message.expect("each open arc carries a message")).collect()
    }

    pub(super) fn delayed(&self) -> Delayed {
        delayed_in(&self.under_way, self.receivers.start)
    }
}
