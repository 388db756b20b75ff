//! The recorder turns what happened in a round into the bytes of a frame.

use zoswarm_core::Problem;
use zoswarm_core::delivery::{LoggedMessage, MessageLog};
use zoswarm_core::network::{Fate, Graph, OpenArc, Traffic};
use zoswarm_core::record::Layout;
use zoswarm_core::rule::Dynamics;

use super::format::{TraceScope, agent_flag, link_flag, message_flag};
use crate::error::{Error, Result};
use crate::notes::StepNotes;

pub(crate) struct Recorder {
    /// Each agent's entry says whether it is traced. The list is empty if all are.
    traced: Vec<bool>,
    first_round: u64,
    pub has_fields: bool,
}

/// Tells whether a rule has any fields that a trace can show.
pub(crate) fn shows_fields(layout: &Layout) -> bool {
    !layout.shown.is_empty() || !layout.shown_per_neighbour.is_empty()
}

/// Writes the fields in an agent's `record`, and then those for each of its neighbours.
fn put_fields(out: &mut Vec<u8>, problem: &Problem, agent: usize, record: &[f64]) {
    let layout = problem.layout();
    for field in &layout.shown {
        put_numbers(out, &record[layout.range_of(field, record.len())]);
    }
    if layout.shown_per_neighbour.is_empty() {
        return;
    }
    let neighbours = &problem.agents[agent].neighbours;
    put_count(out, neighbours.len());
    for (place, &neighbour) in neighbours.iter().enumerate() {
        put_count(out, neighbour as usize);
        put_numbers(out, &record[layout.neighbour(problem.network.graph.own_links(agent), place)]);
    }
}

#[inline]
fn put_numbers(out: &mut Vec<u8>, numbers: &[f64]) {
    if cfg!(target_endian = "little") {
        out.extend_from_slice(bytemuck::cast_slice(numbers));
    } else {
        out.extend(numbers.iter().flat_map(|number| number.to_le_bytes()));
    }
}

#[inline]
fn put_count(out: &mut Vec<u8>, count: usize) {
    out.extend_from_slice(&(count as u32).to_le_bytes());
}

#[inline]
fn put_message_head(out: &mut Vec<u8>, arc: &OpenArc, flags: u8) {
    let mut head = [flags; 13];
    head[..4].copy_from_slice(&arc.from.to_le_bytes());
    head[5..].copy_from_slice(&arc.weight.to_le_bytes());
    out.extend_from_slice(&head);
}

fn flag(bit: u8, is_set: bool) -> u8 {
    if is_set { bit } else { 0 }
}

/// Writes the start of a frame: the round, and the links and agents that faults hold down.
pub(super) fn put_round(out: &mut Vec<u8>, graph: &Graph, traffic: &Traffic) {
    out.extend(traffic.round.to_le_bytes());
    let one_way = |&(arc, fault): &(u32, u16)| {
        let (from, to) = graph.ends(arc as usize);
        (graph.link_of(arc as usize) as u32, fault | if from < to { link_flag::FORWARD } else { link_flag::BACKWARD })
    };
    let one_way: Vec<(u32, u16)> = traffic.links.blocked_arcs.iter().map(one_way).collect();
    for (held_down, more) in [(&traffic.links.blocked, &one_way[..]), (&traffic.links.crashed, &[])] {
        put_count(out, held_down.len() + more.len());
        for (item, fault) in held_down.iter().chain(more) {
            out.extend(item.to_le_bytes());
            out.extend(fault.to_le_bytes());
        }
    }
}

impl Recorder {
    pub(crate) fn new(scope: &TraceScope, problem: &Problem) -> Result<Self> {
        let mut traced = vec![false; if scope.agents.is_empty() { 0 } else { problem.agents.len() }];
        for id in &scope.agents {
            let Some(agent) = problem.ids.position(id) else {
                return Err(Error::Input(format!("cannot trace agent `{id}`: the scenario has none of that id")));
            };
            traced[agent] = true;
        }
        Ok(Recorder { traced, first_round: scope.from, has_fields: scope.fields && shows_fields(problem.layout()) })
    }

    fn traces(&self, agent: usize) -> bool {
        self.traced.get(agent) != Some(&false)
    }

