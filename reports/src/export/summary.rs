//! The summary of one experiment: a table of algorithms by problems, with its caption.

use std::collections::{BTreeSet, HashSet};

use bench_host_results::{
    AlgorithmResults, Cell, Certificate, CostUnit, Record, Standing, Standings, Status,
};
use bench_host_text::{counted, number};

use super::grid::{Entry, Grid};
use crate::findings::listed;
use crate::standings::partial_success;
use crate::text::{Text, formula};
use crate::units;

const VIOLATION_MARK: &str = "†";

pub(super) struct Summary<'a> {
    pub title: &'a str,
    pub grid: Grid,
    pub caption: Text,
}

impl<'a> Summary<'a> {
    /// `unfinished` is the number of cells that are missing from the run.
    pub fn new(standings: &'a [Standings<'a>], unfinished: usize) -> Self {
        let mut seen = HashSet::new();
        let algorithms =
            standings.iter().flat_map(|standings| &standings.problem_results.algorithms);
        let algorithms: Vec<_> =
            algorithms.filter(|results| seen.insert(results.algorithm)).collect();

        let row = |label: Text, entry: &dyn Fn(&Standings) -> Entry| {
            std::iter::once(Entry::new(label))
                .chain(standings.iter().map(entry))
                .collect::<Vec<_>>()
        };
        let heading =
            |standings: &Standings| Entry::new(Text::label(&standings.problem_results.label));
        let mut rows = vec![row(Text::default(), &heading)];
        for results in &algorithms {
            let entry = |standings: &Standings| {
                let own =
                    standings.rows.iter().find(|row| row.results.algorithm == results.algorithm);
                own.map_or(Entry::new("–"), |row| entry(row, standings))
            };
            rows.push(row(Text::label(&results.label), &entry));
        }

        // A target or a common cost that differs between the problems gets a row of its own.
        let unit = standings[0].unit();
        let targets = distinct(standings.iter().filter_map(|standings| standings.target));
        let common_costs = distinct(standings.iter().filter_map(common_cost));
        if targets.len() > 1 {
            let target = |standings: &Standings| {
                standings
                    .target
                    .map_or(Entry::new("–"), |target| scientific(&format!("{target:e}"), "", ""))
            };
            rows.push(row("Target".into(), &target));
        }
        if common_costs.len() > 1 {
            let cost = |standings: &Standings| {
                Entry::new(
                    &*common_cost(standings)
                        .map_or("–".to_owned(), |cost| units::amount(cost, unit)),
                )
            };
            rows.push(row("Common cost".into(), &cost));
        }

        let mut caption = Text::label(&measures(standings, &targets, &common_costs));
        caption.append(tunings(&algorithms));
        for results in &algorithms {
            if results.any_record(|record| record.given_f_star) {
                caption = caption.and(" ");
                caption.append(Text::label(&results.label));
                caption.append(Text::label(" was given $f^*$."));
            }
        }
        if unfinished > 0 {
            caption = caption.and(&format!(
                " The run was interrupted, and is missing {}.",
                counted(unfinished, "cell")
            ));
        }
        Self {
            title: standings[0].problem_results.experiment,
            grid: Grid::of_numbers(rows),
            caption,
        }
    }
}

fn entry(row: &Standing, standings: &Standings) -> Entry {
    let is_violated = row.results.certificate() == Certificate::Violated;
    let mark = if is_violated { VIOLATION_MARK } else { "" };
    let words = |words: &str| Entry::new(&*format!("{words}{mark}"));
    let entry = match (row.rank, row.cost, row.at_common_cost) {
        (Some(_), Some(cost), _) => {
            let seeds =
                partial_success(row, standings).map(|(some, all)| format!(" [{some}/{all}]"));
            words(&(units::amount(cost, standings.unit()) + &seeds.unwrap_or_default()))
        }
        (Some(_), None, Some(gap)) if standings.has_gaps => {
            scientific(&format!("{gap:.2e}"), "(", &format!("){mark}"))
        }
        (Some(_), None, Some(value)) => scientific(&number(value, 7), "f = ", mark),
        _ if row.results.status().is_ranked() => words("no rank"),
        _ => words(row.results.status().as_str()),
    };
    Entry { is_bold: row.rank == Some(1), ..entry }
}

fn scientific(value: &str, before: &str, after: &str) -> Entry {
    let typeset = Text::label(&format!("{before}{}{after}", formula(value)));
    Entry { typeset: Some(typeset), ..Entry::new(&*format!("{before}{value}{after}")) }
}

/// Returns the common cost, if some algorithm is ranked by its result there.
fn common_cost(standings: &Standings) -> Option<f64> {
    standings
        .common_cost
        .filter(|_| standings.rows.iter().any(|row| row.rank.is_some() && row.cost.is_none()))
}

