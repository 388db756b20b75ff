//! Delivery: from the neighbours' records and the round's traffic to one agent's inbox. It does not know what the
//! fields of a message mean.

mod delay_queue;
mod inbox;
mod log;

pub use delay_queue::DelayQueue;
pub use inbox::{CopiedMessages, Inbox, weighted_sum};
pub use log::{LoggedMessage, MessageLog};

use crate::network::fault::{Effect, Victim};
use crate::network::{Fate, Network, OpenArc, Traffic};
use crate::record::{Departure, Layout};
use crate::set::Set;

/// The messages to one agent in one round.
pub(crate) struct Delivery<'a> {
    pub network: &'a Network,
    pub layout: &'a Layout,
    pub traffic: &'a Traffic,
    pub receiver: usize,
    /// For each of its open arcs, at least the public part of the sender's record.
    pub senders: &'a [&'a [f64]],
    /// For those who lie to the receiver.
    pub set: &'a Set,
    pub mixes_robustly: bool,
}

impl<'a> Delivery<'a> {
    /// Late messages come first, oldest first; then this round's, by sender.
    #[inline(always)]
    pub fn inbox(&self, delayed: &mut DelayQueue, copies: &'a mut CopiedMessages, log: &mut MessageLog) -> Inbox<'a> {
        let links = &*self.traffic.links;
        let own_weight = links.own_weights[self.receiver];
        if !delayed.is_empty() {
            delayed.drop_stale(self.traffic.round, self.layout.message_len());
        }
        if self.traffic.is_clean() && self.layout.totals.is_none() && !log.is_wanted {
            return Inbox::in_place(own_weight, links.arcs_to(self.receiver), self.senders);
        }
        copies.reset(own_weight, self.layout.message_len());
        self.take_late(delayed, copies, log);
        self.take_new(delayed, copies, log);
        copies.inbox()
    }

    fn take_late(&self, delayed: &DelayQueue, copies: &mut CopiedMessages, log: &mut MessageLog) {
        for (sent, arc, message) in delayed.due(self.traffic.round, self.layout.message_len()) {
            copies.is_as_planned = false;
            copies.push(arc, message);
            log.note(
                LoggedMessage { arc, fate: Fate::Delivered, sent, distorted_by: None },
                &message[..self.layout.dimension],
            );
        }
    }

    #[inline(never)]
    fn take_new(&self, delayed: &mut DelayQueue, copies: &mut CopiedMessages, log: &mut MessageLog) {
        let round = self.traffic.round;
        for (position, record) in self.traffic.links.incoming(self.receiver).zip(self.senders) {
            let arc = self.traffic.links.arcs[position];
            let fate = self.traffic.fate(position);
            let message = copies.push_zeros(arc);
            self.compose(&arc, record, message);
            let lied_by = self.lie(&arc, message);
            let distorted_by = lied_by.or(self.distort(&arc, message));
            log.note(LoggedMessage { arc, fate, sent: round, distorted_by }, &message[..self.layout.dimension]);
            if let Fate::Delayed { rounds, .. } = fate {
                delayed.hold(round + u64::from(rounds), round, arc, message);
            }
            if fate != Fate::Delivered {
                copies.is_as_planned = false;
                copies.pop();
            }
        }
    }

    /// Writes the message that the owner of `record` sends on `arc`.
    fn compose(&self, arc: &OpenArc, record: &[f64], message: &mut [f64]) {
        let layout = self.layout;
        let (sent, total) = message.split_at_mut(layout.sent_len);
        sent.copy_from_slice(&record[..layout.sent_len]);
        if let Some(totals) = &layout.totals {
            let sender = arc.from as usize;
            let slot = self.network.graph.out_arcs(sender).partition_point(|&(other, _)| other < arc.arc);
            total.copy_from_slice(&record[layout.total(slot)]);
            let out_degree = self.traffic.links.out_degree(sender);
            totals.attach(
                &Departure { round: self.traffic.round, sent, head: &record[layout.head()], out_degree },
                total,
            );
        }
    }

    /// Replaces the message if its sender lies, and returns the fault that makes it.
    fn lie(&self, arc: &OpenArc, message: &mut [f64]) -> Option<u16> {
        let mut faults = self.traffic.distortions.iter().filter_map(|&(index, key)| {
            match &self.network.faults[usize::from(index)].effect {
                Effect::Lies(lies) => Some((index, key, lies)),
                _ => None,
            }
        });
        let is_honest = {
            let faults = faults.clone();
            move |agent: u32| faults.clone().all(|(.., lies)| !lies.is_told_by(agent))
        };
        let (index, key, lies) = faults.find(|(.., lies)| lies.is_told_by(arc.from))?;
        let sent_len = self.layout.sent_len;
        let mut honest = Vec::new();
        let incoming = self.traffic.links.arcs_to(self.receiver);
        for (other, record) in incoming.iter().zip(self.senders) {
            if lies.needs_honest_messages() && is_honest(other.from) {
                honest.push(record[..sent_len].to_vec());
            }
        }
        let victim = Victim {
            set: self.set,
            fields: &self.layout.distorted,
            mixes_robustly: self.mixes_robustly,
            honest: &honest,
        };
        lies.tell(&mut message[..sent_len], &victim, &mut key.child(arc.arc.into()).stream());
        Some(index)
    }

    /// Applies the channel's faults, and returns the last that touched the message.
    fn distort(&self, arc: &OpenArc, message: &mut [f64]) -> Option<u16> {
        let layout = self.layout;
        let total = layout.sent_len..layout.sent_len + layout.total_len.min(layout.dimension);
        let mut last = None;
        for &(index, key) in &self.traffic.distortions {
            let fault = &self.network.faults[usize::from(index)];
            if let Effect::Values(effect) = &fault.effect
                && fault.touches(self.network.graph.link_of(arc.arc as usize), arc.from as usize)
            {
                last = Some(index);
                let mut stream = key.child(arc.arc.into()).stream();
                for position in layout.distorted.iter().chain([&total]).cloned().flatten() {
                    message[position] = effect.distort(message[position], &mut stream);
                }
            }
        }
        last
    }
}
