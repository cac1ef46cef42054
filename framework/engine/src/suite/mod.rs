//! Suites: what to run, and for how long.

mod limits;
mod read;
pub mod setting;
mod write;

pub use limits::{Executor, Limits};
pub(crate) use read::is_suite_key;

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use bench_host_abi::UNLIMITED_ITERATIONS;
use bench_host_results::CostUnit;
use bench_host_text::{decode, excerpt, list, suggestion};
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, bail};
use crate::{Slurm, Spec};

/// The title of a suite that has none.
const UNTITLED: &str = "Comparison";
const DEFAULT_ITERATIONS: u64 = 1000;
const MAX_SUITE_BYTES: u64 = 64 << 20;

/// A suite that comes with bench-host.
#[derive(Clone, Copy, Debug)]
pub struct StockSuite {
    /// Its name on the command line.
    pub name: &'static str,
    /// Its TOML.
    pub text: &'static str,
}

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

impl Suite {
    /// Reads the file at `name`, or else the stock suite of that name.
    pub fn find(name: &Path, stock: &[StockSuite]) -> Result<Self> {
        let shown = excerpt(&name.to_string_lossy());
        if name.exists() && !name.is_dir() {
            let base =
                std::path::absolute(name).map_err(|e| Error::new(e.to_string()).at(&shown))?;
            let text = read_text(name).map_err(|error| error.at(&shown))?;
            return read::suite(&text, &shown, base.parent().unwrap_or(&base));
        }
        let names: Vec<_> = stock.iter().map(|suite| suite.name).collect();
        if name.is_dir() && !names.contains(&shown.as_str()) {
            bail!("`{shown}` is a folder; name a TOML file, such as the `suite.toml` of a run");
        } else if shown.contains(['/', '.']) {
            bail!("there is no file `{shown}`; check the path, or run one of {}", list(&names));
        }
        Self::stock(&shown, stock)
    }

    /// Reads the stock suite of this name.
    pub fn stock(name: &str, stock: &[StockSuite]) -> Result<Self> {
        let Some(suite) = stock.iter().find(|suite| suite.name == name) else {
            let names: Vec<_> = stock.iter().map(|suite| suite.name).collect();
            bail!("there is no file or stock suite `{name}`; {}", suggestion(name, &names));
        };
        read::suite(suite.text, &format!("the stock suite `{name}`"), Path::new(""))
    }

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

fn read_text(path: &Path) -> Result<String> {
    use std::io::Read;
    let mut bytes = Vec::new();
    fs::File::open(path)
        .and_then(|file| file.take(MAX_SUITE_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|error| Error::new(format!("cannot read it: {error}")))?;
    if bytes.len() as u64 > MAX_SUITE_BYTES {
        bail!("it is too large to be a suite; for a data file write `-p 'logistic[data=FILE]'`");
    }
    Ok(decode(&bytes))
}
