//! The inside of a SLURM task.

use std::path::Path;

use super::batch::Batch;
use crate::cache::{self, FinishedCell};
use crate::event::{Event, Observer};
use crate::interrupt;
use crate::local::Local;
use crate::runnable::RunnableCell;
use bench_host_text::{Error, Result};

/// The argument that makes this program a task.
pub const TASK_COMMAND: &str = "__task";

/// Runs the cells of one task. A requeued task starts from the top, so it skips those that are done.
pub fn run_task(folder: &Path, task: usize, observer: &Observer) -> Result<()> {
    interrupt::watch();
    let batch = Batch(folder.to_owned());
    let (local, mut work): (Local, Vec<RunnableCell>) =
        cache::read(&batch.task(task)).ok_or_else(|| {
            Error::new(format!(
                "cannot read {}; the nodes must share the cache and this bench-host",
                batch.task(task).display()
            ))
        })?;
    work.retain(|work| cache::read::<FinishedCell>(&batch.result(work.place)).is_none());
    local.run(&work, observer, &|work, finished| {
        if let Err(cause) = cache::write(&batch.result(work.place), &finished) {
            observer(Event::Warning(&format!("cannot write a result: {cause}")));
        }
    });
    if interrupt::is_requested() {
        return Err(Error::new("the task was cancelled, or ran out of time"));
    }
    Ok(())
}
