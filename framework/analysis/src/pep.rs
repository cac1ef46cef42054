//! The performance estimation problem of a difference matrix, as a semidefinite program.
//!
//! Set x* = 0 and f* = 0. Every 1-smooth, mu-strongly convex f is mu |x|²/2 + (1 - mu) ψ(x) for a
//! 1-smooth convex ψ. The unknowns are the values of ψ at the points y_i, and the Gram matrix of
//! y_0 and the gradients v_i of ψ. In these variables, an iterate close to x* is a sum of small
//! vectors. In terms of ∇f it would be a difference of large vectors, which loses precision.

use serde::Serialize;

use crate::dense::dot;
use crate::sdp::{Program, packed_index};
use crate::{Bracket, DifferenceMatrix, Unsolved};

/// The maximum size of a matrix to analyse. The time grows like the sixth power of the size.
pub const MAX_STEPS: usize = 50;
const MAX_ATTEMPTS: usize = 4;
/// A smaller mu is treated as giving no bound on |x0 - x*|, because that bound would be too large
/// for floating-point arithmetic.
const NEGLIGIBLE_MU: f64 = 1e-16;

/// The quantity that is measured at the last iterate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Metric {
    /// f - f*, for |x0 - x*| ≤ 1.
    Gap,
    /// |∇f|², for f(x0) - f* ≤ 1.
    Grad,
}

/// A metric over the 1-smooth, mu-strongly convex functions.
#[derive(Clone, Copy, Debug)]
pub struct Criterion {
    /// The quantity that is measured.
    pub metric: Metric,
    /// The strong convexity constant, with 0 ≤ mu < 1.
    pub mu: f64,
}

/// A point y with ∇ψ(y) and ψ(y). Vectors are in the basis of the Gram matrix.
struct QueryPoint {
    y: Vec<f64>,
    v: Vec<f64>,
    /// The index of the unknown for ψ(y), and its scale factor. It is `None` at x*.
    value: Option<(usize, f64)>,
}

/// A linear function of the unknowns.
struct LinearForm(Vec<f64>);

impl Criterion {
    /// Returns the measured quantity and the initial condition, as text.
    pub fn words(self) -> [&'static str; 2] {
        match self.metric {
            Metric::Gap => ["f − f*", "|x0 − x*| ≤ 1"],
            Metric::Grad => ["|∇f|²", "f(x0) − f* ≤ 1"],
        }
    }

    /// Computes the exact worst case of the method with the matrix `h`.
    pub fn worst_case(self, h: &DifferenceMatrix) -> Result<Bracket, Unsolved> {
        let (mut sizes, mut error) = (self.estimate_sizes(h), f64::INFINITY);
        for _ in 0..MAX_ATTEMPTS {
            let (program, unit) = self.program(h, &sizes);
            let (outcome, squares) = program.solve();
            match outcome {
                Ok(Bracket { primal, dual, error }) => {
                    let (primal, dual) = (primal * unit, dual * unit);
                    return Bracket {
                        primal,
                        dual,
                        error: error + h.rounding_error() / primal.sqrt(),
                    }
                    .accepted();
                }
                Err(unsolved) => error = error.min(unsolved.error),
            }
            // Some function is much worse than any quadratic, so the estimated sizes were too
            // small. The failed attempt gives better estimates.
            for (size, square) in sizes.iter_mut().zip(squares) {
                *size *= square.sqrt().max(1.0);
            }
        }
        Err(Unsolved { error })
    }

    /// Builds the program, and returns it with the factor that converts its value to the metric.
    fn program(self, h: &DifferenceMatrix, sizes: &[f64]) -> (Program, f64) {
        // With neither strong convexity nor a bound on the distance, x* may be infinitely far away.
        // It then implies only a lower bound on f, and the start can be taken as the origin.
        let is_anchored = self.metric == Metric::Gap || self.mu > NEGLIGIBLE_MU;
        let (mu, order) = (self.mu, h.size() + 1 + usize::from(is_anchored));
        let points = self.query_points(h, sizes, order);
        let minimiser = QueryPoint { y: vec![0.0; order], v: vec![0.0; order], value: None };
        let form = || LinearForm(vec![0.0; packed_index(order, 0) + points.len()]);
        let gap = |at: &QueryPoint| form().value(1.0 - mu, at).product(mu / 2.0, &at.y, &at.y);

        let mut constraints = Vec::new();
        let all = || points.iter().chain([&minimiser]).enumerate();
        for (i, a) in all().filter(|(_, a)| is_anchored || a.value.is_some()) {
            for (_, b) in all().filter(|&(j, _)| j != i) {
                // ψ(a) ≥ ψ(b) + ∇ψ(b)·(a - b) + |∇ψ(a) - ∇ψ(b)|²/2
                let (displacement, change) =
                    (combine(1.0, &a.y, -1.0, &b.y), combine(1.0, &a.v, -1.0, &b.v));
                let excess = form().value(1.0, b).value(-1.0, a).product(1.0, &b.v, &displacement);
                constraints.push((excess.product(0.5, &change, &change).normalised().0, 0.0));
            }
        }

        let (first, last) = (&points[0], &points[h.size()]);
        let gradient = combine(mu, &last.y, 1.0 - mu, &last.v);
        let (given, measured) = match self.metric {
            Metric::Gap => (form().product(1.0, &first.y, &first.y), gap(last)),
            Metric::Grad => (gap(first), form().product(1.0, &gradient, &gradient)),
        };
        constraints.push((given.0, 1.0));
        let (objective, unit) = measured.normalised();
        (Program { order, objective, constraints }, unit)
    }

