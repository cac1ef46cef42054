//! Finds the exact worst case of a plugin as it was compiled.

mod declared;
mod recover;
mod spy;

use std::sync::Arc;

use bench_host_analysis::{Criterion, Kernel, Model, Stage, Study};
use rayon::prelude::*;

pub(crate) use recover::{Recovered, recover};

use crate::error::{Error, Result};
use crate::variant::Variant;
use crate::worker::{Echo, Worker};
use crate::{Catalog, Kind, Limits, Observer, Spec, plan};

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
    let study = |(variant, (last, earlier))| question.study(variant, last, earlier);
    let mut studies: Vec<_> = variants.par_iter().zip(probed).map(study).collect();
    reflect_models(&mut studies);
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

    fn study(self, variant: &Variant, last: Recovered, earlier: Vec<Recovered>) -> Study {
        let stage = |Recovered { iterations, h, declared, .. }| Stage {
            iterations,
            worst: self.criterion.worst_case(&h),
            declared: declared.map_or(Err("no theorem"), |declared| declared.bound(self.criterion)),
            h,
        };
        let (plugin, declared, takes_prox) =
            (variant.plugin, last.declared.clone(), last.takes_prox);
        let model = declared.as_ref().filter(|_| plugin.is_stock()).and_then(|d| {
            let step = d.smoothness?.recip();
            let horizon = self.iterations as f64 * step.sqrt();
            Some(Model { step, kernel: Kernel::of_method(&plugin.info.name, d.mu, horizon)? })
        });
        let (last, earlier) =
            rayon::join(|| stage(last), || earlier.into_par_iter().map(stage).collect());
        Study {
            algorithm: variant.label.clone(),
            family: plugin.info.name.clone(),
            theorem: declared.map(|declared| declared.statement),
            takes_prox,
            model,
            earlier,
            last,
        }
    }
}

/// The anti-transpose of a method with a known kernel has the anti-transposed kernel.
fn reflect_models(studies: &mut [Study]) {
    for place in 0..studies.len() {
        let study = &studies[place];
        let mirrored = studies.iter().filter(|other| study.mirrors(other)).find_map(|o| o.model);
        let reflected = mirrored.map(|Model { step, kernel }| Model {
            step,
            kernel: kernel.anti_transpose(study.last.h.size() as f64 * step.sqrt()),
        });
        studies[place].model = study.model.or(reflected);
    }
}
