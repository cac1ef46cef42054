//! Runs cells on worker processes of this machine. A cluster task does just this too.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use bench_host_results::Status;
use serde::{Deserialize, Serialize};

use crate::cache::{Cache, FinishedCell, Miss};
use crate::event::Observer;
use crate::event::Warnings;
use crate::interrupt;
use crate::provenance::machine_name;
use crate::queue::Queue;
use crate::runnable::RunnableCell;
use crate::worker::{Echo, Invocation, Review, Worker};
use bench_host_loader::is_script;
use bench_host_measure::{Ending, Prepared, Variation};
use bench_host_suite::Limits;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Local {
    pub workers: usize,
    pub limits: Limits,
    pub cache: Option<Cache>,
    /// Whether to keep the state of one cell from reaching the next. `check` wants it to show.
    pub isolates_cells: bool,
}

type Loaded = Result<Arc<Prepared>, Ending>;

/// What the workers' threads share.
struct Shared<'a> {
    cache: Option<&'a Cache>,
    /// What is known of each problem instance, so that its reference solve is done once.
    problems: Mutex<HashMap<Invocation, Arc<OnceLock<Loaded>>>>,
    /// The problem instances that have turned out to have a state.
    variations: Mutex<HashMap<Invocation, Variation>>,
    isolates_cells: bool,
    warnings: Warnings<'a>,
    machine: String,
    workers: usize,
}

impl Local {
    /// Hands over each cell as it ends, after storing it in the cache.
    pub fn run(
        &self,
        work: &[RunnableCell],
        observer: &Observer,
        deliver: &(dyn Fn(&RunnableCell, FinishedCell) + Sync),
    ) {
        let mut longest_first: Vec<_> = work.iter().collect();
        longest_first.sort_by(|a, b| b.cost.total_cmp(&a.cost));
        let (queue, echo) = (
            Queue::new(longest_first.into_iter().map(|work| (&work.problem, work))),
            Echo::new(observer),
        );
        let shared = Shared {
            cache: self.cache.as_ref(),
            problems: Mutex::default(),
            variations: Mutex::default(),
            isolates_cells: self.isolates_cells,
            warnings: Warnings::new(observer),
            machine: machine_name(),
            workers: self.workers.min(work.len()),
        };
        let serve = || {
            let mut worker = Worker::new(echo.clone(), self.limits);
            for work in queue.drain().take_while(|_| !interrupt::is_requested()) {
                if let Some(cached) = shared.verify_cached(work, &mut worker) {
                    deliver(work, cached);
                    continue;
                }
                let finished = shared.run(work, &mut worker);
                // The interruption killed it, so it has not finished.
                if finished.cell.record.status != Status::Crashed || !interrupt::is_requested() {
                    shared.store(work, |cache| cache.store_cell(&work.address, &finished));
                    deliver(work, finished);
                }
            }
        };
        std::thread::scope(|scope| (0..shared.workers).for_each(|_| _ = scope.spawn(serve)));
    }
}

