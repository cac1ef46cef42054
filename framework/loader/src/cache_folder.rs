//! Where unpacked libraries and cached results are kept.

use std::fs;
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::PathBuf;

use bench_host_text::{Error, Result};

const CACHE_VARIABLE: &str = "BENCH_HOST_CACHE";

/// Returns the folder for files that bench-host can recreate.
pub fn cache_folder() -> Result<PathBuf> {
    let usable = |folder: &PathBuf| {
        fs::create_dir_all(folder).is_ok() && tempfile::tempfile_in(folder).is_ok()
    };
    let folder = match std::env::var_os(CACHE_VARIABLE).filter(|value| !value.is_empty()) {
        Some(folder) => Some(PathBuf::from(folder)),
        None => dirs::cache_dir()
            .map(|cache| cache.join("bench-host"))
            .filter(usable)
            .or_else(private_temporary_folder),
    };
    folder.and_then(|folder| std::path::absolute(folder).ok()).ok_or_else(|| {
        Error::new(format!("there is no folder for the cache; set {CACHE_VARIABLE} to one"))
    })
}

/// Returns a temporary folder, for a user without a usable cache folder. Code is loaded from it, so
/// only this user may have access to it.
fn private_temporary_folder() -> Option<PathBuf> {
    let user = rustix::process::getuid().as_raw();
    let folder = std::env::temp_dir().join(format!("bench-host-{user}"));
    fs::DirBuilder::new().recursive(true).mode(0o700).create(&folder).ok()?;
    let found = folder.symlink_metadata().ok()?;
    (found.is_dir() && found.uid() == user && found.mode() & 0o077 == 0).then_some(folder)
}
