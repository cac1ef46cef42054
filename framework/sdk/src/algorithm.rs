//! The two traits for writing an algorithm: [`Method`] and [`Algorithm`].

use std::cell::RefCell;
use std::time::Duration;

use bench_host_abi::StoredClaim;
use bench_host_abi::data::{ClockRef, Sampling, TimedIterate};

use crate::oracle::host_is_too_old;
use crate::{Claim, Error, Info, Kernel, Oracle, Result, Task, Theorem, Vector};

/// An algorithm that is written as a single step. The SDK runs the loop and reports the iterates.
///
/// To write the loop yourself, implement [`Algorithm`] instead.
pub trait Method: Sized {
    /// Returns the algorithm's name, description and parameters.
    fn info() -> Info;

    /// Creates the state before the first step. Allocate all buffers here, so that [`Method::step`]
    /// does not need to allocate. This set-up counts towards the algorithm's time.
    fn new(task: &Task) -> Result<Self>;

    /// Computes iterate `k + 1` from iterate `k`. In the first call, `k` is 0.
    fn step(&mut self, k: u64, f: &Oracle) -> Result<()>;

    /// Returns the current iterate, which is the point where the host measures the gap.
    fn iterate(&self) -> &[f64];

    /// Returns the theorem that the host should check during the run. By default there is none.
    fn theorem(&self) -> Option<Theorem> {
        None
    }

    /// Returns the inequalities that the theorem asserts for the current iterate, which is iterate
    /// number `k`. The claims after the start point do not count towards the algorithm's time.
    fn claim(&self, k: u64) -> Claim<'_> {
        let _ = k;
        Claim::new()
    }

    /// Returns the differential kernel that describes the method in the limit of small step sizes,
    /// if it is known. `bench-host analyze` plots it.
    fn differential_kernel(task: &Task) -> Result<Option<Kernel>> {
        let _ = task;
        Ok(None)
    }
}

/// An algorithm that runs its own loop, such as an ODE integrator or a wrapper for another solver.
pub trait Algorithm {
    /// Returns the algorithm's name, description and parameters.
    fn info() -> Info;

    /// Runs the algorithm.
    ///
    /// Call [`Run::report`] with each iterate after the start point, and propagate its error with
    /// `?`, because the host uses that error to stop the run. If the algorithm terminates by
    /// itself, return the last iterate that it reported.
    fn run(task: &Task, run: &Run) -> Result<Vector>;

    /// Returns the differential kernel that describes the method in the limit of small step sizes,
    /// if it is known. `bench-host analyze` plots it.
    fn differential_kernel(task: &Task) -> Result<Option<Kernel>> {
        let _ = task;
        Ok(None)
    }
}

impl<M: Method> Algorithm for M {
    fn info() -> Info {
        <M as Method>::info()
    }

    fn run(task: &Task, run: &Run) -> Result<Vector> {
        let mut method = M::new(task)?;
        if let Some(theorem) = method.theorem() {
            run.certify(&theorem, &method.claim(0))?;
        }
        for k in 0..task.iterations() {
            method.step(k, run.oracle())?;
            // The host always observes the last iterate of the budget, so there is no need to store
            // the claims that it does not observe.
            if run.oracle.host.advance() {
                run.observe(method.iterate(), &method.claim(k + 1))?;
            }
        }
        Ok(method.iterate().to_vec())
    }

    fn differential_kernel(task: &Task) -> Result<Option<Kernel>> {
        <M as Method>::differential_kernel(task)
    }
}

/// A run in progress. An [`Algorithm`] uses it to call the oracle and to report iterates.
pub struct Run<'a> {
    oracle: Oracle<'a>,
    /// Only an algorithm that is given the data has this.
    clock: Option<ClockRef<'a>>,
    /// The latest claim that the host did not observe, or `None` until a theorem is stated. It is
    /// stored because the algorithm may terminate at any iterate, and its last claim must still be
    /// checked.
    unobserved_claim: RefCell<Option<StoredClaim>>,
}

