//! Who won each problem, and what a reader must know about its ranks, in sentences.

use bench_host_results::{Standing, Standings, Status};
use serde::Serialize;

use crate::standings::{result, result_name};
use crate::units;

/// More problems than this are not named one by one in a warning.
const MAX_NAMED: usize = 5;

/// Who won a problem, and by what.
#[derive(Clone, Debug, Serialize)]
pub struct Verdict {
    /// The winner, or those who tied.
    pub winner: String,
    /// What it did, and what the runner-up did.
    pub reason: String,
}

impl Verdict {
    /// Puts the standings into words.
    pub fn new(standings: &Standings) -> Self {
        let winners: Vec<_> = standings.winners().map(|row| row.results.algorithm).collect();
        let winner = match winners[..] {
            [] => "none".to_owned(),
            [only] => only.to_owned(),
            [first, second] => format!("{first} and {second} (tie)"),
            [first, ..] => format!("{first} and {} more (tie)", winners.len() - 1),
        };
        let runner_up = standings.rows.get(winners.len()).filter(|row| row.rank.is_some());
        let reason = match standings.winners().next() {
            Some(best) => why_it_won(best, runner_up, standings),
            None if standings.problem_results.starts_at_optimum() => {
                "the start is already optimal, so no method is ranked".to_owned()
            }
            None if standings.rows.iter().any(|row| row.last.is_some()) => {
                "no method can be ranked by oracle calls".to_owned()
            }
            None => "no cell gave a result".to_owned(),
        };
        Self { winner, reason }
    }
}

fn why_it_won(best: &Standing, runner_up: Option<&Standing>, standings: &Standings) -> String {
    let unit = standings.unit();
    let Some((cost, target)) = best.cost.zip(standings.target) else {
        let shown = |row: &Standing| result(row.at_common_cost, standings);
        let next = runner_up.map(|row| format!(" (next: {})", shown(row))).unwrap_or_default();
        let common_cost = units::with_unit(standings.common_cost.unwrap_or_default(), unit);
        return format!(
            "lowest {} at {common_cost}, {}{next}",
            result_name(standings),
            shown(best)
        );
    };
    let next = match runner_up.map(|row| row.cost) {
        Some(Some(cost)) => format!(" (next: {})", units::amount(cost, unit)),
        Some(None) => " (no other did)".to_owned(),
        None => String::new(),
    };
    let cost = units::with_unit(cost, unit);
    // The tolerance ends a run when it is first met, and what would follow is not known.
    if best.results.cells.iter().any(|cell| cell.record.status == Status::Converged) {
        format!("first touches {target:e} of the starting gap after {cost}{next}")
    } else {
        format!("stays below {target:e} of the starting gap from {cost}{next}")
    }
}

/// What is missing from the ranks, and why. Specs are in backticks.
pub fn warnings(standings: &[Standings]) -> Vec<String> {
    let (mut optimal, mut without_cost) = (Vec::new(), Vec::new());
    for standings in standings {
        if standings.problem_results.starts_at_optimum() {
            optimal.push(standings.problem_results.problem);
        }
        for row in standings.rows.iter().filter(|row| row.last.is_some() && !row.results.has_cost())
        {
            if !without_cost.contains(&row.results.algorithm) {
                without_cost.push(row.results.algorithm);
            }
        }
    }

    let mut warnings = Vec::new();
    for problem in optimal.iter().take(MAX_NAMED) {
        warnings.push(format!(
            "The start of `{problem}` is already optimal, so no method is ranked on it."
        ));
    }
    if optimal.len() > MAX_NAMED {
        warnings.push(format!("The same is true of {} more problems.", optimal.len() - MAX_NAMED));
    }
    for algorithm in without_cost {
        warnings.push(format!(
            "`{algorithm}` moves without calling the oracle, so it has no rank by calls. \
             `--cost seconds` ranks it."
        ));
    }
    warnings
}
