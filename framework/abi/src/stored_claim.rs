//! An owned copy of a claim. It is never passed between host and plugin, so it is not frozen.

use abi_stable::std_types::{RNone, RSome};

use crate::{Claim, Energy, Term};

/// A [`Claim`] that owns copies of its points. Storing a new claim reuses the allocated memory.
#[derive(Clone, Debug, Default)]
pub struct StoredClaim {
    /// The claim without the terms of its energy.
    outline: Claim<'static>,
    terms: Vec<(f64, Vec<f64>)>,
}

impl StoredClaim {
    /// Replaces the contents with a copy of `claim`.
    pub fn store(&mut self, claim: &Claim<'_>) {
        let Claim { model_time, gap, gradient, ref broken, ref energy } = *claim;
        self.outline = Claim { model_time, gap, gradient, broken: broken.clone(), energy: RNone };
        let RSome(Energy { log_scale, gap, terms }) = energy else { return };

        self.outline.energy =
            RSome(Energy { log_scale: *log_scale, gap: *gap, terms: Default::default() });
        self.terms.resize_with(terms.len(), Default::default);
        for ((weight, point), term) in self.terms.iter_mut().zip(terms) {
            *weight = term.weight;
            term.point.as_slice().clone_into(point);
        }
    }

    /// Returns the claim that was stored most recently.
    pub fn claim(&self) -> Claim<'_> {
        let Claim { model_time, gap, gradient, ref broken, ref energy } = self.outline;
        let energy = energy.as_ref().map(|energy| {
            let terms = self.terms.iter();
            let terms =
                terms.map(|(weight, point)| Term { weight: *weight, point: point[..].into() });
            Energy { log_scale: energy.log_scale, gap: energy.gap, terms: terms.collect() }
        });
        Claim { model_time, gap, gradient, broken: broken.clone(), energy }
    }
}
