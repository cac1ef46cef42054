//! FinishedCell cells and reference optima, keyed by the content of all that they depend on.

mod address;
mod entry;
mod folder;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use bench_host_results::{Cell, Status};
use serde::{Deserialize, Serialize};

pub(crate) use address::{Address, Fingerprint, Miss};
pub(crate) use entry::{read, write};
use folder::{CELLS, OPTIMA};
pub use folder::{CacheUsage, cache_usage, clear_cache};

use bench_host_loader::Stamp;
use bench_host_measure::{Prepared, Signature};

/// A cell, with what it takes to reuse it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct FinishedCell {
    pub cell: Cell,
    /// The problem's warnings, to show again.
    pub warnings: Vec<String>,
    /// How long it took with its scoring, and how long it was allowed to.
    pub wall_time: Duration,
    pub timeout: Option<Duration>,
    /// The instance of the problem that it ran on.
    pub instance: Option<Signature>,
    /// The files that its plugins read besides those in its address. `None` if they are not known,
    /// and the cell must then not be reused.
    pub files_read: Option<Vec<Stamp>>,
}

/// Any number of runs may share one. An entry is written whole or not at all, and checked when read.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Cache {
    root: std::ffi::OsString,
}

impl Cache {
    pub fn new(root: PathBuf) -> Self {
        Self { root: root.into() }
    }

    /// A cell that ended by itself serves any timeout that it would have met.
    pub fn cell(&self, address: &Address, timeout: Option<Duration>) -> Result<FinishedCell, Miss> {
        let folder = self.folder(CELLS).join(&address.identity);
        let path = folder.join(&address.version);
        let Some(found) = read::<FinishedCell>(&path) else {
            let siblings = folder.read_dir().into_iter().flatten().flatten();
            return Err(address
                .explain_miss(siblings.filter_map(|entry| entry.file_name().into_string().ok())));
        };
        if !found.files_read.iter().flatten().all(Stamp::is_current) {
            return Err("a file that a plugin reads changed");
        }
        let fits = match found.cell.record.status {
            Status::Timeout => timeout == found.timeout,
            _ => timeout.is_none_or(|timeout| found.wall_time <= timeout),
        };
        if fits { Ok(found) } else { Err("the timeout changed") }
    }

    /// A fault is not stored, so that the next run tries again.
    pub fn store_cell(&self, address: &Address, finished: &FinishedCell) -> Result<(), String> {
        if finished.cell.record.status.is_fault() || finished.files_read.is_none() {
            return Ok(());
        }
        write(&self.folder(CELLS).join(&address.identity).join(&address.version), finished)
    }

    /// The worker that uses it still verifies it against the instance that it builds.
    pub fn optimum(&self, address: &Address, seed: u64) -> Option<Arc<Prepared>> {
        [None, Some(seed)].into_iter().find_map(|seed| {
            let prepared: Arc<Prepared> = read(&self.optimum_path(address, seed))?;
            prepared.files_read.iter().all(Stamp::is_current).then_some(prepared)
        })
    }

    pub fn store_optimum(
        &self,
        address: &Address,
        seed: u64,
        prepared: &Prepared,
    ) -> Result<(), String> {
        write(&self.optimum_path(address, prepared.seeded.then_some(seed)), prepared)
    }

    fn optimum_path(&self, address: &Address, seed: Option<u64>) -> PathBuf {
        let seed = seed.map_or("any".to_owned(), |seed| seed.to_string());
        self.folder(OPTIMA).join(format!("{}-{seed}", address.problem))
    }

    fn folder(&self, name: &str) -> PathBuf {
        PathBuf::from(&self.root).join(name)
    }
}
