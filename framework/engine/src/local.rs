//! Runs cells in worker processes on this machine. Each SLURM task also runs its cells this way.

use std::collections::{HashMap, HashSet};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use bench_host_check::Finding;
use bench_host_loader::is_script;
use bench_host_measure::{Ending, Prepared, Variation};
use bench_host_results::{Certificate, LongTrace, Status};
use bench_host_suite::Limits;
use serde::{Deserialize, Serialize};

use crate::cache::{Cache, FinishedCell, MissReason};
use crate::collector::Collector;
use crate::event::{Observer, Warnings};
use crate::interrupt;
use crate::provenance::machine_name;
use crate::queue::Queue;
use crate::runnable::{OnFinished, RunnableCell};
use crate::worker::{Echo, Invocation, Review, Worker};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Local {
    pub workers: usize,
    pub limits: Limits,
    pub cache: Option<Cache>,
    /// Whether to prevent state from carrying over from one cell to the next. `check` turns this
    /// off in order to detect such state.
    pub isolates_cells: bool,
}

type LoadResult = Result<Arc<Prepared>, Ending>;
/// A result for each problem instance, which the first worker that needs it computes.
type PerInstance<T> = Mutex<HashMap<Invocation, Arc<OnceLock<T>>>>;

/// The state shared by the threads that control the workers.
struct Shared<'a> {
    cache: Option<&'a Cache>,
    /// The prepared data of each problem instance, kept so that its reference solve runs only once.
    problems: PerInstance<LoadResult>,
    /// The problem instances that were found to have state, and how much their answers vary.
    variations: Mutex<HashMap<Invocation, Variation>>,
    /// The first mistake that `check` finds in each problem instance on which a theorem was violated.
    failed_checks: PerInstance<Option<Finding>>,
    isolates_cells: bool,
    warnings: Warnings<'a>,
    machine: String,
    workers: usize,
}

impl Local {
    /// Runs the cells. Each cell is stored in the cache when it ends, and then passed to
    /// `on_finished`. No cell starts after a plugin has found a mistake in its spec.
    pub fn run(&self, cells: &[RunnableCell], observer: &Observer, on_finished: &OnFinished<'_>) {
        let ordered = in_running_order(cells);
        let queue = Queue::new(ordered.map(|cell| ((&cell.problem.invocation, cell.seed), cell)));
        let echo = Echo::new(observer);
        let shared = Shared {
            cache: self.cache.as_ref(),
            problems: Mutex::default(),
            variations: Mutex::default(),
            failed_checks: Mutex::default(),
            isolates_cells: self.isolates_cells,
            warnings: Warnings::new(observer),
            machine: machine_name(),
            workers: self.workers.min(cells.len()),
        };

        let has_mistake = AtomicBool::new(false);
        let should_stop = || interrupt::is_requested() || has_mistake.load(Ordering::Relaxed);
        let run_queue = || {
            let mut worker = Worker::new(echo.clone(), self.limits);
            for runnable in queue.drain().take_while(|_| !should_stop()) {
                if let Some(cached) = shared.verify_cached(runnable, &mut worker) {
                    on_finished(runnable, cached);
                    continue;
                }
                let mut finished = shared.run(runnable, &mut worker);
                shared.explain_violation(runnable, &mut worker, &mut finished);
                has_mistake.fetch_or(finished.invalid_spec.is_some(), Ordering::Relaxed);
                // After an interruption, `Crashed` means that the worker was killed before the cell
                // finished, so the cell is dropped.
                if finished.cell.record.status != Status::Crashed || !interrupt::is_requested() {
                    shared
                        .store(runnable, |cache| cache.store_cell(&runnable.address(), &finished));
                    on_finished(runnable, finished);
                }
            }
        };
        std::thread::scope(|scope| {
            for _ in 0..shared.workers {
                scope.spawn(run_queue);
            }
        });
    }
}

/// Orders the cells so that a mistake in a spec is found early, and so that the workers end at about
/// the same time.
///
/// A plugin can check a text such as `target` only when it loads its problem. So the cheapest cell
/// for each such text comes first, and the other cells follow from the longest to the shortest.
fn in_running_order(cells: &[RunnableCell]) -> impl Iterator<Item = &RunnableCell> {
    let mut longest_first: Vec<_> = cells.iter().collect();
    longest_first.sort_by(|a, b| b.cost().total_cmp(&a.cost()));

    let (mut first, mut texts) = (Vec::new(), HashSet::new());
    for &cell in longest_first.iter().rev() {
        if cell.problem.unchecked_text.as_ref().is_some_and(|text| texts.insert(text)) {
            first.push(cell);
        }
    }
    let places: HashSet<_> = first.iter().map(|cell| cell.place).collect();
    longest_first.retain(|cell| !places.contains(&cell.place));
    first.into_iter().chain(longest_first)
}

