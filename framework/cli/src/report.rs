//! `bench-host report`.

use std::path::PathBuf;

use bench_host_engine::report_runs;
use bench_host_results::CostUnit;
use bench_host_suite::setting;
use clap::Args;

use crate::Console;
use crate::exit::{Exit, Failure, Outcome};

/// Draw the report of a stored run again, or merge several; no plugin and no data is needed
#[derive(Args)]
pub(crate) struct Report {
    /// The runs' folders
    #[arg(value_name = "DIR", required = true)]
    folders: Vec<PathBuf>,
    /// Write the tables and the report there [default: the run's own folder, or a new one for several]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// What ranks, profiles and the main figures measure [default: what the run was made with]
    #[arg(long, value_name = "calls|seconds|iterations", value_parser = setting::cost)]
    cost: Option<CostUnit>,
}

impl Report {
    pub fn run(self, console: &Console) -> Outcome {
        report_runs(&self.folders, self.out.as_deref(), self.cost, &console.observer())
            .map_err(Failure::of_run)?;
        Ok(Exit::Fine)
    }
}
