//! The Python side of the bridge, which is embedded in the binary and unpacked into the cache.

use std::error::Error;
use std::fs;
use std::path::PathBuf;

use bench_host_results::write_atomically;
use sha2::{Digest, Sha256};

use crate::cache_folder::cache_folder;

macro_rules! sources {
    ($($name:literal),*) => { &[$(($name, include_str!(concat!("../../../python/", $name)))),*] };
}
/// Every file of `framework/python`, except those in `_notebook`. A new file must be added here.
const PACKAGE: &[(&str, &str)] = sources![
    "bench_host/__init__.py",
    "bench_host/_algorithm.py",
    "bench_host/_boot.py",
    "bench_host/_bridge.py",
    "bench_host/_calls.py",
    "bench_host/_certificate.py",
    "bench_host/_children.py",
    "bench_host/_data_frames.py",
    "bench_host/_describe.py",
    "bench_host/_environment.py",
    "bench_host/_errors.py",
    "bench_host/_exchange.py",
    "bench_host/_files.py",
    "bench_host/_folder.py",
    "bench_host/_kernel.py",
    "bench_host/_params.py",
    "bench_host/_plugin.py",
    "bench_host/_pools.py",
    "bench_host/_problem.py",
    "bench_host/_rows.py",
    "bench_host/_server.py",
    "bench_host/_state.py",
    "bench_host/_wire.py",
    "bench_host/data.py",
    "bench_host/packages.py",
    "bench_host_plugin.py"
];

/// Returns the hash of the package's files, in hex.
pub(crate) fn hash() -> String {
    let hasher = PACKAGE.iter().fold(Sha256::new(), |hasher, (_, text)| hasher.chain_update(text));
    format!("{:.16x}", hasher.finalize())
}

/// Writes the package into the cache if necessary, and returns the script that starts the bridge.
pub(super) fn unpack() -> Result<PathBuf, Box<dyn Error>> {
    let folder = cache_folder()?.join("python").join(hash());
    fs::create_dir_all(folder.join("bench_host"))?;
    for (name, text) in PACKAGE {
        let path = folder.join(name);
        if !fs::read(&path).is_ok_and(|found| found == text.as_bytes()) {
            write_atomically(&path, text.as_bytes())?;
        }
    }
    Ok(folder.join("bench_host/_boot.py"))
}
