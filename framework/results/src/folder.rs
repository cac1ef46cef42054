//! A run's folder. Writing a run never deletes an earlier run or the user's files, and
//! only one command at a time can write to a folder.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::file::{PARTIAL, write_atomically};
use crate::{Error, FORMAT_VERSION, Label, Lock, Run, TOOL, TraceSpool, tables};

/// The file name of the HTML report in a run's folder.
pub const REPORT: &str = "report.html";
/// The name of the folder of figures in a run's folder.
pub const FIGURES: &str = "figures";
const MANIFEST: &str = "manifest.json";
const RUNS: &str = "runs.parquet";
const TRACES: &str = "traces.parquet";
const STANDINGS: &str = "standings.parquet";
const SUITE: &str = "suite.toml";
const EARLIER: &str = "earlier";
/// The lock file. Its name begins like that of a partly written file, because a folder that
/// contains only such entries counts as empty.
const LOCK: &str = ".bench-host-partial-lock";

/// A folder that holds a run, or to which a run can be written. No other command can write to the
/// folder while this value exists.
#[derive(Debug)]
pub struct RunFolder {
    path: PathBuf,
    lock: Lock,
}

impl RunFolder {
    /// Prepares `path` for a run. The folder must be new, be empty or hold an earlier run.
    pub fn claim(path: &Path) -> Result<Self, Error> {
        let is_empty = path.read_dir().is_ok() && entries(path).all(|entry| is_partial(&entry));
        if path.exists() && !is_empty {
            manifest_json(path).map_err(|error| match error {
                Error::Newer { .. } => error,
                _ => Error::Occupied(path.to_owned()),
            })?;
        }
        fs::create_dir_all(path).map_err(Error::writing(path))?;
        let folder = Self::lock(path)?;
        // Check that the folder is writable now, so that the error does not come after the run.
        folder.staging()?;
        Ok(folder)
    }

    /// Opens the folder of a stored run, in order to change its standings or its report.
    pub fn reopen(path: &Path) -> Result<Self, Error> {
        manifest_json(path)?;
        Self::lock(path)
    }

