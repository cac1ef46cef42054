//! The standings of one problem as a table of text, for the terminal, the page and the exports.

use std::collections::HashSet;

use bench_host_results::{
    AlgorithmResults, Cell, Certificate, CostUnit, Record, Standing, Standings, by_mean_rank,
};
use bench_host_text::{counted, number};
use serde::Serialize;

use crate::{plain_label, units};

const UNKNOWN: &str = "–";

/// The standings, formatted as text. Numbers are medians over the seeds.
#[derive(Clone, Debug, Serialize)]
pub struct StandingsTable {
    /// The heading of the cost column.
    pub cost_heading: String,
    /// The headings of the result columns: the result at the common cost, the last result, or both.
    pub result_headings: Vec<String>,
    /// The rows, sorted by rank.
    pub rows: Vec<StandingRow>,
}

/// The row of one algorithm.
#[derive(Clone, Debug, Serialize)]
pub struct StandingRow {
    /// The rank, or a dash if the algorithm has no rank.
    pub rank: String,
    /// The algorithm's spec.
    pub algorithm: String,
    /// The algorithm's label.
    pub label: String,
    /// That label in Unicode characters alone.
    pub plain_label: String,
    /// The worst status of its seeds.
    pub status: &'static str,
    /// The cost after which the gap stayed below the target.
    pub cost: String,
    /// One result for each of the result headings.
    pub results: Vec<String>,
    /// The number of iterations.
    pub iterations: String,
    /// The algorithm's running time.
    pub seconds: String,
    /// The verdict on its theorem.
    pub certificate: &'static str,
    /// Explanations of the status, the verdict and the rank.
    pub remarks: Vec<String>,
}

impl StandingsTable {
    /// Formats the standings as a table.
    pub fn new(standings: &Standings) -> Self {
        let (unit, name) = (standings.unit(), result_name(standings));
        let missed_target =
            standings.rows.iter().any(|row| row.rank.is_some() && row.cost.is_none());
        let common_cost = standings.common_cost.filter(|_| missed_target);
        let shows_last = common_cost.is_none()
            || standings.rows.iter().any(|row| row.last != row.at_common_cost);

        let mut result_headings = Vec::new();
        if let Some(cost) = common_cost {
            result_headings.push(format!("{name} at {}", units::with_unit(cost, unit)));
        }
        if shows_last {
            result_headings.push(format!("last {name}"));
        }
        let row = |(index, row): (usize, &Standing)| {
            let results = [(common_cost.is_some(), row.at_common_cost), (shows_last, row.last)];
            let results = results.into_iter().filter(|(is_shown, _)| *is_shown);
            let results = results.map(|(_, value)| result(value, standings)).collect();
            StandingRow::new(index, standings, results)
        };
        let target = standings.target.map_or("target".to_owned(), |target| format!("{target:e}"));
        Self {
            cost_heading: format!("{unit} to {target}"),
            result_headings,
            rows: standings.rows.iter().enumerate().map(row).collect(),
        }
    }

    /// Returns the row of headings, followed by the entries of each row.
    pub fn lines(&self) -> Vec<Vec<&str>> {
        let mut heading = vec!["rank", "algorithm", "status", &self.cost_heading];
        heading.extend(self.result_headings.iter().map(String::as_str));
        heading.extend(["time", "certificate"]);
        let mut lines = vec![heading];
        for row in &self.rows {
            let mut line = vec![&row.rank, &row.plain_label, row.status, &row.cost];
            line.extend(row.results.iter().map(String::as_str));
            line.extend([&row.seconds, row.certificate]);
            lines.push(line);
        }
        lines
    }

    /// Returns the indices of the columns of [`Self::lines`] that hold numbers.
    pub fn numeric_columns(&self) -> Vec<usize> {
        std::iter::once(0).chain(3..5 + self.result_headings.len()).collect()
    }
}

