//! Finds the exact worst case of an algorithm from its compiled code.

use std::sync::Arc;

use bench_host_analysis::{Criterion, ProbedClass, Recovered, Setting, Study};
use bench_host_loader::Catalog;
use bench_host_suite::{Kind, Limits, Spec};
use bench_host_text::{Error, Result};
use rayon::prelude::*;

use crate::event::Observer;
use crate::variant::{Variant, variants};
use crate::worker::{Echo, Worker};

/// A worst-case curve has a point for every number of iterations up to this one, and for every
/// fifth number after it.
const DENSE_BUDGETS: u64 = 20;

/// The settings of a worst-case analysis.
#[derive(Clone, Copy, Debug)]
pub struct AnalysisRequest {
    /// The metric, the initial condition and the class of functions.
    pub setting: Setting,
    /// The number of iterations.
    pub iterations: u64,
    /// Whether to also analyse smaller numbers of iterations, in order to draw a curve.
    pub wants_curve: bool,
    /// Whether to look for a function that attains the worst case.
    pub wants_witness: bool,
}

/// An [`AnalysisRequest`] for smooth functions and the metric's usual start, without a witness.
#[derive(Clone, Copy, Debug)]
pub struct Question {
    /// The class of functions and the performance metric.
    pub criterion: Criterion,
    /// The number of iterations.
    pub iterations: u64,
    /// Whether to also analyse smaller numbers of iterations, in order to draw a curve.
    pub wants_curve: bool,
}

impl From<Question> for AnalysisRequest {
    fn from(Question { criterion, iterations, wants_curve }: Question) -> Self {
        Self { setting: criterion.into(), iterations, wants_curve, wants_witness: false }
    }
}

/// Finds the worst case for each point of each spec's grid.
///
/// Returns an error, before solving anything, if one of the algorithms is not a fixed-step
/// first-order method.
pub fn analyze(
    specs: &[Spec],
    request: impl Into<AnalysisRequest>,
    catalog: &Catalog,
    observer: &Observer,
) -> Result<Vec<Study>> {
    let request = request.into();
    let quiet: Observer = Arc::new(|_| {});
    let variants = variants(Kind::Algorithm, specs, catalog, &quiet)?;
    for variant in &variants {
        variant.download_data(observer)?;
    }
    let mut worker = Worker::new(Echo::new(observer), Limits::default());
    let probed = variants.iter().map(|variant| request.probe(variant, &mut worker));
    let probed: Vec<_> = probed.collect::<Result<_>>()?;

    let study = |(variant, (last, earlier)): (&Variant, _)| {
        let (label, family) = (variant.label.clone(), variant.plugin.info.name.clone());
        if request.wants_witness {
            Study::with_witness(label, family, request.setting, earlier, last)
        } else {
            Study::new(label, family, request.setting, earlier, last)
        }
    };
    let mut studies: Vec<_> = variants.par_iter().zip(probed).map(study).collect();
    Study::share_kernels(&mut studies);
    Ok(studies)
}

impl AnalysisRequest {
    /// Recovers the method's matrix for the full budget, and for the smaller budgets of the curve.
    ///
    /// A method may depend on its budget, so each budget is probed separately. A smaller budget for
    /// which probing fails is left out.
    fn probe(self, variant: &Variant, worker: &mut Worker) -> Result<(Recovered, Vec<Recovered>)> {
        let class = ProbedClass { mu: self.setting.mu, is_composite: self.setting.is_composite };
        let mut recover = |budget| worker.recover(variant.invocation(0, 1), budget, class);
        let last = recover(self.iterations).map_err(|reason| {
            Error::new(format!("`{}` cannot be analysed: {reason}", variant.label))
        })?;
        let budgets = (1..self.iterations)
            .filter(|budget| self.wants_curve && (*budget <= DENSE_BUDGETS || budget % 5 == 0));
        Ok((last, budgets.filter_map(|budget| recover(budget).ok()).collect()))
    }
}
