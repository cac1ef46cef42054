//! Where cells run, and what a worker may take of the machine.

use std::time::Duration;

use serde::{Deserialize, Serialize};

/// Where cells run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Executor {
    /// On this machine.
    #[default]
    Local,
    /// As job arrays.
    Slurm,
}

/// Limits on each worker.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Limits {
    /// The most memory, in bytes.
    pub memory: Option<u64>,
    /// The most time to load a problem and find its optimum.
    pub setup: Option<Duration>,
}

impl Limits {
    /// Loading is off a cell's clock, but a run with a timeout must not hang on it either.
    pub fn setup_time(self, cell_timeout: Option<Duration>) -> Option<Duration> {
        self.setup.or(cell_timeout.map(|timeout| (10 * timeout).max(Duration::from_secs(10))))
    }
}

/// The `[slurm]` table of a suite.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Slurm {
    /// `--partition`.
    pub partition: Option<String>,
    /// `--time`, for each task.
    pub time: Option<String>,
    /// `--mem`, likewise.
    pub memory: Option<String>,
    /// Further arguments of `sbatch`.
    pub options: Vec<String>,
    /// Replaces the packing by estimated cost.
    pub cells_per_task: Option<u64>,
    /// Replaces the cluster's `MaxArraySize`.
    pub max_array_size: Option<u64>,
}
