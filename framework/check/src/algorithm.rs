//! Checks an algorithm's results on the test problems.

use bench_host_measure::UNCERTIFIED;
use bench_host_results::{Cell, Certificate, Sample, Status, line_fit};
use bench_host_text::{counted, number};

use crate::finding::{Finding, Grade};

/// The title of the experiment on whose problems an algorithm must converge.
pub const EASY: &str = "easy";
/// The title of the experiment that measures the exponent p in a convergence rate k^p.
pub const CONVEX: &str = "convex";
/// The title of the experiment that measures the factor by which each iteration reduces the gap.
pub const STRONGLY_CONVEX: &str = "strongly convex";
/// Every method must reduce the gap to this fraction of the starting gap on the easy problems.
const MAX_RELATIVE_GAP: f64 = 1e-2;

/// Checks that an algorithm runs, stays finite, is deterministic, converges and satisfies its
/// theorem.
///
/// `cells` holds its results on the test problems. `repeated` holds the results of running some of
/// those cells a second time.
pub fn check_algorithm(cells: &[&Cell], repeated: &[Cell]) -> Vec<Finding> {
    let ran: Vec<_> = cells.iter().copied().filter(|cell| cell.record.status.is_ranked()).collect();
    let mut findings = vec![completion(cells), finiteness(cells)];
    if !ran.is_empty() {
        findings.extend([
            determinism(&ran, repeated),
            convergence(&ran),
            certificate(cells),
            rate(&ran),
        ]);
    }
    findings
}

fn status_message(cell: &Cell) -> &str {
    cell.record.message.as_deref().unwrap_or_default()
}

/// Checks that no run failed, crashed or timed out before completing an iteration, and that at
/// least one run was not skipped.
fn completion(cells: &[&Cell]) -> Finding {
    let finding = |grade, detail: String| Finding::new("runs", grade, detail);
    let skipped = cells.iter().filter(|cell| cell.record.status == Status::Skipped).count();
    let is_stuck =
        |cell: &Cell| cell.record.status == Status::Timeout && cell.record.iterations == Some(0);
    let faulty = cells
        .iter()
        .find(|cell| cell.record.status.is_fault() || is_stuck(cell) || skipped == cells.len());

    if let Some(cell) = faulty {
        let detail = format!(
            "expected a result, but the status on {} is `{}`: {}",
            cell.key.problem,
            cell.record.status,
            status_message(cell)
        );
        return finding(Grade::Failed, detail);
    }
    let finished = counted(cells.len() - skipped, "run");
    finding(
        Grade::Passed,
        format!(
            "{finished} finished; {skipped} were skipped, since their problems do not suit the algorithm"
        ),
    )
}

/// Checks that no run diverged.
fn finiteness(cells: &[&Cell]) -> Finding {
    let Some(cell) = cells.iter().find(|cell| cell.record.status == Status::Diverged) else {
        return Finding::new("finite output", Grade::Passed, "no run diverged");
    };
    let detail = format!(
        "expected bounded iterates, but the run on {} diverged: {}",
        cell.key.problem,
        status_message(cell)
    );
    Finding::new("finite output", Grade::Failed, detail)
}

/// Checks that two runs of the same cell give bitwise identical objective values.
fn determinism(first: &[&Cell], second: &[Cell]) -> Finding {
    let differs =
        |(a, b): &(&Sample, &Sample)| a.iteration == b.iteration && a.f.to_bits() != b.f.to_bits();
    for cell in first {
        let Some(repeat) = second.iter().find(|repeat| repeat.key == cell.key) else { continue };
        if let Some((a, b)) = cell.samples.iter().zip(&repeat.samples).find(differs) {
            let detail = format!(
                "expected the same value from two runs with seed 0, but saw {:e} and {:e} at \
                 iteration {} on {}; use the seed as the only source of randomness, and keep no \
                 state between runs",
                a.f, b.f, a.iteration, cell.key.problem
            );
            return Finding::new("determinism", Grade::Failed, detail);
        }
    }
    Finding::new("determinism", Grade::Passed, "two runs with the same seed gave identical values")
}

/// Checks that the final relative gap is at most [`MAX_RELATIVE_GAP`] on the easy problems.
fn convergence(cells: &[&Cell]) -> Finding {
    let finding = |grade, detail: String| Finding::new("convergence", grade, detail);
    let relative_gap = |cell: &Cell| Some(cell.record.gap? / cell.starting_gap()?);
    let easy = cells
        .iter()
        .filter(|cell| cell.key.experiment == EASY)
        .filter_map(|cell| Some((relative_gap(cell)?, cell)));
    let Some((worst_gap, cell)) = easy.max_by(|a, b| a.0.total_cmp(&b.0)) else {
        return finding(Grade::Noted, "the algorithm ran on none of the easy problems".to_owned());
    };

    let (gap, problem) = (number(worst_gap, 2), &cell.key.problem);
    if worst_gap > MAX_RELATIVE_GAP {
        let iterations = cell.record.iterations.unwrap_or(0);
        let cause = cell.record.message.as_ref().map(|why| format!(": {why}")).unwrap_or_default();
        let detail = format!(
            "expected at most {MAX_RELATIVE_GAP} of the starting gap to remain, but the relative \
             gap is {gap} after {iterations} iterations on {problem}{cause}"
        );
        // A stochastic method with a constant step comes only within some distance of the minimum.
        let is_noise = cell.record.rows.is_some() && worst_gap < 1.0;
        return finding(if is_noise { Grade::Noted } else { Grade::Failed }, detail);
    }
    finding(Grade::Passed, format!("the worst final relative gap is {gap}, on {problem}"))
}

