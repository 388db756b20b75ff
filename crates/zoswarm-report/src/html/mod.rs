//! This module writes `report.html`, one file that works offline. The words are in the page, and its scripts draw the
//! plots from embedded data.

mod messages;

use std::path::Path;

use serde_json::{Value, json};
use zoswarm_runtime::observe::Charts;
use zoswarm_runtime::store::{REPORT, STRESS, replace};
use zoswarm_runtime::stress::StressReport;
use zoswarm_runtime::sweep::{self, SweepReport};
use zoswarm_runtime::{Outcome, Result, VERSION};

use crate::stress;
use crate::verdict::{self, Facts, Tone};
use crate::words::{counted, inert, printable};

const STYLE: &str = include_str!("style.css");
const SHARED_SCRIPTS: [&str; 2] = [include_str!("drawing.js"), include_str!("plot.js")];
const NETWORK: &str = include_str!("network.js");
const STRESS_SCRIPTS: [&str; 3] = [NETWORK, include_str!("impact.js"), include_str!("stress.js")];
const RUN_SCRIPTS: [&str; 7] = [
    NETWORK,
    include_str!("curves.js"),
    include_str!("heard.js"),
    include_str!("timeline.js"),
    include_str!("agents.js"),
    include_str!("limits.js"),
    include_str!("run.js"),
];
const SWEEP_SCRIPTS: [&str; 1] = [include_str!("sweep.js")];

/// More curves than this cannot be told apart, and more rows or letters would swell the page.
const MOST_CURVES: usize = 72;
const MOST_VARIANTS: usize = 1000;
const MOST_METRICS: usize = 3000;
const LONGEST_TEXT: usize = 2000;

