//! Decides when the corrections start again from zero, since they may no longer add up to that.
//!
//! An agent calls for a restart on any of three things that it can observe on the links that lead to it:
//!
//! - A link lost its last message, and has been closed for long. A share of the sum is stuck on it.
//! - A link has been silent for unusually long. A share of the sum may be on its far side.
//! - Its weights were unbalanced, under a mixing that does not make up for that.
//!
//! Under `algorithm.refill` it also calls for one if a link out has closed for long, since the leaver may never have sent.
//!
//! Each message carries the round of the latest restart that its sender knows of, so the call spreads like any other
//! news. A false alarm leaves the optimum where it is. But the corrections must be learned again, which takes as long as
//! the graph takes to mix.

use bytemuck::{Pod, Zeroable};

use crate::delivery::Inbox;
use crate::plan::Phase;
use crate::record::{ForLinkIn, Kept, Record, Sent, struct_len};
use crate::rule::Briefing;
use crate::rule::descent::mixer::{self, Mixer};
use crate::rule::setup::RuleSetup;

/// An agent waits at least this many rounds for a link. One that fails in half of the rounds stays down so long once
/// in 10¹⁵.
const SHORTEST_WAIT: f64 = 50.0;
/// It also waits this share of the rounds so far, since a false alarm costs more the later it comes. With a larger
/// share, agents that lose one of theirs halfway through a run no longer reach their own optimum in time.
const SHORTEST_SHARE: f64 = 0.15;
/// A silence is unusual once it is this many times the longest usual one. Where links fail independently and an agent
/// has seen `N` of those, the chance of such a one falls as the fourth power of `N`.
const UNUSUAL_SILENCE: f64 = 4.0;

/// In a mobile network of more agents, each watches only this many others, or its memory would grow with the swarm. It
/// takes those that follow it in agent order, so that every agent is watched.
const MOST_WATCHED: usize = 32;
/// A schedule that repeats less often than this in a run, such as a recorded log, says nothing of what silence is usual.
const FEWEST_PERIODS: u64 = 8;

/// These are the names of its fields, which checkpoints of earlier formats lack.
pub(crate) const LATEST_RESTART: &str = "latest restart";
pub(crate) const LONGEST_SILENCE: &str = "longest usual silence";
pub(crate) const WATCHED_LINKS: &str = "watched links";

/// What an agent remembers of one link in. Each is a round, or 0 if there has been none since it last gave up on the link.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct LinkHistory {
    last_heard: f64,
    /// The link was open, and its message did not come on time.
    last_missed: f64,
}

enum Histories {
    OfAllLinks(ForLinkIn),
    OfWatched(Kept<[LinkHistory; MOST_WATCHED]>),
}

pub(super) struct Restarts {
    /// This is the round of the latest restart. The start of the run counts as one, in round 0.
    latest: Sent<f64>,
    histories: Histories,
    longest_silence: Kept<f64>,
    /// The schedule itself may keep a link closed for this long.
    period: f64,
    repeats_often: bool,
    needs_balance: bool,
    is_symmetric: bool,
    watches_links_out: bool,
}

impl Restarts {
    pub(crate) fn new(setup: &mut RuleSetup) -> Self {
        let Briefing { agents, period, is_mobile, mixing, .. } = setup.briefing;
        // Push-sum remembers every link anyway, and a share may be stuck on any.
        let histories = if is_mobile && agents > MOST_WATCHED + 1 && mixing != mixer::PUSH_SUM {
            Histories::OfWatched(setup.fields.kept_struct(WATCHED_LINKS))
        } else {
            Histories::OfAllLinks(setup.fields.for_each_link_in(struct_len::<LinkHistory>()))
        };
        Restarts {
            latest: setup.fields.sent_stamp(LATEST_RESTART),
            histories,
            longest_silence: setup.fields.kept_struct(LONGEST_SILENCE),
            period: period.unwrap_or(0) as f64,
            repeats_often: period.is_some_and(|period| period as u64 <= setup.horizon / FEWEST_PERIODS),
            needs_balance: mixing != mixer::PUSH_SUM,
            is_symmetric: setup.briefing.is_symmetric,
            watches_links_out: setup.briefing.refills,
        }
    }

