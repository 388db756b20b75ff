//! Gaussian noise is added to the numbers of a message.

use zoswarm_document::Result;
use zoswarm_document::keys::{Entry, Type, key};

use super::effect::{Effect, ValueFault};
use super::setup::{FaultSetup, LINKS, ReadFault, SENDERS};
use crate::Noise;
use crate::random::Stream;

pub(crate) const ENTRY: Entry<ReadFault> = Entry {
    name: "channel-noise",
    help: "Gaussian noise is added to messages",
    keys: &[key("std", Type::Number, "The standard deviation"), SENDERS, LINKS],
    read,
};

struct ChannelNoise {
    std: f64,
}

fn read(setup: &mut FaultSetup) -> Result<Effect> {
    let std = setup.table.require("std")?.nonnegative()?;
    setup.words = format!("messages get noise of standard deviation {std}");
    Ok(Effect::Values(Box::new(ChannelNoise { std })).unless(std == 0.0))
}

impl ValueFault for ChannelNoise {
    fn distort(&self, value: f64, stream: &mut Stream) -> f64 {
        value + self.std * Noise::Gaussian.draw(stream)
    }

    fn size(&self) -> f64 {
        self.std
    }

    fn describe(&self) -> (String, &'static str) {
        ("noisy".into(), "Lower its std")
    }
}
