//! Compares the gap, the gradient norm or the distance with a bound on it.

use bench_host_abi::claims::FullBound;
use bench_host_results::expectation;
use bench_host_text::number;
use bench_vector::distance;

use super::{Assessment, Assessor, ClaimedIterate, MARGIN};
use crate::bound::{Inexact, NEEDS_MINIMISER};
use crate::energy::WEIGHT_ERROR;
use crate::inequality::{Inequality, Quantity};
use crate::problem::Score;

/// A bound that is exceeded by this fraction of the value at the start is not confirmed.
const LARGE_EXCESS: f64 = 1e-6;

/// A measured number and its bound. For a squared quantity, both are roots.
pub(super) struct Comparison {
    pub inequality: Inequality,
    pub quantity: Quantity,
    pub measured: Inexact,
    pub bound: Inexact,
    /// The factor by which chance can raise `measured` above `bound`.
    pub chance: f64,
}

impl Comparison {
    /// Describes the failure of this comparison.
    fn violation(&self) -> String {
        let [measured, bound] = [self.measured, self.bound].map(|side| number(side.value, 6));
        let at = if self.inequality.is_at_other_point() { " at the claim's point" } else { "" };
        let what = format!("{}{at} is {measured}", self.quantity.name());
        if !self.inequality.is_in_expectation() {
            return format!("{what}, above its bound {bound}");
        }
        format!(
            "{what}, more than {} times its bound {bound} in expectation; a true theorem allows \
             that in at most one run of {}",
            number(self.chance, 3),
            expectation::FALSE_ALARMS.recip().round()
        )
    }
}

impl Assessor {
    /// Compares a stated bound with the quantity that it is about.
    ///
    /// A bound such as 1/(k - 1) may be infinite before its first finite value, and is then
    /// ignored. Any other bound that is not finite violates the claim.
    pub(super) fn assess_bound(
        &self,
        quantity: Quantity,
        stated: &FullBound<'_>,
        at: &ClaimedIterate<'_>,
        was_finite: bool,
        assessment: &mut Assessment,
    ) {
        let other_point = stated.point.into_option().map(|point| point.as_slice());
        let point = other_point.unwrap_or(at.point);
        let bound = match self.terms.evaluate(stated, point) {
            Ok(bound) => bound,
            Err(reason) => {
                assessment.unchecked_reason = Some(reason);
                return;
            }
        };
        if !bound.value.is_finite() {
            let is_vacuous = at.iteration == 0 || bound.value == f64::INFINITY && !was_finite;
            if !is_vacuous {
                let value = if bound.value.is_nan() { "NaN" } else { "infinite" };
                assessment.violate(format!("its bound is {value}"));
            }
            return;
        }

        let score = other_point.map_or(Some(at.score), |_| at.other_scores[quantity as usize]);
        let Some(score) = score else { return };
        if !score.f.is_finite() && quantity != Quantity::Distance {
            let fault = if score.is_feasible { "has no finite value" } else { "is not feasible" };
            return assessment.violate(format!("the point that its bound is about {fault}"));
        }
        let Some(measured) = self.measure(quantity, at.iteration, score, point) else {
            assessment.unchecked_reason = Some(NEEDS_MINIMISER);
            return;
        };

        let mut chance = 1.0;
        if stated.in_expectation {
            let bounds = at.claim.bound_refs().into_iter().flatten();
            let count = bounds.filter(|bound| bound.in_expectation).count();
            chance = expectation::factor(at.iteration, self.budget, count);
        }
        let is_squared = quantity != Quantity::Gap;
        let (bound, chance) =
            if is_squared { (bound.root(), chance.sqrt()) } else { (bound, chance) };
        assessment.bounds[quantity as usize] =
            Some(if is_squared { bound.value.max(0.0) } else { bound.value });
        let inequality = Inequality::stated(quantity, stated);
        self.compare(&Comparison { inequality, quantity, measured, bound, chance }, assessment);
    }

    /// Returns the gap, the gradient norm or the distance at a point, with the error that it may have.
    /// Returns `None` for the distance if x* is unknown.
    fn measure(
        &self,
        quantity: Quantity,
        iteration: u64,
        score: Score,
        point: &[f64],
    ) -> Option<Inexact> {
        let errors = self.error_bounds(iteration, score, point);
        let (value, error) = match quantity {
            Quantity::Gap => (score.f - self.optimum.value, errors.value),
            Quantity::Gradient => (score.grad_norm, self.curvature * errors.point),
            Quantity::Distance => {
                let value = distance(point, self.optimum.point.as_deref()?);
                (value, errors.point + self.drift(iteration))
            }
        };
        Some(Inexact { value, error: MARGIN * error })
    }

    /// Estimates how far the rounding errors of the gradients can move the iterates. With momentum,
    /// their effect grows like k², up to the condition number.
    fn drift(&self, iteration: u64) -> f64 {
        let steps = (iteration + 1) as f64 * self.rounding_per_iteration;
        let condition_number = self.curvature / self.theorem.premises.mu(2);
        4.0 * f64::EPSILON * self.size * (steps * steps).min(condition_number)
    }

    /// Tests that the measured number is at most its bound, up to the errors, and records the result.
    pub(super) fn compare(&self, comparison: &Comparison, assessment: &mut Assessment) {
        let Comparison { inequality, quantity, measured, bound, chance } = *comparison;
        let highest_bound = bound.value + WEIGHT_ERROR * bound.value.abs() + bound.error;
        let allowed = chance * highest_bound + measured.error;
        if !allowed.is_finite() {
            assessment.unchecked_reason = Some("the problem's x* has no finite bound on its error");
            return;
        }

        assessment.tested.push(inequality);
        if measured.value.is_nan() || measured.value > allowed {
            return assessment.violate(comparison.violation());
        }
        if self.is_large_excess(quantity, measured.value - chance * bound.value) {
            assessment.unchecked_reason = Some(
                "a bound was exceeded, but the errors of x* or of the iterates may be large enough \
                 to explain that",
            );
        }
        if inequality.is_in_expectation() && measured.value > highest_bound + measured.error {
            let power = if quantity == Quantity::Gap { 1 } else { 2 };
            let ratio = (measured.value / highest_bound).powi(power);
            assessment.excess_over_mean =
                Some(assessment.excess_over_mean.unwrap_or(0.0).max(ratio));
        }
    }

    /// Returns whether a value is so far above its bound that it does not confirm the claim, even if
    /// the error bounds are so large that it does not violate it.
    fn is_large_excess(&self, quantity: Quantity, excess: f64) -> bool {
        let rounding = 4.0 * f64::EPSILON * self.start_score.f.abs();
        let start_gap = self.start_gap();
        let at_start = match quantity {
            Quantity::Gap => {
                let error = self.optimum.value_error + rounding;
                return excess > LARGE_EXCESS * start_gap + error && start_gap > MARGIN * rounding;
            }
            Quantity::Gradient => self.start_score.grad_norm,
            Quantity::Distance => self.start_score.distance.unwrap_or(0.0),
        };
        let start_is_optimal = start_gap * LARGE_EXCESS <= self.optimum.rounding_error() + rounding;
        excess > LARGE_EXCESS * at_start && !start_is_optimal
    }
}
