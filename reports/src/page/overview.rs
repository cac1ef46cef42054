//! The top of the page: the ranked matrix, and what went wrong.

use std::collections::{BTreeMap, BTreeSet};

use bench_host_results::{Certificate, Standing, Standings, Status};
use serde::Serialize;

use crate::standings::{result, result_name};
use crate::{Part, units};

/// With more algorithms than this, the matrix has a row for each family.
const MAX_ROWS: usize = 16;

/// Ranks, with a row for each algorithm and a column for each problem.
#[derive(Serialize)]
pub(super) struct Matrix<'a> {
    is_by_family: bool,
    /// From the best mean rank to the worst.
    rows: Vec<(&'a str, Vec<Option<Place>>)>,
}

#[derive(Clone, Serialize)]
struct Place {
    rank: Option<usize>,
    /// The cost, or the gap at the common cost, or why there is no rank.
    detail: String,
    /// The variant, where the row is a family.
    variant: String,
    class: &'static str,
}

impl<'a> Matrix<'a> {
    pub fn new(standings: &[Standings<'a>]) -> Self {
        let entrants =
            || standings.iter().flat_map(|standings| &standings.problem_results.algorithms);
        let all: BTreeSet<_> = entrants().map(|entrant| entrant.algorithm).collect();
        let is_by_family = all.len() > MAX_ROWS
            && entrants().any(|entrant| entrant.algorithm != entrant.cells[0].key.algorithm_name);
        let mut rows = BTreeMap::<&str, Vec<Option<Place>>>::new();
        for (column, of_problem) in standings.iter().enumerate() {
            for row in &of_problem.rows {
                let (algorithm, family) =
                    (row.results.algorithm, row.results.cells[0].key.algorithm_name.as_str());
                let variant = algorithm.strip_prefix(family).filter(|_| is_by_family);
                let places = rows
                    .entry(if is_by_family { family } else { algorithm })
                    .or_insert_with(|| vec![None; standings.len()]);
                // The rows come by rank, so the first of a family is its best.
                places[column].get_or_insert(Place::new(
                    row,
                    of_problem,
                    variant.unwrap_or_default(),
                ));
            }
        }
        let mut rows: Vec<_> = rows.into_iter().collect();
        rows.sort_by_key(|(_, places)| {
            places
                .iter()
                .map(|p| p.as_ref().and_then(|p| p.rank).unwrap_or(all.len() + 1))
                .sum::<usize>()
        });
        Self { is_by_family, rows }
    }
}

impl Place {
    fn new(row: &Standing, standings: &Standings, variant: &str) -> Self {
        let (unit, status) = (standings.unit(), row.results.status());
        let detail = match (row.rank, row.cost) {
            (Some(_), Some(cost)) => units::with_unit(cost, unit),
            (Some(_), None) => format!(
                "{} {} at {}",
                result_name(standings),
                result(row.at_common_cost, standings),
                units::with_unit(standings.common_cost.unwrap_or_default(), unit)
            ),
            (None, _) if status.is_ranked() => "not ranked".to_owned(),
            (None, _) => status.as_str().to_owned(),
        };
        let class = match row.rank {
            _ if row.results.certificate() == Certificate::Violated => "violated",
            Some(1) => "first",
            Some(_) => "",
            None => status.as_str(),
        };
        Self { rank: row.rank, detail, variant: variant.to_owned(), class }
    }
}

/// Entrants with one and the same complaint.
#[derive(Serialize)]
pub(super) struct Trouble {
    word: &'static str,
    problem: String,
    algorithms: Vec<String>,
    reason: String,
}

/// Failed, crashed, diverged, timed-out, skipped and violated entrants, the gravest first.
pub(super) fn trouble(parts: &[Part]) -> Vec<Trouble> {
    let mut found = BTreeMap::<_, Vec<String>>::new();
    for (place, contest) in parts.iter().flat_map(|part| part.contests).enumerate() {
        for cell in contest.cells() {
            let record = &cell.record;
            let by_status = (record.status > Status::Completed).then_some((
                Some(record.status),
                record.status.as_str(),
                &record.message,
            ));
            let by_verdict = (record.certificate == Certificate::Violated).then_some((
                None,
                "violated",
                &record.certificate_message,
            ));
            for (status, word, reason) in by_status.into_iter().chain(by_verdict) {
                let gravity = status.map(std::cmp::Reverse);
                let algorithms = found
                    .entry((
                        gravity,
                        place,
                        word,
                        contest.problem,
                        reason.clone().unwrap_or_default(),
                    ))
                    .or_default();
                algorithms.extend(
                    (!algorithms.contains(&cell.key.algorithm)).then(|| cell.key.algorithm.clone()),
                );
            }
        }
    }
    let row = |((_, _, word, problem, reason), algorithms): ((_, _, _, &str, _), _)| Trouble {
        word,
        problem: problem.to_owned(),
        algorithms,
        reason,
    };
    found.into_iter().map(row).collect()
}
