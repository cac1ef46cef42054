//! Checks a problem's derivatives, constants, optimum and prox, and that its builds agree.

use bench_host_measure::Problem;
use serde::{Deserialize, Serialize};

use crate::finding::{Finding, Grade};
use crate::probe::{self, Probe};
use crate::{constants, derivatives, minimum};

const HIDDEN_SEED: &str = "expected one instance for every seed, as the problem says, but seeds 0 \
                           and 1 differ; leave `seeded` at 1";

/// Checks a problem. `build_and_examine` builds it anew with the given seed, and calls [`examine`].
pub fn check_problem(
    mut build_and_examine: impl FnMut(u64) -> Result<Examined, String>,
) -> Vec<Finding> {
    let mut check = || {
        let Examined { mut findings, value, is_seeded } = build_and_examine(0)?;
        let again = build_and_examine(0)?.value;
        findings.push(determinism(value, again));
        if !is_seeded && value == again && build_and_examine(1)?.value != value {
            findings.push(Finding::new("seed", Grade::Failed, HIDDEN_SEED));
        }
        Ok(findings)
    };
    check().unwrap_or_else(|cause: String| vec![Finding::new("oracles", Grade::Failed, cause)])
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
pub struct Examined {
    findings: Vec<Finding>,
    /// The value at a point near the start, by which two builds are compared.
    value: f64,
    is_seeded: bool,
}

/// Tests one build of a problem.
pub fn examine(problem: &mut Problem) -> Result<Examined, String> {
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
