//! A gain is the step size or the probe radius. A scenario gives it as a power law of the round, or lets it tune itself.

use std::fmt;

use zoswarm_document::keys::{Section, Type, key};
use zoswarm_document::{Field, Result, Value};

pub(crate) const GAIN: Type = Type::Either(&Type::Choice(&["auto"]), &Type::Table(&POWER_LAW));

static POWER_LAW: Section = Section::plain(&[
    key("scale", Type::Number, "scale / (k + offset)^exponent"),
    key("exponent", Type::Number, "0 gives a constant"),
    key("offset", Type::Number, "0 by default"),
]);

/// The gain `scale / (k + offset)^exponent` in round `k`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PowerLaw {
    pub(crate) scale: f64,
    pub(crate) exponent: f64,
    pub(crate) offset: f64,
}

impl PowerLaw {
    /// Returns the gain in `round`. Before the first round it has the value of the first.
    pub(crate) fn at(&self, round: u64) -> f64 {
        let base = round.max(1) as f64 + self.offset;
        // Roots are several times quicker than a general power, which counts in a swarm of five.
        let power = match self.exponent {
            0.0 => 1.0,
            0.25 => base.sqrt().sqrt(),
            0.5 => base.sqrt(),
            1.0 => base,
            1.5 => base * base.sqrt(),
            exponent => libm::pow(base, exponent),
        };
        self.scale / power
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gain {
    Auto,
    Fixed(PowerLaw),
}

impl Gain {
    pub(crate) fn read(field: &Field) -> Result<Self> {
        if matches!(field.value(), Value::Text(word) if word == "auto") {
            return Ok(Gain::Auto);
        }
        if !matches!(field.value(), Value::Table(_)) {
            return Err(field.expected("\"auto\" or a table such as { scale = 1, exponent = 0.5 }"));
        }
        field.check(&POWER_LAW)?;
        Ok(Gain::Fixed(PowerLaw {
            scale: field.require("scale")?.positive()?,
            exponent: field.require("exponent")?.nonnegative()?,
            offset: field.or("offset", 0.0, Field::nonnegative)?,
        }))
    }

    pub(crate) fn law(self) -> Option<PowerLaw> {
        match self {
            Gain::Auto => None,
            Gain::Fixed(law) => Some(law),
        }
    }
}

impl fmt::Display for Gain {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Gain::Auto => write!(out, "auto"),
            Gain::Fixed(law) if law.offset == 0.0 => write!(out, "{} / k^{}", law.scale, law.exponent),
            Gain::Fixed(law) => write!(out, "{} / (k + {})^{}", law.scale, law.offset, law.exponent),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_exponents_agree_with_the_general_power() {
        for exponent in [0.0, 0.25, 0.5, 0.7, 1.0, 1.5] {
            let gain = PowerLaw { scale: 3.0, exponent, offset: 2.0 }.at(5);
            assert!((gain * 7f64.powf(exponent) - 3.0).abs() < 1e-14);
        }
    }
}
