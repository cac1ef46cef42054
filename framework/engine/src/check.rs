//! Runs the checks of a plugin in workers.

use std::time::Duration;

use bench_host_check::{self as check, EASY, Finding, Grade};
use bench_host_loader::Catalog;
use bench_host_suite::{Kind, Limits, Spec, Suite};
use bench_host_text::Result;

use crate::check_claims::check_claims;
use crate::event::Observer;
use crate::execute::Execution;
use crate::plan::Plan;
use crate::variant::Variant;
use crate::worker::{Echo, Worker};

/// A problem may take as long to load as it may in a run with this `--timeout`.
const CELL_TIMEOUT: Duration = Duration::from_secs(600);

/// The findings for each point of a spec's grid.
pub type Findings = Vec<(String, Vec<Finding>)>;

/// Checks a problem's derivatives, constants, optimum and prox.
pub fn check_problem(spec: &Spec, catalog: &Catalog, observer: &Observer) -> Result<Findings> {
    let echo = Echo::new(observer);
    let new_worker = || Worker::new(echo.clone(), Limits::default());
    let mut all = Findings::new();
    for variant in Variant::expand(spec, Kind::Problem, catalog)? {
        variant.download_data(observer)?;
        let mut mistake = None;
        let findings = check::check_problem(|seed| {
            let (mut worker, problem) = (new_worker(), variant.invocation(seed, 1));
            if let Err(ending) = worker.load(&problem, None, Some(CELL_TIMEOUT)) {
                let message = ending.message.unwrap_or_default();
                mistake = ending.invalid_spec.map(|_| variant.mistake(&message));
                return Err(message);
            }
            worker.check(&problem)
        });
        if let Some(mistake) = mistake {
            return Err(mistake);
        }
        all.push((variant.label, findings));
    }
    Ok(all)
}

/// Runs an algorithm in every experiment of `tests`, and checks the results. The bounds of a
/// fixed-step method are also compared with its exact worst cases.
pub fn check_algorithm_on(
    spec: &Spec,
    tests: &Suite,
    catalog: &Catalog,
    observer: &Observer,
) -> Result<Findings> {
    let mut suite = tests.clone();
    for experiment in &mut suite.experiments {
        experiment.algorithms = vec![spec.clone()];
    }
    let run =
        |suite: &Suite| Execution::unisolated(&Plan::new(suite, catalog, observer)?, observer);
    let first = run(&suite)?;

    // The second run uses new processes and the reverse order of problems. If the algorithm keeps
    // state between cells, the two runs give different results.
    suite.experiments.retain(|experiment| experiment.title == EASY);
    for experiment in &mut suite.experiments {
        experiment.problems.reverse();
    }
    let second = run(&suite)?;

    let mut worker = Worker::new(Echo::new(observer), Limits::default());
    let mut all = Findings::new();
    for variant in Variant::expand(spec, Kind::Algorithm, catalog)? {
        let cells: Vec<_> =
            first.iter().filter(|cell| cell.key.algorithm == variant.label).collect();
        let mut findings = check::check_algorithm(&cells, &second);

        // An algorithm that crashes or hangs would only do so again in each probe.
        let fails_to_run =
            |finding: &Finding| finding.subject == "runs" && finding.grade == Grade::Failed;
        if !findings.iter().any(fails_to_run) {
            findings.push(check_claims(&variant, &mut worker));
        }
        all.push((variant.label, findings));
    }
    Ok(all)
}
