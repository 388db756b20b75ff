//! Reads the `[algorithm]` table, which chooses a rule and how it gets its gradient estimates.
//!
//! The resulting [`Algorithm`] also tells observers what they need to know of a rule's records.

mod defaults;
mod own_variables;

use std::ops::Range;
use std::sync::Arc;

use zoswarm_document::keys::{Section, Type, key};
use zoswarm_document::{Field, Result};

use crate::agent::Environment;
use crate::coupling::Couplings;
use crate::gain::{GAIN, Gain};
use crate::gradient::estimator::{self, Directions, ESTIMATORS};
use crate::gradient::probe::{self, ProbeRadius, TUNING_PERIOD, TUNING_SAMPLES};
use crate::gradient::{Block, Dither, Gradient, Tally, dither};
use crate::ids::AgentIds;
use crate::network::Network;
use crate::noise::Noise;
use crate::plan::{Phase, RoundSettings};
use crate::random::{Key, Purpose};
use crate::record::{Field as _, Fields, Layout, Place};
use crate::rule::descent::mixer::{AVERAGE, MIXERS};
use crate::rule::{
    Briefing, Dynamics, MetricForm, Need, Profile, RULES, Rule, RuleSetup, Steps, SuppliedRule, TrackedSum,
    default_entry, descent,
};

pub static SECTION: Section = Section::plain(&[
    key(
        "rule",
        Type::Either(&Type::Choice(&RULES), &Type::Text),
        "What an agent does in a round; built in, or a program's own",
    ),
    key("estimator", Type::Choice(&ESTIMATORS), "How samples become a gradient estimate"),
    key("mixing", Type::Choice(&MIXERS), "average where the weights stay doubly stochastic, else push-sum"),
    key(
        "liars",
        Type::Whole,
        "For robust mixing: how many neighbours may lie; by default as many as the faults have, or 1",
    ),
    key(
        "max_delay",
        Type::Whole,
        "The longest delay, in rounds, that agents are built to bear; by default that of the faults",
    ),
    key("refill", Type::Flag, "Under push-sum: make up for what a leaver takes along; on by default if agents leave"),
    key("dither", Type::Table(&dither::SECTION), "The distribution of probing directions"),
    key("step", GAIN, "The step size"),
    key("probe", GAIN, "The probe radius"),
    key(
        "control_variate",
        Type::Flag,
        "Estimate only the change from the mean of earlier estimates; on if the step tunes itself",
    ),
]);

/// What an algorithm depends on, besides its table.
pub struct Setting<'a> {
    pub ids: Arc<AgentIds>,
    /// It gives the defaults of the [`Briefing`]. No rule sees it.
    pub network: &'a Network,
    pub noise: Noise,
    pub dimension: usize,
    /// They are there if each agent has a variable of its own.
    pub couplings: Option<Arc<Couplings>>,
    pub rounds: u64,
    /// All agents together may take this many samples.
    pub budget: Option<u64>,
    pub has_black_box: bool,
    /// A black box gives values only.
    pub lacks_gradient: bool,
    pub has_supplied_set: bool,
    pub is_known_convex: bool,
    pub is_varying: bool,
    /// The scenario says where to start.
    pub has_start: bool,
    /// This is the program's own rule, if the table names one.
    pub supplied: Option<&'a SuppliedRule>,
}

pub struct Algorithm {
    pub(crate) environment: Arc<Environment>,
    pub(crate) rule: Box<dyn Rule>,
    pub(crate) tracked_sum: Option<TrackedSum>,
    /// The rule is a program's own.
    pub is_supplied: bool,
    pub rule_name: String,
    pub estimator_name: &'static str,
    pub briefing: Briefing,
    pub profile: Profile,
    pub step: Gain,
    pub probe: Gain,
    /// The stop rules allow this many rounds, at one estimate a round. Self-tuning gains have cooled by then.
    pub horizon: u64,
    /// An objective changes with the round, so the gains keep following it.
    pub is_varying: bool,
    local_steps: u64,
    /// The kept fields of the probe and the tally begin here, and are the last.
    probe_fields_start: usize,
}

