//! This module builds a scenario into a problem whose command oracles can run, and finds its reference: the true answer
//! that errors are measured against.

use std::sync::Arc;

use zoswarm_core::words::inert;
use zoswarm_core::{Problem, Reference, reference};
use zoswarm_scenario::{Built, Host, Hosting, Scenario};

use crate::error::{Error, Result};
use crate::observe::metric_columns;
use crate::oracle::CommandOracle;

/// Builds the problem, with the objectives of the agents that `hosting` names.
///
/// # Errors
///
/// It fails if the scenario or one of its data files is invalid or cannot be read, or if a measure has the name of
/// one of the metrics.
pub fn build(scenario: &Scenario, hosting: Hosting) -> Result<Built> {
    let built = scenario
        .build(&Host { hosting, command: &|spec| Arc::new(CommandOracle::new(spec, scenario.has_given_up())) })?;
    let columns = metric_columns(&built.problem);
    refuse_taken_names(&built.problem, |name| columns.iter().any(|column| column == name))?;
    Ok(built)
}

/// Refuses a measure whose column would have no name, or one that `is_taken`.
pub(crate) fn refuse_taken_names(problem: &Problem, is_taken: impl Fn(&str) -> bool) -> Result<()> {
    for measure in &problem.measures {
        if measure.name.trim().is_empty() {
            return Err(Error::Input("a measure needs a name".into()));
        }
        if is_taken(&measure.name) {
            let name = inert(&measure.name);
            return Err(Error::Input(format!(
                "the measure `{name}` would share a column with another figure; rename it"
            )));
        }
    }
    Ok(())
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
