//! Runs a suite and writes its report in one call, reporting each step to an observer.

use std::path::{Path, PathBuf};

use bench_host_loader::StockLibrary;
use bench_host_results::{CellKey, CostUnit, Run, RunFolder, TraceSpool};
use bench_host_suite::Suite;

use crate::catalog::find_plugins;
use crate::event::{Event, Observer};
use crate::execute::Execution;
use crate::plan::Plan;
use crate::provenance;

/// The folder that runs go into, unless another is named.
const RESULTS_FOLDER: &str = "bench-results";

/// How to run a suite, and what to write.
#[derive(Clone, Copy, Debug)]
pub struct RunOptions<'a> {
    /// The run's folder. By default, a new folder in `bench-results` is named after the current
    /// time.
    pub out: Option<&'a Path>,
    /// Whether to read and write the cache of finished cells.
    pub uses_cache: bool,
    /// Whether to write the figures and the HTML page.
    pub writes_report: bool,
}

/// The reason why a run's tables or report were not completely written.
#[derive(Debug, thiserror::Error)]
pub enum RunError {
    /// The request is invalid, and nothing ran.
    #[error("{0}")]
    Refused(Box<dyn std::error::Error + Send + Sync>),
    /// The cells ran, but their tables or their report could not be written.
    #[error("{0}")]
    NotWritten(Box<dyn std::error::Error + Send + Sync>),
}

fn refused(error: impl std::error::Error + Send + Sync + 'static) -> RunError {
    RunError::Refused(error.into())
}

fn not_written(error: impl std::error::Error + Send + Sync + 'static) -> RunError {
    RunError::NotWritten(error.into())
}

/// Plans the suite, runs the cells that are not cached, stores the tables and draws the report.
///
/// After Ctrl-C it stores the cells that had finished, and the manifest counts the rest as
/// `unfinished`. If a run is very large and no report is written, the returned cells hold only a
/// few of their samples. The tables in the folder always hold all of them.
pub fn run_suite(
    suite: &Suite,
    stock: &[StockLibrary],
    options: RunOptions<'_>,
    observer: &Observer,
) -> Result<Run, RunError> {
    let catalog = find_plugins(stock, &suite.plugin_dirs, observer).map_err(refused)?;
    let plan = Plan::new(suite, &catalog, observer).map_err(refused)?;
    let spool = TraceSpool::default();
    let execution = Execution::new(&plan, options.uses_cache, &spool).map_err(refused)?;
    let mut manifest = provenance::manifest(&plan);
    let stored_suite = suite.to_toml(&catalog).map_err(refused)?;
    let folder = output_folder(options.out)?;

    let planned = execution.reasons().len();
    observer(Event::Started(planned));
    let cells = execution.run(observer).map_err(|error| {
        folder.abandon();
        refused(error)
    })?;
    manifest.unfinished = planned - cells.len();
    let mut run = Run { manifest, suite: stored_suite, cells };
    spool.restore_common_costs(&mut run).map_err(not_written)?;
    observer(Event::Ranked(&run));

    store(&run, &spool, &folder, observer)?;
    observer(Event::Stored(folder.path()));
    if options.writes_report {
        spool.restore(&mut run.cells).map_err(not_written)?;
        let page = bench_host_reports::write(&run, folder.path()).map_err(not_written)?;
        observer(Event::Reported(&page));
    }
    Ok(run)
}

/// Lists each cell of the suite with the reason why it would run, or `None` if it is cached. The
/// data files are hashed but not loaded.
pub fn preview_suite(
    suite: &Suite,
    stock: &[StockLibrary],
    uses_cache: bool,
    observer: &Observer,
) -> bench_host_text::Result<Vec<(CellKey, Option<&'static str>)>> {
    let catalog = find_plugins(stock, &suite.plugin_dirs, observer)?;
    let (plan, spool) = (Plan::new(suite, &catalog, observer)?, TraceSpool::default());
    let execution = Execution::new(&plan, uses_cache, &spool)?;
    Ok(plan.cells().iter().map(|cell| cell.key()).zip(execution.reasons()).collect())
}

/// Writes the report of a stored run again, or merges several runs into one report. Costs are
/// measured in `unit`, if it is given.
///
/// The report of one run goes into its own folder, unless `out` names another.
pub fn report_runs(
    folders: &[PathBuf],
    out: Option<&Path>,
    unit: Option<CostUnit>,
    observer: &Observer,
) -> Result<Run, RunError> {
    let mut runs = Vec::new();
    for folder in folders {
        runs.push((folder.display().to_string(), RunFolder::read(folder).map_err(refused)?));
    }
    let mut run = Run::merge(runs);
    if let Some(unit) = unit {
        run.measure_costs_in(unit);
    }

    let is_same = |a: &Path, b: &Path| a.canonicalize().ok() == b.canonicalize().ok();
    let folder = match folders {
        [own] if out.is_none_or(|out| is_same(out, own)) => {
            RunFolder::write_standings(own, &run).map_err(not_written)?;
            own.clone()
        }
        _ => {
            let folder = output_folder(out)?;
            store(&run, &TraceSpool::default(), &folder, observer)?;
            folder.path().to_owned()
        }
    };
    let page = bench_host_reports::write(&run, &folder).map_err(not_written)?;
    observer(Event::Ranked(&run));
    observer(Event::Reported(&page));
    Ok(run)
}

fn output_folder(out: Option<&Path>) -> Result<RunFolder, RunError> {
    let folder = match out {
        Some(path) => RunFolder::claim(path),
        None => RunFolder::create_in(RESULTS_FOLDER.as_ref(), &provenance::folder_name()),
    };
    folder.map_err(refused)
}

/// Writes the tables. If the folder held an earlier run, tells the observer where it was moved.
fn store(
    run: &Run,
    spool: &TraceSpool,
    folder: &RunFolder,
    observer: &Observer,
) -> Result<(), RunError> {
    if let Some(earlier) = folder.write(run, spool).map_err(not_written)? {
        let notice = format!("The run that was in this folder is now in {}", earlier.display());
        observer(Event::Notice(&notice));
    }
    Ok(())
}
