//! Lets a task verify that its binary, plugins and Python are the ones that the host hashed.
//!
//! A result is cached under the host's hashes, so a task must not produce it with anything else.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use bench_host_loader::{INTERPRETER_VARIABLE, Stamp, is_script};
use bench_host_text::{Error, Result, bail};
use serde::{Deserialize, Serialize};

use crate::provenance::Python;
use crate::runnable::RunnableCell;
use crate::worker::Worker;

/// A file as the host saw it.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct HashedFile {
    pub sha256: String,
    stamp: Stamp,
}

impl HashedFile {
    pub fn of_this_program() -> Result<Self> {
        // This path names the running program even after its file has been replaced. In a task, it
        // names the task's program.
        let running = PathBuf::from("/proc/self/exe");
        Self::of(&if running.exists() { running } else { program_path()? })
    }

    fn of(path: &Path) -> Result<Self> {
        let (sha256, stamp) = Stamp::hash(path)
            .map_err(|error| Error::new(format!("cannot read {}: {error}", path.display())))?;
        Ok(Self { sha256, stamp })
    }

    /// Returns the stamp of the file on this machine, or `None` if it has other contents here.
    pub fn verify(&self) -> Result<Option<Stamp>> {
        if self.stamp.is_current() {
            return Ok(Some(self.stamp.clone()));
        }
        let here = Self::of(self.stamp.path.as_ref())?;
        Ok((here.sha256 == self.sha256).then_some(here.stamp))
    }
}

/// Returns the path by which this program can be started.
pub(super) fn program_path() -> Result<PathBuf> {
    let path = std::env::current_exe()
        .map_err(|error| Error::new(format!("cannot find the bench-host binary: {error}")))?;
    // Linux adds this suffix once the file has been replaced.
    let replaced = path.to_str().and_then(|path| path.strip_suffix(" (deleted)"));
    Ok(replaced.map(PathBuf::from).unwrap_or(path))
}

/// Plugin libraries as the host saw them.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Libraries {
    by_path: BTreeMap<OsString, Library>,
    /// The host's Python, if a library needs it.
    python: Option<Python>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Library {
    file: HashedFile,
    /// For a Python file, the loader's hash of the interpreter and of the modules that it imports.
    environment: Option<String>,
}

/// Returns the paths of the cell's two libraries.
pub(super) fn library_paths(cell: &RunnableCell) -> [&OsString; 2] {
    [&cell.algorithm, &cell.problem].map(|variant| &variant.invocation.library)
}

impl Libraries {
    /// Hashes those libraries of the cells that are not known yet, and returns the part of the
    /// collection that these cells need.
    pub fn select(&mut self, cells: &[&RunnableCell]) -> Result<Self> {
        let mut by_path = BTreeMap::new();
        for cell in cells {
            for path in library_paths(cell) {
                if !self.by_path.contains_key(path) {
                    self.add(path.as_ref(), cell)?;
                }
                by_path.entry(path.clone()).or_insert_with(|| self.by_path[path].clone());
            }
        }
        Ok(Self { by_path, python: self.python.clone() })
    }

    fn add(&mut self, path: &Path, cell: &RunnableCell) -> Result<()> {
        let file = HashedFile::of(path)?;
        if cell.inputs().any(|stamp| stamp.path == file.stamp.path && *stamp != file.stamp) {
            bail!("{} changed while the run was starting; run the command again", path.display());
        }

        let mut environment = None;
        if is_script(path) {
            let unusable = |cause| Error::new(cause).at(path.display());
            environment = Some(python_environment(path).map_err(unusable)?);
            self.python = self.python.take().or_else(Python::probe);
        }
        self.by_path.insert(path.into(), Library { file, environment });
        Ok(())
    }

    pub fn paths(&self) -> impl Iterator<Item = &OsString> {
        self.by_path.keys()
    }

    /// Verifies one of the libraries on this machine, and returns its stamp here.
    pub fn verify(&self, path: &OsStr) -> Result<Stamp> {
        let (library, shown) = (&self.by_path[path], path.display());
        let Some(stamp) = library.file.verify()? else {
            bail!("{shown} changed after the job was submitted");
        };
        let Some(expected) = &library.environment else { return Ok(stamp) };
        match python_environment(path.as_ref()) {
            Ok(found) if found == *expected => Ok(stamp),
            Ok(_) => bail!("{}", self.explain_other_python(path)),
            Err(cause) => bail!("the node's Python cannot open {shown}: {cause}"),
        }
    }

    fn explain_other_python(&self, path: &OsStr) -> String {
        let difference = match (Python::probe(), &self.python) {
            (Some(node), Some(host)) if node != *host => {
                format!("the node has {node}, but the job was submitted with {host}")
            }
            _ => format!(
                "the Python interpreter or a module that {} imports differs from the one with \
                 which the job was submitted",
                path.display()
            ),
        };
        format!(
            "{difference}. Set {INTERPRETER_VARIABLE} to an environment on the shared file system, \
             and do not change it while jobs are queued"
        )
    }
}

fn python_environment(path: &Path) -> Result<String, String> {
    Ok(Worker::default().describe(path)?.environment)
}
