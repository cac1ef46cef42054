//! A suite: what to run, and for how long.

use std::path::PathBuf;

use crate::budget::Settings;
use crate::limits::{Executor, Limits, Slurm};
use crate::spec::Spec;

/// The title of a suite that has none.
pub(crate) const UNTITLED: &str = "Comparison";

/// One or more experiments.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Suite {
    /// The report's heading.
    pub title: String,
    /// The experiments, each with a title of its own.
    pub experiments: Vec<Experiment>,
    /// Further folders to search for plugins.
    pub plugin_dirs: Vec<PathBuf>,
    /// Cells at a time.
    pub jobs: Option<usize>,
    /// Threads inside a cell.
    pub threads: Option<usize>,
    /// Limits on each worker.
    pub limits: Limits,
    /// Where cells run.
    pub executor: Option<Executor>,
    /// How, if that is on SLURM.
    pub slurm: Slurm,
}

/// A matrix of algorithms and problems.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Experiment {
    /// Its `experiment` in the tables.
    pub title: String,
    /// A paragraph for the report.
    pub description: Option<String>,
    /// The rows of the matrix.
    pub algorithms: Vec<Spec>,
    /// Its columns.
    pub problems: Vec<Spec>,
    /// What each cell may spend.
    pub settings: Settings,
}

/// What the command line changes in a suite.
#[derive(Clone, Debug, Default)]
pub struct Overrides {
    /// Unless empty, replaces every experiment's algorithms.
    pub algorithms: Vec<Spec>,
    /// Unless empty, replaces every experiment's problems.
    pub problems: Vec<Spec>,
    /// Each one given replaces every experiment's.
    pub settings: Settings,
    /// Searched besides the suite's.
    pub plugin_dirs: Vec<PathBuf>,
    /// Replaces the suite's.
    pub jobs: Option<usize>,
    /// Replaces the suite's.
    pub threads: Option<usize>,
    /// Each one given replaces the suite's.
    pub limits: Limits,
    /// Replaces the suite's.
    pub executor: Option<Executor>,
}

impl Suite {
    /// Forgets the titles, which no longer fit once the command line has replaced a list.
    pub fn make_untitled(&mut self) {
        self.title = UNTITLED.to_owned();
        if let [only] = self.experiments.as_mut_slice() {
            (only.title, only.description) = (UNTITLED.to_owned(), None);
        }
    }

    /// Applies the command line.
    pub fn apply(&mut self, overrides: Overrides) {
        for experiment in &mut self.experiments {
            if !overrides.algorithms.is_empty() {
                experiment.algorithms.clone_from(&overrides.algorithms);
            }
            if !overrides.problems.is_empty() {
                experiment.problems.clone_from(&overrides.problems);
            }
            experiment.settings = overrides.settings.or(experiment.settings);
        }
        self.plugin_dirs.extend(overrides.plugin_dirs);
        self.jobs = overrides.jobs.or(self.jobs);
        self.threads = overrides.threads.or(self.threads);
        self.limits.memory = overrides.limits.memory.or(self.limits.memory);
        self.limits.setup = overrides.limits.setup.or(self.limits.setup);
        self.executor = overrides.executor.or(self.executor);
    }
}
