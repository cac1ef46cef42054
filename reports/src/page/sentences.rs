//! The sentences of the "Findings" section at the top of the page.

use std::collections::{BTreeMap, BTreeSet};

use bench_host_results::{CellKey, Certificate, CostUnit, EndedBy, Run, Standings, Status};
use bench_host_text::counted;

use crate::across::{SweepRow, SweepView};
use crate::{ExperimentReport, Verdict, warnings};

/// The maximum number of problems that each get a sentence. It also limits other lists.
const MAX_SENTENCES: usize = 4;
/// The maximum number of exponents in one sentence. The table of the sweep lists all of them.
const MAX_EXPONENTS: usize = 8;

/// Returns the findings of a run. Specs are in backticks.
pub(super) fn findings(run: &Run, experiments: &[ExperimentReport]) -> Vec<String> {
    let mut sentences = Vec::new();
    if run.manifest.unfinished > 0 {
        sentences.push(format!(
            "The run was interrupted, so the results of {} are missing.",
            counted(run.manifest.unfinished, "cell")
        ));
    }
    let problem_count: usize = experiments.iter().map(|experiment| experiment.problems.len()).sum();
    for experiment in experiments {
        let prefix = if experiments.len() > 1 {
            format!("{}. ", experiment.problems[0].experiment.trim_end_matches('.'))
        } else {
            String::new()
        };
        if problem_count <= MAX_SENTENCES || experiment.problems.len() == 1 {
            sentences.extend(
                experiment
                    .standings
                    .iter()
                    .map(|standings| format!("{prefix}{}", winner(standings))),
            );
        } else {
            sentences.push(format!("{prefix}{}", win_counts(&experiment.standings)));
        }
        sentences.extend(warnings(&experiment.standings));
        sentences.extend(experiment.across.sweeps.iter().take(MAX_SENTENCES).filter_map(exponents));
    }
    sentences.extend(
        [
            refuted_optimum(run),
            tolerance_warning(run),
            certificates(run),
            status_counts(run),
            timing(run),
        ]
        .into_iter()
        .flatten(),
    );
    sentences
}

fn exponents(sweep: &SweepView) -> Option<String> {
    let fitted =
        |row: &SweepRow| Some(format!("{} for `{}`", row.exponent.as_ref()?, row.algorithm));
    let SweepView { figure, parameter, tolerance, .. } = sweep;
    let each: Vec<_> = sweep.rows.iter().filter_map(fitted).collect();
    (1..=MAX_EXPONENTS).contains(&each.len()).then(|| {
        format!(
            "On `{}`, the cost to reach a relative gap of {tolerance:e} scales as \
             `{parameter}`^p, where p is {}.",
            figure.title,
            listed(&each)
        )
    })
}

fn winner(standings: &Standings) -> String {
    let (problem, reason) = (standings.problem_results.problem, Verdict::new(standings).reason);
    let winners: Vec<_> =
        standings.winners().map(|row| format!("`{}`", row.results.algorithm)).collect();
    match winners.len() {
        0 => format!("On `{problem}`, {reason}."),
        1 => format!("On `{problem}`, {} ranks first. It {reason}.", winners[0]),
        2..=4 => {
            format!("On `{problem}`, {} tie for first place. They {reason}.", listed(&winners))
        }
        tied => format!("On `{problem}`, {tied} methods tie for first place. They {reason}."),
    }
}

fn win_counts(standings: &[Standings]) -> String {
    let mut wins = BTreeMap::<&str, usize>::new();
    for row in standings.iter().flat_map(Standings::winners) {
        *wins.entry(row.results.algorithm).or_default() += 1;
    }
    let mut wins: Vec<_> = wins.into_iter().collect();
    wins.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
    let leaders: Vec<_> = wins
        .iter()
        .take(MAX_SENTENCES)
        .map(|(name, count)| format!("`{name}` ranks first on {count}"))
        .collect();
    if leaders.is_empty() {
        return "No method could be ranked on any problem.".to_owned();
    }
    format!("Of the {}, {}.", counted(standings.len(), "problem"), listed(&leaders))
}

fn refuted_optimum(run: &Run) -> Option<String> {
    let CellKey { algorithm, problem, .. } =
        &run.cells.iter().find(|cell| cell.refutes_f_star())?.key;
    Some(format!(
        "`{algorithm}` ended below the f* of `{problem}`. That f* is therefore too high, and the \
         gaps and costs on this problem are wrong."
    ))
}

