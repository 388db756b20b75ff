//! Messages arrive late, by a number of rounds that is uniform in a range.

use zoswarm_document::keys::{Entry, Type, key};
use zoswarm_document::{Field, Result, Value};

use super::effect::{Effect, MessageFault, Mishap};
use super::setup::{FaultSetup, LINKS, PROBABILITY, ReadFault, SENDERS};
use crate::limits;
use crate::random::Key;

pub(crate) const ENTRY: Entry<ReadFault> = Entry {
    name: "delay",
    help: "Messages arrive late",
    keys: &[key("rounds", Type::Numbers, "The delay, or [shortest, longest]"), PROBABILITY, SENDERS, LINKS],
    read,
};

struct Delay {
    probability: f64,
    shortest: u64,
    longest: u64,
}

fn read(setup: &mut FaultSetup) -> Result<Effect> {
    let field = setup.table.require("rounds")?;
    let whole = |field: &Field| field.whole(0..=limits::DELAY_ROUNDS);
    let is_range = matches!(field.value(), Value::List(_));
    let [shortest, longest] = if is_range { field.pair("[shortest, longest]", whole)? } else { [whole(&field)?; 2] };
    if shortest > longest {
        return Err(field.error("must have the shortest delay first"));
    }
    let probability = setup.table.or("probability", 1.0, Field::probability)?;
    let span = if shortest == longest { longest.to_string() } else { format!("{shortest} to {longest}") };
    setup.words = format!("messages are delayed by {span} rounds with probability {probability}");
    Ok(Effect::Messages(Box::new(Delay { probability, shortest, longest })).unless(probability == 0.0 || longest == 0))
}

impl MessageFault for Delay {
    fn mishap(&self, _round: u64, key: Key) -> Option<Mishap> {
        let choices = (self.longest - self.shortest + 1) as f64;
        (key.unit(0) < self.probability).then(|| Mishap::Delay((self.shortest + (key.unit(1) * choices) as u64) as u32))
    }

    fn is_certain(&self) -> bool {
        false
    }

    fn longest_delay(&self) -> u64 {
        self.longest
    }
}
