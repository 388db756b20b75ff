//! The scheduler opens and closes the links in each round, and decides each message's fate.
//!
//! Its decisions follow from the network, the seed and any links that the caller chooses, so every process of a run
//! reaches the same ones.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::fault::{Effect, Fault, LinkRound, Mishap, Span};
use super::links::{Absence, OpenLinks};
use super::topology::Network;
use super::traffic::{Fate, Traffic};

pub struct Scheduler {
    network: Arc<Network>,
    seed: u64,
    /// This is the last round that was planned, or 0.
    round: u64,
    /// For each fault that closes links, this tells which links it held down in the last round.
    held_down: Vec<Vec<bool>>,
    /// This lists the arcs of delayed messages under the round in which they arrive.
    in_flight: BTreeMap<u64, Vec<u32>>,
    /// These are references to the network's cached links, one for each round of the period. They are kept, since a
    /// sweep's threads would contend for the reference count if each round cloned one.
    handles: Vec<Option<Arc<OpenLinks>>>,
}

impl Scheduler {
    pub fn new(network: Arc<Network>, seed: u64) -> Self {
        Scheduler {
            seed,
            round: 0,
            held_down: vec![Vec::new(); network.faults.len()],
            in_flight: BTreeMap::new(),
            handles: vec![None; network.undisturbed.len()],
            network,
        }
    }

    /// Returns a scheduler that has planned the rounds up to `round`. `in_flight` has the due round and the arc of each
    /// message that is on its way. All else is a function of the seed, so a checkpoint need not hold it.
    pub(crate) fn after(
        network: Arc<Network>,
        seed: u64,
        round: u64,
        in_flight: impl IntoIterator<Item = (u64, u32)>,
    ) -> Self {
        let mut scheduler = Scheduler { round, ..Scheduler::new(network, seed) };
        let network = &scheduler.network;
        for (fault, held_down) in network.faults.iter().zip(&mut scheduler.held_down) {
            let Effect::Links(links) = &fault.effect else { continue };
            if links.span().remembers() {
                held_down.resize(network.graph.link_count(), false);
                for past in fault.from..=fault.until.min(round) {
                    links.update(LinkRound::first(fault.key(seed, past)), fault.links.as_deref(), held_down);
                }
            }
        }
        for (due, arc) in in_flight {
            scheduler.in_flight.entry(due).or_default().push(arc);
        }
        scheduler
    }

    /// Tells for each link whether `fault` held it down in the last round that was planned. Right after
    /// [`Scheduler::after`], this is empty unless the fault remembers the round before.
    pub(super) fn held_down(&self, fault: u16) -> &[bool] {
        &self.held_down[usize::from(fault)]
    }

    /// Turns `traffic` into the next round's.
    pub fn advance(&mut self, traffic: &mut Traffic) {
        self.advance_with(traffic, None);
    }

    /// Does what [`Scheduler::advance`] does, but opens the `chosen` links in place of the schedule's. Faults still
    /// apply.
    pub(crate) fn advance_with(&mut self, traffic: &mut Traffic, chosen: Option<&[u32]>) {
        self.round += 1;
        let round = self.round;
        let was_all_on_time = traffic.round + 1 == round && traffic.fates.is_empty() && traffic.arrivals.is_empty();
        let is_disturbed = chosen.is_some() || self.network.active_faults(round).any(|(_, fault)| fault.closes_links());
        let has_same_links = if is_disturbed && chosen.is_none() && self.keeps_links_of(traffic) {
            true
        } else if is_disturbed || self.handles.is_empty() {
            self.open_links(Arc::make_mut(&mut traffic.links), chosen);
            false
        } else {
            self.reuse_links(&mut traffic.links)
        };
        traffic.round = round;
        traffic.is_chosen = chosen.is_some();
        traffic.fates.clear();
        traffic.arrivals.clear();
        traffic.distortions.clear();
        if !self.network.faults.is_empty() {
            self.decide_fates(traffic);
            self.send_delayed(traffic);
        }
        traffic.repeats = has_same_links && was_all_on_time && traffic.fates.is_empty() && traffic.arrivals.is_empty();
    }

    /// Tells whether this round has the links of the `last`, because only cuts and crashes that last disturb a fixed graph.
    fn keeps_links_of(&self, last: &Traffic) -> bool {
        let is_steady = |fault: &Fault| match (fault.is_active(last.round), fault.is_active(self.round)) {
            (true, true) => !fault.closes_links_by_chance(),
            (was_active, is_active) => !fault.closes_links() || was_active == is_active,
        };
        self.handles.len() == 1
            && last.round > 0
            && last.round + 1 == self.round
            && !last.is_chosen
            && self.network.faults.iter().all(is_steady)
    }

