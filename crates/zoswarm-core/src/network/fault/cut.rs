//! Some links are down from the fault's first round to its last: listed ones, or those between groups.
//!
//! A cut with `senders` closes only the direction in which those send.

use zoswarm_document::Result;
use zoswarm_document::keys::{Entry, Type, key};

use super::effect::{Effect, LinkFault, LinkRound, Span};
use super::setup::{FaultSetup, LINKS, ReadFault, SENDERS};
use crate::limits;

pub(crate) const CUT: Entry<ReadFault> = Entry {
    name: "cut",
    help: "These links are down, or only what `senders` send over them",
    keys: &[LINKS, SENDERS],
    read: read_cut,
};

pub(crate) const PARTITION: Entry<ReadFault> = Entry {
    name: "partition",
    help: "The links between groups are down",
    keys: &[key(
        "groups",
        Type::ListOf(&Type::Names),
        "Groups that cannot reach each other; unlisted agents form one more",
    )],
    read: read_partition,
};

struct Cut;

fn read_cut(setup: &mut FaultSetup) -> Result<Effect> {
    setup.words = "links are cut".into();
    let Some(list) = setup.table.get("senders") else {
        setup.table.require("links")?;
        return Ok(Effect::Links(Box::new(Cut)));
    };
    let senders = setup.agents(&list)?;
    let sends_over = |&link: &u32| {
        let (from, to) = setup.graph.link(link as usize);
        senders.binary_search(&from).is_ok() || (!setup.graph.is_directed() && senders.binary_search(&to).is_ok())
    };
    if setup.links.as_ref().is_some_and(|links| !links.iter().any(sends_over)) {
        return Err(list.error("names no agent that sends over one of the `links`, so nothing would be cut"));
    }
    setup.words = "links are cut one way".into();
    Ok(Effect::Links(Box::new(Cut)))
}

fn read_partition(setup: &mut FaultSetup) -> Result<Effect> {
    let mut group_of = vec![None; setup.graph.agents()];
    for (index, group) in setup.table.require("groups")?.items()?.enumerate() {
        for agent in setup.agents(&group)? {
            if group_of[agent as usize].replace(index).is_some() {
                return Err(group.error(format!("has agent {} in two groups", setup.ids.name(agent as usize))));
            }
        }
    }
    if setup.graph.link_count() > limits::LINKS {
        return Err(setup.table.error(format!("cannot part a network of over {} possible links", limits::LINKS)));
    }
    setup.words = "the links between groups are cut".into();
    let links = (0..).zip(setup.graph.links());
    let crossing = links.filter(|(_, (from, to))| group_of[*from as usize] != group_of[*to as usize]);
    setup.links = Some(crossing.map(|(link, _)| link).collect());
    Ok(Effect::Links(Box::new(Cut)))
}

impl LinkFault for Cut {
    fn is_down(&self, _link: LinkRound) -> bool {
        true
    }

    fn span(&self) -> Span {
        Span::Throughout
    }

    fn is_certain(&self) -> bool {
        true
    }
}
