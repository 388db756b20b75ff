//! This search finds how far a key can go before the median trial misses a target. Every value gets the same seeds.
//!
//! A value with m misses in n trials is sure if |2m − n| > 1.96 √n. That is the sign test at 95%, in its normal
//! approximation.

use zoswarm_scenario::{Hosting, Scenario};

use super::report::{Answer, Finding, Point, Raised, Trend};
use super::target::{Scorer, Target, allow_interruption};
use crate::controls::{Controls, Notice};
use crate::engine::Parallelism;
use crate::error::Result;
use crate::store;
use crate::sweep::Measure;

/// The range is first tried at the ends of this many equal parts, which shows a trend that is not monotone.
const PARTS: u64 = 8;
/// The part with the threshold is then halved this often, down to a thousandth of the range. Whole numbers go on until
/// they are adjacent.
const BISECTIONS: u64 = 7;
/// A positive range whose ends are this far apart is divided by ratios.
const LOGARITHMIC: f64 = 100.0;
/// This is the standard normal quantile of a 95% interval.
const SURE: f64 = 1.96;
/// A whole number below this is exact as a float, and is written without a fraction.
const LARGEST_WHOLE: f64 = 1e15;
const MOST_DECIMALS: f64 = 300.0;

pub(super) struct Range {
    key: String,
    low: f64,
    high: f64,
}

impl std::str::FromStr for Range {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let number = |text: &str| text.trim().parse::<f64>().ok().filter(|number| number.is_finite());
        let parse = || {
            let (key, ends) = text.split_once('=')?;
            let (low, high) = ends.split_once("..")?;
            Some(Range { key: key.trim().into(), low: number(low)?, high: number(high)? })
        };
        parse().filter(|range| range.low < range.high).ok_or_else(|| {
            format!("cannot raise `{text}`: expected KEY=LOW..HIGH with LOW below HIGH, such as fault.probability=0..1")
        })
    }
}

struct Search<'a> {
    scenario: &'a Scenario,
    range: &'a Range,
    is_whole: bool,
    target: Target,
    trials: u64,
    parallelism: Parallelism,
    controls: &'a Controls,
    /// The points tried so far are in the order of their values.
    points: Vec<Point>,
    measure: Option<Measure>,
}

pub(super) fn find(
    scenario: &Scenario,
    range: &Range,
    target: Target,
    trials: u64,
    parallelism: Parallelism,
    controls: &Controls,
) -> Result<Answer> {
    let mut search = Search {
        scenario,
        range,
        is_whole: false,
        target,
        trials,
        parallelism,
        controls,
        points: Vec::new(),
        measure: None,
    };
    let build = |value: f64| crate::problem::build(&search.with_value(value)?, Hosting::Everyone);
    build(range.low)?;
    build(range.high)?;
    // Only the scenario knows whether the key takes fractions.
    search.is_whole = range.low.fract() == 0.0 && range.high.fract() == 0.0 && build(range.low + 0.5).is_err();
    allow_interruption(search.run())?;

    let mut scenarios = Vec::new();
    if let Some(point) = search.points.iter().find(|point| !point.met) {
        let mut failing = search.with_value(point.value)?;
        failing.set_whole("seed", point.seed)?;
        scenarios.push((store::SCENARIO, failing));
    }
    Ok(Answer { finding: Finding::Raised(search.conclude()), scenarios })
}

