//! The distinction between algorithms and problems.

use std::fmt;

use serde::{Deserialize, Serialize};

/// The two kinds of plugin.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// An optimisation method.
    Algorithm,
    /// A problem to minimise.
    Problem,
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Algorithm => "algorithm",
            Self::Problem => "problem",
        })
    }
}
