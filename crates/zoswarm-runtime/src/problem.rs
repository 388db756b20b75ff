//! This module builds a scenario into a problem whose command oracles can run, and finds its reference: the true answer
//! that errors are measured against.

use std::sync::Arc;

use zoswarm_core::{Reference, reference};
use zoswarm_scenario::{Built, Host, Hosting, Scenario};

use crate::error::Result;
use crate::oracle::CommandOracle;

/// Builds the problem, with the objectives of the agents that `hosting` names.
///
/// # Errors
///
/// It fails if the scenario or one of its data files is invalid or cannot be read.
pub fn build(scenario: &Scenario, hosting: Hosting) -> Result<Built> {
    Ok(scenario.build(&Host { hosting, command: &|spec| Arc::new(CommandOracle::new(spec)) })?)
}

/// Returns the reference that the scenario gives, filled in by the solver where the problem is small enough.
pub(crate) fn reference_of(built: &Built) -> Reference {
    let problem = &built.problem;
    let units = &problem.units;
    let given = &built.reference.given;
    let solve = || match built.reference.compute {
        Some(false) => None,
        Some(true) => reference::compute(problem, usize::MAX),
        None => reference::compute(problem, reference::MODERATE_SIZE),
    };
    match &given.optimum {
        Some(optimum) => Reference {
            optimum: Some(optimum.clone()),
            value: given
                .value
                .or_else(|| problem.objective(&units.to_search(optimum)).map(|value| units.signed(value))),
        },
        None => {
            solve().map_or_else(|| given.clone(), |solved| Reference { value: given.value.or(solved.value), ..solved })
        }
    }
}
