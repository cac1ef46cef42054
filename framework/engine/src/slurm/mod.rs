//! Runs cells as SLURM job arrays, on a shared file system.
//!
//! The cells are divided into tasks, and the tasks are submitted in portions, each as one job
//! array. Each task runs this program. A cell has finished when its result file exists, and
//! `squeue` is used only to find out whether more results can still arrive.
//!
//! Everything that a run has submitted is recorded in a folder, its batch. A later command with the
//! same cells attaches to that batch, and continues where the first one stopped.

mod attachment;
mod batch;
mod commands;
mod controller;
mod listing;
mod monitor;
mod pack;
mod pending;
mod portion;
mod reason;
mod refusal;
mod shared_files;
mod software;
mod submitter;
mod task;
mod timing;

use std::time::Instant;

use bench_host_suite::Slurm;
use bench_host_text::{Error, Result};

use self::attachment::{Attachment, Outcome};
use self::commands::Scheduler;
use self::controller::Controller;
use self::pending::{Accept, PendingCells};
use self::timing::{Waits, pause};
use crate::event::{Event, Observer};
use crate::interrupt;
use crate::local::Local;
use crate::runnable::{OnFinished, RunnableCell};

pub use self::task::{TASK_COMMAND, run_task};

const PICK_UP: &str = "Run the same command again to pick them up";

/// Submits the cells, or picks up the jobs that were submitted for them before, and passes each
/// result to `on_finished` as it arrives.
pub(crate) fn run(
    options: &Slurm,
    local: &Local,
    cells: &[RunnableCell],
    observer: &Observer,
    on_finished: &OnFinished<'_>,
) -> Result<()> {
    let scheduler =
        Scheduler::new(options, cells[0].algorithm.invocation.threads, Waits::from_environment()?);
    let mut pending = PendingCells::new(cells, on_finished);
    let Some(mut attachment) = Attachment::new(options, local, &pending, observer)? else {
        return Ok(());
    };
    if !follow_until_in_control(&mut attachment, &mut pending, observer) {
        attachment.leave(Outcome::Finished, observer);
        return Ok(());
    }

    attachment.record_cells(&pending)?;
    let mut controller = Controller::new(&scheduler, attachment.batch(), local, pending, observer);
    let result = controller.run();
    let (outcome, result) = if controller.should_stop() {
        (stop(&mut controller, observer), Ok(()))
    } else if result.is_err() && controller.may_have_submitted() {
        let advise = |error| Error::new(format!("{error}. No job was cancelled. {PICK_UP}"));
        (Outcome::Unfinished, result.map_err(advise))
    } else if controller.has_lost_cells() {
        (Outcome::FinishedWithLosses, result)
    } else {
        (Outcome::Finished, result)
    };
    attachment.leave(outcome, observer);
    result
}

/// Collects results for as long as another command controls the batch. Returns whether this command
/// now controls it.
fn follow_until_in_control(
    attachment: &mut Attachment,
    pending: &mut PendingCells<'_>,
    observer: &Observer,
) -> bool {
    if attachment.try_to_take_control() {
        return true;
    }
    observer(Event::Notice(
        "Another command is running the same cells on SLURM. Waiting for the results of its jobs",
    ));
    let began = Instant::now();
    loop {
        pending.collect(attachment.batch(), Accept::Current);
        if attachment.try_to_take_control() {
            return true;
        }
        if pending.is_empty() {
            return false;
        }
        if pending.should_stop() {
            observer(Event::Notice(
                "The SLURM jobs continue, because the other command needs them",
            ));
            return false;
        }
        pause(timing::poll_interval(began));
    }
}

/// Cancels the jobs of a run that stops early, unless the cause is a closed terminal.
fn stop(controller: &mut Controller<'_>, observer: &Observer) -> Outcome {
    let outcome = if interrupt::is_hangup() && controller.may_have_submitted() {
        observer(Event::Notice(&format!("The SLURM jobs continue. {PICK_UP}")));
        Outcome::Unfinished
    } else if controller.cancel_jobs() {
        Outcome::Finished
    } else {
        Outcome::Unfinished
    };
    // The tables get every result that has arrived. If that is all of them, nothing is left to
    // pick up.
    if controller.collect_last_results() { Outcome::Finished } else { outcome }
}
