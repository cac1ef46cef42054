//! The closing table.

use std::fmt::Write;

use bench_host_reports::{StandingsTable, Verdict, warnings};
use bench_host_results::{Certificate, ProblemResults, Run, Standings};
use bench_host_text::counted;

use crate::table::table;

/// Up to this many rows, every standing is shown. Beyond it, only the winners and the trouble.
const MAX_DETAILED_ROWS: usize = 40;
const MAX_LISTED: usize = 40;

/// What the terminal shows of a run.
pub(crate) struct Summary {
    /// What is missing from the ranks.
    pub warnings: Vec<String>,
    pub table: String,
}

impl Summary {
    pub fn new(run: &Run) -> Self {
        let problems = run.by_problem();
        let standings: Vec<_> = problems.iter().map(ProblemResults::standings).collect();
        Self { warnings: warnings(&standings), table: closing_table(run, &standings) }
    }
}

fn closing_table(run: &Run, standings: &[Standings]) -> String {
    let rows: usize = standings.iter().map(|standings| standings.rows.len()).sum();
    let has_experiments =
        run.cells.iter().any(|cell| cell.key.experiment != run.cells[0].key.experiment);
    let name = |contest: &ProblemResults| match has_experiments {
        true => format!("{}: {}", contest.experiment, contest.problem),
        false => contest.problem.to_owned(),
    };
    let mut text = String::new();
    if rows <= MAX_DETAILED_ROWS {
        for standings in standings {
            let _ = write!(text, "{}\n{}\n", name(standings.problem_results), details(standings));
        }
    } else {
        text += &trouble(run);
    }

    let mut winners = vec![["problem", "winner", "why"].map(str::to_owned)];
    for standings in standings.iter().take(MAX_LISTED) {
        let Verdict { winner, reason } = Verdict::new(standings);
        winners.push([name(standings.problem_results), winner, reason]);
    }
    let _ = writeln!(text, "Winners\n{}", table(winners, &[]));
    text += &more(standings.len(), "problem");
    match run.cells.iter().filter(|cell| cell.record.cached).count() {
        0 => text,
        cached => {
            text + &format!(
                "\n{cached} of {} came from the cache.",
                counted(run.cells.len(), "cell")
            )
        }
    }
}

fn details(standings: &Standings) -> String {
    let standings = StandingsTable::new(standings);
    let (rows, mut text) =
        (&standings.rows, table(standings.lines(), &standings.numeric_columns()) + "\n");
    let mut remarks: Vec<(&String, Vec<&str>)> = Vec::new();
    for (row, remark) in rows.iter().flat_map(|row| row.remarks.iter().map(move |r| (row, r))) {
        match remarks.iter_mut().find(|(known, _)| *known == remark) {
            Some((_, algorithms)) => algorithms.push(&row.algorithm),
            None => remarks.push((remark, vec![&row.algorithm])),
        }
    }
    for (remark, algorithms) in remarks {
        let _ = writeln!(text, "  {}: {remark}", algorithms.join(", "));
    }
    text
}

/// The cells that failed, crashed, broke their theorem or went below f*.
fn trouble(run: &Run) -> String {
    let mut lines = Vec::new();
    for cell in &run.cells {
        let (key, record) = (&cell.key, &cell.record);
        let (word, why) = match record.certificate {
            _ if record.status.is_fault() => (record.status.as_str(), record.message.as_deref()),
            Certificate::Violated => {
                (record.certificate.as_str(), record.certificate_message.as_deref())
            }
            _ if cell.refutes_f_star() => {
                ("it ends below f*", Some("the problem's f* is too high"))
            }
            _ => continue,
        };
        let why = why.unwrap_or_default();
        lines.push(format!(
            "  {} on {}, seed {}: {word}: {why}\n",
            key.algorithm, key.problem, key.seed
        ));
    }
    match lines.len() {
        0 => String::new(),
        all => format!("Trouble\n{}{}\n", lines[..all.min(MAX_LISTED)].concat(), more(all, "cell")),
    }
}

fn more(all: usize, noun: &str) -> String {
    match all.saturating_sub(MAX_LISTED) {
        0 => String::new(),
        rest => format!("  and {} in the tables\n", counted(rest, &format!("more {noun}"))),
    }
}