impl Algorithm {
    /// Makes the rule and its parts, and lays out their fields.
    ///
    /// # Errors
    ///
    /// It fails if a key is unknown or has a bad value, or if the choices do not suit each other or the problem.
    pub fn read(table: &Field, setting: Setting) -> Result<Self> {
        table.check(&SECTION)?;
        let Setting { ids, network, noise, dimension, .. } = &setting;
        let own_limits = setting.couplings.as_ref().map(|couplings| couplings.limits.len());
        if setting.supplied.is_none() {
            own_variables::refuse_unsuitable(table, own_limits.is_some())?;
        }
        let estimator_entry = table.part("estimator", &ESTIMATORS, estimator::DEFAULT)?;
        let estimator = (estimator_entry.read)(table)?;
        let directions = estimator.directions();
        if directions == Directions::None && setting.lacks_gradient {
            let message = format!(
                "cannot be `{}` here: a black box gives values only, unless its program supplies a `gradient`",
                estimator_entry.name
            );
            return Err(table.require("estimator")?.error(message));
        }
        let dither = Dither::read(table, *dimension)?;
        let step = table.or("step", Gain::Auto, Gain::read)?;
        let probe_gain = table.or("probe", Gain::Auto, Gain::read)?;
        let tunes_probe = probe_gain == Gain::Auto && directions != Directions::None;
        let local_steps = descent::local_steps(table)?;
        let horizon = horizon(&setting, local_steps * estimator.samples(*dimension), tunes_probe);

        let briefing = defaults::read_briefing(table, network)?;
        let mut setup = RuleSetup {
            table,
            briefing,
            dimension: *dimension,
            step,
            is_known_convex: setting.is_known_convex,
            has_supplied_set: setting.has_supplied_set,
            is_varying: setting.is_varying,
            has_start: setting.has_start,
            has_fixed_probe: probe_gain != Gain::Auto && directions != Directions::None,
            conserved_len: *dimension,
            horizon,
            couplings: setting.couplings.clone(),
            fields: match own_limits {
                Some(limits) => Fields::for_own_variables(*dimension, limits),
                None => Fields::new(*dimension),
            },
            profile: Profile {
                mixing: AVERAGE,
                dynamics: Dynamics::WeightedMean,
                steps: Steps::Own,
                liars: None,
                tuned_step: None,
                metric: None,
                epochs: None,
            },
            has_random_directions: *dimension > 1 && matches!(directions, Directions::Dithered { .. }),
            control_variate: None,
            tracked_sum: None,
        };
        let (rule_name, rule) = read_rule(&mut setup, setting.supplied)?;
        defaults::refuse_unsuitable(table, &setup.profile, network)?;
        setup.add_control_variate(false)?;
        let RuleSetup { mut fields, profile, control_variate, tracked_sum, .. } = setup;

        let probe_fields_start = fields.kept_len();
        let reach = if directions == Directions::Axes { 1.0 } else { dither.reach() };
        // A start that the user chose is tested in round 1, in place of the probe's first regular test. A short run
        // without a budget would never have made that one, so it goes without.
        let tests_at_start =
            setting.has_start && profile.tuned_step.is_some() && (horizon >= TUNING_PERIOD || setting.budget.is_some());
        let probe: Box<dyn ProbeRadius> = if tunes_probe {
            let settings = probe::TunedSettings {
                reach,
                is_one_sided: directions == Directions::Dithered { is_one_sided: true },
                agents: ids.count(),
                tests_at_start,
                is_smooth: rule.needs().contains(&Need::Smoothness),
                tunes_step: profile.tuned_step.is_some(),
            };
            Box::new(probe::Tuned::new(&mut fields, settings))
        } else {
            Box::new(probe::Fixed(probe_gain.law()))
        };
        let tally = setting.has_black_box.then(|| Tally::new(&mut fields, profile.steps == Steps::Own));
        let environment = Arc::new(Environment {
            ids: ids.clone(),
            noise: *noise,
            couplings: setting.couplings.clone(),
            founders: (0..ids.count()).filter(|&agent| network.membership.is_founder(agent)).count(),
            layout: fields.into_layout().map_err(|mistake| table.table_or_empty("rule").error(mistake))?,
            gradient: Gradient { estimator, directions, dither, probe, tunes_probe, reach, control_variate, tally },
            has_fixed_step: step != Gain::Auto,
        });
        Ok(Algorithm {
            environment,
            rule,
            tracked_sum,
            is_supplied: setting.supplied.is_some(),
            rule_name,
            estimator_name: estimator_entry.name,
            briefing,
            profile,
            step,
            probe: probe_gain,
            horizon,
            local_steps,
            probe_fields_start,
            is_varying: setting.is_varying,
        })
    }

