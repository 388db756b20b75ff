//! What a rule can ask about the limits, where each agent has a variable of its own.

use super::error::RuleError;
use super::mistakes::{check_point, check_prices};
use super::view::Agent;
use crate::coupling::Slopes;
use crate::vector::{Arithmetic, Vector};

/// These serve `variable = "own"`. Each vector of limits lists those of all couplings, in the scenario's order.
impl Agent<'_> {
    /// Returns each limit divided by the number of agents. An agent that joins late has no share, and one may inherit the
    /// share of an agent that leaves, so the shares of the members always add up to the limits.
    pub fn share(&self) -> Vector {
        self.equal_share() * self.shares_held()
    }

    /// Returns the share of one founder.
    pub(crate) fn equal_share(&self) -> Vector {
        let founders = self.environment.founders;
        self.environment.couplings.as_ref().map(|couplings| couplings.share(founders)).unwrap_or_default()
    }

    /// Returns the number of founders whose shares it holds.
    pub(crate) fn shares_held(&self) -> f64 {
        let inherited: u32 = self.farewells.iter().map(|farewell| farewell.shares).sum();
        f64::from(u32::from(self.oracle.local.is_founder) + inherited)
    }

    /// Returns how much of each limit it would use at `point`. That is exact, and costs no sample.
    ///
    /// # Errors
    ///
    /// It fails if the point has the wrong length or is not finite, or if a coupling's formula is not finite there.
    pub fn usage(&self, point: &[f64]) -> Result<Vector, RuleError> {
        check_point(point, self.dimension(), "asked for its usage at")?;
        let usage = self.oracle.local.usage.at(point, self.round(), self.record.layout.limits());
        match usage.iter().position(|amount| !amount.is_finite()) {
            Some(limit) => Err(self.not_finite("its usage", limit, point)),
            None => Ok(usage),
        }
    }

    /// Returns the gradient of `prices · usage` at `point`.
    ///
    /// # Errors
    ///
    /// It fails if either argument has the wrong length or is not finite, or if a coupling has no finite slope there.
    pub fn usage_gradient(&self, point: &[f64], prices: &[f64]) -> Result<Vector, RuleError> {
        check_point(point, self.dimension(), "asked for its usage's gradient at")?;
        check_prices(prices, self.record.layout.limits(), "weighted its usage's gradient by")?;
        Ok(self.usage_slopes(point)?.weighted(prices))
    }

    /// Returns the nearest prices that the limits can have: none above 0 for `at_most`, and none below 0 for `at_least`.
    ///
    /// # Errors
    ///
    /// It fails if the prices have the wrong length or are not finite.
    pub fn project_price(&self, prices: impl Into<Vector>) -> Result<Vector, RuleError> {
        let mut prices = prices.into();
        check_prices(&prices, self.record.layout.limits(), "asked for the prices nearest to")?;
        if let Some(couplings) = &self.environment.couplings {
            couplings.project_prices(&mut prices);
        }
        Ok(prices)
    }

    pub(crate) fn usage_slopes(&self, point: &[f64]) -> Result<Slopes, RuleError> {
        let local = self.oracle.local;
        let slopes = local.usage.slopes_in(&local.set, point, self.round(), self.record.layout.limits());
        let infinite = slopes.rows().position(|row| !row.all_finite());
        infinite.map_or(Ok(slopes), |limit| Err(self.not_finite("the slope of its usage", limit, point)))
    }

    #[cold]
    fn not_finite(&self, what: &str, limit: usize, point: &[f64]) -> RuleError {
        let name = self.environment.couplings.as_ref().map(|couplings| couplings.describe(limit)).unwrap_or_default();
        let point = Vector::from(point);
        RuleError::caused_by(format!("{what} of {name} is not finite at {point:?}; keep its set clear of such points"))
    }
}
