//! The plugin libraries embedded in the binary. They are written to files, and then opened like any
//! other library.

use std::fs;
use std::path::{Path, PathBuf};

use bench_host_results::{write_atomically, write_unconfirmed};
use bench_host_text::{Error, Result};

use crate::cache_folder::library_folder;
use crate::info::LibraryInfo;

/// The extension of the file that holds a library's description.
const DESCRIPTION: &str = "description";

/// A file of the stock plugins inside the binary. It is a library, a Python plugin, a helper module
/// whose name begins with `_`, or the description `NAME.json` of the Python plugin `NAME.py`.
#[derive(Clone, Copy, Debug)]
pub struct StockLibrary {
    /// The name of its file.
    pub file_name: &'static str,
    /// The hash of its bytes, in hex. The files of one folder of Python plugins share the hash of
    /// them all, and so are unpacked side by side.
    pub sha256: &'static str,
    /// The contents of the file.
    pub bytes: &'static [u8],
    /// Whether its plugins leave their names to a user's plugins. This is true of every file that was
    /// added after the first release, so that a suite keeps its meaning.
    pub yields_names: bool,
}

impl StockLibrary {
    /// Returns whether the file holds plugins.
    pub(crate) fn has_plugins(&self) -> bool {
        !self.file_name.starts_with('_') && !self.file_name.ends_with(".json")
    }

    /// Returns the path of the file and the description that an earlier command stored beside it.
    /// The file itself may be missing or damaged, so call [`Self::unpack`] before it is opened.
    pub(crate) fn stored_description(&self, cache: &Path) -> Option<(PathBuf, LibraryInfo)> {
        let path = self.folder(&library_folder(cache).ok()?).join(self.file_name);
        let json = fs::read(path.with_extension(DESCRIPTION)).ok()?;
        Some((path, serde_json::from_slice(&json).ok()?))
    }

    fn folder(&self, library_folder: &Path) -> PathBuf {
        library_folder.join("stock").join(&self.sha256[..16])
    }

    /// Returns the path of a cached file with exactly these bytes, and writes it if necessary.
    pub(crate) fn unpack(&self, cache: &Path) -> Result<PathBuf> {
        let cache = library_folder(cache)?;
        let folder = self.folder(&cache);
        let path = folder.join(self.file_name);
        let is_intact = fs::read(&path).is_ok_and(|bytes| bytes == self.bytes);
        if is_intact
            || fs::create_dir_all(&folder).is_ok() && write_atomically(&path, self.bytes).is_ok()
        {
            return Ok(path);
        }
        Err(Error::new(format!(
            "cannot unpack the stock plugins into {}; free some disk space there, \
             or set BENCH_HOST_CACHE to a folder that you can write",
            cache.display()
        )))
    }
}

/// Stores the description of the stock library at `path`, so that later commands need not open it to
/// learn its plugins. It is no error if that is impossible, and a damaged file does not parse.
pub(crate) fn store_description(path: &Path, info: &LibraryInfo) {
    if let Ok(json) = serde_json::to_vec(info) {
        let _ = write_unconfirmed(&path.with_extension(DESCRIPTION), &json);
    }
}
