//! Runs cells as SLURM job arrays, on a shared file system.
//!
//! A task is this program running its share of the cells locally. Result files are the truth, and
//! the queue only tells whether more of them can still come.

mod batch;
mod commands;
mod task;

use std::collections::HashMap;
use std::time::{Duration, Instant};

use bench_host_results::Status;
use bench_host_suite::Slurm;

use self::batch::Batch;
use self::commands::Array;
pub use self::task::{TASK_COMMAND, run_task};
use crate::cache::FinishedCell;
use crate::event::{Event, Observer};
use crate::interrupt;
use crate::local::Local;
use crate::runnable::RunnableCell;
use bench_host_measure::Ending;
use bench_host_text::Result;

/// How often the results are looked at.
const TICK: Duration = Duration::from_millis(250);
/// The first and the longest pause between two questions to the controller.
const PAUSES: (Duration, Duration) = (Duration::from_secs(1), Duration::from_secs(60));
/// How long a file that another node has written may take to show here.
const FILE_DELAY: Duration = Duration::from_secs(10);

pub(crate) fn run(
    options: &Slurm,
    local: &Local,
    work: &[RunnableCell],
    observer: &Observer,
    deliver: &(dyn Fn(&RunnableCell, FinishedCell) + Sync),
) -> Result<()> {
    let tasks = batch::pack(work, options.cells_per_task);
    let batch = Batch::write(local, &tasks)?;
    let threads = work[0].algorithm.threads;
    let mut arrays =
        commands::submit(options, &batch, tasks.len(), threads).inspect_err(|_| batch.remove())?;
    let ids = arrays.iter().map(|array| array.id.as_str()).collect::<Vec<_>>().join(", ");
    observer(Event::Notice(&format!(
        "Submitted {} as SLURM job {ids}",
        bench_host_text::counted(tasks.len(), "task")
    )));

    let numbered = tasks
        .iter()
        .enumerate()
        .flat_map(|(task, cells)| cells.iter().map(move |&work| (work.place, (task, work))));
    let mut awaited: HashMap<_, _> = numbered.collect();
    let (mut pause, mut next_question, mut give_up) = (PAUSES.0, Instant::now() + PAUSES.0, None);
    loop {
        let is_over = interrupt::is_requested() || give_up.is_some_and(|at| Instant::now() >= at);
        if interrupt::is_requested() {
            arrays.iter().for_each(Array::cancel);
        }
        for (place, finished) in batch.results(|place| awaited.contains_key(&place)) {
            awaited
                .remove(&place)
                .into_iter()
                .zip([finished])
                .for_each(|((_, work), finished)| deliver(work, finished));
        }
        if awaited.is_empty() || is_over {
            break;
        }
        if Instant::now() >= next_question && give_up.is_none() {
            arrays.retain(Array::may_be_alive);
            give_up = arrays.is_empty().then(|| Instant::now() + FILE_DELAY);
            pause = pause.mul_f64(1.5).min(PAUSES.1);
            next_question = Instant::now() + pause;
        }
        std::thread::sleep(TICK.max(pause / 20));
    }
    if awaited.is_empty() {
        batch.remove();
    } else if !interrupt::is_requested() {
        for (task, work) in awaited.into_values() {
            deliver(
                work,
                work.unfinished(Ending::new(Status::Crashed, batch.failure_reason(task))),
            );
        }
    }
    Ok(())
}
