//! The host interface that an algorithm calls. It counts oracle calls and measures time. This is
//! the hot path.

mod clock;
mod services;

use std::cell::{Cell, OnceCell, RefCell};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use abi_stable::library::LibHeader;
use abi_stable::rtry;
use abi_stable::std_types::{RErr, RNone, ROk, ROption, RSlice, RStr};
use bench_host_abi::claims::FullClaim;
use bench_host_abi::services::Services;
use bench_host_abi::{
    Abilities, CALL_KINDS, Call, CallKind, Claim, Failure, FailureKind, Host, Outcome, Query,
    Theorem,
};
use bench_host_results::{EndedBy, Status};
use bench_host_suite::Budget;

use crate::costs::Costs;
use crate::recorder::{Observation, Recorder};
use crate::restarts::Restarts;
use crate::rows::RowBuffers;
use crate::{Ending, Problem, Progress, Rows, Usage};

/// How long an algorithm may keep calling the host after it was told to stop.
const STOP_GRACE_PERIOD: Duration = Duration::from_secs(1);

/// Within an iteration, the time budget is tested at intervals of this many oracle calls.
const CALLS_BETWEEN_TESTS: u64 = 256;
/// An iteration is interrupted once the run has taken this many times its time budget.
const MAX_OVERTIME: u32 = 2;

/// The time that one stop and restart adds to the clock. It is subtracted from the algorithm's
/// time.
static CLOCK_COST: LazyLock<Duration> =
    LazyLock::new(|| (0..200).map(|_| Instant::now().elapsed()).min().unwrap_or_default());

pub(crate) struct Meter<'a> {
    recorder: RefCell<Recorder<'a>>,
    dimension: usize,
    budget: Budget,
    /// One counter for each kind of call, indexed by the call's code.
    counters: [Counter; CALL_KINDS.len()],
    oracle_calls: Cell<u64>,
    /// The budget is checked again when `oracle_calls` would exceed this.
    next_test: Cell<u64>,
    iteration: Cell<u64>,
    next_observation: Cell<u64>,
    stop: &'a AtomicBool,
    elapsed: Cell<Duration>,
    /// When the clock was last started, while it runs.
    running_since: Cell<Option<Instant>>,
    /// Once this is set, every call from the algorithm returns `STOPPED`.
    ending: OnceCell<Ending>,
    /// When the algorithm first called the host after `ending` was set.
    stop_ignored_since: OnceCell<Instant>,
    restarts: RefCell<Restarts>,
    /// Whether the problem has a non-smooth term.
    has_term: bool,
    rows: Option<Arc<Rows>>,
    row_buffers: RefCell<RowBuffers>,
    row_calls: Cell<u64>,
    /// The rows are charged to the budget again when `row_calls` would exceed this.
    next_row_test: Cell<u64>,
    has_fixed_iterations: Cell<bool>,
}

/// Counts one kind of call, and holds what the hot path needs to know about it.
struct Counter {
    count: Cell<u64>,
    /// What each call adds to `oracle_calls`.
    weight: u64,
    /// The lengths that a query must have. `None` if the problem does not offer the call.
    lengths: Option<(usize, usize, usize)>,
}

impl<'a> Meter<'a> {
    /// Records the start point and starts the clock. `rows` are those that the algorithm is given.
    pub fn start(
        problem: &'a mut Problem,
        rows: Option<Arc<Rows>>,
        budget: Budget,
        stop: &'a AtomicBool,
        emit: &'a mut dyn FnMut(Progress),
    ) -> Result<Self, Ending> {
        let (dimension, abilities) = (problem.facts.start.len(), problem.facts.abilities);
        let counter = |code: usize| {
            let CallKind { call, weight, .. } = CALL_KINDS[code];
            Counter {
                count: Cell::new(0),
                weight: weight.in_dimension(dimension),
                lengths: abilities.has(call).then(|| call.lengths(dimension)),
            }
        };
        LazyLock::force(&CLOCK_COST);
        Ok(Self {
            restarts: RefCell::new(Restarts::new(budget, &problem.facts.start)),
            recorder: RefCell::new(Recorder::start(problem, budget, emit)?),
            dimension,
            budget,
            counters: std::array::from_fn(counter),
            oracle_calls: Cell::new(0),
            next_test: Cell::new(0),
            iteration: Cell::new(0),
            next_observation: Cell::new(1),
            stop,
            elapsed: Cell::default(),
            ending: OnceCell::new(),
            stop_ignored_since: OnceCell::new(),
            has_term: abilities.has_term(),
            rows,
            row_buffers: RefCell::default(),
            row_calls: Cell::new(0),
            next_row_test: Cell::new(0),
            has_fixed_iterations: Cell::new(false),
            running_since: Cell::new(Some(Instant::now())),
        })
    }

