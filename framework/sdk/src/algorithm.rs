//! The two ways to write an algorithm.

use std::cell::RefCell;

use bench_host_abi::StoredClaim;

use crate::{Claim, Error, Info, Kernel, Oracle, Result, Task, Theorem, Vector};

/// An algorithm that takes one step at a time. The SDK runs the loop.
pub trait Method: Sized {
    /// The name and the parameters.
    fn info() -> Info;

    /// The state before the first step. Make every buffer here.
    fn new(task: &Task) -> Result<Self>;

    /// Goes from iterate `k` to iterate `k + 1`. The first call has `k` = 0.
    fn step(&mut self, k: u64, f: &Oracle) -> Result<()>;

    /// The point to score.
    fn iterate(&self) -> &[f64];

    /// The theorem to check the run against.
    fn theorem(&self) -> Option<Theorem> {
        None
    }

    /// What the theorem says about the current iterate, which is number `k`. Off the clock.
    fn claim(&self, k: u64) -> Claim<'_> {
        let _ = k;
        Claim::new()
    }

    /// The differential kernel that the method follows for small steps, if it is known.
    fn differential_kernel(task: &Task) -> Result<Option<Kernel>> {
        let _ = task;
        Ok(None)
    }
}

/// An algorithm that owns its loop, such as an integrator or a wrapped solver.
pub trait Algorithm {
    /// The name and the parameters.
    fn info() -> Info;

    /// Hands each iterate after the start to [`Run::report`], and passes its error on. An algorithm
    /// that ends of its own accord returns the last iterate that it reported.
    fn run(task: &Task, run: &Run) -> Result<Vector>;

    /// The differential kernel that the method follows for small steps, if it is known.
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
            // The host always looks at the last iterate of the budget, so no claim needs to be kept.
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

/// A run in progress: the oracle, and the way to show iterates to the host.
pub struct Run<'a> {
    oracle: Oracle<'a>,
    /// Once a theorem is stated, this is the latest claim that the host did not look at. The
    /// algorithm may end at any iterate, and its last claim must still be checked.
    unseen_claim: RefCell<Option<StoredClaim>>,
}

impl<'a> Run<'a> {
    pub(crate) fn new(oracle: Oracle<'a>) -> Self {
        Self { oracle, unseen_claim: RefCell::new(None) }
    }

    /// The problem.
    #[inline]
    pub fn oracle(&self) -> &Oracle<'a> {
        &self.oracle
    }

    /// States the theorem and its claim at the start point. Call it before the first report.
    pub fn certify(&self, theorem: &Theorem, start: &Claim) -> Result<()> {
        self.unseen_claim.replace(Some(StoredClaim::default()));
        self.oracle.host.certify(&theorem.0, &start.0).into_result().map_err(Error)
    }

    /// Ends one iteration at `x`. Fails when the run is over.
    #[inline]
    pub fn report(&self, x: &[f64]) -> Result<()> {
        self.report_with(x, Claim::new)
    }

    /// As [`Run::report`], with what the theorem says about `x`. Where the host looks at this
    /// iterate, `claim` is called off the clock.
    #[inline]
    pub fn report_with<'c>(&self, x: &[f64], claim: impl FnOnce() -> Claim<'c>) -> Result<()> {
        if self.oracle.host.advance() {
            let claim = claim();
            self.keep(Claim::new);
            return self.observe(x, &claim);
        }
        self.keep(claim);
        Ok(())
    }

    /// Shows the iterate at which the algorithm ended by itself.
    pub(crate) fn finish(&self, x: &[f64]) -> Result<()> {
        let unseen = self.unseen_claim.take().unwrap_or_default();
        self.observe(x, &Claim(unseen.claim()))
    }

    #[inline]
    fn keep<'c>(&self, claim: impl FnOnce() -> Claim<'c>) {
        if let Some(unseen) = &mut *self.unseen_claim.borrow_mut() {
            unseen.store(&claim().0);
        }
    }

    fn observe(&self, x: &[f64], claim: &Claim) -> Result<()> {
        self.oracle.host.observe(x.into(), &claim.0).into_result().map_err(Error)
    }
}
