//! Faults, as ordered rules. The first rule that closes a link or loses a message is the one responsible.

use serde::{Deserialize, Serialize};

use crate::random::{Key, Purpose};

#[derive(Clone, Debug)]
pub enum Fault {
    LinkFailure {
        probability: f64,
    },
    Burst {
        fail: f64,
        repair: f64,
    },
    /// A cut or a partition: the rule's links are closed.
    Cut,
    Crash {
        agents: Vec<u32>,
    },
    MessageLoss {
        probability: f64,
    },
    Delay {
        probability: f64,
        shortest: u64,
        longest: u64,
    },
    Quantize {
        step: f64,
        stochastic: bool,
    },
    ChannelNoise {
        std: f64,
    },
}

impl Fault {
    pub fn closes_links(&self) -> bool {
        match self {
            Fault::LinkFailure { probability } | Fault::Burst { fail: probability, .. } => *probability > 0.0,
            Fault::Cut | Fault::Crash { .. } => true,
            _ => false,
        }
    }

    pub fn is_one_way(&self) -> bool {
        matches!(self, Fault::MessageLoss { probability } | Fault::Delay { probability, .. } if *probability > 0.0)
    }

    pub fn distorts(&self) -> bool {
        matches!(self, Fault::Quantize { step: size, .. } | Fault::ChannelNoise { std: size } if *size > 0.0)
    }

    /// Whether the fault certainly silences its links for as long as it lasts.
    pub(super) fn is_total(&self) -> bool {
        matches!(self, Fault::Cut | Fault::LinkFailure { probability: 1.0 } | Fault::MessageLoss { probability: 1.0 })
    }
}

#[derive(Clone, Debug)]
pub struct FaultRule {
    pub fault: Fault,
    /// The kind as the scenario names it.
    pub kind: &'static str,
    /// How many earlier rules have this kind. With the kind it names the rule's stream, so that
    /// adding a rule of another kind changes no draw.
    pub ordinal: u64,
    pub from: u64,
    pub until: u64,
    /// The links that the rule touches, in ascending order; all if `None`.
    pub links: Option<Vec<u32>>,
    /// The senders whose messages it touches, in ascending order; all if `None`.
    pub senders: Option<Vec<u32>>,
}

impl FaultRule {
    pub fn is_active(&self, round: u64) -> bool {
        (self.from..=self.until).contains(&round)
    }

    pub fn key(&self, seed: u64, round: u64) -> Key {
        Key::new(seed, Purpose::Fault).named(self.kind).child(self.ordinal).child(round)
    }

    pub fn touches(&self, link: usize, sender: usize) -> bool {
        let lists = |list: &Option<Vec<u32>>, item: usize| {
            list.as_ref().is_none_or(|list| list.binary_search(&(item as u32)).is_ok())
        };
        lists(&self.links, link) && lists(&self.senders, sender)
    }

    pub(super) fn crashes(&self, agent: usize, round: u64) -> bool {
        matches!(&self.fault, Fault::Crash { agents } if self.is_active(round) && agents.binary_search(&(agent as u32)).is_ok())
    }

    #[inline(always)]
    pub(super) fn for_each_link(&self, links: usize, mut visit: impl FnMut(usize)) {
        match &self.links {
            Some(listed) => listed.iter().for_each(|&link| visit(link as usize)),
            None => (0..links).for_each(visit),
        }
    }
}

/// What becomes of a message. `rule` counts the scenario's faults from 0.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Fate {
    Delivered,
    Lost { rule: u16 },
    Delayed { rule: u16, rounds: u32 },
}
