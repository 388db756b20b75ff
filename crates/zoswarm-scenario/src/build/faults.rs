//! The `[fault]` tables.

use zoswarm_core::limits;
use zoswarm_core::network::{Fault, FaultRule, Graph};

use super::context::{Context, agent};
use crate::document::{Field, Value};
use crate::error::Result;
use crate::keys;

pub fn rules(top: &Field, graph: &Graph, context: &Context) -> Result<Vec<FaultRule>> {
    let mut rules: Vec<FaultRule> = Vec::new();
    for table in top.tables("fault")? {
        if rules.len() == limits::FAULT_RULES {
            return Err(table.error(format!("is over the limit of {} faults", limits::FAULT_RULES)));
        }
        let kind = table.check(&keys::FAULT)?;
        let from = table.or("from", 1, |from| from.whole(1..=limits::ROUNDS))?;
        let links = match kind {
            "partition" => Some(links_between(&table.require("groups")?, graph, context)?),
            "cut" => Some(listed_links(&table.require("links")?, graph, context)?),
            _ => table.optional("links", |list| listed_links(list, graph, context))?,
        };
        rules.push(FaultRule {
            fault: fault(&table, kind, context)?,
            kind,
            ordinal: rules.iter().filter(|rule| rule.kind == kind).count() as u64,
            from,
            until: table.or("until", u64::MAX, |until| until.whole(from..=limits::ROUNDS))?,
            links,
            senders: table.optional("senders", |list| context.agents(list).map(sorted))?,
        });
    }
    Ok(rules)
}

fn sorted(mut items: Vec<u32>) -> Vec<u32> {
    items.sort_unstable();
    items.dedup();
    items
}

fn fault(table: &Field, kind: &str, context: &Context) -> Result<Fault> {
    let probability = |key: &str| table.require(key)?.probability();
    Ok(match kind {
        "link-failure" => Fault::LinkFailure { probability: probability("probability")? },
        "burst" => Fault::Burst { fail: probability("fail")?, repair: probability("repair")? },
        "crash" => Fault::Crash { agents: sorted(context.agents(&table.require("agents")?)?) },
        "message-loss" => Fault::MessageLoss { probability: probability("probability")? },
        "delay" => {
            let (field, whole) = (table.require("rounds")?, |field: &Field| field.whole(0..=limits::DELAY_ROUNDS));
            let [shortest, longest] = if matches!(field.value(), Value::List(_)) {
                field.pair("[shortest, longest]", whole)?
            } else {
                [whole(&field)?; 2]
            };
            if shortest > longest {
                return Err(field.error("must have the shortest delay first"));
            }
            let probability = table.or("probability", 1.0, Field::probability)?;
            Fault::Delay { probability: if longest == 0 { 0.0 } else { probability }, shortest, longest }
        }
        "quantize" => Fault::Quantize {
            step: table.require("step")?.nonnegative()?,
            stochastic: table.or("stochastic", false, Field::flag)?,
        },
        "channel-noise" => Fault::ChannelNoise { std: table.require("std")?.nonnegative()? },
        _ => Fault::Cut,
    })
}

fn listed_links(list: &Field, graph: &Graph, context: &Context) -> Result<Vec<u32>> {
    let link = |pair: &Field| {
        let [from, to] = pair.pair("a list of [from, to] pairs", |id| agent(id, &context.ids))?;
        let name = |agent: u32| context.ids.name(agent as usize);
        graph.find_link((from, to)).ok_or_else(|| {
            pair.error(format!("names a link from {} to {}, which the network does not have", name(from), name(to)))
        })
    };
    list.list(link).map(sorted)
}

fn links_between(groups: &Field, graph: &Graph, context: &Context) -> Result<Vec<u32>> {
    let mut group_of = vec![None; graph.agents()];
    for (index, group) in groups.items()?.enumerate() {
        for agent in context.agents(&group)? {
            if group_of[agent as usize].replace(index).is_some() {
                return Err(group.error(format!("has agent {} in two groups", context.ids.name(agent as usize))));
            }
        }
    }
    let crossing = graph.links().iter().zip(0..).filter(|((a, b), _)| group_of[*a as usize] != group_of[*b as usize]);
    Ok(crossing.map(|(_, link)| link).collect())
}
