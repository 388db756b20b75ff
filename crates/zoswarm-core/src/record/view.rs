//! One agent's record while it is being written.

use std::ops::Range;

use bytemuck::Pod;

use super::field::{Field, ForLinkIn, ForLinkOut, Place};
use super::layout::Layout;
use crate::network::OwnLinks;

/// Vectors come with their padding, which must stay zero.
pub struct Record<'a> {
    pub(crate) all: &'a mut [f64],
    pub(crate) layout: &'a Layout,
    pub(crate) links: OwnLinks,
    kept_start: usize,
}

impl<'a> Record<'a> {
    #[inline(always)]
    pub(crate) fn new(all: &'a mut [f64], layout: &'a Layout, links: OwnLinks) -> Self {
        Record { kept_start: all.len() - layout.kept_len, all, layout, links }
    }

    #[inline(always)]
    fn range(&self, place: Place) -> Range<usize> {
        let start = place.start + if place.is_sent { 0 } else { self.kept_start };
        start..start + place.len
    }

    #[inline(always)]
    pub(crate) fn state(&self) -> &[f64] {
        &self.all[..self.layout.width]
    }

    #[inline(always)]
    pub(crate) fn state_mut(&mut self) -> &mut [f64] {
        &mut self.all[..self.layout.width]
    }

    /// All sent fields, the state first.
    #[inline(always)]
    pub(crate) fn sent_mut(&mut self) -> &mut [f64] {
        &mut self.all[..self.layout.sent_len]
    }

    #[inline(always)]
    pub(crate) fn numbers(&self, field: impl Field) -> &[f64] {
        &self.all[self.range(field.place())]
    }

    #[inline(always)]
    pub(crate) fn numbers_mut(&mut self, field: impl Field) -> &mut [f64] {
        let range = self.range(field.place());
        &mut self.all[range]
    }

    #[inline(always)]
    pub(crate) fn get<T: Pod>(&self, field: impl Field<Holds = T>) -> &T {
        &bytemuck::cast_slice(&self.all[self.range(Place::of_struct(field))])[0]
    }

    #[inline(always)]
    pub(crate) fn get_mut<T: Pod>(&mut self, field: impl Field<Holds = T>) -> &mut T {
        let range = self.range(Place::of_struct(field));
        &mut bytemuck::cast_slice_mut(&mut self.all[range])[0]
    }

    #[inline]
    pub(crate) fn for_link_in(&mut self, field: &ForLinkIn, link: usize) -> &mut [f64] {
        self.sent_and_for_link_in(field, link).1
    }

    /// All sent fields, and at the same time a field of one link in.
    #[inline]
    pub(crate) fn sent_and_for_link_in(&mut self, field: &ForLinkIn, link: usize) -> (&mut [f64], &mut [f64]) {
        let (before, of_link) = self.all.split_at_mut(self.layout.link_in(link).start);
        (&mut before[..self.layout.sent_len], &mut of_link[field.0.clone()])
    }

    #[inline]
    pub(crate) fn for_link_out(&mut self, field: &ForLinkOut, link: usize) -> &mut [f64] {
        &mut self.all[self.layout.link_out(self.links, link)][field.0.clone()]
    }

    /// Several different fields at once.
    #[inline(always)]
    pub(crate) fn disjoint<const N: usize>(&mut self, places: [Place; N]) -> [&mut [f64]; N] {
        let ranges = places.map(|place| self.range(place));
        self.all.get_disjoint_mut(ranges).expect("different fields do not overlap")
    }
}