impl StandingRow {
    fn new(index: usize, standings: &Standings, results: Vec<String>) -> Self {
        let (row, unit) = (&standings.rows[index], standings.unit());
        let algorithm_results = row.results;
        let or_unknown = |text: Option<String>| text.unwrap_or_else(|| UNKNOWN.to_owned());
        let not_reached = row.rank.and(standings.target).map(|_| "not reached".to_owned());
        let iterations = algorithm_results.median(|record| Some(record.iterations? as f64));
        Self {
            rank: or_unknown(row.rank.map(|rank| rank.to_string())),
            algorithm: algorithm_results.algorithm.to_owned(),
            label: algorithm_results.label.to_string(),
            plain_label: plain_label(&algorithm_results.label),
            status: algorithm_results.status().as_str(),
            cost: or_unknown(row.cost.map(|cost| units::amount(cost, unit)).or(not_reached)),
            results,
            iterations: or_unknown(
                iterations.map(|count| units::amount(count, CostUnit::Iterations)),
            ),
            seconds: or_unknown(
                algorithm_results.median(|record| record.seconds).map(units::duration),
            ),
            certificate: algorithm_results.certificate().as_str(),
            remarks: [
                Vec::from_iter(tuning(algorithm_results)),
                reasons(algorithm_results),
                caveats(index, standings),
            ]
            .concat(),
        }
    }
}

/// Returns the variant of each algorithm that has the best mean rank on these problems. Every part
/// of the report uses this function to choose the best variant.
pub(crate) fn best_variants<'a>(standings: &[Standings<'a>]) -> Vec<&'a AlgorithmResults<'a>> {
    let (mut best, mut families) = (by_mean_rank(standings), HashSet::new());
    best.retain(|algorithm_results| families.insert(algorithm_results.name()));
    best
}

/// Moved to [`StandingsTable::rows`].
#[deprecated = "use `StandingsTable::new(standings).rows`"]
pub fn standing_rows(standings: &Standings) -> Vec<StandingRow> {
    StandingsTable::new(standings).rows
}

/// Returns the name of the measure that these standings compare.
pub(crate) fn result_name(standings: &Standings) -> &'static str {
    if standings.has_gaps { "gap" } else { "f" }
}

/// Formats a gap or an objective value.
pub(crate) fn result(value: Option<f64>, standings: &Standings) -> String {
    match value {
        Some(gap) if standings.has_gaps && gap != 0.0 => format!("{gap:.2e}"),
        Some(value) => number(value, 10),
        None => UNKNOWN.to_owned(),
    }
}

/// Says which variant of a tuned algorithm was chosen, and what the tuning cost.
fn tuning(results: &AlgorithmResults) -> Option<String> {
    let tuned = results.tuned.as_ref()?;
    let variants = counted(tuned.variants.algorithms.len(), "variant");
    let outcome = match tuned.chosen() {
        Some(chosen) => format!("`{}` is the best of {variants}", chosen.algorithm),
        None => format!("none of its {variants} has a rank"),
    };
    let cost = units::with_full_unit(tuned.cost(), results.unit);
    Some(format!("{outcome}, and the tuning cost {cost} in total"))
}

/// Returns the messages that explain the algorithm's status and its verdict. Each message comes
/// from the first seed with that status or verdict.
fn reasons(algorithm_results: &AlgorithmResults) -> Vec<String> {
    let (status, certificate) = (algorithm_results.status(), algorithm_results.certificate());
    let explain =
        |word: &str, has: &dyn Fn(&Record) -> bool, why: fn(&Record) -> Option<&String>| {
            let cells: Vec<_> =
                algorithm_results.cells.iter().filter(|cell| has(&cell.record)).collect();
            let why = why(&cells.first()?.record)?;
            let (some, all, seed) = (cells.len(), algorithm_results.cells.len(), cells[0].key.seed);
            let seeds =
                (some < all).then(|| format!(" ({some} of {all} seeds, shown for seed {seed})"));
            Some(format!("{word}{}: {why}", seeds.unwrap_or_default()))
        };
    let verdict =
        if certificate == Certificate::None { "no verdict" } else { certificate.as_str() };
    let reasons = [
        explain(status.as_str(), &|r| r.status == status, |r| r.message.as_ref()),
        explain(verdict, &|r| r.certificate == certificate, |r| r.certificate_message.as_ref()),
    ];
    reasons.into_iter().flatten().collect()
}

/// Says why oracle calls do not measure an algorithm's cost. The text starts with a verb.
pub(crate) fn why_no_calls(results: &AlgorithmResults) -> &'static str {
    if results.was_given_data() {
        "was given the problem's data and has no call counts"
    } else {
        "moves without calling the oracle"
    }
}

