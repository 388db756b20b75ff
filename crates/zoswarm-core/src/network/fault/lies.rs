//! What a lying agent sends in place of a true message.
//!
//! `mimic-spread` is the attack of Baruch, Baruch and Goldberg, "A Little Is Enough" (2019).

use crate::draw;
use crate::random::Stream;
use crate::record::{Layout, Shape};
use crate::set::Set;
use crate::vector::Arithmetic;

/// This stands in for the size of a set that has none.
const FAR: f64 = 1000.0;
/// The numbers of self-tuning are multiplied by `exp` of this times a normal draw, which keeps them well-formed.
const POISON: f64 = 2.0;
/// Poisoning takes as many draws for a vector as if its length were a multiple of this. Results depend on it.
const DRAWS_IN_BLOCK: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Attack {
    Constant,
    SignFlip,
    Gaussian,
    MimicSpread,
}

pub(crate) struct Lies {
    /// These agents lie, and are listed in ascending order.
    pub(crate) agents: Vec<u32>,
    pub(super) attack: Attack,
    pub(super) value: Option<Vec<f64>>,
    /// This is the attack's `scale` or `std`.
    pub(super) size: Option<f64>,
}

/// What a liar knows of the agent that it lies to.
pub(crate) struct Victim<'a> {
    pub(crate) set: &'a Set,
    pub(crate) layout: &'a Layout,
    /// Only robust mixing gets false gains. Plain averaging breaks on a false state alone, and would overflow on those.
    pub(crate) mixes_robustly: bool,
    /// Its step tunes itself, so the numbers outside the rule's own fields are the tuner's.
    pub(crate) tunes_step: bool,
    /// These are the sent parts of its honest neighbours, if the attack needs them.
    pub(crate) honest: &'a [&'a [f64]],
}

impl Victim<'_> {
    /// Says whether the sent number at `position` is in one of the rule's own fields, such as the state.
    fn is_rule_field(&self, position: usize) -> bool {
        self.layout.distorted.iter().any(|field| field.contains(&position))
    }
}

impl Lies {
    pub(crate) fn is_told_by(&self, agent: u32) -> bool {
        self.agents.binary_search(&agent).is_ok()
    }

    pub(crate) fn needs_honest_messages(&self) -> bool {
        self.attack == Attack::MimicSpread
    }

    /// Replaces the sent part of a true message.
    pub(crate) fn tell(&self, message: &mut [f64], victim: &Victim, stream: &mut Stream) {
        if self.attack == Attack::MimicSpread {
            return mimic_spread(message, victim, self.size.unwrap_or(1.0));
        }
        for field in victim.layout.declarations.iter().filter(|field| field.place.is_sent) {
            let numbers = &mut message[field.place.range()];
            if victim.is_rule_field(field.place.start) {
                self.falsify(numbers, victim, stream);
            } else if victim.mixes_robustly {
                for number in numbers.iter_mut() {
                    *number *= libm::exp(POISON * draw::normal(stream));
                }
            }
            if victim.mixes_robustly && field.shape == Shape::Vector {
                for _ in numbers.len()..numbers.len().next_multiple_of(DRAWS_IN_BLOCK) {
                    draw::normal(stream);
                }
            }
        }
    }

    /// Replaces one of the rule's own fields, by any attack that needs no honest messages.
    fn falsify(&self, field: &mut [f64], victim: &Victim, stream: &mut Stream) {
        match self.attack {
            Attack::Constant => {
                let point = self.value.clone().unwrap_or_else(|| corner(victim.set, victim.layout.dimension));
                field.assign(&point[..field.len()]);
            }
            Attack::SignFlip => field.scale(-self.size.unwrap_or(1.0)),
            Attack::Gaussian => {
                let std = self.size.or(victim.set.radius()).unwrap_or(FAR);
                for number in field {
                    *number += std * draw::normal(stream);
                }
            }
            Attack::MimicSpread => {}
        }
    }
}

/// Sends the honest mean plus `scale` standard deviations. Like the other attacks, it spares the tuner of plain averaging.
fn mimic_spread(message: &mut [f64], victim: &Victim, scale: f64) {
    if victim.honest.is_empty() {
        return;
    }
    let count = victim.honest.len() as f64;
    for (position, number) in message.iter_mut().enumerate() {
        let values = victim.honest.iter().map(|honest| honest[position]);
        let mean = values.clone().sum::<f64>() / count;
        let spread = (values.map(|value| (value - mean) * (value - mean)).sum::<f64>() / count).sqrt();
        if victim.is_rule_field(position) {
            *number = mean + spread * scale;
        } else if victim.mixes_robustly {
            *number = mean + spread;
        } else if !victim.tunes_step {
            *number = mean;
        }
    }
}

/// Returns the point of the set that is farthest along all axes at once.
fn corner(set: &Set, dimension: usize) -> Vec<f64> {
    let mut point = vec![0.0; dimension];
    set.project(&mut point);
    point.apply(|x| x + FAR * set.radius().unwrap_or(1.0));
    set.project(&mut point);
    point
}
