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
//! Agents send its Cholesky factor and mix that. A mean of such factors is one too, so no agent ever factorises.

use zoswarm_document::Result;
use zoswarm_document::keys::{Key, Type, key};

use super::drift::IDEAL_PERSISTENCE;
use super::mean_square::MeanSquare;
use crate::gain::Gain;
use crate::limits;
use crate::metric;
use crate::plan::Phase;
use crate::record::{Kept, Record, Sent};
use crate::rule::metric_field::{MetricField, MetricForm};
use crate::rule::setup::RuleSetup;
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
/// The mean square of innovations is over about ten rounds.
const SIZE_RATE: f64 = 0.1;
/// An agent learns at the full rate if its innovations' mean square is at least this share of the swarm's. One
/// with a faint objective has less to say about the sum.
const FULL_SAY: f64 = 0.5;
/// Innovations teach nothing once this share of their mean square is noise, which has no shape.
const DROWNED: f64 = 0.5;
/// Then nothing holds drift in check either, so it counts at only this share. It is fitted.
const DROWNED_DRIFT: f64 = 0.2;
/// No force counts as more than this many times the mean square, so that an outlier cannot skew the metric.
const LARGEST_WEIGHT: f64 = 3.0;
/// Stretching along a random direction does nothing on average, so taking this off a weight only lowers the
/// variance. The best value is a little under the mean weight, 1.
const BASELINE: f64 = 0.8;
/// The walls' force stretches the metric with this weight, which turns steps away from a blocked direction. It is fitted.
const WALLS: f64 = 0.1;
/// A persistence counts as at most this many times the ideal one. It is fitted.
const LARGEST_DRIFT_WEIGHT: f64 = 2.0;
/// Rates hold for this many rounds for each entry of a full metric, and then fall as `1/k`. It is fitted.
const ROUNDS_FOR_ENTRY: f64 = 20.0;
/// One stretch changes a diagonal entry by a factor of 2 at most.
const LARGEST_HALF_LOG_CHANGE: f64 = 0.3;

/// The stretches that evidence of weight 1 causes. All are fitted.
struct Rates {
    /// An innovation stretches this much for each agent pooled, since mixing averages out what is chance.
    force: f64,
    /// It stretches no more than this, since faster learning is unstable.
    fastest_force: f64,
    drift: f64,
}

impl Rates {
    fn of(form: MetricForm, dimension: f64) -> Self {
        match form {
            MetricForm::Full => Rates { force: 0.45 / (dimension + 2.0), fastest_force: 0.4, drift: 0.7 },
            // A stretch is spread over m entries and not m², so it can be m times as large.
            MetricForm::Diagonal | MetricForm::None => Rates { force: 0.2, fastest_force: 1.0, drift: 0.1 * dimension },
        }
    }
}

/// What one step shows of the objective's shape. The vectors are whitened.
pub(super) struct Evidence<'a> {
    pub innovation: &'a Vector,
    /// This much of the innovation's mean square is due to the samples' noise.
    pub noise_variance: f64,
    /// This is the force with which the set's boundary held the step back, if it did.
    pub walls: Option<&'a Vector>,
    /// The evidence of this many agents reaches this one within an epoch.
    pub pooled_agents: f64,
}

pub(super) struct LearnedMetric {
    pub field: MetricField,
    /// These are the mean squares of the swarm's innovations and of the agent's own.
    swarm_square: Sent<MeanSquare>,
    own_square: Kept<MeanSquare>,
    /// This runs from 0, where innovations are drowned in noise, to 1.
    signal: Kept<f64>,
    /// A short run learns only the diagonal of a full metric. The field's form must not depend on the length of the run.
    learned: MetricForm,
    rates: Rates,
    baseline: f64,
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
        let factor = setup.fields.sent_array("metric", form.len(setup.dimension));
        let swarm_square = setup.fields.sent_struct("size of innovations");
        let weight = setup.fields.sent_struct("trust");
        let field = MetricField { factor, weight, form, dimension: setup.dimension };
        setup.profile.metric = Some(field);
        let learned = if form == MetricForm::Full && setup.has_few_estimates() && setup.table.get("metric").is_none() {
            MetricForm::Diagonal
        } else {
            form
        };
        LearnedMetric {
            field,
            swarm_square,
            own_square: setup.fields.kept_struct("own size of innovations"),
            signal: setup.fields.kept_struct("signal"),
            learned,
            rates: Rates::of(learned, setup.dimension as f64),
            baseline: if setup.has_random_directions { BASELINE } else { 0.0 },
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
        if self.field.form == MetricForm::None {
            return;
        }
        let square = evidence.innovation.squared_norm();
        record[self.own_square].add(square, SIZE_RATE);
        record[self.swarm_square].add(square, SIZE_RATE);
        let Some(own_square) = record[self.own_square].get() else { return };
        let Some(swarm_square) = record[self.swarm_square].get() else { return };

        let say = (own_square / swarm_square / FULL_SAY).min(1.0);
        let signal = (1.0 - evidence.noise_variance / own_square / DROWNED).max(0.0);
        record[self.signal] = signal;
        let full_rate = (self.rates.force * evidence.pooled_agents).min(self.rates.fastest_force);
        let rate = full_rate * self.slowing(phase) * say * signal;

        let weight = |square: f64| (square / own_square).min(LARGEST_WEIGHT);
        self.stretch(record, evidence.innovation, square, rate * (weight(square) - self.baseline));
        if let Some(walls) = evidence.walls {
            let square = walls.squared_norm();
            self.stretch(record, walls, square, rate * WALLS * weight(square));
        }
    }

    /// Lengthens steps along the swarm's whitened `displacement`.
    pub(crate) fn learn_from_drift(&self, record: &mut Record, displacement: &Vector, persistence: f64, phase: Phase) {
        let drift_weight = (persistence / IDEAL_PERSISTENCE).clamp(1.0, LARGEST_DRIFT_WEIGHT);
        let weight = drift_weight * record[self.signal].max(DROWNED_DRIFT);
        self.stretch(
            record,
            displacement,
            displacement.squared_norm(),
            -self.rates.drift * self.slowing(phase) * weight,
        );
        self.normalise(record);
    }

    /// Returns the share of the rates that is left. Learning dies down, since agents whose metrics differ pull towards
    /// different optima.
    fn slowing(&self, phase: Phase) -> f64 {
        let side = self.field.dimension as f64 + 2.0;
        (ROUNDS_FOR_ENTRY * side * side / phase.round as f64).min(1.0) * phase.cooling
    }

    /// Multiplies the metric by `exp(log_factor)` along a whitened `direction`, whose length has this `square`.
    fn stretch(&self, record: &mut Record, direction: &Vector, square: f64, log_factor: f64) {
        if log_factor == 0.0 || !square.is_normal() {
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
            MetricForm::Full => metric::stretch(factor, &axis, log_factor),
        }
    }

    /// Scales the determinant back to 1, from which mixing raises it.
    fn normalise(&self, record: &mut Record) {
        let factor = &mut record[self.field.factor];
        let log_determinant: f64 = self.field.diagonal().map(|entry| libm::log(factor[entry])).sum();
        factor.scale(libm::exp(-log_determinant / self.field.dimension as f64));
    }
}