fn distinct(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}

/// Returns the sentences that say what the entries are, in the syntax of a label.
fn measures(standings: &[Standings], targets: &[f64], common_costs: &[f64]) -> String {
    let (unit, mut sentences) = (standings[0].unit(), Vec::new());
    let cells = || standings.iter().flat_map(|standings| standings.problem_results.cells());
    let rows = || standings.iter().flat_map(|standings| &standings.rows);

    let target = match targets {
        [] => None,
        [target] => Some(formula(&format!("{target:e}"))),
        _ => Some("the problem's target".to_owned()),
    };
    if let Some(target) = target {
        let cost = match unit {
            CostUnit::Calls => "Oracle calls",
            CostUnit::Iterations => "Iterations",
            CostUnit::Seconds => "Time",
        };
        let stops_early = cells().any(|cell| cell.record.status == Status::Converged);
        let event = if stops_early { "first reaches" } else { "stays below" };
        sentences.push(format!(
            "{cost} until the relative gap $(f - f^*)/(f(x_0) - f^*)$ {event} {target}."
        ));
    }
    let budgets: BTreeSet<_> = cells().filter_map(budget).collect();
    if !budgets.is_empty() {
        sentences.push(format!("The budget is {}.", Vec::from_iter(budgets).join(" or ")));
    }

    let cost = match common_costs {
        [cost] => format!("after {}", units::with_full_unit(*cost, unit)),
        _ => "at the problem's common cost".to_owned(),
    };
    let compared = || standings.iter().filter(|standings| common_cost(standings).is_some());
    if compared().any(|standings| standings.has_gaps) {
        sentences.push(format!(
            "If a method missed the target, its gap $f - f^*$ {cost} is given in parentheses."
        ));
    }
    if compared().any(|standings| !standings.has_gaps) {
        sentences.push(format!("Where $f^*$ is unknown, the objective $f$ {cost} is given."));
    }

    sentences.push("The best result on each problem is in bold.".to_owned());
    if let Some(seeds @ 2..) = rows().map(|row| row.results.cells.len()).max() {
        let is_complete =
            standings.iter().all(|standings| standings.problem_results.seeds_left_out().0 == 0);
        let except = if is_complete {
            ""
        } else {
            ", without those that have no $f^*$ or start at the optimum"
        };
        sentences.push(format!("Each number is a median over {seeds} seeds{except}."));
    }
    let has_partial_success = |standings: &Standings| {
        standings.rows.iter().any(|row| partial_success(row, standings).is_some())
    };
    if standings.iter().any(has_partial_success) {
        sentences
            .push("If only some seeds reached the target, their number is in brackets.".to_owned());
    }
    if rows().any(|row| row.results.certificate() == Certificate::Violated) {
        sentences
            .push(format!("A {VIOLATION_MARK} marks a run that violated the method's theorem."));
    }
    if rows().any(|row| row.results.cells.iter().any(|cell| cell.record.rows.is_some())) {
        sentences.push("The gradients of all rows together count as one oracle call.".to_owned());
    }
    if rows().any(|row| row.results.status() == Status::Timeout) {
        sentences.push("Some runs were stopped early by a limit on their wall time.".to_owned());
    }
    sentences.join(" ")
}

fn budget(cell: &Cell) -> Option<String> {
    let Record { budget, budget_calls, budget_seconds, .. } = cell.record;
    // A budget of calls implies the same number of iterations.
    let iterations = budget.filter(|_| budget != budget_calls);
    let limits = [
        (budget_calls.map(|calls| calls as f64), CostUnit::Calls),
        (iterations.map(|count| count as f64), CostUnit::Iterations),
        (budget_seconds, CostUnit::Seconds),
    ];
    let limits =
        limits.into_iter().filter_map(|(limit, unit)| Some(units::with_full_unit(limit?, unit)));
    Some(listed(&limits.collect::<Vec<_>>())).filter(|text| !text.is_empty())
}

/// Returns sentences about the tuned algorithms, or nothing if there are none.
fn tunings(algorithms: &[&AlgorithmResults]) -> Text {
    let mut text = Text::default();
    for results in algorithms {
        let Some(tuned) = &results.tuned else { continue };
        let parameters: Vec<_> = tuned.tuning.values.keys().cloned().collect();
        let settings = counted(tuned.variants.algorithms.len(), "setting");
        text = text.and(" ");
        text.append(Text::label(&results.label));
        text = text.and(&format!(
            " has the best of {settings} of {} on each problem.",
            listed(&parameters)
        ));
    }
    if algorithms.iter().any(|results| results.tuned.is_some()) {
        text = text.and(" The costs exclude the tuning.");
    }
    text
}
