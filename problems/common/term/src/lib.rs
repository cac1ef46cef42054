//! The non-smooth term of a problem, which is an l1 penalty, a constraint, or the sum of both.

mod options;
mod projection;
mod set;

use bench_host_sdk::SeparableTerm;
use bench_matrix::Sum;

pub use projection::l2_norm;
pub use set::Set;

/// The term g(x) = `l1` |x|₁, with the constraint that x is in `set`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Term {
    /// The weight of |x|₁.
    pub l1: f64,
    /// The feasible set, if there is a constraint.
    pub set: Option<Set>,
}

impl Term {
    /// Returns whether the term is zero everywhere.
    pub fn is_zero(&self) -> bool {
        self.l1 == 0.0 && self.set.is_none()
    }

    /// Returns g(x), which is infinite unless x is feasible up to rounding. [`Set::contains`]
    /// explains `unit`.
    pub fn value(&self, x: &[f64], unit: f64) -> f64 {
        if self.set.is_some_and(|set| !set.contains(x, unit)) {
            return f64::INFINITY;
        }
        if self.l1 == 0.0 { 0.0 } else { self.l1 * l1_norm(x) }
    }

    /// Writes the point u that minimises t g(u) + |u - x|²/2.
    pub fn prox(&self, x: &[f64], t: f64, out: &mut [f64]) {
        let (lower, upper) = self.set.and_then(Set::interval).unwrap_or(WHOLE_LINE);
        let separable = SeparableTerm { l1: self.l1, lower, upper };
        for (out, &x) in out.iter_mut().zip(x) {
            *out = separable.prox(x, t);
        }

        match self.set {
            Some(Set::L2Ball(radius)) => projection::onto_l2_ball(radius, out),
            // The projection is a soft thresholding too, and only the larger threshold counts.
            Some(Set::L1Ball(radius)) if l1_norm(out) > radius => {
                projection::onto_l1_sphere(radius, x, out);
            }
            // |x|₁ is constant on the simplex, so it has no effect on the prox.
            Some(Set::Simplex(sum)) => projection::onto_simplex(sum, x, out),
            _ => {}
        }
    }

    /// Returns the projection of 0, which is where a problem with this term starts.
    pub fn start(&self, dimension: usize) -> Vec<f64> {
        let sum = if let Some(Set::Simplex(sum)) = self.set { sum } else { 0.0 };
        vec![sum / dimension as f64; dimension]
    }

    /// Returns the term as a sum over the coordinates, if it is one.
    pub fn separable(&self) -> Option<SeparableTerm> {
        let (lower, upper) = self.set.map_or(Some(WHOLE_LINE), Set::interval)?;
        Some(SeparableTerm { l1: self.l1, lower, upper })
    }

    /// Returns the set if the term is the constraint to a bounded set and nothing else. Only such a
    /// term has a linear oracle.
    pub fn bounded_set(&self) -> Option<Set> {
        self.set.filter(|set| set.radius().is_some() && self.l1 == 0.0)
    }
}

const WHOLE_LINE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

/// Applies soft thresholding: moves x towards zero by `threshold`, and stops at zero.
#[inline]
pub fn shrink(x: f64, threshold: f64) -> f64 {
    SeparableTerm { l1: threshold, ..SeparableTerm::ZERO }.prox(x, 1.0)
}

/// Returns |x|₁, with an error that does not grow with the dimension.
pub fn l1_norm(x: &[f64]) -> f64 {
    x.iter().map(|x| x.abs()).collect::<Sum>().total()
}

/// Returns the largest absolute entry. It ignores NaN.
pub fn max_norm(x: &[f64]) -> f64 {
    x.iter().fold(0.0, |largest, x| largest.max(x.abs()))
}

#[cfg(test)]
mod tests;
