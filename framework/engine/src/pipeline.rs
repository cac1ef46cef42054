//! Runs a suite and writes its report in one call, reporting each step to an observer.

use std::path::{Path, PathBuf};

use bench_host_loader::StockLibrary;
use bench_host_reports::plot;
use bench_host_results::{CellKey, CostUnit, FIGURES, Label, Run, RunFolder, TraceSpool};
use bench_host_suite::plot::Plot;
use bench_host_suite::{Suite, stored_figures};
use bench_host_text::counted;

use crate::catalog::find_plugins;
use crate::event::{Event, Observer};
use crate::execute::{Executed, Execution};
use crate::plan::{Plan, PlannedCell};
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
    /// Whether to write the HTML page and its figures. The suite's own figures are always drawn.
    pub writes_report: bool,
}

/// The reason why a run's tables or report were not completely written.
#[derive(Debug, thiserror::Error)]
pub enum RunError {
    /// The request is invalid, and the run's folder is as it was.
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
/// If a plugin finds a mistake in its spec, the run ends and its folder is left as it was. The cells
/// that had finished are then in the cache or, without one, in a new folder in `bench-results`.
///
/// After Ctrl-C it stores the cells that had finished, and the manifest counts the rest as
/// `unfinished`. If a run is very large, the returned cells may lack some of their samples and
/// texts, as [`TraceSpool`] describes. The tables in the folder always hold all of them.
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

    let planned = execution.cell_count();
    observer(Event::Started(planned));
    let Executed { cells, mistake } = execution.run_until_mistake(observer).map_err(|error| {
        folder.abandon();
        refused(error)
    })?;
    manifest.unfinished = planned - cells.len();
    let mut run = Run { manifest, suite: stored_suite, cells };
    choose_default_costs(&mut run, suite);
    spool.restore_common_costs(&mut run).map_err(not_written)?;
    if let Some(mistake) = mistake {
        folder.abandon();
        if !options.uses_cache {
            store_apart(&run, &spool, observer);
        }
        return Err(refused(mistake));
    }
    observer(Event::Ranked(&run));

    store(&run, &spool, &folder, observer)?;
    observer(Event::Stored(folder.path()));
    // A suite's figure may magnify any part of a trace.
    if !suite.figures.is_empty() {
        spool.restore(&mut run.cells).map_err(not_written)?;
    } else if options.writes_report {
        spool.restore_for_report(&mut run.cells).map_err(not_written)?;
    }
    draw(&run, &suite.figures, options.writes_report, folder.path(), observer)?;
    Ok(run)
}

/// Ranks an experiment by seconds if the user chose no cost, and one of its algorithms has no call
/// counts because it was given the data.
fn choose_default_costs(run: &mut Run, suite: &Suite) {
    for experiment in &suite.experiments {
        if experiment.settings.cost.is_none() && run.has_solver_with_data(&experiment.title) {
            run.manifest.costs.insert(experiment.title.clone(), CostUnit::Seconds);
        }
    }
}

/// Lists each cell of the suite with the reason why it would run, or `None` if it is cached. The
/// data files are hashed but not loaded, and nothing is downloaded.
pub fn preview_suite(
    suite: &Suite,
    stock: &[StockLibrary],
    uses_cache: bool,
    observer: &Observer,
) -> bench_host_text::Result<Vec<(CellKey, Option<&'static str>)>> {
    let catalog = find_plugins(stock, &suite.plugin_dirs, observer)?;
    let (plan, spool) = (Plan::preview(suite, &catalog, observer)?, TraceSpool::default());
    let execution = Execution::new(&plan, uses_cache, &spool)?;
    let entry = |(cell, reason): (PlannedCell, _)| {
        (
            cell.key(),
            if cell.needs_download() { Some("its data must be downloaded") } else { reason },
        )
    };
    Ok(plan.cells().into_iter().zip(execution.reasons()).map(entry).collect())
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
    report_runs_with_labels(folders, out, unit, &[], observer)
}

