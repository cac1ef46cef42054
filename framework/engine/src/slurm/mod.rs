//! Runs cells as SLURM job arrays, on a shared file system.
//!
//! Each task runs this program on some of the cells. A cell has finished when its result file
//! exists. `squeue` is used only to find out whether more results can still arrive.

mod batch;
mod commands;
mod task;

use std::collections::HashMap;
use std::time::{Duration, Instant};

use bench_host_measure::Ending;
use bench_host_results::Status;
use bench_host_suite::Slurm;
use bench_host_text::{Result, counted};

use self::batch::Batch;
use self::commands::Array;
use crate::event::{Event, Observer};
use crate::interrupt;
use crate::local::Local;
use crate::runnable::{OnFinished, RunnableCell};

pub use self::task::{TASK_COMMAND, run_task};

/// The minimum interval between two checks for new result files.
const POLL_INTERVAL: Duration = Duration::from_millis(250);
/// The interval before the first `squeue` call. It grows after each call.
const FIRST_QUERY_INTERVAL: Duration = Duration::from_secs(1);
/// The maximum interval between two `squeue` calls.
const MAX_QUERY_INTERVAL: Duration = Duration::from_secs(60);
/// How long a file that another node has written may take to become visible on this one.
const FILE_DELAY: Duration = Duration::from_secs(10);

/// The cells that have no result yet, each with its task number, keyed by index in the plan.
type PendingCells<'a> = HashMap<usize, (usize, &'a RunnableCell)>;

/// Submits the cells, and passes each result to `on_finished` as it arrives.
pub(crate) fn run(
    options: &Slurm,
    local: &Local,
    cells: &[RunnableCell],
    observer: &Observer,
    on_finished: &OnFinished<'_>,
) -> Result<()> {
    let tasks = batch::pack(cells, options.cells_per_task);
    let batch = Batch::write(local, &tasks)?;
    let threads = cells[0].algorithm.threads;
    let arrays = match commands::submit(options, &batch, tasks.len(), threads) {
        Ok(arrays) => arrays,
        Err(error) => {
            batch.remove();
            return Err(error);
        }
    };
    let ids = arrays.iter().map(|array| array.id.as_str()).collect::<Vec<_>>().join(", ");
    let notice = format!("Submitted {} as SLURM job {ids}", counted(tasks.len(), "task"));
    observer(Event::Notice(&notice));

    let mut pending = PendingCells::new();
    for (task, cells) in tasks.iter().enumerate() {
        for &cell in cells {
            pending.insert(cell.place, (task, cell));
        }
    }
    wait_for_results(&batch, arrays, &mut pending, on_finished);

    if pending.is_empty() {
        batch.remove();
    } else if !interrupt::is_requested() {
        for (task, cell) in pending.into_values() {
            let ending = Ending::new(Status::Crashed, batch.failure_reason(task));
            on_finished(cell, cell.unfinished(ending));
        }
    }
    Ok(())
}

/// Removes cells from `pending` as their results arrive. Returns when none is left, when the run is
/// interrupted, or `FILE_DELAY` after all the jobs have ended.
fn wait_for_results(
    batch: &Batch,
    mut arrays: Vec<Array>,
    pending: &mut PendingCells<'_>,
    on_finished: &OnFinished<'_>,
) {
    let mut query_interval = FIRST_QUERY_INTERVAL;
    let mut next_query = Instant::now() + query_interval;
    let mut deadline = None;
    loop {
        let is_over = interrupt::is_requested() || deadline.is_some_and(|at| Instant::now() >= at);
        if interrupt::is_requested() {
            for array in &arrays {
                array.cancel();
            }
        }

        for (place, finished) in batch.results(|place| pending.contains_key(&place)) {
            if let Some((_, cell)) = pending.remove(&place) {
                on_finished(cell, finished);
            }
        }
        if pending.is_empty() || is_over {
            return;
        }

        if Instant::now() >= next_query && deadline.is_none() {
            arrays.retain(Array::may_be_alive);
            if arrays.is_empty() {
                deadline = Some(Instant::now() + FILE_DELAY);
            }
            query_interval = query_interval.mul_f64(1.5).min(MAX_QUERY_INTERVAL);
            next_query = Instant::now() + query_interval;
        }
        std::thread::sleep(POLL_INTERVAL.max(query_interval / 20));
    }
}
