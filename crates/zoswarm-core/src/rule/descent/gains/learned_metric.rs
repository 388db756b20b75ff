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
    "Learn the coordinates' scales (diagonal) or their correlations too (full); auto is none with a fixed gain or a program's own set",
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
            // To project in a metric takes dozens of a user's projections, and goes wrong unless those are exact.
            _ if setup.has_supplied_set => MetricForm::None,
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
        // The more share a stretch, the larger it may be, since mixing averages out what is chance. A full metric has
        // more entries for each estimate in more dimensions, and so must learn more slowly.
        let sweep = self.field.dimension as f64 + TUNING.extra_rounds;
        let share_of_rate = match self.learned {
            MetricForm::None => return,
            MetricForm::Diagonal => (evidence.sharers / 2.0).min(2.0),
            MetricForm::Full => (2.0 * evidence.sharers / (sweep + 2.0)).min(1.0),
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::draw::fill_normal;
    use crate::network::OwnLinks;
    use crate::random::Stream;
    use crate::record::Fields;

    const PHASE: Phase = Phase { round: 1, epoch_len: 8.0, ends_epoch: false, last_end: 0, cooling: 1.0 };

    /// Starts a metric of two dimensions as the Euclidean one, and lets `teach` change it. Returns how much longer a
    /// step is along the second coordinate than along the first.
    fn ratio_after(form: MetricForm, teach: impl FnOnce(&LearnedMetric, &mut Record)) -> f64 {
        let mut fields = Fields::new(2);
        let field = MetricField { factor: fields.sent_array(FACTOR, form.len(2)), form, dimension: 2 };
        let innovations = fields.kept_struct(INNOVATIONS);
        let learned =
            LearnedMetric { field, innovations, learned: form, baseline: 0.0, agents: 1.0, rounds_at_full_rate: 1.0 };
        let layout = fields.into_layout().unwrap();
        let mut numbers = vec![0.0; layout.sent_len + layout.kept_len];
        let mut record = Record::new(&mut numbers, &layout, OwnLinks::default());
        learned.start(&mut record, &[1.0, 1.0]);
        teach(&learned, &mut record);
        let scales = field.metric_in(record.sent()).scales();
        scales[1] / scales[0]
    }

    /// The gradient varies a hundred times as much along the first coordinate.
    fn teach_innovations(learned: &LearnedMetric, record: &mut Record, noise_variance: f64) {
        let mut stream = Stream::default();
        for _ in 0..3000 {
            let mut draw = [0.0; 2];
            fill_normal(&mut draw, &mut stream);
            let innovation = &learned.field.metric_in(record.sent()).whiten_gradient(&[100.0 * draw[0], draw[1]]);
            learned.learn_from_step(record, Evidence { innovation, noise_variance, walls: None, sharers: 0.1 }, PHASE);
        }
    }

    #[test]
    fn innovations_teach_the_metric_in_which_they_are_alike_in_all_directions() {
        for form in [MetricForm::Diagonal, MetricForm::Full] {
            let ratio = ratio_after(form, |learned, record| teach_innovations(learned, record, 0.0));
            assert!((70.0..140.0).contains(&ratio), "{}: {ratio}", form.name());
        }
    }

    #[test]
    fn innovations_that_are_mostly_noise_teach_nothing() {
        assert_eq!(ratio_after(MetricForm::Full, |learned, record| teach_innovations(learned, record, 1e6)), 1.0);
    }

    #[test]
    fn a_displacement_lengthens_steps_along_it_and_less_so_late_in_a_run() {
        let ratio_in = |round| {
            ratio_after(MetricForm::Full, |learned, record| {
                learned.learn_from_drift(record, &Vector::from([0.0, 7.0]), Phase { round, ..PHASE });
            })
        };
        assert!((ratio_in(1) - libm::exp(TUNING.drift_rate / 2.0)).abs() < 1e-14);
        assert!((ratio_in(10) - libm::exp(TUNING.drift_rate / 20.0)).abs() < 1e-14);
    }
}
