//! The summary that is printed at the end of a run.

use std::collections::{HashMap, HashSet};
use std::fmt::Write;

use bench_host_reports::{StandingsTable, Verdict, best_overall, plain_label, warnings};
use bench_host_results::{Cell, Certificate, ProblemResults, Run, Standings};
use bench_host_text::counted;

use crate::table::table;

/// The full standings are shown if they have at most this many rows. Otherwise, only the winners
/// and the cells with faults are shown.
const MAX_DETAILED_ROWS: usize = 40;
/// The maximum number of entries in the list of winners and in the list of faults.
const MAX_LISTED: usize = 40;

/// The summary of a run for the terminal.
pub(crate) struct Summary {
    /// Warnings about results that are missing from the ranks.
    pub warnings: Vec<String>,
    pub table: String,
}

impl Summary {
    pub fn new(run: &Run) -> Self {
        let problems = run.by_problem_without_copies();
        let standings: Vec<_> = problems.iter().map(ProblemResults::standings).collect();
        Self { warnings: warnings(&standings), table: summary_text(run, &standings) }
    }
}

fn summary_text(run: &Run, standings: &[Standings]) -> String {
    let rows: usize = standings.iter().map(|standings| standings.rows.len()).sum();
    let has_experiments =
        run.cells.iter().any(|cell| cell.key.experiment != run.cells[0].key.experiment);
    let name = |results: &ProblemResults| {
        let label = plain_label(&results.label);
        if has_experiments { format!("{}: {label}", results.experiment) } else { label }
    };

    let mut text = String::new();
    if rows <= MAX_DETAILED_ROWS {
        let mut load_failures = HashSet::new();
        for standings in standings {
            let details = details(standings, &mut load_failures);
            let results = standings.problem_results;
            let spec =
                (results.label != results.problem).then(|| format!(" ({})", results.problem));
            let _ = write!(text, "{}{}\n{details}\n", name(results), spec.unwrap_or_default());
        }
    } else {
        text += &faults(run);
    }

    let mut winners = vec![["problem", "winner", "why"].map(str::to_owned)];
    for standings in standings.iter().take(MAX_LISTED) {
        let Verdict { winner, reason } = Verdict::new(standings);
        winners.push([name(standings.problem_results), winner, reason]);
    }
    let _ = writeln!(text, "Winners\n{}", table(winners, &[]));
    text += &omitted_line(standings.len(), "problem");
    if !has_experiments && standings.len() > 1 {
        let _ = writeln!(text, "\n{}", best_overall(standings));
    }

    let cached = run.cells.iter().filter(|cell| cell.record.cached).count();
    if cached > 0 {
        let cells = counted(run.cells.len(), "cell");
        let _ = write!(text, "\n{cached} of {cells} came from the cache.");
    }
    text
}

/// Formats the standings of one problem. `load_failures` holds the reasons why earlier problems did
/// not load, which are not repeated.
fn details(standings: &Standings, load_failures: &mut HashSet<String>) -> String {
    let did_not_load = standings.problem_results.cells().all(failed_to_load);
    let standings = StandingsTable::new(standings);
    let mut text = table(standings.lines(), &standings.numeric_columns()) + "\n";

    // Print each distinct remark once, with all the algorithms that it applies to.
    let mut remarks: Vec<(&String, Vec<&str>)> = Vec::new();
    for row in &standings.rows {
        for remark in &row.remarks {
            match remarks.iter_mut().find(|(known, _)| *known == remark) {
                Some((_, algorithms)) => algorithms.push(&row.plain_label),
                None => remarks.push((remark, vec![&row.plain_label])),
            }
        }
    }
    for (remark, algorithms) in remarks {
        let is_repeated = did_not_load && !load_failures.insert(remark.clone());
        let remark =
            if is_repeated { "the problem did not load, for the reason above" } else { remark };
        let _ = writeln!(text, "  {}: {remark}", algorithms.join(", "));
    }
    text
}

fn failed_to_load(cell: &Cell) -> bool {
    cell.record.status.is_fault() && cell.record.dimension.is_none()
}

/// Lists the cells that failed, crashed, violated their theorem or ended below f*. The cells whose
/// problems did not load for the same reason share one line.
fn faults(run: &Run) -> String {
    let mut load_failures = HashMap::new();
    for cell in run.cells.iter().filter(|cell| failed_to_load(cell)) {
        *load_failures.entry(&cell.record.message).or_insert(0_usize) += 1;
    }

    let mut lines = Vec::new();
    for cell in &run.cells {
        let (key, record) = (&cell.key, &cell.record);
        let mut others = String::new();
        if failed_to_load(cell) {
            let Some(count) = load_failures.remove(&record.message) else { continue };
            if count > 1 {
                others = format!(", and {}", counted(count - 1, "more cell"));
            }
        }
        let (word, why) = if record.status.is_fault() {
            (record.status.as_str(), record.message.as_deref())
        } else if record.certificate == Certificate::Violated {
            (record.certificate.as_str(), record.certificate_message.as_deref())
        } else if cell.refutes_f_star() {
            ("it ends below f*", Some("the problem's f* is too high"))
        } else {
            continue;
        };
        let why = why.unwrap_or_default();
        lines.push(format!(
            "  {} on {}, seed {}{others}: {word}: {why}\n",
            key.algorithm, key.problem, key.seed
        ));
    }
    match lines.len() {
        0 => String::new(),
        all => format!(
            "Faults\n{}{}\n",
            lines[..all.min(MAX_LISTED)].concat(),
            omitted_line(all, "cell")
        ),
    }
}

/// Returns a line that says how many entries were left out of a list, or nothing if none were.
fn omitted_line(all: usize, noun: &str) -> String {
    match all.saturating_sub(MAX_LISTED) {
        0 => String::new(),
        rest => format!("  and {} in the tables\n", counted(rest, &format!("more {noun}"))),
    }
}
