//! Deprecated names of items that were renamed after their release.

use crate::{AlgorithmResults, ProblemResults, Run, TraceSpool};

/// Renamed to [`ProblemResults`].
#[deprecated = "use `ProblemResults`"]
pub type Contest<'a> = ProblemResults<'a>;
/// Renamed to [`AlgorithmResults`].
#[deprecated = "use `AlgorithmResults`"]
pub type Entrant<'a> = AlgorithmResults<'a>;
/// Renamed to [`TraceSpool`].
#[deprecated = "use `TraceSpool`"]
pub type Shelf = TraceSpool;

impl Run {
    /// Renamed to [`Run::by_problem`].
    #[deprecated = "use `by_problem`"]
    pub fn contests(&self) -> Vec<ProblemResults<'_>> {
        self.by_problem()
    }
}
