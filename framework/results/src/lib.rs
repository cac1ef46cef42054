//! The results of a run: their schema, their folder on disk, and the ranks and statistics that are
//! computed from them.

mod binary;
mod blocks;
mod column;
mod cost;
mod deprecated;
mod diff;
mod entries;
mod envelope;
mod error;
pub mod expectation;
mod file;
mod folder;
mod given_data;
mod group;
mod key_hash;
mod label;
mod lock;
mod manifest;
mod merge;
mod parquet;
mod profile;
mod regression;
mod schema;
mod selector;
mod shared_texts;
mod spool;
mod standing;
mod statistics;
mod sweep;
mod tables;
mod tuning;

pub use binary::append_binary;
pub use blocks::LongTrace;
pub use cost::{Reach, TOLERANCES};
pub use deprecated::*;
pub use diff::{Change, Direction};
pub use error::Error;
pub use file::{
    confirm_written, copy_atomically, write_atomically, write_unconfirmed, write_unconfirmed_with,
};
pub use folder::{FIGURES, REPORT, RunFolder};
pub use group::{AlgorithmResults, ProblemResults, Tuned};
pub use label::Label;
pub use lock::Lock;
pub use manifest::{DataFile, FORMAT_VERSION, LibraryFile, Machine, Manifest, TOOL};
pub use profile::{Costs, Staircase};
pub use schema::{
    CALL_COLUMNS, Cell, CellKey, Certificate, CostUnit, EndedBy, Record, Sample, StandingRecord,
    Status,
};
pub use selector::{Selector, SpecParts};
pub use spool::TraceSpool;
pub use standing::{Standing, Standings, by_mean_rank, mean_ranks};
pub use statistics::{bootstrap, line_fit, median};
pub use sweep::{Sweep, SweepLine};
pub use tuning::Tuning;

/// Everything that a run's folder stores.
#[derive(Clone, Debug, PartialEq)]
pub struct Run {
    /// The command, the machine and the plugins of the run.
    pub manifest: Manifest,
    /// The suite that repeats the run, as TOML.
    pub suite: String,
    /// The cells, in the order of the plan.
    pub cells: Vec<Cell>,
}
