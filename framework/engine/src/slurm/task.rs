//! The code that runs inside a SLURM task.

use std::path::Path;

use bench_host_text::{Error, Result};

use super::batch::Batch;
use crate::cache::{self, FinishedCell};
use crate::event::{Event, Observer};
use crate::interrupt;
use crate::local::Local;
use crate::runnable::RunnableCell;

/// The hidden command that runs this program as a SLURM task.
pub const TASK_COMMAND: &str = "__task";

/// Runs the cells of one task. SLURM restarts a requeued task from the beginning, so cells that
/// already have a result are skipped.
pub fn run_task(folder: &Path, task: usize, observer: &Observer) -> Result<()> {
    interrupt::watch();
    let batch = Batch(folder.to_owned());
    let (local, mut cells): (Local, Vec<RunnableCell>) = cache::read(&batch.task(task))
        .ok_or_else(|| {
            Error::new(format!(
                "cannot read {}; every node must see the same cache folder and run the same \
                 bench-host binary",
                batch.task(task).display()
            ))
        })?;
    cells.retain(|cell| cache::read::<FinishedCell>(&batch.result(cell.place)).is_none());
    local.run(&cells, observer, &|cell, finished| {
        if let Err(cause) = cache::write(&batch.result(cell.place), &finished) {
            observer(Event::Warning(&format!("cannot write a result: {cause}")));
        }
    });
    if interrupt::is_requested() {
        return Err(Error::new("the task was cancelled, or ran out of time"));
    }
    Ok(())
}
