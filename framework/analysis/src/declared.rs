//! The bounds that a plugin's theorem gives for its last iterate, to compare with worst cases.

use bench_host_abi::claims::{FullBound, FullClaim};
use bench_host_abi::{Anchor, Class, Energy, Theorem};
use bench_host_measure::check_premises;
use bench_vector::{distance, norm};
use serde::{Deserialize, Serialize};

use crate::{Metric, Setting, Start};

/// The metrics, in the order of [`FullClaim::bounds`].
pub(crate) const METRICS: [Metric; 3] = [Metric::Gap, Metric::Grad, Metric::Distance];
/// The maximum relative difference between two numbers that is attributed to rounding.
const ROUNDING: f64 = 1e-12;

/// The theorem that a plugin declares, with its bounds at the last iterate.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Declared {
    pub statement: String,
    /// Whether every function of the analysed class meets the theorem's premises.
    covers_class: bool,
    /// Whether the theorem is about exact iterates, of which the probed ones are approximations.
    is_approximate: bool,
    /// The initial energy and the logarithm of its scale, if they can be used in a bound.
    energy: Option<(Weights, f64)>,
    /// The bound on each of the [`METRICS`].
    bounds: [Result<Stated, NoBound>; 3],
}

/// A bound that is the same for every function.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Stated {
    pub weights: Weights,
    /// The point that it is about, if that is not the iterate.
    pub point: Option<Vec<f64>>,
}

/// The coefficients of the bound `distance` |x0 - x*|² + `gap` (f(x0) - f*) + `constant`.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Weights {
    pub distance: f64,
    pub gap: f64,
    pub constant: f64,
}

/// Why there is no bound to compare with a worst case.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
enum NoBound {
    Absent,
    NotFinite,
    Stochastic,
    DependsOnRun,
}

impl Declared {
    /// Records a theorem and its claim at the start. The analysed class is the convex functions
    /// with L = 1 and this `mu`.
    pub fn new(
        theorem: &Theorem,
        is_about_rows: bool,
        claim: &FullClaim<'_>,
        start: &[f64],
        mu: f64,
    ) -> Self {
        let class =
            Class { convex: true, smoothness: vec![1.0].into(), convexity: vec![mu].into() };

        let is_euclidean = theorem.anchor == Anchor::MINIMISER && theorem.mirror.order == 2;
        let at_start = |energy: &&Energy| energy.terms.iter().all(|term| *term.point == *start);
        let energy = claim.energy.as_ref().into_option().filter(|_| is_euclidean).filter(at_start);
        let weights = |energy: &Energy| {
            let distance = energy.terms.iter().map(|term| term.weight / 2.0).sum();
            (Weights { distance, gap: energy.gap, constant: 0.0 }, energy.log_scale)
        };

        Self {
            statement: theorem.statement.to_string(),
            covers_class: !is_about_rows && check_premises(theorem, &class).is_ok(),
            is_approximate: theorem.accuracy > 0.0,
            energy: energy.map(weights),
            bounds: METRICS.map(|_| Err(NoBound::Absent)),
        }
    }

    /// Stores the bounds of the claim about the last iterate. Where the claim states none, its energy
    /// may imply one.
    pub fn update(&mut self, claim: &FullClaim<'_>, iterate: &[f64]) {
        let energy = claim.energy.as_ref().into_option();
        for (index, (metric, bound)) in METRICS.into_iter().zip(claim.bounds()).enumerate() {
            let stated = match (bound, energy) {
                (Some(bound), _) => Stated::new(bound),
                (None, Some(energy)) => self.implied(energy, metric, iterate),
                (None, None) => Err(NoBound::Absent),
            };
            self.bounds[index] = stated.and_then(|stated| {
                let is_finite = stated.weights.all().iter().all(|weight| weight.is_finite());
                if is_finite { Ok(stated) } else { Err(NoBound::NotFinite) }
            });
        }
    }

    /// Returns the bound that follows if no term of the energy is negative: each term is then at most
    /// the initial energy.
    fn implied(&self, energy: &Energy, metric: Metric, iterate: &[f64]) -> Result<Stated, NoBound> {
        let (first, log_scale) = self.energy.ok_or(NoBound::Absent)?;
        let at_iterate = energy.terms.iter().filter(|term| is_same_point(&term.point, iterate));
        let weight = match metric {
            Metric::Gap => energy.gap,
            Metric::Distance => at_iterate.map(|term| term.weight / 2.0).sum(),
            Metric::Grad => return Err(NoBound::Absent),
        };

        let weights = || energy.terms.iter().map(|term| term.weight).chain([energy.gap]);
        if !weights().all(f64::is_finite) {
            return Err(NoBound::NotFinite);
        }
        if weight <= 0.0 || weights().any(|weight| weight < 0.0) {
            return Err(NoBound::Absent);
        }
        let factor = (log_scale - energy.log_scale).exp() / weight;
        let weights =
            Weights { distance: factor * first.distance, gap: factor * first.gap, ..first };
        Ok(Stated { weights, point: None })
    }

