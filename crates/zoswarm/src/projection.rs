//! This module makes a user's function into a constraint.

use std::fmt;
use std::sync::Arc;

/// A projection makes a convex set of your own a constraint. Your function returns the point of the set that is nearest
/// to the one that it gets.
///
/// It is called for several agents at once. A panic, a wrong length or a number that is not finite ends the run.
///
/// ```
/// # let scenario = zoswarm::Scenario::from_toml(include_str!("../examples/line.toml"))?;
/// let up_to_two = zoswarm::Projection::new(|x| vec![x[0].clamp(0.0, 2.0)]).within(&[0.0], &[2.0]);
/// assert!((scenario.add_constraint(up_to_two)?.run()?.solution()[0] - 2.0).abs() < 0.01);
/// # Ok::<(), zoswarm::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Projection {
    function: Arc<Function>,
    is_shared: bool,
    pub(crate) bounds: Option<[Vec<f64>; 2]>,
}

type Function = dyn Fn(&[f64], usize) -> Vec<f64> + Send + Sync;

impl Projection {
    /// Wraps the projection onto a set that all agents have.
    pub fn new(function: impl Fn(&[f64]) -> Vec<f64> + Send + Sync + 'static) -> Self {
        Projection { function: Arc::new(move |point, _| function(point)), is_shared: true, bounds: None }
    }

    /// Wraps a function that also gets the agent's position in agent order, counting from 0.
    pub fn per_agent(function: impl Fn(&[f64], usize) -> Vec<f64> + Send + Sync + 'static) -> Self {
        Projection { function: Arc::new(function), is_shared: false, bounds: None }
    }

    /// Gives a box around the set. Agents draw their starts from it, and self-tuning takes its first lengths from it.
    pub fn within(self, lower: &[f64], upper: &[f64]) -> Self {
        Projection { bounds: Some([lower.into(), upper.into()]), ..self }
    }
}

impl zoswarm_core::set::Projection for Projection {
    fn project(&self, point: &[f64], agent: usize) -> Result<Vec<f64>, String> {
        Ok((self.function)(point, agent))
    }

    fn is_shared(&self) -> bool {
        self.is_shared
    }
}

impl fmt::Debug for Projection {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Projection").field("bounds", &self.bounds).finish_non_exhaustive()
    }
}