    /// Returns the latest restart that the sent part of a record, or a message, knows of.
    pub(crate) fn known_to(&self, sent: &[f64]) -> f64 {
        *self.latest.within(sent)
    }

    pub(crate) fn remember(&self, record: &mut Record, latest: f64) {
        record[self.latest] = latest;
    }

    /// Takes note of what arrived in this round and what did not. Returns the round of the latest restart.
    pub(crate) fn listen(&self, record: &mut Record, inbox: Inbox, phase: Phase) -> f64 {
        let round = phase.round as f64;
        let usual_silence = self.usual_silence(record, round);
        let mut longest_silence = record[self.longest_silence];
        let mut was_unbalanced = !inbox.is_as_planned();
        // A checkpoint of an earlier format marks corrections that cannot be trusted as older than the start.
        let mut latest = record[self.latest].max(0.0);
        for message in inbox.messages() {
            latest = latest.max(self.known_to(message.numbers));
            // The wait for a link's first message counts too, so that an agent soon learns a sparse schedule's pace.
            let Some(history) = self.history_of_arc(record, message.arc) else { continue };
            let silence = round - history.last_heard;
            history.last_heard = round;
            // An unusual silence does not count, or one long outage would hide the next.
            if silence <= usual_silence {
                longest_silence = longest_silence.max(silence);
            }
            // Weights that are not symmetric are balanced only while the links keep to their schedule.
            was_unbalanced |= !self.is_symmetric && silence > self.period;
        }
        record[self.longest_silence] = longest_silence;

        if !inbox.is_as_planned() {
            for arc in inbox.expected_arcs() {
                if let Some(history) = self.history_of_arc(record, arc.arc).filter(|it| it.last_heard < round) {
                    history.last_missed = round;
                }
            }
        }

        // To look at every link in every round would be costly where few of many are open.
        let has_given_up = phase.ends_epoch && self.give_up_on_links(record, round, latest);
        if has_given_up || (self.needs_balance && was_unbalanced) { round } else { latest }
    }

    /// Tells whether a link out has been closed for unusually long, and nothing has restarted since it closed.
    pub(crate) fn has_lost_a_receiver(&self, record: &mut Record, mixer: &dyn Mixer, latest: f64, round: f64) -> bool {
        if !self.watches_links_out {
            return false;
        }
        let overdue = round - self.usual_silence(record, round);
        let links = record.links.outgoing as usize;
        let is_lost = |link| mixer.last_sent(record, link).is_some_and(|sent| latest <= sent && sent < overdue);
        (0..links).any(is_lost)
    }

    /// Returns how long an agent waits for a link in `round`, whatever it has seen before.
    fn least_wait(&self, round: f64) -> f64 {
        let of_schedule = if self.repeats_often { UNUSUAL_SILENCE * self.period } else { 0.0 };
        SHORTEST_WAIT.max(SHORTEST_SHARE * round).max(of_schedule)
    }

    /// Returns the longest silence that is not unusual in `round`.
    fn usual_silence(&self, record: &Record, round: f64) -> f64 {
        self.least_wait(round).max(UNUSUAL_SILENCE * record[self.longest_silence])
    }