impl Shared<'_> {
    /// The cached cell, if its problem still gives the instance that it ran on.
    fn verify_cached(&self, work: &RunnableCell, worker: &mut Worker) -> Option<FinishedCell> {
        let found = work.cached(self.cache.filter(|_| work.is_cached)?).ok()?;
        let instance = self.prepared(work, worker).ok()?.signature;
        (found.instance == Some(instance)).then_some(found)
    }

    /// Runs a cell. If its problem turns out to have a state, scoring or an earlier cell may have
    /// changed the result, so it runs again on instances of its own.
    fn run(&self, work: &RunnableCell, worker: &mut Worker) -> FinishedCell {
        let variations = || self.variations.lock().unwrap_or_else(PoisonError::into_inner);
        let known = variations().get(&work.problem).copied().unwrap_or_default();
        let (finished, seen) = self.attempt(work, worker, known);
        if known != Variation::None || seen == Variation::None {
            return finished;
        }
        variations().insert(work.problem.clone(), seen);
        self.attempt(work, worker, seen).0
    }

    /// Returns the cell, and how the problem's answers were seen to vary after it.
    fn attempt(
        &self,
        work: &RunnableCell,
        worker: &mut Worker,
        known: Variation,
    ) -> (FinishedCell, Variation) {
        let prepared = match self.load(work, worker, known) {
            Ok(prepared) => prepared,
            Err(ending) => return (self.timed_here(work.unfinished(ending)), Variation::None),
        };
        let began = Instant::now();
        let (ending, samples) = worker.run(work.algorithm.clone(), work.budget);
        let wall_time = began.elapsed();

        let review = self.review(work, worker, wall_time);
        let is_spoilt =
            |review: &Review| review.algorithm_has_state || review.variation != Variation::None;
        if known != Variation::None || review.as_ref().is_some_and(is_spoilt) {
            worker.retire();
        }
        let seen = review.as_ref().map_or(Variation::None, |review| review.variation);
        let files_read = review.map(|review| {
            let mut files = [review.files_read, prepared.files_read.clone()].concat();
            files.sort();
            files.dedup();
            files
        });
        let finished = FinishedCell {
            cell: work.labelled(ending.into_cell(work.budget, Some(&prepared), samples)),
            warnings: prepared.warnings().collect(),
            wall_time,
            timeout: work.budget.timeout,
            instance: Some(prepared.signature),
            files_read,
        };
        (self.timed_here(finished), seen)
    }

    /// Returns `None` if the files that a Python plugin read can no longer be found out.
    fn review(
        &self,
        work: &RunnableCell,
        worker: &mut Worker,
        cell_time: Duration,
    ) -> Option<Review> {
        let scope = work.to_review;
        if !(self.isolates_cells && (scope.algorithm || scope.problem)) {
            return Some(Review::default());
        }
        let mut review = Review::default();
        if worker.is_alive() {
            match worker.review(scope, cell_time) {
                Ok(review) => return Some(review),
                // A problem that fails on a call that it has answered before has a state.
                Err(_) if scope.problem => review.variation = Variation::Slight,
                Err(_) => review.algorithm_has_state = true,
            }
        }
        let has_script = [&work.algorithm, &work.problem]
            .iter()
            .any(|plugin| is_script(plugin.library.as_ref()));
        (!has_script || review.variation != Variation::None).then_some(review)
    }

    fn timed_here(&self, mut finished: FinishedCell) -> FinishedCell {
        finished.cell.record.machine = Some(self.machine.clone());
        finished.cell.record.jobs = Some(self.workers as u64);
        finished
    }

    /// Readies the worker for the cell.
    fn load(&self, work: &RunnableCell, worker: &mut Worker, variation: Variation) -> Loaded {
        let (known, timeout) = (self.prepared(work, worker)?, work.budget.timeout);
        let prepared = match variation {
            Variation::None => worker.load(&work.problem, Some(&known), timeout)?,
            _ => worker.load_twice(&work.problem, known, variation, timeout)?,
        };
        worker.open(&work.algorithm.library)?;
        Ok(prepared)
    }

    /// What is known of the cell's problem instance. The first worker to ask loads it.
    fn prepared(&self, work: &RunnableCell, worker: &mut Worker) -> Loaded {
        let RunnableCell { problem, address, .. } = work;
        let first_seed = self.slot(Invocation { seed: 0, ..problem.clone() });
        let slot = match first_seed.get() {
            Some(Ok(prepared)) if !prepared.seeded => Arc::clone(&first_seed),
            _ => self.slot(problem.clone()),
        };
        let load = || {
            let cached = self.cache.and_then(|cache| cache.optimum(address, problem.seed));
            let prepared = worker.load(problem, cached.as_ref(), work.budget.timeout)?;
            if cached.is_none_or(|cached| cached.signature != prepared.signature) {
                self.store(work, |cache| cache.store_optimum(address, problem.seed, &prepared));
            }
            Ok(prepared)
        };
        slot.get_or_init(load).clone()
    }

    fn slot(&self, problem: Invocation) -> Arc<OnceLock<Loaded>> {
        Arc::clone(
            self.problems
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .entry(problem)
                .or_default(),
        )
    }

    /// A result goes under its address only if the files that gave the address are unchanged.
    fn store(&self, work: &RunnableCell, store: impl FnOnce(&Cache) -> Result<(), String>) {
        if let Some(stamp) = work.changed_input() {
            let path = stamp.path.display();
            self.warnings.once(format!("{path} changed during the run, so its cells may be of either version and are not cached"));
        } else if let Some(Err(cause)) = self.cache.map(store) {
            let cause = cause.split(" at path").next().unwrap_or_default();
            self.warnings.once(format!(
                "cannot write to the cache ({cause}), so some cells would run again next time"
            ));
        }
    }
}

impl RunnableCell {
    /// The rows of a cell that never began.
    pub fn unfinished(&self, ending: Ending) -> FinishedCell {
        let cell = self.labelled(ending.into_cell(self.budget, None, Vec::new()));
        FinishedCell {
            cell,
            warnings: Vec::new(),
            wall_time: Duration::ZERO,
            timeout: self.budget.timeout,
            instance: None,
            files_read: None,
        }
    }

    /// The cell from the cache, under the names of this plan.
    pub fn cached(&self, cache: &Cache) -> Result<FinishedCell, Miss> {
        let mut found = cache.cell(&self.address, self.budget.timeout)?;
        found.cell = self.labelled(found.cell);
        found.cell.record.cached = true;
        Ok(found)
    }
}
