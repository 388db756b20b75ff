//! This module makes a Python object into a rule. It uses only what a user's Rust rule can use.

use std::sync::Arc;

use pyo3::prelude::*;
use zoswarm_core::agent::{Agent, RuleError};
use zoswarm_core::rule::{Need, Rule, SuppliedRule};

use crate::agent::{self, FieldNames, Handles};
use crate::caller::Caller;
use crate::error::{Exceptions, Origin, ScenarioError};

const NEEDS: [(&str, Need); 6] = [
    ("balanced-weights", Need::BalancedWeights),
    ("fixed-graph", Need::FixedGraph),
    ("smoothness", Need::Smoothness),
    ("symmetric-weights", Need::SymmetricWeights),
    ("common-set", Need::CommonSet),
    ("reliable-links", Need::ReliableLinks),
];

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Declaration {
    name: String,
    fields: FieldNames,
    needs: Vec<String>,
    start: Option<Py<PyAny>>,
    send: Option<Py<PyAny>>,
    step: Py<PyAny>,
}

struct PythonRule {
    declaration: Arc<Declaration>,
    handles: Arc<Handles>,
    needs: Vec<Need>,
    caller: Caller,
    exceptions: Exceptions,
}

pub(crate) fn supply(declaration: Declaration, caller: Caller, exceptions: Exceptions) -> PyResult<SuppliedRule> {
    let need = |name: &String| {
        let unknown = || {
            let known = NEEDS.map(|(known, _)| known).join("`, `");
            ScenarioError::new_err(format!("a rule's `needs` are among `{known}`, not `{name}`"))
        };
        NEEDS.iter().find(|(known, _)| known == name).map(|(_, need)| *need).ok_or_else(unknown)
    };
    let needs = declaration.needs.iter().map(need).collect::<PyResult<Vec<_>>>()?;
    let declaration = Arc::new(declaration);
    Ok(SuppliedRule::new(&declaration.name.clone(), move |fields| {
        if declaration.send.is_some() {
            fields.outbox();
        }
        PythonRule {
            handles: Arc::new(Handles::declare(&declaration.fields, fields)),
            declaration: declaration.clone(),
            needs: needs.clone(),
            caller: caller.clone(),
            exceptions: exceptions.clone(),
        }
    }))
}

impl PythonRule {
    fn call(&self, method: &Py<PyAny>, agent: &mut Agent) -> Result<(), RuleError> {
        let origin = Origin::Rule(agent.index());
        Python::attach(|py| {
            agent::lend(agent, &self.handles, &self.caller, method.bind(py)).map_err(|(error, exception)| {
                self.exceptions.keep(origin, error.to_string(), exception);
                error
            })
        })
    }
}

impl Rule for PythonRule {
    fn start(&self, agent: &mut Agent) -> Result<(), RuleError> {
        match &self.declaration.start {
            Some(start) => self.call(start, agent),
            None => Ok(()),
        }
    }

    fn send(&self, agent: &mut Agent) -> Result<(), RuleError> {
        match &self.declaration.send {
            Some(send) => self.call(send, agent),
            None => Ok(()),
        }
    }

    fn step(&self, agent: &mut Agent) -> Result<(), RuleError> {
        self.call(&self.declaration.step, agent)
    }

    fn needs(&self) -> Vec<Need> {
        self.needs.clone()
    }
}
