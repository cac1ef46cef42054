//! The claims of the extension [`services/1`](crate::services). They can state everything that a
//! [`Claim`] can, and more kinds of bound.

use abi_stable::StableAbi;
use abi_stable::std_types::{RNone, ROption, RSlice, RString};

use crate::{Bound, Claim, Energy};

/// The inequalities that a theorem asserts at one iteration.
#[repr(C)]
#[derive(StableAbi, Clone, Debug, Default)]
pub struct FullClaim<'a> {
    /// The time in the continuous model that corresponds to the iterate.
    pub model_time: ROption<f64>,
    /// A quantity that never increases from one claim to the next. Its gap is that of the iterate.
    pub energy: ROption<Energy<'a>>,
    /// An upper bound on F(x) - F*. If it is absent, the host derives one from the energy.
    pub gap: ROption<FullBound<'a>>,
    /// An upper bound on the squared norm of the gradient.
    pub gradient: ROption<FullBound<'a>>,
    /// An upper bound on |x - x*|².
    pub distance: ROption<FullBound<'a>>,
    /// A description of a step of the proof that the algorithm checked and found to be false.
    pub broken: ROption<RString>,
}

/// The bound `weights` + `constant` + `noise` · σ², where σ² is the variance of the gradients of the
/// rows at x*.
#[repr(C)]
#[derive(StableAbi, Clone, Copy, Debug, Default)]
pub struct FullBound<'a> {
    /// The terms that depend on the start.
    pub weights: Bound,
    /// A term that the algorithm computes itself.
    pub constant: f64,
    /// The weight of σ².
    pub noise: f64,
    /// The point x that the bound is about, if it is not the iterate.
    pub point: ROption<RSlice<'a, f64>>,
    /// Whether the bound is on the mean over the algorithm's random choices.
    pub in_expectation: bool,
}

impl<'a> FullClaim<'a> {
    /// Returns the bounds on the gap, the gradient and the distance, in this order.
    #[inline]
    pub fn bounds(&self) -> [Option<FullBound<'a>>; 3] {
        [self.gap.into_option(), self.gradient.into_option(), self.distance.into_option()]
    }

    /// Returns references to the same bounds as [`Self::bounds`].
    #[inline]
    pub fn bound_refs(&self) -> [Option<&FullBound<'a>>; 3] {
        [self.gap.as_ref().into(), self.gradient.as_ref().into(), self.distance.as_ref().into()]
    }

    /// Returns the same claim as a [`Claim`], if that type can state it.
    pub fn to_basic(&self) -> Option<Claim<'a>> {
        let is_basic = |bound: &FullBound| {
            let FullBound { constant, noise, point, in_expectation, .. } = *bound;
            constant == 0.0 && noise == 0.0 && point.is_none() && !in_expectation
        };
        (self.distance.is_none() && self.bounds().iter().flatten().all(is_basic)).then(|| Claim {
            model_time: self.model_time,
            energy: self.energy.clone(),
            gap: self.gap.map(|bound| bound.weights),
            gradient: self.gradient.map(|bound| bound.weights),
            broken: self.broken.clone(),
        })
    }
}

impl<'a> From<Claim<'a>> for FullClaim<'a> {
    fn from(Claim { model_time, energy, gap, gradient, broken }: Claim<'a>) -> Self {
        let (gap, gradient) = (gap.map(FullBound::from), gradient.map(FullBound::from));
        Self { model_time, energy, gap, gradient, distance: RNone, broken }
    }
}

impl From<Bound> for FullBound<'_> {
    fn from(weights: Bound) -> Self {
        Self { weights, ..Self::default() }
    }
}
