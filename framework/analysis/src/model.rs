//! The performance estimation problem of a method: its objective and its constraints.
//!
//! Set x* = 0 and f* = 0. Every 1-smooth, mu-strongly convex f is mu |x|²/2 + (1 - mu) ψ(x) for a
//! 1-smooth convex ψ. The unknowns are the values of ψ and of the term at the method's points, and
//! the Gram matrix of x0, the gradients of ψ and the subgradients of the term. In these variables,
//! an iterate close to x* is a sum of small vectors. In terms of ∇f it would be a difference of
//! large vectors, which loses precision.
//!
//! Each gradient is a vector of the basis. So a constraint has one row of the Gram matrix, one
//! further entry and two values, which the solver makes use of.

use bench_vector::combine;

use crate::form::{LinearForm, packed_index};
use crate::scheme::{Oracle, Scheme};
use crate::setting::{Metric, WeightedSetting};

/// A smaller mu is treated as giving no bound on |x0 - x*|, because that bound would be too large
/// for floating-point arithmetic.
const NEGLIGIBLE_MU: f64 = 1e-16;

/// A point, with the gradient and the value of ψ or of the term there. Vectors are in the basis of
/// the Gram matrix.
pub(crate) struct Triple {
    pub x: Vec<f64>,
    pub gradient: Vec<f64>,
    pub value: LinearForm,
}

/// The problem of maximising `measured`, where `given` is at most 1.
pub(crate) struct Model {
    /// The order of the Gram matrix.
    pub order: usize,
    pub unknowns: usize,
    /// Whether x* is one of the points. With neither strong convexity nor a bound on the distance,
    /// x* may be infinitely far away. It then implies only lower bounds on the values, and the start
    /// is taken as the origin.
    pub is_anchored: bool,
    /// The triples of ψ. The first is at the start.
    pub smooth: Vec<Triple>,
    /// The triples of the term.
    pub term: Vec<Triple>,
    /// The value of the term at the start, if the initial condition has it.
    start_term: Option<LinearForm>,
    pub measured: LinearForm,
    pub given: LinearForm,
}

impl Model {
    /// Runs the method symbolically. `sizes` estimates the norm of the point of each call,
    /// including the calls of [`Scheme::with_measurement`], and sets the scale of the unknowns.
    ///
    /// The worst case must be finite.
    pub fn new(method: &Scheme, setting: WeightedSetting, sizes: &[f64]) -> Self {
        let WeightedSetting { metric, distance, gap, mu, is_composite } = setting;
        let (scheme, calls) = (method.with_measurement(setting), sizes.len());
        let is_anchored = distance > 0.0 || mu > NEGLIGIBLE_MU || metric == Metric::Distance;
        let order = calls + usize::from(is_anchored);
        let value = |k: usize, unit| LinearForm::default().plus(unit, packed_index(order, 0) + k);

        let mut start = vec![0.0; order];
        if is_anchored {
            start[calls] = (distance + gap * mu).sqrt().recip();
        }
        let (mut smooth, mut term) = (Vec::new(), Vec::new());
        let points = scheme.run(start, |k, call, point| {
            let mut gradient = vec![0.0; order];
            if let Oracle::Prox(step) = call {
                gradient[k] = sizes[k] / step;
                let (x, unit) = (combine(1.0, point, -step, &gradient), sizes[k] * gradient[k]);
                term.push(Triple { x, gradient: gradient.clone(), value: value(k, unit) });
                return gradient;
            }
            gradient[k] = sizes[k];
            let answer = combine(mu, point, 1.0 - mu, &gradient);
            smooth.push(Triple { x: point.to_vec(), gradient, value: value(k, sizes[k].powi(2)) });
            answer
        });
        let start_term = (is_composite && gap > 0.0).then(|| value(calls, 1.0));

        let square = |x: &[f64]| LinearForm::default().plus_product(1.0, x, x);
        let f = |at: &Triple| {
            LinearForm::default().plus_form(1.0 - mu, &at.value).plus_product(
                mu / 2.0,
                &at.x,
                &at.x,
            )
        };
        let given = (LinearForm::default().plus_form(distance, &square(&points[0])))
            .plus_form(gap, &f(&smooth[0]))
            .plus_form(gap, &start_term.clone().unwrap_or_default());

        let last = &smooth[smooth.len() - 1];
        let gradient = combine(mu, &last.x, 1.0 - mu, &last.gradient);
        let measured = match (metric, term.last()) {
            (Metric::Distance, _) => square(&points[calls]),
            (Metric::Gap, _) if is_composite => {
                f(last).plus_form(1.0, &term_at_result(method, &term, start_term.as_ref()))
            }
            (Metric::Gap, _) => f(last),
            (Metric::Grad, Some(prox)) => square(&combine(1.0, &gradient, 1.0, &prox.gradient)),
            (Metric::Grad, None) => square(&gradient),
        };

        let unknowns = packed_index(order, 0) + calls + usize::from(start_term.is_some());
        Self { order, unknowns, is_anchored, smooth, term, start_term, measured, given }
    }

