//! The results of the analysis of one method.

use rayon::prelude::*;

use crate::kernel::SampledKernel;
use crate::matrix::DifferenceMatrix;
use crate::pep::Criterion;
use crate::recover::Recovered;
use crate::sdp::{Bracket, Unsolved};

/// The analysis of one method at one or more iteration budgets.
#[derive(Clone, Debug)]
pub struct Study {
    /// The method's spec.
    pub algorithm: String,
    /// The method's name, without parameters.
    pub family: String,
    /// The statement of the method's theorem.
    pub theorem: Option<String>,
    /// Whether the method uses the prox of a problem that has one. The worst case covers only
    /// smooth functions.
    pub takes_prox: bool,
    /// The differential kernel that the method follows for small step sizes, if it is known.
    pub kernel: Option<SampledKernel>,
    /// The results at smaller budgets, in increasing order.
    pub earlier: Vec<Stage>,
    /// The result at the requested budget.
    pub last: Stage,
}

/// The result for one method at one iteration budget.
#[derive(Clone, Debug)]
pub struct Stage {
    /// The budget N.
    pub iterations: u64,
    /// The difference matrix, with a row for each gradient that the method uses.
    pub h: DifferenceMatrix,
    /// The worst case.
    pub worst: Result<Bracket, Unsolved>,
    /// The bound that the method's theorem gives, or a short reason why there is none.
    pub declared: Result<f64, &'static str>,
}

impl Study {
    /// Computes the worst case at each budget. `last` belongs to the requested budget.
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

    /// Derives a kernel for each method that has none, if its matrix is the anti-transpose of the
    /// matrix of a method that has one.
    pub fn share_kernels(studies: &mut [Self]) {
        for index in 0..studies.len() {
            let study = &studies[index];
            if study.kernel.is_none() {
                let mut mirrored = studies.iter().filter(|other| study.mirrors(other));
                let kernel = mirrored.find_map(|other| other.kernel.as_ref());
                studies[index].kernel = kernel.map(SampledKernel::anti_transpose);
            }
        }
    }

    /// Returns the results at all budgets, in increasing order.
    pub fn stages(&self) -> impl Iterator<Item = &Stage> {
        self.earlier.iter().chain([&self.last])
    }

    /// Returns whether this method's matrix is the anti-transpose of the other's.
    pub fn mirrors(&self, other: &Self) -> bool {
        self.last.h.matches(&other.last.h.anti_transpose())
    }
}

impl Stage {
    /// Returns the dual value, which is an upper bound on the worst case, or `None` if the program
    /// was not solved.
    pub fn worst_case(&self) -> Option<f64> {
        self.worst.ok().map(|bracket| bracket.dual)
    }

    /// Returns whether some function exceeds the declared bound by much more than the solver's
    /// error.
    pub fn is_refuted(&self) -> bool {
        self.worst.ok().zip(self.declared.ok()).is_some_and(|(worst, declared)| {
            worst.primal * (1.0 - (10.0 * worst.error).max(1e-6)) > declared
        })
    }
}