    /// Runs the method symbolically. Each gradient is a basis vector, scaled to its estimated size.
    fn query_points(self, h: &DifferenceMatrix, sizes: &[f64], order: usize) -> Vec<QueryPoint> {
        let (mu, mut y) = (self.mu, vec![0.0; order]);
        if let Some(start) = y.get_mut(h.size() + 1) {
            *start = if self.metric == Metric::Gap { 1.0 } else { mu.sqrt().recip() };
        }
        let mut points: Vec<QueryPoint> = Vec::new();
        for (i, &size) in sizes.iter().enumerate() {
            let mut v = vec![0.0; order];
            v[i] = size;
            points.push(QueryPoint {
                y: y.clone(),
                v,
                value: Some((packed_index(order, 0) + i, size * size)),
            });
            for (at, &weight) in points.iter().zip(h.rows().get(i).into_iter().flatten()) {
                y = combine(1.0, &y, -weight, &combine(mu, &at.y, 1.0 - mu, &at.v));
            }
        }
        points
    }

    /// Returns, for each point, the maximum of |y_i| / |y_0| over a grid of quadratics in the
    /// class.
    fn estimate_sizes(self, h: &DifferenceMatrix) -> Vec<f64> {
        let mut sizes = vec![1e-100_f64; h.size() + 1];
        for curvature in (0..=64).map(|k| self.mu + (1.0 - self.mu) * f64::from(k) / 64.0) {
            let mut path = vec![1.0];
            for (i, row) in h.rows().iter().enumerate() {
                path.push(path[i] - curvature * dot(row, &path));
            }
            for (size, y) in sizes.iter_mut().zip(path) {
                *size = size.max(y.abs());
            }
        }
        sizes
    }
}

impl LinearForm {
    /// Adds `weight` a·b.
    fn product(mut self, weight: f64, a: &[f64], b: &[f64]) -> Self {
        for (i, a) in a.iter().enumerate().filter(|(_, a)| **a != 0.0) {
            for (j, b) in b.iter().enumerate() {
                self.0[packed_index(i, j)] += weight * a * b;
            }
        }
        self
    }

    /// Adds `weight` ψ.
    fn value(mut self, weight: f64, at: &QueryPoint) -> Self {
        if let Some((unknown, unit)) = at.value {
            self.0[unknown] += weight * unit;
        }
        self
    }

    /// Returns the coefficients divided by their largest absolute value, and that value.
    fn normalised(self) -> (Vec<f64>, f64) {
        let largest = self.0.iter().fold(f64::MIN_POSITIVE, |max, a| max.max(a.abs()));
        (self.0.iter().map(|a| a / largest).collect(), largest)
    }
}

/// Returns s a + t b.
fn combine(s: f64, a: &[f64], t: f64, b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| s * a + t * b).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_worst_case(metric: Metric, mu: f64, steps: usize, step: f64, expected: f64) {
        let descent = DifferenceMatrix::from_fn(steps, |i, j| if i == j { step } else { 0.0 });
        let case = format!("{metric:?}, mu = {mu}, {steps} steps of {step}");
        let found = Criterion { metric, mu }.worst_case(&descent).expect(&case);
        for side in [found.primal, found.dual] {
            assert!((side / expected - 1.0).abs() < 1e-5, "{case}: {found:?}, not {expected}");
        }
    }

    /// The closed forms are from Taylor, Hendrickx and Glineur. The worst function is a Huber
    /// function or a quadratic.
    #[test]
    fn gradient_descent_has_its_known_worst_gaps_however_small_or_large() {
        for steps in [1, 4, 16] {
            for step in [1e-3_f64, 0.5, 1.0, 1.5, 1.95, 2.5] {
                let n = steps as i32;
                let overshoot = (1.0 - step).powi(2 * n);
                let convex = (2.0 * f64::from(n) * step + 1.0).recip();
                assert_worst_case(Metric::Gap, 0.0, steps, step, convex.max(overshoot) / 2.0);
                for mu in [1e-6, 0.1, 0.6].into_iter().filter(|mu| mu * step < 1.0) {
                    let huber = mu / (mu - 1.0 + (1.0 - mu * step).powi(-2 * n));
                    assert_worst_case(Metric::Gap, mu, steps, step, huber.max(overshoot) / 2.0);
                }
            }
        }
    }

    #[test]
    fn a_worst_case_far_above_the_quadratics_is_solved_and_one_below_rounding_error_is_not() {
        let polyak = |mu: f64, steps| {
            let (step, beta) = (2.0 / (1.0 + mu.sqrt()), (1.0 - mu.sqrt()) / (1.0 + mu.sqrt()));
            let entry = |i: usize, j: usize| (step * beta.powi((i - j) as i32)).powi(2);
            Criterion { metric: Metric::Gap, mu }
                .worst_case(&DifferenceMatrix::from_fn(steps, entry))
        };
        // The heavy ball diverges on some function, by a constant factor in each step.
        let [first, second, third] = [10, 16, 22].map(|steps| polyak(1e-4, steps).unwrap().dual);
        assert!(second > 100.0 * first && (first * third / (second * second) - 1.0).abs() < 0.02);
        assert!(polyak(0.9, 10).is_err());
    }

    #[test]
    fn gradient_descent_has_its_known_worst_gradient_as_mu_vanishes() {
        for steps in [1, 4, 16] {
            for mu in [0.0, 1e-300, 1e-15, 1e-13] {
                assert_worst_case(Metric::Grad, mu, steps, 1.0, 2.0 / (2 * steps + 1) as f64);
            }
        }
    }
}