fn tolerance_warning(run: &Run) -> Option<String> {
    run.cells.iter().any(|cell| cell.record.status == Status::Converged).then(|| {
        "Cells were stopped as soon as they reached the tolerance. This favours an oscillating \
         method, which can cross the tolerance long before it stays below it. Run without a \
         tolerance to measure the cost after which the gap stays below the target."
            .to_owned()
    })
}

fn certificates(run: &Run) -> Option<String> {
    let count =
        |verdict| run.cells.iter().filter(|cell| cell.record.certificate == verdict).count();
    let [held, unmet, violated] =
        [Certificate::Held, Certificate::PremisesUnmet, Certificate::Violated].map(count);
    let checked = held + violated;

    let mut sentences = Vec::new();
    if checked > 0 {
        let outcome = match violated {
            0 => "No violation was found".to_owned(),
            _ => format!("The theorem was violated in {violated} and held in {held}"),
        };
        sentences.push(format!(
            "The algorithm's convergence theorem was checked in {}. {outcome}.",
            counted(checked, "cell")
        ));
    }
    if unmet > 0 {
        sentences.push(format!(
            "The theorem was not checked in {}, because its premises are not met there.",
            counted(unmet, "cell")
        ));
    }
    (!sentences.is_empty()).then(|| sentences.join(" "))
}

fn status_counts(run: &Run) -> Option<String> {
    let kinds = [
        (Status::Crashed, ["crashed"; 2]),
        (Status::Failed, ["failed"; 2]),
        (Status::Diverged, ["diverged"; 2]),
        (Status::Timeout, ["timed out"; 2]),
        (Status::Skipped, ["was skipped", "were skipped"]),
    ];
    let mut counts = Vec::new();
    for (status, [singular, plural]) in kinds {
        match run.cells.iter().filter(|cell| cell.record.status == status).count() {
            0 => {}
            1 => counts.push(format!("1 {singular}")),
            count => counts.push(format!("{count} {plural}")),
        }
    }
    if counts.is_empty() {
        return None;
    }
    Some(format!(
        "Of {}, {}. The section \"Cells that need attention\" gives the reasons.",
        counted(run.cells.len(), "cell"),
        listed(&counts)
    ))
}

fn timing(run: &Run) -> Option<String> {
    let timed =
        || run.cells.iter().filter(|cell| cell.record.seconds.is_some()).map(|cell| &cell.record);
    let machines: BTreeSet<_> = timed().filter_map(|record| record.machine.as_deref()).collect();
    // A cell's machine is written as "hostname (processor)".
    let own_prefix = format!("{} (", run.manifest.machine.hostname);
    let is_other_machine = |machine: &&str| !machine.starts_with(&own_prefix);

    let mut remarks = Vec::new();
    if machines.len() > 1 || machines.iter().any(is_other_machine) {
        let names: Vec<_> =
            machines.iter().take(MAX_SENTENCES).map(|name| format!("`{name}`")).collect();
        remarks.push(format!(
            "Some times were not measured on the machine that started the run. The times come \
             from {}.",
            listed(&names)
        ));
    }
    if let Some(jobs) = timed().filter_map(|record| record.jobs).max().filter(|&jobs| jobs > 1) {
        let effect = match why_ranks_depend_on_time(run) {
            Some(cause) => {
                format!("can affect the measured times and also the ranks, because {cause}")
            }
            None => "can affect the measured times but not the ranks".to_owned(),
        };
        remarks.push(format!(
            "Up to {jobs} cells ran in parallel. This {effect}. To time one cell at a time, use \
             `-j 1 --no-cache`."
        ));
    }
    for plugin in run.manifest.plugins.iter().filter(|plugin| plugin.debug_build) {
        for name in &plugin.names {
            remarks
                .push(format!("`{name}` is a debug build, so its times are not representative."));
        }
    }
    (!remarks.is_empty()).then(|| remarks.join(" "))
}

fn why_ranks_depend_on_time(run: &Run) -> Option<&'static str> {
    let records = || run.cells.iter().map(|cell| &cell.record);
    if run.manifest.costs.values().any(|&unit| unit == CostUnit::Seconds) {
        Some("the methods are ranked by time")
    } else if records().any(|record| record.status == Status::Timeout) {
        Some("some cells timed out")
    } else if records().any(|record| record.ended_by == Some(EndedBy::Seconds)) {
        Some("some cells were stopped by their time budget")
    } else {
        None
    }
}

fn listed(items: &[String]) -> String {
    match items {
        [rest @ .., last] if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => items.concat(),
    }
}
