//! Turns what happened into the bytes of a frame.

use zoswarm_core::Problem;
use zoswarm_core::agent::{Heard, Mixing, Turn, Workspace};
use zoswarm_core::network::{Fate, OpenArc, Traffic};

use super::{TraceScope, agent_flag, message_flag};
use crate::{Error, Result};

pub struct Recorder {
    /// For each agent; empty if all are traced.
    traced: Vec<bool>,
    first_round: u64,
}

#[inline(always)]
fn put_numbers(out: &mut Vec<u8>, numbers: &[f64]) {
    if cfg!(target_endian = "little") {
        out.extend_from_slice(bytemuck::cast_slice(numbers));
    } else {
        out.extend(numbers.iter().flat_map(|number| number.to_le_bytes()));
    }
}

#[inline(always)]
fn put_count(out: &mut Vec<u8>, count: usize) {
    out.extend_from_slice(&(count as u32).to_le_bytes());
}

#[inline(always)]
fn put_message_head(out: &mut Vec<u8>, arc: &OpenArc, flags: u8) {
    let mut head = [flags; 13];
    head[..4].copy_from_slice(&arc.from.to_le_bytes());
    head[5..].copy_from_slice(&arc.weight.to_le_bytes());
    out.extend_from_slice(&head);
}

fn flag(bit: u8, is_set: bool) -> u8 {
    if is_set { bit } else { 0 }
}

/// The start of a frame, which the coordinator writes.
pub(super) fn put_round(out: &mut Vec<u8>, traffic: &Traffic) {
    out.extend(traffic.round.to_le_bytes());
    for held_down in [&traffic.links.blocked, &traffic.links.crashed] {
        put_count(out, held_down.len());
        for (item, rule) in held_down {
            out.extend(item.to_le_bytes());
            out.extend(rule.to_le_bytes());
        }
    }
}

impl Recorder {
    pub fn new(scope: &TraceScope, problem: &Problem) -> Result<Self> {
        let mut traced = vec![false; if scope.agents.is_empty() { 0 } else { problem.agents.len() }];
        for id in &scope.agents {
            traced[problem.ids.position(id).ok_or_else(|| {
                Error::Input(format!("cannot trace agent `{id}`: the scenario has none of that id"))
            })?] = true;
        }
        Ok(Recorder { traced, first_round: scope.from })
    }

    fn traces(&self, agent: usize) -> bool {
        self.traced.get(agent) != Some(&false)
    }

    /// Whether the plan and the states of the round before tell all that agents hear, and what they mix to.
    pub fn can_imply_mixing(&self, problem: &Problem, traffic: &Traffic) -> bool {
        let knows_all_states = self.traced.is_empty() && traffic.round > self.first_round;
        knows_all_states && traffic.is_clean() && problem.algorithm.mixing != Mixing::PushSum
    }

    /// The agent's hearing was wanted, unless the mixing can be implied.
    pub fn agent(&self, turn: &Turn, workspace: &Workspace, record: &[f64], out: &mut Vec<u8>) {
        let (dimension, round, links) = (turn.problem.dimension, turn.plan.traffic.round, &*turn.plan.traffic.links);
        let (is_traced, is_implied) = (self.traces(turn.agent), !workspace.hearing.wanted);
        let planned = if is_implied { &links.arcs[links.incoming(turn.agent)] } else { &[] };
        let heard = workspace.hearing.messages.iter().enumerate();
        let heard = heard.filter(|(_, heard)| is_traced || self.traces(heard.arc.from as usize));
        let count = planned.len() + heard.clone().count();
        if count == 0 && !is_traced {
            return;
        }
        let is_down = links.is_down(turn.agent);
        let (stepped, has_mass) = (is_traced && !is_down, turn.problem.algorithm.mixing == Mixing::PushSum);
        put_count(out, turn.agent);
        out.push(
            flag(agent_flag::STEPPED, stepped)
                | flag(agent_flag::DOWN, is_down)
                | flag(agent_flag::HAS_MASS, has_mass)
                | flag(agent_flag::IMPLIED_MIXING, is_implied)
                | flag(agent_flag::SKIPPED, workspace.skipped.is_some()),
        );
        put_count(out, count);
        planned.iter().for_each(|arc| put_message_head(out, arc, 0));
        for (index, heard) in heard {
            self.message(heard, &workspace.hearing.values[index * dimension..][..dimension], round, out);
        }
        if stepped {
            put_numbers(out, &[workspace.gains.0, workspace.gains.1]);
            if has_mass {
                put_numbers(out, &[workspace.mass]);
            }
            put_count(out, workspace.samples.len());
            put_numbers(out, &workspace.samples);
            if is_implied {
                put_numbers(out, &[links.own_weights[turn.agent]]);
            } else {
                put_numbers(out, workspace.mixed_point(dimension));
            }
            if let Some(cause) = &workspace.skipped {
                put_count(out, cause.len());
                out.extend(cause.as_bytes());
            }
        }
        if is_traced {
            put_numbers(out, &record[..dimension]);
        }
    }

    fn message(&self, heard: &Heard, value: &[f64], round: u64, out: &mut Vec<u8>) {
        let (is_late, is_distorted) = (heard.sent < round, heard.distorted_by.is_some());
        let has_value = is_late || is_distorted || round == self.first_round || !self.traces(heard.arc.from as usize);
        put_message_head(
            out,
            &heard.arc,
            flag(message_flag::LOST, matches!(heard.fate, Fate::Lost { .. }))
                | flag(message_flag::DELAYED, matches!(heard.fate, Fate::Delayed { .. }))
                | flag(message_flag::ARRIVES_LATE, is_late)
                | flag(message_flag::DISTORTED, is_distorted)
                | flag(message_flag::HAS_VALUE, has_value),
        );

        if let Fate::Lost { rule } | Fate::Delayed { rule, .. } = heard.fate {
            out.extend(rule.to_le_bytes());
        }
        if let Fate::Delayed { rounds, .. } = heard.fate {
            out.extend(rounds.to_le_bytes());
        }
        if is_late {
            out.extend(heard.sent.to_le_bytes());
        }
        heard.distorted_by.iter().for_each(|rule| out.extend(rule.to_le_bytes()));
        if has_value {
            put_numbers(out, value);
        }
    }
}