    /// Creates the folder `name` in `parent`. If it exists, tries `name-2`, `name-3` and so on.
    ///
    /// It also removes the partly written files that killed runs left in the folders of `parent`.
    pub fn create_in(parent: &Path, name: &str) -> Result<Self, Error> {
        fs::create_dir_all(parent).map_err(Error::writing(parent))?;
        for other in entries(parent).filter(|other| Lock::was_taken(&other.join(LOCK))) {
            if let Ok(killed) = Self::lock(&other)
                && killed.lock.is_enforced()
            {
                killed.abandon();
            }
        }

        let mut path = parent.join(name);
        for copy in 2_u64.. {
            match fs::create_dir(&path) {
                Ok(()) => break,
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
                    path = parent.join(format!("{name}-{copy}"));
                }
                Err(error) => return Err(Error::writing(&path)(error)),
            }
        }
        Self::lock(&path)
    }

    /// Reads the run in `path`.
    pub fn read(path: &Path) -> Result<Run, Error> {
        let (manifest, suite) = (manifest_json(path)?, path.join(SUITE));
        let suite = fs::read_to_string(&suite).map_err(Error::reading(&suite))?;
        let cells = tables::read_cells(&path.join(RUNS), &path.join(TRACES))?;
        // If a new run has replaced this one meanwhile, the tables may come from both.
        if manifest_json(path)? != manifest {
            return Self::read(path);
        }
        let manifest =
            serde_json::from_value(manifest).map_err(Error::reading(&path.join(MANIFEST)))?;
        Ok(Run { manifest, suite, cells })
    }

    /// Reads the run, and takes the unit of cost from its stored standings. That unit can differ
    /// from the manifest's, because `report` can change it.
    pub fn read_as_ranked(path: &Path) -> Result<Run, Error> {
        let (mut run, standings) = (Self::read(path)?, path.join(STANDINGS));
        // The standings are derived from the other tables, so a run can be read without them.
        for row in tables::read_standings(&standings).unwrap_or_default() {
            run.manifest.costs.insert(row.experiment, row.cost_unit);
        }
        Ok(run)
    }

    /// Replaces the table of standings of the run in `path`.
    pub fn write_standings(path: &Path, run: &Run) -> Result<(), Error> {
        tables::write_standings(run, &path.join(STANDINGS))
    }

    /// Replaces the labels in the stored run's manifest, and leaves its other fields as they are.
    pub fn write_labels(&self, labels: &[Label]) -> Result<(), Error> {
        let (mut manifest, path) = (manifest_json(&self.path)?, self.path.join(MANIFEST));
        manifest["labels"] = serde_json::to_value(labels).map_err(Error::writing(&path))?;
        write_atomically(&path, format!("{manifest:#}\n").as_bytes())
    }

    /// Removes the page and the figures of the folder's report. Other files in the folder of
    /// figures stay.
    pub fn remove_report(&self) -> Result<(), Error> {
        let mut files: Vec<_> =
            entries(&self.path.join(FIGURES)).filter(|path| is_drawn_figure(path)).collect();
        files.push(self.path.join(REPORT));
        for file in files.iter().filter(|file| file.is_file()) {
            fs::remove_file(file).map_err(Error::writing(file))?;
        }
        Ok(())
    }

    /// Returns whether `file` is one of the files that store a run.
    pub fn owns(file: &Path) -> bool {
        [MANIFEST, RUNS, TRACES, STANDINGS, SUITE].iter().any(|name| file.ends_with(name))
            && file.with_file_name(MANIFEST).is_file()
    }

    /// Removes the folder if it is empty.
    pub fn abandon(&self) {
        self.lock.release();
        let _ = fs::remove_dir(&self.path);
    }

    /// Returns the folder's path.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Writes the run, including the samples that are in the spool.
    ///
    /// If the folder holds an earlier run, moves it into `earlier/` and returns its new path.
    pub fn write(&self, run: &Run, spool: &TraceSpool) -> Result<Option<PathBuf>, Error> {
        let staging = self.staging()?;
        let staged = |name| staging.path().join(name);
        tables::write_runs(&run.cells, spool, &staged(RUNS))?;
        tables::write_traces(&run.cells, spool, &staged(TRACES))?;
        Self::write_standings(staging.path(), run)?;
        write_atomically(&staged(SUITE), run.suite.as_bytes())?;
        let manifest = serde_json::to_string_pretty(&run.manifest);
        let manifest = manifest.map_err(Error::writing(&staged(MANIFEST)))? + "\n";
        write_atomically(&staged(MANIFEST), manifest.as_bytes())?;

        let earlier = self.move_earlier_run()?;
        // The manifest is moved first, so that the folder is recognised as a run even if this loop
        // is interrupted.
        for name in [MANIFEST, SUITE, TRACES, RUNS, STANDINGS] {
            let target = self.path.join(name);
            fs::rename(staged(name), &target).map_err(Error::writing(&target))?;
        }
        Ok(earlier)
    }

    fn move_earlier_run(&self) -> Result<Option<PathBuf>, Error> {
        // The report is moved first, so that it is never left beside the tables of another run.
        let names = [REPORT, FIGURES, STANDINGS, SUITE, RUNS, TRACES];
        if !names.iter().any(|name| self.path.join(name).exists()) {
            return Ok(None);
        }
        let earlier = Self::create_in(&self.path.join(EARLIER), "run")?.path;
        let move_files = || -> io::Result<()> {
            fs::copy(self.path.join(MANIFEST), earlier.join(MANIFEST))?;
            for name in names {
                let source = self.path.join(name);
                if source.exists() {
                    fs::rename(source, earlier.join(name))?;
                }
            }
            Ok(())
        };
        move_files().map_err(Error::writing(&earlier))?;
        Ok(Some(earlier))
    }

    fn staging(&self) -> Result<tempfile::TempDir, Error> {
        let folder = tempfile::Builder::new().prefix(PARTIAL).tempdir_in(&self.path);
        folder.map_err(Error::writing(&self.path))
    }

    /// Locks an existing folder, and removes what a killed command left in it.
    fn lock(path: &Path) -> Result<Self, Error> {
        let lock = Lock::try_take(&path.join(LOCK)).map_err(Error::writing(path))?;
        let lock = lock.ok_or_else(|| Error::Busy(path.to_owned()))?;
        if lock.is_enforced() {
            for entry in entries(path).chain(entries(&path.join(FIGURES))) {
                if is_partial(&entry) && !entry.ends_with(LOCK) {
                    let _ = fs::remove_dir_all(&entry).or_else(|_| fs::remove_file(&entry));
                }
            }
        }
        Ok(Self { path: path.to_owned(), lock })
    }
}