    /// Returns how the cell ended. An ending that the host set takes priority over the value that
    /// the algorithm returned.
    pub fn finish(self, returned: Result<(), Failure>) -> (Ending, Usage) {
        let made = CALL_KINDS.iter().zip(self.costs().counts).filter(|&(_, count)| count > 0);
        let calls = made.fold(Abilities::default(), |set, (kind, _)| set.with(kind.call));

        let recorder = self.recorder.into_inner();
        let by_itself = Ending::completed(EndedBy::Algorithm);
        let mut ending = self.ending.into_inner().unwrap_or_else(|| match returned {
            Ok(()) if self.iteration.get() > 0 => {
                by_itself.with_message("the algorithm ended before its budget")
            }
            Ok(()) if recorder.starts_at_optimum() => {
                by_itself.with_message("the algorithm ended at the start, which is optimal")
            }
            Ok(()) => Ending::failed("the algorithm ended without reporting an iterate"),
            Err(Failure { kind: FailureKind::SKIPPED, message }) => {
                Ending::new(Status::Skipped, message)
            }
            Err(Failure { kind: FailureKind::DIVERGED, message }) => {
                Ending::new(Status::Diverged, message)
            }
            Err(failure) => Ending::failed(failure.message),
        });

        let (done, planned) = (self.iteration.get(), self.budget.iteration_limit());
        let is_out_of_budget = matches!(ending.ended_by, Some(EndedBy::Calls | EndedBy::Seconds));
        if self.has_fixed_iterations.get() && is_out_of_budget && done < planned {
            ending.is_cut_short = true;
            ending.message = Some(format!(
                "its steps are planned for {planned} iterations, but the budget ended after {done}"
            ));
        }

        let (mut ending, last) = recorder.finish(ending);
        ending.rows = self.rows.map(|rows| rows.sum.rows as u64);
        (ending, Usage { calls, last })
    }

    /// Adds `weight` to the oracle calls, or ends the run if the budget does not allow that.
    #[inline]
    fn charge(&self, weight: u64) -> Outcome<()> {
        let oracle_calls = self.oracle_calls.get() + weight;
        if oracle_calls > self.next_test.get()
            && let Some(ending) = self.test_budget(oracle_calls)
        {
            return self.end(ending);
        }
        self.oracle_calls.set(oracle_calls);
        ROk(())
    }

    /// Returns the problem's answer, or ends the run if the problem has failed.
    #[inline]
    fn pass_on<T>(&self, answer: Result<T, Failure>) -> Outcome<T> {
        match answer {
            Ok(value) => ROk(value),
            Err(failure) => {
                self.end(Ending::failed(format!("the problem failed: {}", failure.message)))
            }
        }
    }

    /// Returns an ending if the budget does not allow the call that raises the count to
    /// `oracle_calls`. Otherwise it schedules the next test.
    #[cold]
    fn test_budget(&self, oracle_calls: u64) -> Option<Ending> {
        let max_calls = self.budget.calls.unwrap_or(u64::MAX);
        if oracle_calls > max_calls {
            let ending = Ending::completed(EndedBy::Calls);
            return Some(match self.iteration.get() {
                0 => ending
                    .with_message(format!("the first iteration needs more than {max_calls} calls")),
                _ => ending,
            });
        }

        let Some(seconds) = self.budget.seconds else {
            self.next_test.set(max_calls);
            return None;
        };
        self.next_test.set(max_calls.min(oracle_calls + CALLS_BETWEEN_TESTS));
        let running = self.running_since.get().map_or(Duration::ZERO, |since| since.elapsed());
        (self.elapsed.get() + running > MAX_OVERTIME * seconds).then(|| {
            let iteration = self.iteration.get() + 1;
            Ending::completed(EndedBy::Seconds).with_message(format!(
                "it was stopped during iteration {iteration}, after twice its time budget"
            ))
        })
    }

    #[cold]
    fn end<T>(&self, ending: Ending) -> Outcome<T> {
        // Only the first ending counts.
        let _ = self.ending.set(ending);
        stopped()
    }

    /// Answers a call that comes after the run has ended. An algorithm that ignores `STOPPED` can
    /// be stopped only by ending its process, so it is reported after a grace period.
    #[cold]
    fn answer_after_stop<T>(&self) -> Outcome<T> {
        if self.stop_ignored_since.get_or_init(Instant::now).elapsed() > STOP_GRACE_PERIOD {
            self.recorder.borrow_mut().emit(Progress::Runaway);
        }
        stopped()
    }