    #[inline]
    pub fn layout(&self) -> &Layout {
        &self.environment.layout
    }

    /// Returns what every agent is given in `round` of the run with this `seed`.
    pub(crate) fn round_settings(&self, seed: u64, round: u64) -> RoundSettings {
        let phase = match &self.profile.epochs {
            Some(epochs) if round > 0 => epochs.phase(round),
            _ => Phase::default(),
        };
        RoundSettings {
            round,
            seed,
            step: self.step.law().map_or(0.0, |law| law.at(round)),
            probe: self.probe.law().map_or(0.0, |law| law.at(round)),
            phase,
            dither_key: Key::new(seed, Purpose::Dither).child(round),
            noise_key: Key::new(seed, Purpose::Noise).child(round),
        }
    }

    pub fn dither_name(&self) -> &'static str {
        self.environment.gradient.dither.name
    }

    pub fn uses_gradients(&self) -> bool {
        self.directions() == Directions::None
    }

    pub(crate) fn directions(&self) -> Directions {
        self.environment.gradient.directions
    }

    pub fn metric_name(&self) -> &'static str {
        self.profile.metric.map_or(MetricForm::None, |metric| metric.form).name()
    }

    pub fn learns_metric(&self) -> bool {
        self.profile.metric.is_some_and(|metric| metric.form != MetricForm::None)
    }

    /// Returns how far a step or a probe of length 1 reaches along each coordinate, in the metric of an agent's record.
    pub fn scales(&self, record: &[f64]) -> Option<Vec<f64>> {
        let metric = self.profile.metric.filter(|_| self.learns_metric())?;
        Some(metric.metric_in(record).scales())
    }

    /// Adds what an agent's samples of a black box said to `block`.
    pub fn add_to_block(&self, record: &[f64], block: &mut Block) {
        if let Some(tally) = &self.environment.gradient.tally {
            tally.add_to(block, self.layout().kept(record), self.layout().dimension);
        }
    }

    /// Lists what observers read of a record of this length, besides the state.
    pub(crate) fn observed_parts(&self, record_len: usize) -> impl Iterator<Item = Range<usize>> {
        let metric = self.profile.metric.iter().map(|metric| metric.factor.place());
        let step = self.profile.tuned_step.map(|step| step.place().range());
        let kept = step.into_iter().chain(std::iter::once(self.probe_fields_start..self.layout().kept_len));
        let kept_start = record_len - self.layout().kept_len;
        let shown = self.layout().shown.iter().map(move |field| self.layout().range_of(field, record_len));
        metric
            .map(Place::range)
            .chain(kept.map(move |part| kept_start + part.start..kept_start + part.end))
            .chain(shown)
    }

    /// Returns how many numbers one message would take on a wire.
    pub fn numbers_sent(&self) -> u64 {
        self.rule.numbers_sent(self.layout().dimension).unwrap_or(self.layout().numbers_sent()) as u64
    }

    /// Says whether the rule may ask for its neighbours, as a user's does, or one that keeps something for each.
    pub fn may_ask_for_neighbours(&self) -> bool {
        self.is_supplied || !self.layout().per_neighbour.is_empty()
    }

    /// Says whether the rule has any use for the farewell of an agent that leaves.
    pub fn hears_farewells(&self) -> bool {
        self.may_ask_for_neighbours() || self.tracked_sum.is_some() || self.environment.couplings.is_some()
    }

    pub fn tunes_step(&self) -> bool {
        self.profile.tuned_step.is_some()
    }

    pub fn is_self_tuning(&self) -> bool {
        self.tunes_step() || self.environment.gradient.tunes_probe
    }

    /// Returns how many samples one agent takes for a round's estimates, or `None` if only the rule knows.
    pub fn samples_per_round(&self) -> Option<u64> {
        let estimator = &self.environment.gradient.estimator;
        (self.profile.steps != Steps::Own).then(|| self.local_steps * estimator.samples(self.layout().dimension))
    }

    /// Returns a round that `budget` samples cannot last to.
    pub fn round_beyond(&self, budget: u64) -> u64 {
        /// The horizon counts the probe's tests by their mean, and the budget may end just before one.
        const SPARE: u64 = TUNING_SAMPLES + 1;
        let agents = self.environment.ids.count() as u64;
        let last = if self.samples_per_round().is_some() { self.horizon } else { budget / agents };
        last.saturating_add(SPARE)
    }

    /// Returns how many further samples the probe's test takes in `round`, if the agent makes an estimate.
    pub fn tuning_samples(&self, round: u64) -> u64 {
        self.environment.gradient.probe.samples(round)
    }

    /// Returns the step size and the probe radius that an agent used in `round`, from the record that the round left.
    pub fn gains_used(&self, record: &[f64], round: u64) -> (Option<f64>, Option<f64>) {
        let kept = self.layout().kept(record);
        let step = self.profile.tuned_step.map(|step| *step.within(kept)).or_else(|| Some(self.step.law()?.at(round)));
        let probe =
            (self.directions() != Directions::None).then(|| self.environment.gradient.probe.last_radius(kept, round));
        (step, probe)
    }
}

