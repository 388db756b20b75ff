//! The faults that a scenario can inject. Each kind is a file with an `ENTRY`, whose `read` gives one of the kinds of [`Effect`].

mod burst;
mod byzantine;
mod channel_noise;
mod crash;
mod cut;
mod delay;
mod effect;
mod lies;
mod link_failure;
mod message_loss;
mod quantize;
mod setup;
mod sleep;
mod timed;
mod turnover;

pub use effect::Turnover;
pub(crate) use effect::{Effect, LinkRound, Mishap, Span, for_each_link};
pub(crate) use lies::Victim;
use setup::{FaultSetup, ReadFault};
pub use timed::Fault;
use zoswarm_document::keys::{Registry, Section, Type, key};
use zoswarm_document::{Field, Result};

use super::graph::Graph;
use crate::ids::AgentIds;
use crate::limits;

static FAULTS: Registry<ReadFault> = Registry(&[
    link_failure::ENTRY,
    burst::ENTRY,
    cut::CUT,
    cut::PARTITION,
    crash::ENTRY,
    turnover::LEAVE,
    turnover::JOIN,
    sleep::ENTRY,
    message_loss::ENTRY,
    delay::ENTRY,
    quantize::ENTRY,
    channel_noise::ENTRY,
    byzantine::ENTRY,
]);

pub static SECTION: Section = Section::with_kinds(
    &FAULTS,
    &[
        key("from", Type::Whole, "The first round; 1 by default"),
        key("until", Type::Whole, "The last round; the fault lasts by default"),
    ],
);

/// Reads the `[fault]` tables.
///
/// # Errors
///
/// It fails if there are too many, or if one has a bad key or names an agent or a link that does not exist.
pub fn read(tables: &[Field], graph: &Graph, ids: &AgentIds, dimension: usize) -> Result<Vec<Fault>> {
    if let Some(table) = tables.get(limits::FAULTS) {
        return Err(table.error(format!("is over the limit of {} faults", limits::FAULTS)));
    }
    let mut faults: Vec<Fault> = Vec::new();
    for table in tables {
        let entry = table.entry(&SECTION, &FAULTS)?;
        let from = table.or("from", 1, |from| from.whole(1..=limits::ROUNDS))?;
        let mut setup = FaultSetup::new(table, graph, ids, dimension)?;
        let mut fault = Fault {
            effect: (entry.read)(&mut setup)?,
            kind: entry.name,
            ordinal: faults.iter().filter(|fault| fault.kind == entry.name).count() as u64,
            from,
            until: table.or("until", u64::MAX, |until| until.whole(from..=limits::ROUNDS))?,
            senders: table.optional("senders", |list| setup.agents(list))?,
            words: setup.words,
            links: setup.links,
        };
        if fault.turnover() == Some(Turnover::Join) {
            // It acts before the round that the scenario names.
            (fault.from, fault.until) = (1, from - 1);
        }
        if let Some(agent) = faults.iter().find_map(|earlier| never_there(earlier, &fault)) {
            return Err(table.error(format!(
                "has {} leave before it has joined; one that comes back is a `crash` with `until`",
                ids.describe(&[agent])
            )));
        }
        faults.push(fault);
    }
    Ok(faults)
}

/// Finds an agent that one of two faults lets leave no later than the other lets it join.
fn never_there(a: &Fault, b: &Fault) -> Option<u32> {
    let (join, leave) = match (a.turnover()?, b.turnover()?) {
        (Turnover::Join, Turnover::Leave) => (a, b),
        (Turnover::Leave, Turnover::Join) => (b, a),
        _ => return None,
    };
    let in_both = join.crashed().iter().copied().find(|agent| leave.crashed().binary_search(agent).is_ok());
    in_both.filter(|_| leave.from <= join.until + 1)
}
