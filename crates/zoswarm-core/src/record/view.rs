//! One agent's record while it is being written.

use std::ops::{Index, IndexMut};

use super::field::{Field, ForLinkIn, ForLinkOut, Stored};
use super::layout::Layout;
use crate::network::OwnLinks;

/// One agent's record. It is indexed by the handles of its fields, as in `record[self.mass] = 1.0`.
pub struct Record<'a> {
    pub(crate) all: &'a mut [f64],
    pub(crate) layout: &'a Layout,
    pub(crate) links: OwnLinks,
    kept_start: usize,
}

impl<'a> Record<'a> {
    #[inline]
    pub(crate) fn new(all: &'a mut [f64], layout: &'a Layout, links: OwnLinks) -> Self {
        Record { kept_start: all.len() - layout.kept_len, all, layout, links }
    }

    /// Returns the state `x`, which is the agent's present guess at the solution.
    #[inline]
    pub(crate) fn state(&self) -> &[f64] {
        &self.all[..self.layout.dimension]
    }

    #[inline]
    pub(crate) fn state_mut(&mut self) -> &mut [f64] {
        &mut self.all[..self.layout.dimension]
    }

    /// Returns all fields that travel as one slice, which begins with a shared state. A message begins with the same
    /// numbers.
    #[inline]
    pub(crate) fn sent(&self) -> &[f64] {
        &self.all[self.layout.travelling()]
    }

    #[inline]
    pub(crate) fn sent_mut(&mut self) -> &mut [f64] {
        &mut self.all[self.layout.travelling()]
    }

    /// Returns the plain numbers of a field, whatever its type.
    #[inline]
    pub(crate) fn numbers(&self, field: impl Field) -> &[f64] {
        &self.all[self.start_of(field)..][..field.place().len]
    }

    #[inline]
    pub(crate) fn numbers_mut(&mut self, field: impl Field) -> &mut [f64] {
        let start = self.start_of(field);
        &mut self.all[start..][..field.place().len]
    }

    /// Copies the state into a vector field.
    pub(crate) fn save_state(&mut self, field: impl Field) {
        let start = self.start_of(field);
        self.all.copy_within(..self.layout.dimension, start);
    }

    /// Copies a vector field into the state.
    pub(crate) fn restore_state(&mut self, field: impl Field) {
        let start = self.start_of(field);
        self.all.copy_within(start..start + self.layout.dimension, 0);
    }

    #[inline]
    pub(crate) fn for_link_in(&mut self, field: &ForLinkIn, link: usize) -> &mut [f64] {
        &mut self.all[self.layout.link_in(link)][field.0.clone()]
    }

    #[inline]
    pub(crate) fn for_link_out(&mut self, field: &ForLinkOut, link: usize) -> &mut [f64] {
        &mut self.all[self.layout.link_out(self.links, link)][field.0.clone()]
    }

    #[inline]
    fn start_of(&self, field: impl Field) -> usize {
        let place = field.place();
        if place.is_sent { place.start } else { self.kept_start + place.start }
    }
}

impl<F: Field<Holds: Stored>> Index<F> for Record<'_> {
    type Output = <F::Holds as Stored>::View;

    #[inline]
    fn index(&self, field: F) -> &Self::Output {
        F::Holds::view(&self.all[self.start_of(field)..], field.place().len)
    }
}

impl<F: Field<Holds: Stored>> IndexMut<F> for Record<'_> {
    #[inline]
    fn index_mut(&mut self, field: F) -> &mut Self::Output {
        let start = self.start_of(field);
        F::Holds::view_mut(&mut self.all[start..], field.place().len)
    }
}