/// Returns how many rounds the run can last, given its limit on rounds and its budget of samples.
fn horizon(setting: &Setting, estimator_samples: u64, tunes_probe: bool) -> u64 {
    let in_period = estimator_samples * TUNING_PERIOD + if tunes_probe { TUNING_SAMPLES } else { 0 };
    let in_round = in_period as f64 / TUNING_PERIOD as f64 * setting.ids.count() as f64;
    let affordable = setting.budget.map_or(u64::MAX, |budget| (budget as f64 / in_round) as u64);
    setting.rounds.min(affordable).max(1)
}

fn read_rule(setup: &mut RuleSetup, supplied: Option<&SuppliedRule>) -> Result<(String, Box<dyn Rule>)> {
    let table = setup.table;
    let (name, rule) = match supplied {
        Some(supplied) => {
            table.refuse_keys_of_others("rule", &RULES, &supplied.name, &[])?;
            let rule = (supplied.make)(&mut setup.fields);
            setup.fields.show_declared();
            (supplied.name.clone(), rule)
        }
        None => {
            let entry = table.part("rule", &RULES, default_entry(setup.couplings.is_some()))?;
            (entry.name.to_owned(), (entry.read)(setup)?)
        }
    };
    let asked = setup.briefing.mixing;
    if table.get("mixing").is_some() && asked != setup.profile.mixing {
        let message = format!("cannot be `{asked}` here: the rule `{name}` does its own mixing, by the weighted mean");
        return Err(table.require("mixing")?.error(message));
    }
    Ok((name, rule))
}