/// Reads the manifest, and checks that bench-host wrote it in a format that this release reads.
fn manifest_json(folder: &Path) -> Result<Value, Error> {
    let path = folder.join(MANIFEST);
    if !path.is_file() {
        return Err(Error::NotARun(folder.to_owned()));
    }
    let bytes = fs::read(&path).map_err(Error::reading(&path))?;
    let manifest: Value = serde_json::from_slice(&bytes).map_err(Error::reading(&path))?;
    match manifest["format_version"].as_u64() {
        Some(..=FORMAT_VERSION) if manifest["tool"] == TOOL => Ok(manifest),
        Some(version) if manifest["tool"] == TOOL => Err(Error::Newer {
            folder: folder.to_owned(),
            version,
            release: manifest["version"].as_str().unwrap_or("(unknown release)").to_owned(),
        }),
        _ => Err(Error::NotARun(folder.to_owned())),
    }
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path())
}

fn is_partial(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.to_string_lossy().starts_with(PARTIAL))
}

/// Returns whether a report drew this file. A report's figure is named after the number of its
/// problem or begins with `across-`, and exists in every format.
fn is_drawn_figure(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let has_our_name = name.split_once('-').is_some_and(|(first, _)| {
        first == "across" || first.len() >= 2 && first.bytes().all(|byte| byte.is_ascii_digit())
    });
    let formats = ["svg", "png", "pdf"].map(|extension| path.with_extension(extension));
    has_our_name && formats.contains(&path.to_owned()) && formats.iter().all(|file| file.is_file())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Cell, CellKey, Certificate, Manifest, Record, Sample, Status};

    fn run(title: &str) -> Run {
        let cell = |algorithm: &str, status, samples| Cell {
            key: CellKey { algorithm: algorithm.into(), seed: 3, ..CellKey::default() },
            record: Record {
                status,
                message: Some("naïve,\n\"quoted\"".into()),
                certificate: Certificate::PremisesUnmet,
                ..Record::default()
            },
            samples,
        };
        let sample =
            |iteration| Sample { iteration, f: 0.1, gap: Some(-1e-17), ..Sample::default() };
        Run {
            manifest: Manifest {
                tool: TOOL.into(),
                format_version: FORMAT_VERSION,
                title: title.into(),
                ..Manifest::default()
            },
            suite: "iterations = 2\n".into(),
            cells: vec![
                cell("b", Status::Timeout, vec![sample(0), sample(1)]),
                cell("a", Status::Skipped, Vec::new()),
            ],
        }
    }

    #[test]
    fn a_run_reads_back_as_it_was_written() {
        let dir = tempfile::tempdir().unwrap();
        RunFolder::claim(dir.path()).unwrap().write(&run("first"), &TraceSpool::default()).unwrap();
        assert_eq!(RunFolder::read(dir.path()).unwrap(), run("first"));
    }

    #[test]
    fn a_replaced_run_is_kept() {
        let dir = tempfile::tempdir().unwrap();
        assert_eq!(
            RunFolder::claim(dir.path())
                .unwrap()
                .write(&run("first"), &TraceSpool::default())
                .unwrap(),
            None
        );
        let earlier = RunFolder::claim(dir.path())
            .unwrap()
            .write(&run("second"), &TraceSpool::default())
            .unwrap();
        assert_eq!(RunFolder::read(&earlier.unwrap()).unwrap(), run("first"));
        assert_eq!(RunFolder::read(dir.path()).unwrap(), run("second"));
    }

    #[test]
    fn a_manifest_of_another_tool_does_not_make_a_run() {
        let dir = tempfile::tempdir().unwrap();
        fs::write(dir.path().join(MANIFEST), r#"{"format_version": 1}"#).unwrap();
        assert!(matches!(RunFolder::claim(dir.path()), Err(Error::Occupied(_))));
    }

    #[test]
    fn a_newer_format_is_neither_read_nor_replaced() {
        let dir = tempfile::tempdir().unwrap();
        let manifest = r#"{"tool": "bench-host", "format_version": 99, "version": "7.0.0"}"#;
        fs::write(dir.path().join(MANIFEST), manifest).unwrap();
        let message = RunFolder::read(dir.path()).unwrap_err().to_string();
        assert!(message.contains("format version 99, from bench-host 7.0.0"), "{message}");
        assert!(matches!(RunFolder::claim(dir.path()), Err(Error::Newer { .. })));
    }
}
