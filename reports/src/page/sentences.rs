//! The findings that open the page, in sentences.

use std::collections::{BTreeMap, BTreeSet};

use bench_host_results::{CellKey, Certificate, CostUnit, EndedBy, Run, Standings, Status};
use bench_host_text::counted;

use crate::across::{SweepRow, SweepView};
use crate::{Part, Verdict, warnings};

/// Up to this many problems, each gets a sentence.
const MAX_SENTENCES: usize = 4;
/// More exponents would be no sentence, and the sweep's own table has them.
const MAX_EXPONENTS: usize = 8;

/// Specs are in backticks.
pub(super) fn findings(run: &Run, parts: &[Part]) -> Vec<String> {
    let mut sentences = Vec::new();
    if run.manifest.unfinished > 0 {
        sentences.push(format!(
            "The run was interrupted, and lacks {}.",
            counted(run.manifest.unfinished, "cell")
        ));
    }
    let problems: usize = parts.iter().map(|part| part.contests.len()).sum();
    for part in parts {
        let lead = if parts.len() > 1 {
            format!("{}. ", part.contests[0].experiment.trim_end_matches('.'))
        } else {
            String::new()
        };
        if problems <= MAX_SENTENCES || part.contests.len() == 1 {
            sentences.extend(
                part.standings.iter().map(|standings| format!("{lead}{}", winner(standings))),
            );
        } else {
            sentences.push(format!("{lead}{}", tally(&part.standings)));
        }
        sentences.extend(warnings(&part.standings));
        sentences.extend(part.across.sweeps.iter().take(MAX_SENTENCES).filter_map(exponents));
    }
    sentences.extend(
        [refuted_optimum(run), first_touches(run), certificates(run), mishaps(run), timing(run)]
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
            "On `{}`, the cost to {tolerance:e} goes like `{parameter}` to the power {}.",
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
        1 => format!("On `{problem}`, {} comes first: {reason}.", winners[0]),
        2..=4 => format!("On `{problem}`, {} tie for first: {reason}.", listed(&winners)),
        tied => format!("On `{problem}`, {tied} methods tie for first: {reason}."),
    }
}

fn tally(standings: &[Standings]) -> String {
    let mut wins = BTreeMap::<&str, usize>::new();
    for row in standings.iter().flat_map(Standings::winners) {
        *wins.entry(row.results.algorithm).or_default() += 1;
    }
    let mut wins: Vec<_> = wins.into_iter().collect();
    wins.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
    let leaders: Vec<_> = wins
        .iter()
        .take(MAX_SENTENCES)
        .map(|(name, count)| format!("`{name}` on {count}"))
        .collect();
    match leaders[..] {
        [] => "No method has a rank on any problem.".to_owned(),
        _ => format!(
            "Of {}, first place goes to {}.",
            counted(standings.len(), "problem"),
            listed(&leaders)
        ),
    }
}

fn refuted_optimum(run: &Run) -> Option<String> {
    let CellKey { algorithm, problem, .. } =
        &run.cells.iter().find(|cell| cell.refutes_f_star())?.key;
    Some(format!(
        "`{algorithm}` ends below the f* of `{problem}`, which is therefore too high, so its gaps and costs are wrong."
    ))
}

fn first_touches(run: &Run) -> Option<String> {
    run.cells.iter().any(|cell| cell.record.status == Status::Converged).then(|| {
        "The tolerance ended cells at their first touch of it, which flatters a method that swings. \
         Without it, the report tells from where a gap stays below."
            .to_owned()
    })
}

fn certificates(run: &Run) -> Option<String> {
    let count =
        |verdict| run.cells.iter().filter(|cell| cell.record.certificate == verdict).count();
    let [held, unmet, violated] =
        [Certificate::Held, Certificate::PremisesUnmet, Certificate::Violated].map(count);
    let all = held + unmet + violated;
    let broken =
        if violated == 0 { "none broke it".to_owned() } else { format!("{violated} broke it") };
    match (all, unmet) {
        (0, _) => None,
        _ if held == all => Some(format!(
            "Every run that was checked against its theorem kept to it ({}).",
            counted(all, "cell")
        )),
        (_, 0) => Some(format!(
            "Of {} checked against a theorem, {held} kept to it and {broken}.",
            counted(all, "cell")
        )),
        _ => Some(format!(
            "Of {} with a theorem, {held} kept to it, {unmet} ran outside its premises, and {broken}.",
            counted(all, "cell")
        )),
    }
}

fn mishaps(run: &Run) -> Option<String> {
    let kinds = [
        (Status::Crashed, "crashed"),
        (Status::Failed, "failed"),
        (Status::Diverged, "diverged"),
        (Status::Timeout, "ran out of time"),
        (Status::Skipped, "did not apply"),
    ];
    let count = |(status, words)| {
        let count = run.cells.iter().filter(|cell| cell.record.status == status).count();
        (count > 0).then(|| format!("{count} {words}"))
    };
    let counts: Vec<_> = kinds.into_iter().filter_map(count).collect();
    (!counts.is_empty()).then(|| {
        format!(
            "Of {}, {}; the reasons are below.",
            counted(run.cells.len(), "cell"),
            listed(&counts)
        )
    })
}

fn timing(run: &Run) -> Option<String> {
    let timed =
        || run.cells.iter().filter(|cell| cell.record.seconds.is_some()).map(|cell| &cell.record);
    let machines: BTreeSet<_> = timed().filter_map(|record| record.machine.as_deref()).collect();
    let is_foreign = |machine: &&str| !machine.starts_with(&run.manifest.machine.hostname);
    let mut remarks = Vec::new();
    if machines.len() > 1 || machines.iter().any(is_foreign) {
        let names: Vec<_> =
            machines.iter().take(MAX_SENTENCES).map(|name| format!("`{name}`")).collect();
        remarks.push(format!(
            "Not every timing is from the machine that began the run: they come from {}.",
            listed(&names)
        ));
    }
    if let Some(jobs) = timed().filter_map(|record| record.jobs).max().filter(|&jobs| jobs > 1) {
        let effect = match why_ranks_depend_on_time(run) {
            Some(cause) => format!("can disturb the seconds, and the ranks too, since {cause}"),
            None => "can disturb seconds but not ranks".to_owned(),
        };
        remarks.push(format!(
            "Up to {jobs} cells were timed side by side, which {effect}; `-j 1 --no-cache` times them alone."
        ));
    }
    let debug = run
        .manifest
        .plugins
        .iter()
        .filter(|plugin| plugin.debug_build)
        .flat_map(|plugin| &plugin.names);
    remarks.extend(
        debug.map(|name| format!("`{name}` is a debug build, so its seconds mean little.")),
    );
    (!remarks.is_empty()).then(|| remarks.join(" "))
}

fn why_ranks_depend_on_time(run: &Run) -> Option<&'static str> {
    let records = || run.cells.iter().map(|cell| &cell.record);
    if run.manifest.costs.values().any(|&unit| unit == CostUnit::Seconds) {
        Some("they go by seconds")
    } else if records().any(|record| record.status == Status::Timeout) {
        Some("some cells were ended by their timeout")
    } else if records().any(|record| record.ended_by == Some(EndedBy::Seconds)) {
        Some("some cells were ended by their budget of time")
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
