//! `bench-host report`.

use std::path::PathBuf;

use bench_host_engine::report_runs;
use bench_host_results::CostUnit;
use bench_host_suite::setting;
use clap::Args;

use crate::Console;
use crate::exit::{Exit, Failure, Outcome};

/// Write a stored run's report again, or merge several runs (needs no plugins or data)
#[derive(Args)]
pub(crate) struct Report {
    /// The runs' folders
    #[arg(value_name = "DIR", required = true)]
    folders: Vec<PathBuf>,
    /// The folder for the tables and the report [default: the run's own folder, or a new folder
    /// when merging]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// The unit of cost for ranks, profiles and the main figures [default: the run's own unit]
    #[arg(long, value_name = "calls|seconds|iterations", value_parser = setting::cost)]
    cost: Option<CostUnit>,
}

impl Report {
    pub fn run(self, console: &Console) -> Outcome {
        report_runs(&self.folders, self.out.as_deref(), self.cost, &console.observer())
            .map_err(Failure::of_run)?;
        Ok(Exit::Success)
    }
}
