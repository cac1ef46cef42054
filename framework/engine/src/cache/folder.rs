//! Measures and clears the cache folder, and keeps it from being cleared while it is in use.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::SystemTime;

use bench_host_loader::cache_folder;
use bench_host_text::{Error, Result};

pub(super) const CELLS: &str = "cells";
pub(super) const OPTIMA: &str = "optima";
pub(super) const DESCRIPTIONS: &str = "descriptions";
/// The downloaded sets of the LIBSVM collection. bench-host never removes them, because it may not
/// be able to fetch them again.
pub(crate) const DOWNLOADS: &str = "libsvm";
/// The file that holds the sizes of the entries, as 64-bit numbers.
pub(super) const TALLY: &str = ".bench-host-size";
/// The subfolders that bench-host creates, each with a description of its files. The user may keep
/// other folders beside them.
const SUBFOLDERS: [(&str, &str); 6] = [
    (CELLS, "cells"),
    (OPTIMA, "optima"),
    (DESCRIPTIONS, "descriptions of plugins"),
    ("stock", "stock libraries"),
    ("python", "Python files"),
    ("slurm", "SLURM files"),
];

/// The disk usage of one kind of file in the cache.
#[derive(Clone, Copy, Debug)]
pub struct CacheUsage {
    /// The kind of file, such as "cells" or "optima".
    pub what: &'static str,
    /// The number of files.
    pub files: u64,
    /// The total size of the files, in bytes.
    pub bytes: u64,
}

impl CacheUsage {
    fn of(folder: &Path, what: &'static str) -> Self {
        let files = folder.canonicalize().map(|real| files_under(&real)).unwrap_or_default();
        Self { what, files: files.len() as u64, bytes: files.iter().map(|file| file.bytes).sum() }
    }
}

/// Returns the disk usage of the cache in `root`, for each kind of file except downloads.
pub fn cache_usage(root: &Path) -> Vec<CacheUsage> {
    SUBFOLDERS.map(|(folder, what)| CacheUsage::of(&root.join(folder), what)).into()
}

/// Returns the folder of the downloaded data sets in the cache `root`, and their disk usage.
pub fn download_usage(root: &Path) -> (PathBuf, CacheUsage) {
    let folder = root.join(DOWNLOADS);
    let usage = CacheUsage::of(&folder, "downloaded data sets");
    (folder, usage)
}

/// A shared lock on the cache folder, which this process holds once it has looked for plugins.
static IN_USE: OnceLock<Option<File>> = OnceLock::new();

/// Keeps other processes from clearing the cache until this one ends, because workers load the stock
/// plugins and the Python package from there. It does nothing on a file system without locks.
pub(crate) fn protect_from_clearing() {
    IN_USE.get_or_init(|| {
        let root = cache_folder().ok()?;
        let folder = fs::create_dir_all(&root).and_then(|()| File::open(root)).ok()?;
        folder.try_lock_shared().is_ok().then_some(folder)
    });
}

/// Empties the cache in `root`. The downloaded data sets and the user's own files stay.
///
/// It is an error if another process is using the cache.
pub fn clear_cache(root: &Path) -> Result<()> {
    if let Some(Some(own)) = IN_USE.get() {
        let _ = own.unlock();
    }
    let folder = File::open(root);
    if folder.as_ref().is_ok_and(|it| matches!(it.try_lock(), Err(TryLockError::WouldBlock))) {
        return Err(Error::new(format!(
            "another bench-host command is using the cache in {}, so nothing was removed; \
             clear it after that command has ended",
            root.display()
        )));
    }

    let entries = SUBFOLDERS.iter().flat_map(|(folder, _)| own_entries(&root.join(folder)));
    for path in entries.chain([root.join(TALLY)]) {
        let removed =
            if path.is_dir() { fs::remove_dir_all(&path) } else { fs::remove_file(&path) };
        if let Err(error) = removed
            && error.kind() != std::io::ErrorKind::NotFound
        {
            return Err(Error::new(format!("cannot remove {}: {error}", path.display())));
        }
    }
    Ok(())
}

/// Returns the files and folders that bench-host created in a subfolder. Their names begin with 16
/// hexadecimal digits. The user may keep other files beside them.
pub(super) fn own_entries(subfolder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let is_own = |entry: &fs::DirEntry| {
        let name = entry.file_name();
        name.as_encoded_bytes().get(..16).is_some_and(|hash| hash.iter().all(u8::is_ascii_hexdigit))
    };
    subfolder.read_dir().into_iter().flatten().flatten().filter(is_own).map(|entry| entry.path())
}

pub(super) struct CachedFile {
    pub path: PathBuf,
    pub bytes: u64,
    pub modified: SystemTime,
}

/// Lists the file at `path`, or all the files below the folder at `path`. It follows no links.
pub(super) fn files_under(path: &Path) -> Vec<CachedFile> {
    let (mut files, mut pending) = (Vec::new(), vec![path.to_owned()]);
    while let Some(path) = pending.pop() {
        let Ok(found) = path.symlink_metadata() else { continue };
        if found.is_dir() {
            let entries = path.read_dir().into_iter().flatten().flatten();
            pending.extend(entries.map(|entry| entry.path()));
        } else if let Ok(modified) = found.modified() {
            files.push(CachedFile { path, bytes: found.len(), modified });
        }
    }
    files
}
