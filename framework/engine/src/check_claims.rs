//! Compares the bounds of a fixed-step method with its exact worst cases, for `check`.

use bench_host_analysis::{ProbedClass, Recovered, TestedClaim};
use bench_host_check::{Finding, Grade};
use bench_host_text::counted;

use crate::variant::Variant;
use crate::worker::Worker;

const SUBJECT: &str = "worst case";
/// Some methods claim a bound only at the end of their budget, or only at 2^k - 1 iterations.
const BUDGETS: [u64; 7] = [1, 2, 3, 4, 5, 7, 10];
const MUS: [f64; 3] = [0.0, 0.01, 0.2];

/// Tests the algorithm's bounds on smooth functions, and with any convex term if it takes a prox.
pub(crate) fn check_claims(variant: &Variant, worker: &mut Worker) -> Finding {
    let (mut tested, mut refusal, mut is_fixed_step) = (Vec::new(), None, false);
    for is_composite in [false, true] {
        for mu in MUS {
            match recover_all(variant, worker, ProbedClass { mu, is_composite }) {
                Ok(recovered) => {
                    is_fixed_step = true;
                    tested.extend(recovered.iter().flat_map(Recovered::test_claims));
                }
                Err(reason) if !is_composite => refusal = Some(reason),
                Err(_) => {}
            }
        }
    }

    if let Some(claim) = tested.iter().find(|claim| claim.is_refuted()) {
        let mut detail = format!("expected {claim}");
        if let Some(flags) = claim.flags() {
            detail += &format!("; see `analyze {flags}`");
        }
        return Finding::new(SUBJECT, Grade::Failed, detail);
    }
    if tested.is_empty() {
        let detail = match refusal {
            Some(reason) if !is_fixed_step => format!("not computed, because {reason}"),
            _ => "the algorithm states no bound that can be compared with one".to_owned(),
        };
        return Finding::new(SUBJECT, Grade::Noted, detail);
    }

    let mut detail =
        format!("no exact worst case is above its bound ({}", counted(tested.len(), "bound"));
    if tested.iter().any(TestedClaim::is_composite) {
        detail += ", with and without a non-smooth term";
    }
    Finding::new(SUBJECT, Grade::Passed, detail + ")")
}

/// Probes the method at every budget.
///
/// An adaptive method can look like a fixed-step one in its first few iterations. So the largest
/// budget comes first, and its failure is an error. A smaller one that fails is left out.
fn recover_all(
    variant: &Variant,
    worker: &mut Worker,
    class: ProbedClass,
) -> Result<Vec<Recovered>, String> {
    let mut recover = |budget| worker.recover(variant.invocation(0, 1), budget, class);
    let [smaller @ .., largest] = BUDGETS;
    let last = recover(largest)?;
    Ok(smaller.into_iter().filter_map(|budget| recover(budget).ok()).chain([last]).collect())
}
