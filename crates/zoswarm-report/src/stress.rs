//! This module puts what `stress` found into plain words, so that the terminal and the report say the same.

use zoswarm_runtime::Status;
use zoswarm_runtime::stress::{Cuts, Finding, Raised, Shrunk, StressReport, Target, Trend};

use crate::impact;
use crate::verdict::{Facts, Tone};
use crate::words::{counted, grouped, list, rounded};

pub(crate) fn subtitle(report: &StressReport) -> String {
    let agents = counted(report.network.agents as u64, "agent");
    let links = counted(report.network.links as u64, "link");
    format!("{}: {agents}, {links}, seed {}", report.name, report.seed)
}

pub(crate) fn headline(report: &StressReport) -> (Tone, String) {
    let text = match &report.finding {
        Finding::Raised(raised) if raised.points.len() < 2 => "Nothing is known yet.".into(),
        Finding::Cuts(cuts) => cuts_headline(cuts, report.target),
        Finding::Raised(raised) => raised_headline(raised, report.target),
        Finding::Impact(found) => impact::headline(found),
        Finding::Shrunk(shrunk) => shrunk_headline(shrunk, report.target),
    };
    (Tone::Doubtful, if report.status == Status::Interrupted { format!("Interrupted. So far: {text}") } else { text })
}

fn cuts_headline(cuts: &Cuts, target: Target) -> String {
    let effect = target
        .window
        .map_or("splits the swarm".into(), |window| format!("pushes the window above {}", grouped(window)));
    match (cuts.least_cut.as_ref().map(Vec::len), cuts.least_crash.as_ref().map(Vec::len)) {
        (None, _) => "A single agent cannot be split.".into(),
        (Some(0), _) if target.window.is_some() => "The window is above that already.".into(),
        (Some(0), _) => "The swarm is split already.".into(),
        (Some(links), Some(agents)) => {
            format!("Losing {} or {} {effect}.", counted(links as u64, "link"), counted(agents as u64, "agent"))
        }
        (Some(links), None) => {
            format!("Losing {} {effect}. No set of agents splits the rest.", counted(links as u64, "link"))
        }
    }
}

fn target_in_words(target: Target) -> String {
    let error = target.error.map(|error| format!("an error of {}", rounded(error, 6)));
    let window = target.window.map(|window| format!("a window of {}", grouped(window)));
    list(Vec::from_iter(error.into_iter().chain(window)).into_iter())
}

fn raised_headline(raised: &Raised, target: Target) -> String {
    let Raised { key, range: [low, high], .. } = raised;
    let target = target_in_words(target);
    match (raised.trend, raised.threshold) {
        (Trend::AlwaysMet, _) => {
            format!("The median trial meets {target} over the whole range, for {key} from {low} to {high}.")
        }
        (Trend::AlwaysMissed, _) => {
            format!("The median trial misses {target} over the whole range, for {key} from {low} to {high}.")
        }
        (Trend::Monotone, Some(threshold)) => format!("The median trial meets {target} up to {key} = {threshold}."),
        (_, Some(threshold)) => format!(
            "The trend is not monotone: the median trial meets {target} up to {key} = {threshold}, and again later."
        ),
        (_, None) => {
            format!("The trend is not monotone: the median trial misses {target} at {key} = {low}, and meets it later.")
        }
    }
}

fn shrunk_headline(shrunk: &Shrunk, target: Target) -> String {
    let failure = if shrunk.ends_split { "end split".into() } else { format!("miss {}", target_in_words(target)) };
    match shrunk.faults.len() {
        0 => format!("The swarm needs no fault to {failure}."),
        kept => format!(
            "It takes {kept} of {} for the swarm to {failure}.",
            counted(shrunk.original_faults as u64, "fault")
        ),
    }
}

pub(crate) fn facts(report: &StressReport) -> Facts {
    let mut facts = Facts::new();
    match &report.finding {
        Finding::Cuts(Cuts { least_cut, least_crash }) => {
            let joint = if report.network.directed { "→" } else { "–" };
            if let Some(links) = least_cut {
                facts.push(("least cut", list(links.iter().map(|ends| ends.join(joint)))));
            }
            if let Some(agents) = least_crash {
                facts.push(("least crash", list(agents.iter().cloned())));
            }
            facts.retain(|(_, fact)| !fact.is_empty());
        }
        Finding::Raised(raised) => {
            if let Some([met, missed]) = raised.interval {
                facts.push(("interval", format!("met at {met}, missed at {missed}")));
            }
            if let Some([low, high]) = raised.sure_interval {
                facts.push(("for other seeds", format!("between {low} and {high}, with 95% confidence")));
            }
            facts.push(("trials", format!("{} at each value, on the same seeds", grouped(raised.trials))));
        }
        Finding::Impact(found) => facts = impact::facts(found),
        Finding::Shrunk(shrunk) => {
            facts.extend(shrunk.in_words.iter().map(|words| ("fault", words.clone())));
            facts.push(("tried", counted(shrunk.tries, "smaller scenario")));
        }
    }
    facts
}

/// Returns a header and a row for each value of the raised key that was tried, or for each fault's impact.
pub(crate) fn rows(report: &StressReport) -> Vec<Vec<String>> {
    let raised = match &report.finding {
        Finding::Raised(raised) => raised,
        Finding::Impact(found) => return impact::rows(found),
        Finding::Cuts(_) | Finding::Shrunk(_) => return Vec::new(),
    };
    let header = [&raised.key, "median error", "median window", "misses", "target"].map(String::from);
    let rows = raised.points.iter().map(|point| {
        vec![
            point.value.to_string(),
            point.error.map_or("-".into(), |error| rounded(error, 3)),
            point.window.map_or("split".into(), |window| grouped(window as u64)),
            format!("{} of {}", point.misses, raised.trials),
            if point.met { "met" } else { "missed" }.into(),
        ]
    });
    [header.into()].into_iter().chain(rows).collect()
}
