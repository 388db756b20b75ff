//! Handles to the fields of a record.

use std::fmt;
use std::marker::PhantomData;
use std::ops::Range;

use bytemuck::Pod;

/// Where a field is, within the sent or the kept part of a record.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Place {
    pub(crate) is_sent: bool,
    pub(crate) start: usize,
    /// A vector's padding included.
    pub(crate) len: usize,
}

impl Place {
    /// The field's place, with a length that is known to the compiler.
    #[inline(always)]
    pub(super) fn of_struct<T: Pod>(field: impl Field<Holds = T>) -> Self {
        Place { len: struct_len::<T>(), ..field.place() }
    }

    #[inline(always)]
    pub(crate) fn range(self) -> Range<usize> {
        self.start..self.start + self.len
    }
}

/// How many numbers a struct of `f64`s has.
pub(crate) const fn struct_len<T: Pod>() -> usize {
    size_of::<T>() / size_of::<f64>()
}

/// A field that travels to the agent's neighbours in every round.
pub struct Sent<T: ?Sized>(Place, PhantomData<fn() -> Box<T>>);

/// A field that stays with the agent.
pub struct Kept<T: ?Sized>(Place, PhantomData<fn() -> Box<T>>);

/// A field that the agent keeps once for each link that leads to it. The range is within one link's numbers.
pub(crate) struct ForLinkIn(pub(super) Range<usize>);

/// The same for each link that leads from it.
pub(crate) struct ForLinkOut(pub(super) Range<usize>);

/// A [`Sent`] or a [`Kept`] field.
pub trait Field: Copy {
    /// What it holds.
    type Holds: ?Sized;

    #[doc(hidden)]
    fn place(self) -> Place;
}

/// Derived impls would ask for the same traits of `T`.
macro_rules! handle {
    ($name:ident, is_sent: $is_sent:literal) => {
        impl<T: ?Sized> $name<T> {
            pub(super) fn at(place: Place) -> Self {
                $name(place, PhantomData)
            }
        }

        impl<T: ?Sized> Field for $name<T> {
            type Holds = T;

            #[inline(always)]
            fn place(self) -> Place {
                // The same, but known to the compiler.
                Place { is_sent: $is_sent, ..self.0 }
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

handle!(Sent, is_sent: true);
handle!(Kept, is_sent: false);

impl<T: Pod> Kept<T> {
    /// Its value in the kept part of a record.
    pub(crate) fn within(self, kept: &[f64]) -> &T {
        bytemuck::from_bytes(bytemuck::cast_slice(&kept[self.0.range()]))
    }
}
