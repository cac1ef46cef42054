//! A cell with everything needed to run it on any machine that sees the same files.

use std::sync::Arc;

use bench_host_loader::Stamp;
use bench_host_results::{Cell, CellKey};
use bench_host_suite::Budget;
use serde::{Deserialize, Serialize};

use crate::cache::{Address, FinishedCell};
use crate::plan::PlannedCell;
use crate::worker::{Invocation, ReviewScope};

/// Receives the result of each cell as it ends, from any thread.
pub(crate) type OnFinished<'a> = dyn Fn(&RunnableCell, FinishedCell) + Sync + 'a;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct RunnableCell {
    /// The index of the cell in the plan.
    pub place: usize,
    pub key: CellKey,
    /// The parameters given in the algorithm's spec and in the problem's spec, as JSON.
    given: [String; 2],
    pub algorithm: Invocation,
    pub problem: Invocation,
    pub budget: Budget,
    pub address: Address,
    /// The files that the address was computed from.
    pub inputs: [Arc<[Stamp]>; 2],
    /// A rough estimate of the cell's running time, in seconds.
    pub cost: f64,
    /// The problem's parameters that only its plugin can check, with the files that they refer to.
    pub unchecked_text: Option<Arc<str>>,
    /// Which of the cell's plugins are checked for state and for undeclared files after it runs.
    /// Stock libraries are not checked, because the tests show that they have neither.
    pub to_review: ReviewScope,
    /// Whether the cell is in the cache, so that only its problem has to be verified.
    pub is_cached: bool,
    /// Whether the algorithm is given the problem's data.
    needs_data: bool,
    /// Whether the algorithm is given f*.
    needs_minimum: bool,
}

impl RunnableCell {
    pub fn new(place: usize, planned: &PlannedCell, threads: usize) -> Self {
        let PlannedCell { algorithm, problem, seed, .. } = *planned;
        let budget = planned.budget();
        let cost = budget.iteration_limit() as f64 * (1e-6 + 1e-9 * problem.size());
        let time_limits = budget.timeout.into_iter().chain(budget.seconds);
        Self {
            place,
            key: planned.key(),
            given: [algorithm, problem].map(|variant| variant.given.clone()),
            algorithm: algorithm.invocation(algorithm_seed(seed), threads),
            problem: problem.invocation(seed, threads),
            budget,
            address: Address::new(
                &algorithm.fingerprint,
                &problem.fingerprint,
                seed,
                budget,
                threads,
            ),
            inputs: [algorithm, problem].map(|variant| Arc::clone(&variant.inputs)),
            cost: time_limits.fold(cost, |cost, limit| cost.min(limit.as_secs_f64())),
            unchecked_text: problem.unchecked_text.clone(),
            to_review: ReviewScope {
                algorithm: !algorithm.plugin.is_self_contained(),
                problem: !problem.plugin.is_self_contained(),
            },
            is_cached: false,
            needs_data: algorithm.plugin.info.needs_data,
            needs_minimum: algorithm.plugin.info.needs_minimum,
        }
    }

    /// Labels the cell with the specs of this plan. The cached cell may have been run with the same
    /// values written differently.
    pub fn labelled(&self, mut cell: Cell) -> Cell {
        cell.key = self.key.clone();
        [cell.record.algorithm_params, cell.record.problem_params] = self.given.clone().map(Some);
        cell.set_given_data(self.needs_data && !cell.samples.is_empty());
        cell.record.given_f_star = Some(self.needs_minimum && !cell.samples.is_empty());
        cell
    }

    /// Returns an input file that has changed since it was hashed, if there is one.
    pub fn changed_input(&self) -> Option<&Stamp> {
        self.inputs.iter().flat_map(|stamps| stamps.iter()).find(|stamp| !stamp.is_current())
    }
}

/// Returns the algorithm's seed for the cell with this seed. The problem gets `seed` itself. If
/// both used the same random stream, the algorithm could draw the problem's solution.
///
/// The result is in [2³⁰, 2³¹), so it differs from every problem seed and fits any generator. The
/// multiplier is odd, so different seeds give different results.
fn algorithm_seed(seed: u64) -> u64 {
    const RANGE: u64 = 1 << 30;
    RANGE + (seed + 1).wrapping_mul(0x9E37_79B9) % RANGE
}
