//! Hashes the code that measures a cell, so that a change to it invalidates the cached results.

use std::path::Path;
use std::{fs, io};

use sha2::{Digest, Sha256};

const SOURCES: [&str; 13] = [
    "src/cache",
    "src/collector.rs",
    "src/local.rs",
    "src/runnable.rs",
    "src/worker",
    "../abi/src",
    "../loader/src",
    "../measure/src",
    "../results/src/blocks.rs",
    "../results/src/schema.rs",
    "../suite/src/budget.rs",
    "../vector/src",
    "../python",
];

fn main() -> io::Result<()> {
    let mut hasher = Sha256::new();
    for source in SOURCES {
        println!("cargo::rerun-if-changed={source}");
        hash(Path::new(source), &mut hasher)?;
    }
    println!("cargo::rustc-env=MEASURING_CODE={:x}", hasher.finalize());
    Ok(())
}

fn hash(path: &Path, hasher: &mut Sha256) -> io::Result<()> {
    if path.is_dir() {
        let mut entries =
            path.read_dir()?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
        entries.sort();
        for entry in &entries {
            hash(entry, hasher)?;
        }
    } else if path.extension().is_some_and(|extension| extension == "rs" || extension == "py") {
        hasher.update(fs::read(path)?);
    }
    Ok(())
}
