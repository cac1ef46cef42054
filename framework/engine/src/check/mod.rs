//! Looks for the mistakes that plugins make.

mod algorithm;
mod constants;
mod derivatives;
mod minimum;
mod probe;

use serde::{Deserialize, Serialize};

pub use algorithm::{Course, check_algorithm};
use probe::Probe;

use crate::error::Result;
use crate::measure::Problem;
use crate::variant::Variant;
use crate::worker::{Echo, Worker};
use crate::{Catalog, Kind, Observer, Spec};

const HIDDEN_SEED: &str = "expected one instance for every seed, as the problem says, but seeds 0 \
                           and 1 differ; leave `seeded` at 1";

/// The outcome of one check.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Finding {
    /// What was checked.
    pub subject: String,
    /// How it went.
    pub grade: Grade,
    /// What was measured. For a fault: what was expected, what was seen and where.
    pub detail: String,
}

/// How a check went.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Grade {
    /// Nothing was found.
    Passed,
    /// There is nothing to pass or fail, only to know.
    Noted,
    /// A mistake was found.
    Failed,
}

impl Finding {
    fn new(subject: &str, grade: Grade, detail: impl Into<String>) -> Self {
        Self { subject: subject.to_owned(), grade, detail: detail.into() }
    }
}

/// The findings for each point of a spec's grid.
pub type Findings = Vec<(String, Vec<Finding>)>;

/// Checks a problem's derivatives, constants, optimum and prox.
pub fn check_problem(spec: &Spec, catalog: &Catalog, observer: &Observer) -> Result<Findings> {
    let echo = Echo::new(observer);
    let new_worker = || Worker::new(echo.clone(), Default::default());
    let check = |variant: Variant| {
        let check_builds = || -> Result<Vec<Finding>, String> {
            let problem = variant.invocation(0, 1);
            let mut first = new_worker().check(&problem)?;
            let second = new_worker().check(&problem)?;
            first.findings.push(determinism(first.value, second.value));
            if !first.is_seeded {
                let other_seed = new_worker().check(&variant.invocation(1, 1))?;
                if first.value.to_bits() == second.value.to_bits()
                    && other_seed.value != first.value
                {
                    first.findings.push(Finding::new("seed", Grade::Failed, HIDDEN_SEED));
                }
            }
            Ok(first.findings)
        };
        let failed = |cause| vec![Finding::new("oracles", Grade::Failed, cause)];
        let findings = check_builds().unwrap_or_else(failed);
        (variant.label, findings)
    };
    Ok(Variant::expand(spec, Kind::Problem, catalog)?.into_iter().map(check).collect())
}

fn determinism(first: f64, second: f64) -> Finding {
    if first.to_bits() == second.to_bits() {
        return Finding::new("determinism", Grade::Passed, "two builds with one seed agree");
    }
    let detail = format!(
        "expected one value from two builds with seed 0, but saw {first:e} and {second:e} near the \
         start; draw random numbers from the seed alone"
    );
    Finding::new("determinism", Grade::Failed, detail)
}

/// What one build of a problem showed.
#[derive(Serialize, Deserialize)]
pub(crate) struct Examined {
    findings: Vec<Finding>,
    /// The value at a point near the start, by which two builds are compared.
    value: f64,
    is_seeded: bool,
}

/// The part that runs in the worker.
pub(crate) fn examine(problem: &mut Problem) -> Result<Examined, String> {
    let (is_seeded, has_moved) = (problem.prepared.seeded, problem.prepared.moved_start.is_some());
    let mut probe = Probe::new(problem);
    let point = probe.near_start()?;
    let value = probe.value(&point)?;
    let mut findings = derivatives::check(&mut probe)?;
    findings.extend(constants::check(&mut probe)?);
    findings.extend(minimum::check(&mut probe)?);

    if let Some(outside) = &probe.outside {
        let point = probe::shown(outside);
        let detail =
            format!("f is not finite at {point}, so only points inside its domain were tested");
        findings.push(Finding::new("domain", Grade::Noted, detail));
    }
    if has_moved {
        let detail = "it is outside the feasible set, so runs begin at its prox";
        findings.push(Finding::new("start", Grade::Noted, detail));
    }
    Ok(Examined { findings, value, is_seeded })
}
