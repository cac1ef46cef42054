//! One problem's section of the page.

use bench_host_results::{
    AlgorithmResults, Certificate, ProblemResults, Record, Standings, TOLERANCES,
};
use bench_host_text::number;
use serde::Serialize;

use crate::figure::Figure;
use crate::standings::best_variants;
use crate::{StandingsTable, units};

#[derive(Serialize)]
pub(super) struct Problem<'a> {
    id: String,
    spec: &'a str,
    label: &'a str,
    facts: Vec<(&'static str, String)>,
    notes: Vec<&'a str>,
    /// The headings of the cost columns.
    tolerances: Vec<String>,
    table: StandingsTable,
    /// For each row of the table, the cost to reach each tolerance.
    costs: Vec<Vec<Cost>>,
    /// The best variant of each family that has several.
    best_variants: Vec<&'a str>,
    /// The label of each tuned algorithm, with the standings of its variants.
    tunings: Vec<(&'a str, StandingsTable)>,
    theorems: Vec<CheckedTheorem<'a>>,
    /// The curves, as JSON.
    panel: String,
    /// The caption of each figure, and its file name without the extension.
    files: Vec<(&'a str, &'a str)>,
}

/// A theorem that was compared with at least one run.
#[derive(Serialize)]
struct CheckedTheorem<'a> {
    label: &'a str,
    statement: &'a str,
    inequalities: Vec<&'a str>,
    /// The total over all seeds. It is `None` for a run that was stored without this column.
    samples_checked: Option<u64>,
    verdict: &'static str,
}

/// The cost to reach one tolerance.
#[derive(Serialize)]
struct Cost {
    /// The cost after which the gap stayed below the tolerance.
    stays: Option<String>,
    /// The cost at the first crossing of the tolerance, if it differs from `stays`.
    touches: Option<String>,
    /// The bootstrap interval of `stays`, if the seeds differ.
    interval: Option<String>,
}

impl<'a> Problem<'a> {
    pub fn new(
        position: usize,
        standings: &Standings<'a>,
        panel: String,
        figures: &'a [Figure],
    ) -> Self {
        let (problem_results, record) =
            (standings.problem_results, standings.problem_results.facts());
        let mut tolerances: Vec<f64> = TOLERANCES
            .into_iter()
            .filter(|&t| problem_results.can_measure(t))
            .chain(standings.target)
            .collect();
        tolerances.sort_by(|a, b| b.total_cmp(a));
        tolerances.dedup();
        let costs =
            |results| tolerances.iter().map(|&fraction| Cost::new(results, fraction)).collect();
        Self {
            id: format!("problem-{position}"),
            spec: problem_results.problem,
            label: &problem_results.label,
            facts: record.map(|record| facts(problem_results, record)).unwrap_or_default(),
            notes: record
                .and_then(|r| r.problem_notes.as_deref())
                .unwrap_or_default()
                .lines()
                .collect(),
            table: StandingsTable::new(standings),
            costs: standings.rows.iter().map(|row| costs(row.results)).collect(),
            tolerances: tolerances.iter().map(|tolerance| format!("{tolerance:e}")).collect(),
            best_variants: best_of_families(standings),
            tunings: problem_results.algorithms.iter().filter_map(tuning).collect(),
            theorems: problem_results.algorithms.iter().filter_map(CheckedTheorem::of).collect(),
            panel,
            files: figures
                .iter()
                .map(|figure| (figure.caption.as_str(), figure.name.as_str()))
                .collect(),
        }
    }
}

impl<'a> CheckedTheorem<'a> {
    fn of(results: &'a AlgorithmResults<'a>) -> Option<Self> {
        let is_checked = |record: &&Record| {
            record.certificate.agrees() || record.certificate == Certificate::Violated
        };
        let records = || results.cells.iter().map(|&cell| &cell.record).filter(is_checked);
        let mut inequalities = Vec::new();
        for line in
            records().filter_map(|record| record.inequalities.as_deref()).flat_map(str::lines)
        {
            if !inequalities.contains(&line) {
                inequalities.push(line);
            }
        }
        Some(Self {
            label: &results.label,
            statement: records().next()?.theorem.as_deref()?,
            inequalities,
            samples_checked: records().map(|record| record.samples_checked).sum(),
            verdict: records().map(|record| record.certificate).max()?.as_str(),
        })
    }
}

impl Cost {
    fn new(results: &AlgorithmResults, tolerance: f64) -> Self {
        let shown = |cost: f64| match cost {
            f64::INFINITY => "∞".to_owned(),
            _ => units::amount(cost, results.unit),
        };
        let (stays, touches) = (results.cost(tolerance), results.first_touch(tolerance));
        let interval =
            results.cost_interval(tolerance).filter(|(low, high)| low < high && stays.is_some());
        Self {
            stays: stays.map(shown),
            touches: touches.filter(|&first| Some(first) != stays).map(shown),
            interval: interval.map(|(low, high)| format!("{}–{}", shown(low), shown(high))),
        }
    }
}

fn tuning<'a>(results: &'a AlgorithmResults) -> Option<(&'a str, StandingsTable)> {
    Some((&results.label, StandingsTable::new(&results.tuned.as_ref()?.variants.standings())))
}

/// Returns the best variant of each family that has several variants, at least one of them ranked.
fn best_of_families<'a>(standings: &Standings<'a>) -> Vec<&'a str> {
    let family = |results: &AlgorithmResults<'a>| results.name();
    let has_ranked_variants = |best: &&AlgorithmResults<'a>| {
        let variants = || standings.rows.iter().filter(|row| family(row.results) == family(best));
        variants().count() > 1 && variants().any(|row| row.rank.is_some())
    };
    let best = best_variants(std::slice::from_ref(standings));
    best.into_iter().filter(has_ranked_variants).map(|results| results.algorithm).collect()
}

fn facts(problem_results: &ProblemResults, record: &Record) -> Vec<(&'static str, String)> {
    let seeds =
        problem_results.algorithms.iter().map(|results| results.cells.len()).max().unwrap_or(1);
    let varies = problem_results
        .cells()
        .any(|cell| cell.record.f_star.is_some_and(|f| Some(f) != record.f_star));
    let optimum = record.f_star.zip(record.f_star_error).map(|(value, error)| match error {
        0.0 => number(value, 15),
        _ => format!("{} ± {}", number(value, 15), number(error, 1)),
    });
    let condition =
        record.smoothness.zip(record.mu).map(|(l, mu)| l / mu).filter(|c| c.is_finite());
    let seeds = (seeds > 1).then(|| match varies {
        true => {
            format!("{seeds} (each has its own instance, and these constants are for the first)")
        }
        false => seeds.to_string(),
    });
    let facts = [
        ("dimension", record.dimension.map(|n| n.to_string())),
        ("L", record.smoothness.map(|l| number(l, 6))),
        ("μ", record.mu.map(|mu| number(mu, 6))),
        ("L/μ", condition.map(|condition| number(condition, 3))),
        ("f*", optimum),
        ("seeds", seeds),
    ];
    facts.into_iter().filter_map(|(name, value)| Some((name, value?))).collect()
}
