//! Finds the batch that belongs to a command's cells, and shares it with other commands.
//!
//! Any number of commands may read the results of a batch. One of them controls it, which means
//! that it submits and cancels the jobs. Both roles are file locks, so they end with their process.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use bench_host_loader::cache_folder;
use bench_host_results::Lock;
use bench_host_suite::Slurm;
use bench_host_text::Result;

use super::batch::{Batch, CellId, short_hash, unique_name, unwritable};
use super::pending::PendingCells;
use super::shared_files::{is_locked, names_in, open_lock, refresh, try_lock};
use super::software::HashedFile;
use super::timing::{pause, poll_interval};
use crate::cache::{self, Address};
use crate::event::{Event, Observer};
use crate::interrupt;
use crate::local::Local;

/// The file that lists the cells of a batch. A batch without it is over, and cannot be picked up.
const INDEX: &str = "cells";
/// Every attached command holds a shared lock on this file.
const READERS: &str = "readers.lock";
/// The command that controls the batch holds an exclusive lock on this file.
const CONTROL: &str = "control.lock";

/// The cells of a batch, each with the address and the timeout by which the cache finds it.
type Index = BTreeMap<CellId, (Address, Option<Duration>)>;

/// The state in which a command leaves a batch.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Outcome {
    /// No job is left, and nothing in the batch is needed any more.
    Finished,
    /// No job is left, but the user may want the logs of the tasks that lost cells.
    FinishedWithLosses,
    /// A later command can pick up the jobs and their results.
    Unfinished,
}

/// A command's use of a batch.
pub(super) struct Attachment {
    batch: Batch,
    /// The lock that is held while a batch is chosen, created or removed.
    guard: PathBuf,
    readers: File,
    control: File,
    is_in_control: bool,
}

impl Attachment {
    /// Attaches to the batch of an earlier command with these cells, or else to a new batch.
    /// Returns `None` if the run was interrupted.
    pub fn new(
        options: &Slurm,
        local: &Local,
        pending: &PendingCells<'_>,
        observer: &Observer,
    ) -> Result<Option<Self>> {
        let binary = HashedFile::of_this_program()?;
        let root = cache_folder()?.join("slurm");
        fs::create_dir_all(&root).map_err(|cause| unwritable(&root, cause))?;
        let guard = root.with_extension("lock");
        let Some(lock) = wait_for_lock(&guard, observer)? else { return Ok(None) };
        if !lock.is_enforced() {
            observer(Event::Warning(&format!(
                "the file system of {} has no locks, so do not run this command twice at once",
                root.display()
            )));
        }

        // Jobs that were submitted with other settings are not picked up.
        let settings = short_hash(&(
            &binary.sha256,
            std::env::current_dir().unwrap_or_default().into_os_string(),
            (&options.partition, &options.time, &options.memory, &options.options),
            (local.limits, local.cache.is_some()),
        ));
        let batch = match find_batch(&root, &settings, local, pending) {
            Some(folder) => Batch(folder),
            None => {
                let batch = Batch::create(root.join(format!("{settings}-{}", unique_name())))?;
                cache::write(&batch.binary(), &binary).map_err(|cause| unwritable(&root, cause))?;
                batch
            }
        };

        let open = |name| open_lock(&batch.0.join(name)).map_err(|cause| unwritable(&root, cause));
        let (readers, control) = (open(READERS)?, open(CONTROL)?);
        let _ = readers.try_lock_shared();
        let mut attachment = Self { batch, guard, readers, control, is_in_control: false };
        if attachment.try_to_take_control() {
            attachment.record_cells(pending)?;
        }
        Ok(Some(attachment))
    }

    pub fn batch(&self) -> &Batch {
        &self.batch
    }

    /// Takes control unless another command has it. Returns whether this command has it.
    pub fn try_to_take_control(&mut self) -> bool {
        self.is_in_control = self.is_in_control || try_lock(&self.control);
        self.is_in_control
    }

    /// Adds the cells to the batch's index, so that a later command finds the batch.
    pub fn record_cells(&self, pending: &PendingCells<'_>) -> Result<()> {
        let path = self.batch.0.join(INDEX);
        let mut index: Index = cache::read(&path).unwrap_or_default();
        let known = index.len();
        for (id, cell) in pending.iter() {
            index.insert(id.clone(), (cell.address(), cell.budget().timeout));
        }
        if index.len() == known {
            return Ok(());
        }
        cache::write(&path, &index).map_err(|cause| unwritable(&path, cause))
    }

    /// Detaches from the batch. The last command to leave a finished batch removes it.
    pub fn leave(self, outcome: Outcome, observer: &Observer) {
        let Self { batch, guard, readers, control, is_in_control } = self;
        let _lock = wait_for_lock(&guard, observer);
        let index = batch.0.join(INDEX);
        if is_in_control && outcome != Outcome::Unfinished {
            let _ = fs::remove_file(&index);
        }
        drop((readers, control));
        if outcome == Outcome::Finished && !index.exists() {
            remove_if_unused(&batch.0);
        }
    }
}

/// Waits for a lock that others hold only briefly. Returns `None` if the run was interrupted first.
fn wait_for_lock(path: &Path, observer: &Observer) -> Result<Option<Lock>> {
    const TIME_BEFORE_NOTICE: Duration = Duration::from_secs(5);

    let (began, mut has_reported) = (Instant::now(), false);
    loop {
        let lock = Lock::try_take(path).map_err(|cause| unwritable(path, cause))?;
        if lock.is_some() || interrupt::is_requested() {
            return Ok(lock);
        }
        if !has_reported && began.elapsed() >= TIME_BEFORE_NOTICE {
            has_reported = true;
            let notice = format!("Waiting for another command to unlock {}", path.display());
            observer(Event::Notice(&notice));
        }
        pause(poll_interval(began));
    }
}

/// Returns a batch with these settings that holds some of the pending cells, and no unfinished cell
/// of another command. Batches whose cells are all in the cache are removed on the way.
fn find_batch(
    root: &Path,
    settings: &str,
    local: &Local,
    pending: &PendingCells<'_>,
) -> Option<PathBuf> {
    let is_cached = |(address, timeout): &(Address, Option<Duration>)| {
        local.cache.as_ref().is_some_and(|cache| cache.cell(address, *timeout).is_ok())
    };
    refresh(root);
    for name in names_in(root).filter(|name| name.starts_with(settings)) {
        let folder = root.join(name);
        let Some(index) = cache::read::<Index>(&folder.join(INDEX)) else { continue };
        if !index.iter().all(|(id, entry)| pending.contains(id) || is_cached(entry)) {
            continue;
        }
        let shared = index.keys().filter(|id| pending.contains(id)).count();
        if shared == 0 {
            remove_if_unused(&folder);
        } else if shared == pending.len() || !is_locked(&folder.join(CONTROL)) {
            // Only the command in control submits. If that is another one, it has all our cells.
            return Some(folder);
        }
    }
    None
}

fn remove_if_unused(batch: &Path) {
    // The folder is renamed first, so that a task that is still ending cannot add a file to it.
    let removed = batch.with_file_name(unique_name());
    if !is_locked(&batch.join(READERS)) && fs::rename(batch, &removed).is_ok() {
        let _ = fs::remove_dir_all(removed);
    }
}
