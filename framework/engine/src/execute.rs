//! Takes a plan's cells from the cache where possible, and runs the rest.

use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};

use bench_host_measure::Signature;
use bench_host_results::{Cell, TraceSpool};
use bench_host_suite::Executor;
use bench_host_text::{Error, Result, counted};

use crate::cache::{Cache, CachedVersions, FinishedCell, MissReason, NOT_FOUND};
use crate::event::{Event, Observer, Warnings};
use crate::local::Local;
use crate::mistake::FirstMistake;
use crate::plan::Plan;
use crate::provenance::machine_name;
use crate::runnable::{OnFinished, RunnableCell};
use crate::{interrupt, slurm};

const DIFFERENT_INSTANCES: &str = "its cells ran on different instances of the problem, so \
    their ranks are not valid. A problem must draw random numbers only from its seed, and must \
    declare the files that it reads. If a file has changed, run again with `--no-cache`";

/// A plan whose cells have been looked up in the cache.
pub struct Execution<'a> {
    plan: &'a Plan<'a>,
    cache: Option<Cache>,
    spool: Option<&'a TraceSpool>,
    lookups: Vec<Lookup>,
    /// The cells that were found, each at its place in the plan.
    cells: Vec<OnceLock<Cell>>,
    pending: Vec<RunnableCell>,
}

/// The cells that had finished when a run ended.
pub(crate) struct Executed {
    pub cells: Vec<Cell>,
    /// The mistake in a spec that ended the run early, if there was one.
    pub mistake: Option<Error>,
}

impl Executed {
    fn into_result(self) -> Result<Vec<Cell>> {
        self.mistake.map_or(Ok(self.cells), Err)
    }
}

/// The result of looking up one cell in the cache.
enum Lookup {
    Found(Box<Remarks>),
    /// The cell is cached, but is used only after its problem has been loaded and found unchanged.
    Unverified,
    Missing(MissReason),
}

/// What a finished cell tells about its problem and its timings.
struct Remarks {
    warnings: Vec<String>,
    instance: Option<Signature>,
    /// The machine on which a cached cell ran.
    cached_on: Option<String>,
}

/// Separates a result into its cell, whose samples are passed to the spool, and its remarks.
fn split(mut finished: FinishedCell, spool: Option<&TraceSpool>) -> (Cell, Remarks) {
    let (warnings, instance) = (std::mem::take(&mut finished.warnings), finished.instance);
    let record = &finished.cell.record;
    let cached_on = record.machine.as_ref().filter(|_| record.cached).cloned();
    (finished.into_cell(spool), Remarks { warnings, instance, cached_on })
}

impl<'a> Execution<'a> {
    /// Looks up each cell in the cache, without loading data or running anything. Every cell is
    /// passed to `spool`, which may take its samples and its long texts.
    pub fn new(plan: &'a Plan<'a>, uses_cache: bool, spool: &'a TraceSpool) -> Result<Self> {
        let cache = uses_cache.then(Cache::open).transpose()?;
        Ok(Self::with(plan, cache, Some(spool)))
    }

    /// Runs every cell locally, without the cache and without isolation. Any state that an
    /// algorithm keeps therefore carries over to its next cell.
    pub(crate) fn unisolated(plan: &'a Plan<'a>, observer: &Observer) -> Result<Vec<Cell>> {
        let execution = Self::with(plan, None, None);
        execution
            .collect(observer, |local, pending, on_finished| {
                Local { isolates_cells: false, ..local.clone() }.run(
                    pending,
                    observer,
                    on_finished,
                );
                Ok(())
            })?
            .into_result()
    }

    fn with(plan: &'a Plan<'a>, cache: Option<Cache>, spool: Option<&'a TraceSpool>) -> Self {
        // A cluster's login node must not load data.
        let can_verify = plan.suite.executor != Some(Executor::Slurm);
        let (mut lookups, mut cells, mut pending) = (Vec::new(), Vec::new(), Vec::new());
        for mut runnable in RunnableCell::all(plan) {
            match cache.as_ref().ok_or("the cache is off").and_then(|cache| runnable.cached(cache))
            {
                Ok(_) if can_verify && runnable.to_review().problem => {
                    lookups.push(Lookup::Unverified);
                    runnable.is_cached = true;
                    pending.push(runnable);
                }
                Ok(found) => {
                    let (cell, remarks) = split(found, spool);
                    cells.resize_with(runnable.place, OnceLock::new);
                    cells.push(cell.into());
                    lookups.push(Lookup::Found(Box::new(remarks)));
                }
                Err(miss) => {
                    lookups.push(Lookup::Missing(miss));
                    pending.push(runnable);
                }
            }
        }
        Self { plan, cache, spool, lookups, cells, pending }
    }

