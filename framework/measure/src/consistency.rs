//! Compares what a problem states with what its oracle answers, while the problem loads. A mistake
//! here would otherwise make a true theorem appear violated.

use bench_host_abi::Call;
use bench_host_text::number;
use bench_vector::{between, distance, norm};

use crate::Problem;
use crate::prepared::{Note, Optimum};

/// f* is marked as inexact if its error exceeds this fraction of both the starting gap and |f*|.
const MAX_RELATIVE_ERROR: f64 = 1e-8;
/// f(x*) contradicts f* if they differ by this fraction of both the starting gap and |f*|.
const CONTRADICTION: f64 = 1e-7;
/// A measured rounding error below this fraction of both is explained by the error of an iterate.
const NEGLIGIBLE_ROUNDING: f64 = 1e-22;
/// A rounding error of f above this fraction of the starting gap gets a warning.
const VISIBLE_ROUNDING: f64 = 1e-4;
/// The relative rounding error that a gradient may have.
const GRADIENT_ROUNDING: f64 = 1e3 * f64::EPSILON;
/// Two ways to compute one quantity disagree if their relative difference is above this. It is far
/// above the rounding error of single precision.
const DISAGREEMENT: f64 = 1e-5;
const CONSEQUENCE: &str = "No theorem is checked, and the gaps and ranks may be wrong.";

impl Problem {
    /// Raises the error bounds of the optimum where the oracle shows that they are too small.
    /// Returns a note if the user should know about it.
    pub(crate) fn verify_optimum(&mut self, optimum: &mut Optimum) -> Result<Option<Note>, String> {
        let start_gap = self.total(&self.facts.start.clone())? - optimum.value;
        let size = optimum.value.abs().max(start_gap);

        // Without x*, assume that f is a difference of terms as large as its change from the start.
        let rounding = match &optimum.point {
            Some(point) => self.rounding_near(point),
            None => 4.0 * f64::EPSILON * size,
        };
        // A second difference adds up the errors of four values.
        if rounding > 4.0 * optimum.value_error + NEGLIGIBLE_ROUNDING * size {
            optimum.value_error += rounding;
        }
        optimum.is_rough = optimum.value_error > MAX_RELATIVE_ERROR * size && size > 0.0;

        if let Some(at_point) = self.contradicting_value(optimum, size) {
            optimum.is_contradictory = true;
            let text = format!(
                "The problem states f* = {}, but the objective at its x* is {}. {CONSEQUENCE} \
                 Correct the problem's minimum.",
                number(optimum.value, 9),
                number(at_point, 9)
            );
            return Ok(Some(Note { text, is_warning: true }));
        }

        let Some(error) = self.understated_point_error(optimum, start_gap) else { return Ok(None) };
        optimum.point_error = error;
        let text = format!(
            "The gradient at the problem's x* shows that x* may be wrong by {}. Theorems are \
             checked with that allowance.",
            number(error, 2)
        );
        Ok(Some(Note { text, is_warning: false }))
    }

    /// Returns a warning if f* is so large that its rounding error hides much of the progress.
    pub(crate) fn warn_of_large_constant(&mut self, optimum: &Optimum) -> Option<Note> {
        let start_gap = self.total(&self.facts.start.clone()).ok()? - optimum.value;
        let error = optimum.rounding_error();
        (10.0 * error < start_gap && error > VISIBLE_ROUNDING * start_gap).then(|| {
            let (error, start_gap) = (number(error, 2), number(start_gap, 2));
            let text = format!(
                "f is so large that rounding hides gaps below {error}, and the starting gap is only \
                 {start_gap}. Methods that get that close may tie, so subtract a constant from f."
            );
            Note { text, is_warning: true }
        })
    }

    /// Returns the objective at x*, if it is clearly not f*. `size` is the larger of |f*| and the
    /// starting gap.
    fn contradicting_value(&mut self, optimum: &Optimum, size: f64) -> Option<f64> {
        let point = optimum.point.as_deref().filter(|_| size > 0.0)?;
        let value = self.total(point).ok().filter(|value| value.is_finite())?;
        let allowed = 10.0 * optimum.value_error + CONTRADICTION * size;

        // An inexact x* explains a higher value, but not a lower one.
        let is_exact = optimum.point_error <= MAX_RELATIVE_ERROR * norm(point);
        let is_too_high = is_exact && value > optimum.value + allowed;
        (is_too_high || value < optimum.value - allowed).then_some(value)
    }

    /// Returns the error of x*, if the gradient at x* is too large for the stated error.
    ///
    /// If mu is positive, the result is a bound. Otherwise it is an estimate, in which the average
    /// curvature between x* and the start takes the place of mu.
    fn understated_point_error(&mut self, optimum: &Optimum, start_gap: f64) -> Option<f64> {
        let point = optimum.point.as_deref().filter(|_| self.facts.class.convex)?;
        let radius = distance(point, &self.facts.start);
        let curvature = start_gap / (radius * radius);
        let start_slope = norm(&self.at_start.1);
        let smoothness = self.facts.class.lipschitz(1).unwrap_or(start_slope / radius);

        let residual = self.score(point).ok()?.grad_norm;
        let explained = 10.0 * smoothness * optimum.point_error
            + GRADIENT_ROUNDING * (start_slope + smoothness * norm(point));

        let mu = self.facts.class.mu(2);
        let error = 2.0 * residual / if mu > 0.0 { mu } else { curvature };
        (residual > explained && error.is_finite() && error > optimum.point_error).then_some(error)
    }

    /// Returns a warning if `value_gradient` disagrees with `value` or `gradient`, halfway from the
    /// start to the minimum.
    pub(crate) fn find_disagreement(&mut self, optimum: Option<&Optimum>) -> Option<Note> {
        let start = self.facts.start.to_vec();
        let end = match optimum.and_then(|optimum| optimum.point.clone()) {
            Some(minimiser) => minimiser,
            None => self.point_near_start(),
        };
        let call = self.disagreeing_call(&between(&start, &end, 0.5))?;
        let text = format!(
            "The problem's `value_gradient` disagrees with its `{call}`. {CONSEQUENCE} \
             `bench-host check` shows where they differ."
        );
        Some(Note { text, is_warning: true })
    }

    fn disagreeing_call(&mut self, x: &[f64]) -> Option<&'static str> {
        let mut answers = || {
            let (value, gradient) = self.answer(Call::VALUE_GRADIENT, x).ok()?;
            let value_alone = self.answer(Call::VALUE, x).ok()?.0;
            let gradient_alone = self.answer(Call::GRADIENT, x).ok()?.1;
            Some(([value, value_alone], [gradient, gradient_alone]))
        };
        let first = answers()?;
        let ([value, value_alone], [gradient, gradient_alone]) = &first;
        if value == value_alone && gradient == gradient_alone {
            return None;
        }
        // The answers of a noisy oracle differ from one call to the next, which is no mistake.
        if answers()? != first {
            return None;
        }

        let (start_value, start_gradient) = &self.at_start;
        let value_size = value.abs() + start_value.abs() + norm(start_gradient) * norm(x);
        let gradient_size = norm(gradient) + norm(start_gradient);
        if (value - value_alone).abs() > DISAGREEMENT * value_size {
            Some("value")
        } else if distance(gradient, gradient_alone) > DISAGREEMENT * gradient_size {
            Some("gradient")
        } else {
            None
        }
    }
}
