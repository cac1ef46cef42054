//! Checks a problem's derivatives, constants, optimum, term and rows, and that it is deterministic.

use bench_host_measure::Problem;
use serde::{Deserialize, Serialize};

use crate::finding::{Finding, Grade};
use crate::probe::{self, Probe};
use crate::{constants, derivatives, minimum, rows, term};

const UNDECLARED_SEED_USE: &str = "expected the same instance for every seed, because the problem \
    sets `seeded` to 0, but seeds 0 and 1 give different instances; leave `seeded` at 1";

/// Checks a problem. `build_and_examine` must build a new instance with the given seed, and call
/// [`examine`] on it.
pub fn check_problem(
    mut build_and_examine: impl FnMut(u64) -> Result<Examined, String>,
) -> Vec<Finding> {
    let mut check = || {
        let Examined { mut findings, value, is_seeded } = build_and_examine(0)?;
        let again = build_and_examine(0)?.value;
        findings.push(determinism(value, again));
        if !is_seeded && value == again && build_and_examine(1)?.value != value {
            findings.push(Finding::new("seed", Grade::Failed, UNDECLARED_SEED_USE));
        }
        Ok(findings)
    };
    check().unwrap_or_else(|cause: String| vec![Finding::new("oracles", Grade::Failed, cause)])
}

/// Checks that two instances with the same seed gave bitwise identical values at the same point.
fn determinism(first: f64, second: f64) -> Finding {
    if first.to_bits() == second.to_bits() {
        return Finding::new(
            "determinism",
            Grade::Passed,
            "two instances with the same seed agree",
        );
    }
    let detail = format!(
        "expected the same value from two instances with seed 0, but saw {first:e} and {second:e} \
         near the start point; use the seed as the only source of randomness"
    );
    Finding::new("determinism", Grade::Failed, detail)
}

/// The results of testing one build of a problem.
#[derive(Serialize, Deserialize)]
pub struct Examined {
    findings: Vec<Finding>,
    /// The value of f at a point near the start, which is used to compare two instances.
    value: f64,
    is_seeded: bool,
}

impl Examined {
    /// Returns the first mistake that was found.
    pub fn first_mistake(self) -> Option<Finding> {
        self.findings.into_iter().find(|finding| finding.grade == Grade::Failed)
    }
}

/// Tests one build of a problem.
pub fn examine(problem: &mut Problem) -> Result<Examined, String> {
    let is_seeded = problem.prepared.seeded;
    let start_is_infeasible = problem.prepared.moved_start.is_some();
    let mut probe = Probe::new(problem);
    let point = probe.near_start()?;
    let value = probe.value(&point)?;

    let mut findings = derivatives::check(&mut probe)?;
    findings.extend(constants::check(&mut probe)?);
    findings.push(minimum::check(&mut probe)?);
    findings.extend(term::check(&mut probe)?);
    findings.extend(rows::check(&mut probe)?);

    if let Some(outside) = &probe.outside {
        let point = probe::format_vector(outside);
        let detail =
            format!("f is not finite at {point}, so only points inside its domain were tested");
        findings.push(Finding::new("domain", Grade::Noted, detail));
    }
    if start_is_infeasible {
        let detail = "the start point is outside the feasible set, so runs begin at its prox";
        findings.push(Finding::new("start", Grade::Noted, detail));
    }
    Ok(Examined { findings, value, is_seeded })
}
