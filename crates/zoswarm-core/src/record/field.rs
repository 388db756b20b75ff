//! Handles to the fields of a record. A handle says where a field is and what type it holds.

use std::fmt;
use std::marker::PhantomData;
use std::ops::Range;

use bytemuck::Pod;

use crate::vector::Vector;

/// Where a field is, within the sent part of a record, the kept part, or the part for one neighbour.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Place {
    pub(crate) is_sent: bool,
    pub(crate) start: usize,
    pub(crate) len: usize,
}

impl Place {
    #[inline]
    pub(crate) fn range(self) -> Range<usize> {
        self.start..self.start + self.len
    }
}

/// Returns how many numbers a struct of `f64`s has.
pub(crate) const fn struct_len<T: Pod>() -> usize {
    size_of::<T>() / size_of::<f64>()
}

/// A field that travels to the agent's neighbours in every round.
pub struct Sent<T: ?Sized>(Place, PhantomData<fn() -> Box<T>>);

/// A field that stays with the agent.
pub struct Kept<T: ?Sized>(Place, PhantomData<fn() -> Box<T>>);

/// A field that the agent keeps once for each of its neighbours.
pub struct PerNeighbour<T: ?Sized>(pub(crate) Place, PhantomData<fn() -> Box<T>>);

/// A rule needs this handle to open an agent's outbox. Declaring it tells the engines to call the rule's `send`.
#[derive(Clone, Copy, Debug)]
pub struct Outbox(pub(super) ());

/// A field that the agent keeps once for each link that leads to it. The range is within one link's numbers.
pub(crate) struct ForLinkIn(pub(super) Range<usize>);

/// A field that the agent keeps once for each link that leads from it.
pub(crate) struct ForLinkOut(pub(super) Range<usize>);

/// A [`Sent`] or a [`Kept`] field.
pub trait Field: Copy {
    /// The type of its value.
    type Holds: ?Sized;

    #[doc(hidden)]
    fn place(self) -> Place;
}

/// Says how a field of this type is seen where it lies: a vector as a slice, and a struct of `f64`s as itself.
pub trait Stored {
    type View: ?Sized;

    /// Views the field that begins `numbers` and was declared with the length `len`.
    fn view(numbers: &[f64], len: usize) -> &Self::View;

    fn view_mut(numbers: &mut [f64], len: usize) -> &mut Self::View;
}

impl<T: Pod> Stored for T {
    type View = T;

    #[inline]
    fn view(numbers: &[f64], _len: usize) -> &T {
        &bytemuck::cast_slice(&numbers[..struct_len::<T>()])[0]
    }

    #[inline]
    fn view_mut(numbers: &mut [f64], _len: usize) -> &mut T {
        &mut bytemuck::cast_slice_mut(&mut numbers[..struct_len::<T>()])[0]
    }
}

macro_rules! stored_as_slice {
    ($Holds:ty) => {
        impl Stored for $Holds {
            type View = [f64];

            #[inline]
            fn view(numbers: &[f64], len: usize) -> &[f64] {
                &numbers[..len]
            }

            #[inline]
            fn view_mut(numbers: &mut [f64], len: usize) -> &mut [f64] {
                &mut numbers[..len]
            }
        }
    };
}

stored_as_slice!(Vector);
stored_as_slice!([f64]);

/// Implements a handle by hand, since derived traits would ask for the same traits of `T`.
macro_rules! handle {
    ($name:ident) => {
        impl<T: ?Sized> $name<T> {
            pub(super) fn at(place: Place) -> Self {
                $name(place, PhantomData)
            }
        }

        impl<T: ?Sized> Copy for $name<T> {}

        impl<T: ?Sized> Clone for $name<T> {
            fn clone(&self) -> Self {
                *self
            }
        }

        impl<T: ?Sized> fmt::Debug for $name<T> {
            fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
                out.debug_tuple(stringify!($name)).field(&self.0.range()).finish()
            }
        }
    };
}

handle!(Sent);
handle!(Kept);
handle!(PerNeighbour);

/// Implements what a handle needs to index a record.
macro_rules! field {
    ($name:ident, is_sent: $is_sent:literal) => {
        impl<T: ?Sized> $name<T> {
            /// Finds the field in the part of a record that it belongs to. A message is a sent part too.
            #[inline]
            pub(crate) fn within(self, part: &[f64]) -> &T::View
            where
                T: Stored,
            {
                T::view(&part[self.0.start..], self.0.len)
            }
        }

        impl<T: ?Sized> Field for $name<T> {
            type Holds = T;

            #[inline]
            fn place(self) -> Place {
                // With `is_sent` as a constant, finding the field takes no branch.
                Place { is_sent: $is_sent, ..self.0 }
            }
        }
    };
}

field!(Sent, is_sent: true);
field!(Kept, is_sent: false);
