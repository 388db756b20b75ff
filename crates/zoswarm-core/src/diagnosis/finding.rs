//! Verdicts and warnings.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Warning {
    pub code: String,
    pub message: String,
}

/// A symptom pairs a warning's code with what was seen. It becomes a [`Warning`] once advice is added.
pub(super) type Symptom = (&'static str, String);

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
    pub(super) fn holds(hypothesis: &'static str, message: impl Into<String>) -> Self {
        Finding { hypothesis, verdict: Verdict::Holds, message: message.into(), code: None }
    }

    pub(super) fn unknown(hypothesis: &'static str, message: impl Into<String>) -> Self {
        Finding { verdict: Verdict::Unknown, ..Finding::holds(hypothesis, message) }
    }

    pub(super) fn caution(hypothesis: &'static str, code: &'static str, message: impl Into<String>) -> Self {
        Finding { verdict: Verdict::Caution, code: Some(code), ..Finding::holds(hypothesis, message) }
    }

    pub(super) fn broken(hypothesis: &'static str, code: &'static str, message: impl Into<String>) -> Self {
        Finding { verdict: Verdict::Broken, ..Finding::caution(hypothesis, code, message) }
    }

    pub fn warning(&self) -> Option<Warning> {
        self.code.map(|code| Warning { code: code.into(), message: self.message.clone() })
    }
}
