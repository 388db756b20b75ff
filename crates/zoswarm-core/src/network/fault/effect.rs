//! The things that a fault can do. Each is asked only in the fault's own rounds, and about its own links and senders.
//!
//! An answer must follow from the arguments alone, since every process of a run works it out for itself.

use super::lies::Lies;
use crate::random::{Key, Stream};

pub(crate) enum Effect {
    /// Both ends know that the link is down: no message is sent, and the weights follow the links that are left.
    Links(Box<dyn LinkFault>),
    /// The agent is silent and frozen.
    Agents(Box<dyn AgentFault>),
    /// The sender does not know, so push-sum becomes the default mixing.
    Messages(Box<dyn MessageFault>),
    Values(Box<dyn ValueFault>),
    Lies(Lies),
    /// The fault's settings make it do nothing, and so it changes no bit of a run.
    None,
}

impl Effect {
    pub(crate) fn unless(self, does_nothing: bool) -> Self {
        if does_nothing { Effect::None } else { self }
    }
}

/// One link in one round.
#[derive(Clone, Copy)]
pub(crate) struct LinkRound {
    /// This is the link's number in the graph.
    pub(crate) link: usize,
    /// This fault held it down in the round before. Only [`Span::UntilRepair`] and [`Span::ForGood`] may rely on it.
    pub(crate) was_down: bool,
    key: Key,
}

impl LinkRound {
    pub(in crate::network) fn first(key: Key) -> Self {
        LinkRound { link: 0, was_down: false, key }
    }

    pub(in crate::network) fn of_link(self, link: usize) -> Self {
        LinkRound { link, ..self }
    }

    /// Returns a uniform draw from `[0, 1)` that belongs to this fault, link and round.
    #[inline]
    pub(crate) fn draw(&self) -> f64 {
        self.key.unit(self.link as u64)
    }
}

/// Says how long a link stays down.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Span {
    /// Each round is decided anew. A link counts as failed only in rounds in which the schedule would use it.
    OneRound,
    UntilRepair,
    ForGood,
    /// It is down from the fault's first round to its last.
    Throughout,
}

impl Span {
    /// Tells whether a link's state depends on that of the round before.
    pub(crate) fn remembers(self) -> bool {
        matches!(self, Span::UntilRepair | Span::ForGood)
    }
}

pub(crate) trait LinkFault: Send + Sync {
    fn is_down(&self, link: LinkRound) -> bool;

    fn span(&self) -> Span;

    /// Says whether all its links are down in all its rounds, whatever the seed.
    fn is_certain(&self) -> bool;

    /// Moves `down` on by a round. It is here so that the loop is compiled for each kind.
    fn update(&self, first: LinkRound, links: Option<&[u32]>, down: &mut [bool]) {
        for_each_link(links, down.len(), |link| {
            down[link] = self.is_down(LinkRound { link, was_down: down[link], ..first })
        });
    }
}

/// Visits the `listed` links, or else all `count` of them.
#[inline]
pub(crate) fn for_each_link(listed: Option<&[u32]>, count: usize, mut visit: impl FnMut(usize)) {
    match listed {
        Some(listed) => {
            for &link in listed {
                visit(link as usize);
            }
        }
        None => {
            for link in 0..count {
                visit(link);
            }
        }
    }
}

pub(crate) trait AgentFault: Send + Sync {
    /// Lists the agents that it can take down, in ascending order.
    fn agents(&self) -> &[u32];

    /// Says whether one of them is down. `draw` is uniform on `[0, 1)`, and belongs to this fault, agent and round.
    fn is_down(&self, round: u64, draw: f64) -> bool;

    /// Says whether they are all down in all its rounds, whatever the seed. They are then left out of the solution.
    fn is_certain(&self) -> bool;

    /// Says whether they are no part of the swarm while they are down, and why.
    fn turnover(&self) -> Option<Turnover> {
        None
    }
}

/// An agent that is absent takes its objective and its set with it, unlike one that has crashed.
#[derive(Clone, Copy, PartialEq)]
pub enum Turnover {
    Leave,
    Join,
}

#[derive(Clone, Copy)]
pub(crate) enum Mishap {
    Loss,
    /// It arrives this many rounds late.
    Delay(u32),
}

pub(crate) trait MessageFault: Send + Sync {
    /// Says what happens to one message. `key.unit(0)`, `key.unit(1)`, … are its own uniform draws.
    fn mishap(&self, round: u64, key: Key) -> Option<Mishap>;

    /// Says whether it loses every message, whatever the seed.
    fn is_certain(&self) -> bool;

    fn longest_delay(&self) -> u64 {
        0
    }
}

pub(crate) trait ValueFault: Send + Sync {
    /// Returns what one number of a message arrives as. `stream` is the message's own.
    fn distort(&self, value: f64, stream: &mut Stream) -> f64;

    /// Returns the typical size of the change.
    fn size(&self) -> f64;

    /// Gives the words for a warning: what completes "messages are …", and a remedy.
    fn describe(&self) -> (String, &'static str);
}
