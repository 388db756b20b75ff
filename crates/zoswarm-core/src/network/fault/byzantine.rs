//! The listed agents lie. They follow the rule like any other, and `lies.rs` replaces what they send on each link.

use zoswarm_document::keys::{Entry, Type, key};
use zoswarm_document::{Field, Result};

use super::effect::Effect;
use super::lies::{Attack, Lies};
use super::setup::{FaultSetup, ReadFault};

pub(crate) const ENTRY: Entry<ReadFault> = Entry {
    name: "byzantine",
    help: "These agents send false values",
    keys: &[
        key("agents", Type::Names, "The agents that lie"),
        key("attack", Type::Choice(&ATTACKS), "What they send; constant by default"),
        key("value", Type::Numbers, "For constant: the point; a far corner of the set by default"),
        key("scale", Type::Number, "For sign-flip and mimic-spread: a factor; 1 by default"),
        key("std", Type::Number, "For gaussian: the standard deviation; the set's radius by default"),
    ],
    read,
};

const ATTACKS: [(&str, Attack); 4] = [
    ("constant", Attack::Constant),
    ("sign-flip", Attack::SignFlip),
    ("gaussian", Attack::Gaussian),
    ("mimic-spread", Attack::MimicSpread),
];

fn read(setup: &mut FaultSetup) -> Result<Effect> {
    let table = setup.table;
    let list = table.require("agents")?;
    let agents = setup.agents(&list)?;
    if agents.len() == setup.ids.count() {
        return Err(list.error("leaves no honest agent"));
    }
    let (name, attack) = table.or("attack", ATTACKS[0], |it| it.choice(ATTACKS.map(|pair| (pair.0, pair))))?;
    let own_key = match attack {
        Attack::Constant => "value",
        Attack::Gaussian => "std",
        Attack::SignFlip | Attack::MimicSpread => "scale",
    };
    if let Some(other) =
        ["value", "scale", "std"].into_iter().filter(|key| *key != own_key).find_map(|key| table.get(key))
    {
        return Err(other.error(format!("does not apply to the attack `{name}`, which takes `{own_key}`")));
    }
    let point =
        |field: &Field| field.number().map(|it| vec![it; setup.dimension]).or_else(|_| field.vector(setup.dimension));
    let value = table.optional("value", point)?;
    let size = table.optional("scale", Field::number)?.or(table.optional("std", Field::nonnegative)?);
    setup.words = format!("{} lying, by the attack {name}", setup.ids.describe(&agents));
    Ok(Effect::Lies(Lies { agents, attack, value, size }))
}
