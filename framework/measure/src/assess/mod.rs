//! Compares one claim with one iterate. A claim is violated only if it fails by more than all known
//! errors. It counts as tested only if the compared numbers are finite.

mod comparison;

use std::sync::Arc;

use arrayvec::ArrayVec;
use bench_host_abi::claims::FullClaim;
use bench_host_abi::{Anchor, Energy, Theorem};
use bench_host_text::number;
use bench_vector::norm;

use self::comparison::Comparison;
use crate::bound::{BoundTerms, Inexact, NEEDS_MINIMISER};
use crate::energy::{EnergyHistory, Reference, ScaledEnergy, Trend};
use crate::inequality::{Inequality, Quantity};
use crate::pattern::is_about_iterate;
use crate::prepared::Optimum;
use crate::problem::Score;
use crate::{Problem, Rows};

/// A bound is violated only if it fails by this many times the estimated rounding error.
const MARGIN: f64 = 10.0;
/// A gap below this many times its error is treated as rounding error.
const ROUNDING_LEVEL: f64 = 1e3;
/// A claim can have an energy, the bound that the energy implies, and three stated bounds.
const MAX_INEQUALITIES: usize = 5;

/// For each bound of a claim, the score of its own point, if it has one and that was scored.
pub(crate) type OtherScores = [Option<Score>; 3];
/// For each kind of stated bound, whether it has had a finite value.
pub(crate) type FiniteBoundsSeen = [bool; 3];

/// An iterate with its score and its claim.
pub(crate) struct ClaimedIterate<'a> {
    pub iteration: u64,
    pub point: &'a [f64],
    pub score: Score,
    pub other_scores: &'a OtherScores,
    pub claim: &'a FullClaim<'a>,
}

/// The result of comparing one claim with its iterate.
#[derive(Default)]
pub(crate) struct Assessment {
    /// The finite bounds on the gap, the gradient norm and the distance.
    pub bounds: [Option<f64>; 3],
    /// The largest ratio of a quantity to its bound in expectation, if rounding cannot explain it.
    pub excess_over_mean: Option<f64>,
    pub energy: Option<ScaledEnergy>,
    /// The inequalities for which finite numbers were compared.
    pub tested: ArrayVec<Inequality, MAX_INEQUALITIES>,
    /// Describes the first violation that was found.
    pub violation: Option<String>,
    /// Whether the violation is that a point, or f at that point, is not finite.
    pub may_be_outside_domain: bool,
    /// Why a part of the claim could not be compared.
    pub unchecked_reason: Option<&'static str>,
    /// Whether the algorithm reported a failed step of its proof, which rounding can explain.
    pub has_ignored_failure: bool,
}

/// Assesses the claims of one run, and holds the data that they all share.
pub(crate) struct Assessor {
    theorem: Theorem,
    optimum: Arc<Optimum>,
    terms: BoundTerms,
    start_score: Score,
    /// The size of the iterates, to which their errors are relative.
    size: f64,
    /// The largest available estimate of the Lipschitz constant of the gradient.
    curvature: f64,
    /// How many times the rounding error of one step an iteration may add.
    rounding_per_iteration: f64,
    /// The run's number of iterations, if that is limited.
    budget: Option<u64>,
}

/// Bounds on the errors that rounding and integration cause in an iterate and in its gap.
#[derive(Clone, Copy)]
struct ErrorBounds {
    point: f64,
    value: f64,
}

impl Assessor {
    pub fn new(
        theorem: &Theorem,
        optimum: Arc<Optimum>,
        problem: &Problem,
        rows: Option<&Rows>,
        start_score: Score,
        budget: Option<u64>,
    ) -> Self {
        let start = problem.facts.start.to_vec();
        let slope = start_score.distance.map(|distance| start_score.grad_norm / distance);
        let row_smoothness = rows.and_then(|rows| rows.sum.class.lipschitz(1));
        let curvatures =
            [problem.prepared.smoothness, theorem.premises.lipschitz(1), row_smoothness, slope];
        let curvature =
            curvatures.into_iter().flatten().filter(|c| c.is_finite()).fold(0.0, f64::max);

        let squared = |value, error| Inexact { value, error }.squared();
        let noise = rows.and_then(|rows| rows.noise);
        Self {
            theorem: theorem.clone(),
            size: norm(&start) + optimum.point.as_deref().map_or(0.0, norm),
            terms: BoundTerms {
                start,
                start_distance: start_score.distance.map(|r| squared(r, optimum.point_error)),
                start_gap: Inexact {
                    value: start_score.f - optimum.value,
                    error: optimum.value_error,
                },
                noise: noise.map(|noise| squared(noise.sqrt(), curvature * optimum.point_error)),
            },
            // An iteration takes a step for each row, and their errors are independent.
            rounding_per_iteration: rows.map_or(1.0, |rows| (rows.sum.rows as f64).sqrt()),
            curvature,
            optimum,
            start_score,
            budget,
        }
    }

