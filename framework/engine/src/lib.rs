//! Plans a suite, runs its cells in workers, and caches and stores them.
//!
//! [`run_suite`] runs a suite, writes its report, and reports each step to an [`Observer`]. Plugins
//! are opened only in worker processes. A worker is this same program, calling [`serve`].

mod analyze;
mod cache;
mod catalog;
mod check;
mod check_claims;
mod collector;
mod deprecated;
mod design;
mod download;
mod event;
mod execute;
pub mod interrupt;
mod local;
mod mistake;
mod pipeline;
mod plan;
mod provenance;
mod queue;
mod runnable;
mod slurm;
mod subprocess;
mod tuning;
mod variant;
mod worker;

pub use analyze::{AnalysisRequest, Question, analyze};
pub use cache::{CacheUsage, cache_limit, cache_usage, clear_cache, download_usage};
pub use catalog::{find_plugins, stock_plugins};
pub use check::{Findings, check_algorithm_on, check_problem};
pub use deprecated::*;
pub use design::design;
pub use event::{Event, Observer};
pub use execute::Execution;
pub use pipeline::{
    RunError, RunOptions, preview_suite, report_runs, report_runs_with_labels, run_suite,
};
pub use plan::{Plan, PlannedCell};
pub use provenance::{command_line, folder_name, manifest};
pub use slurm::{TASK_COMMAND, run_task};
pub use worker::{WORKER_COMMAND, serve};
