//! This module puts a run or a sweep into plain words, so that the terminal and the report say the same.

use zoswarm_core::coupling::Sense;
use zoswarm_runtime::observe::{Outliers, Ranking};
use zoswarm_runtime::sweep::{Estimate, Measure, SweepReport, VariantReport};
use zoswarm_runtime::{
    AlgorithmReport, ConnectivityReport, CouplingReport, DEFAULT_RULE, Figure, NO_METRIC, OWN_STEP, Status, Summary,
};

use crate::words::{counted, duration, grouped, inert, list, rounded, vector};

const MOST_OUTAGES_LISTED: usize = 6;
const MOST_COUPLINGS_LISTED: usize = 20;
/// A price below this share of a coupling's greatest is shown as 0.
const NEGLIGIBLE_PRICE: f64 = 1e-6;
/// An outage is said to slow the mixing if it outlasts the rounds that halve the disagreement, divided by this.
const LONG_OUTAGE_DIVISOR: u64 = 10;
/// In that comparison, the halving counts as at least this many rounds.
const SHORTEST_HALVING: u64 = 100;

/// The rate is measured over a few thousand rounds, which cannot tell a halving that takes longer than this from none.
const LONGEST_HALVING: u64 = 1_000_000;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Tone {
    Good,
    Doubtful,
    Bad,
}

pub(crate) fn headline(summary: &Summary) -> (Tone, String) {
    let has = |code: &str| summary.warnings.iter().any(|warning| warning.code == code);
    let rounds = counted(summary.rounds, "round");
    let is_shared = summary.solution.is_some();
    let symptoms = [
        ("empty-intersection", "the agents' constraints exclude each other"),
        ("infeasible-limits", "the limits cannot be met"),
        ("not-jointly-connected", "the network is split"),
        ("no-consensus", if is_shared { "the agents disagree" } else { "the agents disagree on the prices" }),
        (
            "infeasible",
            if is_shared { "the solution breaks a constraint" } else { "the agents' choices break a limit" },
        ),
        ("stalled", "the swarm stopped short of the optimum"),
    ];
    match (summary.status, symptoms.into_iter().find(|(code, _)| has(code))) {
        (Status::Failed, _) => (Tone::Bad, format!("Failed after {rounds}.")),
        (Status::Interrupted, _) => (Tone::Doubtful, format!("Interrupted after {rounds}.")),
        (_, Some((_, cause))) => (Tone::Bad, format!("Did not converge in {rounds}: {cause}.")),
        (status, None) => {
            let ending = match status {
                Status::Converged => format!("Met the tolerance after {rounds}"),
                Status::Budget => format!("Used up its budget after {rounds}"),
                _ => format!("Completed {rounds}"),
            };
            match summary.warnings.len() as u64 {
                _ if summary.rounds == 0 => (Tone::Doubtful, format!("{ending}.")),
                0 if summary.varying => (Tone::Good, format!("{ending}, following an objective that changes.")),
                0 if !summary.couplings.is_empty() && summary.network.agents > 1 => {
                    (Tone::Good, format!("{ending}; the limits are met, and the agents agree on the prices."))
                }
                0 if summary.network.agents == 1 || !is_shared => (Tone::Good, format!("{ending}, and has settled.")),
                _ if has("unverified") => {
                    (Tone::Doubtful, format!("{ending}, too few to tell whether it has settled."))
                }
                0 => (Tone::Good, format!("{ending}, and the agents agree.")),
                warnings => (Tone::Doubtful, format!("{ending}, with {}.", counted(warnings, "warning"))),
            }
        }
    }
}

pub(crate) fn subtitle(summary: &Summary) -> String {
    let agents = counted(summary.network.agents as u64, "agent");
    let links = counted(summary.network.links as u64, "link");
    format!(
        "{}: {agents}, {links}, {}, seed {}",
        summary.name,
        counted(summary.dimension as u64, "dimension"),
        summary.seed
    )
}