    /// Returns whether the error of f* is too large to distinguish a true bound from a false one.
    pub fn optimum_is_too_inexact(&self) -> bool {
        self.optimum.is_rough && MARGIN * self.optimum.value_error >= self.start_gap()
    }

    fn start_gap(&self) -> f64 {
        self.terms.start_gap.value
    }

    /// Compares every part of a claim with its iterate. `history` and `earlier` describe what the
    /// run claimed before this iterate.
    pub fn assess(
        &self,
        at: &ClaimedIterate<'_>,
        history: &EnergyHistory,
        earlier: FiniteBoundsSeen,
    ) -> Assessment {
        let mut assessment = Assessment::default();
        // An iterate that the claim is not about may be infeasible, or outside the domain. An iterate
        // that is not finite violates every theorem.
        let is_excused = || !is_about_iterate(at.claim) && at.point.iter().all(|x| x.is_finite());
        if !at.score.f.is_finite() && !is_excused() {
            assessment.violation = at.score.divergence_reason(at.point).map(str::to_owned);
            assessment.may_be_outside_domain = at.score.is_feasible;
            return assessment;
        }

        let error_bounds = self.error_bounds(at.iteration, at.score, at.point);
        let gap = at.score.f - self.optimum.value;

        let energy = at.claim.energy.as_ref().into_option();
        let implied = energy.and_then(|energy| {
            self.assess_energy(at, energy, error_bounds, history, &mut assessment)
        });
        for (quantity, bound) in Quantity::ALL.into_iter().zip(at.claim.bound_refs()) {
            if let Some(bound) = bound {
                let was_finite = earlier[quantity as usize];
                self.assess_bound(quantity, bound, at, was_finite, &mut assessment);
            }
        }

        let stated_gap = &mut assessment.bounds[Quantity::Gap as usize];
        if let Some(bound) = implied.filter(|_| stated_gap.is_none()) {
            if at.claim.gap.as_ref().into_option().is_none_or(|stated| stated.point.is_none()) {
                *stated_gap = Some(bound.value);
            }
            if history.first_before(at.iteration).is_some() {
                let measured = Inexact { value: gap, error: MARGIN * error_bounds.value };
                let (inequality, quantity) = (Inequality::ImpliedGap, Quantity::Gap);
                let comparison = Comparison { inequality, quantity, measured, bound, chance: 1.0 };
                self.compare(&comparison, &mut assessment);
            }
        }

        if let Some(what) = at.claim.broken.as_ref().into_option() {
            if gap > ROUNDING_LEVEL * error_bounds.value {
                assessment.violate(what.to_string());
            } else {
                assessment.has_ignored_failure = true;
            }
        }

        assessment
    }

    /// Assesses an energy that is measured from the last iterate, once that is known.
    pub fn assess_deferred(
        &self,
        at: &ClaimedIterate<'_>,
        (last, last_score): (&[f64], Score),
        history: &EnergyHistory,
    ) -> Assessment {
        let mut assessment = Assessment::default();
        let Some(energy) = at.claim.energy.as_ref().into_option() else { return assessment };

        let [current, at_last] =
            [at.score, last_score].map(|score| self.error_bounds(at.iteration, score, last));
        let from = Reference {
            point: last,
            value: last_score.f,
            point_error: current.point + at_last.point,
            value_error: current.value + at_last.value,
        };
        self.compare_energy(at, energy, &from, history, &mut assessment);
        assessment
    }