    /// Returns the forms that are all at most 0 exactly if functions of the class have these
    /// triples.
    pub fn inequalities(&self) -> Vec<LinearForm> {
        let zero = vec![0.0; self.order];
        let minimiser = Triple { x: zero.clone(), gradient: zero, value: LinearForm::default() };

        let mut forms = Vec::new();
        for (triples, curvature) in [(&self.smooth, 0.5), (&self.term, 0.0)] {
            let all = || triples.iter().chain([&minimiser]).enumerate();
            for (i, a) in all().filter(|&(i, _)| self.is_anchored || i < triples.len()) {
                for (_, b) in all().filter(|&(j, _)| j != i) {
                    // ψ(a) ≥ ψ(b) + ∇ψ(b)·(a - b) + |∇ψ(a) - ∇ψ(b)|²/2
                    let change = combine(1.0, &a.gradient, -1.0, &b.gradient);
                    let excess = b.tangent(&a.x).plus_form(-1.0, &a.value);
                    forms.push(excess.plus_product(curvature, &change, &change));
                }
            }
        }

        // The term needs no subgradient at the start, so its value there has only lower bounds.
        if let Some(value) = &self.start_term {
            for b in self.term.iter().chain([&minimiser]) {
                forms.push(b.tangent(&self.smooth[0].x).plus_form(-1.0, value));
            }
        }
        forms
    }
}

impl Triple {
    /// Returns the value at `x` of the tangent plane.
    fn tangent(&self, x: &[f64]) -> LinearForm {
        self.value.clone().plus_product(1.0, &self.gradient, &combine(1.0, x, -1.0, &self.x))
    }
}

/// Returns the largest value that the term can have at the result. The result is a convex
/// combination of points with known values, and this is the same combination of those values.
fn term_at_result(method: &Scheme, term: &[Triple], at_start: Option<&LinearForm>) -> LinearForm {
    let weights = method.feasible_weights().unwrap_or_default();
    let of_prox =
        method.calls().iter().zip(&weights).filter(|(call, _)| **call != Oracle::Gradient);

    let mut sum = LinearForm::default();
    for ((_, &weight), triple) in of_prox.zip(term) {
        sum = sum.plus_form(weight, &triple.value);
    }
    let remainder = 1.0 - weights.iter().sum::<f64>();
    match at_start {
        Some(value) if remainder > 1e-12 => sum.plus_form(remainder, value),
        _ => sum,
    }
}

/// Returns, for each call, the maximum of |p_k| / |p_0| over a grid of quadratics in the class.
pub(crate) fn estimate_sizes(method: &Scheme, setting: WeightedSetting) -> Vec<f64> {
    let mu = setting.mu;
    let curvatures: Vec<_> = (0..=64).map(|k| mu + (1.0 - mu) * f64::from(k) / 64.0).collect();
    let answer = |_, call, point: &[f64]| match call {
        Oracle::Gradient => point.iter().zip(&curvatures).map(|(x, c)| c * x).collect(),
        Oracle::Prox(_) => vec![0.0; point.len()],
    };
    let mut points = method.with_measurement(setting).run(vec![1.0; curvatures.len()], answer);
    points.pop();
    points.iter().map(|point| point.iter().fold(1e-100_f64, |max, x| max.max(x.abs()))).collect()
}