impl<'a> Run<'a> {
    pub(crate) fn new(oracle: Oracle<'a>, clock: Option<ClockRef<'a>>) -> Self {
        Self { oracle, clock, unobserved_claim: RefCell::new(None) }
    }

    /// Returns the oracle, which evaluates the problem.
    #[inline]
    pub fn oracle(&self) -> &Oracle<'a> {
        &self.oracle
    }

    /// States the theorem to check, and its claim at the start point. Call this at most once,
    /// before reporting the first iterate.
    pub fn certify(&self, theorem: &Theorem, start: &Claim) -> Result<()> {
        self.unobserved_claim.replace(Some(StoredClaim::default()));
        let outcome = match &self.oracle.services {
            Some(services) => {
                services.certify(&theorem.basic, &theorem.rows.clone().into(), &start.0)
            }
            None => {
                let start = start.0.to_basic().ok_or_else(host_is_too_old)?;
                self.oracle.host.certify(&theorem.basic, &start)
            }
        };
        outcome.into_result().map_err(Error)
    }

    /// Reports that one iteration has finished, with `x` as the new iterate.
    ///
    /// Returns an error when the host ends the run. Propagate that error with `?`.
    #[inline]
    pub fn report(&self, x: &[f64]) -> Result<()> {
        self.report_with(x, Claim::new)
    }

    /// Reports an iterate like [`Run::report`], together with the theorem's claim about it.
    ///
    /// If the host observes this iterate, the call to `claim` does not count towards the
    /// algorithm's time.
    #[inline]
    pub fn report_with<'c>(&self, x: &[f64], claim: impl FnOnce() -> Claim<'c>) -> Result<()> {
        if self.oracle.host.advance() {
            let claim = claim();
            if let Some(unobserved) = &mut *self.unobserved_claim.borrow_mut() {
                unobserved.clear();
            }
            return self.observe(x, &claim);
        }
        self.store_claim(claim);
        Ok(())
    }

    /// Sets the algorithm's time to zero. An algorithm that declares [`Info::needs_data`] may call
    /// this after converting the data and warming up, and before its first iterate.
    pub fn reset_clock(&self) -> Result<()> {
        self.clock()?.reset().into_result().map_err(Error)
    }

    /// Reports an iterate with the `time` that it took to get there from the start point, and
    /// returns the iteration to report next. An algorithm that declares [`Info::needs_data`] uses
    /// this in place of [`Run::report`] if it wraps a solver that can only be restarted.
    ///
    /// Returns an error when the host ends the run. Propagate that error with `?`.
    pub fn report_timed(
        &self,
        x: &[f64],
        iteration: u64,
        time: Duration,
        sampling: Sampling,
    ) -> Result<u64> {
        let iterate =
            TimedIterate { sampling, iteration, seconds: time.as_secs_f64(), point: x.into() };
        self.clock()?.report(&iterate).into_result().map_err(Error)
    }

    fn clock(&self) -> Result<&ClockRef<'a>> {
        self.clock.as_ref().ok_or_else(|| {
            Error::failed("only an algorithm that is given the data may set its own time")
        })
    }

    /// Passes the final iterate to the host after the algorithm has terminated by itself.
    pub(crate) fn finish(&self, x: &[f64]) -> Result<()> {
        let unobserved = self.unobserved_claim.take().unwrap_or_default();
        self.observe(x, &Claim(unobserved.claim()))
    }

    /// Stores the claim for [`Run::finish`]. Does nothing if no theorem has been stated.
    #[inline]
    fn store_claim<'c>(&self, claim: impl FnOnce() -> Claim<'c>) {
        if let Some(unobserved) = &mut *self.unobserved_claim.borrow_mut() {
            unobserved.store(&claim().0);
        }
    }

    fn observe(&self, x: &[f64], claim: &Claim) -> Result<()> {
        let outcome = match &self.oracle.services {
            Some(services) => services.observe(x.into(), &claim.0),
            None => {
                let claim = claim.0.to_basic().ok_or_else(host_is_too_old)?;
                self.oracle.host.observe(x.into(), &claim)
            }
        };
        outcome.into_result().map_err(Error)
    }
}
