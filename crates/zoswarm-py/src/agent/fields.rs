//! This module reads and writes a field for a Python rule, whether it is the agent's own, a draft's or a neighbour's.

use pyo3::prelude::*;
use pyo3::types::PyFloat;
use zoswarm_core::agent::{DetachedAgent, Draft, RuleError};

use super::handles::{Handle, Handles, NeighbourHandle, array, not_sent, state_stays, vector};

/// This says whose field is meant.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Owner {
    Agent,
    /// The draft is at this position in the outbox.
    Draft(usize),
    /// The neighbour is at this position in agent order.
    Neighbour(usize),
}

/// This is one field of one owner. `place` is that in the owner's list of handles.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Slot {
    owner: Owner,
    place: usize,
}

pub(super) fn draft_at(agent: &mut DetachedAgent, position: usize) -> Draft<'_> {
    agent.draft(position).expect("the outbox gave out this position")
}

impl Slot {
    pub(super) fn find(handles: &Handles, owner: Owner, name: &str) -> PyResult<Self> {
        let place = match owner {
            Owner::Agent | Owner::Draft(_) => handles.find(name)?,
            Owner::Neighbour(_) => handles.find_per_neighbour(name)?,
        };
        Ok(Slot { owner, place })
    }

    /// Returns a new array, or a float.
    pub(super) fn read<'py>(
        self,
        py: Python<'py>,
        handles: &Handles,
        agent: &mut DetachedAgent,
    ) -> PyResult<Bound<'py, PyAny>> {
        let number = |number: f64| PyFloat::new(py, number).into_any();
        Ok(match self.owner {
            Owner::Agent => match handles.own[self.place].1 {
                Handle::SentVector(field) | Handle::OwnState(field) => array(py, &agent.agent().get(field)),
                Handle::KeptVector(field) => array(py, &agent.agent().get(field)),
                Handle::SentNumber(field) => number(agent.agent().get(field)),
                Handle::KeptNumber(field) => number(agent.agent().get(field)),
            },
            Owner::Draft(position) => match &handles.own[self.place] {
                (_, Handle::SentVector(field)) => array(py, &draft_at(agent, position).get(*field)),
                (_, Handle::SentNumber(field)) => number(draft_at(agent, position).get(*field)),
                (_, Handle::OwnState(_)) => return Err(state_stays()),
                (name, Handle::KeptVector(_) | Handle::KeptNumber(_)) => return Err(not_sent(name)),
            },
            Owner::Neighbour(index) => {
                let mut agent = agent.agent();
                let memory = agent.neighbour_at(index).expect("it was found among the neighbours");
                match handles.per_neighbour[self.place].1 {
                    NeighbourHandle::Vector(field) => array(py, &memory.get(field)),
                    NeighbourHandle::Number(field) => number(memory.get(field)),
                }
            }
        })
    }

    /// The outer error is for a value that is not numbers, and the inner one for numbers that the agent refuses.
    pub(super) fn write(
        self,
        value: &Bound<PyAny>,
        handles: &Handles,
        agent: &mut DetachedAgent,
    ) -> PyResult<Result<(), RuleError>> {
        Ok(match self.owner {
            Owner::Agent => match handles.own[self.place].1 {
                Handle::SentVector(field) | Handle::OwnState(field) => agent.agent().set(field, vector(value)?),
                Handle::KeptVector(field) => agent.agent().set(field, vector(value)?),
                Handle::SentNumber(field) => agent.agent().set(field, value.extract()?),
                Handle::KeptNumber(field) => agent.agent().set(field, value.extract()?),
            },
            Owner::Draft(position) => match &handles.own[self.place] {
                (_, Handle::SentVector(field)) => draft_at(agent, position).set(*field, vector(value)?),
                (_, Handle::SentNumber(field)) => draft_at(agent, position).set(*field, value.extract()?),
                (_, Handle::OwnState(_)) => return Err(state_stays()),
                (name, Handle::KeptVector(_) | Handle::KeptNumber(_)) => return Err(not_sent(name)),
            },
            Owner::Neighbour(index) => {
                let mut agent = agent.agent();
                let mut memory = agent.neighbour_at(index).expect("it was found among the neighbours");
                match handles.per_neighbour[self.place].1 {
                    NeighbourHandle::Vector(field) => memory.set(field, vector(value)?),
                    NeighbourHandle::Number(field) => memory.set(field, value.extract()?),
                }
            }
        })
    }
}