/// Each fact is a label and its text.
pub(crate) type Facts = Vec<(&'static str, String)>;

pub(crate) fn network_facts(connectivity: &ConnectivityReport) -> Facts {
    let ids = |ids: &[String]| list(ids.iter().cloned());
    let groups =
        || list(connectivity.components.iter().map(|group| format!("{{{}}}", ids(group).replace(" and ", ", "))));
    let mut facts = vec![match connectivity.window {
        Some(1) => ("network", "connected in every round".to_owned()),
        Some(window) => {
            let doubt =
                if connectivity.enough_mixing == Some(false) { ", which is too seldom for this run" } else { "" };
            ("network", format!("jointly connected over every {} rounds{doubt}", grouped(window)))
        }
        None if connectivity.components.is_empty() => ("network", "no round was played".to_owned()),
        None => ("network", format!("split into {}", groups())),
    }];
    if let Some(outage) = &connectivity.longest_outage {
        let when = if outage.rounds == 1 {
            format!("round {}", outage.from)
        } else {
            format!("rounds {} to {}", outage.from, outage.until)
        };
        facts.push((
            "longest outage",
            format!(
                "{when}, cutting off agent{} {}",
                if outage.cut_off.len() == 1 { "" } else { "s" },
                ids(&outage.cut_off)
            ),
        ));
    }
    if connectivity.outages.len() > 1 {
        let spans = connectivity.outages.iter().map(|it| format!("{}–{}", it.from, it.until));
        facts.push((
            "outages",
            match connectivity.outages.len() {
                count if connectivity.outages_truncated => format!("{count} or more"),
                count @ ..=MOST_OUTAGES_LISTED => format!("{count}, in rounds {}", list(spans)),
                count => count.to_string(),
            },
        ));
    }
    if let Some(rate) = connectivity.mixing_rate.filter(|rate| connectivity.jointly_connected && *rate < 1.0) {
        let halving = (0.5f64.ln() / rate.ln()).max(1.0).round() as u64;
        if halving > LONGEST_HALVING {
            facts.push(("mixing", "too slow to be measured".into()));
            return facts;
        }
        let is_slowed = connectivity
            .longest_outage
            .as_ref()
            .is_some_and(|outage| LONG_OUTAGE_DIVISOR * outage.rounds > halving.max(SHORTEST_HALVING));
        let remark = if is_slowed { ", outages included" } else { "" };
        facts.push(("mixing", format!("halves disagreement in about {}{remark}", counted(halving, "round"))));
    }
    facts
}

fn solution(summary: &Summary, point: &[f64]) -> String {
    if summary.parameters.is_empty() {
        return vector(point, summary.dimension, 5);
    }
    let shown = |value: &serde_json::Value| match value.as_f64() {
        Some(number) if value.is_f64() => rounded(number, 5),
        _ => value.to_string(),
    };
    list(summary.parameters.iter().map(|(name, value)| format!("{name} = {}", shown(value))))
}

/// Describes a coupling. Of several limits it shows the one that is missed most, or else the dearest.
fn coupling(name: &str, report: &CouplingReport) -> String {
    let [totals, limits, violations, prices] =
        [&report.total, &report.limit, &report.violation, &report.price].map(Figure::numbers);
    let kind = match report.kind {
        Sense::Equal => "equal to",
        Sense::AtMost => "at most",
        Sense::AtLeast => "at least",
    };
    let rows = totals.iter().zip(limits).zip(violations.iter().zip(prices)).enumerate();
    let worst = rows.max_by(|(_, (_, a)), (_, (_, b))| a.0.total_cmp(b.0).then(a.1.abs().total_cmp(&b.1.abs())));
    let Some((index, ((total, limit), (_, price)))) = worst else { return inert(name) };
    let figures = format!("total {}, to be {kind} {}", rounded(*total, 6), rounded(*limit, 6));
    if totals.len() == 1 {
        return format!("{}: {figures}; price {}", inert(name), rounded(*price, 5));
    }
    let [least, greatest] = [f64::min, f64::max].map(|pick| prices.iter().copied().fold(*price, pick));
    // The price of a slack limit only tends to 0.
    let negligible = NEGLIGIBLE_PRICE * least.abs().max(greatest.abs());
    let [least, greatest] =
        [least, greatest].map(|price| rounded(if price.abs() < negligible { 0.0 } else { price }, 4));
    let (count, number) = (totals.len(), index + 1);
    format!(
        "{}: {count} limits with prices from {least} to {greatest}; number {number} is tightest, with {figures}",
        inert(name)
    )
}

pub(crate) fn method(algorithm: &AlgorithmReport) -> String {
    let mut method = vec![algorithm.estimator.clone(), format!("{} mixing", algorithm.mixing)];
    if algorithm.rule != DEFAULT_RULE {
        method.insert(0, format!("rule {}", algorithm.rule));
    }
    if let Some(liars @ 1..) = algorithm.liars {
        method.push(format!("liars {liars}"));
    }
    if let Some(rounds @ 1..) = algorithm.max_delay {
        method.push(format!("max_delay {rounds}"));
    }
    if algorithm.step != OWN_STEP {
        method.push(format!("step {}", algorithm.step));
    }
    if algorithm.estimator != "subgradient" {
        method.push(format!("probe {}", algorithm.probe));
    }
    if algorithm.metric != NO_METRIC {
        method.push(format!("{} metric", algorithm.metric));
    }
    method.join(", ")
}

fn messages(summary: &Summary) -> String {
    let counts = summary.messages;
    let mut text = format!("{} sent", grouped(counts.sent));
    for (count, fate) in [(counts.lost, "lost"), (counts.in_flight, "in flight"), (counts.withheld, "withheld")] {
        if count > 0 {
            text += &format!(", {} {fate}", grouped(count));
        }
    }
    if counts.numbers > 0 {
        text += &format!("; {}", counted(counts.numbers, "number"));
    }
    text
}

/// Names the agents at the top of a `ranking`, each with its amount in words.
fn ranked(ranking: &Ranking, amount: impl Fn(f64) -> String) -> Option<String> {
    let named = list(ranking.most.iter().map(|(id, most)| format!("{} ({})", inert(id), amount(*most))));
    match ranking.agents {
        0 => None,
        1 => Some(format!("agent {named}")),
        agents if agents == ranking.most.len() => Some(format!("agents {named}")),
        agents => Some(format!("{}, most of all {named}", counted(agents as u64, "agent"))),
    }
}

fn agent_facts(summary: &Summary) -> Facts {
    let Outliers { rounds_down, rounds_unheard, distance } = &summary.outliers;
    let rounds = |rounds: f64| counted(rounds as u64, "round");
    // Nearly all agents are at some distance, so their number says nothing.
    let farthest = Ranking { agents: distance.most.len(), most: distance.most.clone() };
    let absent = (!summary.absent.is_empty()).then(|| {
        let told = if summary.farewells { ", and a farewell told the others" } else { "" };
        let (agents, them) = if summary.absent.len() == 1 { ("agent", "it") } else { ("agents", "them") };
        format!("{agents} {}; the answer leaves {them} out{told}", list(summary.absent.iter().cloned()))
    });
    let facts = [
        ("absent", absent),
        ("down", ranked(rounds_down, rounds)),
        ("heard nobody", ranked(rounds_unheard, rounds)),
        ("farthest out", ranked(&farthest, |distance| rounded(distance, 2))),
    ];
    facts.into_iter().filter_map(|(label, fact)| Some((label, fact?))).collect()
}

pub(crate) fn facts(summary: &Summary) -> Facts {
    let mut facts = match &summary.solution {
        Some(point) => vec![("solution", solution(summary, point))],
        None => vec![("solution", "one for each agent: its state in result.json".into())],
    };
    facts.extend(summary.couplings.iter().take(MOST_COUPLINGS_LISTED).map(|(name, it)| ("limit", coupling(name, it))));
    let is_outside = summary.violation > 0.0 && summary.gap.is_some_and(|gap| gap < 0.0);
    let least = summary
        .reference
        .value
        .map(|least| {
            let best = if summary.maximize { "greatest" } else { "least" };
            format!(" (the {best} {}is {})", if is_outside { "within the constraints " } else { "" }, rounded(least, 7))
        })
        .unwrap_or_default();
    if let Some(objective) = summary.objective {
        facts.push(("objective", format!("{}{least}", rounded(objective, 7))));
    }
    if let Some(error) = summary.error {
        facts.push(("error", format!("{} from the optimum", rounded(error, 3))));
    }
    let is_swarm = summary.network.agents > 1;
    if is_swarm && summary.solution.is_some() {
        facts.push(("disagreement", rounded(summary.disagreement, 3)));
    } else if is_swarm && !summary.couplings.is_empty() {
        facts.push(("disagreement", format!("{} in the prices", rounded(summary.disagreement, 3))));
    }
    if summary.violation > 0.0 {
        facts.push(("violation", rounded(summary.violation, 3)));
    }
    if !summary.measures.is_empty() {
        let shown = |value: &serde_json::Value| value.as_f64().map_or("-".into(), |value| rounded(value, 3));
        let measures = summary.measures.iter().map(|(name, value)| format!("{} = {}", inert(name), shown(value)));
        facts.push(("measures", list(measures)));
    }
    if is_swarm {
        facts.extend(network_facts(&summary.connectivity));
    }
    if is_swarm {
        facts.extend(agent_facts(summary));
    }
    if !summary.liars.is_empty() {
        facts.push(("liars", format!("{}; the figures above leave them out", list(summary.liars.iter().cloned()))));
    }
    if is_swarm {
        facts.push(("messages", messages(summary)));
    }
    facts.push(("method", method(&summary.algorithm)));
    facts.push((
        "cost",
        format!(
            "{} in {} on {}",
            counted(summary.evaluations, "evaluation"),
            duration(summary.seconds),
            summary.engine
        ),
    ));
    facts
}

/// Returns the variant with the best mean, if its interval overlaps no other.
fn clear_best(sweep: &SweepReport) -> Option<&VariantReport> {
    let [first, _, ..] = &sweep.variants[..] else { return None };
    let is_alike = |it: &VariantReport| it.measure == first.measure && it.is_higher_better == first.is_higher_better;
    if first.measure == Measure::Disagreement || !sweep.variants.iter().all(is_alike) {
        return None;
    }
    let beats = |a: &Estimate, b: &Estimate| {
        let (lower, higher) = if first.is_higher_better { (b, a) } else { (a, b) };
        lower.high.zip(higher.low).is_some_and(|(high, low)| high < low)
    };
    let scored = || sweep.variants.iter().filter_map(|variant| Some((variant, variant.error.as_ref()?)));
    let sign = if first.is_higher_better { -1.0 } else { 1.0 };
    let (best, error) = scored().min_by(|a, b| (sign * a.1.mean).total_cmp(&(sign * b.1.mean)))?;
    let is_clear = scored().all(|(other, theirs)| std::ptr::eq(other, best) || beats(error, theirs));
    // Outside the constraints an objective can be better than at the optimum, and the mean of agents that disagree is
    // no agent's answer.
    let is_unsound = ["infeasible", "no-consensus"].iter().any(|code| best.trial_warnings.contains_key(*code));
    let may_cheat = best.measure != Measure::Distance && is_unsound;
    (is_clear && !may_cheat).then_some(best)
}

pub(crate) fn sweep_headline(sweep: &SweepReport) -> (Tone, String) {
    let done = sweep.variants.iter().map(|variant| variant.trials).sum();
    let failed: u64 = sweep.variants.iter().map(|variant| variant.failed).sum();
    let size = format!("{} of {}", counted(sweep.trials, "trial"), counted(sweep.variants.len() as u64, "variant"));
    let best = match clear_best(sweep) {
        Some(best) if best.measure == Measure::Objective => {
            format!(" The best mean objective is that of {}.", best.name)
        }
        Some(best) => format!(" The least mean error is that of {}.", best.name),
        None => String::new(),
    };

    match sweep.status {
        Status::Interrupted => (Tone::Doubtful, format!("Interrupted after {} towards {size}.", counted(done, "run"))),
        _ if failed > 0 => {
            (Tone::Bad, format!("Ran {size}; {} of the {} failed.", grouped(failed), counted(done, "run")))
        }
        _ => (if sweep.is_troubled() { Tone::Doubtful } else { Tone::Good }, format!("Ran {size}.{best}")),
    }
}

fn connected(variant: &VariantReport) -> String {
    let percent = |share: f64| format!("{}%", rounded(100.0 * share, 4));
    match variant.enough_mixing.filter(|enough| *enough < variant.jointly_connected) {
        Some(enough) => format!("{}, enough in {}", percent(variant.jointly_connected), percent(enough)),
        None => percent(variant.jointly_connected),
    }
}

/// Returns a header, and a row for each variant.
pub(crate) fn sweep_rows(sweep: &SweepReport) -> Vec<Vec<String>> {
    let or_dash = |cell: Option<String>| cell.unwrap_or_else(|| "-".into());
    let interval = |estimate: &Option<Estimate>| {
        or_dash(estimate.as_ref().map(|it| {
            rounded(it.mean, 3) + &it.high.map(|high| format!(" ± {}", rounded(high - it.mean, 2))).unwrap_or_default()
        }))
    };
    let all_have = |measure: Measure| sweep.variants.iter().all(|variant| variant.measure == measure);
    let keys: Vec<String> =
        sweep.variants.first().map(|first| first.values.keys().cloned().collect()).unwrap_or_default();
    let names = |variant: &VariantReport| -> Vec<String> {
        let text = |value: &serde_json::Value| value.as_str().map_or_else(|| value.to_string(), String::from);
        if keys.is_empty() { vec![variant.name.clone()] } else { variant.values.values().map(text).collect() }
    };
    let first_columns = if keys.is_empty() { vec!["variant".into()] } else { keys.clone() };
    let header = [
        [Measure::Disagreement, Measure::Objective]
            .into_iter()
            .find(|it| all_have(*it))
            .map_or("error", Measure::describe),
        "median",
        "R(k)",
        "exponent",
        "connected",
        "window",
        "failed",
        "samples",
        "messages",
        "numbers",
    ]
    .map(String::from);
    let rows = sweep.variants.iter().map(|it| {
        let figures = vec![
            interval(&it.error),
            or_dash(it.median_error.map(|median| rounded(median, 3))),
            interval(&it.squared_error),
            or_dash(it.exponent.map(|exponent| format!("{exponent:.2}"))),
            if it.trials > 0 { connected(it) } else { "-".into() },
            or_dash(it.window.map(|window| grouped(window.round() as u64))),
            grouped(it.failed),
            grouped(it.evaluations.round() as u64),
            grouped(it.messages.round() as u64),
            or_dash(it.numbers.map(|numbers| grouped(numbers.round() as u64))),
        ];
        let measures = sweep.measures.iter().map(|name| interval(it.measures.get(name).unwrap_or(&None)));
        [names(it), figures, measures.collect()].concat()
    });
    [[first_columns, header.into(), sweep.measures.clone()].concat()].into_iter().chain(rows).collect()
}

/// Says what the table's columns mean, and what went wrong in which variant.
pub(crate) fn sweep_remarks(sweep: &SweepReport) -> Vec<String> {
    let usual = sweep.variants.first().map_or(Measure::Distance, |variant| variant.measure);
    let measure = match usual {
        Measure::Disagreement => "A black box's error is not known; set reference.optimum to see it".to_owned(),
        Measure::Objective => "The objective is that of the swarm's final answer".to_owned(),
        Measure::Distance | Measure::Gap => format!("The error is the final {}", usual.describe()),
    };
    let mut remarks = vec![format!(
        "{measure}. ± gives the 95% interval of a mean. The window is a median. Samples, messages and the numbers in them are for one trial."
    )];
    for variant in &sweep.variants {
        let mut notes = Vec::new();
        if variant.measure != usual {
            notes.push(format!("its error is the {}", variant.measure.describe()));
        }
        notes.extend(variant.warnings.iter().map(|warning| warning.code.clone()));
        notes.extend(
            variant.trial_warnings.iter().map(|(code, count)| format!("{code} in {}", counted(*count, "trial"))),
        );
        if let Some(failure) = variant.failures.first() {
            notes.push(format!("with seed {}, {}", failure.seed, failure.message));
        }
        if !notes.is_empty() {
            remarks.push(format!("{}: {}", variant.name, notes.join("; ")));
        }
    }
    let mut meanings = std::collections::BTreeMap::new();
    for variant in &sweep.variants {
        let certain = variant.warnings.iter().map(|warning| (&warning.code, &warning.message));
        for (code, message) in certain.chain(&variant.warning_examples) {
            meanings.entry(code).or_insert(message);
        }
    }
    remarks.extend(meanings.iter().map(|(code, message)| format!("{code} means, in the first such case: {message}")));
    remarks
}