    /// Returns, for each cell of the plan, the reason why it has to run, or `None` if it is cached.
    pub fn reasons(&self) -> impl ExactSizeIterator<Item = Option<&'static str>> {
        let versions = self.cache.as_ref().map_or_else(CachedVersions::default, Cache::versions);
        let mut pending = self.pending.iter();
        self.lookups.iter().map(move |lookup| {
            if matches!(lookup, Lookup::Found(_)) {
                return None;
            }
            let runnable = pending.next()?;
            match *lookup {
                Lookup::Missing(NOT_FOUND) => Some(versions.explain_miss(&runnable.address())),
                Lookup::Missing(miss) => Some(miss),
                Lookup::Found(_) | Lookup::Unverified => None,
            }
        })
    }

    /// Returns the number of cells in the plan.
    pub(crate) fn cell_count(&self) -> usize {
        self.lookups.len()
    }

    /// Runs the cells that are not cached, and returns all cells in the order of the plan, whatever
    /// their status. After Ctrl-C, it returns only the cells that had finished.
    ///
    /// It is an error if a plugin finds a mistake in its spec.
    pub fn run(self, observer: &Observer) -> Result<Vec<Cell>> {
        self.run_until_mistake(observer)?.into_result()
    }

    pub(crate) fn run_until_mistake(self, observer: &Observer) -> Result<Executed> {
        interrupt::watch();
        let suite = self.plan.suite;
        self.collect(observer, |local, pending, on_finished| {
            match suite.executor.unwrap_or_default() {
                Executor::Slurm if !pending.is_empty() => {
                    slurm::run(&suite.slurm, local, pending, observer, on_finished)
                }
                _ => {
                    local.run(pending, observer, on_finished);
                    Ok(())
                }
            }
        })
    }

    /// Reports the cached cells, calls `run` for the pending ones, and gathers all the results.
    fn collect(
        self,
        observer: &Observer,
        run: impl FnOnce(&Local, &[RunnableCell], &OnFinished<'_>) -> Result<()>,
    ) -> Result<Executed> {
        let warnings = Warnings::new(observer);
        let planned = self.plan.cells();
        let instances = Mutex::new(HashMap::new());
        let other_machines = OtherMachines::new();
        let report_finished = |place: usize, cell: &Cell, remarks: &Remarks| {
            other_machines.count(remarks.cached_on.as_deref());
            let problem = planned[place].problem;
            for text in &remarks.warnings {
                warnings.once(format!("{}: {text}", cell.key.problem));
            }
            if let Some(instance) = remarks.instance.filter(|_| !problem.plugin.is_self_contained())
            {
                let mut instances = instances.lock().unwrap_or_else(PoisonError::into_inner);
                if *instances.entry((&problem.label, cell.key.seed)).or_insert(instance) != instance
                {
                    warnings.once(format!("{}: {DIFFERENT_INSTANCES}", cell.key.problem));
                }
            }
            observer(Event::Finished(cell));
        };

        let mut cells = self.cells;
        cells.resize_with(planned.len(), OnceLock::new);
        for (place, lookup) in self.lookups.into_iter().enumerate() {
            if let (Lookup::Found(remarks), Some(cell)) = (lookup, cells[place].get()) {
                report_finished(place, cell, &remarks);
            }
        }

        let (workers, limits) = (self.plan.workers, self.plan.suite.limits);
        let local = Local { workers, limits, cache: self.cache, isolates_cells: true };
        let mistake = FirstMistake::default();
        run(&local, &self.pending, &|runnable, finished| {
            if mistake.catches(&planned[runnable.place], &finished) {
                return;
            }
            cells[runnable.place].get_or_init(|| {
                let (cell, remarks) = split(finished, self.spool);
                report_finished(runnable.place, &cell, &remarks);
                cell
            });
        })?;

        if let Some(cache) = &local.cache {
            cache.trim();
        }

        if self.plan.suite.executor != Some(Executor::Slurm) {
            other_machines.warn(observer);
        }
        let cells = cells.into_iter().filter_map(OnceLock::into_inner).collect();
        Ok(Executed { cells, mistake: mistake.into_error() })
    }
}

/// Counts the cached cells that ran on other machines than this one.
struct OtherMachines {
    here: String,
    first: OnceLock<String>,
    cells: AtomicUsize,
}

impl OtherMachines {
    fn new() -> Self {
        Self { here: machine_name(), first: OnceLock::new(), cells: AtomicUsize::new(0) }
    }

    fn count(&self, cached_on: Option<&str>) {
        if let Some(other) = cached_on.filter(|&machine| machine != self.here) {
            self.first.get_or_init(|| other.to_owned());
            self.cells.fetch_add(1, Ordering::Relaxed);
        }
    }

    fn warn(self, observer: &Observer) {
        if let Some(other) = self.first.into_inner() {
            observer(Event::Warning(&format!(
                "the timings of {} were measured on another machine, {other}; \
                 use `--no-cache` to measure them on this one",
                counted(self.cells.into_inner(), "cached cell")
            )));
        }
    }
}
