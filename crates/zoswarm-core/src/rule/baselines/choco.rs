//! CHOCO-SGD, in which agents send only a compressed change `q` of a public copy `x̂` of their state:
//!
//! `x̂ ← x̂ + q`, `s ← s + Wq`, `x ← x + γ (s − x̂)`, `x ← P(x − a d(x))`, `q ← Q(x − x̂)`
//!
//! Koloskova, Stich and Jaggi, "Decentralized Stochastic Optimization and Gossip Algorithms with Compressed
//! Communication" (2019), in the form that keeps `s = Wx̂` in place of each neighbour's copy.

use zoswarm_document::Field;
use zoswarm_document::keys::{Entry, Key, Registry, Section, Type, key};

use super::step_size::{SHRINKING, StepSize};
use crate::agent::{Agent, RuleError};
use crate::record::{Kept, Sent};
use crate::rule::definition::{Need, Rule};
use crate::rule::setup::{ReadRule, RuleSetup};
use crate::vector::Vector;

pub(crate) const ENTRY: Entry<ReadRule> = Entry {
    name: "choco",
    help: "Descent that sends only a few coordinates of each change",
    keys: &[
        key("compress", Type::Table(&COMPRESS), "Which coordinates are sent; the largest quarter by default"),
        key("consensus_step", Type::Number, "γ, from 0 to 1; by default it follows the share that is sent"),
    ],
    read,
};

const KEEP: &[Key] = &[key("keep", Type::Whole, "How many coordinates are sent")];
static COMPRESSORS: Registry<Compressor> = Registry(&[
    Entry { name: "top-k", help: "The largest coordinates", keys: KEEP, read: Compressor::Largest },
    Entry { name: "random-k", help: "Coordinates drawn at random", keys: KEEP, read: Compressor::Random },
]);
static COMPRESS: Section = Section::with_kinds(&COMPRESSORS, &[]);

#[derive(Clone, Copy, PartialEq)]
enum Compressor {
    Largest,
    Random,
}

struct Choco {
    x: Sent<Vector>,
    change: Sent<Vector>,
    copy: Kept<Vector>,
    mixed_copy: Kept<Vector>,
    compressor: Compressor,
    keep: usize,
    consensus_step: f64,
    step: StepSize,
}

fn read(setup: &mut RuleSetup) -> zoswarm_document::Result<Box<dyn Rule>> {
    let (table, dimension) = (setup.table, setup.dimension);
    let compressor = table.or("compress", Compressor::Largest, |it| Ok(it.entry(&COMPRESS, &COMPRESSORS)?.read))?;
    let keep = table.table_or_empty("compress").or("keep", dimension.div_ceil(4), |keep| keep.count(dimension))?;
    // Copies lag by about `dimension / keep` rounds, and faster mixing than that is unstable.
    let lag = dimension as f64 / keep as f64;
    let fraction = |field: &Field| field.number_where("above 0 and at most 1", |it| 0.0 < it && it <= 1.0);
    let consensus_step = table.or("consensus_step", 1.0 / (2.0 * lag - 1.0), fraction)?;
    let step = StepSize::new(setup, Some(SHRINKING))?;
    let fields = &mut setup.fields;
    Ok(Box::new(Choco {
        x: fields.state(),
        change: fields.sent_vector("change"),
        copy: fields.kept_vector("copy"),
        mixed_copy: fields.kept_vector("mixed copy"),
        compressor,
        keep,
        consensus_step,
        step,
    }))
}

impl Choco {
    fn compress(&self, agent: &mut Agent, mut change: Vector) -> Vector {
        let mut order: Vec<usize> = (0..change.len()).collect();
        match self.compressor {
            Compressor::Largest => order.sort_by(|&a, &b| change[b].abs().total_cmp(&change[a].abs())),
            Compressor::Random => {
                for place in 0..self.keep {
                    let left = (order.len() - place) as f64;
                    order.swap(place, place + (agent.rng().uniform() * left) as usize);
                }
            }
        }
        for &dropped in &order[self.keep..] {
            change[dropped] = 0.0;
        }
        change
    }
}

impl Rule for Choco {
    fn step(&self, agent: &mut Agent) -> Result<(), RuleError> {
        let copy = agent.get(self.copy) + agent.get(self.change);
        let mixed_copy = agent.get(self.mixed_copy) + agent.mix(self.change);
        let x = agent.project(agent.get(self.x) + self.consensus_step * (&mixed_copy - &copy))?;
        let step = self.step.next(agent, &x)?;
        let gradient = agent.gradient(&x)?;
        let x = agent.project(x - step * gradient)?;
        let change = self.compress(agent, &x - &copy);
        agent.set(self.x, x)?;
        agent.set(self.change, change)?;
        agent.set(self.copy, copy)?;
        agent.set(self.mixed_copy, mixed_copy)
    }

    /// The largest coordinates need their indices too. Random ones follow from the seed.
    fn numbers_sent(&self, dimension: usize) -> Option<usize> {
        let indices = if self.compressor == Compressor::Largest { self.keep } else { 0 };
        Some((self.keep + indices).min(dimension) + self.step.numbers_sent())
    }

    fn needs(&self) -> Vec<Need> {
        vec![Need::BalancedWeights, Need::FixedGraph]
    }
}