impl Search<'_> {
    fn with_value(&self, value: f64) -> Result<Scenario> {
        let mut scenario = self.scenario.clone();
        let text =
            if value.fract() == 0.0 && value.abs() < LARGEST_WHOLE { value.to_string() } else { format!("{value:?}") };
        scenario.set(&format!("{}={text}", self.range.key), "--raise")?;
        Ok(scenario)
    }

    fn is_logarithmic(&self) -> bool {
        self.range.low > 0.0 && self.range.high >= LOGARITHMIC * self.range.low
    }

    /// Returns the value at a `share` of the way, with no more digits than tell it from its neighbours.
    fn between(&self, low: f64, high: f64, share: f64) -> f64 {
        let value = if self.is_logarithmic() { low * libm::pow(high / low, share) } else { low + share * (high - low) };
        let decimals =
            if self.is_whole { 0.0 } else { (1.0 - libm::log10(value - low)).ceil().clamp(0.0, MOST_DECIMALS) };
        format!("{value:.*}", decimals as usize).parse().unwrap_or(value).clamp(low, high)
    }

    fn run(&mut self) -> Result<()> {
        let Range { low, high, .. } = *self.range;
        self.try_value(low)?;
        self.try_value(high)?;
        for part in 1..PARTS {
            self.try_value(self.between(low, high, part as f64 / PARTS as f64))?;
        }
        let bisections = if self.is_whole { u64::BITS.into() } else { BISECTIONS };
        for _ in 0..bisections {
            let Some([met, missed]) = self.bracket() else { break };
            self.try_value(self.between(met, missed, 0.5))?;
        }
        Ok(())
    }

    /// Returns the value before the first that missed the target, and that first one.
    fn bracket(&self) -> Option<[f64; 2]> {
        let missed = self.points.iter().position(|point| !point.met)?;
        Some([self.points[missed.checked_sub(1)?].value, self.points[missed].value])
    }

    fn try_value(&mut self, value: f64) -> Result<()> {
        let Err(place) = self.points.binary_search_by(|point| point.value.total_cmp(&value)) else { return Ok(()) };
        let done = self.points.len() as u64;
        self.controls.notify(Notice::Progress {
            done,
            total: (PARTS + 1 + BISECTIONS).max(done + 1),
            disagreement: None,
        });
        let scorer = Scorer::new(self.with_value(value)?, self.target, true)?;
        let scores = scorer.score_all(self.trials, self.parallelism, self.controls)?;
        let misses: Vec<u64> =
            (0..self.trials).filter(|&trial| self.target.is_missed(scores[trial as usize])).collect();
        self.measure = scores[0].error.map(|_| scorer.prepared.measure);
        let point = Point {
            value,
            met: 2 * (misses.len() as u64) < self.trials,
            misses: misses.len() as u64,
            error: finite_median(scores.iter().filter_map(|score| score.error).collect()),
            window: finite_median(scores.iter().map(|score| score.window).collect()),
            seed: scorer.prepared.built.problem.seed.wrapping_add(misses.first().copied().unwrap_or(0)),
        };
        self.points.insert(place, point);
        Ok(())
    }

    fn conclude(self) -> Raised {
        let interval = self.bracket();
        let met = self.points.iter().filter(|point| point.met).count();
        let trend = match met {
            0 => Trend::AlwaysMissed,
            _ if met == self.points.len() => Trend::AlwaysMet,
            _ if self.points[..met].iter().all(|point| point.met) => Trend::Monotone,
            _ => Trend::NotMonotone,
        };
        // The sign test tells whether other seeds would put the median on the same side.
        let trials = self.trials as f64;
        let is_sure = |point: &&Point| (2.0 * point.misses as f64 - trials).abs() > SURE * trials.sqrt();
        let sure_interval = interval.map(|[met, missed]| {
            let mut sure = self.points.iter().filter(is_sure);
            let low = sure.clone().rfind(|point| point.met && point.value <= met);
            let high = sure.find(|point| !point.met && point.value >= missed);
            [low.map_or(self.range.low, |point| point.value), high.map_or(self.range.high, |point| point.value)]
        });
        Raised {
            key: self.range.key.clone(),
            range: [self.range.low, self.range.high],
            is_logarithmic: self.is_logarithmic(),
            trials: self.trials,
            measure: self.measure,
            trend,
            threshold: interval.map(|[met, _]| met),
            interval,
            sure_interval,
            points: self.points,
        }
    }
}

/// Returns the median if it is finite. Of two middle values it takes the upper, as a tie counts as a miss.
fn finite_median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().filter(|median| median.is_finite())
}
