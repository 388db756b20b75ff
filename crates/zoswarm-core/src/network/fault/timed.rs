//! A fault of a scenario is an effect, with the rounds, links and senders that it applies to.

use super::effect::{Effect, Turnover};
use crate::network::Graph;
use crate::random::{Key, Purpose};
use crate::{AgentIds, words};

pub struct Fault {
    pub(crate) effect: Effect,
    /// This is its kind, as the scenario names it.
    pub kind: &'static str,
    /// This many earlier faults have this kind. With the kind it names the fault's stream, so that
    /// adding a fault of another kind changes no draw.
    pub(crate) ordinal: u64,
    /// This says in words what it does.
    pub(crate) words: String,
    pub from: u64,
    pub until: u64,
    /// It touches these links, in ascending order, or all if this is `None`.
    pub links: Option<Vec<u32>>,
    /// It touches the messages of these senders, in ascending order, or of all if this is `None`.
    pub(crate) senders: Option<Vec<u32>>,
}

fn covers(list: &Option<Vec<u32>>, item: usize) -> bool {
    list.as_ref().is_none_or(|list| list.binary_search(&(item as u32)).is_ok())
}

impl Fault {
    pub fn is_active(&self, round: u64) -> bool {
        (self.from..=self.until).contains(&round)
    }

    /// Says what it does, where and when.
    pub fn describe(&self, graph: &Graph, ids: &AgentIds) -> String {
        let name = |&link: &u32| {
            let (from, to) = graph.link(link as usize);
            format!(
                "{}{}{}",
                ids.name(from as usize),
                if graph.is_directed() { "→" } else { "–" },
                ids.name(to as usize)
            )
        };
        let links = self.links.as_ref().map(|links| format!(" ({})", words::list(links.iter().map(name))));
        let senders = self.senders.as_ref().map(|senders| format!(", from {}", ids.describe(senders)));
        let when = match (self.from, self.until) {
            (_, until) if self.turnover() == Some(Turnover::Join) => format!("before round {}", until + 1),
            (1, u64::MAX) => "throughout".into(),
            (from, u64::MAX) => format!("from round {from} on"),
            (from, until) => words::in_rounds(from, until),
        };
        format!("{}{}{}, {when}", self.words, links.unwrap_or_default(), senders.unwrap_or_default())
    }

    pub(crate) fn key(&self, seed: u64, round: u64) -> Key {
        Key::new(seed, Purpose::Fault).named(self.kind).child(self.ordinal).child(round)
    }

    pub(crate) fn touches(&self, link: usize, sender: usize) -> bool {
        self.touches_link(link) && covers(&self.senders, sender)
    }

    pub(crate) fn touches_link(&self, link: usize) -> bool {
        covers(&self.links, link)
    }

    /// Says whether it closes links in one direction only.
    pub(crate) fn cuts_one_way(&self) -> bool {
        matches!(self.effect, Effect::Links(_)) && self.senders.is_some()
    }

    /// Says whether it is one by which agents leave or join.
    pub fn turnover(&self) -> Option<Turnover> {
        if let Effect::Agents(effect) = &self.effect { effect.turnover() } else { None }
    }

    /// Says whether chance decides which links it closes in a round.
    pub(crate) fn closes_links_by_chance(&self) -> bool {
        self.closes_links() && !self.silences_its_links() && self.crashed().is_empty()
    }

    pub fn acts_on_links(&self) -> bool {
        matches!(self.effect, Effect::Links(_) | Effect::Messages(_) | Effect::Values(_))
    }

    pub(crate) fn closes_links(&self) -> bool {
        match self.effect {
            Effect::Links(_) | Effect::Agents(_) => true,
            Effect::Messages(_) | Effect::Values(_) | Effect::Lies(_) | Effect::None => false,
        }
    }

    /// Says whether nothing gets through its links while it lasts, whatever the seed.
    pub fn silences_its_links(&self) -> bool {
        match &self.effect {
            Effect::Links(effect) => effect.is_certain(),
            Effect::Messages(effect) => effect.is_certain(),
            Effect::Agents(_) | Effect::Values(_) | Effect::Lies(_) | Effect::None => false,
        }
    }

    /// Lists the agents that are down while it lasts, whatever the seed, in ascending order.
    pub fn crashed(&self) -> &[u32] {
        match &self.effect {
            Effect::Agents(effect) if effect.is_certain() => effect.agents(),
            Effect::Agents(_)
            | Effect::Links(_)
            | Effect::Messages(_)
            | Effect::Values(_)
            | Effect::Lies(_)
            | Effect::None => &[],
        }
    }

    /// Says whether it takes `agent` down in a round in which it is active.
    pub(in crate::network) fn takes_down(&self, agent: usize, seed: u64, round: u64) -> bool {
        let Effect::Agents(effect) = &self.effect else { return false };
        effect.agents().binary_search(&(agent as u32)).is_ok()
            && effect.is_down(round, self.key(seed, round).unit(agent as u64))
    }
}