fn escape(text: &str) -> String {
    let text = printable(&text.chars().take(LONGEST_TEXT).collect::<String>());
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// Returns `data` without the characters that would reorder the text around a name, or hide in it.
fn with_inert_texts(data: &Value) -> Value {
    match data {
        Value::String(text) => inert(text).into(),
        Value::Array(items) => items.iter().map(with_inert_texts).collect(),
        Value::Object(entries) => entries.iter().map(|(key, value)| (inert(key), with_inert_texts(value))).collect(),
        other => other.clone(),
    }
}

/// Escapes a text, and sets its `quoted` names as code.
fn with_code(text: &str) -> String {
    let escaped = escape(text);
    let is_balanced = escaped.matches('`').count().is_multiple_of(2);
    let part =
        |(index, part): (usize, &str)| if index % 2 == 1 { format!("<code>{part}</code>") } else { part.to_owned() };
    if is_balanced { escaped.split('`').enumerate().map(part).collect() } else { escaped }
}

/// Joins modules into one, since the page must be a single file. Each must come after those that it imports, have each
/// import on one line, and use names of its own.
fn joined(modules: &[&str]) -> String {
    let lines = modules.iter().flat_map(|module| module.lines()).filter(|line| !line.starts_with("import "));
    Vec::from_iter(lines.map(|line| line.strip_prefix("export ").unwrap_or(line))).join("\n")
}

fn page(subtitle: &str, (tone, headline): (Tone, String), summary: &str, data: &Value, scripts: &[&str]) -> String {
    let (class, mark) = match tone {
        Tone::Good => ("good", "✓"),
        Tone::Doubtful => ("doubtful", "!"),
        Tone::Bad => ("bad", "✕"),
    };
    // With no `<` left in it, the data cannot close its element.
    let data = with_inert_texts(data).to_string().replace('<', "\\u003c");
    let subtitle = escape(subtitle);
    let headline = escape(&headline);
    let scripts = joined(&[&SHARED_SCRIPTS, scripts].concat());
    format!(
        r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'">
<title>{subtitle}</title>
<style>{STYLE}</style>
</head>
<body>
<header class="{class}"><h1><span class="mark" aria-hidden="true">{mark}</span>{headline}</h1><p>{subtitle}</p></header>
{summary}
<main id="figures"><noscript>The plots need JavaScript.</noscript></main>
<footer>zoswarm {VERSION}</footer>
<script type="application/json" id="data">{data}</script>
<script type="module">
{scripts}
</script>
</body>
</html>
"#
    )
}

fn fact_list(facts: &Facts) -> String {
    let item = |(label, fact): &(&str, String)| format!("<div><dt>{label}</dt><dd>{}</dd></div>", escape(fact));
    format!("<dl>{}</dl>", facts.iter().map(item).collect::<String>())
}

/// Makes a table whose first row is the header.
fn table(rows: &[Vec<String>]) -> String {
    let row = |(index, cells): (usize, &Vec<String>)| {
        let tag = if index == 0 { "th" } else { "td" };
        format!("<tr>{}</tr>", cells.iter().map(|cell| format!("<{tag}>{}</{tag}>", escape(cell))).collect::<String>())
    };
    format!(
        "<div class=\"table\"><table>{}</table></div>",
        rows.iter().take(1 + MOST_VARIANTS).enumerate().map(row).collect::<String>()
    )
}

/// Makes the page of a run. Given the run's `folder`, it shows the messages of a trace that is there.
pub fn run_page(charts: &Charts, folder: Option<&Path>) -> String {
    let summary = &charts.summary;
    let problem = |code: &str, message: &str| format!("<li><code>{}</code> {}</li>", escape(code), with_code(message));
    let mut problems = String::new();
    if let Some(failure) = &summary.failure {
        problems += &problem("failure", failure);
    }
    for warning in &summary.warnings {
        problems += &problem(&warning.code, &warning.message);
    }
    let mut facts = verdict::facts(summary);
    facts.extend(charts.faults.iter().map(|fault| ("fault", fault.words.clone())));
    let facts = fact_list(&facts);
    let stride = charts.metrics.len().div_ceil(MOST_METRICS).max(1);
    let metrics: Vec<_> = charts
        .metrics
        .iter()
        .enumerate()
        .filter(|(index, _)| index % stride == 0 || index + 1 == charts.metrics.len())
        .map(|(_, row)| row)
        .collect();
    let mut data = json!(charts);
    data["metrics"] = json!(metrics);
    // JavaScript would put names that look like numbers first.
    data["measures"] = json!(Vec::from_iter(summary.measures.keys()));
    data["couplings"] = json!(Vec::from_iter(&summary.couplings));
    data["messages"] = json!(folder.and_then(|folder| messages::sample(folder, &charts.agents)));
    page(
        &verdict::subtitle(summary),
        verdict::headline(summary),
        &format!("<ul class=\"problems\">{problems}</ul>\n{facts}"),
        &data,
        if summary.rounds > 0 { &RUN_SCRIPTS } else { &[] },
    )
}

pub fn sweep_page(sweep: &SweepReport) -> String {
    let table = table(&verdict::sweep_rows(sweep));
    let remarks: String = verdict::sweep_remarks(sweep)
        .iter()
        .take(MOST_VARIANTS)
        .map(|remark| format!("<li>{}</li>", escape(remark)))
        .collect();
    let variants = sweep.variants.iter().take(MOST_VARIANTS).enumerate().map(|(index, it)| {
        let curve = if index < MOST_CURVES { &it.curve[..] } else { &[] };
        json!({ "name": it.name, "values": it.values, "measure": it.measure.describe(), "error": it.error, "measures": it.measures, "connected": it.jointly_connected, "curve": curve })
    });
    let data =
        json!({ "variants": variants.collect::<Vec<_>>(), "total": sweep.variants.len(), "measures": sweep.measures });
    let subtitle = format!("{}: {} from seed {}", sweep.name, counted(sweep.trials, "trial"), sweep.seed);
    let summary = format!("{table}\n<ul class=\"remarks\">{remarks}</ul>");
    page(&subtitle, verdict::sweep_headline(sweep), &summary, &data, &SWEEP_SCRIPTS)
}

pub fn stress_page(report: &StressReport) -> String {
    let summary = fact_list(&stress::facts(report)) + &table(&stress::rows(report));
    let mut data = json!(report);
    data["scenarios"] = report.scenarios.iter().map(|(name, _)| name.as_str()).collect();
    page(&stress::subtitle(report), stress::headline(report), &summary, &data, &STRESS_SCRIPTS)
}

/// Writes `page` as the folder's `report.html`.
///
/// # Errors
///
/// Fails if the file cannot be written.
pub fn save(folder: &Path, page: &str) -> Result<()> {
    replace(&folder.join(REPORT), |out| out.write_all(page.as_bytes()))
}

/// Writes the report of a run that has a folder.
///
/// # Errors
///
/// Fails if the file cannot be written.
pub fn save_run(outcome: &Outcome) -> Result<()> {
    let Some(folder) = &outcome.folder else { return Ok(()) };
    let Some(charts) = &outcome.charts else { return Ok(()) };
    save(folder.path(), &run_page(charts, Some(folder.path())))
}

/// Makes the page of the run, sweep or search in a folder, from its files.
///
/// # Errors
///
/// Fails if those files are missing or cannot be read.
pub fn stored_page(folder: &Path) -> Result<String> {
    Ok(if sweep::is_sweep(folder) {
        sweep_page(&SweepReport::load(folder)?)
    } else if folder.join(STRESS).exists() {
        stress_page(&StressReport::load(folder)?)
    } else {
        run_page(&Charts::load(folder)?, Some(folder))
    })
}
