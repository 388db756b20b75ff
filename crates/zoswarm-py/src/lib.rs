//! This crate is `zoswarm._native`, the thin native layer under the Python package.

mod agent;
mod array;
mod caller;
mod cluster;
mod commands;
mod error;
mod events;
mod functions;
mod options;
mod results;
mod rule;
mod scenario;
mod swarm;
mod work;

use pyo3::prelude::*;

#[global_allocator]
static ALLOCATOR: zoswarm_platform::Allocator = zoswarm_platform::Allocator;

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", zoswarm_runtime::VERSION)?;
    module.add("ScenarioError", module.py().get_type::<error::ScenarioError>())?;
    module.py().get_type::<error::RunError>().setattr("result", module.py().None())?;
    module.add("RunError", module.py().get_type::<error::RunError>())?;
    module.add("ShapeError", module.py().get_type::<error::ShapeError>())?;
    module.add_class::<agent::Agent>()?;
    module.add_class::<agent::Draft>()?;
    module.add_class::<agent::Message>()?;
    module.add_class::<agent::Neighbour>()?;
    module.add_class::<scenario::Scenario>()?;
    module.add_class::<swarm::Swarm>()?;
    module.add_function(wrap_pyfunction!(commands::run, module)?)?;
    module.add_function(wrap_pyfunction!(commands::check, module)?)?;
    module.add_function(wrap_pyfunction!(commands::sweep, module)?)?;
    module.add_function(wrap_pyfunction!(commands::search_failures, module)?)?;
    module.add_function(wrap_pyfunction!(cluster::worker, module)?)?;
    module.add_function(wrap_pyfunction!(commands::trace, module)?)?;
    module.add_function(wrap_pyfunction!(commands::main_stack_size, module)?)?;
    module.add_function(wrap_pyfunction!(commands::main, module)?)
}