    /// Returns the bound on the gap that the energy implies, with its error.
    fn assess_energy(
        &self,
        at: &ClaimedIterate<'_>,
        energy: &Energy<'_>,
        error_bounds: ErrorBounds,
        history: &EnergyHistory,
        assessment: &mut Assessment,
    ) -> Option<Inexact> {
        if let Some(fault) = non_finite_part(energy) {
            assessment.violate(fault.to_owned());
            return None;
        }
        if self.theorem.anchor != Anchor::MINIMISER {
            return None;
        }

        let minimiser = self.optimum.point.as_deref();
        if minimiser.is_none() && energy.terms.iter().any(|term| term.weight != 0.0) {
            assessment.unchecked_reason = Some(NEEDS_MINIMISER);
            return None;
        }

        let from = Reference {
            point: minimiser.unwrap_or_default(),
            value: self.optimum.value,
            point_error: error_bounds.point,
            value_error: error_bounds.value,
        };
        self.compare_energy(at, energy, &from, history, assessment);

        let bounds_gap = energy.gap > 0.0 && energy.terms.iter().all(|term| term.weight >= 0.0);
        let first =
            history.first_before(at.iteration).or(assessment.energy).filter(|_| bounds_gap)?;
        let (value, error) = first.over(energy.log_scale, energy.gap);
        value.is_finite().then_some(Inexact { value, error })
    }

    fn compare_energy(
        &self,
        at: &ClaimedIterate<'_>,
        energy: &Energy<'_>,
        from: &Reference,
        history: &EnergyHistory,
        assessment: &mut Assessment,
    ) {
        let level = ScaledEnergy::of(energy, at.score.f, &self.theorem.mirror, from);
        if !level.value.is_finite() {
            return assessment.violate("the energy is not finite".to_owned());
        }
        assessment.energy = Some(level);

        // If the start is optimal up to rounding, changes in the energy are only rounding error.
        if self.start_gap() <= ROUNDING_LEVEL * from.value_error {
            return;
        }

        let Some(trend) = history.compare(at.iteration, level) else { return };
        assessment.tested.push(Inequality::energy(self.theorem.anchor, self.theorem.mirror.order));
        if let Trend::Rose { from, to, iteration } = trend {
            let (to, from) = (number(to, 8), number(from, 8));
            assessment
                .violate(format!("the energy is {to}, up from {from} at iteration {iteration}"));
        }
    }

    /// Estimates the errors at an iterate. Each step adds a rounding error, so the estimate grows
    /// linearly with the iteration number. If x* is unknown, `point` shows how large it is.
    fn error_bounds(&self, iteration: u64, score: Score, point: &[f64]) -> ErrorBounds {
        let steps = (iteration + 1) as f64 * self.rounding_per_iteration;
        let relative = 4.0 * f64::EPSILON * steps + self.theorem.accuracy;
        let unknown_size = if self.optimum.point.is_some() { 0.0 } else { norm(point) };
        let moved = relative * (self.size + unknown_size);
        let rounding = self.optimum.value_error + 4.0 * f64::EPSILON * score.f.abs();
        // On the boundary of a domain the gradient may be infinite.
        let slope =
            if score.grad_norm.is_finite() { score.grad_norm } else { self.start_score.grad_norm };
        ErrorBounds {
            point: self.optimum.point_error + moved,
            value: rounding + moved * (slope + self.curvature * moved / 2.0),
        }
    }
}

impl Assessment {
    fn violate(&mut self, what: String) {
        self.violation.get_or_insert(what);
    }
}

/// Returns a message if a weight or a point of the energy is not finite.
fn non_finite_part(energy: &Energy<'_>) -> Option<&'static str> {
    let terms = &energy.terms;
    let weights = || terms.iter().map(|term| term.weight).chain([energy.gap, energy.log_scale]);
    if weights().any(f64::is_nan) {
        Some("a weight of the energy is NaN")
    } else if weights().any(f64::is_infinite) {
        Some("a weight of the energy is infinite; give a large factor as its logarithm")
    } else if !terms.iter().all(|term| term.point.iter().all(|x| x.is_finite())) {
        Some("a point of the energy is not finite")
    } else {
        None
    }
}
