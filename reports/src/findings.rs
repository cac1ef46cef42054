//! Sentences that name the winner of each problem, and warnings about ranks that are missing or in doubt.

use std::collections::{BTreeMap, HashSet};

use bench_host_results::{AlgorithmResults, CostUnit, Standing, Standings, Status};
use bench_host_text::{counted, number};
use serde::Serialize;

use crate::standings::{result, why_no_calls};
use crate::{plain_label, units};

/// The maximum number of problems or algorithms that a warning names.
const MAX_NAMED: usize = 5;

/// The winner of a problem, and the reason why it won.
#[derive(Clone, Debug, Serialize)]
pub struct Verdict {
    /// The winning algorithm, or the algorithms that tied for first place.
    pub winner: String,
    /// The winner's result, followed by the result of the next best algorithm.
    pub reason: String,
}

impl Verdict {
    /// Describes the winner of these standings.
    pub fn new(standings: &Standings) -> Self {
        let winners: Vec<_> =
            standings.winners().map(|row| plain_label(&row.results.label)).collect();
        let winner = match &winners[..] {
            [] => "none".to_owned(),
            [only] => only.clone(),
            [first, second] => format!("{first} and {second} (tie)"),
            [first, ..] => format!("{first} and {} more (tie)", winners.len() - 1),
        };
        let runner_up = standings.rows.get(winners.len()).filter(|row| row.rank.is_some());
        let reason = match standings.winners().next() {
            Some(best) => why_it_won(best, runner_up, standings),
            None if standings.problem_results.starts_at_optimum() => {
                "the start point is already optimal, so no method is ranked".to_owned()
            }
            None if standings.rows.iter().any(|row| row.last.is_some()) => {
                "no method can be ranked by oracle calls".to_owned()
            }
            None => "no cell produced a result".to_owned(),
        };
        Self { winner, reason }
    }
}

/// Describes the winner's result. The text starts with a verb, and has no final full stop.
fn why_it_won(best: &Standing, runner_up: Option<&Standing>, standings: &Standings) -> String {
    let unit = standings.unit();
    let Some((cost, target)) = best.cost.zip(standings.target) else {
        return lowest_result(best, runner_up, standings);
    };

    let cost = units::with_full_unit(cost, unit);
    let comparison = match runner_up.map(|row| row.cost) {
        Some(Some(cost)) => {
            format!(". The next best method needed {}", units::with_unit(cost, unit))
        }
        Some(None) => ". No other method did so".to_owned(),
        None => String::new(),
    };

    // A cell stops when it first meets the tolerance, so its later gaps are unknown.
    if best.results.cells.iter().any(|cell| cell.record.status == Status::Converged) {
        format!("first reached a relative gap of {target:e} after {cost}{comparison}")
    } else {
        format!("reached a relative gap of {target:e} in {cost} and stayed below it{comparison}")
    }
}

/// Describes the winner's result on a problem where no method reached the target.
fn lowest_result(best: &Standing, runner_up: Option<&Standing>, standings: &Standings) -> String {
    let shown = |row: &Standing| result(row.at_common_cost, standings);
    let measure = if standings.has_gaps { "gap" } else { "objective value" };
    let cost = units::with_full_unit(standings.common_cost.unwrap_or_default(), standings.unit());
    let comparison = runner_up
        .map(|row| format!(". The next best method had {}", shown(row)))
        .unwrap_or_default();
    format!("had the lowest {measure} ({}) after {cost}{comparison}", shown(best))
}

/// Returns warnings about the problems and algorithms that have no ranks, and about tunings that
/// may have missed the best value. Specs are in backticks.
pub fn warnings(standings: &[Standings]) -> Vec<String> {
    let (mut optimal, mut without_cost) = (Vec::new(), Vec::new());
    for standings in standings {
        if standings.problem_results.starts_at_optimum() {
            optimal.push(standings.problem_results.problem);
        }
        for row in standings.rows.iter().filter(|row| row.last.is_some() && !row.results.has_cost())
        {
            let entry = (row.results.algorithm, why_no_calls(row.results));
            if !without_cost.contains(&entry) {
                without_cost.push(entry);
            }
        }
    }

    let mut warnings = Vec::new();
    for problem in optimal.iter().take(MAX_NAMED) {
        warnings.push(format!(
            "The start point of `{problem}` is already optimal, so no method is ranked on it."
        ));
    }
    if optimal.len() > MAX_NAMED {
        warnings.push(format!(
            "The start point is also optimal on {}.",
            counted(optimal.len() - MAX_NAMED, "more problem")
        ));
    }
    for (algorithm, reason) in without_cost {
        warnings.push(format!(
            "`{algorithm}` {reason}, so it cannot be ranked by oracle calls. Use `--cost seconds` \
             to rank it by time."
        ));
    }
    warnings.extend(ranking_by_seconds(standings));
    warnings.extend(seeds_left_out(standings));
    warnings.extend(ends_of_lists(standings));
    warnings.extend(cut_short(standings));
    warnings.extend(refuted_by_seeds(standings));
    warnings.extend(single_seed(standings));
    warnings.extend(given_f_star(standings));
    warnings
}

