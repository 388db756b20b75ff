//! Delivery is what the links into one agent do to the messages of a round.
//!
//! They pass, lose, hold back or change each one, as the scheduler has decided. What gets through is the agent's
//! [`Inbox`]. A message is only a block of numbers here.
//!
//! An empty block stands for a message that its sender withheld. Such a silence tells the receiver something too, so it
//! gets through only where a message would have done so on time. Elsewhere the receiver sees a missing message.

mod delay_queue;
mod inbox;
mod log;

pub use delay_queue::DelayQueue;
pub(crate) use inbox::Received;
pub use inbox::{Arrivals, CopiedMessages, Inbox, weighted_sum};
pub use log::{LoggedMessage, MessageLog};

use crate::network::fault::{Effect, Victim};
use crate::network::{Fate, Network, OpenArc, Traffic};
use crate::record::Layout;
use crate::set::Set;

/// The links into one agent in one round.
pub struct Delivery<'a> {
    pub(crate) network: &'a Network,
    pub(crate) layout: &'a Layout,
    pub(crate) traffic: &'a Traffic,
    pub(crate) receiver: usize,
    /// A liar fits its attack to the receiver's set, and to these two facts about its rule.
    pub(crate) set: &'a Set,
    pub(crate) mixes_robustly: bool,
    pub(crate) tunes_step: bool,
}

/// A message that gets through, or a silence, which has no numbers.
pub struct Arrival<'a> {
    /// The arc has the weight that it had when the message was sent.
    pub arc: OpenArc,
    /// It was sent in this round.
    pub sent: u64,
    pub numbers: &'a [f64],
}

impl Delivery<'_> {
    /// Hands `arrive` the messages that get through: late ones first, oldest first, and then this round's by sender.
    ///
    /// `sent` has a message for each open arc, by sender. Those that are held back go into `delayed`, on
    /// which [`DelayQueue::begin_round`] must have been called.
    pub fn carry(
        &self,
        sent: &[&[f64]],
        delayed: &mut DelayQueue,
        log: &mut MessageLog,
        mut arrive: impl FnMut(Arrival),
    ) {
        let (round, to) = (self.traffic.round, self.receiver as u32);
        let message_len = self.layout.message_len();

        for (sent, arc, numbers) in delayed.due(round, message_len) {
            log.note(LoggedMessage { to, arc, fate: Fate::Delivered, sent, distorted_by: None }, numbers);
            arrive(Arrival { arc, sent, numbers });
        }

        let mut changed = Vec::new();
        for (position, message) in self.traffic.links.incoming(self.receiver).zip(sent) {
            let arc = self.traffic.links.arcs[position];
            let fate = self.traffic.fate(position);
            if message.is_empty() {
                log.withheld.push(position as u32);
                log.note(LoggedMessage { to, arc, fate: Fate::Withheld, sent: round, distorted_by: None }, &[]);
                if fate == Fate::Delivered {
                    arrive(Arrival { arc, sent: round, numbers: &[] });
                }
                continue;
            }
            let mut numbers = &message[..message_len];
            let mut distorted_by = None;
            if !self.traffic.distortions.is_empty() {
                numbers.clone_into(&mut changed);
                let lied_by = self.lie(&arc, sent, &mut changed);
                distorted_by = lied_by.or(self.distort(&arc, &mut changed));
                numbers = &changed;
            }
            log.note(LoggedMessage { to, arc, fate, sent: round, distorted_by }, numbers);
            match fate {
                Fate::Delivered => arrive(Arrival { arc, sent: round, numbers }),
                Fate::Delayed { rounds, .. } => delayed.hold(round + u64::from(rounds), round, arc, numbers),
                Fate::Lost { .. } | Fate::Withheld => {}
            }
        }
    }

    /// Does the same as [`Delivery::carry`], for a caller that wants all that gets through as one inbox.
    pub fn carry_into<'b>(
        &self,
        sent: &[&[f64]],
        delayed: &mut DelayQueue,
        log: &mut MessageLog,
        copies: &'b mut CopiedMessages,
    ) -> Inbox<'b> {
        copies.begin(self.traffic.links.expected_by(self.receiver), self.layout.message_len());
        self.carry(sent, delayed, log, |arrival| {
            copies.push(arrival.arc, self.traffic.round - arrival.sent, arrival.numbers);
        });
        copies.inbox()
    }

    /// Replaces the message if its sender lies, and returns the fault that makes it. A liar overhears what is `sent`
    /// to the same receiver.
    fn lie(&self, arc: &OpenArc, sent: &[&[f64]], message: &mut [f64]) -> Option<u16> {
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
        for (other, overheard) in self.traffic.links.arcs_to(self.receiver).iter().zip(sent) {
            if lies.needs_honest_messages() && is_honest(other.from) && !overheard.is_empty() {
                honest.push(&overheard[..sent_len]);
            }
        }
        let victim = Victim {
            set: self.set,
            layout: self.layout,
            mixes_robustly: self.mixes_robustly,
            tunes_step: self.tunes_step,
            honest: &honest,
        };
        lies.tell(&mut message[..sent_len], &victim, &mut key.child(arc.arc.into()).stream());
        Some(index)
    }

    /// Applies the channel's faults, and returns the last that touched the message.
    fn distort(&self, arc: &OpenArc, message: &mut [f64]) -> Option<u16> {
        let mut last = None;
        for &(index, key) in &self.traffic.distortions {
            let fault = &self.network.faults[usize::from(index)];
            if let Effect::Values(effect) = &fault.effect
                && fault.touches(self.network.graph.link_of(arc.arc as usize), arc.from as usize)
            {
                last = Some(index);
                let mut stream = key.child(arc.arc.into()).stream();
                for position in self.layout.distorted_in_message() {
                    message[position] = effect.distort(message[position], &mut stream);
                }
            }
        }
        last
    }
}
