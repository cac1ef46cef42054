//! Finds the exact worst case of a plugin as it was compiled.

use std::sync::Arc;

use bench_host_analysis::{Criterion, Recovered, Study};
use bench_host_loader::Catalog;
use bench_host_suite::{Kind, Limits, Spec};
use bench_host_text::{Error, Result};
use rayon::prelude::*;

use crate::event::Observer;
use crate::plan;
use crate::variant::Variant;
use crate::worker::{Echo, Worker};

/// A curve has every budget up to this one, and then every fifth.
const DENSE_BUDGETS: u64 = 20;

/// What to find out.
#[derive(Clone, Copy, Debug)]
pub struct Question {
    /// The class of functions and the measure.
    pub criterion: Criterion,
    /// The budget.
    pub iterations: u64,
    /// Whether to try smaller budgets too, for a curve.
    pub wants_curve: bool,
}

/// Studies each point of each spec's grid. It fails, before solving anything, if one of them is
/// not a fixed-step first-order method.
pub fn analyze(
    specs: &[Spec],
    question: Question,
    catalog: &Catalog,
    observer: &Observer,
) -> Result<Vec<Study>> {
    let quiet: Observer = Arc::new(|_| {});
    let variants = plan::variants(Kind::Algorithm, specs, catalog, &quiet)?;
    let mut worker = Worker::new(Echo::new(observer), Limits::default());
    let probed = variants.iter().map(|variant| question.probe(variant, &mut worker));
    let probed: Vec<_> = probed.collect::<Result<_>>()?;
    let study = |(variant, (last, earlier)): (&Variant, _)| {
        let (label, family) = (variant.label.clone(), variant.plugin.info.name.clone());
        Study::new(label, family, question.criterion, earlier, last)
    };
    let mut studies: Vec<_> = variants.par_iter().zip(probed).map(study).collect();
    Study::share_kernels(&mut studies);
    Ok(studies)
}

impl Question {
    /// A method may depend on its budget, so each budget is probed anew. A smaller one that it does
    /// not take is left out.
    fn probe(self, variant: &Variant, worker: &mut Worker) -> Result<(Recovered, Vec<Recovered>)> {
        let mut at = |budget| worker.recover(variant.invocation(0, 1), budget, self.criterion.mu);
        let last = at(self.iterations).map_err(|reason| {
            Error::new(format!("`{}` cannot be analysed: {reason}", variant.label))
        })?;
        let budgets = (1..self.iterations)
            .filter(|budget| self.wants_curve && (*budget <= DENSE_BUDGETS || budget % 5 == 0));
        Ok((last, budgets.filter_map(|budget| at(budget).ok()).collect()))
    }
}
