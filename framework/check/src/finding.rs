//! The result of a check.

use serde::{Deserialize, Serialize};

/// The outcome of one check.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Finding {
    /// The property that was checked, such as "gradient".
    pub subject: String,
    /// Whether the check passed.
    pub grade: Grade,
    /// A description of what was measured. For a failed check, it says what was expected, what was
    /// observed, and where.
    pub detail: String,
}

/// Whether a check passed, failed or only gives information.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Grade {
    /// No mistake was found.
    Passed,
    /// The finding is for information only, and neither passes nor fails.
    Noted,
    /// A mistake was found.
    Failed,
}

impl Finding {
    /// Creates a finding about the property named by `subject`.
    pub fn new(subject: &str, grade: Grade, detail: impl Into<String>) -> Self {
        Self { subject: subject.to_owned(), grade, detail: detail.into() }
    }
}