    /// Keeps only what the plugin also declared in another run, with other gradients and values. A
    /// bound that it computes from those says nothing about the worst case.
    ///
    /// `corresponds` tells whether a point of this run is the same combination of the gradients as a
    /// point of the other run.
    pub fn keep_repeated(
        &mut self,
        other: Option<&Self>,
        corresponds: impl Fn(&[f64], &[f64]) -> bool,
    ) {
        self.covers_class &= other.is_some_and(|other| other.covers_class);
        for (ours, theirs) in
            self.bounds.iter_mut().zip(other.iter().flat_map(|other| &other.bounds))
        {
            let Ok(stated) = ours else { continue };
            let is_repeated = theirs.as_ref().is_ok_and(|theirs| {
                let points_agree = match (&stated.point, &theirs.point) {
                    (Some(ours), Some(theirs)) => corresponds(ours, theirs),
                    (ours, theirs) => ours.is_none() && theirs.is_none(),
                };
                points_agree && stated.weights.matches(theirs.weights)
            });
            if !is_repeated {
                *ours = Err(NoBound::DependsOnRun);
            }
        }
    }

    /// Treats each bound that names the point `iterate` as a bound about the iterate.
    pub fn recognise_iterate(&mut self, iterate: &[f64]) {
        for stated in self.bounds.iter_mut().flatten() {
            stated.point.take_if(|point| is_same_point(point, iterate));
        }
    }

    /// Returns the theorem's bound on a metric, or a short reason why there is none.
    pub fn stated(&self, metric: Metric) -> Result<&Stated, &'static str> {
        if !self.covers_class {
            return Err("premises unmet");
        }
        if self.is_approximate {
            return Err("its iterates are inexact");
        }
        let [gap, gradient, distance] = &self.bounds;
        let (bound, absent) = match metric {
            Metric::Gap => (gap, "no bound on the gap at N"),
            Metric::Grad => (gradient, "no bound on the gradient at N"),
            Metric::Distance => (distance, "no bound on the distance at N"),
        };
        bound.as_ref().map_err(|reason| match reason {
            NoBound::Absent => absent,
            NoBound::NotFinite => "its bound is not finite",
            NoBound::Stochastic => "its bound is for random choices",
            NoBound::DependsOnRun => "its bound depends on the run",
        })
    }

    /// Returns the largest value that the bound on the iterate can take in the setting, or a short
    /// reason why there is none.
    pub fn bound(&self, setting: Setting) -> Result<f64, &'static str> {
        let Stated { weights, point: None } = self.stated(setting.metric)? else {
            return Err("its bound is about another point");
        };

        // mu |x0 - x*|² ≤ 2 (f(x0) - f*), and without a term 2 (f(x0) - f*) ≤ |x0 - x*|².
        let (max_distance, max_gap) = match setting.start {
            Start::Distance => (1.0, if setting.is_composite { f64::INFINITY } else { 0.5 }),
            Start::Gap => (2.0 / setting.mu, 1.0),
        };
        let term = |weight: f64, maximum: f64| if weight <= 0.0 { 0.0 } else { weight * maximum };
        let bound = term(weights.distance, max_distance) + term(weights.gap, max_gap);
        match setting.start {
            _ if bound.is_finite() => Ok(bound + weights.constant),
            Start::Distance => Err("its bound needs F(x0) - F*, which is unbounded here"),
            Start::Gap => Err("its bound needs |x0 - x*|, which is unbounded here"),
        }
    }
}

impl Stated {
    fn new(bound: FullBound<'_>) -> Result<Self, NoBound> {
        let FullBound { weights, constant, noise, point, in_expectation } = bound;
        if in_expectation || noise != 0.0 {
            return Err(NoBound::Stochastic);
        }
        if weights.travel != 0.0 {
            return Err(NoBound::DependsOnRun);
        }
        Ok(Self {
            weights: Weights { distance: weights.distance, gap: weights.gap, constant },
            point: point.into_option().map(|point| point.to_vec()),
        })
    }
}

impl Weights {
    /// Returns whether the bound has a constant or a negative weight, so that one worst case cannot
    /// confirm it.
    pub fn is_only_refutable(self) -> bool {
        self.constant != 0.0 || self.distance < 0.0 || self.gap < 0.0
    }

    fn all(self) -> [f64; 3] {
        [self.distance, self.gap, self.constant]
    }

    fn matches(self, other: Self) -> bool {
        self.all().iter().zip(other.all()).all(|(a, b)| (a - b).abs() <= ROUNDING * a.abs())
    }
}

fn is_same_point(a: &[f64], b: &[f64]) -> bool {
    a.len() == b.len() && distance(a, b) <= ROUNDING * norm(b)
}
