//! A cell with everything needed to run it on any machine that sees the same files.

use std::collections::HashMap;
use std::sync::Arc;

use bench_host_loader::Stamp;
use bench_host_results::{Cell, CellKey};
use bench_host_suite::Budget;
use serde::{Deserialize, Serialize};

use crate::cache::{Address, Fingerprint, FinishedCell};
use crate::plan::{Plan, PlannedCell};
use crate::variant::Variant;
use crate::worker::{Invocation, ReviewScope};

/// Receives the result of each cell as it ends, from any thread.
pub(crate) type OnFinished<'a> = dyn Fn(&RunnableCell, FinishedCell) + Sync + 'a;

/// A plan can have a million of these, so they share all that they can.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct RunnableCell {
    /// The index of the cell in the plan.
    pub place: usize,
    pub seed: u64,
    experiment: Arc<RunnableExperiment>,
    pub algorithm: Arc<RunnableVariant>,
    pub problem: Arc<RunnableVariant>,
    /// Whether the cell is in the cache, so that only its problem has to be verified.
    pub is_cached: bool,
}

#[derive(Debug, Serialize, Deserialize)]
struct RunnableExperiment {
    title: String,
    budget: Budget,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct RunnableVariant {
    label: String,
    /// The parameters given in the spec, as JSON.
    given: String,
    /// The call of the plugin, with the seed 0.
    pub invocation: Invocation,
    fingerprint: Fingerprint,
    /// The files that the fingerprint was computed from.
    pub inputs: Arc<[Stamp]>,
    /// A rough estimate of how many numbers a problem holds.
    size: f64,
    /// The parameters that only the plugin can check, with the files that they refer to.
    pub unchecked_text: Option<Arc<str>>,
    is_self_contained: bool,
    /// Whether an algorithm is given the problem's data.
    pub needs_data: bool,
    /// Whether an algorithm is given f*.
    needs_minimum: bool,
}

impl RunnableVariant {
    fn new(variant: &Variant, threads: usize) -> Self {
        Self {
            label: variant.label.clone(),
            given: variant.given.clone(),
            invocation: variant.invocation(0, threads),
            fingerprint: variant.fingerprint.clone(),
            inputs: Arc::clone(&variant.inputs),
            size: variant.size(),
            unchecked_text: variant.unchecked_text.clone(),
            is_self_contained: variant.plugin.is_self_contained(),
            needs_data: variant.plugin.info.needs_data,
            needs_minimum: variant.plugin.info.needs_minimum,
        }
    }
}

impl RunnableCell {
    /// Returns the cells of a plan, in its order.
    pub fn all(plan: &Plan) -> impl Iterator<Item = Self> {
        let (mut experiments, mut variants) = (HashMap::new(), HashMap::new());
        plan.cells().into_iter().enumerate().map(move |(place, planned)| {
            let PlannedCell { experiment, algorithm, problem, seed } = planned;
            let [algorithm, problem] = [algorithm, problem].map(|variant| {
                let new = || Arc::new(RunnableVariant::new(variant, plan.threads));
                Arc::clone(variants.entry(std::ptr::from_ref(variant)).or_insert_with(new))
            });
            let experiment =
                experiments.entry(std::ptr::from_ref(experiment)).or_insert_with(|| {
                    let title = experiment.title.clone();
                    Arc::new(RunnableExperiment { title, budget: planned.budget() })
                });
            let experiment = Arc::clone(experiment);
            Self { place, seed, experiment, algorithm, problem, is_cached: false }
        })
    }

    pub fn key(&self) -> CellKey {
        CellKey {
            experiment: self.experiment.title.clone(),
            algorithm: self.algorithm.label.clone(),
            problem: self.problem.label.clone(),
            algorithm_name: self.algorithm.invocation.name.clone(),
            problem_name: self.problem.invocation.name.clone(),
            seed: self.seed,
        }
    }

    pub fn budget(&self) -> Budget {
        self.experiment.budget
    }

    pub fn algorithm_call(&self) -> Invocation {
        Invocation { seed: algorithm_seed(self.seed), ..self.algorithm.invocation.clone() }
    }

    pub fn problem_call(&self) -> Invocation {
        Invocation { seed: self.seed, ..self.problem.invocation.clone() }
    }

    pub fn address(&self) -> Address {
        let Self { algorithm, problem, seed, .. } = self;
        let threads = problem.invocation.threads as usize;
        Address::new(&algorithm.fingerprint, &problem.fingerprint, *seed, self.budget(), threads)
    }

    /// Returns a rough estimate of the cell's running time, in seconds.
    pub fn cost(&self) -> f64 {
        let budget = self.budget();
        let cost = budget.iteration_limit() as f64 * (1e-6 + 1e-9 * self.problem.size);
        let time_limits = budget.timeout.into_iter().chain(budget.seconds);
        time_limits.fold(cost, |cost, limit| cost.min(limit.as_secs_f64()))
    }

    /// Returns which of the cell's plugins are checked for state and for undeclared files after it
    /// runs. Stock libraries are not checked, because the tests show that they have neither.
    pub fn to_review(&self) -> ReviewScope {
        ReviewScope {
            algorithm: !self.algorithm.is_self_contained,
            problem: !self.problem.is_self_contained,
        }
    }

    /// Returns the files that the cell's address is computed from.
    pub fn inputs(&self) -> impl Iterator<Item = &Stamp> {
        self.algorithm.inputs.iter().chain(&*self.problem.inputs)
    }

    /// Labels the cell with the specs of this plan. The cached cell may have been run with the same
    /// values written differently.
    pub fn labelled(&self, mut cell: Cell) -> Cell {
        cell.key = self.key();
        cell.record.algorithm_params = Some(self.algorithm.given.clone());
        cell.record.problem_params = Some(self.problem.given.clone());
        cell.set_given_data(self.algorithm.needs_data && !cell.samples.is_empty());
        cell.record.given_f_star = Some(self.algorithm.needs_minimum && !cell.samples.is_empty());
        cell
    }

    /// Returns an input file that has changed since it was hashed, if there is one.
    pub fn changed_input(&self) -> Option<&Stamp> {
        self.inputs().find(|stamp| !stamp.is_current())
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
