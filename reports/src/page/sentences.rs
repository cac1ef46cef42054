//! The sentences at the top of the page: the answer, what the reader must know about it, and the
//! further findings. Labels and specs are in backticks.

use std::collections::BTreeSet;

use bench_host_results::{Cell, CellKey, Certificate, CostUnit, EndedBy, Run, Status};
use bench_host_text::counted;

use super::overview::reported_cells;
use crate::across::{SweepRow, SweepView};
use crate::answer::{best_overall, winner};
use crate::findings::{listed, quoted, shortlist};
use crate::{ExperimentReport, warnings};

/// The maximum number of problems that each get a sentence. It also limits other lists.
const MAX_SENTENCES: usize = 4;
/// The maximum number of exponents in one sentence. The table of the sweep lists all of them.
const MAX_EXPONENTS: usize = 8;

/// Returns what the reader must know before relying on the answer.
pub(super) fn cautions(run: &Run, experiments: &[ExperimentReport]) -> Vec<String> {
    let mut sentences = Vec::new();
    if run.manifest.unfinished > 0 {
        sentences.push(format!(
            "The run was interrupted, so the results of {} are missing.",
            counted(run.manifest.unfinished, "cell")
        ));
    }
    sentences.extend(violations(experiments));
    sentences.extend(refuted_optimum(run));
    sentences.extend(status_counts(run, experiments));
    for experiment in experiments {
        sentences.extend(warnings(&experiment.standings));
    }
    sentences.extend(tolerance_warning(run));
    sentences
}

/// Returns the best method of each experiment.
pub(super) fn answers(experiments: &[ExperimentReport]) -> Vec<String> {
    let answer = |experiment: &ExperimentReport| {
        prefix(experiment, experiments) + &best_overall(&experiment.standings)
    };
    experiments.iter().map(answer).collect()
}

pub(super) fn findings(run: &Run, experiments: &[ExperimentReport]) -> Vec<String> {
    let mut sentences = Vec::new();
    let problem_count: usize = experiments.iter().map(|experiment| experiment.problems.len()).sum();
    for experiment in experiments {
        // The answer for an experiment with one problem names its winner already.
        if problem_count <= MAX_SENTENCES && experiment.problems.len() > 1 {
            for standings in &experiment.standings {
                sentences.push(prefix(experiment, experiments) + &winner(standings));
            }
        }
        sentences.extend(experiment.across.sweeps.iter().take(MAX_SENTENCES).filter_map(exponents));
    }
    sentences.extend(certificates(run));
    sentences.extend(timing(run));
    sentences
}

/// Returns the experiment's title as a sentence, unless it is the only experiment.
fn prefix(experiment: &ExperimentReport, all: &[ExperimentReport]) -> String {
    let title = experiment.problems[0].experiment.trim_end_matches('.');
    if all.len() > 1 { format!("{title}. ") } else { String::new() }
}

fn violations(experiments: &[ExperimentReport]) -> Option<String> {
    let (mut found, mut seen) = (Vec::new(), BTreeSet::new());
    for problem in experiments.iter().flat_map(|experiment| experiment.problems) {
        for (label, Cell { record, .. }) in reported_cells(problem) {
            if let Some(iteration) = record.violated_at
                && seen.insert((label, &problem.label))
            {
                found.push(format!(
                    "{} on {} (at iteration {iteration})",
                    quoted(label),
                    quoted(&problem.label)
                ));
            }
        }
    }
    (!found.is_empty())
        .then(|| format!("A convergence theorem was violated by {}.", shortlist(found, "case")))
}

fn exponents(sweep: &SweepView) -> Option<String> {
    let fitted =
        |row: &SweepRow| Some(format!("{} for {}", row.exponent.as_ref()?, quoted(&row.label)));
    let SweepView { figure, parameter, tolerance, .. } = sweep;
    let each: Vec<_> = sweep.rows.iter().filter_map(fitted).collect();
    (1..=MAX_EXPONENTS).contains(&each.len()).then(|| {
        format!(
            "On `{}`, the cost to reach a relative gap of {tolerance:e} scales as \
             `{parameter}`^p, where p is {}.",
            figure.title.plain(),
            listed(&each)
        )
    })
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
    let [held, consistent, unmet, violated] = [
        Certificate::Held,
        Certificate::Consistent,
        Certificate::PremisesUnmet,
        Certificate::Violated,
    ]
    .map(count);
    let checked = held + consistent + violated;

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
    if consistent > 0 {
        sentences.push(format!(
            "In {} the theorem is about a mean over random runs. One run can be consistent with such \
             a theorem, but cannot confirm it.",
            counted(consistent, "cell")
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

fn status_counts(run: &Run, experiments: &[ExperimentReport]) -> Option<String> {
    let kinds = [
        (Status::Crashed, ["crashed"; 2]),
        (Status::Failed, ["failed"; 2]),
        (Status::Diverged, ["diverged"; 2]),
        (Status::Timeout, ["timed out"; 2]),
        (Status::Skipped, ["was skipped", "were skipped"]),
    ];
    let problems = experiments.iter().flat_map(|experiment| experiment.problems);
    let cells: Vec<_> = problems.flat_map(reported_cells).map(|(_, cell)| cell).collect();
    let mut counts = Vec::new();
    for (status, [singular, plural]) in kinds {
        match cells.iter().filter(|cell| cell.record.status == status).count() {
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