/// Checks that no run violated the algorithm's theorem, or made claims without stating a theorem.
fn certificate(cells: &[&Cell]) -> Finding {
    let finding = |grade, detail: String| Finding::new("certificate", grade, detail);
    let with_verdict =
        |verdict| cells.iter().filter(move |cell| cell.record.certificate == verdict);
    let explanation = |cell: &Cell| {
        let message = cell.record.certificate_message.as_deref().unwrap_or_default();
        format!("on {}, {message}", cell.key.problem)
    };

    if let Some(cell) = with_verdict(Certificate::Violated).next() {
        let theorem = cell.record.theorem.as_deref().unwrap_or_default();
        return finding(Grade::Failed, format!("expected `{theorem}`, but {}", explanation(cell)));
    }
    if cells.iter().any(|cell| cell.record.certificate_message.as_deref() == Some(UNCERTIFIED)) {
        return finding(Grade::Failed, UNCERTIFIED.to_owned());
    }

    let mut outcomes = Vec::new();
    for (verdict, verb) in
        [(Certificate::Held, "held in"), (Certificate::Consistent, "is consistent with")]
    {
        if let count @ 1.. = with_verdict(verdict).count() {
            outcomes.push(format!("{verb} {}", counted(count, "run")));
        }
    }
    if !outcomes.is_empty() {
        return finding(Grade::Passed, format!("the theorem {}", outcomes.join(" and ")));
    }
    let detail = match with_verdict(Certificate::PremisesUnmet).next() {
        Some(cell) => format!("the theorem's premises were never met: {}", explanation(cell)),
        None => "the algorithm made no claim that could be checked".to_owned(),
    };
    finding(Grade::Noted, detail)
}

/// Reports the observed convergence rates on the convex and the strongly convex test problem.
fn rate(cells: &[&Cell]) -> Finding {
    let sublinear =
        describe_rate(cells, CONVEX, f64::ln, |slope| format!("decreases like k^{slope:.2}"));
    let linear = describe_rate(
        cells,
        STRONGLY_CONVEX,
        |k| k,
        |slope| format!("is multiplied by {:.4} per iteration", slope.exp()),
    );

    let rates: Vec<_> = sublinear.into_iter().chain(linear).collect();
    if rates.is_empty() {
        return Finding::new("rate", Grade::Noted, "no run was long enough to measure the rate");
    }
    Finding::new("rate", Grade::Noted, format!("the gap {}", rates.join(", and ")))
}

/// Describes the convergence rate in one experiment, or returns `None` if it cannot be measured.
///
/// It fits a line to the logarithm of the gap's upper envelope against `abscissa(k)`. The fit uses
/// the last 90% of the iterations in which the envelope is above the precision floor.
fn describe_rate(
    cells: &[&Cell],
    experiment: &str,
    abscissa: fn(f64) -> f64,
    describe_slope: fn(f64) -> String,
) -> Option<String> {
    let cell = cells.iter().find(|cell| cell.key.experiment == experiment)?;
    let floor = (1e3 * cell.record.f_star_error?).max(1e-14 * cell.starting_gap()?);

    // The envelope at an iteration is the maximum gap from that iteration onwards.
    let mut envelope = 0.0_f64;
    let mut points = Vec::new();
    for sample in cell.samples.iter().rev() {
        let Some(gap) = sample.gap else { continue };
        envelope = envelope.max(gap);
        if envelope > floor {
            points.push((sample.iteration as f64, envelope.ln()));
        }
    }

    let end = points.first()?.0;
    let later = points.iter().filter(|point| point.0 >= (end / 10.0).max(1.0));
    let later: Vec<_> = later.map(|&(k, log_gap)| (abscissa(k), log_gap)).collect();
    let problem = &cell.key.problem;
    if let Some(slope) = line_fit(&later).filter(|_| later.len() >= 10) {
        return Some(format!("{} on {problem}", describe_slope(slope)));
    }

    if cell.record.gap? > floor {
        return None;
    }
    let iterations = counted(end as u64 + 1, "iteration");
    Some(format!("reaches the level of rounding error within {iterations} on {problem}"))
}
