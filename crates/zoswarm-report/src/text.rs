//! This module lays out the summaries that a terminal shows.

use zoswarm_core::diagnosis::Verdict;
use zoswarm_runtime::stress::StressReport;
use zoswarm_runtime::sweep::SweepReport;
use zoswarm_runtime::{CheckReport, Summary};

use crate::stress;
use crate::verdict::{self, Facts};
pub use crate::words::printable;
use crate::words::{counted, grouped, list, table};

fn indented(facts: Facts) -> String {
    facts.into_iter().map(|(label, fact)| format!("  {label:16}{fact}\n")).collect()
}

pub fn run(summary: &Summary) -> String {
    printable(&format!(
        "{}\n{}\n\n{}",
        verdict::subtitle(summary),
        verdict::headline(summary).1,
        indented(verdict::facts(summary))
    ))
}

pub fn sweep(sweep: &SweepReport) -> String {
    let headline = verdict::sweep_headline(sweep).1;
    let rows = table(&verdict::sweep_rows(sweep));
    printable(&format!("{}: {headline}\n\n{rows}\n{}\n", sweep.name, verdict::sweep_remarks(sweep).join("\n")))
}

pub fn stress(report: &StressReport) -> String {
    let rows = table(&stress::rows(report));
    let gap = if rows.is_empty() { "" } else { "\n" };
    printable(&format!(
        "{}\n{}\n\n{rows}{gap}{}",
        stress::subtitle(report),
        stress::headline(report).1,
        indented(stress::facts(report))
    ))
}

pub fn check(report: &CheckReport) -> String {
    let agents = counted(report.network.agents as u64, "agent");
    let links = counted(report.network.links as u64, "link");
    let mut text = format!(
        "{}: {agents}, {links}, {}, {}\n\n",
        report.name,
        counted(report.dimension as u64, "dimension"),
        counted(report.rounds, "round")
    );
    for finding in &report.hypotheses {
        let verdict = match finding.verdict {
            Verdict::Holds => "ok",
            Verdict::Caution => "caution",
            Verdict::Broken => "BROKEN",
            Verdict::Unknown => "unknown",
        };
        let code = finding.code.map(|code| format!(" [{code}]")).unwrap_or_default();
        text += &format!("  {verdict:9}{:14}{}{code}\n", finding.hypothesis, finding.message);
    }
    let mut facts = verdict::network_facts(&report.connectivity);
    let or_none = |names: Vec<String>| {
        if names.is_empty() { "none".into() } else { list(names.into_iter()) + ": losing one splits the swarm" }
    };
    let joint = if report.network.directed { "→" } else { "–" };
    if let Some(links) = &report.critical_links {
        facts.push(("critical links", or_none(links.iter().map(|ends| ends.join(joint)).collect())));
    }
    if let Some(agents) = &report.critical_agents {
        facts.push(("critical agents", or_none(agents.clone())));
    }
    facts.push(("method", verdict::method(&report.algorithm)));
    if report.rounds_checked < report.rounds {
        facts.push(("rounds checked", format!("only the first {}", grouped(report.rounds_checked))));
    }
    let ending =
        if report.ok { "No condition for convergence is broken." } else { "A condition for convergence is broken." };
    printable(&format!("{text}\n{}\n{ending}\n", indented(facts)))
}
