//! A cache of finished cells and reference optima, keyed by hashes of everything they depend on.

mod address;
mod entry;
mod finished;
mod folder;
mod limit;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use bench_host_loader::{Stamp, cache_folder};
use bench_host_measure::Prepared;
use bench_host_results::Status;
use serde::{Deserialize, Serialize};

use self::folder::{CELLS, OPTIMA};

pub(crate) use self::address::{Address, CachedVersions, Fingerprint, MissReason, NOT_FOUND};
pub(crate) use self::entry::{read, write};
pub(crate) use self::finished::FinishedCell;
pub use self::folder::{CacheUsage, cache_usage, clear_cache, download_usage};
pub(crate) use self::folder::{DOWNLOADS, protect_from_clearing};
pub use self::limit::cache_limit;

/// A cache folder, which any number of runs may share. Entries are written atomically, and their
/// checksums are verified when they are read.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Cache {
    root: std::ffi::OsString,
    size_limit: u64,
    opened: SystemTime,
}

impl Cache {
    /// Opens the cache that the environment names.
    pub fn open() -> bench_host_text::Result<Self> {
        Ok(Self {
            root: cache_folder()?.into(),
            size_limit: cache_limit()?,
            opened: SystemTime::now(),
        })
    }

    /// Removes the least recently used entries if the cache is over its limit. The entries of this
    /// run stay, so that it can always be resumed.
    pub fn trim(&self) {
        limit::enforce(self.root.as_ref(), self.size_limit, self.opened);
    }

    /// Returns the cached cell, or the reason why it has to run.
    ///
    /// A cell that timed out is reused only with the same timeout. Any other cell is reused with
    /// any timeout that it would have met.
    pub fn cell(
        &self,
        address: &Address,
        timeout: Option<Duration>,
    ) -> Result<FinishedCell, MissReason> {
        let path = self.folder(CELLS).join(address.file_name());
        let found = FinishedCell::read(&path).ok_or(NOT_FOUND)?;
        if !found.files_read.iter().flatten().all(Stamp::is_current) {
            return Err("a file that a plugin reads changed");
        }
        let timeout_matches = match found.cell.record.status {
            Status::Timeout => timeout == found.timeout,
            _ => timeout.is_none_or(|timeout| found.wall_time <= timeout),
        };
        if !timeout_matches {
            return Err("the timeout changed");
        }
        limit::mark_used(&path);
        Ok(found)
    }

    /// Lists the cached cells, which is slow if there are many.
    pub fn versions(&self) -> CachedVersions {
        let mut versions = CachedVersions::default();
        for entry in self.folder(CELLS).read_dir().into_iter().flatten().flatten() {
            versions.add(&entry.file_name().to_string_lossy());
        }
        versions
    }

    /// Stores a cell, unless it failed or crashed or the files that it read are unknown. The next
    /// run tries such a cell again.
    pub fn store_cell(&self, address: &Address, finished: &FinishedCell) -> Result<(), String> {
        if finished.cell.record.status.is_fault() || finished.files_read.is_none() {
            return Ok(());
        }
        let path = self.folder(CELLS).join(address.file_name());
        self.store(&path, || finished.write(&path))
    }

    /// Returns the cached optimum of the cell's problem. The worker that uses it still verifies it
    /// against the instance that it builds.
    pub fn optimum(&self, address: &Address, seed: u64) -> Option<Arc<Prepared>> {
        [None, Some(seed)].into_iter().find_map(|seed| {
            let path = self.optimum_path(address, seed);
            let prepared: Arc<Prepared> = read(&path)?;
            limit::mark_used(&path);
            prepared.files_read.iter().all(Stamp::is_current).then_some(prepared)
        })
    }

    pub fn store_optimum(
        &self,
        address: &Address,
        seed: u64,
        prepared: &Prepared,
    ) -> Result<(), String> {
        let path = self.optimum_path(address, prepared.seeded.then_some(seed));
        self.store(&path, || write(&path, prepared))
    }

    fn store(&self, path: &Path, write: impl FnOnce() -> Result<(), String>) -> Result<(), String> {
        write()?;
        limit::count_new(self.root.as_ref(), path);
        Ok(())
    }

    fn optimum_path(&self, address: &Address, seed: Option<u64>) -> PathBuf {
        let seed = seed.map_or("any".to_owned(), |seed| seed.to_string());
        self.folder(OPTIMA).join(format!("{}-{seed}", address.problem))
    }

    fn folder(&self, name: &str) -> PathBuf {
        PathBuf::from(&self.root).join(name)
    }
}
