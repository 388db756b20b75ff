//! Learns a metric in which the objective is about as steep in every direction.
//!
//! Where the gradient varies much, the metric grows, so that steps and probes shorten there. Where the swarm has
//! moved, it shrinks. The two balance when it is in proportion to the curvature. Its determinant stays 1, so it has no
//! say in the overall length of a step.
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
use crate::vector::{self, Scratch, Width};

const CHOICES: [(&str, Option<MetricForm>); 4] = [
    ("auto", None),
    (MetricForm::None.name(), Some(MetricForm::None)),
    (MetricForm::Diagonal.name(), Some(MetricForm::Diagonal)),
    (MetricForm::Full.name(), Some(MetricForm::Full)),
];

pub const METRIC: Key = key(
    "metric",
    Type::Choice(&CHOICES),
    "Learn the coordinates' scales (diagonal) or their correlations too (full); auto is none with a fixed gain",
);

/// A full metric takes time, memory and samples in the square of the dimension, so `auto` is diagonal above this.
const LARGEST_FULL: usize = 32;

/// Keeps squares of the factor within the range of a float.
const WIDEST_RATIO: f64 = 1e100;
/// The mean square of innovations is over about ten rounds.
const SIZE_RATE: f64 = 0.1;
/// An agent learns at the full rate if its innovations' mean square is at least this share of the swarm's. One
/// with a faint objective has less to say about the sum.
const FULL_SAY: f64 = 0.5;
/// Innovations teach nothing once this share of their mean square is noise, which has no shape.
const DROWNED: f64 = 0.5;
/// Then nothing holds drift in check either, so it counts at only this share. Fitted.
const DROWNED_DRIFT: f64 = 0.2;
/// No force counts as more than this many times the mean square, so that an outlier cannot skew the metric.
const LARGEST_WEIGHT: f64 = 3.0;
/// Stretching along a random direction does nothing on average, so taking this off a weight only lowers the
/// variance. The best value is a little under the mean weight, 1.
const BASELINE: f64 = 0.8;
/// The weight of the walls' force. It makes the directions that a wall blocks stiff, and frees the step. Fitted.
const WALLS: f64 = 0.1;
/// A persistence counts as at most this many times the ideal one. Fitted.
const LARGEST_DRIFT_WEIGHT: f64 = 2.0;
/// Rates hold for this many rounds for each entry of a full metric, and then fall as `1/k`. Fitted.
const ROUNDS_FOR_ENTRY: f64 = 20.0;
/// One stretch changes a diagonal entry by a factor of 2 at most.
const LARGEST_HALF_LOG_CHANGE: f64 = 0.3;

/// Logarithms of the factors by which evidence of weight 1 stretches the metric. All are fitted.
struct Rates {
    /// For each agent pooled, since mixing averages out their chance.
    force: f64,
    /// Faster learning is unstable.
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

/// One round's evidence, whitened. The vectors are overwritten.
pub struct Forces<'a> {
    /// How the estimate differed from the mean of earlier ones.
    pub innovation: &'a mut [f64],
    /// The part of its mean square that is due to the samples' noise.
    pub noise_variance: f64,
    pub walls: Option<&'a mut [f64]>,
}

pub struct LearnedMetric {
    pub field: MetricField,
    /// Mean squares of innovations.
    swarm_square: Sent<MeanSquare>,
    own_square: Kept<MeanSquare>,
    /// From 0 where innovations are drowned in noise, to 1.
    signal: Kept<f64>,
    /// It may be less than the form in use, which must not depend on the length of the run.
    learned: MetricForm,
    rates: Rates,
    baseline: f64,
}

