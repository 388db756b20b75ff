//! Unless the scenario says where to start, an agent first moves to where it meets its own share of the limits.
//!
//! That costs no sample. From a random point of a generous set, the excess would be huge at first. It would throw the
//! prices far off, and leave a rounding error in the tracked sums for good.

use crate::agent::{Agent, RuleError};
use crate::coupling::Couplings;
use crate::vector::{Arithmetic, Vector};

/// An affine usage takes one step or a few. An exponential one takes one for each unit of its exponent.
const MOST_STEPS: usize = 700;
/// The steps end once one leaves more than this share of the misses, since an agent need not be able to meet its share.
const LEAST_PROGRESS: f64 = 0.99;
/// A coordinate that no limit depends on has this share of the others' stiffness, and so gives way to them.
const GIVING_WAY: f64 = 1e-6;

/// Takes projected Gauss–Newton steps from the agent's state, and returns where they end.
pub(super) fn near_own_share(agent: &Agent, couplings: &Couplings) -> Result<Vector, RuleError> {
    let set = &agent.oracle.local.set;
    let misses_at = |point: &[f64]| Ok::<_, RuleError>(couplings.forbidden(&(agent.usage(point)? - agent.share())));
    let mut x = Vector::from(agent.record.state());
    let mut misses = misses_at(&x)?;
    let ranges = set.ranges(&x);
    for _ in 0..MOST_STEPS {
        let slopes = agent.usage_slopes(&x)?;
        let penalty = |miss: f64, reach: f64| if miss != 0.0 && reach > 0.0 { 1.0 / reach / reach } else { 0.0 };
        let penalties = Vector::from_pairs(&misses, &slopes.reaches(&ranges), penalty);
        let weighted = |misses: &[f64]| Vector::from_pairs(misses, &penalties, |miss, penalty| miss * penalty);
        let mut stiffness = slopes.penalty_curvature(&penalties);
        stiffness
            .update(&ranges, |stiffness, range| if stiffness > 0.0 { stiffness } else { GIVING_WAY / range / range });
        let target = Vector::from_pairs(&slopes.weighted(&weighted(&misses)), &stiffness, |slope, it| -slope / it) + &x;
        if target == x || !target.all_finite() {
            break;
        }
        let next = set.nearest_by_stiffness(target, &stiffness);
        match misses_at(&next) {
            Ok(new) if weighted(&new).dot(&new) < LEAST_PROGRESS * weighted(&misses).dot(&misses) => {
                (x, misses) = (next, new)
            }
            Ok(_) | Err(_) => break,
        }
    }
    Ok(x)
}