/// Like [`report_runs`], and it also adds labels to those that the run stores.
pub fn report_runs_with_labels(
    folders: &[PathBuf],
    out: Option<&Path>,
    unit: Option<CostUnit>,
    labels: &[Label],
    observer: &Observer,
) -> Result<Run, RunError> {
    // A run's own folder is locked before it is read, so that no other run can replace it meanwhile.
    let is_same = |a: &Path, b: &Path| a.canonicalize().ok() == b.canonicalize().ok();
    let own_folder = match folders {
        [own] if out.is_none_or(|out| is_same(out, own)) => {
            Some(RunFolder::reopen(own).map_err(|error| match error {
                bench_host_results::Error::Write { .. } => not_written(error),
                _ => refused(error),
            })?)
        }
        _ => None,
    };

    let mut runs = Vec::new();
    for folder in folders {
        runs.push((folder.display().to_string(), RunFolder::read(folder).map_err(refused)?));
    }
    let mut run = Run::merge(runs);
    if let Some(unit) = unit {
        run.measure_costs_in(unit);
    }
    for warning in plot::add_labels(&mut run, labels) {
        observer(Event::Warning(&warning));
    }
    let figures = stored_figures(&run.suite).map_err(refused)?;

    let folder = match own_folder {
        Some(folder) => {
            folder.remove_report().map_err(not_written)?;
            if !labels.is_empty() {
                folder.write_labels(&run.manifest.labels).map_err(not_written)?;
            }
            RunFolder::write_standings(folder.path(), &run).map_err(not_written)?;
            folder
        }
        None => {
            let folder = output_folder(out)?;
            store(&run, &TraceSpool::default(), &folder, observer)?;
            folder
        }
    };
    observer(Event::Ranked(&run));
    draw(&run, &figures, true, folder.path(), observer)?;
    Ok(run)
}

/// Draws a suite's figures and, if asked, the report. A figure that cannot be drawn is an error, but
/// everything else is still written.
fn draw(
    run: &Run,
    figures: &[Plot],
    writes_report: bool,
    folder: &Path,
    observer: &Observer,
) -> Result<(), RunError> {
    let (mut drawn, mut faults) = (Vec::new(), Vec::new());
    for figure in figures {
        let path = folder.join(FIGURES).join(&figure.out);
        match plot::write(run, figure, &path) {
            Ok(warnings) => {
                for warning in warnings {
                    observer(Event::Warning(&format!("{}: {warning}", figure.out.display())));
                }
                observer(Event::Drawn(&path));
                drawn.push(figure.out.clone());
            }
            Err(error) => faults.push(format!("the figure `{}`: {error}", figure.out.display())),
        }
    }

    if writes_report {
        let page =
            bench_host_reports::write_with_links(run, folder, &drawn).map_err(not_written)?;
        observer(Event::Reported(&page));
    }
    if faults.is_empty() {
        Ok(())
    } else {
        Err(not_written(bench_host_text::Error::new(faults.join("\n"))))
    }
}

fn output_folder(out: Option<&Path>) -> Result<RunFolder, RunError> {
    let folder = match out {
        Some(path) => RunFolder::claim(path),
        None => RunFolder::create_in(RESULTS_FOLDER.as_ref(), &provenance::folder_name()),
    };
    folder.map_err(refused)
}

/// Writes the cells that finished before a mistake ended the run into a new folder, because no cache
/// holds them.
fn store_apart(run: &Run, spool: &TraceSpool, observer: &Observer) {
    if run.cells.iter().all(|cell| cell.samples.is_empty()) {
        return;
    }
    let cells = counted(run.cells.len(), "finished cell");
    let stored = output_folder(None).and_then(|folder| {
        store(run, spool, &folder, observer)?;
        Ok(format!("The cache is off, so {} now holds the {cells}", folder.path().display()))
    });
    match stored {
        Ok(notice) => observer(Event::Notice(&notice)),
        Err(error) => observer(Event::Warning(&format!("the {cells} could not be kept: {error}"))),
    }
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