    /// Returns one of the histories that the agent keeps, or `None` if it has fewer.
    #[inline]
    fn history<'a>(&self, record: &'a mut Record, place: usize) -> Option<&'a mut LinkHistory> {
        match &self.histories {
            Histories::OfAllLinks(_) if place >= record.links.incoming as usize => None,
            Histories::OfAllLinks(field) => bytemuck::cast_slice_mut(record.for_link_in(field, place)).first_mut(),
            Histories::OfWatched(field) => record[*field].get_mut(place),
        }
    }

    /// Returns the history of an arc that leads to the agent, unless it does not watch that one.
    #[inline]
    fn history_of_arc<'a>(&self, record: &'a mut Record, arc: u32) -> Option<&'a mut LinkHistory> {
        let place = match self.histories {
            Histories::OfAllLinks(_) => record.links.link_in(arc),
            Histories::OfWatched(_) => record.links.agents_between(arc),
        };
        self.history(record, place)
    }

    /// Stops waiting for the links that are overdue in `round`. Returns whether there were any.
    fn give_up_on_links(&self, record: &mut Record, round: f64, latest_restart: f64) -> bool {
        let (least_wait, usual_silence) = (self.least_wait(round), self.usual_silence(record, round));
        let mut has_given_up = false;
        for place in 0.. {
            let Some(history) = self.history(record, place) else { break };
            let LinkHistory { last_heard, last_missed } = *history;
            // A share that is stuck on a link moves the answer, so it calls for a restart even where such waits are usual.
            let is_stuck =
                last_missed > last_heard && last_missed >= latest_restart && round - last_missed > least_wait;
            let last_open = last_heard.max(last_missed);
            if is_stuck || (last_open > 0.0 && round - last_open > usual_silence) {
                *history = LinkHistory::zeroed();
                has_given_up = true;
            }
        }
        has_given_up
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::{Expected, OpenArc, OwnLinks};
    use crate::record::Fields;

    /// Returns the round of the first restart in 2,000, for an agent with one link in, if there is one.
    fn first_restart(needs_balance: bool, is_open: impl Fn(u64) -> bool, is_lost: impl Fn(u64) -> bool) -> Option<u64> {
        let mut fields = Fields::new(1);
        let restarts = Restarts {
            latest: fields.sent_stamp(LATEST_RESTART),
            histories: Histories::OfAllLinks(fields.for_each_link_in(struct_len::<LinkHistory>())),
            longest_silence: fields.kept_struct(LONGEST_SILENCE),
            period: 1.0,
            repeats_often: true,
            needs_balance,
            is_symmetric: true,
            watches_links_out: false,
        };
        let layout = fields.into_layout().unwrap();
        let mut numbers = vec![0.0; layout.link_in(0).end + layout.kept_len];
        let mut links = OwnLinks::default();
        links.incoming = 1;
        let mut record = Record::new(&mut numbers, &layout, links);

        let arcs = [OpenArc { from: 1, arc: 0, weight: 0.5 }];
        let messages: [&[f64]; 1] = [&[0.0, 0.0]];
        (1..=2000).find(|&round| {
            let expected = Expected { own_weight: 0.5, arcs: &arcs[..usize::from(is_open(round))] };
            let arrived = usize::from(is_open(round) && !is_lost(round));
            let mut arrivals = crate::delivery::Arrivals::new(expected);
            for &arc in &arcs[..arrived] {
                arrivals.add_message(arc, 0);
            }
            let inbox = arrivals.inbox(expected.arcs, &messages[..arrived]);
            restarts.listen(&mut record, inbox, Phase { round, ends_epoch: true, ..Phase::default() }) > 0.0
        })
    }

    #[test]
    fn only_a_silence_that_is_long_beside_the_usual_ones_calls_for_a_restart() {
        assert_eq!(first_restart(false, |round| round <= 100, |_| false), Some(151));
        assert_eq!(first_restart(false, |round| round % 40 == 0, |_| false), None);
        assert_eq!(first_restart(false, |round| round % 40 == 0 && round <= 120, |_| false), Some(281));
    }

    #[test]
    fn a_lost_message_calls_for_one_if_it_unbalances_the_weights_or_stays_on_its_link() {
        assert_eq!(first_restart(true, |_| true, |round| round == 7), Some(7));
        assert_eq!(first_restart(false, |_| true, |round| round == 7), None);
        assert_eq!(first_restart(false, |round| round % 40 == 0 && round <= 120, |round| round == 120), Some(171));
    }
}