/// Returns the specs of the ranked algorithms that have this property on some problem.
fn ranked_specs(standings: &[Standings], has: impl Fn(&AlgorithmResults) -> bool) -> Vec<String> {
    let (mut specs, mut seen) = (Vec::new(), HashSet::new());
    for row in standings.iter().flat_map(|standings| &standings.rows) {
        if row.rank.is_some() && has(row.results) && seen.insert(row.results.algorithm) {
            specs.push(format!("`{}`", row.results.algorithm));
        }
    }
    specs
}

/// Returns a list of the [`ranked_specs`], if there are any.
fn ranked_with(standings: &[Standings], has: impl Fn(&AlgorithmResults) -> bool) -> Option<String> {
    let specs = ranked_specs(standings, has);
    (!specs.is_empty()).then(|| shortlist(specs, "algorithm"))
}

fn cut_short(standings: &[Standings]) -> Option<String> {
    let names = ranked_with(standings, |results| results.any_record(|record| record.cut_short))?;
    Some(format!(
        "The budget stopped {names} before the end of a schedule that depends on the number of \
         iterations. For a fair rank, lower `--iterations` to a number that fits in the budget."
    ))
}

fn single_seed(standings: &[Standings]) -> Option<String> {
    let is_alone = |results: &AlgorithmResults| match results.cells[..] {
        [only] => only.record.rows.is_some(),
        _ => false,
    };
    let names = ranked_with(standings, is_alone)?;
    Some(format!(
        "The results of {names} come from one random run. Use `--seeds 5` or more to see how much \
         they vary."
    ))
}

fn given_f_star(standings: &[Standings]) -> Option<String> {
    let names = ranked_with(standings, |results| results.any_record(|record| record.given_f_star))?;
    Some(format!("The host gave f* to {names}. In practice a method rarely knows it."))
}

fn refuted_by_seeds(standings: &[Standings]) -> Vec<String> {
    let mut warnings = Vec::new();
    for problem_results in standings.iter().map(|standings| standings.problem_results) {
        for results in &problem_results.algorithms {
            let Some((iteration, ratio)) = results.refutation_by_seeds() else { continue };
            warnings.push(format!(
                "Together, the {} seeds of `{}` on {} refute its bound in expectation: at iteration \
                 {iteration}, their geometric mean is {} times the bound.",
                results.cells.len(),
                results.algorithm,
                quoted(&problem_results.label),
                number(ratio, 3)
            ));
        }
    }
    warnings
}

/// Says that the ranks are by seconds, if solvers that were given the data have such a rank.
fn ranking_by_seconds(standings: &[Standings]) -> Option<String> {
    let is_timed_solver =
        |results: &AlgorithmResults| results.unit == CostUnit::Seconds && results.was_given_data();
    let solvers = ranked_specs(standings, is_timed_solver);
    let (was, has, it) = match solvers.len() {
        0 => return None,
        1 => ("was", "has", "it"),
        _ => ("were", "have", "them"),
    };
    Some(format!(
        "{} {was} given the problem's data and {has} no call counts, so all the methods that are \
         compared with {it} are ranked by seconds.",
        shortlist(solvers, "solver")
    ))
}

fn seeds_left_out(standings: &[Standings]) -> Option<String> {
    let case = |standings: &Standings| {
        let (some, all) = standings.problem_results.seeds_left_out();
        let problem = quoted(&standings.problem_results.label);
        (0 < some && some < all).then(|| format!("{some} of the {all} seeds of {problem}"))
    };
    let cases: Vec<_> = standings.iter().filter_map(case).collect();
    (!cases.is_empty()).then(|| {
        format!(
            "The ranks leave out {}, because those instances have no f* or start at the optimum.",
            shortlist(cases, "case")
        )
    })
}

/// Warns of each tuned parameter whose best value is at an end of its list.
fn ends_of_lists(standings: &[Standings]) -> Vec<String> {
    let mut problems = BTreeMap::<_, Vec<String>>::new();
    for problem_results in standings.iter().map(|standings| standings.problem_results) {
        for results in &problem_results.algorithms {
            let Some(tuned) = &results.tuned else { continue };
            for (key, value) in tuned.chosen_values() {
                if let Some(end) = tuned.tuning.end_of_list(&key, &value) {
                    let found = problems.entry((results.algorithm, key, value, end));
                    found.or_default().push(quoted(&problem_results.label));
                }
            }
        }
    }

    let warning = |((algorithm, key, value, end), problems): ((_, _, _, _), Vec<String>)| {
        format!(
            "On {}, the best `{key}` of `{algorithm}` is {value}, which is at an end of its list \
             (the {end} value). A better value may lie beyond it, so extend the list.",
            shortlist(problems, "problem")
        )
    };
    problems.into_iter().map(warning).collect()
}

/// Returns a label as it appears in a sentence.
pub(crate) fn quoted(label: &str) -> String {
    format!("`{}`", plain_label(label).replace('`', "'"))
}

/// Joins the items with commas and "and".
pub(crate) fn listed(items: &[String]) -> String {
    match items {
        [rest @ .., last] if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

/// Joins the first few items, and counts the rest.
pub(crate) fn shortlist(mut items: Vec<String>, noun: &str) -> String {
    if items.len() > MAX_NAMED {
        let rest = items.split_off(MAX_NAMED - 1).len();
        items.push(counted(rest, &format!("more {noun}")));
    }
    listed(&items)
}
