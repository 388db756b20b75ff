//! Where the fields lie in a record. A record has five parts, in this order:
//!
//! | part | holds |
//! | --- | --- |
//! | sent | the state, then the other fields that travel in each message |
//! | links in | what the agent keeps for each link that leads to it |
//! | links out | what it keeps for each link that leads from it |
//! | neighbours | what it keeps for each neighbour, in agent order |
//! | kept | the kept fields |
//!
//! Where each agent has a variable of its own, the state stays out of the messages. The prices follow it in the record,
//! and take its place at the start of a message.
//!
//! Within a part, fields lie in the order of their declaration. Checkpoints store records as they are, so a change
//! here, or to what a built-in rule declares, needs a new checkpoint format.

use std::ops::Range;

use super::field::Place;
use crate::network::{Graph, OwnLinks};

/// A rule is told this if it looks for a state in a message that has none.
pub const STATE_STAYS: &str = "no message has `x`, since each agent has a variable of its own; send `price` instead";

/// Numbers that follow the sent fields in a message, and that the rule writes for each receiver alone.
#[derive(Clone, Copy, Default)]
pub(crate) struct Attachment {
    pub len: usize,
    /// A channel's faults act on this many of them, from the first on.
    pub distorted: usize,
    /// They would make a message on a wire longer by this many numbers.
    pub on_wire: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Shape {
    /// It has one number for each coordinate.
    Vector,
    Number,
    /// It has one number for each limit.
    Limits,
    /// It is a struct of numbers, or an array of some other length than the dimension.
    Block,
}

#[derive(Clone, Debug)]
pub struct Declaration {
    pub name: String,
    pub(crate) place: Place,
    pub(crate) shape: Shape,
}

impl Declaration {
    pub fn is_sent(&self) -> bool {
        self.place.is_sent
    }

    pub fn is_vector(&self) -> bool {
        matches!(self.shape, Shape::Vector | Shape::Limits)
    }

    /// Returns how many numbers it has.
    pub fn width(&self) -> usize {
        self.place.len
    }
}

/// The arrangement of a run's records. It is the same for all agents, apart from how many links each has.
#[derive(Default)]
pub struct Layout {
    /// The number of coordinates. The state is the first so many numbers of a record.
    pub dimension: usize,
    /// The number of limits, if each agent has a variable of its own.
    pub own_limits: Option<usize>,
    /// A message leaves out this many numbers from the start of the sent part. They are the state, or none.
    pub(crate) sent_start: usize,
    pub(crate) sent_len: usize,
    pub(crate) kept_len: usize,
    /// An agent keeps this many numbers for each link that leads to it.
    pub(super) link_in_len: usize,
    /// An agent keeps this many numbers for each link that leads from it.
    pub(super) link_out_len: usize,
    /// An agent keeps this many numbers for each neighbour.
    pub(super) neighbour_len: usize,
    pub(crate) attachment: Attachment,
    /// The rule may change each message, or withhold it.
    pub has_outbox: bool,
    /// A channel's faults act on these numbers of a message.
    pub(crate) distorted: Vec<Range<usize>>,
    /// This many of the sent numbers belong to a message's header, and do not count as its content.
    pub(super) stamps: usize,
    /// The fields, in the order of their declaration.
    pub(crate) declarations: Vec<Declaration>,
    pub(crate) per_neighbour: Vec<Declaration>,
    /// Observers see these fields besides the state. They are those of a user's rule.
    pub shown: Vec<Declaration>,
    pub shown_per_neighbour: Vec<Declaration>,
}

impl Layout {
    pub(crate) fn name_of(&self, place: Place) -> &str {
        self.declarations.iter().find(|field| field.place == place).map_or("?", |field| &field.name)
    }

    pub(crate) fn place_of(&self, name: &str) -> Option<Place> {
        self.declarations.iter().find(|field| field.name == name).map(|field| field.place)
    }

    #[inline]
    pub fn limits(&self) -> usize {
        self.own_limits.unwrap_or(0)
    }

    /// Returns the length of what the agents must agree on, which begins each message: the state, or else the prices.
    pub fn agreed_len(&self) -> usize {
        self.own_limits.unwrap_or(self.dimension)
    }

    /// Says which numbers of a record travel.
    #[inline]
    pub(crate) fn travelling(&self) -> Range<usize> {
        self.sent_start..self.sent_len
    }

    /// Says where a message has the sent field at `place`. It panics for a state that does not travel.
    #[inline]
    pub(crate) fn in_message(&self, place: Place) -> Range<usize> {
        let Some(start) = place.start.checked_sub(self.sent_start) else { panic!("{STATE_STAYS}") };
        start..start + place.len
    }

    /// Returns a sent field's numbers from a message.
    pub fn read_message<'a>(&self, field: &Declaration, message: &'a [f64]) -> &'a [f64] {
        &message[self.in_message(field.place)]
    }

    /// Returns the length of a message, which is what travels of the sent part and then any attachment. It is never 0,
    /// since an empty message stands for one that was withheld.
    #[inline]
    pub fn message_len(&self) -> usize {
        (self.sent_len - self.sent_start + self.attachment.len).max(1)
    }

    /// Says whether a message is drafted for each receiver. If not, all get the sent part of its record as it is.
    #[inline]
    pub fn has_drafts(&self) -> bool {
        self.calls_send() || self.sent_start > 0
    }

    #[inline]
    pub(crate) fn calls_send(&self) -> bool {
        self.has_outbox || self.attachment.len > 0
    }

    /// Lists the positions in a message that a channel's faults act on.
    pub(crate) fn distorted_in_message(&self) -> impl Iterator<Item = usize> {
        let start = self.travelling().len();
        let attached = start..start + self.attachment.distorted;
        self.distorted.iter().cloned().flatten().chain(attached)
    }

    /// Returns how many numbers a message would take on a wire.
    pub(crate) fn numbers_sent(&self) -> usize {
        self.travelling().len() - self.stamps + self.attachment.on_wire
    }

    /// Says where a record holds the numbers of the agent's `link`th link in.
    #[inline]
    pub(crate) fn link_in(&self, link: usize) -> Range<usize> {
        let start = self.sent_len + link * self.link_in_len;
        start..start + self.link_in_len
    }

    /// Says where a record holds the numbers of the agent's `link`th link out.
    #[inline]
    pub(crate) fn link_out(&self, links: OwnLinks, link: usize) -> Range<usize> {
        let start = self.link_in(links.incoming as usize).start + link * self.link_out_len;
        start..start + self.link_out_len
    }

    /// Says where a record holds the numbers for the agent's `place`th neighbour.
    pub fn neighbour(&self, links: OwnLinks, place: usize) -> Range<usize> {
        let start = self.link_out(links, links.outgoing as usize).start + place * self.neighbour_len;
        start..start + self.neighbour_len
    }

    pub fn record_len(&self, graph: &Graph, agent: usize) -> usize {
        let neighbours = if self.neighbour_len == 0 { 0 } else { graph.neighbours(agent).len() };
        self.neighbour(graph.own_links(agent), neighbours).start + self.kept_len
    }

    /// Says where a record of this length holds a sent or a kept field.
    pub fn range_of(&self, field: &Declaration, record_len: usize) -> Range<usize> {
        let part_start = if field.is_sent() { 0 } else { record_len - self.kept_len };
        part_start + field.place.start..part_start + field.place.range().end
    }

    /// Returns the kept part of a record.
    #[inline]
    pub(crate) fn kept<'a>(&self, record: &'a [f64]) -> &'a [f64] {
        &record[record.len() - self.kept_len..]
    }
}
