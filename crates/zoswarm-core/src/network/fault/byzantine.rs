//! Agents that lie. They follow the rule like any other, and what they send is replaced on each link.
//!
//! `mimic-spread` is the attack of Baruch, Baruch and Goldberg, "A Little Is Enough" (2019).

use std::ops::Range;

use zoswarm_document::keys::{Entry, Type, key};
use zoswarm_document::{Field, Result};

use super::effect::Effect;
use super::setup::{FaultSetup, ReadFault};
use crate::Noise;
use crate::random::Stream;
use crate::set::Set;
use crate::vector::{self, Scratch};

pub const ENTRY: Entry<ReadFault> = Entry {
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

/// Stands in for the size of a set that has none.
const FAR: f64 = 1000.0;
/// The numbers of self-tuning are multiplied by `exp` of this times a normal draw, which keeps them well-formed.
const POISON: f64 = 2.0;

#[derive(Clone, Copy, PartialEq)]
enum Attack {
    Constant,
    SignFlip,
    Gaussian,
    MimicSpread,
}

pub struct Lies {
    /// In ascending order.
    pub agents: Vec<u32>,
    attack: Attack,
    value: Option<Vec<f64>>,
    /// The attack's `scale` or `std`.
    size: Option<f64>,
}

/// What a liar knows of the agent that it lies to.
pub struct Victim<'a> {
    pub set: &'a Set,
    /// Where the vectors and numbers of the rule are in a message. The state comes first.
    pub fields: &'a [Range<usize>],
    /// Plain averaging breaks on a false state alone, and would overflow on false gains.
    pub mixes_robustly: bool,
    /// Its step tunes itself, so the numbers outside `fields` are the tuner's.
    pub tunes_step: bool,
    /// The sent parts of its honest neighbours, if the attack needs them.
    pub honest: &'a [&'a [f64]],
}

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

impl Lies {
    pub fn is_told_by(&self, agent: u32) -> bool {
        self.agents.binary_search(&agent).is_ok()
    }

    pub fn needs_honest_messages(&self) -> bool {
        self.attack == Attack::MimicSpread
    }

    /// Replaces the sent part of a true message.
    pub fn tell(&self, message: &mut [f64], victim: &Victim, stream: &mut Stream) {
        let scale = self.size.unwrap_or(1.0);
        if self.attack == Attack::MimicSpread {
            return mimic_spread(message, victim, scale);
        }
        let fields = victim.fields;
        let constant = (self.attack == Attack::Constant)
            .then(|| self.value.clone().unwrap_or_else(|| corner(victim.set, fields[0].len())));
        for (position, number) in message.iter_mut().enumerate() {
            let mut draw = || Noise::Gaussian.draw(stream);
            *number = match (fields.iter().find(|field| field.contains(&position)), &constant) {
                (Some(field), Some(constant)) => constant[position - field.start],
                (Some(_), None) if self.attack == Attack::SignFlip => -scale * *number,
                (Some(_), None) => *number + self.size.or(victim.set.radius()).unwrap_or(FAR) * draw(),
                (None, _) if victim.mixes_robustly => *number * libm::exp(POISON * draw()),
                (None, _) => *number,
            };
        }
    }
}

/// The honest mean plus `scale` standard deviations. Like the other attacks, it spares the tuner of plain averaging.
fn mimic_spread(message: &mut [f64], victim: &Victim, scale: f64) {
    let count = victim.honest.len() as f64;
    for (position, number) in message.iter_mut().enumerate().filter(|_| count > 0.0) {
        let values = victim.honest.iter().map(|honest| honest[position]);
        let mean = values.clone().sum::<f64>() / count;
        let spread = (values.map(|value| (value - mean) * (value - mean)).sum::<f64>() / count).sqrt();
        let is_field = victim.fields.iter().any(|field| field.contains(&position));
        if is_field {
            *number = mean + spread * scale;
        } else if victim.mixes_robustly {
            *number = mean + spread;
        } else if !victim.tunes_step {
            *number = mean;
        }
    }
}

/// The point of the set that is farthest along all axes at once.
fn corner(set: &Set, dimension: usize) -> Vec<f64> {
    let mut point = vector::padded(&vec![0.0; dimension]);
    let mut scratch = Scratch::default();
    set.project(&mut point, &mut scratch);
    point[..dimension].iter_mut().for_each(|x| *x += FAR * set.radius().unwrap_or(1.0));
    set.project(&mut point, &mut scratch);
    point
}
