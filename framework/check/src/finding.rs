//! What a check found.

use serde::{Deserialize, Serialize};

/// The outcome of one check.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Finding {
    /// What was checked.
    pub subject: String,
    /// How it went.
    pub grade: Grade,
    /// What was measured. For a fault: what was expected, what was seen and where.
    pub detail: String,
}

/// How a check went.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Grade {
    /// Nothing was found.
    Passed,
    /// There is nothing to pass or fail, only to know.
    Noted,
    /// A mistake was found.
    Failed,
}

impl Finding {
    /// A finding about this subject.
    pub fn new(subject: &str, grade: Grade, detail: impl Into<String>) -> Self {
        Self { subject: subject.to_owned(), grade, detail: detail.into() }
    }
}
