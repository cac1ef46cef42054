//! An owned copy of a claim. It is never passed between host and plugin, so it is not frozen.

use abi_stable::std_types::{RNone, ROption, RSlice, RSome};

use crate::claims::{FullBound, FullClaim};
use crate::{Energy, Term};

/// A [`FullClaim`] that owns copies of its points. Storing a new claim reuses the allocated memory.
#[derive(Clone, Debug, Default)]
pub struct StoredClaim {
    model_time: Option<f64>,
    energy: StoredEnergy,
    /// The bounds, in the order of [`FullClaim::bounds`].
    bounds: [StoredBound; 3],
    broken: Option<String>,
}

#[derive(Clone, Debug, Default)]
struct StoredEnergy {
    /// The energy's `log_scale` and `gap`, if the claim has an energy.
    weights: Option<(f64, f64)>,
    terms: Vec<(f64, Vec<f64>)>,
}

#[derive(Clone, Debug, Default)]
struct StoredBound {
    /// The bound, with an empty slice in place of its point.
    outline: Option<FullBound<'static>>,
    point: Vec<f64>,
}

impl StoredClaim {
    /// Replaces the contents with a copy of `claim`.
    pub fn store(&mut self, claim: &FullClaim<'_>) {
        self.model_time = claim.model_time.into_option();
        self.energy.store(&claim.energy);
        let [gap, gradient, distance] = &mut self.bounds;
        gap.store(&claim.gap);
        gradient.store(&claim.gradient);
        distance.store(&claim.distance);
        self.broken = claim.broken.as_ref().into_option().map(ToString::to_string);
    }

    /// Replaces the contents with a claim that asserts nothing.
    #[inline]
    pub fn clear(&mut self) {
        (self.model_time, self.energy.weights, self.broken) = (None, None, None);
        for bound in &mut self.bounds {
            bound.outline = None;
        }
    }

    /// Returns the most recent point of the bound with this index in [`FullClaim::bounds`]. It is empty
    /// if that bound has never had a point.
    pub fn point(&self, index: usize) -> &[f64] {
        &self.bounds[index].point
    }

    /// Returns the point of the bound with this index, if the stored claim has one.
    #[inline]
    pub fn claimed_point(&self, index: usize) -> Option<&[f64]> {
        let StoredBound { outline, point } = &self.bounds[index];
        outline.as_ref()?.point.is_some().then_some(point)
    }

    /// Returns the claim that was stored most recently.
    pub fn claim(&self) -> FullClaim<'_> {
        let [gap, gradient, distance] = &self.bounds;
        FullClaim {
            model_time: self.model_time.into(),
            energy: self.energy.get(),
            gap: gap.get(),
            gradient: gradient.get(),
            distance: distance.get(),
            broken: self.broken.as_deref().map(Into::into).into(),
        }
    }
}

impl StoredEnergy {
    fn store(&mut self, energy: &ROption<Energy<'_>>) {
        let RSome(Energy { log_scale, gap, terms }) = energy else {
            self.weights = None;
            return;
        };
        self.weights = Some((*log_scale, *gap));
        self.terms.resize_with(terms.len(), Default::default);
        for ((weight, point), term) in self.terms.iter_mut().zip(terms) {
            *weight = term.weight;
            term.point.as_slice().clone_into(point);
        }
    }

    fn get(&self) -> ROption<Energy<'_>> {
        let Some((log_scale, gap)) = self.weights else { return RNone };
        let terms = self.terms.iter();
        let terms = terms.map(|(weight, point)| Term { weight: *weight, point: point[..].into() });
        RSome(Energy { log_scale, gap, terms: terms.collect() })
    }
}

impl StoredBound {
    #[inline]
    fn store(&mut self, bound: &ROption<FullBound<'_>>) {
        let RSome(bound) = bound else {
            self.outline = None;
            return;
        };
        if let RSome(point) = bound.point {
            point.as_slice().clone_into(&mut self.point);
        }
        self.outline = Some(placed(bound, &[]));
    }

    fn get(&self) -> ROption<FullBound<'_>> {
        self.outline.as_ref().map(|bound| placed(bound, &self.point)).into()
    }
}

/// Returns the bound with `point` in place of its own point, if it has one.
#[inline]
fn placed<'a>(bound: &FullBound<'_>, point: &'a [f64]) -> FullBound<'a> {
    let FullBound { weights, constant, noise, in_expectation, .. } = *bound;
    let point = bound.point.map(|_| RSlice::from(point));
    FullBound { weights, constant, noise, point, in_expectation }
}
