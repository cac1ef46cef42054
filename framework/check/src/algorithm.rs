//! Judges an algorithm by what it did on the test problems.

use bench_host_measure::UNCERTIFIED;
use bench_host_results::{Cell, Certificate, Sample, Status, line_fit};
use bench_host_text::{counted, number};

use crate::finding::{Finding, Grade};

/// The title of the experiment on whose problems an algorithm must converge.
pub const EASY: &str = "easy";
/// The title of the experiment that gives the power of k at which the gap falls.
pub const CONVEX: &str = "convex";
/// The title of the experiment that gives the factor by which the gap falls in each iteration.
pub const STRONGLY_CONVEX: &str = "strongly convex";
/// The share of the starting gap that any method should get below.
const PROGRESS: f64 = 1e-2;

/// Checks that an algorithm runs, stays finite, repeats itself, converges and satisfies its theorem.
/// `cells` are its cells on the test problems, and `repeated` has some of them from a second run.
pub fn check_algorithm(cells: &[&Cell], repeated: &[Cell]) -> Vec<Finding> {
    let ran: Vec<_> = cells.iter().copied().filter(|cell| cell.record.status.is_ranked()).collect();
    let mut findings = vec![endings(cells), finiteness(cells)];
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

fn graded(subject: &str, fault: Option<String>, otherwise: String) -> Finding {
    let grade = if fault.is_some() { Grade::Failed } else { Grade::Passed };
    Finding::new(subject, grade, fault.unwrap_or(otherwise))
}

fn reason(cell: &Cell) -> &str {
    cell.record.message.as_deref().unwrap_or_default()
}

fn endings(cells: &[&Cell]) -> Finding {
    let skipped = cells.iter().filter(|cell| cell.record.status == Status::Skipped).count();
    let is_stuck =
        |cell: &Cell| cell.record.status == Status::Timeout && cell.record.iterations == Some(0);
    let faulty = cells
        .iter()
        .find(|cell| cell.record.status.is_fault() || is_stuck(cell) || skipped == cells.len());
    let fault = faulty.map(|cell| {
        format!(
            "expected a result, but saw `{}` on {}: {}",
            cell.record.status,
            cell.key.problem,
            reason(cell)
        )
    });
    graded(
        "runs",
        fault,
        format!("{} ended, and {skipped} did not apply", counted(cells.len() - skipped, "run")),
    )
}

fn finiteness(cells: &[&Cell]) -> Finding {
    let diverged = cells.iter().find(|cell| cell.record.status == Status::Diverged);
    let fault = diverged.map(|cell| {
        format!("expected bounded iterates, but on {} {}", cell.key.problem, reason(cell))
    });
    graded("finite output", fault, "no run blew up".to_owned())
}

fn determinism(first: &[&Cell], second: &[Cell]) -> Finding {
    let differs =
        |(a, b): &(&Sample, &Sample)| a.iteration == b.iteration && a.f.to_bits() != b.f.to_bits();
    let fault = first.iter().find_map(|cell| {
        let twin = second.iter().find(|twin| twin.key == cell.key)?;
        let (a, b) = cell.samples.iter().zip(&twin.samples).find(differs)?;
        Some(format!(
            "expected one value from two runs with seed 0, but saw {:e} and {:e} at iteration {} on {}; \
             draw random numbers from the seed alone, and keep no state between runs",
            a.f, b.f, a.iteration, cell.key.problem
        ))
    });
    graded("determinism", fault, "two runs with one seed agree to the bit".to_owned())
}

fn convergence(cells: &[&Cell]) -> Finding {
    let share = |cell: &Cell| Some(cell.record.gap? / cell.starting_gap()?);
    let easy = cells
        .iter()
        .filter(|cell| cell.key.experiment == EASY)
        .filter_map(|cell| Some((share(cell)?, cell)));
    let Some((share, cell)) = easy.max_by(|a, b| a.0.total_cmp(&b.0)) else {
        return Finding::new("convergence", Grade::Noted, "it ran on none of the easy problems");
    };
    let (seen, iterations, problem) =
        (number(share, 2), cell.record.iterations.unwrap_or(0), &cell.key.problem);
    let cause = cell.record.message.as_ref().map(|why| format!(": {why}")).unwrap_or_default();
    let fault = (share > PROGRESS).then(|| {
        format!("expected at most {PROGRESS} of the starting gap, but saw {seen} after {iterations} iterations on {problem}{cause}")
    });
    graded("convergence", fault, format!("the most left of a starting gap is {seen}, on {problem}"))
}

fn certificate(cells: &[&Cell]) -> Finding {
    let with = |verdict| cells.iter().filter(move |cell| cell.record.certificate == verdict);
    let why = |cell: &Cell| {
        format!(
            "on {}, {}",
            cell.key.problem,
            cell.record.certificate_message.as_deref().unwrap_or_default()
        )
    };
    let fault = with(Certificate::Violated).next().map(|cell| {
        format!(
            "expected `{}`, but {}",
            cell.record.theorem.as_deref().unwrap_or_default(),
            why(cell)
        )
    });
    let is_uncertified =
        |cell: &&Cell| cell.record.certificate_message.as_deref() == Some(UNCERTIFIED);
    let fault = fault.or_else(|| cells.iter().any(is_uncertified).then(|| UNCERTIFIED.to_owned()));
    match (with(Certificate::Held).count(), with(Certificate::PremisesUnmet).next()) {
        (0, Some(cell)) if fault.is_none() => Finding::new(
            "certificate",
            Grade::Noted,
            format!("its premises never hold: {}", why(cell)),
        ),
        (0, None) if fault.is_none() => {
            Finding::new("certificate", Grade::Noted, "it claims nothing")
        }
        (held, _) => graded("certificate", fault, format!("it held in {}", counted(held, "run"))),
    }
}

/// Fits the envelope of the gap over the later part of the run, above the precision floor.
fn rate(cells: &[&Cell]) -> Finding {
    let slope = |experiment: &str, abscissa: fn(f64) -> f64| {
        let cell = cells.iter().find(|cell| cell.key.experiment == experiment)?;
        let floor = (1e3 * cell.record.f_star_error?).max(1e-14 * cell.starting_gap()?);
        let mut envelope = 0.0_f64;
        let falling = cell.samples.iter().rev().filter_map(|sample| {
            envelope = envelope.max(sample.gap?);
            (envelope > floor).then_some((sample.iteration as f64, envelope.ln()))
        });
        let points: Vec<_> = falling.collect();
        let end = points.first()?.0;
        let later = points.iter().filter(|point| point.0 >= (end / 10.0).max(1.0));
        let later: Vec<_> = later.map(|&(k, gap)| (abscissa(k), gap)).collect();
        Some(match line_fit(&later).filter(|_| later.len() >= 10) {
            Some(slope) => Ok((slope, &cell.key.problem)),
            None if cell.record.gap? > floor => return None,
            None => Err(format!(
                "reaches rounding within {} on {}",
                counted(end as u64 + 1, "iteration"),
                cell.key.problem
            )),
        })
    };
    let power = slope(CONVEX, f64::ln).map(|fit| {
        fit.map_or_else(
            |exact| exact,
            |(slope, problem)| format!("falls like k^{slope:.2} on {problem}"),
        )
    });
    let factor = slope(STRONGLY_CONVEX, |k| k).map(|fit| {
        fit.map_or_else(
            |exact| exact,
            |(slope, problem)| format!("shrinks by {:.4} each iteration on {problem}", slope.exp()),
        )
    });
    match power.into_iter().chain(factor).collect::<Vec<_>>() {
        rates if rates.is_empty() => {
            Finding::new("rate", Grade::Noted, "no run went far enough to measure it")
        }
        rates => Finding::new("rate", Grade::Noted, format!("the gap {}", rates.join(", and "))),
    }
}
