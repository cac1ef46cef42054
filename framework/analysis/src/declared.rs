//! The bound that a plugin's theorem gives for its last iterate, to compare with the worst case.

use bench_host_abi::{Anchor, Bound, Claim, Class, Energy, Theorem};
use bench_host_measure::check_premises;
use serde::{Deserialize, Serialize};

use crate::{Criterion, Metric};

/// The theorem that a plugin declares, with its bounds at the last iterate.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Declared {
    pub statement: String,
    /// The L that the theorem assumes.
    pub smoothness: Option<f64>,
    /// The mu that the theorem assumes.
    pub mu: f64,
    /// Whether every function of the analysed class meets the theorem's premises.
    covers_class: bool,
    /// The initial energy and the logarithm of its scale, if they can be used to bound the gap.
    energy: Option<(Weights, f64)>,
    gap: Option<Weights>,
    gradient: Option<Weights>,
}

/// The coefficients of the bound `distance` |x0 - x*|² + `gap` (f(x0) - f*).
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Weights {
    distance: f64,
    gap: f64,
}

impl Declared {
    /// Records a theorem and its claim at the start. The analysed class is the convex functions
    /// with L = 1 and this `mu`.
    pub fn new(theorem: &Theorem, claim: &Claim<'_>, start: &[f64], mu: f64) -> Self {
        let class =
            Class { convex: true, smoothness: vec![1.0].into(), convexity: vec![mu].into() };
        let premises = &theorem.premises;

        let is_euclidean = theorem.anchor == Anchor::MINIMISER && theorem.mirror.order == 2;
        let at_start = |energy: &&Energy| energy.terms.iter().all(|term| *term.point == *start);
        let energy = claim.energy.as_ref().into_option().filter(|_| is_euclidean).filter(at_start);
        let weights = |energy: &Energy| {
            let distance = energy.terms.iter().map(|term| term.weight / 2.0).sum();
            (Weights { distance, gap: energy.gap }, energy.log_scale)
        };

        Self {
            statement: theorem.statement.to_string(),
            smoothness: premises.lipschitz(1),
            mu: premises.mu(2),
            covers_class: check_premises(theorem, &class).is_ok(),
            energy: energy.map(weights),
            gap: None,
            gradient: None,
        }
    }

    /// Replaces the stored bounds with those of a claim about a later iterate.
    pub fn update(&mut self, claim: &Claim<'_>) {
        let stated =
            |Bound { distance, gap, travel }| (travel == 0.0).then_some(Weights { distance, gap });
        let implied = |energy: &Energy| {
            let (first, log_scale) = self.energy?;
            let factor = (log_scale - energy.log_scale).exp() / energy.gap;
            let weights = || energy.terms.iter().map(|term| term.weight).chain([energy.gap]);
            if !weights().all(f64::is_finite) {
                return Some(Weights { distance: f64::NAN, gap: f64::NAN });
            }
            (energy.gap > 0.0 && weights().all(|weight| weight >= 0.0))
                .then_some(Weights { distance: factor * first.distance, gap: factor * first.gap })
        };

        self.gap = match claim.gap.into_option() {
            Some(bound) => stated(bound),
            None => claim.energy.as_ref().into_option().and_then(implied),
        };
        self.gradient = claim.gradient.into_option().and_then(stated);
    }

    /// Returns the largest value that the bound can take under the criterion, or the reason why the
    /// theorem gives no bound.
    pub fn bound(&self, Criterion { metric, mu }: Criterion) -> Result<f64, &'static str> {
        if !self.covers_class {
            return Err("premises unmet");
        }

        // The distance and the gap satisfy mu |x0 - x*|² ≤ 2 (f(x0) - f*) ≤ |x0 - x*|².
        let (weights, max_distance, max_gap) = match metric {
            Metric::Gap => (self.gap.ok_or("no bound on the gap at N")?, 1.0, 0.5),
            Metric::Grad => (self.gradient.ok_or("no bound on the gradient at N")?, 2.0 / mu, 1.0),
        };
        if !(weights.distance.is_finite() && weights.gap.is_finite()) {
            return Err("its bound is not finite");
        }

        let term = |weight: f64, maximum: f64| if weight <= 0.0 { 0.0 } else { weight * maximum };
        match term(weights.distance, max_distance) + term(weights.gap, max_gap) {
            bound if bound.is_finite() => Ok(bound),
            _ => Err("its bound needs |x0 - x*|, which is unbounded here"),
        }
    }
}
