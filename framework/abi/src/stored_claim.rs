//! An owned copy of a claim. It is never passed between host and plugin, so it is not frozen.

use abi_stable::std_types::{RNone, RSlice, RSome};

use crate::claims::{FullBound, FullClaim};
use crate::{Energy, Term};

/// A [`FullClaim`] that owns copies of its points. Storing a new claim reuses the allocated memory.
#[derive(Clone, Debug, Default)]
pub struct StoredClaim {
    /// The claim without the terms of its energy, and with an empty slice for each point of a bound.
    outline: FullClaim<'static>,
    terms: Vec<(f64, Vec<f64>)>,
    /// The points of the bounds, in the order of [`FullClaim::bounds`].
    points: [Vec<f64>; 3],
}

impl StoredClaim {
    /// Replaces the contents with a copy of `claim`.
    pub fn store(&mut self, claim: &FullClaim<'_>) {
        let bounds = claim.bounds();
        for (stored, bound) in self.points.iter_mut().zip(bounds) {
            if let Some(FullBound { point: RSome(point), .. }) = bound {
                point.as_slice().clone_into(stored);
            }
        }
        let [gap, gradient, distance] = bounds.map(|bound| bound.map(|b| placed(b, &[])).into());
        let (model_time, broken) = (claim.model_time, claim.broken.clone());
        self.outline = FullClaim { model_time, gap, gradient, distance, broken, energy: RNone };
        let RSome(Energy { log_scale, gap, terms }) = &claim.energy else { return };

        self.outline.energy =
            RSome(Energy { log_scale: *log_scale, gap: *gap, terms: Default::default() });
        self.terms.resize_with(terms.len(), Default::default);
        for ((weight, point), term) in self.terms.iter_mut().zip(terms) {
            *weight = term.weight;
            term.point.as_slice().clone_into(point);
        }
    }

    /// Returns the most recent point of the bound with this index in [`FullClaim::bounds`]. It is empty
    /// if that bound has never had a point.
    pub fn point(&self, index: usize) -> &[f64] {
        &self.points[index]
    }

    /// Returns the claim that was stored most recently.
    pub fn claim(&self) -> FullClaim<'_> {
        let energy = self.outline.energy.as_ref().map(|energy| {
            let terms = self.terms.iter();
            let terms =
                terms.map(|(weight, point)| Term { weight: *weight, point: point[..].into() });
            Energy { log_scale: energy.log_scale, gap: energy.gap, terms: terms.collect() }
        });
        let bounds = self.outline.bounds();
        let [gap, gradient, distance] =
            [0, 1, 2].map(|index| bounds[index].map(|b| placed(b, &self.points[index])).into());
        let (model_time, broken) = (self.outline.model_time, self.outline.broken.clone());
        FullClaim { model_time, gap, gradient, distance, broken, energy }
    }
}

/// Returns the bound with `point` in place of its own point, if it has one.
fn placed<'a>(bound: FullBound<'_>, point: &'a [f64]) -> FullBound<'a> {
    let FullBound { weights, constant, noise, in_expectation, .. } = bound;
    let point = bound.point.map(|_| RSlice::from(point));
    FullBound { weights, constant, noise, point, in_expectation }
}
