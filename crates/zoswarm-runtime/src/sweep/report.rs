//! This module turns a sweep's statistics into its results, as JSON and as tidy CSV.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};
use zoswarm_core::diagnosis::{LONG_OUTAGE_CODE, Warning};

use super::statistics::{Details, Moments, Point, PointDetails, Statistics, is_coarse};
use super::trial::{Measure, Prepared, Trial};
use crate::error::Result;
use crate::problem::refuse_taken_names;
use crate::store::{self, Folder, inert};
use crate::summary::Status;
use crate::version::VERSION;

const FORMAT: u32 = 1;
/// A CSV writer is made for each trial's row, so its buffer is small.
const ROW_BUFFER: usize = 256;
const TRIAL_COLUMNS: &str = "variant,seed,failure,rounds,objective,error,gap,squared_error,disagreement,jointly_connected,window,evaluations,messages,warnings";
const SUMMARY_COLUMNS: &str = "trials,failed,measure,error,error_low,error_high,median_error,squared_error,squared_error_low,squared_error_high,exponent,jointly_connected,evaluations,messages,window,enough_mixing,numbers";
const CURVE_COLUMNS: &str = "round,trials,error,error_low,error_high,q05,q25,q50,q75,q95,squared_error,squared_error_low,squared_error_high,mean_state_error,evaluations,numbers,messages";

/// Names the columns of a user's measure: its mean, and the ends of its interval.
fn measure_columns(name: &str) -> [String; 3] {
    ["", "_low", "_high"].map(|suffix| format!("{name}{suffix}"))
}

/// Refuses a measure whose columns would have the name of another column of a sweep.
pub(super) fn refuse_taken_columns(prepared: &Prepared) -> Result<()> {
    let own = [TRIAL_COLUMNS, SUMMARY_COLUMNS, CURVE_COLUMNS].into_iter().flat_map(|columns| columns.split(','));
    let mut all: Vec<String> = own.map(String::from).collect();
    all.extend(prepared.variant.values.iter().map(|(key, _)| key.clone()));
    all.extend(prepared.measure_names().iter().flat_map(|name| measure_columns(name)));
    let is_repeated = |column: &String| all.iter().filter(|other| *other == column).count() > 1;
    refuse_taken_names(&prepared.built.problem, |name| measure_columns(name).iter().any(is_repeated))
}

/// Returns the first line of `trials.csv`.
pub(super) fn trial_header(measures: &[String]) -> Vec<u8> {
    let mut line = Vec::new();
    let columns = TRIAL_COLUMNS.split(',').map(Into::into).chain(measures.iter().map(|name| inert(name)));
    csv::Writer::from_writer(&mut line).write_record(columns.map(String::from)).expect("a vector takes any write");
    line
}

/// These are the user's measures by name. One has no estimate if a trial had no finite value for it.
type Measures = BTreeMap<String, Option<Estimate>>;

fn estimate_measures(names: &[String], moments: &[Moments]) -> Measures {
    names.iter().enumerate().map(|(index, name)| (name.clone(), moments.get(index).and_then(Estimate::of))).collect()
}

/// An estimate is a mean with its 95% confidence interval, which needs at least two trials.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Estimate {
    pub mean: f64,
    pub low: Option<f64>,
    pub high: Option<f64>,
}

impl Estimate {
    fn of(moments: &Moments) -> Option<Self> {
        let mean = moments.mean;
        let margin = moments.margin();
        (moments.count > 0 && mean.is_finite()).then(|| Estimate {
            mean,
            low: margin.map(|margin| mean - margin),
            high: margin.map(|margin| mean + margin),
        })
    }

