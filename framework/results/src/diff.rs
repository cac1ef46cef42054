//! What got better or worse from one run to the next.

use std::collections::HashMap;

use crate::regression::{Difference, Pair};
use crate::{AlgorithmResults, CellKey, CostUnit, ProblemResults, Run, bootstrap};

/// Which way an entrant went.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Direction {
    /// A regression.
    Worse,
    /// An improvement.
    Better,
    /// Only the old run has it.
    Removed,
    /// Only the new run has it.
    Added,
    /// No change beyond noise.
    Same,
}

/// One algorithm on one problem, in two runs.
#[derive(Clone, Debug)]
pub struct Change<'a> {
    /// Which one.
    pub key: &'a CellKey,
    /// Which way it went.
    pub direction: Direction,
    /// What was measured.
    pub reason: String,
}

impl Run {
    /// Compares each algorithm on each problem with itself, seed by seed.
    ///
    /// A new fault or violation is worse on any one seed. Any other change counts if the bootstrap
    /// interval of the seeds' votes excludes zero.
    pub fn diff<'a>(&'a self, new: &'a Self) -> Vec<Change<'a>> {
        let (before, after) = (self.by_problem(), new.by_problem());
        let is_single = |run: &Self| {
            run.cells.iter().all(|cell| cell.key.experiment == run.cells[0].key.experiment)
        };
        let has_titles = !(is_single(self) && is_single(new));
        let name = |key: &'a CellKey| {
            (
                has_titles.then_some(&key.experiment),
                by_value(&key.problem),
                by_value(&key.algorithm),
            )
        };
        let old_entrants = || before.iter().flat_map(|contest| &contest.algorithms);
        let mut unmatched: HashMap<_, _> =
            old_entrants().map(|entrant| (name(&entrant.cells[0].key), entrant)).collect();

        let alone = |key, direction| Change { key, direction, reason: String::new() };
        let mut changes = Vec::new();
        for contest in &after {
            for entrant in &contest.algorithms {
                let key = &entrant.cells[0].key;
                changes.push(match unmatched.remove(&name(key)) {
                    Some(old) => compare(old, entrant, contest),
                    None => alone(key, Direction::Added),
                });
            }
        }
        for key in old_entrants().map(|entrant| &entrant.cells[0].key) {
            if unmatched.contains_key(&name(key)) {
                changes.push(alone(key, Direction::Removed));
            }
        }
        changes.sort_by_key(|change| change.direction);
        changes
    }
}

/// A spec with one spelling for each number, so that `1e-3` meets `0.001`.
fn by_value(spec: &str) -> String {
    let word = |word: &str| word.parse::<f64>().map_or(word.to_owned(), |value| value.to_string());
    spec.split(['=', ',', ']']).map(word).collect::<Vec<_>>().join(",")
}

fn compare<'a>(
    old: &AlgorithmResults,
    new: &AlgorithmResults<'a>,
    contest: &ProblemResults,
) -> Change<'a> {
    // Runs that were ranked in different units are compared in the default one.
    let unit = if old.unit == new.unit { new.unit } else { CostUnit::Calls };
    let target = contest.target();
    let mut votes: Vec<Option<Difference>> = Vec::new();
    for new in &new.cells {
        if let Some(old) = old.cells.iter().find(|old| old.key.seed == new.key.seed) {
            votes.push(Pair { old, new, target }.difference(unit));
        }
    }

    let sign = |vote: &Difference| if vote.is_worse { 1.0 } else { -1.0 };
    let signs: Vec<f64> = votes.iter().map(|vote| vote.as_ref().map_or(0.0, sign)).collect();
    let (low, high) = bootstrap(&signs, |signs| signs.iter().sum()).unwrap_or_default();
    let reason = |is_worse: bool, is_clear: bool| {
        let agreeing = || votes.iter().flatten().filter(move |vote| vote.is_worse == is_worse);
        let decisive = agreeing().find(|vote| vote.is_decisive);
        let reason = &decisive.or(agreeing().next().filter(|_| is_clear))?.reason;
        Some(match votes.len() {
            1 => reason.clone(),
            seeds => format!("{reason} (and so on {} of {seeds} seeds)", agreeing().count()),
        })
    };
    let (direction, reason) = match (reason(true, low > 0.0), reason(false, high < 0.0)) {
        (Some(reason), _) => (Direction::Worse, reason),
        (_, Some(reason)) => (Direction::Better, reason),
        _ => (Direction::Same, String::new()),
    };
    Change { key: &new.cells[0].key, direction, reason }
}
