//! A measure is a number that a user's program works out from the whole swarm. It observes, and reaches no agent.

use std::collections::BTreeMap;
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use crate::record::FieldTable;
use crate::words::{inert, panic_message};

/// The swarm after one round, as a measure sees it. It includes agents that are down or lie.
#[derive(Clone, Copy)]
pub struct View<'a> {
    round: u64,
    dimension: usize,
    states: &'a [f64],
    fields: &'a FieldTable,
}

impl<'a> View<'a> {
    /// Returns the number of rounds that have been played.
    pub fn round(&self) -> u64 {
        self.round
    }

    /// Returns the agents' states, in agent order.
    pub fn states(&self) -> Vec<&'a [f64]> {
        self.states.chunks_exact(self.dimension).collect()
    }

    /// Returns the sent and kept fields of your rule by name, each in agent order. A number is a slice of one.
    pub fn fields(&self) -> BTreeMap<&'a str, Vec<&'a [f64]>> {
        self.fields.by_name()
    }
}

/// Returns the fields of a view with their shapes, which an array needs. It is no method, so that it is not exported.
pub fn table_of<'a>(view: &View<'a>) -> &'a FieldTable {
    view.fields
}

impl fmt::Debug for View<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("View").field("round", &self.round).finish_non_exhaustive()
    }
}

type Function = dyn Fn(&View) -> Result<f64, String> + Send + Sync;

#[derive(Clone)]
pub struct SuppliedMeasure {
    pub name: String,
    pub function: Arc<Function>,
}

impl SuppliedMeasure {
    /// Measures the swarm after `round`. The agents' `states` follow each other. It returns `None` for a NaN.
    ///
    /// # Errors
    ///
    /// It fails if the function does or panics, with a text that names the measure and the round.
    pub fn take(
        &self,
        round: u64,
        dimension: usize,
        states: &[f64],
        fields: &FieldTable,
    ) -> Result<Option<f64>, String> {
        let view = View { round, dimension, states, fields };
        let outcome = catch_unwind(AssertUnwindSafe(|| (self.function)(&view)))
            .unwrap_or_else(|panic| Err(format!("it panicked: {}", panic_message(&*panic))));
        match outcome {
            Ok(value) => Ok((!value.is_nan()).then_some(value)),
            Err(cause) => Err(format!("the measure `{}` failed in round {round}: {cause}", inert(&self.name))),
        }
    }
}
