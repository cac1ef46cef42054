//! Runs one algorithm on one loaded problem.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use abi_stable::sabi_trait::TD_Opaque;
use bench_host_abi::data::{self, Clock_CTO, Data};
use bench_host_abi::services::{Context, NEED_MINIMUM, Services_CTO};
use bench_host_abi::{Call, Facts, Failure, FailureKind, Host_CTO, Setup, Task, rows};
use bench_host_loader::Algorithm;
use bench_host_results::Status;
use bench_host_suite::{Budget, Kind};

use crate::ending::{Ending, Progress};
use crate::meter::Meter;
use crate::problem::Problem;
use crate::rows::Rows;
use crate::state::Usage;

/// Runs an algorithm on a problem, and passes each sample to `emit` as soon as it is taken.
pub fn run(
    algorithm: &Algorithm,
    setup: Setup<'_>,
    problem: &mut Problem,
    budget: Budget,
    stop: &AtomicBool,
    emit: &mut dyn FnMut(Progress),
) -> (Ending, Usage) {
    let given = match Given::to(algorithm, problem) {
        Ok(given) => given,
        Err(ending) => return (ending, Usage::default()),
    };
    let mut facts = problem.facts.clone();
    if given.rows.is_some() {
        facts.abilities = facts.abilities.with(rows::NEED);
    }

    let meter = match Meter::start(problem, given.rows.clone(), budget, stop, emit) {
        Ok(meter) => meter,
        Err(ending) => return (ending, Usage::default()),
    };
    let returned = (algorithm.run)(Context {
        task: Task { setup, facts: &facts, iterations: budget.iteration_limit() },
        host: Host_CTO::from_const(&meter, TD_Opaque),
        services: Services_CTO::from_const(&meter, TD_Opaque),
        finite_sum: given.rows.as_ref().map(|rows| &rows.sum).into(),
        minimum: given.minimum.into(),
        data: given.data.as_ref().into(),
        clock: given.data.as_ref().map(|_| Clock_CTO::from_const(&meter, TD_Opaque)).into(),
    });
    match returned.into_result() {
        Err(Failure { kind: FailureKind::INVALID_SPEC, message }) => {
            (Ending::invalid_spec(Kind::Algorithm, message), Usage::default())
        }
        outcome => meter.finish(outcome),
    }
}

/// What an algorithm gets from the problem only if it has asked for it.
#[derive(Default)]
struct Given {
    rows: Option<Arc<Rows>>,
    minimum: Option<f64>,
    data: Option<Data>,
}

impl Given {
    /// Returns what the algorithm has asked for, or the ending of a cell that cannot run.
    fn to(algorithm: &Algorithm, problem: &mut Problem) -> Result<Self, Ending> {
        let skipped = |reason: &str| Ending::new(Status::Skipped, reason);
        if let Some(reason) = mismatch(algorithm, &problem.facts) {
            return Err(skipped(&reason));
        }

        let mut given = Self::default();
        if algorithm.uses(rows::NEED) {
            given.rows = problem.rows().map_err(Ending::failed)?;
            if given.rows.is_none() && algorithm.needs.has(rows::NEED) {
                return Err(skipped(rows::NOT_OFFERED));
            }
        }
        if algorithm.needs.has(NEED_MINIMUM) {
            let optimum = problem.prepared.optimum.as_ref();
            let optimum = optimum.map_err(|_| skipped("it needs f*, which is not known here"))?;
            given.minimum = Some(optimum.value);
        }
        if algorithm.needs.has(data::NEED) {
            given.data = Some(problem.data()?);
        }
        Ok(given)
    }
}

/// Returns the reason, if any, why the algorithm cannot use this problem's oracles.
fn mismatch(algorithm: &Algorithm, facts: &Facts) -> Option<String> {
    let offers = |call| facts.abilities.has(call);
    let for_terms = [Call::PROX, Call::LINEAR_ORACLE];
    if facts.abilities.has_term() && !for_terms.iter().any(|&c| offers(c) && algorithm.uses(c)) {
        return Some(match for_terms.into_iter().find(|&call| algorithm.uses(call)) {
            Some(call) => format!(
                "it needs {}, which this problem's non-smooth term or constraint does not have",
                call.description()
            ),
            None => "the algorithm is for smooth problems, and this problem has a non-smooth term \
                     or a constraint"
                .to_owned(),
        });
    }
    // Whether the problem has these is known only when it is asked.
    let is_given = |call| [data::NEED, rows::NEED, NEED_MINIMUM].contains(&call);
    let missing = algorithm.needs.calls().find(|&call| !offers(call) && !is_given(call))?;
    Some(format!("it needs {}, which the problem does not offer", missing.description()))
}
