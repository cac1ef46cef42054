//! The result of a cell, as the cache and the SLURM tasks store it.

use std::path::Path;
use std::time::Duration;

use bench_host_loader::Stamp;
use bench_host_measure::Signature;
use bench_host_results::{Cell, LongTrace, Status, TraceSpool};
use bench_host_suite::Kind;
use serde::{Deserialize, Serialize};

use super::entry::{read_with_trace, write_with_trace};

/// The result of a cell, with the information needed to decide whether it can be reused.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct FinishedCell {
    pub cell: Cell,
    /// All the samples, if there are many. `cell` then holds only the last one.
    #[serde(skip)]
    pub long_trace: Option<LongTrace>,
    /// The problem's warnings, which are shown again when the cell is reused.
    pub warnings: Vec<String>,
    /// The time that the cell took, including scoring.
    pub wall_time: Duration,
    /// The timeout that the cell ran with.
    pub timeout: Option<Duration>,
    /// The signature of the problem instance that the cell ran on.
    pub instance: Option<Signature>,
    /// The files that the cell's plugins read, other than those hashed in its address. If this is
    /// `None`, the files are unknown and the cell must not be reused.
    pub files_read: Option<Vec<Stamp>>,
    /// The plugin that found a mistake in its own spec, if one did.
    pub invalid_spec: Option<Kind>,
}

impl FinishedCell {
    /// Reads a result. Returns `None` if the file is missing or damaged.
    pub fn read(path: &Path) -> Option<Self> {
        let (finished, long_trace) = read_with_trace(path)?;
        Some(Self { long_trace, ..finished })
    }

    pub fn write(&self, path: &Path) -> Result<(), String> {
        write_with_trace(path, self, self.long_trace.as_ref())
    }

    /// Returns the cell, after passing its samples to the spool. Without a spool, the cell holds all
    /// of them.
    pub fn into_cell(self, spool: Option<&TraceSpool>) -> Cell {
        let mut cell = self.cell;
        let moved = match (&self.long_trace, spool) {
            (Some(trace), Some(spool)) => spool.put_long(&mut cell, trace),
            (Some(trace), None) => trace.read().map(|samples| cell.samples = samples),
            (None, Some(spool)) => {
                spool.put(&mut cell);
                Ok(())
            }
            (None, None) => Ok(()),
        };
        if let Err(error) = moved {
            cell.record.status = Status::Failed;
            cell.record.message = Some(LongTrace::explain_loss(&error));
        }
        cell
    }
}
