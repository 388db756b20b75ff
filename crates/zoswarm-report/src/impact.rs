//! This module puts what each fault costs into words and into a table.

use zoswarm_runtime::stress::{Cost, FaultCost, Impact};

use crate::verdict::Facts;
use crate::words::{counted, grouped, rounded};

fn is_harmful(cost: &Cost) -> bool {
    cost.interval.is_some_and(|[low, _]| low > 0.0)
}

fn from_to(cost: &Cost) -> String {
    let [without, with] = [cost.error_without, cost.error_with].map(|error| rounded(error.unwrap_or(f64::NAN), 3));
    format!("from {without} to {with}")
}

pub(crate) fn headline(found: &Impact) -> String {
    let name = |fault: &FaultCost| format!("Fault {} ({})", fault.fault, fault.kind);
    if let Some(fault) = found.impact.iter().find(|it| it.cost.failed_with > it.cost.failed_without) {
        let Cost { failed_with, failed_without, .. } = fault.cost;
        return format!("{} makes runs fail: {failed_with} with it, and {failed_without} without.", name(fault));
    }
    let harmful = found.impact.iter().filter(|fault| is_harmful(&fault.cost));
    if let Some(worst) = harmful.max_by(|a, b| a.cost.cost.unwrap_or(0.0).total_cmp(&b.cost.cost.unwrap_or(0.0))) {
        let verb = if found.impact.len() > 1 { "costs most: it raises" } else { "raises" };
        return format!("{} {verb} the error {}.", name(worst), from_to(&worst.cost));
    }
    match &found.all_faults {
        Some(all) if is_harmful(all) => {
            format!("No one fault has a clear cost, but together they raise the error {}.", from_to(all))
        }
        _ if found.impact.iter().all(|fault| fault.cost.interval.is_none()) => "No cost has an interval.".into(),
        _ => format!("No fault has a cost that {} can tell from chance.", counted(found.trials, "trial")),
    }
}

pub(crate) fn facts(found: &Impact) -> Facts {
    let mut facts: Facts = found.impact.iter().map(|it| ("fault", format!("{}. {}", it.fault, it.words))).collect();
    facts.push(("error", format!("the final {}, as a mean", found.measure.describe())));
    facts.push((
        "trials",
        format!("{} with and without each fault, on the same seeds and settings", grouped(found.trials)),
    ));
    facts
}

fn remark(cost: &Cost) -> String {
    if cost.has_other_optimum {
        return "without it, the given `reference` is not the optimum".into();
    }
    let mut remarks = Vec::new();
    if cost.failed_with + cost.failed_without > 0 {
        remarks.push(format!("{} failed with, {} without", cost.failed_with, cost.failed_without));
    }
    if cost.split_with != cost.split_without {
        remarks.push(format!("{} split with, {} without", cost.split_with, cost.split_without));
    }
    remarks.join("; ")
}

/// Returns a header and a row for each fault.
pub(crate) fn rows(found: &Impact) -> Vec<Vec<String>> {
    let figure = |figure: Option<f64>| figure.map_or("-".into(), |figure| rounded(figure, 3));
    let row = |name: String, cost: &Cost| {
        let interval =
            cost.interval.map_or("-".into(), |[low, high]| format!("{} to {}", rounded(low, 3), rounded(high, 3)));
        vec![name, figure(cost.error_with), figure(cost.error_without), figure(cost.cost), interval, remark(cost)]
    };
    let mut rows = vec![["fault", "error with", "error without", "cost", "95% interval", ""].map(String::from).into()];
    rows.extend(found.impact.iter().map(|it| row(format!("{}. {}", it.fault, it.kind), &it.cost)));
    rows.extend(found.all_faults.iter().map(|cost| row("all".into(), cost)));
    rows
}
