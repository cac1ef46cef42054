//! The shared folder in which the host and its SLURM tasks exchange cells and results.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use bench_host_loader::cache_folder;
use bench_host_text::{Error, Result, excerpt};

use crate::cache::{self, FinishedCell};
use crate::local::Local;
use crate::runnable::RunnableCell;

/// A task gets cells up to this estimated time in seconds, so that the scheduling overhead is small
/// in comparison.
const TASK_SECONDS: f64 = 60.0;
/// The estimate is rough, so no task gets more cells than this.
const MAX_CELLS_PER_TASK: usize = 200;

/// Divides the cells into tasks. The cells of one problem stay together, so that each task loads
/// few problems.
pub(super) fn pack(cells: &[RunnableCell], cells_per_task: Option<u64>) -> Vec<Vec<&RunnableCell>> {
    let (mut tasks, mut seconds) = (Vec::<Vec<&RunnableCell>>::new(), 0.0);
    for cell in cells {
        let has_room = |task: &&mut Vec<&RunnableCell>| match cells_per_task {
            Some(maximum) => (task.len() as u64) < maximum,
            None => task.len() < MAX_CELLS_PER_TASK && seconds + cell.cost <= TASK_SECONDS,
        };
        match tasks.last_mut().filter(has_room) {
            Some(task) => task.push(cell),
            None => {
                tasks.push(vec![cell]);
                seconds = 0.0;
            }
        }
        seconds += cell.cost;
    }
    tasks
}

pub(super) struct Batch(pub PathBuf);

impl Batch {
    pub fn write(local: &Local, tasks: &[Vec<&RunnableCell>]) -> Result<Self> {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
        let batch =
            Self(cache_folder()?.join("slurm").join(format!("{now:016x}-{}", std::process::id())));
        let local = Local { workers: 1, ..local.clone() };
        for (task, cells) in tasks.iter().enumerate() {
            cache::write(&batch.task(task), &(&local, cells)).map_err(|cause| {
                Error::new(format!(
                    "cannot write to {}: {cause}; set BENCH_HOST_CACHE to a shared folder",
                    batch.0.display()
                ))
            })?;
        }
        Ok(batch)
    }

    pub fn task(&self, task: usize) -> PathBuf {
        self.0.join("tasks").join(task.to_string())
    }

    pub fn result(&self, place: usize) -> PathBuf {
        self.0.join("results").join(place.to_string())
    }

    /// Writes the shell script of a job array whose index 0 is task `first`, and returns its path.
    /// The script contains two paths, which are quoted, and no other text from the user.
    pub fn write_script(&self, first: usize) -> Result<PathBuf> {
        let quoted = |path: &Path| {
            shlex::bytes::try_quote(path.as_os_str().as_encoded_bytes()).map(|q| q.into_owned())
        };
        let write = || -> Result<PathBuf, Box<dyn std::error::Error>> {
            let (program, folder) = (quoted(&std::env::current_exe()?)?, quoted(&self.0)?);
            let command = super::TASK_COMMAND;
            let text: [&[u8]; 5] = [
                &format!("#!/bin/sh\ntask=$(({first} + SLURM_ARRAY_TASK_ID))\nfolder=")
                    .into_bytes(),
                &folder,
                b"\nexec ",
                &program,
                &format!(" {command} \"$folder\" \"$task\" >>\"$folder/task-$task.log\" 2>&1\n")
                    .into_bytes(),
            ];
            let path = self.0.join(format!("array-{first}.sh"));
            fs::write(&path, text.concat())?;
            Ok(path)
        };
        write().map_err(|error| Error::new(format!("cannot write the job's script: {error}")))
    }

    /// Returns the results that have been written and whose index satisfies `is_wanted`.
    pub fn results(&self, is_wanted: impl Fn(usize) -> bool) -> Vec<(usize, FinishedCell)> {
        let entries = self.0.join("results").read_dir().into_iter().flatten().flatten();
        let places = entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok());
        places
            .filter(|&place| is_wanted(place))
            .filter_map(|place| Some((place, cache::read(&self.result(place))?)))
            .collect()
    }

    /// Returns the message for a cell whose task ended without writing its result.
    pub fn failure_reason(&self, task: usize) -> String {
        let log = fs::read(self.0.join(format!("task-{task}.log")));
        let last_line =
            |log: Vec<u8>| String::from_utf8_lossy(&log).lines().next_back().map(excerpt);
        let why = match log.map(last_line) {
            Ok(Some(line)) => format!("the last line of its log is `{line}`"),
            Ok(None) => "it was cancelled, or ran out of time or memory".to_owned(),
            Err(_) => {
                "it was cancelled before it began, or its node cannot see the cache".to_owned()
            }
        };
        format!(
            "SLURM task {task} ended without this cell: {why}. The logs are in {}. \
                 Run the same command again to run only the missing cells",
            self.0.display()
        )
    }

    pub fn remove(&self) {
        let _ = fs::remove_dir_all(&self.0);
    }
}
