//! Evaluates a bound that an algorithm states, with the error that an inexact optimum causes in it.

use bench_host_abi::claims::FullBound;
use bench_vector::distance;

use crate::inequality::weights;

pub(crate) const NEEDS_MINIMISER: &str = "the problem gives no x* to check against";
const NEEDS_NOISE: &str = "the bound needs the variance of the rows at x*, which is known only if \
                           the algorithm is given the rows and the problem gives x*";

/// A number with a bound on its error.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Inexact {
    pub value: f64,
    pub error: f64,
}

impl Inexact {
    pub fn exact(value: f64) -> Self {
        Self { value, error: 0.0 }
    }

    pub fn squared(self) -> Self {
        Self { value: self.value * self.value, error: self.error * (2.0 * self.value + self.error) }
    }

    /// Returns the square root, with the sign of the value.
    pub fn root(self) -> Self {
        let root = self.value.abs().sqrt();
        let error = (self.value.abs() + self.error).sqrt() - root;
        Self { value: root.copysign(self.value), error }
    }
}

/// The quantities that the weights of a bound multiply.
pub(crate) struct BoundTerms {
    pub start: Vec<f64>,
    /// |x0 - x*|², if x* is known.
    pub start_distance: Option<Inexact>,
    pub start_gap: Inexact,
    /// The variance of the gradients of the rows at x*, if it is known.
    pub noise: Option<Inexact>,
}

impl BoundTerms {
    /// Returns the value of a bound about `point`, or the reason why it is unknown. The value is not
    /// finite if a weight is not.
    pub fn evaluate(&self, bound: &FullBound<'_>, point: &[f64]) -> Result<Inexact, &'static str> {
        let weights = weights(bound);
        if !weights.iter().all(|weight| weight.is_finite()) {
            return Ok(Inexact::exact(weights.iter().sum()));
        }

        let travel = if bound.weights.travel == 0.0 { 0.0 } else { distance(&self.start, point) };
        let terms = [
            self.start_distance.ok_or(NEEDS_MINIMISER),
            Ok(self.start_gap),
            Ok(Inexact::exact(travel * travel)),
            Ok(Inexact::exact(1.0)),
            self.noise.ok_or(NEEDS_NOISE),
        ];
        let mut sum = Inexact::exact(0.0);
        for (weight, term) in weights.into_iter().zip(terms).filter(|(weight, _)| *weight != 0.0) {
            let term = term?;
            sum.value += weight * term.value;
            sum.error += weight.abs() * term.error;
        }
        Ok(sum)
    }
}
