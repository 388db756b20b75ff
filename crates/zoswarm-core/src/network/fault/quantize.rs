//! The numbers of a message are rounded to a grid.

use rand::RngExt;
use zoswarm_document::keys::{Entry, Type, key};
use zoswarm_document::{Field, Result};

use super::effect::{Effect, ValueFault};
use super::setup::{FaultSetup, LINKS, ReadFault, SENDERS};
use crate::random::Stream;

pub(crate) const ENTRY: Entry<ReadFault> = Entry {
    name: "quantize",
    help: "Messages are rounded to multiples of a step",
    keys: &[
        key("step", Type::Number, "The grid's spacing"),
        key("stochastic", Type::Flag, "Round at random, without bias"),
        SENDERS,
        LINKS,
    ],
    read,
};

struct Quantize {
    step: f64,
    is_stochastic: bool,
}

fn read(setup: &mut FaultSetup) -> Result<Effect> {
    let step = setup.table.require("step")?.nonnegative()?;
    let is_stochastic = setup.table.or("stochastic", false, Field::flag)?;
    setup.words = format!("messages are rounded to multiples of {step}");
    Ok(Effect::Values(Box::new(Quantize { step, is_stochastic })).unless(step == 0.0))
}

impl ValueFault for Quantize {
    fn distort(&self, value: f64, stream: &mut Stream) -> f64 {
        let steps = value / self.step;
        self.step * if self.is_stochastic { (steps + stream.random::<f64>()).floor() } else { steps.round() }
    }

    fn size(&self) -> f64 {
        self.step
    }

    fn describe(&self) -> (String, &'static str) {
        (format!("rounded to multiples of {}", self.step), "Use a finer step")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_stochastic_rounding_keeps_the_mean() {
        let mean = |is_stochastic: bool| {
            let mut stream = Stream::default();
            (0..10_000).map(|_| Quantize { step: 0.5, is_stochastic }.distort(-1.1, &mut stream)).sum::<f64>() / 1e4
        };
        assert_eq!(mean(false), -1.0);
        assert!((mean(true) + 1.1).abs() < 0.01);
    }
}
