//! A trace holds agents and faults as numbers. This module translates between those and their names.

use std::rc::Rc;

use zoswarm_runtime::trace::{Header, TracedField};
use zoswarm_runtime::{Error, Result};

/// The names of agents and faults come from the trace's header.
#[derive(Clone)]
pub(crate) struct Names(pub Rc<Header>);

impl Names {
    pub(crate) fn agent(&self, agent: u32) -> String {
        self.0.ids.name(agent as usize)
    }

    pub(crate) fn kind(&self, fault: u16) -> &str {
        &self.0.faults[usize::from(fault)]
    }

    /// Pairs each of `fields` with its own part of their `numbers`. There are no pairs if there are no numbers.
    pub(crate) fn split<'a>(
        &self,
        fields: impl IntoIterator<Item = &'a TracedField>,
        mut numbers: &'a [f64],
    ) -> Vec<(&'a TracedField, &'a [f64])> {
        fields.into_iter().map_while(|field| Some((field, numbers.split_off(..field.width)?))).collect()
    }

    pub(crate) fn position(&self, id: &str) -> Result<u32> {
        let ids = &self.0.ids;
        let scope = &self.0.scope.agents;
        let unknown = || {
            Error::Input(format!(
                "the run has no agent `{id}`; its ids run from {} to {}",
                ids.name(0),
                ids.name(ids.count().saturating_sub(1))
            ))
        };
        let position = ids.position(id).ok_or_else(unknown)?;
        if scope.is_empty() || scope.contains(&ids.name(position)) {
            Ok(position as u32)
        } else {
            Err(Error::Input(format!("agent {id} was not traced; the trace is limited to {}", scope.join(", "))))
        }
    }
}