    /// Answers a query that cannot be passed to the problem, because the run has ended, the lengths
    /// are wrong, or the problem does not offer the call.
    #[cold]
    fn evaluate_without_problem(&self, query: &mut Query<'_>) -> Outcome<f64> {
        let what = query.call.description();
        let (given, expected) = (lengths(query), query.call.lengths(self.dimension));
        match query.call {
            _ if self.ending.get().is_some() => self.answer_after_stop(),
            _ if given != expected => self.end(Ending::failed(format!(
                "the algorithm asked for {what} with a point, a direction and an output of \
                 lengths {given:?}; they must be {expected:?}"
            ))),
            Call::PENALTY if !self.has_term => ROk(0.0),
            Call::PROX if !self.has_term => {
                query.output.copy_from_slice(&query.point);
                ROk(0.0)
            }
            _ => self.end(Ending::new(
                Status::Skipped,
                format!("it needs {what}, which the problem does not offer"),
            )),
        }
    }

    fn pause(&self) {
        if let Some(since) = self.running_since.take() {
            self.elapsed.set(self.elapsed.get() + since.elapsed().saturating_sub(*CLOCK_COST));
        }
    }

    /// Runs `action` with the clock stopped. If it returns an `Ending`, the run ends.
    fn off_the_clock<T>(
        &self,
        action: impl FnOnce(&mut Recorder) -> Result<T, Ending>,
    ) -> Outcome<T> {
        self.pause();
        if self.ending.get().is_some() {
            return self.answer_after_stop();
        }
        let answer = match action(&mut self.recorder.borrow_mut()) {
            Ok(answer) => answer,
            Err(ending) => return self.end(ending),
        };
        self.running_since.set(Some(Instant::now()));
        ROk(answer)
    }

    /// Passes the current iterate to the recorder. The clock must be stopped.
    fn record(
        &self,
        recorder: &mut Recorder,
        point: &[f64],
        claim: &FullClaim<'_>,
        is_last: bool,
    ) -> Result<(), Ending> {
        let is_past_timeout = self.stop.load(Ordering::Relaxed);
        let observation =
            Observation { costs: self.costs(), point, claim, is_last, is_past_timeout };
        self.next_observation.set(recorder.observe(&observation)?);
        Ok(())
    }

    fn costs(&self) -> Costs {
        Costs {
            iteration: self.iteration.get(),
            seconds: self.elapsed.get().as_secs_f64(),
            oracle_calls: self.oracle_calls.get(),
            row_calls: self.row_calls.get(),
            counts: std::array::from_fn(|code| self.counters[code].count.get()),
        }
    }
}

impl Host for Meter<'_> {
    #[inline]
    fn evaluate(&self, query: &mut Query<'_>) -> Outcome<f64> {
        let counter = self.counters.get(query.call.0 as usize);
        let can_answer = |counter: &&Counter| {
            self.ending.get().is_none() && counter.lengths == Some(lengths(query))
        };
        let Some(counter) = counter.filter(can_answer) else {
            return self.evaluate_without_problem(query);
        };
        rtry!(self.charge(counter.weight));
        counter.count.set(counter.count.get() + 1);
        let answer = self.recorder.borrow_mut().problem.oracle.evaluate(query);
        self.pass_on(answer.into_result())
    }

    fn certify(&self, theorem: &Theorem, start: &Claim<'_>) -> Outcome<()> {
        Services::certify(self, theorem, &RNone, &start.clone().into())
    }

    #[inline]
    fn advance(&self) -> bool {
        self.iteration.set(self.iteration.get() + 1);
        let wants_iterate = self.iteration.get() >= self.next_observation.get()
            || self.stop.load(Ordering::Relaxed);
        if wants_iterate {
            self.pause();
        }
        wants_iterate
    }

    fn observe(&self, point: RSlice<'_, f64>, claim: &Claim<'_>) -> Outcome<()> {
        Services::observe(self, point, &claim.clone().into())
    }

    fn extension(&self, id: RStr<'_>) -> ROption<&'static LibHeader> {
        bench_host_abi::no_extension(id)
    }
}

#[inline]
fn lengths(query: &Query<'_>) -> (usize, usize, usize) {
    (query.point.len(), query.direction.len(), query.output.len())
}

/// Returns the answer that every call gets once the run is over.
pub fn stopped<T>() -> Outcome<T> {
    RErr(Failure::new(FailureKind::STOPPED, "the host has ended the run"))
}
