//! Measures and clears the cache folder.

use std::fs;
use std::path::Path;

use bench_host_text::{Error, Result};

pub(super) const CELLS: &str = "cells";
pub(super) const OPTIMA: &str = "optima";
/// The subfolders that bench-host creates, each with a description of its files. The user may keep
/// other folders beside them.
const SUBFOLDERS: [(&str, &str); 5] = [
    (CELLS, "cells"),
    (OPTIMA, "optima"),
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

/// Returns the disk usage of the cache in `root`, for each kind of file.
pub fn cache_usage(root: &Path) -> Vec<CacheUsage> {
    fn add(folder: &Path, usage: &mut CacheUsage) {
        for entry in folder.read_dir().into_iter().flatten().flatten() {
            match entry.metadata() {
                Ok(found) if found.is_dir() => add(&entry.path(), usage),
                Ok(found) => {
                    usage.files += 1;
                    usage.bytes += found.len();
                }
                Err(_) => {}
            }
        }
    }
    let usage = |(folder, what)| {
        let mut usage = CacheUsage { what, files: 0, bytes: 0 };
        add(&root.join(folder), &mut usage);
        usage
    };
    SUBFOLDERS.map(usage).into()
}

/// Empties the cache in `root`.
///
/// The user may keep other files in the same folder, so this removes only the entries whose names
/// begin with 16 hexadecimal digits, as the names that bench-host creates do.
pub fn clear_cache(root: &Path) -> Result<()> {
    let is_cache_entry = |entry: &fs::DirEntry| {
        let name = entry.file_name();
        name.as_encoded_bytes().get(..16).is_some_and(|hash| hash.iter().all(u8::is_ascii_hexdigit))
    };
    let entries = SUBFOLDERS
        .iter()
        .flat_map(|(folder, _)| root.join(folder).read_dir().into_iter().flatten().flatten());
    for path in entries.filter(is_cache_entry).map(|entry| entry.path()) {
        let removed =
            if path.is_dir() { fs::remove_dir_all(&path) } else { fs::remove_file(&path) };
        removed
            .map_err(|error| Error::new(format!("cannot remove {}: {error}", path.display())))?;
    }
    Ok(())
}