    fn cells(estimate: &Option<Estimate>) -> [Option<f64>; 3] {
        estimate.as_ref().map_or([None; 3], |estimate| [Some(estimate.mean), estimate.low, estimate.high])
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CurvePoint {
    pub(crate) round: u64,
    pub(crate) trials: u64,
    pub(crate) error: Option<Estimate>,
    /// These are the 5%, 25%, 50%, 75% and 95% quantiles of the error.
    pub(crate) quantiles: [Option<f64>; 5],
    pub(crate) squared_error: Option<Estimate>,
    /// This is the distance of the mean state from the optimum, which a run calls its error.
    #[serde(default)]
    pub(crate) mean_state_error: Option<Estimate>,
    /// A trial has by now taken this many samples on average, and sent as many numbers and messages as follow.
    #[serde(default)]
    pub(crate) evaluations: Option<f64>,
    #[serde(default)]
    pub(crate) numbers: Option<f64>,
    #[serde(default)]
    pub(crate) messages: Option<f64>,
    #[serde(default)]
    pub(crate) measures: Measures,
}

impl CurvePoint {
    fn of(
        round: u64,
        point: &Point,
        details: Option<&PointDetails>,
        numbers_in_message: f64,
        measures: &[String],
    ) -> Self {
        let quantiles = [0.05, 0.25, 0.5, 0.75, 0.95].map(|level| point.error.quantile(level));
        CurvePoint {
            round,
            trials: point.error.moments.count,
            error: Estimate::of(&point.error.moments),
            quantiles,
            squared_error: Estimate::of(&point.squared_error),
            mean_state_error: details.and_then(|it| Estimate::of(&it.mean_state_error)),
            evaluations: details.map(|it| it.evaluations.mean),
            numbers: details.map(|it| it.messages.mean * numbers_in_message),
            messages: details.map(|it| it.messages.mean),
            measures: estimate_measures(measures, details.map_or(&[], |it| &it.measures)),
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FailureReport {
    pub seed: u64,
    pub message: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct VariantReport {
    pub name: String,
    pub values: serde_json::Map<String, serde_json::Value>,
    pub trials: u64,
    pub failed: u64,
    pub failures: Vec<FailureReport>,
    pub measure: Measure,
    /// The measure is an objective that is maximised.
    #[serde(default)]
    pub is_higher_better: bool,
    pub error: Option<Estimate>,
    pub median_error: Option<f64>,
    /// This is the paper's R, the sum over agents of the squared distance from the optimum, at the last round.
    pub squared_error: Option<Estimate>,
    /// This is the slope of log R, or else of the log error, against the log round over the last nine tenths of the
    /// run.
    pub exponent: Option<f64>,
    pub(crate) disagreement: Option<Estimate>,
    /// This share of the trials was jointly connected.
    pub jointly_connected: f64,
    /// This share also had enough mixing after its outages.
    #[serde(default)]
    pub enough_mixing: Option<f64>,
    /// This is the median window of the trials that ended connected.
    #[serde(default)]
    pub window: Option<f64>,
    /// The rounds, evaluations, messages and numbers are means over the trials.
    pub(crate) rounds: f64,
    pub evaluations: f64,
    pub messages: f64,
    #[serde(default)]
    pub numbers: Option<f64>,
    #[serde(default)]
    pub measures: Measures,
    pub warnings: Vec<Warning>,
    /// This counts the trials that ended with each warning.
    pub trial_warnings: BTreeMap<String, u64>,
    /// This keeps the first message of each of those warnings.
    #[serde(default)]
    pub warning_examples: BTreeMap<String, String>,
    pub curve: Vec<CurvePoint>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SweepReport {
    format: u32,
    version: String,
    pub name: String,
    pub status: Status,
    pub trials: u64,
    pub seed: u64,
    pub(crate) seconds: f64,
    /// These name the user's measures, in the order in which they were given.
    #[serde(default)]
    pub measures: Vec<String>,
    pub variants: Vec<VariantReport>,
}

/// Fits the slope Σ (x − x̄) y / Σ (x − x̄)² by least squares, where x is the log round and y the log level. It needs
/// three points.
fn exponent(curve: &[CurvePoint], measure: Measure) -> Option<f64> {
    if measure == Measure::Objective {
        return None;
    }
    let last = curve.last()?.round;
    let level = |point: &CurvePoint| {
        point.squared_error.as_ref().or(point.error.as_ref()).map(|estimate| estimate.mean).filter(|mean| *mean > 0.0)
    };
    let late = curve
        .iter()
        .filter(|point| point.round > 0 && 10 * point.round >= last && (is_coarse(point.round) || point.round == last));
    let points: Vec<(f64, f64)> =
        late.filter_map(|point| Some(((point.round as f64).ln(), level(point)?.ln()))).collect();
    let center = points.iter().map(|point| point.0).sum::<f64>() / points.len() as f64;
    let mut rise = 0.0;
    let mut run = 0.0;
    for (x, y) in &points {
        rise += (x - center) * y;
        run += (x - center) * (x - center);
    }
    (points.len() > 2).then(|| rise / run)
}

impl VariantReport {
    fn new(prepared: &Prepared, statistics: &Statistics, details: &Details) -> Self {
        let len_today = prepared.built.problem.algorithm.numbers_sent() as f64;
        let numbers_in_message = if details.message_len.count == 0 { len_today } else { details.message_len.mean };
        let measures = prepared.measure_names();
        let curve: Vec<CurvePoint> = statistics
            .curve
            .iter()
            .map(|(&round, point)| {
                CurvePoint::of(round, point, details.curve.get(&round), numbers_in_message, &measures)
            })
            .collect();
        let unmixed = statistics.warnings.get(LONG_OUTAGE_CODE).copied().unwrap_or(0);
        let typed = |(key, text): &(String, String)| match serde_json::from_str(text) {
            Ok(value) if key != "variant" => (key.clone(), value),
            _ => (key.clone(), text.as_str().into()),
        };
        VariantReport {
            name: prepared.variant.label.clone(),
            values: prepared.variant.values.iter().map(typed).collect(),
            trials: statistics.trials,
            failed: statistics.failed,
            failures: statistics
                .failures
                .iter()
                .map(|(seed, message)| FailureReport { seed: *seed, message: message.clone() })
                .collect(),
            measure: prepared.measure,
            is_higher_better: prepared.measure == Measure::Objective && prepared.built.problem.units.maximize,
            error: Estimate::of(&statistics.last.error.moments),
            median_error: statistics.last.error.quantile(0.5),
            squared_error: Estimate::of(&statistics.last.squared_error),
            exponent: exponent(&curve, prepared.measure),
            disagreement: Estimate::of(&statistics.disagreement),
            jointly_connected: statistics.connected as f64 / statistics.trials.max(1) as f64,
            enough_mixing: Some(statistics.connected.saturating_sub(unmixed) as f64 / statistics.trials.max(1) as f64),
            window: details.window.quantile(0.5),
            rounds: statistics.rounds.mean,
            evaluations: statistics.evaluations.mean,
            messages: statistics.messages.mean,
            numbers: Some(statistics.messages.mean * numbers_in_message),
            measures: estimate_measures(&measures, &details.measures),
            warning_examples: details.examples.clone(),
            warnings: prepared.warnings.clone(),
            trial_warnings: statistics.warnings.clone(),
            curve,
        }
    }
}

pub(super) fn write_trial(out: &mut Vec<u8>, prepared: &Prepared, trial: &Trial) {
    let row = trial.rows.last().cloned().unwrap_or_default();
    let warnings: Vec<&str> = trial.warnings.iter().map(|warning| warning.code.as_str()).collect();
    let failure = trial.failure.as_deref().map(inert);
    let window = trial.window;
    let errors = (
        row.objective,
        if failure.is_none() { prepared.measure.of(&row, trial.agents) } else { None },
        row.gap,
        row.squared_error,
        row.disagreement,
    );
    let mut measures = row.measures.clone();
    measures.resize(prepared.built.problem.measures.len(), None);
    let cells = (
        inert(&prepared.variant.label),
        trial.seed,
        failure,
        row.round,
        errors,
        window.is_some(),
        window,
        row.evaluations,
        row.messages,
        warnings.join(" "),
        measures,
    );
    csv::WriterBuilder::new()
        .has_headers(false)
        .buffer_capacity(ROW_BUFFER)
        .from_writer(out)
        .serialize(cells)
        .expect("a vector takes any write");
}

impl SweepReport {
    pub(super) fn new(
        variants: &[Prepared],
        statistics: &[Statistics],
        details: &[Details],
        trials: u64,
        is_complete: bool,
        seconds: f64,
    ) -> Self {
        let all_failed = statistics.iter().all(|statistics| statistics.failed == statistics.trials);
        SweepReport {
            format: FORMAT,
            version: VERSION.into(),
            name: variants[0].name().into(),
            status: match (is_complete, all_failed) {
                (false, _) => Status::Interrupted,
                (true, true) => Status::Failed,
                (true, false) => Status::Completed,
            },
            trials,
            seed: variants[0].built.problem.seed,
            seconds,
            measures: variants[0].measure_names(),
            variants: variants
                .iter()
                .zip(statistics)
                .zip(details)
                .map(|((variant, statistics), details)| VariantReport::new(variant, statistics, details))
                .collect(),
        }
    }

    /// Tells whether any trial failed or has a warning.
    pub fn is_troubled(&self) -> bool {
        self.variants.iter().any(|it| it.failed > 0 || !it.trial_warnings.is_empty() || !it.warnings.is_empty())
    }

    /// Reads the `sweep.json` of a folder.
    ///
    /// # Errors
    ///
    /// It fails if the file is missing, damaged or of a newer format.
    pub fn load(folder: &Path) -> Result<Self> {
        store::read_json(&folder.join(store::SWEEP), FORMAT)
    }

    /// Writes `sweep.json`.
    ///
    /// # Errors
    ///
    /// It fails if `out` does.
    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        serde_json::to_writer_pretty(&mut *out, self)?;
        writeln!(out)
    }

    pub(super) fn save(&self, folder: &Folder) -> Result<()> {
        folder.write(store::SWEEP_SUMMARY, |out| self.write_summary(out))?;
        folder.write(store::SWEEP_CURVES, |out| self.write_curves(out))?;
        folder.write(store::SWEEP, |out| self.write_json(out))
    }

    /// Begins a CSV file whose rows start with the variant's name and the value of each varied key, and end with
    /// the user's measures.
    fn tidy<'a>(&self, out: &'a mut dyn Write, columns: &str) -> io::Result<csv::Writer<&'a mut dyn Write>> {
        let mut csv = csv::WriterBuilder::new().has_headers(false).from_writer(out);
        let taken = |key: &str| columns.split(',').any(|column| column == key);
        let keys = self.variants[0]
            .values
            .keys()
            .filter(|key| *key != "variant")
            .map(|key| if taken(key) { format!("scenario.{key}") } else { inert(key).into() });
        let measures = self.measures.iter().flat_map(|name| measure_columns(name)).map(|name| inert(&name).into());
        let own = columns.split(',').map(String::from);
        csv.write_record(["variant".to_owned()].into_iter().chain(keys).chain(own).chain(measures))?;
        Ok(csv)
    }

    fn measure_cells(&self, measures: &Measures) -> Vec<[Option<f64>; 3]> {
        self.measures.iter().map(|name| measures.get(name).map_or([None; 3], Estimate::cells)).collect()
    }

    fn labels(variant: &VariantReport) -> Vec<String> {
        let values = variant
            .values
            .iter()
            .filter(|(key, _)| *key != "variant")
            .map(|(_, value)| value.as_str().map_or_else(|| value.to_string(), String::from));
        [variant.name.clone()].into_iter().chain(values).map(|text| inert(&text).into_owned()).collect()
    }

    fn write_summary(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut csv = self.tidy(out, SUMMARY_COLUMNS)?;
        for it in &self.variants {
            let errors = (Estimate::cells(&it.error), it.median_error, Estimate::cells(&it.squared_error), it.exponent);
            csv.serialize((
                Self::labels(it),
                it.trials,
                it.failed,
                it.measure,
                errors,
                it.jointly_connected,
                it.evaluations,
                it.messages,
                it.window,
                it.enough_mixing,
                it.numbers,
                self.measure_cells(&it.measures),
            ))?;
        }
        csv.flush()
    }

    fn write_curves(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut csv = self.tidy(out, CURVE_COLUMNS)?;
        for variant in &self.variants {
            for it in &variant.curve {
                csv.serialize((
                    Self::labels(variant),
                    it.round,
                    it.trials,
                    Estimate::cells(&it.error),
                    it.quantiles,
                    Estimate::cells(&it.squared_error),
                    (it.mean_state_error.as_ref().map(|error| error.mean), it.evaluations, it.numbers, it.messages),
                    self.measure_cells(&it.measures),
                ))?;
            }
        }
        csv.flush()
    }
}
