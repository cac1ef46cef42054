//! The code that runs inside a SLURM task.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use bench_host_loader::Stamp;
use bench_host_text::{Error, Result, bail};

use super::batch::{Batch, TaskInput, TaskSummary, cell_id};
use super::shared_files::await_file;
use super::software::{HashedFile, Libraries, program_path};
use super::timing::Waits;
use crate::cache::{self, FinishedCell};
use crate::event::Observer;
use crate::interrupt;
use crate::runnable::RunnableCell;

/// The hidden command that runs this program as a SLURM task.
pub const TASK_COMMAND: &str = "__task";

/// Runs the cells of one task. SLURM restarts a requeued task from the beginning, so cells that
/// already have a result are skipped.
pub fn run_task(folder: &Path, task: usize, observer: &Observer) -> Result<()> {
    interrupt::watch();
    let batch = Batch(folder.to_owned());
    let _ = std::fs::remove_file(batch.summary(task));

    let mut summary = TaskSummary::default();
    let result = run_cells(&batch, task, &mut summary, observer);
    if interrupt::is_requested() {
        summary.cell_errors.clear();
        summary.error = Some("it was cancelled, or ran out of time".to_owned());
    } else if let Err(error) = result {
        summary.error = Some(error.to_string());
    }
    batch.write_summary(task, &summary);
    match summary.error.or(summary.cell_errors.into_values().next()) {
        Some(error) => Err(Error::new(error)),
        None => Ok(()),
    }
}

fn run_cells(
    batch: &Batch,
    task: usize,
    summary: &mut TaskSummary,
    observer: &Observer,
) -> Result<()> {
    let files = InputFiles { began: Instant::now(), wait: Waits::from_environment()?.file };
    let binary = verify_binary(batch, &files)?;
    files.require(batch.task(task))?;
    let Some(TaskInput { local, libraries, cells }) = batch.read_task(task) else {
        bail!("cannot read {}", batch.task(task).display());
    };

    let verified = verify_libraries(&libraries, &files);
    let mut runnable = Vec::new();
    for cell in cells {
        let id = cell_id(&cell);
        if FinishedCell::read(&batch.result(&id)).is_some() {
            summary.finished.push(id);
            continue;
        }
        match with_verified_inputs(cell, &binary, &verified, &files) {
            Ok(cell) => runnable.push(cell),
            Err(error) => {
                summary.cell_errors.insert(id, error.to_string());
            }
        }
    }

    let summary = Mutex::new(summary);
    local.run(&runnable, observer, &|cell, finished| {
        let id = cell_id(cell);
        let written = write_result(batch, cell, finished);
        let mut summary = summary.lock().unwrap_or_else(PoisonError::into_inner);
        match written {
            Ok(()) => summary.finished.push(id),
            Err(cause) => {
                summary.cell_errors.insert(id, format!("it cannot write the result: {cause}"));
            }
        }
    });
    Ok(())
}

/// Waits for the files that a task needs. They were all written before the task began, so they
/// share one time limit.
struct InputFiles {
    began: Instant,
    wait: Duration,
}

impl InputFiles {
    fn require(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        if !await_file(path, self.wait.saturating_sub(self.began.elapsed())) {
            bail!(
                "its node cannot see {}. Every node must see the binary, the plugins, the data and \
                 the cache at the same paths",
                path.display()
            );
        }
        Ok(())
    }
}

/// Verifies that this program is the one that submitted the job, and returns its stamp.
fn verify_binary(batch: &Batch, files: &InputFiles) -> Result<Stamp> {
    files.require(batch.binary())?;
    if let Some(expected) = cache::read::<HashedFile>(&batch.binary())
        && let Some(stamp) = expected.verify()?
    {
        return Ok(stamp);
    }
    bail!(
        "the binary {} on its node is not the one that submitted the job. Every node must run the \
         same bench-host binary, and it must not be replaced while jobs are queued",
        program_path()?.display()
    )
}

/// For each library, its stamp on this node or the reason why it must not be used.
type VerifiedLibraries<'a> = HashMap<&'a OsStr, Result<Stamp>>;

fn verify_libraries<'a>(libraries: &'a Libraries, files: &InputFiles) -> VerifiedLibraries<'a> {
    let verify = |path| files.require(path).and_then(|()| libraries.verify(path));
    libraries.paths().map(|path| (path.as_os_str(), verify(path.as_os_str()))).collect()
}

/// Adds the stamps of the verified files to the cell's inputs. If one of those files is replaced
/// while the task runs, the cell is then not cached.
fn with_verified_inputs(
    mut cell: RunnableCell,
    binary: &Stamp,
    libraries: &VerifiedLibraries<'_>,
    files: &InputFiles,
) -> Result<RunnableCell> {
    for variant in [&mut cell.algorithm, &mut cell.problem].map(Arc::make_mut) {
        let library = &variant.invocation.library;
        let mut inputs = vec![binary.clone(), libraries[library.as_os_str()].clone()?];
        for data in variant.inputs.iter().filter(|stamp| stamp.path != *library) {
            if !data.is_current() {
                files.require(&data.path)?;
            }
            inputs.push(data.clone());
        }
        variant.inputs = inputs.into();
    }
    Ok(cell)
}

fn write_result(
    batch: &Batch,
    cell: &RunnableCell,
    mut finished: FinishedCell,
) -> Result<(), String> {
    if !batch.results().exists() {
        return Err("the run was cancelled, or the cache was cleared".to_owned());
    }
    // The task's own warnings go to its log, where the user would not see this one.
    if let Some(stamp) = cell.changed_input() {
        finished.warnings.push(format!(
            "{} changed after the job was submitted; the cells that use it may have read either \
             version, so they are not cached",
            stamp.path.display()
        ));
        finished.files_read.get_or_insert_default().push(stamp.clone());
    }
    finished.write(&batch.result(&cell_id(cell)))
}
