//! The standings of one problem as a table of text, for the terminal, the page and the exports.

use std::collections::HashSet;

use bench_host_results::{
    AlgorithmResults, Certificate, CostUnit, Record, Standing, Standings, by_mean_rank,
};
use bench_host_text::number;
use serde::Serialize;

use crate::units;

const UNKNOWN: &str = "–";

/// The standings in words. Numbers are medians over the seeds.
#[derive(Clone, Debug, Serialize)]
pub struct StandingsTable {
    /// The heading of the column of costs.
    pub cost_heading: String,
    /// The headings of the columns of results: at the common cost, at the end, or both.
    pub result_headings: Vec<String>,
    /// From first to last.
    pub rows: Vec<StandingRow>,
}

/// One algorithm's line.
#[derive(Clone, Debug, Serialize)]
pub struct StandingRow {
    /// Its place, or a dash.
    pub rank: String,
    /// Its spec.
    pub algorithm: String,
    /// The worst status of its seeds.
    pub status: &'static str,
    /// The cost after which it stayed below the target.
    pub cost: String,
    /// One for each of the result headings.
    pub results: Vec<String>,
    /// Its iterations.
    pub iterations: String,
    /// Its time.
    pub seconds: String,
    /// The verdict on its theorem.
    pub certificate: &'static str,
    /// Why its status, its verdict or its rank is what it is.
    pub remarks: Vec<String>,
}

impl StandingsTable {
    /// Puts the standings into words.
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
        let row = |(place, row): (usize, &Standing)| {
            let results = [(common_cost.is_some(), row.at_common_cost), (shows_last, row.last)];
            let results = results.into_iter().filter(|(is_shown, _)| *is_shown);
            let results = results.map(|(_, value)| result(value, standings)).collect();
            StandingRow::new(place, standings, results)
        };
        let target = standings.target.map_or("target".to_owned(), |target| format!("{target:e}"));
        Self {
            cost_heading: format!("{unit} to {target}"),
            result_headings,
            rows: standings.rows.iter().enumerate().map(row).collect(),
        }
    }

    /// The headings, and then the cells of each row.
    pub fn lines(&self) -> Vec<Vec<&str>> {
        let mut heading = vec!["rank", "algorithm", "status", &self.cost_heading];
        heading.extend(self.result_headings.iter().map(String::as_str));
        heading.extend(["time", "certificate"]);
        let mut lines = vec![heading];
        for row in &self.rows {
            let mut line = vec![&row.rank, &row.algorithm, row.status, &row.cost];
            line.extend(row.results.iter().map(String::as_str));
            line.extend([&row.seconds, row.certificate]);
            lines.push(line);
        }
        lines
    }

    /// The places of the columns of [`Self::lines`] that hold numbers.
    pub fn numeric_columns(&self) -> Vec<usize> {
        std::iter::once(0).chain(3..5 + self.result_headings.len()).collect()
    }
}

impl StandingRow {
    fn new(place: usize, standings: &Standings, results: Vec<String>) -> Self {
        let (row, unit) = (&standings.rows[place], standings.unit());
        let entrant = row.results;
        let or_unknown = |text: Option<String>| text.unwrap_or_else(|| UNKNOWN.to_owned());
        let fell_short = row.rank.and(standings.target).map(|_| "not reached".to_owned());
        let iterations = entrant.median(|record| Some(record.iterations? as f64));
        Self {
            rank: or_unknown(row.rank.map(|rank| rank.to_string())),
            algorithm: entrant.algorithm.to_owned(),
            status: entrant.status().as_str(),
            cost: or_unknown(row.cost.map(|cost| units::amount(cost, unit)).or(fell_short)),
            results,
            iterations: or_unknown(
                iterations.map(|count| units::amount(count, CostUnit::Iterations)),
            ),
            seconds: or_unknown(entrant.median(|record| record.seconds).map(units::duration)),
            certificate: entrant.certificate().as_str(),
            remarks: [reasons(entrant), doubts(place, standings)].concat(),
        }
    }
}

/// The variant of each algorithm that has the best mean rank on these problems. Every choice of a
/// family's best is made here.
pub(crate) fn best_variants<'a>(standings: &[Standings<'a>]) -> Vec<&'a AlgorithmResults<'a>> {
    let (mut best, mut families) = (by_mean_rank(standings), HashSet::new());
    best.retain(|entrant| families.insert(&entrant.cells[0].key.algorithm_name));
    best
}

/// Moved to [`StandingsTable::rows`].
#[deprecated = "use `StandingsTable::new(standings).rows`"]
pub fn standing_rows(standings: &Standings) -> Vec<StandingRow> {
    StandingsTable::new(standings).rows
}

/// What the results of these standings are.
pub(crate) fn result_name(standings: &Standings) -> &'static str {
    if standings.has_gaps { "gap" } else { "f" }
}

/// A gap or a value.
pub(crate) fn result(value: Option<f64>, standings: &Standings) -> String {
    match value {
        Some(gap) if standings.has_gaps && gap != 0.0 => format!("{gap:.2e}"),
        Some(value) => number(value, 10),
        None => UNKNOWN.to_owned(),
    }
}

/// The reasons of the first seed that has the entrant's status, and of the first with its verdict.
fn reasons(entrant: &AlgorithmResults) -> Vec<String> {
    let (status, certificate) = (entrant.status(), entrant.certificate());
    let explain = |word: &str,
                   has: &dyn Fn(&Record) -> bool,
                   why: fn(&Record) -> Option<&String>| {
        let cells: Vec<_> = entrant.cells.iter().filter(|cell| has(&cell.record)).collect();
        let why = why(&cells.first()?.record)?;
        let (some, all, seed) = (cells.len(), entrant.cells.len(), cells[0].key.seed);
        let seeds = (some < all).then(|| format!(" ({some} of {all} seeds, first seed {seed})"));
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

/// Why the row's cost or rank may not be what it seems.
fn doubts(place: usize, standings: &Standings) -> Vec<String> {
    let (row, unit, mut doubts) = (&standings.rows[place], standings.unit(), Vec::new());
    let cells = &row.results.cells;
    if cells.iter().any(|cell| cell.refutes_f_star()) {
        doubts.push("it ends below the problem's f*, which is therefore too high".to_owned());
    }
    if row.last.is_some() && !row.results.has_cost() {
        doubts.push("it moves without calling the oracle, so it has no rank by calls".to_owned());
    }
    if let Some(target) = row.cost.and(standings.target)
        && 2 * cells.iter().filter(|cell| cell.ends_in_a_dip(target)).count() > cells.len()
    {
        doubts.push(format!(
            "it oscillates, and is below {target:e} only at the very end; a longer run may cost more"
        ));
    }
    if row.could_move_up {
        doubts.push(format!(
            "it is so close to `{}` that the iterates between two samples decide their order; \
             `--record all` settles it",
            standings.rows[place - 1].results.algorithm
        ));
    }

    let highest_cost = standings.rows.iter().filter_map(|row| row.cost).fold(0.0, f64::max);
    let allowance = row.results.allowance();
    if row.rank.is_some() && row.cost.is_none() && allowance < highest_cost {
        doubts.push(format!(
            "it was stopped after {}, while a method above it took {} to reach the target; \
             `--{unit}` gives all the same budget",
            units::with_unit(allowance, unit),
            units::with_unit(highest_cost, unit)
        ));
    }
    doubts
}
