//! The budget of each cell, and which of its iterates are recorded.

use std::time::Duration;

use bench_host_abi::UNLIMITED_ITERATIONS;
use bench_host_results::CostUnit;
use serde::{Deserialize, Serialize};

const DEFAULT_ITERATIONS: u64 = 1000;

/// Settings that a suite, an experiment or the command line may each give.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Settings {
    /// The maximum number of iterations of each cell.
    pub iterations: Option<u64>,
    /// The maximum number of oracle calls of each cell.
    pub calls: Option<u64>,
    /// A cell ends once the algorithm's own time, which excludes scoring, exceeds this.
    pub seconds: Option<Duration>,
    /// The unit of cost for ranks, profiles and the main figures.
    pub cost: Option<CostUnit>,
    /// The relative gap at which a cell stops.
    pub tolerance: Option<f64>,
    /// The wall time that a cell may take.
    pub timeout: Option<Duration>,
    /// The number of seeds to run, starting from seed 0.
    pub seeds: Option<u64>,
    /// Which iterates to score.
    pub record: Option<Recording>,
}

/// Which iterates become rows of `traces`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Recording {
    /// Every iterate up to iteration 100, then iterations about 3% apart, and the last iterate.
    #[default]
    Log,
    /// Every iterate.
    All,
}

/// When a cell stops, and what it records.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Budget {
    /// The maximum number of iterations. It may be `None` only if `seconds` is set.
    pub iterations: Option<u64>,
    /// The maximum number of oracle calls.
    pub calls: Option<u64>,
    /// The cell ends once the algorithm's own time, which excludes scoring, exceeds this.
    pub seconds: Option<Duration>,
    /// The relative gap at which to stop.
    pub tolerance: Option<f64>,
    /// The maximum wall time.
    pub timeout: Option<Duration>,
    /// Which iterates to score.
    pub record: Recording,
}

impl Budget {
    /// Returns the number of iterations that is passed to the algorithm as its budget.
    #[inline]
    pub fn iteration_limit(&self) -> u64 {
        self.iterations.unwrap_or(UNLIMITED_ITERATIONS)
    }
}

impl Settings {
    /// Returns these settings, taking each one that is not set from `fallback`.
    #[must_use]
    pub fn or(self, fallback: Self) -> Self {
        Self {
            iterations: self.iterations.or(fallback.iterations),
            calls: self.calls.or(fallback.calls),
            seconds: self.seconds.or(fallback.seconds),
            cost: self.cost.or(fallback.cost),
            tolerance: self.tolerance.or(fallback.tolerance),
            timeout: self.timeout.or(fallback.timeout),
            seeds: self.seeds.or(fallback.seeds),
            record: self.record.or(fallback.record),
        }
    }

    /// Returns the budget, with defaults for the settings that are not set.
    pub fn budget(&self) -> Budget {
        let default_iterations = self.seconds.is_none().then_some(DEFAULT_ITERATIONS);
        Budget {
            iterations: self.iterations.or(self.calls).or(default_iterations),
            calls: self.calls,
            seconds: self.seconds,
            tolerance: self.tolerance,
            timeout: self.timeout,
            record: self.record.unwrap_or_default(),
        }
    }

    /// Returns the number of seeds, which is 1 by default.
    pub fn seed_count(&self) -> u64 {
        self.seeds.unwrap_or(1)
    }
}
