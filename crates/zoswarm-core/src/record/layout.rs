//! Declaring fields, and where they then are in a record.
//!
//! | part | holds | seen by |
//! | --- | --- | --- |
//! | sent | the state, then the other sent fields | neighbours |
//! | outgoing | with [`LinkTotals`], a head and the total of each out-arc | neighbours, each through its own message |
//! | incoming | with [`LinkTotals`], the last total on each in-arc | the agent |
//! | kept | the kept fields | the agent |
//!
//! Within a part, fields lie in the order of their declaration. Checkpoints store records as they are, so a change
//! here, or to what a built-in rule declares, needs a new checkpoint format.

use std::ops::Range;

use bytemuck::Pod;

use super::field::{Kept, Place, Sent, struct_len};
use super::value::Vector;
use crate::network::Graph;
use crate::vector::{AnyWidth, padded_width};

/// Numbers that an agent has for each of its links, and attaches to its message on that link.
pub trait LinkTotals: Send + Sync {
    /// How many numbers come before the links' own.
    fn head_len(&self) -> usize;

    /// How many numbers each link has. The first of them are a vector that a channel's faults distort.
    fn total_len(&self) -> usize;

    /// How many of those a message would take on a wire, beyond the sent fields that they stand in for.
    fn extra_numbers(&self) -> usize;

    /// Turns a copy of a link's `total` into what the message carries.
    fn attach(&self, sender: &Departure, total: &mut [f64]);
}

/// The sender of a message, after the round before.
pub struct Departure<'a> {
    pub round: u64,
    pub sent: &'a [f64],
    pub head: &'a [f64],
    /// How many of its links are open in this round.
    pub out_degree: u32,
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
        self.layout.padding += place.len - self.layout.dimension;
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
            head_len: 0,
            total_len: 0,
            totals: None,
            distorted: Vec::new(),
            padding: 0,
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
        self.layout.padding += self.layout.width - self.layout.dimension;
        self.sent_block(name, self.layout.width)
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

    pub(crate) fn link_totals(&mut self, totals: impl LinkTotals + 'static) {
        self.layout.head_len = totals.head_len();
        self.layout.total_len = totals.total_len();
        self.layout.totals = Some(Box::new(totals));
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
    pub(crate) head_len: usize,
    pub(crate) total_len: usize,
    pub(crate) totals: Option<Box<dyn LinkTotals>>,
    /// The sent numbers that a channel's faults act on.
    pub(crate) distorted: Vec<Range<usize>>,
    /// How many of the sent numbers are always zero.
    padding: usize,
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

    /// A message is the sent part, and one link's total.
    #[inline(always)]
    pub fn message_len(&self) -> usize {
        self.sent_len + self.total_len
    }

    #[inline(always)]
    pub(crate) fn head(&self) -> Range<usize> {
        self.sent_len..self.sent_len + self.head_len
    }

    /// Where the total of an agent's `slot`th link is. Its out-arcs come first, then its in-arcs.
    #[inline(always)]
    pub(crate) fn total(&self, slot: usize) -> Range<usize> {
        let start = self.head().end + slot * self.total_len;
        start..start + self.total_len
    }

    pub(crate) fn numbers_sent(&self) -> usize {
        self.sent_len - self.padding + self.totals.as_ref().map_or(0, |totals| totals.extra_numbers())
    }

    /// How much of a record neighbours read.
    pub fn public_len(&self, graph: &Graph, agent: usize) -> usize {
        self.total(graph.out_arcs(agent).len()).start
    }

    pub fn record_len(&self, graph: &Graph, agent: usize) -> usize {
        self.total(graph.out_arcs(agent).len() + graph.in_arcs(agent).len()).start + self.kept_len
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
