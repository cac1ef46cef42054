//! Runs one cell inside a worker. The clock, the counts, the scores and the verdict are all here,
//! out of the plugins' reach.

mod assess;
mod divergence;
mod ending;
mod energy;
mod inequality;
mod judge;
mod load;
mod meter;
mod pattern;
mod premises;
mod prepared;
mod problem;
mod recorder;
mod schedule;
mod solve;
mod state;

use std::sync::atomic::AtomicBool;

use bench_host_abi::{Call, Facts, Host_CTO, Setup, Task};
use bench_host_results::Status;

pub(crate) use ending::{Ending, Progress};
pub(crate) use energy::divergence;
use meter::Meter;
pub(crate) use meter::stopped;
pub(crate) use premises::check_premises;
pub(crate) use prepared::{Prepared, Signature};
pub(crate) use problem::{Problem, Scorer};
pub(crate) use recorder::UNCERTIFIED;
pub(crate) use solve::minimum;
pub(crate) use state::{Usage, Variation};

use crate::Budget;
use crate::plugin::{Algorithm, calls, describe};

/// Runs an algorithm on a problem, and hands each sample to `emit` as it is taken.
pub(crate) fn run(
    algorithm: &Algorithm,
    setup: Setup<'_>,
    problem: &mut Problem,
    budget: Budget,
    stop: &AtomicBool,
    emit: &mut dyn FnMut(Progress),
) -> (Ending, Usage) {
    let facts = problem.facts.clone();
    if let Some(reason) = mismatch(algorithm, &facts) {
        return (Ending::new(Status::Skipped, reason), Usage::default());
    }
    let meter = match Meter::start(problem, budget, stop, emit) {
        Ok(meter) => meter,
        Err(ending) => return (ending, Usage::default()),
    };
    let task = Task { setup, facts: &facts, iterations: budget.iteration_limit() };
    let host = Host_CTO::from_const(&meter, abi_stable::sabi_trait::TD_Opaque);
    let outcome = (algorithm.run)(task, host).into_result();
    meter.finish(outcome)
}

fn mismatch(algorithm: &Algorithm, facts: &Facts) -> Option<String> {
    if facts.abilities.has(Call::PROX) && !algorithm.takes_prox() {
        return Some("it is for smooth problems, and this one has a non-smooth term".to_owned());
    }
    let missing = calls(algorithm.needs).find(|&call| !facts.abilities.has(call))?;
    Some(format!("it needs {}, which the problem does not offer", describe(missing)))
}

pub(crate) fn distance(x: &[f64], y: &[f64]) -> f64 {
    x.iter().zip(y).map(|(x, y)| (x - y) * (x - y)).sum::<f64>().sqrt()
}

pub(crate) fn norm(x: &[f64]) -> f64 {
    x.iter().map(|x| x * x).sum::<f64>().sqrt()
}