impl LearnedMetric {
    pub fn read_form(setup: &RuleSetup) -> Result<MetricForm> {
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

    pub fn new(setup: &mut RuleSetup, form: MetricForm) -> Self {
        let factor = setup.fields.sent_block("metric", form.len(setup.dimension));
        let swarm_square = setup.fields.sent_struct("size of innovations");
        let field = MetricField { factor, weight: setup.fields.sent_struct("trust"), form, dimension: setup.dimension };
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

    /// Starts as the metric in which all coordinates have the same range.
    pub fn start(&self, record: &mut Record, ranges: &[f64]) {
        let widest = vector::max_abs(ranges);
        let factor = record.numbers_mut(self.field.factor);
        for (entry, range) in self.field.diagonal().zip(ranges) {
            factor[entry] = (widest / range).min(WIDEST_RATIO);
        }
        self.normalise(record);
    }

    #[inline(always)]
    pub fn learn_from_forces(
        &self,
        width: impl Width,
        record: &mut Record,
        forces: Forces,
        phase: Phase,
        pooled_agents: f64,
        scratch: &mut Scratch,
    ) {
        if self.field.form == MetricForm::None {
            return;
        }
        let square = width.dot(forces.innovation, forces.innovation);
        let smooth = |mean: &mut MeanSquare| {
            mean.add(square, SIZE_RATE);
            mean.get()
        };
        let squares = smooth(record.get_mut(self.own_square)).zip(smooth(record.get_mut(self.swarm_square)));
        let Some((own_square, swarm_square)) = squares else { return };
        let say = (own_square / swarm_square / FULL_SAY).min(1.0);
        let signal = (1.0 - forces.noise_variance / own_square / DROWNED).max(0.0);
        *record.get_mut(self.signal) = signal;
        let fastest = (self.rates.force * pooled_agents).min(self.rates.fastest_force);
        let rate = fastest * self.slowing(phase) * say * signal;
        let weight = |square: f64| (square / own_square).min(LARGEST_WEIGHT);
        self.stretch(record, forces.innovation, rate * (weight(square) - self.baseline), scratch);
        if let Some(walls) = forces.walls {
            self.stretch(record, walls, rate * WALLS * weight(vector::dot(walls, walls)), scratch);
        }
    }

    /// Lengthens steps along the swarm's whitened `displacement`, which is overwritten.
    pub fn learn_from_drift(
        &self,
        record: &mut Record,
        displacement: &mut [f64],
        persistence: f64,
        phase: Phase,
        scratch: &mut Scratch,
    ) {
        let weight = (persistence / IDEAL_PERSISTENCE).clamp(1.0, LARGEST_DRIFT_WEIGHT);
        let weight = weight * record.get(self.signal).max(DROWNED_DRIFT);
        self.stretch(record, displacement, -self.rates.drift * self.slowing(phase) * weight, scratch);
        self.normalise(record);
    }

    /// Learning dies down, since agents whose metrics differ pull towards different optima.
    fn slowing(&self, phase: Phase) -> f64 {
        let side = self.field.dimension as f64 + 2.0;
        (ROUNDS_FOR_ENTRY * side * side / phase.round as f64).min(1.0) * phase.cooling
    }

    /// Multiplies the metric by `exp(log_factor)` along `axis`, and keeps its determinant.
    fn stretch(&self, record: &mut Record, axis: &mut [f64], log_factor: f64, scratch: &mut Scratch) {
        if log_factor == 0.0 {
            return;
        }
        let square = vector::dot(axis, axis);
        if !square.is_normal() {
            return;
        }
        vector::scale(axis, 1.0 / square.sqrt());
        let dimension = self.field.dimension;
        let axis = &axis[..dimension];
        let factor = record.numbers_mut(self.field.factor);
        match self.learned {
            MetricForm::None => {}
            MetricForm::Diagonal => {
                for (entry, along) in self.field.diagonal().zip(axis) {
                    let half = 0.25 * log_factor * (along * along - 1.0 / dimension as f64);
                    let half = half.clamp(-LARGEST_HALF_LOG_CHANGE, LARGEST_HALF_LOG_CHANGE);
                    // Padé's form of exp(2 × half), which is much cheaper.
                    factor[entry] = factor[entry] * (1.0 + half) / (1.0 - half);
                }
            }
            MetricForm::Full => metric::stretch(factor, axis, log_factor, scratch.uncleared(2 * dimension)),
        }
    }

    /// Scales the determinant back to 1, from which mixing raises it.
    fn normalise(&self, record: &mut Record) {
        let factor = record.numbers_mut(self.field.factor);
        let log_determinant: f64 = self.field.diagonal().map(|entry| libm::log(factor[entry])).sum();
        vector::scale(factor, libm::exp(-log_determinant / self.field.dimension as f64));
    }
}
