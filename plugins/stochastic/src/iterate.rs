//! The step that SGD, SAGA and SVRG share.

use bench_host_sdk::prelude::*;

use crate::batch::Batch;
use crate::dense::Dense;
use crate::lazy::Lazy;

/// An iterate x, whose step with a batch of rows is:
///
/// ```text
/// x = prox(x - s (ridge x + drift + the mean of v_i over the batch))
/// drift = drift + memory (the sum of v_i over the batch)
/// ```
///
/// Each method defines the vector v_i, which is zero outside the support of row i. The drift is zero
/// at first.
pub(crate) enum Iterate<'a> {
    Dense(Dense<'a>),
    Lazy(Lazy<'a>),
}

impl<'a> Iterate<'a> {
    /// Starts at x0 with the step size `s`, which is the largest that the method will use.
    pub fn new(task: &Task<'a>, s: f64, memory: f64) -> Result<Self> {
        let rows = task.rows()?;
        Ok(match Lazy::new(rows, task, s, memory) {
            Some(lazy) => Self::Lazy(lazy),
            None => Self::Dense(Dense::new(rows, task, s, memory)),
        })
    }

    /// Takes one step. `direction` gets a row i and x on its support, and writes v_i on that support.
    #[inline]
    pub fn step(
        &mut self,
        f: &Oracle,
        batch: Batch,
        direction: impl FnMut(usize, &[f64], &mut [f64]) -> Result<()>,
    ) -> Result<()> {
        match self {
            Self::Dense(dense) => dense.step(f, batch.rows(), direction),
            Self::Lazy(lazy) => lazy.step(batch, direction),
        }
    }

    /// Returns x. This visits every coordinate, so call it only a few times in an iteration.
    pub fn point(&mut self) -> &[f64] {
        match self {
            Self::Dense(dense) => &dense.x,
            Self::Lazy(lazy) => lazy.point(),
        }
    }

    pub fn set_step(&mut self, s: f64) {
        match self {
            Self::Dense(dense) => dense.s = s,
            Self::Lazy(lazy) => lazy.set_step(s),
        }
    }

    /// Replaces the drift, which must be zero in the coordinates that are in no row's support.
    pub fn set_drift(&mut self, drift: &[f64]) {
        match self {
            Self::Dense(dense) => dense.drift.assign(drift),
            Self::Lazy(lazy) => lazy.set_drift(drift),
        }
    }
}
