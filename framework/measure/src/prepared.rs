//! What loading a problem finds out. Workers and the cache share it, so that one reference solve
//! serves all cells.

use std::sync::Arc;

use bench_host_text::number;
use serde::{Deserialize, Serialize};

use bench_host_loader::Stamp;

/// What the host finds out about a problem instance before any algorithm runs on it.
#[derive(Debug, Serialize, Deserialize)]
pub struct Prepared {
    /// The number of variables.
    pub dimension: usize,
    /// The Lipschitz constant L of the gradient, if it has one.
    pub smoothness: Option<f64>,
    /// `None` unless the problem is convex.
    pub mu: Option<f64>,
    /// The optimum, or why there is none.
    pub optimum: Result<Arc<Optimum>, String>,
    /// Where runs begin, if the problem's own start is not feasible.
    pub moved_start: Option<Vec<f64>>,
    /// Whether each seed gives another instance.
    pub seeded: bool,
    /// The time that the preparation took.
    pub seconds: f64,
    pub(crate) notes: Vec<Note>,
    /// Tells this instance from another that the same spec may give.
    pub signature: Signature,
    /// The files that the problem read besides those in its spec.
    pub files_read: Vec<Stamp>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Note {
    pub text: String,
    pub is_warning: bool,
}

/// The reference optimum of a problem.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Optimum {
    /// The optimal value f*.
    pub value: f64,
    /// An upper bound on the error of `value`.
    pub value_error: f64,
    /// A minimiser, if one is known.
    pub point: Option<Vec<f64>>,
    /// An upper bound on the distance from `point` to a true minimiser.
    pub point_error: f64,
    /// Whether `value_error` is far beyond rounding, as after a solve that did not converge.
    pub is_rough: bool,
}

/// Hashes of what an instance says about itself and answers at a few points.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Signature {
    /// Of the start point, the constants, and the value and the gradient at the start.
    pub(crate) at_start: u64,
    /// Of f*, and the values at the minimiser and on the way to it.
    pub(crate) at_optimum: u64,
}

impl Optimum {
    /// The error of f*, or zero if that is more than rounding.
    pub fn rounding_error(&self) -> f64 {
        if self.is_rough { 0.0 } else { self.value_error }
    }
}

impl Prepared {
    /// What the user should hear at once, which includes that f* is missing or rough.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let warnings = self.notes.iter().filter(|note| note.is_warning);
        warnings.map(|note| note.text.clone()).chain(self.doubt_of_optimum())
    }

    /// Everything for the report, one remark a line.
    pub fn remarks(&self) -> Option<String> {
        let notes = self.notes.iter().map(|note| note.text.clone()).chain(self.doubt_of_optimum());
        Some(notes.collect::<Vec<_>>().join("\n")).filter(|text| !text.is_empty())
    }

    fn doubt_of_optimum(&self) -> Option<String> {
        match &self.optimum {
            Err(reason) => {
                Some(format!("There is no f*, so `gap` is null: {}.", reason.trim_end_matches('.')))
            }
            Ok(optimum) if optimum.is_rough => Some(format!(
                "f* is known only to within {}, so a smaller gap says nothing.",
                number(optimum.value_error, 2)
            )),
            Ok(_) => None,
        }
    }
}
