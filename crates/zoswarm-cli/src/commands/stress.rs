//! This module carries out `stress`.

use zoswarm_report::{html, text};
use zoswarm_runtime::stress::{self, Question, Stress};
use zoswarm_runtime::{Result, SuppliedRule, store};

use super::ending::conclude;
use crate::arguments;
use crate::console::Console;
use crate::exit::Exit;

pub(crate) fn stress(arguments: arguments::Stress, rules: &[SuppliedRule], console: &Console) -> Result<Exit> {
    let arguments::Stress { source, window, error, raise, trials, shrink, impact, destination, resources } = arguments;
    let (scenario, _) = source.load(rules)?;
    let question = Question { window, error, raise, trials, shrink, impact };
    let controls = console.interruptible("steps")?;
    let Stress { report, folder } =
        stress::stress(&scenario, &question, &destination.output(), resources.parallelism(), &controls)?;
    let saved = folder.as_ref().map(|folder| html::save(folder.path(), &html::stress_page(&report)));
    console.print(|out| {
        if destination.json {
            return report.write_json(out);
        }
        write!(out, "{}", text::stress(&report))?;
        let Some(folder) = &folder else { return Ok(()) };
        for (name, _) in &report.scenarios {
            writeln!(out, "  {:16}{}", "scenario", folder.path().join(name).display())?;
        }
        writeln!(out, "  {:16}{}", "report", folder.path().join(store::REPORT).display())
    })?;
    saved.transpose()?;
    Ok(conclude(report.status, false, None, console))
}
