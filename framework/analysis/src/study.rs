//! All that was found out about one method.

use crate::{Bracket, DifferenceMatrix, Kernel, Unsolved};

/// One method, at one or more budgets.
#[derive(Clone, Debug)]
pub struct Study {
    /// Its spec.
    pub algorithm: String,
    /// Its name.
    pub family: String,
    /// The guarantee that it states.
    pub theorem: Option<String>,
    /// Whether it takes a prox where there is one. The worst case is over smooth functions alone.
    pub takes_prox: bool,
    /// The flow that it follows for small steps, where that is known.
    pub model: Option<Model>,
    /// The smaller budgets that were tried, rising.
    pub earlier: Vec<Stage>,
    /// The budget that was asked for.
    pub last: Stage,
}

/// A kernel, and the step by which it is laid over a matrix: h_ij / s tends to H(i √s, j √s).
#[derive(Clone, Copy, Debug)]
pub struct Model {
    /// s.
    pub step: f64,
    /// H(t, τ).
    pub kernel: Kernel,
}

/// A method at one budget.
#[derive(Clone, Debug)]
pub struct Stage {
    /// The budget N.
    pub iterations: u64,
    /// Its matrix, with a row for each gradient that it uses.
    pub h: DifferenceMatrix,
    /// The worst case.
    pub worst: Result<Bracket, Unsolved>,
    /// The bound that its theorem gives, or in a few words why there is none.
    pub declared: Result<f64, &'static str>,
}

impl Study {
    /// Every budget, rising.
    pub fn stages(&self) -> impl Iterator<Item = &Stage> {
        self.earlier.iter().chain([&self.last])
    }

    /// Whether this method's matrix is the anti-transpose of the other's.
    pub fn mirrors(&self, other: &Self) -> bool {
        self.last.h.matches(&other.last.h.anti_transpose())
    }
}

impl Model {
    /// The kernel in the middle of each entry's square of time, as a matrix like the method's own.
    pub fn sampled(self, size: usize) -> DifferenceMatrix {
        let time = |index: usize| (index as f64 + 0.5) * self.step.sqrt();
        DifferenceMatrix::from_fn(size, |i, j| self.step * self.kernel.at(time(i), time(j)))
    }
}

impl Stage {
    /// The worst case, from the side of the proof.
    pub fn worst_case(&self) -> Option<f64> {
        self.worst.ok().map(|bracket| bracket.dual)
    }

    /// Whether some function breaks the declared bound by far more than the solver's error.
    pub fn is_refuted(&self) -> bool {
        self.worst.ok().zip(self.declared.ok()).is_some_and(|(worst, declared)| {
            worst.primal * (1.0 - (10.0 * worst.error).max(1e-6)) > declared
        })
    }
}
