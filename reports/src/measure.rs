//! The quantities that a figure can show on an axis.

use bench_host_results::{CostUnit, ProblemResults, Sample};
use serde::Serialize;

/// A quantity that can be read from a sample.
#[derive(Clone, Copy, Serialize)]
pub(crate) struct Measure {
    pub name: &'static str,
    pub label: &'static str,
    #[serde(skip)]
    pub read: fn(&Sample) -> Option<f64>,
}

const fn measure(
    name: &'static str,
    label: &'static str,
    read: fn(&Sample) -> Option<f64>,
) -> Measure {
    Measure { name, label, read }
}

pub(crate) const ITERATIONS: Measure =
    measure("iterations", "iterations", |s| Some(s.iteration as f64));
pub(crate) const GRADIENTS: Measure = measure("gradient-calls", "gradient calls", |s| {
    s.has_call_counts().then_some(s.gradient_calls as f64)
});
pub(crate) const ORACLE: Measure = measure("oracle-calls", "oracle calls", |s| {
    s.has_call_counts().then_some(s.oracle_calls as f64)
});
/// The oracle calls, under the name that they have beside a stochastic method.
const PASSES: Measure = Measure { label: "passes over the data", ..ORACLE };
pub(crate) const SECONDS: Measure = measure("seconds", "seconds", |s| Some(s.seconds));
pub(crate) const MODEL_TIME: Measure = measure("model-time", "model time", |s| s.model_time);
pub(crate) const GAP: Measure = measure("gap", "gap f − f*", |s| s.gap);
pub(crate) const VALUE: Measure = measure("f", "f", |s| Some(s.f));
pub(crate) const GRAD_NORM: Measure = measure("grad-norm", "gradient norm", |s| s.grad_norm);
pub(crate) const ENERGY: Measure = measure("energy", "energy E(k) / E(0)", |s| s.energy);
pub(crate) const X1: Measure = measure("x1", "x₁", |s| s.x1);
pub(crate) const X2: Measure = measure("x2", "x₂", |s| s.x2);
pub(crate) const LOWER_BOUND: Measure = measure("lower-bound", "lower bound", |s| s.lower_bound);
pub(crate) const DISTANCE: Measure = measure("distance", "distance to x*", |s| s.distance);
pub(crate) const OTHER_GAP: Measure =
    measure("other-gap", "gap at the theorem's point", |s| s.other_gap);
/// The name of a bound is the name of its measure, followed by `-bound`.
pub(crate) const BOUNDS: [Measure; 4] = [
    measure("gap-bound", "", |s| s.bound),
    measure("grad-norm-bound", "", |s| s.grad_norm_bound),
    measure("distance-bound", "", |s| s.distance_bound),
    measure("other-gap-bound", "", |s| s.other_gap_bound),
];

pub(crate) const COSTS: [Measure; 5] = [ITERATIONS, GRADIENTS, ORACLE, SECONDS, MODEL_TIME];
pub(crate) const QUALITIES: [Measure; 6] = [GAP, VALUE, GRAD_NORM, DISTANCE, ENERGY, OTHER_GAP];

impl Measure {
    pub fn of_cost(unit: CostUnit) -> Self {
        match unit {
            CostUnit::Calls => ORACLE,
            CostUnit::Seconds => SECONDS,
            CostUnit::Iterations => ITERATIONS,
        }
    }

    /// Returns this measure as the figures of a problem show it. Returns `None` for gradient calls if
    /// some method uses rows, because that count leaves the rows out.
    pub fn on(self, problem: &ProblemResults) -> Option<Self> {
        let last_samples = || problem.cells().filter_map(|cell| cell.samples.last());
        if !last_samples().any(|last| last.row_calls > 0) {
            return Some(self);
        }
        // A Hessian counts as many calls, but is only one pass.
        let are_passes = self == ORACLE && last_samples().all(|last| last.hessian_calls == 0);
        (self != GRADIENTS).then_some(if are_passes { PASSES } else { self })
    }

    /// Returns whether this is the number of passes over the data.
    pub fn is_passes(self) -> bool {
        self.label == PASSES.label
    }

    /// Returns the measure that holds a theorem's bound on this one.
    pub fn bound(self) -> Option<Self> {
        BOUNDS.into_iter().find(|bound| bound.name.strip_suffix("-bound") == Some(self.name))
    }
}

impl PartialEq for Measure {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}
