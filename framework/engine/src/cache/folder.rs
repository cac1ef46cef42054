//! The cache's folder: what is in it, and emptying it.

use std::fs;
use std::path::Path;

use bench_host_text::{Error, Result};

pub(super) const CELLS: &str = "cells";
pub(super) const OPTIMA: &str = "optima";
/// The folders that are bench-host's, and what their files are. The user may keep others there.
const PARTS: [(&str, &str); 5] = [
    (CELLS, "cells"),
    (OPTIMA, "optima"),
    ("stock", "stock libraries"),
    ("python", "Python files"),
    ("slurm", "SLURM files"),
];

/// How much of one kind the cache holds.
#[derive(Clone, Copy, Debug)]
pub struct CacheUsage {
    /// The kind.
    pub what: &'static str,
    /// The number of files.
    pub files: u64,
    /// Their size.
    pub bytes: u64,
}

/// What the cache in `root` holds.
pub fn cache_usage(root: &Path) -> Vec<CacheUsage> {
    fn add(folder: &Path, usage: &mut CacheUsage) {
        for entry in folder.read_dir().into_iter().flatten().flatten() {
            match entry.metadata() {
                Ok(found) if found.is_dir() => add(&entry.path(), usage),
                Ok(found) => {
                    (usage.files, usage.bytes) = (usage.files + 1, usage.bytes + found.len());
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
    PARTS.map(usage).into()
}

/// Empties the cache in `root`. It removes only what has a name that bench-host gives, since the
/// folder may be one that the user also keeps files in.
pub fn clear_cache(root: &Path) -> Result<()> {
    let is_ours = |entry: &fs::DirEntry| {
        let name = entry.file_name();
        name.as_encoded_bytes().get(..16).is_some_and(|hash| hash.iter().all(u8::is_ascii_hexdigit))
    };
    let entries = PARTS
        .iter()
        .flat_map(|(folder, _)| root.join(folder).read_dir().into_iter().flatten().flatten());
    for path in entries.filter(is_ours).map(|entry| entry.path()) {
        let removed =
            if path.is_dir() { fs::remove_dir_all(&path) } else { fs::remove_file(&path) };
        removed
            .map_err(|error| Error::new(format!("cannot remove {}: {error}", path.display())))?;
    }
    Ok(())
}
