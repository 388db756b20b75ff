//! A diagnosis is given as findings, which judge one hypothesis each, and as warnings.

use serde::{Deserialize, Serialize};

/// A warning has a stable code for programs, and a message for people.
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
    /// The problem is outside the theory, but that is no reason to expect a wrong answer.
    Caution,
    Broken,
    Unknown,
}

/// A finding is the verdict on one hypothesis of the method.
#[derive(Clone, Debug, Serialize)]
pub struct Finding {
    pub hypothesis: &'static str,
    pub verdict: Verdict,
    pub message: String,
    /// This is the warning's code. It is `None` if the hypothesis holds or cannot be judged.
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

    /// Returns the finding as a warning, unless the hypothesis holds or cannot be judged.
    pub fn warning(&self) -> Option<Warning> {
        self.code.map(|code| Warning { code: code.into(), message: self.message.clone() })
    }
}