impl Shared<'_> {
    /// Returns the cached cell, if loading its problem still gives the instance that it ran on.
    fn verify_cached(&self, runnable: &RunnableCell, worker: &mut Worker) -> Option<FinishedCell> {
        if !runnable.is_cached {
            return None;
        }
        let found = runnable.cached(self.cache?).ok()?;
        let instance = self.prepared(runnable, worker).ok()?.signature;
        (found.instance == Some(instance)).then_some(found)
    }

    /// Runs a cell. If its problem is found to have state, scoring or an earlier cell may have
    /// changed the result, so the cell runs again on new instances of the problem.
    fn run(&self, runnable: &RunnableCell, worker: &mut Worker) -> FinishedCell {
        let variations = || self.variations.lock().unwrap_or_else(PoisonError::into_inner);
        let known = variations().get(&runnable.problem_call()).copied().unwrap_or_default();
        let (finished, seen) = self.attempt(runnable, worker, known);
        if known != Variation::None || seen == Variation::None {
            return finished;
        }
        variations().insert(runnable.problem_call(), seen);
        self.attempt(runnable, worker, seen).0
    }

    /// Checks a problem that is not a stock one if a theorem was violated on it, because a mistake in
    /// the problem can cause that.
    fn explain_violation(
        &self,
        runnable: &RunnableCell,
        worker: &mut Worker,
        finished: &mut FinishedCell,
    ) {
        let record = &mut finished.cell.record;
        if record.certificate != Certificate::Violated || !runnable.to_review().problem {
            return;
        }
        let shared = slot(&self.failed_checks, runnable.problem_call());
        let mistake = shared.get_or_init(|| {
            let examined = worker.check(&runnable.problem_call());
            worker.end_process();
            examined.ok()?.first_mistake()
        });

        let Some(Finding { subject, detail, .. }) = mistake else { return };
        record.certificate_message.get_or_insert_default().push_str(&format!(
            "; the cause may be the problem, which fails the check `{subject}`"
        ));
        finished.warnings.push(format!(
            "A theorem was violated, but the problem itself fails the check `{subject}`: {detail}. \
             Correct the problem before you rely on its verdicts or ranks."
        ));
    }

    /// Runs a cell once. Returns its result, and how much the problem's answers varied afterwards.
    fn attempt(
        &self,
        runnable: &RunnableCell,
        worker: &mut Worker,
        known: Variation,
    ) -> (FinishedCell, Variation) {
        let prepared = match self.load(runnable, worker, known) {
            Ok(prepared) => prepared,
            Err(ending) => {
                return (self.with_machine(runnable.unfinished(ending)), Variation::None);
            }
        };
        let (algorithm, budget) = (runnable.algorithm_call(), runnable.budget());
        let mut collector = Collector::new(runnable.algorithm.needs_data);
        let began = Instant::now();
        let mut ending = worker.run(algorithm, budget, |progress| collector.take(progress));
        let wall_time = began.elapsed();
        let (samples, long_trace) = collector.finish().unwrap_or_else(|error| {
            ending = Ending::failed(LongTrace::explain_loss(&error));
            Default::default()
        });

        let review = self.review(runnable, worker, wall_time);
        let has_state =
            |review: &Review| review.algorithm_has_state || review.variation != Variation::None;
        if known != Variation::None || review.as_ref().is_some_and(has_state) {
            worker.end_process();
        }

        let seen = review.as_ref().map_or(Variation::None, |review| review.variation);
        let files_read = review.map(|review| {
            let mut files = [review.files_read, prepared.files_read.clone()].concat();
            files.sort();
            files.dedup();
            files
        });
        let finished = FinishedCell {
            invalid_spec: ending.invalid_spec,
            long_trace: long_trace.filter(|_| ending.status != Status::Skipped),
            cell: runnable.labelled(ending.into_cell(budget, Some(&prepared), samples)),
            warnings: prepared.warnings().collect(),
            wall_time,
            timeout: budget.timeout,
            instance: Some(prepared.signature),
            files_read,
        };
        (self.with_machine(finished), seen)
    }

    /// Finds out whether the cell left state in its worker, and which files its plugins read.
    /// Returns `None` if the files that a Python plugin read can no longer be determined.
    fn review(
        &self,
        runnable: &RunnableCell,
        worker: &mut Worker,
        cell_time: Duration,
    ) -> Option<Review> {
        let scope = runnable.to_review();
        if !(self.isolates_cells && (scope.algorithm || scope.problem)) {
            return Some(Review::default());
        }
        let mut review = Review::default();
        if worker.is_alive() {
            match worker.review(scope, cell_time) {
                Ok(review) => return Some(review),
                // If a problem fails on a call that it answered before, it has state.
                Err(_) if scope.problem => review.variation = Variation::Slight,
                Err(_) => review.algorithm_has_state = true,
            }
        }
        let has_python = [&runnable.algorithm, &runnable.problem]
            .iter()
            .any(|plugin| is_script(plugin.invocation.library.as_ref()));
        (!has_python || review.variation != Variation::None).then_some(review)
    }

    /// Records the machine and the number of workers with which the cell was timed.
    fn with_machine(&self, mut finished: FinishedCell) -> FinishedCell {
        finished.cell.record.machine = Some(self.machine.clone());
        finished.cell.record.jobs = Some(self.workers as u64);
        finished
    }

    /// Loads the cell's problem and opens its algorithm's library in the worker.
    fn load(
        &self,
        runnable: &RunnableCell,
        worker: &mut Worker,
        variation: Variation,
    ) -> LoadResult {
        let (known, timeout) = (self.prepared(runnable, worker)?, runnable.budget().timeout);
        let problem = runnable.problem_call();
        let prepared = match variation {
            Variation::None => worker.load(&problem, Some(&known), timeout)?,
            _ => worker.load_twice(&problem, known, variation, timeout)?,
        };
        worker.open(&runnable.algorithm.invocation.library)?;
        Ok(prepared)
    }

    /// Returns the prepared data of the cell's problem instance. The first worker that needs the
    /// instance loads it.
    fn prepared(&self, runnable: &RunnableCell, worker: &mut Worker) -> LoadResult {
        let first_seed = slot(&self.problems, runnable.problem.invocation.clone());
        let shared = match first_seed.get() {
            Some(Ok(prepared)) if !prepared.seeded => Arc::clone(&first_seed),
            _ => slot(&self.problems, runnable.problem_call()),
        };
        let load = || {
            let (problem, address) = (&runnable.problem_call(), &runnable.address());
            let cached = self.cache.and_then(|cache| cache.optimum(address, problem.seed));
            let prepared = worker.load(problem, cached.as_ref(), runnable.budget().timeout)?;
            if cached.is_none_or(|cached| cached.signature != prepared.signature) {
                self.store(runnable, |cache| cache.store_optimum(address, problem.seed, &prepared));
            }
            Ok(prepared)
        };
        shared.get_or_init(load).clone()
    }

    /// Writes to the cache, unless a file that was hashed for the cell's address has changed since.
    fn store(&self, runnable: &RunnableCell, store: impl FnOnce(&Cache) -> Result<(), String>) {
        if let Some(stamp) = runnable.changed_input() {
            let path = stamp.path.display();
            self.warnings.once(format!(
                "{path} changed during the run; the cells that use it may have read either \
                 version, so they are not cached"
            ));
        } else if let Some(Err(cause)) = self.cache.map(store) {
            let cause = cause.split(" at path").next().unwrap_or_default();
            self.warnings.once(format!(
                "cannot write to the cache ({cause}), so some cells will run again next time"
            ));
        }
    }
}

/// Returns the place of a result that all workers share. The map is not locked while it is computed.
fn slot<T>(map: &PerInstance<T>, problem: Invocation) -> Arc<OnceLock<T>> {
    Arc::clone(map.lock().unwrap_or_else(PoisonError::into_inner).entry(problem).or_default())
}

impl RunnableCell {
    /// Returns the result for a cell that could not be run. It has no samples.
    pub fn unfinished(&self, ending: Ending) -> FinishedCell {
        FinishedCell {
            invalid_spec: ending.invalid_spec,
            cell: self.labelled(ending.into_cell(self.budget(), None, Vec::new())),
            long_trace: None,
            warnings: Vec::new(),
            wall_time: Duration::ZERO,
            timeout: self.budget().timeout,
            instance: None,
            files_read: None,
        }
    }

    /// Returns the cell from the cache, labelled with the specs of this plan.
    pub fn cached(&self, cache: &Cache) -> Result<FinishedCell, MissReason> {
        let mut found = cache.cell(&self.address(), self.budget().timeout)?;
        found.cell = self.labelled(found.cell);
        found.cell.record.cached = true;
        Ok(found)
    }
}
