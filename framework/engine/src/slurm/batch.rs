//! The shared folder in which the host and its SLURM tasks exchange cells and results.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use bench_host_results::write_atomically;
use bench_host_text::{Error, Result, excerpt};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::shared_files::names_in;
use super::software::Libraries;
use crate::cache;
use crate::local::Local;
use crate::runnable::RunnableCell;

/// Identifies a cell by everything that its result depends on. It is the name of the result's file.
pub(super) type CellId = String;

pub(super) fn cell_id(cell: &RunnableCell) -> CellId {
    short_hash(&(
        cell.key(),
        cell.address(),
        cell.budget(),
        cell.algorithm_call(),
        cell.problem_call(),
    ))
}

/// Returns the first 128 bits of the value's hash, in hexadecimal.
pub(super) fn short_hash(value: &impl Serialize) -> String {
    let bytes = postcard::to_stdvec(value).expect("plain data can be serialised");
    format!("{:.32x}", Sha256::digest(bytes))
}

/// Returns a name that no file has had before, so that no machine has cached its absence.
pub(super) fn unique_name() -> String {
    let now = std::time::SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    format!("{:016x}{:x}", now.as_nanos(), std::process::id())
}

/// Returns the error for a failed write to a batch.
pub(super) fn unwritable(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::new(format!(
        "cannot write to {}: {cause}; set BENCH_HOST_CACHE to a shared folder",
        path.display()
    ))
}

/// Everything that one task needs.
#[derive(Serialize, Deserialize)]
pub(super) struct TaskInput {
    pub local: Local,
    pub libraries: Libraries,
    pub cells: Vec<RunnableCell>,
}

/// What a task writes last, unless it is killed. It tells the host not to wait for files that were
/// never written. It is JSON, because the task may be another version of this program.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct TaskSummary {
    /// The cells whose results were written.
    pub finished: Vec<CellId>,
    /// For a cell that has no result, the reason that applies to it alone.
    pub cell_errors: BTreeMap<CellId, String>,
    /// The reason why the other cells have no result.
    pub error: Option<String>,
}

pub(super) struct Batch(pub PathBuf);

impl Batch {
    pub fn create(folder: PathBuf) -> Result<Self> {
        let batch = Self(folder);
        for folder in [batch.tasks(), batch.results(), batch.portions()] {
            fs::create_dir_all(&folder).map_err(|cause| unwritable(&folder, cause))?;
        }
        Ok(batch)
    }

    /// Returns the file that holds the hash of the host's binary.
    pub fn binary(&self) -> PathBuf {
        self.0.join("binary")
    }

    pub fn tasks(&self) -> PathBuf {
        self.0.join("tasks")
    }

    pub fn results(&self) -> PathBuf {
        self.0.join("results")
    }

    pub fn portions(&self) -> PathBuf {
        self.0.join("portions")
    }

    pub fn task(&self, task: usize) -> PathBuf {
        self.tasks().join(task.to_string())
    }

    pub fn result(&self, cell: &str) -> PathBuf {
        self.results().join(cell)
    }

    /// The summary is beside the results, so that one refresh of that folder shows both.
    pub fn summary(&self, task: usize) -> PathBuf {
        self.results().join(format!("task-{task}.json"))
    }

    /// Returns the first task number that has not been used.
    pub fn next_task(&self) -> usize {
        let numbers = names_in(&self.tasks()).filter_map(|name| name.parse::<usize>().ok());
        numbers.max().map_or(0, |last| last + 1)
    }

    pub fn write_task(&self, task: usize, input: &TaskInput) -> Result<()> {
        cache::write(&self.task(task), input).map_err(|cause| unwritable(&self.0, cause))
    }

    pub fn read_task(&self, task: usize) -> Option<TaskInput> {
        cache::read(&self.task(task))
    }

    /// Writes a summary if it can. Without one, the host only has to wait longer.
    pub fn write_summary(&self, task: usize, summary: &TaskSummary) {
        if let Ok(json) = serde_json::to_vec(summary) {
            let _ = write_atomically(&self.summary(task), &json);
        }
    }

    pub fn read_summary(&self, task: usize) -> Option<TaskSummary> {
        serde_json::from_slice(&fs::read(self.summary(task)).ok()?).ok()
    }

    /// Explains from its log why a task ended without a summary. Returns `None` if it has no log.
    pub fn explain_from_log(&self, task: usize) -> Option<String> {
        let log = fs::read(self.0.join(format!("task-{task}.log"))).ok()?;
        Some(match String::from_utf8_lossy(&log).lines().next_back() {
            Some(line) => format!("the last line of its log is `{}`", excerpt(line)),
            None => "it was cancelled, or ran out of time or memory".to_owned(),
        })
    }
}
