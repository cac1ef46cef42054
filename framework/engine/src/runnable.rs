//! A cell to run, with all that it takes to run it on any machine that sees the same files.

use std::sync::Arc;

use bench_host_results::{Cell, CellKey};
use serde::{Deserialize, Serialize};

use crate::cache::Address;
use crate::plan::PlannedCell;
use crate::worker::{Invocation, ReviewScope};
use bench_host_loader::Stamp;
use bench_host_suite::Budget;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct RunnableCell {
    /// Its place in the plan.
    pub place: usize,
    pub key: CellKey,
    /// The parameters in the two specs.
    given: [String; 2],
    pub algorithm: Invocation,
    pub problem: Invocation,
    pub budget: Budget,
    pub address: Address,
    /// The files that the address was computed from.
    pub inputs: [Arc<[Stamp]>; 2],
    /// A rough guess at its time, in seconds.
    pub cost: f64,
    /// Its plugins that are not stock ones. Tests show that a stock plugin keeps no state and reads
    /// no undeclared file, and any other is reviewed after each cell.
    pub to_review: ReviewScope,
    /// Whether the cache has it, and only the problem is left to verify.
    pub is_cached: bool,
}

impl RunnableCell {
    pub fn new(place: usize, job: &PlannedCell, threads: usize) -> Self {
        let (PlannedCell { algorithm, problem, seed, .. }, budget) = (*job, job.budget());
        let cost = budget.iteration_limit() as f64 * (1e-6 + 1e-9 * problem.size());
        let time_limits = budget.timeout.into_iter().chain(budget.seconds);
        Self {
            place,
            key: job.key(),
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
            to_review: ReviewScope {
                algorithm: !algorithm.plugin.is_stock(),
                problem: !problem.plugin.is_stock(),
            },
            is_cached: false,
        }
    }

    /// Names the cell as this plan does. The cache may know it by another spelling.
    pub fn labelled(&self, mut cell: Cell) -> Cell {
        cell.key = self.key.clone();
        [cell.record.algorithm_params, cell.record.problem_params] = self.given.clone().map(Some);
        cell
    }

    /// A file that is no longer what was hashed.
    pub fn changed_input(&self) -> Option<&Stamp> {
        self.inputs.iter().flat_map(|stamps| stamps.iter()).find(|stamp| !stamp.is_current())
    }
}

/// The seed that the algorithm gets in the cell of this seed. The problem gets `seed` itself, and
/// one random stream on both sides would let an algorithm draw the solution.
///
/// It is from 2³⁰ to below 2³¹, so it is no problem's seed and it fits any generator. The factor is
/// odd, so different cells' seeds stay different.
fn algorithm_seed(seed: u64) -> u64 {
    const RANGE: u64 = 1 << 30;
    RANGE + (seed + 1).wrapping_mul(0x9E37_79B9) % RANGE
}
