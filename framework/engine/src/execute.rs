//! Takes a plan's cells from the cache where it can, and has the rest run.

use std::collections::HashMap;
use std::sync::{Mutex, OnceLock, PoisonError};

use bench_host_results::{Cell, TraceSpool};
use bench_host_text::counted;

use crate::cache::{Cache, FinishedCell, Miss};
use crate::event::Warnings;
use crate::event::{Event, Observer};
use crate::local::Local;
use crate::plan::Plan;
use crate::provenance::machine_name;
use crate::runnable::RunnableCell;
use crate::{interrupt, slurm};
use bench_host_loader::cache_folder;
use bench_host_suite::Executor;
use bench_host_text::Result;

const DIFFERENT_INSTANCES: &str = "its cells ran on different instances, so their ranks mean \
    nothing. A problem must draw random numbers from its seed alone, and declare the files that it \
    reads. If a file has changed, run again with `--no-cache`";

/// A plan, and what the cache has of it.
pub struct Execution<'a> {
    plan: &'a Plan<'a>,
    cache: Option<Cache>,
    spool: Option<&'a TraceSpool>,
    cells: Vec<Lookup>,
    pending: Vec<RunnableCell>,
}

/// What the cache has of one cell.
enum Lookup {
    Found(Box<FinishedCell>),
    /// It is there, but is used only once its problem has been loaded and found unchanged.
    Unverified,
    Missing(Miss),
}

impl<'a> Execution<'a> {
    /// Looks each cell up. It loads no data and runs nothing. Each cell goes through the spool.
    pub fn new(plan: &'a Plan<'a>, uses_cache: bool, spool: &'a TraceSpool) -> Result<Self> {
        Ok(Self::with(
            plan,
            uses_cache.then(cache_folder).transpose()?.map(Cache::new),
            Some(spool),
        ))
    }

    /// Runs every cell here and now, and lets state that an algorithm keeps reach its next cell.
    pub(crate) fn unisolated(plan: &'a Plan<'a>, observer: &Observer) -> Vec<Cell> {
        let execution = Self::with(plan, None, None);
        execution
            .collect(observer, |local, work, deliver| {
                Local { isolates_cells: false, ..local.clone() }.run(work, observer, deliver);
                Ok(())
            })
            .unwrap_or_default()
    }

    fn with(plan: &'a Plan<'a>, cache: Option<Cache>, spool: Option<&'a TraceSpool>) -> Self {
        // A cluster's login node must not load data.
        let can_verify = plan.suite.executor != Some(Executor::Slurm);
        let (mut cells, mut pending) = (Vec::new(), Vec::new());
        for (place, job) in plan.cells().iter().enumerate() {
            let mut work = RunnableCell::new(place, job, plan.threads);
            match cache.as_ref().ok_or("the cache is off").and_then(|cache| work.cached(cache)) {
                Ok(_) if can_verify && work.to_review.problem => {
                    cells.push(Lookup::Unverified);
                    work.is_cached = true;
                    pending.push(work);
                }
                Ok(mut found) => {
                    if let Some(spool) = spool {
                        spool.put(&mut found.cell);
                    }
                    cells.push(Lookup::Found(Box::new(found)));
                }
                Err(miss) => {
                    cells.push(Lookup::Missing(miss));
                    pending.push(work);
                }
            }
        }
        Self { plan, cache, spool, cells, pending }
    }

    /// For each cell of the plan, why it has to run. `None` if it is cached.
    pub fn reasons(&self) -> impl ExactSizeIterator<Item = Option<&'static str>> {
        self.cells.iter().map(|cell| match cell {
            Lookup::Missing(miss) => Some(*miss),
            Lookup::Found(_) | Lookup::Unverified => None,
        })
    }

    /// Runs what is not cached, and returns the cells in the order of the plan, whatever became of
    /// them. After Ctrl-C, only those that had finished are there.
    pub fn run(self, observer: &Observer) -> Result<Vec<Cell>> {
        interrupt::watch();
        let suite = self.plan.suite;
        self.collect(observer, |local, work, deliver| match suite.executor.unwrap_or_default() {
            Executor::Slurm if !work.is_empty() => {
                slurm::run(&suite.slurm, local, work, observer, deliver)
            }
            _ => {
                local.run(work, observer, deliver);
                Ok(())
            }
        })
    }

    fn collect(
        self,
        observer: &Observer,
        run: impl FnOnce(
            &Local,
            &[RunnableCell],
            &(dyn Fn(&RunnableCell, FinishedCell) + Sync),
        ) -> Result<()>,
    ) -> Result<Vec<Cell>> {
        let (warnings, jobs) = (Warnings::new(observer), self.plan.cells());
        let instances = Mutex::new(HashMap::new());
        let announce = |place: usize, finished: FinishedCell| {
            let (cell, problem) = (finished.cell, jobs[place].problem);
            for text in &finished.warnings {
                warnings.once(format!("{}: {text}", cell.key.problem));
            }
            if let Some(instance) = finished.instance.filter(|_| !problem.plugin.is_stock()) {
                let mut instances = instances.lock().unwrap_or_else(PoisonError::into_inner);
                if *instances.entry((&problem.label, cell.key.seed)).or_insert(instance) != instance
                {
                    warnings.once(format!("{}: {DIFFERENT_INSTANCES}", cell.key.problem));
                }
            }
            observer(Event::Finished(&cell));
            cell
        };
        let slot = |(place, lookup)| match lookup {
            Lookup::Found(found) => announce(place, *found).into(),
            Lookup::Unverified | Lookup::Missing(_) => OnceLock::new(),
        };
        let cells: Vec<OnceLock<Cell>> = self.cells.into_iter().enumerate().map(slot).collect();

        let (workers, limits) = (self.plan.workers, self.plan.suite.limits);
        let local = Local { workers, limits, cache: self.cache, isolates_cells: true };
        run(&local, &self.pending, &|work, mut finished| {
            if let Some(spool) = self.spool {
                spool.put(&mut finished.cell);
            }
            cells[work.place].get_or_init(|| announce(work.place, finished));
        })?;
        let cells: Vec<_> = cells.into_iter().filter_map(OnceLock::into_inner).collect();
        if self.plan.suite.executor != Some(Executor::Slurm) {
            warn_of_other_machines(cells.iter().filter(|cell| cell.record.cached), observer);
        }
        Ok(cells)
    }
}

fn warn_of_other_machines<'c>(cached: impl Iterator<Item = &'c Cell>, observer: &Observer) {
    let here = machine_name();
    let others: Vec<_> = cached
        .filter_map(|cell| cell.record.machine.as_ref())
        .filter(|name| **name != here)
        .collect();
    if let Some(other) = others.first() {
        observer(Event::Warning(&format!(
            "the timings of {} come from another machine, {other}; `--no-cache` times them here",
            counted(others.len(), "cached cell")
        )));
    }
}
