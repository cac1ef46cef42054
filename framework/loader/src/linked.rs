//! Finds the libraries that native plugins have linked or loaded. A cached result depends on them.

#![expect(unsafe_code)]

use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Mutex, PoisonError};
use std::time::SystemTime;

use crate::stamp::Stamp;

/// The system's libraries are left out, because each node of a cluster has its own copy of them.
const SYSTEM_FOLDERS: [&str; 4] = ["/lib", "/lib64", "/usr/lib", "/usr/lib64"];

/// The time before the first plugin was opened.
static FIRST_OPENED_AT: LazyLock<SystemTime> = LazyLock::new(SystemTime::now);
/// The host's own libraries, and the plugin files, which the cache tracks by their hashes.
static KNOWN: LazyLock<Mutex<Vec<PathBuf>>> = LazyLock::new(|| Mutex::new(loaded_files()));

/// Registers a plugin file. It must be called before that file is opened.
pub(crate) fn before_opening(plugin: &Path) {
    LazyLock::force(&FIRST_OPENED_AT);
    KNOWN.lock().unwrap_or_else(PoisonError::into_inner).push(plugin.to_owned());
}

/// Returns the libraries that plugins have loaded into this process so far.
pub(crate) fn files() -> Vec<Stamp> {
    let known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    let is_system = |path: &Path| SYSTEM_FOLDERS.iter().any(|folder| path.starts_with(folder));
    loaded_files()
        .into_iter()
        .filter(|path| !known.contains(path) && !is_system(path))
        .filter_map(|path| {
            Stamp::of_file_read(&std::path::absolute(path).ok()?, *FIRST_OPENED_AT).ok()
        })
        .collect()
}

#[cfg(target_os = "linux")]
fn loaded_files() -> Vec<PathBuf> {
    use std::ffi::{CStr, OsStr, c_int, c_void};
    use std::os::unix::ffi::OsStrExt;

    unsafe extern "C" fn visit(
        object: *mut libc::dl_phdr_info,
        _: usize,
        files: *mut c_void,
    ) -> c_int {
        // SAFETY: the loader passes a valid description of one object, whose name is a C string.
        // `files` is the pointer that is given to `dl_iterate_phdr` below.
        let (name, files) =
            unsafe { (CStr::from_ptr((*object).dlpi_name), &mut *files.cast::<Vec<PathBuf>>()) };
        files.push(OsStr::from_bytes(name.to_bytes()).into());
        0
    }

    let mut files: Vec<PathBuf> = Vec::new();
    // SAFETY: `visit` treats its last argument as a `Vec<PathBuf>`, which outlives the call.
    unsafe { libc::dl_iterate_phdr(Some(visit), (&raw mut files).cast()) };
    files
}

#[cfg(not(target_os = "linux"))]
fn loaded_files() -> Vec<PathBuf> {
    Vec::new()
}
