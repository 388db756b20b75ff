//! Declaring fields, and where they then are in a record.
//!
//! | part | holds |
//! | --- | --- |
//! | sent | the state, then the other fields that travel in each message |
//! | links in | what the agent keeps for each link that leads to it |
//! | links out | what it keeps for each link that leads from it |
//! | kept | the kept fields |
//!
//! Within a part, fields lie in the order of their declaration. Checkpoints store records as they are, so a change
//! here, or to what a built-in rule declares, needs a new checkpoint format.

use std::ops::Range;

use bytemuck::Pod;

use super::field::{ForLinkIn, ForLinkOut, Kept, Place, Sent, struct_len};
use super::value::Vector;
use crate::network::{Graph, OwnLinks};
use crate::vector::{AnyWidth, padded_width};

/// Numbers that follow the sent fields in a message, and that the rule writes for each receiver alone.
#[derive(Clone, Copy, Default)]
pub(crate) struct Attachment {
    pub len: usize,
    /// How many of them, from the first on, a channel's faults act on.
    pub distorted: usize,
    /// How many more numbers a message would take on a wire because of them.
    pub on_wire: usize,
}

#[derive(Debug)]
struct Declaration {
    name: String,
    place: Place,
    holds: &'static str,
}

/// Where a rule declares its fields. All start at zero, but for the state.
pub struct Fields {
    layout: Layout,
    mistake: Option<String>,
}

impl std::fmt::Debug for Fields {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_list().entries(self.signature()).finish()
    }
}

impl Fields {
    /// The state `x`, which every agent has and sends.
    pub fn state(&self) -> Sent<Vector> {
        Sent::at(self.layout.state())
    }

    /// A vector of the problem's dimension that travels with the state.
    pub fn sent_vector(&mut self, name: &str) -> Sent<Vector> {
        let place = self.declare(name, true, "vector", self.layout.width);
        self.layout.distorted.push(place.start..place.start + self.layout.dimension);
        self.layout.uncounted += place.len - self.layout.dimension;
        Sent::at(place)
    }

    /// A number that travels with the state.
    pub fn sent_number(&mut self, name: &str) -> Sent<f64> {
        let place = self.declare(name, true, "number", 1);
        self.layout.distorted.push(place.range());
        Sent::at(place)
    }

    /// A vector of the problem's dimension that stays with the agent.
    pub fn kept_vector(&mut self, name: &str) -> Kept<Vector> {
        Kept::at(self.declare(name, false, "vector", self.layout.width))
    }

    /// A number that stays with the agent.
    pub fn kept_number(&mut self, name: &str) -> Kept<f64> {
        Kept::at(self.declare(name, false, "number", 1))
    }

    fn declare(&mut self, name: &str, is_sent: bool, holds: &'static str, len: usize) -> Place {
        if self.layout.declarations.iter().any(|earlier| earlier.name == name) {
            let remark = if name == "x" { ", which is the state" } else { "" };
            self.mistake.get_or_insert(format!("declares a second field `{name}`{remark}"));
        }
        self.add(name, is_sent, holds, len)
    }

    fn add(&mut self, name: &str, is_sent: bool, holds: &'static str, len: usize) -> Place {
        let part_len = if is_sent { &mut self.layout.sent_len } else { &mut self.layout.kept_len };
        let place = Place { is_sent, start: *part_len, len };
        *part_len += len;
        self.layout.declarations.push(Declaration { name: name.into(), place, holds });
        place
    }
}

/// The fields of the built-in parts. A channel's faults spare them, and their names cannot clash with a user's.
impl Fields {
    pub(crate) fn new(dimension: usize) -> Self {
        let layout = Layout {
            dimension,
            width: padded_width(dimension),
            sent_len: 0,
            kept_len: 0,
            link_in_len: 0,
            link_out_len: 0,
            attachment: Attachment::default(),
            distorted: Vec::new(),
            uncounted: 0,
            declarations: Vec::new(),
        };
        let mut fields = Fields { layout, mistake: None };
        fields.sent_vector("x");
        fields
    }

    pub(crate) fn sent_block(&mut self, name: &str, len: usize) -> Sent<[f64]> {
        Sent::at(self.add(name, true, "block", len))
    }

    /// A block that is one padded vector.
    pub(crate) fn sent_padded(&mut self, name: &str) -> Sent<[f64]> {
        self.layout.uncounted += self.layout.width - self.layout.dimension;
        self.sent_block(name, self.layout.width)
    }

    /// A round's number that belongs to a message's header, as its sender's id does, and so is not counted as sent.
    pub(crate) fn sent_stamp(&mut self, name: &str) -> Sent<f64> {
        self.layout.uncounted += 1;
        self.sent_struct(name)
    }

    pub(crate) fn kept_block(&mut self, name: &str, len: usize) -> Kept<[f64]> {
        Kept::at(self.add(name, false, "block", len))
    }

    pub(crate) fn kept_len(&self) -> usize {
        self.layout.kept_len
    }

    pub(crate) fn sent_len(&self) -> usize {
        self.layout.sent_len
    }

    /// `T` consists of `f64`s.
    pub(crate) fn sent_struct<T: Pod>(&mut self, name: &str) -> Sent<T> {
        Sent::at(self.add(name, true, "block", struct_len::<T>()))
    }

    /// `T` consists of `f64`s.
    pub(crate) fn kept_struct<T: Pod>(&mut self, name: &str) -> Kept<T> {
        Kept::at(self.add(name, false, "block", struct_len::<T>()))
    }