/// Returns on how many of how many seeds the target was reached, if the median reached it and some
/// seed did not.
pub(crate) fn partial_success(row: &Standing, standings: &Standings) -> Option<(usize, usize)> {
    let (target, cells) = (row.cost.and(standings.target)?, &row.results.cells);
    let counted = cells.len().saturating_sub(standings.problem_results.seeds_left_out().0);
    let reached = cells
        .iter()
        .filter(|cell| !cell.starts_at_optimum() && cell.reach(target).stays.is_some())
        .count();
    (reached < counted).then_some((reached, counted))
}

/// Returns on how many seeds the row has a lower f than the row above, if there is no f* and that is
/// so on most of several seeds.
fn seeds_won_against_row_above(index: usize, standings: &Standings) -> Option<usize> {
    let [.., above, row] = &standings.rows[..=index] else { return None };
    let seeds = row.results.cells.len();
    if standings.has_gaps || seeds == 1 || above.rank? == row.rank? {
        return None;
    }
    let is_lower = |(own, other): &(&&Cell, &&Cell)| {
        own.record.f.zip(other.record.f).is_some_and(|(own, other)| own < other)
    };
    let won = row.results.cells.iter().zip(&above.results.cells).filter(is_lower).count();
    (2 * won > seeds).then_some(won)
}

/// Returns the reasons why the row's cost or rank may be misleading.
fn caveats(index: usize, standings: &Standings) -> Vec<String> {
    let (row, unit) = (&standings.rows[index], standings.unit());
    let mut caveats = Vec::new();
    let cells = &row.results.cells;
    if cells.iter().any(|cell| cell.refutes_f_star()) {
        caveats.push("it ended below the problem's f*, which is therefore too high".to_owned());
    }
    if row.last.is_some() && !row.results.has_cost() {
        let reason = why_no_calls(row.results);
        caveats.push(format!("it {reason}, so it cannot be ranked by oracle calls"));
    } else if row.rank.is_some() && row.results.was_given_data() {
        caveats.push("it was given the problem's data, so it has no call counts".to_owned());
    }
    if row.results.any_record(|record| record.given_f_star) {
        caveats.push("it was given f*".to_owned());
    }
    if let Some((some, all)) = partial_success(row, standings) {
        caveats.push(format!("it reached the target on only {some} of {all} seeds"));
    }
    // The median is in doubt if it would be infinite without the seeds that end in a dip.
    let is_safe =
        |cell: &&&Cell, target| cell.reach(target).stays.is_some() && !cell.ends_in_a_dip(target);
    if let Some(target) = row.cost.and(standings.target)
        && cells.iter().any(|cell| cell.ends_in_a_dip(target))
        && 2 * cells.iter().filter(|cell| is_safe(cell, target)).count() <= cells.len()
    {
        caveats.push(format!(
            "it oscillates, and stays below {target:e} only at the very end of the run. A longer \
             run may show a higher cost"
        ));
    }
    if let Some(seeds) = seeds_won_against_row_above(index, standings) {
        caveats.push(format!(
            "it ended with a lower f than `{}` on {seeds} of {} seeds. Without f*, the median of f \
             depends on which instance is in the middle",
            plain_label(&standings.rows[index - 1].results.label),
            cells.len()
        ));
    }
    if row.could_move_up {
        // Recording more iterates does not add restarts.
        let remedy = match row.results.was_given_data() {
            true => "",
            false => ". Use `--record all` to get the exact order",
        };
        caveats.push(format!(
            "it is so close to `{}` that iterates which were not recorded could change their \
             order{remedy}",
            plain_label(&standings.rows[index - 1].results.label)
        ));
    }

    let highest_cost = standings.rows.iter().filter_map(|row| row.cost).fold(0.0, f64::max);
    let allowance = row.results.allowance();
    if row.rank.is_some() && row.cost.is_none() && allowance < highest_cost {
        caveats.push(format!(
            "it was stopped after {}, but a higher-ranked method needed {} to reach the target. \
             Use `--{unit}` to give all methods the same budget",
            units::with_unit(allowance, unit),
            units::with_unit(highest_cost, unit)
        ));
    }
    caveats
}
