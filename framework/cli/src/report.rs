//! `bench-host report`.

use std::path::{Path, PathBuf};

use bench_host_engine::setting;
use bench_host_results::{CostUnit, Run, RunFolder, Shelf};
use clap::Args;

use crate::exit::{Exit, Failure, Outcome};
use crate::{Console, output_folder, summary};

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
        let read = |folder: &PathBuf| Ok((folder.display().to_string(), RunFolder::read(folder)?));
        let mut run = Run::merge(self.folders.iter().map(read).collect::<Outcome<_>>()?);
        if let Some(unit) = self.cost {
            run.measure_costs_in(unit);
        }
        let is_own = |out: &Path| out.canonicalize().ok() == self.folders[0].canonicalize().ok();
        let folder = if self.folders.len() == 1 && self.out.as_deref().is_none_or(is_own) {
            RunFolder::write_standings(&self.folders[0], &run).map_err(Failure::after_running)?;
            self.folders[0].clone()
        } else {
            let folder = output_folder(self.out.as_deref())?;
            store(&run, &Shelf::default(), &folder, console)?;
            folder.path().to_owned()
        };
        let page = bench_host_reports::write(&run, &folder).map_err(Failure::after_running)?;
        summary::print(&run, console);
        console.result(&format!("Report: {}", page.display()));
        Ok(Exit::Fine)
    }
}

/// Writes the tables, and says where a run that was there has gone.
pub(crate) fn store(
    run: &Run,
    shelf: &Shelf,
    folder: &RunFolder,
    console: &Console,
) -> Outcome<()> {
    if let Some(earlier) = folder.write(run, shelf).map_err(Failure::after_running)? {
        console.note(&format!("The run that was in this folder is now in {}", earlier.display()));
    }
    Ok(())
}
