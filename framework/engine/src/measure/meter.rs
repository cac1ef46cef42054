//! The host as an algorithm sees it: the counters and the clock. This is the hot path.

use std::cell::{Cell, OnceCell, RefCell};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use abi_stable::library::LibHeader;
use abi_stable::std_types::{RErr, ROk, ROption, RSlice, RStr};
use bench_host_abi::{Abilities, Call, Claim, Failure, FailureKind, Host, Outcome, Query, Theorem};
use bench_host_results::{EndedBy, Sample, Status};

use super::recorder::{Look, Recorder};
use super::{Ending, Problem, Progress, Usage};
use crate::Budget;
use crate::plugin::{describe, query_shape};

/// How long an algorithm may go on calling after it was told to stop.
const PATIENCE: Duration = Duration::from_secs(1);

/// Within one iteration, a budget of time is tested after every so many oracle calls. The iteration
/// is cut short once the run has taken this many times its budget.
const CALLS_BETWEEN_TESTS: u64 = 256;
const MAX_OVERTIME: u32 = 2;

/// The time that stopping and starting the clock puts on it, which is not the algorithm's.
static CLOCK_COST: LazyLock<Duration> =
    LazyLock::new(|| (0..200).map(|_| Instant::now().elapsed()).min().unwrap_or_default());

pub(super) struct Meter<'a> {
    recorder: RefCell<Recorder<'a>>,
    dimension: usize,
    abilities: Abilities,
    budget: Budget,
    calls: [Cell<u64>; 8],
    /// What a call of each kind adds to `oracle_calls`.
    weights: [u64; 8],
    oracle_calls: Cell<u64>,
    /// The budget is tested by the call that would take `oracle_calls` above this.
    next_test: Cell<u64>,
    iteration: Cell<u64>,
    next_look: Cell<u64>,
    stop: &'a AtomicBool,
    elapsed: Cell<Duration>,
    /// When the clock was last started, while it runs.
    running_since: Cell<Option<Instant>>,
    /// Once this is set, the algorithm gets nothing but `STOPPED`.
    ending: OnceCell<Ending>,
    /// When it first called in spite of that.
    stop_ignored_since: OnceCell<Instant>,
}

impl<'a> Meter<'a> {
    /// Records the start point and starts the clock.
    pub fn start(
        problem: &'a mut Problem,
        budget: Budget,
        stop: &'a AtomicBool,
        emit: &'a mut dyn FnMut(Progress),
    ) -> Result<Self, Ending> {
        let (dimension, abilities) = (problem.facts.start.len(), problem.facts.abilities);
        let weight = |code: usize| match Call(code as u32) {
            Call::PROX | Call::PENALTY => 0,
            Call::HESSIAN => dimension as u64,
            _ => 1,
        };
        LazyLock::force(&CLOCK_COST);
        Ok(Self {
            recorder: RefCell::new(Recorder::start(problem, budget, emit)?),
            dimension,
            abilities,
            budget,
            calls: Default::default(),
            weights: std::array::from_fn(weight),
            oracle_calls: Cell::new(0),
            next_test: Cell::new(0),
            iteration: Cell::new(0),
            next_look: Cell::new(1),
            stop,
            elapsed: Cell::default(),
            ending: OnceCell::new(),
            stop_ignored_since: OnceCell::new(),
            running_since: Cell::new(Some(Instant::now())),
        })
    }

