//! Why a run will not converge, or did not.

mod better_point;
mod gains;
mod hypotheses;
mod network;
mod outcome;

use serde::{Deserialize, Serialize};

pub use hypotheses::judge;
pub use network::{judge_connectivity, judge_mixing, rehearse};
pub use outcome::{Ending, judge_ending};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Warning {
    pub code: String,
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Holds,
    /// Outside the theory, but not a reason to expect a wrong answer.
    Caution,
    Broken,
    Unknown,
}

/// The verdict on one hypothesis of the method.
#[derive(Clone, Debug, Serialize)]
pub struct Finding {
    pub hypothesis: &'static str,
    pub verdict: Verdict,
    pub message: String,
    /// The warning's code, unless the hypothesis holds or is unknown.
    pub code: Option<&'static str>,
}

impl Finding {
    fn holds(hypothesis: &'static str, message: impl Into<String>) -> Self {
        Finding { hypothesis, verdict: Verdict::Holds, message: message.into(), code: None }
    }

    fn unknown(hypothesis: &'static str, message: impl Into<String>) -> Self {
        Finding { verdict: Verdict::Unknown, ..Finding::holds(hypothesis, message) }
    }

    fn caution(hypothesis: &'static str, code: &'static str, message: impl Into<String>) -> Self {
        Finding { verdict: Verdict::Caution, code: Some(code), ..Finding::holds(hypothesis, message) }
    }

    fn broken(hypothesis: &'static str, code: &'static str, message: impl Into<String>) -> Self {
        Finding { verdict: Verdict::Broken, ..Finding::caution(hypothesis, code, message) }
    }

    pub fn warning(&self) -> Option<Warning> {
        self.code.map(|code| Warning { code: code.into(), message: self.message.clone() })
    }
}

/// "a, b and c", cut short after a dozen.
pub fn list(items: impl ExactSizeIterator<Item = String>) -> String {
    const SHOWN: usize = 12;
    let count = items.len();
    let mut shown: Vec<String> = items.take(SHOWN).collect();
    shown.extend((count > SHOWN).then(|| format!("{} more", count - SHOWN)));
    match shown.pop() {
        Some(last) if !shown.is_empty() => format!("{} and {last}", shown.join(", ")),
        last => last.unwrap_or_default(),
    }
}

/// A number to `digits` significant digits, for people.
pub fn rounded(value: f64, digits: usize) -> String {
    let scientific = format!("{value:.*e}", digits - 1);
    let value: f64 = scientific.parse().unwrap_or(value);
    if value == 0.0 || (1e-4..1e7).contains(&value.abs()) { format!("{}", value + 0.0) } else { format!("{value:e}") }
}
