//! The `[algorithm]` table.

use zoswarm_core::agent::{Algorithm, Dither, Estimator, Gain, Mixing, PowerLaw};
use zoswarm_core::network::Network;

use crate::document::{Field, Value};
use crate::error::Result;
use crate::keys;

pub fn read(top: &Field, network: &Network, objectives: &[Field], dimension: usize) -> Result<Algorithm> {
    let imbalance = network.imbalance();
    let mixing = if imbalance.is_some() { Mixing::PushSum } else { Mixing::Average };
    let defaults = Algorithm {
        estimator: Estimator::TwoSided,
        mixing,
        dither: Dither::Sphere,
        step: Gain::Auto,
        probe: Gain::Auto,
        control_variate: dimension > 1,
    };
    let Some(table) = top.get("algorithm") else { return Ok(defaults) };
    table.check(&keys::ALGORITHM)?;
    let estimators = [
        Estimator::TwoSided,
        Estimator::RightSided,
        Estimator::LeftSided,
        Estimator::Coordinate,
        Estimator::Subgradient,
    ];
    let mixings = [Mixing::Average, Mixing::PushSum, Mixing::Tracking];
    let mut algorithm = Algorithm {
        estimator: table
            .or("estimator", defaults.estimator, |field| field.choice(keys::ESTIMATORS.into_iter().zip(estimators)))?,
        mixing: table.or("mixing", mixing, |field| field.choice(keys::MIXINGS.into_iter().zip(mixings)))?,
        dither: table.or("dither", defaults.dither, dither)?,
        step: table.or("step", Gain::Auto, gain)?,
        probe: table.or("probe", Gain::Auto, gain)?,
        control_variate: false,
    };
    // With a fixed step the method stays exactly as published, unless the scenario asks otherwise.
    let has_direction = dimension > 1 && !matches!(algorithm.estimator, Estimator::Coordinate | Estimator::Subgradient);
    algorithm.control_variate =
        table.or("control_variate", algorithm.step == Gain::Auto, Field::flag)? && has_direction;
    if let (Mixing::Tracking, Some(cause)) = (algorithm.mixing, imbalance) {
        let message = format!(
            "cannot be `tracking` here: {cause}, so the trackers would drift from the mean gradient for good. Use `push-sum`"
        );
        return Err(table.require("mixing")?.error(message));
    }
    let is_black_box = |objective: &Field| matches!(objective.check(&keys::OBJECTIVE), Ok("command" | "callback"));
    if algorithm.estimator == Estimator::Subgradient && objectives.iter().any(is_black_box) {
        return Err(table.require("estimator")?.error("cannot be `subgradient` here: a black box gives values only"));
    }
    Ok(algorithm)
}

fn dither(table: &Field) -> Result<Dither> {
    Ok(match table.check(&keys::DITHER)? {
        "sphere" => Dither::Sphere,
        "rademacher" => Dither::Rademacher,
        _ => match (table.or("low", 0.5, Field::positive)?, table.or("high", 1.0, Field::positive)?) {
            (low, high) if low <= high => Dither::SplitUniform { low, high },
            _ => return Err(table.error("has `low` above `high`")),
        },
    })
}

fn gain(field: &Field) -> Result<Gain> {
    match field.value() {
        Value::Text(word) if word == "auto" => return Ok(Gain::Auto),
        Value::Table(_) => field.check(&keys::POWER_LAW)?,
        _ => return Err(field.expected("\"auto\" or a table such as { scale = 1, exponent = 0.5 }")),
    };
    Ok(Gain::Fixed(PowerLaw {
        scale: field.require("scale")?.positive()?,
        exponent: field.require("exponent")?.nonnegative()?,
        offset: field.or("offset", 0.0, Field::nonnegative)?,
    }))
}
