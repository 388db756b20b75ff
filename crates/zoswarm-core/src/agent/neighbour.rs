//! What an agent keeps for one of its neighbours.

use std::fmt;

use super::error::RuleError;
use super::mistakes::check_value;
use super::workspace::Environment;
use crate::record::{PerNeighbour, Value};

/// An agent's own memory for one neighbour. That neighbour never sees it.
pub struct Neighbour<'a> {
    pub(super) environment: &'a Environment,
    pub(super) index: usize,
    pub(super) numbers: &'a mut [f64],
}

impl Neighbour<'_> {
    /// Returns the neighbour's id.
    pub fn id(&self) -> String {
        self.environment.ids.name(self.index)
    }

    /// Returns the neighbour's position in agent order, counting from 0.
    pub fn index(&self) -> usize {
        self.index
    }

    /// Returns what the agent last set, in this round or before. It starts at zero.
    pub fn get<T: Value>(&self, field: PerNeighbour<T>) -> T {
        T::from_numbers(&self.numbers[field.0.range()])
    }

    /// Sets a field for this neighbour alone.
    ///
    /// # Errors
    ///
    /// It fails if the value has the wrong length or holds a NaN.
    pub fn set<T: Value>(&mut self, field: PerNeighbour<T>, value: T) -> Result<(), RuleError> {
        let name = || {
            let declared = self.environment.layout.per_neighbour.iter().find(|it| it.place == field.0);
            format!("`{}` for neighbour {}", declared.map_or("?", |it| &it.name), self.id())
        };
        check_value(value.numbers(), field.0, &self.environment.layout, name)?;
        self.numbers[field.0.range()].copy_from_slice(value.numbers());
        Ok(())
    }
}

impl fmt::Debug for Neighbour<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Neighbour").field("id", &self.id()).finish_non_exhaustive()
    }
}