    /// Works out this round's links anew: it opens them, applies the faults of links and agents, and weighs the rest.
    fn open_links(&mut self, links: &mut OpenLinks, chosen: Option<&[u32]>) {
        let network = &*self.network;
        let graph = &network.graph;
        match chosen {
            Some(chosen) => links.open_chosen(graph, chosen),
            None => network.open_scheduled(self.seed, self.round, links),
        }
        for (index, fault) in network.active_faults(self.round) {
            let key = fault.key(self.seed, self.round);
            match &fault.effect {
                Effect::Links(effect) => {
                    let (first, lasts) = (LinkRound::first(key), effect.span() != Span::OneRound);
                    if let Some(senders) = &fault.senders {
                        links.cut_senders(graph, senders, fault, index);
                    } else if graph.has_all_pairs() && !effect.span().remembers() {
                        let is_down = |link| fault.touches_link(link) && effect.is_down(first.of_link(link));
                        links.block_near(is_down, index, lasts);
                    } else {
                        let held_down = &mut self.held_down[usize::from(index)];
                        held_down.resize(graph.link_count(), false);
                        effect.update(first, fault.links.as_deref(), held_down);
                        links.block(held_down, fault.links.as_deref(), index, lasts);
                    }
                }
                Effect::Agents(effect) => {
                    let absence = if effect.is_certain() { Absence::Crashed } else { Absence::Asleep };
                    for &agent in effect.agents() {
                        if effect.is_down(self.round, key.unit(agent.into())) {
                            links.take_down(graph, agent, index, absence);
                        }
                    }
                }
                Effect::Messages(_) | Effect::Values(_) | Effect::Lies(_) | Effect::None => {}
            }
        }
        links.close_links_of_down_agents(graph);
        links.weigh(graph, &network.weights, self.round);
    }

    /// Takes this round's links from the network's cache. Returns whether they are those of the round before.
    fn reuse_links(&mut self, current: &mut Arc<OpenLinks>) -> bool {
        let cache = &self.network.undisturbed;
        let period = cache.len();
        let phase = if period == 1 { 0 } else { ((self.round - 1) % period as u64) as usize };
        let links = cache[phase].get_or_init(|| Arc::new(self.network.undisturbed_links(self.seed, self.round)));
        if Arc::ptr_eq(links, current) {
            return true;
        }
        let handle = self.handles[phase].take().unwrap_or_else(|| links.clone());
        let last = std::mem::replace(current, handle);
        let last_phase = phase.checked_sub(1).unwrap_or(period - 1);
        if cache[last_phase].get().is_some_and(|links| Arc::ptr_eq(links, &last)) {
            self.handles[last_phase] = Some(last);
        }
        false
    }

    /// Applies the faults that lose or delay messages, and lists those that change them.
    fn decide_fates(&self, traffic: &mut Traffic) {
        let arcs = &traffic.links.arcs;
        for (index, fault) in self.network.active_faults(self.round) {
            match &fault.effect {
                Effect::Messages(effect) => {
                    let key = fault.key(self.seed, self.round);
                    traffic.fates.resize(arcs.len(), Fate::Delivered);
                    for (arc, fate) in arcs.iter().zip(&mut traffic.fates) {
                        if fault.touches(self.network.graph.link_of(arc.arc as usize), arc.from as usize) {
                            *fate = combine(*fate, effect.mishap(self.round, key.child(arc.arc.into())), index);
                        }
                    }
                }
                Effect::Values(_) | Effect::Lies(_) => {
                    traffic.distortions.push((index, fault.key(self.seed, self.round)))
                }
                Effect::Links(_) | Effect::Agents(_) | Effect::None => {}
            }
        }
    }

    /// Notes which delayed messages arrive now, and when this round's will. A message is lost if its receiver is down
    /// when it is due.
    fn send_delayed(&mut self, traffic: &mut Traffic) {
        traffic.arrivals.extend(self.in_flight.remove(&self.round).unwrap_or_default());
        if traffic.fates.is_empty() {
            return;
        }
        for receiver in 0..self.network.graph.agents() {
            for position in traffic.links.incoming(receiver) {
                let Fate::Delayed { rounds, .. } = traffic.fates[position] else { continue };
                let due = self.round + u64::from(rounds);
                match self.network.active_faults(due).find(|(_, fault)| fault.takes_down(receiver, self.seed, due)) {
                    Some((fault, _)) => traffic.fates[position] = Fate::Lost { fault },
                    None => self.in_flight.entry(due).or_default().push(traffic.links.arcs[position].arc),
                }
            }
        }
    }
}

/// A loss is final, and delays add up. The first fault to lose or delay a message is the one responsible.
fn combine(fate: Fate, mishap: Option<Mishap>, fault: u16) -> Fate {
    match (fate, mishap) {
        (Fate::Lost { .. } | Fate::Withheld, _) | (_, None | Some(Mishap::Delay(0))) => fate,
        (_, Some(Mishap::Loss)) => Fate::Lost { fault },
        (Fate::Delivered, Some(Mishap::Delay(rounds))) => Fate::Delayed { fault, rounds },
        (Fate::Delayed { fault, rounds }, Some(Mishap::Delay(more))) => {
            Fate::Delayed { fault, rounds: rounds.saturating_add(more) }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_loss_is_final_and_delays_add_up() {
        let after = |mishaps: &[Mishap]| {
            (0..).zip(mishaps).fold(Fate::Delivered, |fate, (fault, mishap)| combine(fate, Some(*mishap), fault))
        };
        assert_eq!(after(&[Mishap::Delay(0)]), Fate::Delivered);
        assert_eq!(
            after(&[Mishap::Delay(0), Mishap::Delay(2), Mishap::Delay(3)]),
            Fate::Delayed { fault: 1, rounds: 5 }
        );
        assert_eq!(after(&[Mishap::Delay(2), Mishap::Loss, Mishap::Loss, Mishap::Delay(1)]), Fate::Lost { fault: 1 });
    }
}
