//! Learns a metric in which the objective is about as steep in every direction.
//!
//! The metric changes only by stretches. A stretch by `s` along a whitened unit vector `u` multiplies the metric by
//! `exp(s)` in that direction, and then scales it so that its determinant stays 1. So it has no say in the overall
//! length of a step. There are two kinds:
//!
//! - In each round it is stretched along the innovation, which is how the estimate differed from the mean of earlier
//!   ones. Steps and probes then shorten where the gradient varies much.
//! - After each epoch it is shrunk along the swarm's displacement. Steps then lengthen where the swarm is heading.
//!
//! The two balance when the metric is in proportion to the curvature.
//!
//! Agents send its Cholesky factor and mix that. A mean of such factors is one too, so no agent ever factorises. But
//! the mean of factors that chance has stretched in different directions is skewed: its later rows are too short. So
//! each of `n` agents makes a stretch that is `n` times smaller, and sends the change in the factor `n`-fold. The mean
//! is then what one agent would get from all the small stretches.

use zoswarm_document::Result;
use zoswarm_document::keys::{Key, Type, key};

use super::mean_square::MeanSquare;
use crate::gain::Gain;
use crate::limits;
use crate::metric;
use crate::plan::Phase;
use crate::record::{Kept, Record};
use crate::rule::metric_field::{MetricField, MetricForm};
use crate::rule::setup::RuleSetup;
use crate::tuning::TUNING;
use crate::vector::{Arithmetic, Vector};

const CHOICES: [(&str, Option<MetricForm>); 4] = [
    ("auto", None),
    (MetricForm::None.name(), Some(MetricForm::None)),
    (MetricForm::Diagonal.name(), Some(MetricForm::Diagonal)),
    (MetricForm::Full.name(), Some(MetricForm::Full)),
];

pub(crate) const METRIC: Key = key(
    "metric",
    Type::Choice(&CHOICES),
    "Learn the coordinates' scales (diagonal) or their correlations too (full); auto is none with a fixed gain",
);

/// A full metric takes time, memory and samples in the square of the dimension, so `auto` is diagonal above this.
const LARGEST_FULL: usize = 32;

/// This bound on the ratio of two scales keeps squares of the factor within the range of a float.
const WIDEST_RATIO: f64 = 1e100;
/// One stretch changes a diagonal entry by a factor of 2 at most.
const LARGEST_HALF_LOG_CHANGE: f64 = 0.3;

/// This is the name of the field that holds `K`.
pub(crate) const FACTOR: &str = "metric";
/// This is the name of the field that holds the mean square of the innovations.
pub(crate) const INNOVATIONS: &str = "own size of innovations";

/// What one step shows of the objective's shape. The vectors are whitened.
pub(super) struct Evidence<'a> {
    pub innovation: &'a Vector,
    /// This much of the innovation's mean square is due to the samples' noise.
    pub noise_variance: f64,
    /// This is the force with which the set's boundary held the step back, if it did.
    pub walls: Option<&'a Vector>,
    /// Within an epoch, mixing spreads a stretch over this many agents and messages under way.
    pub sharers: f64,
}

pub(super) struct LearnedMetric {
    pub field: MetricField,
    innovations: Kept<MeanSquare>,
    /// A short run learns only the diagonal of a full metric. The field's form must not depend on the length of the run.
    learned: MetricForm,
    /// This is taken off each weight. Stretching along a random direction does nothing on average, so taking off the
    /// mean weight only lowers the variance.
    baseline: f64,
    agents: f64,
    /// After this many rounds the rates fall as `1/k`.
    rounds_at_full_rate: f64,
}

impl LearnedMetric {
    /// Reads `metric`, and settles what `auto` means. It fails if a full metric would be too large.
    pub(crate) fn read_form(setup: &RuleSetup) -> Result<MetricForm> {
        let asked = setup.table.optional("metric", |field| field.choice(CHOICES))?.flatten();
        if asked == Some(MetricForm::Full) && setup.dimension > limits::DENSE_DIMENSION {
            return Err(setup.table.require("metric")?.error(format!(
                "cannot be `full` in {} dimensions; the most is {}. Use `diagonal`",
                setup.dimension,
                limits::DENSE_DIMENSION
            )));
        }
        // A fixed gain is in the user's own units.
        let has_fixed_gain = setup.step != Gain::Auto || setup.has_fixed_probe;
        Ok(asked.unwrap_or(match setup.dimension {
            _ if has_fixed_gain => MetricForm::None,
            1 => MetricForm::None,
            ..=LARGEST_FULL => MetricForm::Full,
            _ => MetricForm::Diagonal,
        }))
    }

