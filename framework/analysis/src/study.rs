//! All that was found out about one method.

use rayon::prelude::*;

use crate::kernel::SampledKernel;
use crate::matrix::DifferenceMatrix;
use crate::pep::Criterion;
use crate::recover::Recovered;
use crate::sdp::{Bracket, Unsolved};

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
    /// The differential kernel that it follows for small steps, if that is known.
    pub kernel: Option<SampledKernel>,
    /// The smaller budgets that were tried, rising.
    pub earlier: Vec<Stage>,
    /// The budget that was asked for.
    pub last: Stage,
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
    /// Solves for the worst case at each budget. `last` is at the budget that was asked for.
    pub fn new(
        algorithm: String,
        family: String,
        criterion: Criterion,
        earlier: Vec<Recovered>,
        mut last: Recovered,
    ) -> Self {
        let stage = |Recovered { iterations, h, declared, .. }| Stage {
            iterations,
            worst: criterion.worst_case(&h),
            declared: declared.map_or(Err("no theorem"), |declared| declared.bound(criterion)),
            h,
        };
        let theorem = last.declared.as_ref().map(|declared| declared.statement.clone());
        let (takes_prox, kernel) = (last.takes_prox, last.kernel.take());
        let (last, earlier) =
            rayon::join(|| stage(last), || earlier.into_par_iter().map(stage).collect());
        Self { algorithm, family, theorem, takes_prox, kernel, earlier, last }
    }

    /// Gives a kernel to each method that has none and is the anti-transpose of one that has.
    pub fn share_kernels(studies: &mut [Self]) {
        for place in 0..studies.len() {
            let study = &studies[place];
            if study.kernel.is_none() {
                let mut mirrored = studies.iter().filter(|other| study.mirrors(other));
                let kernel = mirrored.find_map(|other| other.kernel.as_ref());
                studies[place].kernel = kernel.map(SampledKernel::anti_transpose);
            }
        }
    }

    /// Every budget, rising.
    pub fn stages(&self) -> impl Iterator<Item = &Stage> {
        self.earlier.iter().chain([&self.last])
    }

    /// Whether this method's matrix is the anti-transpose of the other's.
    pub fn mirrors(&self, other: &Self) -> bool {
        self.last.h.matches(&other.last.h.anti_transpose())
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
