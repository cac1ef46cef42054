//! What each cell may spend, and what it records.

use std::time::Duration;

use bench_host_abi::UNLIMITED_ITERATIONS;
use bench_host_results::CostUnit;
use serde::{Deserialize, Serialize};

const DEFAULT_ITERATIONS: u64 = 1000;

/// Settings that a suite, an experiment or the command line may each give.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Settings {
    /// The most iterations of each cell.
    pub iterations: Option<u64>,
    /// The most oracle calls of each cell.
    pub calls: Option<u64>,
    /// The algorithm's own time after which a cell ends.
    pub seconds: Option<Duration>,
    /// What ranks, profiles and the main figures measure.
    pub cost: Option<CostUnit>,
    /// The relative gap at which a cell stops.
    pub tolerance: Option<f64>,
    /// The wall time that a cell may take.
    pub timeout: Option<Duration>,
    /// How many seeds to run, from zero.
    pub seeds: Option<u64>,
    /// Which iterates to score.
    pub record: Option<Recording>,
}

/// Which iterates become rows of `traces`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Recording {
    /// Every one up to 100, then about every 3%, and the last.
    #[default]
    Log,
    /// Every one.
    All,
}

/// When a cell stops, and what it records.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Budget {
    /// The most iterations. Only a budget of time may be without one.
    pub iterations: Option<u64>,
    /// The most oracle calls.
    pub calls: Option<u64>,
    /// The algorithm's own time after which the cell ends.
    pub seconds: Option<Duration>,
    /// The relative gap at which to stop.
    pub tolerance: Option<f64>,
    /// The most wall time.
    pub timeout: Option<Duration>,
    /// Which iterates to score.
    pub record: Recording,
}

impl Budget {
    /// The iterations that the algorithm is told it has.
    pub fn iteration_limit(&self) -> u64 {
        self.iterations.unwrap_or(UNLIMITED_ITERATIONS)
    }
}

impl Settings {
    /// These settings, with the gaps filled from `fallback`.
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

    /// The budget, with the defaults filled in.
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

    /// The number of seeds.
    pub fn seed_count(&self) -> u64 {
        self.seeds.unwrap_or(1)
    }
}