    pub(crate) fn new(setup: &mut RuleSetup, form: MetricForm) -> Self {
        let factor = setup.fields.sent_array(FACTOR, form.len(setup.dimension));
        let field = MetricField { factor, form, dimension: setup.dimension };
        setup.profile.metric = Some(field);
        let learned = if form == MetricForm::Full && setup.has_few_estimates() && setup.table.get("metric").is_none() {
            MetricForm::Diagonal
        } else {
            form
        };
        LearnedMetric {
            field,
            innovations: setup.fields.kept_struct(INNOVATIONS),
            learned,
            baseline: if setup.has_random_directions { 1.0 } else { 0.0 },
            agents: setup.briefing.agents as f64,
            rounds_at_full_rate: TUNING.rounds_for_entry * (setup.dimension as f64 + 2.0).powi(2),
        }
    }

    /// Starts with the metric in which all coordinates have the same range.
    pub(crate) fn start(&self, record: &mut Record, ranges: &[f64]) {
        let widest = ranges.max_abs();
        let factor = &mut record[self.field.factor];
        for (entry, range) in self.field.diagonal().zip(ranges) {
            factor[entry] = (widest / range).min(WIDEST_RATIO);
        }
        self.normalise(record);
    }

    /// Shortens steps along the innovation, and along the force of any walls.
    pub(crate) fn learn_from_step(&self, record: &mut Record, evidence: Evidence, phase: Phase) {
        // The more share a stretch, the larger it may be, since mixing averages out what is chance.
        let share_of_rate = match self.learned {
            MetricForm::None => return,
            MetricForm::Diagonal => (evidence.sharers / 2.0).min(2.0),
            MetricForm::Full => (2.0 * evidence.sharers / (self.field.dimension as f64 + 2.0)).min(1.0),
        };
        let square = evidence.innovation.squared_norm();
        record[self.innovations].add(square, TUNING.recent_rate / 2.0);
        let Some(mean_square) = record[self.innovations].get() else { return };
        let signal = (1.0 - evidence.noise_variance / mean_square / TUNING.drowned).max(0.0);
        let rate = TUNING.innovation_rate * share_of_rate * signal * self.slowing(phase);

        let weight = |square: f64| (square / mean_square).min(TUNING.outlier * TUNING.outlier);
        self.stretch(record, evidence.innovation, rate * (weight(square) - self.baseline), self.agents);
        if let Some(walls) = evidence.walls {
            self.stretch(record, walls, rate * TUNING.walls_weight * weight(walls.squared_norm()), self.agents);
        }
    }

    /// Lengthens steps along the swarm's whitened `displacement`, which is about the same for all agents. One displacement
    /// is mostly chance, so its effect fades with the cooling, and the metric ends on what many have shown.
    pub(crate) fn learn_from_drift(&self, record: &mut Record, displacement: &Vector, phase: Phase) {
        let rate = match self.learned {
            MetricForm::None => return,
            MetricForm::Diagonal => TUNING.diagonal_drift_rate * self.field.dimension as f64,
            MetricForm::Full => TUNING.drift_rate,
        };
        self.stretch(record, displacement, -rate * phase.cooling * self.slowing(phase), 1.0);
        self.normalise(record);
    }

    /// Returns the share of the rates that is left. Learning dies down, since agents whose metrics differ pull towards
    /// different optima, and liars can skew the metric by as much as it differs.
    fn slowing(&self, phase: Phase) -> f64 {
        (self.rounds_at_full_rate / phase.round as f64).min(1.0)
    }

    /// Multiplies the metric by `exp(log_factor)` along a whitened `direction`. Mixing will take the mean of this many
    /// `independent` stretches.
    fn stretch(&self, record: &mut Record, direction: &Vector, log_factor: f64, independent: f64) {
        if log_factor == 0.0 {
            return;
        }
        let square = direction.squared_norm();
        if !square.is_normal() {
            return;
        }
        let axis = 1.0 / square.sqrt() * direction;
        let factor = &mut record[self.field.factor];
        match self.learned {
            MetricForm::None => {}
            MetricForm::Diagonal => {
                let mean_share = 1.0 / axis.len() as f64;
                let stretched = move |entry: f64, along: f64| {
                    let half = 0.25 * log_factor * (along * along - mean_share);
                    let half = half.clamp(-LARGEST_HALF_LOG_CHANGE, LARGEST_HALF_LOG_CHANGE);
                    // This is Padé's form of exp(2 × half), which is much cheaper.
                    entry * (1.0 + half) / (1.0 - half)
                };
                if self.field.form == MetricForm::Diagonal {
                    factor.update(&axis, stretched);
                } else {
                    for (position, &along) in self.field.diagonal().zip(axis.iter()) {
                        factor[position] = stretched(factor[position], along);
                    }
                }
            }
            MetricForm::Full => metric::stretch(factor, &axis, log_factor / independent, independent),
        }
    }

    /// Scales the determinant back to 1, from which mixing raises it.
    fn normalise(&self, record: &mut Record) {
        let factor = &mut record[self.field.factor];
        let log_determinant: f64 = self.field.diagonal().map(|entry| libm::log(factor[entry])).sum();
        factor.scale(libm::exp(-log_determinant / self.field.dimension as f64));
    }
}