    /// How the cell ended. What the host saw comes before what the algorithm returned.
    pub fn finish(self, returned: Result<(), Failure>) -> (Ending, Usage) {
        let made = (0..).map(Call).zip(&self.calls).filter(|(_, count)| count.get() > 0);
        let calls = made.fold(Abilities::default(), |set, (call, _)| set.with(call));
        let recorder = self.recorder.into_inner();
        let by_itself = Ending::completed(EndedBy::Algorithm);
        let ending = self.ending.into_inner().unwrap_or_else(|| match returned {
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
        let (ending, last) = recorder.finish(ending);
        (ending, Usage { calls, last })
    }

    /// Ends the run if it cannot pay for the call that takes it to `oracle_calls`.
    #[cold]
    fn test_budget(&self, oracle_calls: u64) -> Option<Ending> {
        let most_calls = self.budget.calls.unwrap_or(u64::MAX);
        if oracle_calls > most_calls {
            let ending = Ending::completed(EndedBy::Calls);
            return Some(match self.iteration.get() {
                0 => ending
                    .with_message(format!("its first iterate costs more than {most_calls} calls")),
                _ => ending,
            });
        }
        let Some(seconds) = self.budget.seconds else {
            self.next_test.set(most_calls);
            return None;
        };
        self.next_test.set(most_calls.min(oracle_calls + CALLS_BETWEEN_TESTS));
        let running = self.running_since.get().map_or(Duration::ZERO, |since| since.elapsed());
        (self.elapsed.get() + running > MAX_OVERTIME * seconds).then(|| {
            let iteration = self.iteration.get() + 1;
            Ending::completed(EndedBy::Seconds).with_message(format!(
                "its time ran out long before the end of iteration {iteration}"
            ))
        })
    }

    #[cold]
    fn end<T>(&self, ending: Ending) -> Outcome<T> {
        self.ending.get_or_init(|| ending);
        stopped()
    }

    /// Answers a call that comes after the end. Nothing but its death stops a loop that never listens.
    #[cold]
    fn insist<T>(&self) -> Outcome<T> {
        if self.stop_ignored_since.get_or_init(Instant::now).elapsed() > PATIENCE {
            self.recorder.borrow_mut().emit(Progress::Runaway);
        }
        stopped()
    }

    /// Whether the query has the lengths that its kind needs.
    #[inline]
    fn fits(&self, query: &Query<'_>) -> bool {
        (query.point.len(), query.direction.len(), query.output.len())
            == query_shape(query.call, self.dimension)
    }

    /// Answers a query that cannot go to the problem.
    #[cold]
    fn evaluate_otherwise(&self, query: &mut Query<'_>) -> Outcome<f64> {
        let what = describe(query.call);
        let given = (query.point.len(), query.direction.len(), query.output.len());
        match query.call {
            _ if self.ending.get().is_some() => self.insist(),
            _ if !self.fits(query) => self.end(Ending::failed(format!(
                "the algorithm asked for {what} with a point, a direction and an output of \
                 lengths {given:?}; they must be {:?}",
                query_shape(query.call, self.dimension)
            ))),
            Call::PENALTY => ROk(0.0),
            Call::PROX => {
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

    /// Does the host's own work, off the clock. An `Ending` from it ends the run.
    fn off_the_clock(&self, work: impl FnOnce(&mut Recorder) -> Result<(), Ending>) -> Outcome<()> {
        self.pause();
        if self.ending.get().is_some() {
            return self.insist();
        }
        if let Err(ending) = work(&mut self.recorder.borrow_mut()) {
            return self.end(ending);
        }
        self.running_since.set(Some(Instant::now()));
        ROk(())
    }

    /// A sample with the costs so far, and nothing else yet.
    fn costs(&self) -> Sample {
        let count = |call: Call| self.calls[call.0 as usize].get();
        let (value, gradient) = (count(Call::VALUE), count(Call::GRADIENT));
        let (both, hessian) = (count(Call::VALUE_GRADIENT), count(Call::HESSIAN));
        let (product, third) = (count(Call::HESSIAN_VECTOR), count(Call::THIRD));
        Sample {
            iteration: self.iteration.get(),
            seconds: self.elapsed.get().as_secs_f64(),
            value_calls: value + both,
            gradient_calls: gradient + both,
            hessian_calls: hessian,
            hessian_vector_calls: product,
            third_calls: third,
            prox_calls: count(Call::PROX),
            oracle_calls: self.oracle_calls.get(),
            ..Sample::default()
        }
    }
}

impl Host for Meter<'_> {
    #[inline]
    fn evaluate(&self, query: &mut Query<'_>) -> Outcome<f64> {
        let counter = self.calls.get(query.call.0 as usize);
        let is_plain =
            self.ending.get().is_none() && self.abilities.has(query.call) && self.fits(query);
        let Some(counter) = counter.filter(|_| is_plain) else {
            return self.evaluate_otherwise(query);
        };
        let oracle_calls = self.oracle_calls.get() + self.weights[query.call.0 as usize];
        if oracle_calls > self.next_test.get()
            && let Some(ending) = self.test_budget(oracle_calls)
        {
            return self.end(ending);
        }
        self.oracle_calls.set(oracle_calls);
        counter.set(counter.get() + 1);
        match self.recorder.borrow_mut().problem.oracle.evaluate(query) {
            ROk(value) => ROk(value),
            RErr(failure) => {
                self.end(Ending::failed(format!("the problem failed: {}", failure.message)))
            }
        }
    }

    fn certify(&self, theorem: &Theorem, start: &Claim<'_>) -> Outcome<()> {
        self.off_the_clock(|recorder| match self.iteration.get() {
            0 => recorder.certify(theorem, start),
            _ => {
                Err(Ending::failed("the algorithm must state its theorem before its first iterate"))
            }
        })
    }

    #[inline]
    fn advance(&self) -> bool {
        self.iteration.set(self.iteration.get() + 1);
        let looks =
            self.iteration.get() >= self.next_look.get() || self.stop.load(Ordering::Relaxed);
        if looks {
            self.pause();
        }
        looks
    }

    fn observe(&self, point: RSlice<'_, f64>, claim: &Claim<'_>) -> Outcome<()> {
        // With the clock still running, `advance` did not ask for this: it is the last iterate.
        let is_last = self.running_since.get().is_some();
        self.off_the_clock(|recorder| {
            let is_past_timeout = self.stop.load(Ordering::Relaxed);
            let look = Look { costs: self.costs(), point: &point, claim, is_last, is_past_timeout };
            self.next_look.set(recorder.look(look)?);
            Ok(())
        })
    }

    fn extension(&self, id: RStr<'_>) -> ROption<&'static LibHeader> {
        bench_host_abi::no_extension(id)
    }
}

/// The answer to any call once the run is over.
pub(crate) fn stopped<T>() -> Outcome<T> {
    RErr(Failure::new(FailureKind::STOPPED, "the host has ended the run"))
}
