//! Keeps the cache within its size limit, by removing the entries that were used least recently.
//!
//! Listing a large cache is slow. So the size of each new entry is appended to a tally, and the cache
//! is listed only when the tally exceeds the limit. The tally may be inexact, because every listing
//! corrects it. Removing an entry is safe beside other runs, which then compute it again.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;
use std::time::SystemTime;

use bench_host_results::{Lock, write_unconfirmed};
use bench_host_suite::setting;
use bench_host_text::Result;

use super::folder::{CELLS, DESCRIPTIONS, OPTIMA, TALLY, files_under, own_entries};

const LIMIT_VARIABLE: &str = "BENCH_HOST_CACHE_LIMIT";
const DEFAULT_LIMIT: u64 = 2 << 30;
/// A cache that is over its limit is reduced to this fraction of it, so that the next runs need not
/// list it again.
const KEPT_FRACTION: f64 = 0.8;

/// Returns the limit, in bytes, on the cached cells, optima and descriptions of plugins.
pub fn cache_limit() -> Result<u64> {
    match std::env::var_os(LIMIT_VARIABLE).filter(|value| !value.is_empty()) {
        Some(text) => {
            setting::memory(&text.to_string_lossy()).map_err(|error| error.at(LIMIT_VARIABLE))
        }
        None => Ok(DEFAULT_LIMIT),
    }
}

/// Records that an entry has just been used.
pub(super) fn mark_used(entry: &Path) {
    // An entry of another user cannot be marked, and is only removed sooner.
    let _ = File::open(entry).and_then(|file| file.set_modified(SystemTime::now()));
}

/// Adds a new entry to the tally. Without a tally, the next call of `enforce` lists the cache anyway.
pub(super) fn count_new(root: &Path, entry: &Path) {
    if let Ok(found) = entry.metadata()
        && let Ok(mut tally) = File::options().append(true).open(root.join(TALLY))
    {
        let _ = tally.write_all(&found.len().to_le_bytes());
    }
}

/// Removes entries if the cache is over the limit. Those used since `kept_since` always stay.
pub(super) fn enforce(root: &Path, limit: u64, kept_since: SystemTime) {
    if tally(root).is_some_and(|size| size <= limit) {
        return;
    }
    // If another run holds the lock, it is doing this work.
    let Ok(Some(_lock)) = Lock::try_take(&root.join(TALLY).with_extension("lock")) else { return };

    let mut files = Vec::new();
    for subfolder in [CELLS, OPTIMA, DESCRIPTIONS] {
        files.extend(own_entries(&root.join(subfolder)).flat_map(|entry| files_under(&entry)));
    }
    let mut size: u64 = files.iter().map(|file| file.bytes).sum();
    if size > limit {
        let goal = (limit as f64 * KEPT_FRACTION) as u64;
        files.sort_by_key(|file| file.modified);
        for file in &files {
            if size <= goal || file.modified >= kept_since {
                break;
            }
            if fs::remove_file(&file.path).is_ok() {
                size -= file.bytes;
                remove_if_empty(file.path.parent().unwrap_or(root), root);
            }
        }
    }
    let _ = write_unconfirmed(&root.join(TALLY), &size.to_le_bytes());
}

fn tally(root: &Path) -> Option<u64> {
    let bytes = fs::read(root.join(TALLY)).ok()?;
    let (sizes @ [_, ..], []) = bytes.as_chunks() else { return None };
    sizes.iter().copied().map(u64::from_le_bytes).try_fold(0, u64::checked_add)
}

/// Removes a cell's own folder, which earlier releases made, once it is empty.
fn remove_if_empty(folder: &Path, root: &Path) {
    if folder.parent() == Some(&root.join(CELLS)) {
        let _ = fs::remove_dir(folder);
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    /// Writes a file of 100 bytes that was last used this many hours ago.
    fn plant(root: &Path, name: &str, hours: u64) {
        let path = root.join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, [0; 100]).unwrap();
        let used = SystemTime::now() - Duration::from_hours(hours);
        File::open(path).unwrap().set_modified(used).unwrap();
    }

    #[test]
    fn only_the_least_recently_used_of_our_own_entries_are_removed() {
        let root = tempfile::tempdir().unwrap();
        let root = root.path();
        let removed = ["cells/000000000000000a/v", "descriptions/000000000000000b"];
        let kept = [
            "cells/000000000000000c/v",
            "optima/000000000000000d-any",
            "cells/notes.txt",
            "slurm/000000000000000e/tasks/0",
            "stock/000000000000000f/lib.so",
            "libsvm/binary/a9a",
        ];
        for (name, hours) in removed.iter().chain(&kept).zip([5, 4, 3, 9, 9, 9, 9, 9]) {
            plant(root, name, hours);
        }
        mark_used(&root.join(kept[1]));

        enforce(root, 300, SystemTime::now());
        assert_eq!(removed.map(|name| root.join(name).exists()), [false; 2]);
        assert_eq!(kept.map(|name| root.join(name).exists()), [true; 6]);
        assert!(!root.join("cells/000000000000000a").exists());
        assert_eq!(tally(root), Some(200));
    }

    #[test]
    fn the_cache_is_listed_only_when_the_tally_exceeds_the_limit() {
        let root = tempfile::tempdir().unwrap();
        let (root, entry) = (root.path(), "optima/000000000000000a-any");
        enforce(root, 50, SystemTime::now());
        plant(root, entry, 1);
        enforce(root, 50, SystemTime::now());
        assert!(root.join(entry).exists());

        count_new(root, &root.join(entry));
        enforce(root, 50, SystemTime::now() - Duration::from_hours(2));
        assert!(root.join(entry).exists());
        enforce(root, 50, SystemTime::now());
        assert!(!root.join(entry).exists());
    }
}