    /// Tells whether the plan and the states of the round before determine all that agents receive, and what they mix
    /// to.
    pub(crate) fn can_imply_mixing(&self, problem: &Problem, traffic: &Traffic) -> bool {
        let knows_all_states = self.traced.is_empty() && traffic.round > self.first_round;
        let sends_only_states = !problem.layout().has_outbox && !self.has_fields && problem.couplings().is_none();
        knows_all_states
            && sends_only_states
            && traffic.is_clean()
            && problem.algorithm.profile.dynamics == Dynamics::WeightedMean
    }

    /// Writes one agent's record. `log` must have its messages, unless the mixing can be implied.
    pub(crate) fn agent(
        &self,
        problem: &Problem,
        traffic: &Traffic,
        log: &MessageLog,
        notes: &StepNotes,
        out: &mut Vec<u8>,
    ) {
        let links = &*traffic.links;
        let is_traced = self.traces(notes.agent);
        let is_implied = self.can_imply_mixing(problem, traffic);
        let planned = if is_implied { links.arcs_to(notes.agent) } else { &[] };
        let is_listed = |logged: &LoggedMessage| !is_implied && (is_traced || self.traces(logged.arc.from as usize));
        let logged = log.to(notes.agent).filter(|(logged, _)| is_listed(logged));
        let count = planned.len() + logged.clone().count();
        if count == 0 && !is_traced {
            return;
        }
        let is_down = links.is_down(notes.agent);
        let stepped = is_traced && !is_down;
        let has_mass = problem.algorithm.profile.dynamics == Dynamics::PushSum;
        put_count(out, notes.agent);
        out.push(
            flag(agent_flag::STEPPED, stepped)
                | flag(agent_flag::DOWN, is_down)
                | flag(agent_flag::HAS_MASS, has_mass)
                | flag(agent_flag::IMPLIED_MIXING, is_implied)
                | flag(agent_flag::SKIPPED, notes.skipped.is_some()),
        );
        put_count(out, count);
        for arc in planned {
            put_message_head(out, arc, 0);
        }
        for (logged, numbers) in logged {
            self.message(problem.layout(), logged, numbers, traffic.round, out);
        }
        if stepped {
            put_numbers(out, &[notes.step, notes.probe]);
            if has_mass {
                put_numbers(out, &[notes.mass]);
            }
            put_count(out, notes.samples.len());
            put_numbers(out, &notes.samples);
            if is_implied {
                put_numbers(out, &[links.own_weights[notes.agent]]);
            } else {
                put_numbers(out, &notes.mixed);
            }
            if let Some(cause) = &notes.skipped {
                put_count(out, cause.len());
                out.extend(cause.as_bytes());
            }
        }
        if is_traced {
            put_numbers(out, &notes.state);
        }
        if stepped && self.has_fields {
            put_fields(out, problem, notes.agent, &notes.record);
        }
    }

    fn message(&self, layout: &Layout, logged: &LoggedMessage, numbers: &[f64], round: u64, out: &mut Vec<u8>) {
        if logged.fate == Fate::Withheld {
            return put_message_head(out, &logged.arc, message_flag::WITHHELD);
        }
        let is_late = logged.sent < round;
        let is_distorted = logged.distorted_by.is_some();
        let may_differ_from_state = is_late || is_distorted || layout.has_outbox || layout.own_limits.is_some();
        let has_value = may_differ_from_state || round == self.first_round || !self.traces(logged.arc.from as usize);
        put_message_head(
            out,
            &logged.arc,
            flag(message_flag::LOST, matches!(logged.fate, Fate::Lost { .. }))
                | flag(message_flag::DELAYED, matches!(logged.fate, Fate::Delayed { .. }))
                | flag(message_flag::ARRIVES_LATE, is_late)
                | flag(message_flag::DISTORTED, is_distorted)
                | flag(message_flag::HAS_VALUE, has_value),
        );

        if let Fate::Lost { fault } | Fate::Delayed { fault, .. } = logged.fate {
            out.extend(fault.to_le_bytes());
        }
        if let Fate::Delayed { rounds, .. } = logged.fate {
            out.extend(rounds.to_le_bytes());
        }
        if is_late {
            out.extend(logged.sent.to_le_bytes());
        }
        if let Some(fault) = logged.distorted_by {
            out.extend(fault.to_le_bytes());
        }
        if has_value {
            put_numbers(out, &numbers[..layout.agreed_len()]);
        }
        for field in layout.shown.iter().filter(|field| self.has_fields && field.is_sent()) {
            put_numbers(out, layout.read_message(field, numbers));
        }
    }
}