    pub(crate) fn for_each_link_in(&mut self, len: usize) -> ForLinkIn {
        self.layout.link_in_len += len;
        ForLinkIn(self.layout.link_in_len - len..self.layout.link_in_len)
    }

    pub(crate) fn for_each_link_out(&mut self, len: usize) -> ForLinkOut {
        self.layout.link_out_len += len;
        ForLinkOut(self.layout.link_out_len - len..self.layout.link_out_len)
    }

    /// The rule's `send` is then called in every round, to fill the attachments.
    pub(crate) fn attach(&mut self, attachment: Attachment) {
        self.layout.attachment = attachment;
    }

    /// The fields after the state, in words. Rules with the same list have records of the same meaning.
    pub(crate) fn signature(&self) -> Vec<String> {
        let mut declarations: Vec<_> = self.layout.declarations[1..].iter().collect();
        declarations.sort_by_key(|field| !field.place.is_sent);
        let describe = |field: &Declaration| {
            format!("{} {} {}", if field.place.is_sent { "sent" } else { "kept" }, field.holds, field.name)
        };
        declarations.into_iter().map(describe).collect()
    }

    /// The error completes "the rule …".
    pub(crate) fn into_layout(self) -> Result<Layout, String> {
        self.mistake.map_or(Ok(self.layout), Err)
    }
}

pub struct Layout {
    pub dimension: usize,
    /// The length of a padded vector. The state is the first `width` numbers of a record.
    pub width: usize,
    pub(crate) sent_len: usize,
    pub(crate) kept_len: usize,
    /// How many numbers an agent keeps for each link that leads to it, and for each that leads from it.
    pub(crate) link_in_len: usize,
    pub(crate) link_out_len: usize,
    pub(crate) attachment: Attachment,
    /// The sent numbers that a channel's faults act on.
    pub(crate) distorted: Vec<Range<usize>>,
    /// How many of the sent numbers are padding or stamps.
    uncounted: usize,
    declarations: Vec<Declaration>,
}

impl Layout {
    #[inline(always)]
    pub(crate) fn state(&self) -> Place {
        Place { is_sent: true, start: 0, len: self.width }
    }

    #[inline(always)]
    pub(crate) fn any_width(&self) -> AnyWidth {
        AnyWidth::for_len(self.dimension)
    }

    pub(crate) fn name_of(&self, place: Place) -> &str {
        self.declarations.iter().find(|field| field.place == place).map_or("?", |field| &field.name)
    }

    /// Each field's name and place, in the order of declaration.
    pub(crate) fn places(&self) -> impl Iterator<Item = (&str, Place)> {
        self.declarations.iter().map(|field| (field.name.as_str(), field.place))
    }

    /// A message is the sent part, and then any attachment.
    #[inline]
    pub fn message_len(&self) -> usize {
        self.sent_len + self.attachment.len
    }

    /// Whether the rule drafts a message for each receiver. If not, all get the sent part of its record as it is.
    #[inline]
    pub fn has_drafts(&self) -> bool {
        self.attachment.len > 0
    }

    /// The positions in a message that a channel's faults act on.
    pub(crate) fn distorted_in_message(&self) -> impl Iterator<Item = usize> {
        let attached = self.sent_len..self.sent_len + self.attachment.distorted;
        self.distorted.iter().cloned().flatten().chain(attached)
    }

    pub(crate) fn numbers_sent(&self) -> usize {
        self.sent_len - self.uncounted + self.attachment.on_wire
    }

    /// Where a record holds the numbers of the agent's `link`th link in.
    #[inline]
    pub(crate) fn link_in(&self, link: usize) -> Range<usize> {
        let start = self.sent_len + link * self.link_in_len;
        start..start + self.link_in_len
    }

    /// Where a record holds the numbers of the agent's `link`th link out.
    #[inline]
    pub(crate) fn link_out(&self, links: OwnLinks, link: usize) -> Range<usize> {
        let start = self.link_in(links.incoming as usize).start + link * self.link_out_len;
        start..start + self.link_out_len
    }

    pub fn record_len(&self, graph: &Graph, agent: usize) -> usize {
        let links = graph.own_links(agent);
        self.link_out(links, links.outgoing as usize).start + self.kept_len
    }

    #[inline(always)]
    pub(crate) fn kept<'a>(&self, record: &'a [f64]) -> &'a [f64] {
        &record[record.len() - self.kept_len..]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::record::Field;

    #[test]
    fn fields_lie_in_order_within_their_part_and_only_coordinates_are_distorted() {
        let mut fields = Fields::new(5);
        let places = [
            fields.kept_number("count").place(),
            fields.sent_number("mass").place(),
            fields.kept_vector("last").place(),
            fields.sent_vector("y").place(),
        ];
        assert_eq!(places.map(Place::range), [0..1, 8..9, 1..9, 9..17]);
        assert_eq!(fields.signature(), ["sent number mass", "sent vector y", "kept number count", "kept vector last"]);
        let layout = fields.into_layout().unwrap();
        assert_eq!(layout.distorted, [0..5, 8..9, 9..14]);
        assert_eq!(layout.record_len(&Graph::new(2, vec![(0, 1)], false), 0), 26);
    }

    #[test]
    fn a_name_cannot_be_declared_twice() {
        let mut fields = Fields::new(1);
        fields.kept_vector("x");
        assert_eq!(fields.into_layout().err().unwrap(), "declares a second field `x`, which is the state");
    }
}
