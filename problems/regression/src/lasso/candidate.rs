//! A candidate solution of the lasso, with its duality gap.

use bench_host_sdk::prelude::*;
use bench_linear_model::{LinearModel, Loss, shrink};

use crate::factor::exact_value_gradient;

/// A point, with measures of how far it is from optimal.
pub(super) struct Candidate {
    pub x: Vector,
    pub value: f64,
    pub duality_gap: f64,
    pub min_subgradient_norm: f64,
    /// The length of the solver's last step.
    pub last_step: f64,
}

impl Candidate {
    /// Evaluates the point x + `fine`. The smooth part is evaluated without rounding that sum.
    ///
    /// The dual point is the residual, scaled by a factor c to make it feasible. The duality gap is
    /// then (1 - c)² f plus the sum of weight |x_j| + c g_j x_j, in which no term is negative.
    pub fn at(model: &LinearModel<impl Loss>, weight: f64, x: &[f64], fine: &[f64]) -> Self {
        let (smooth, gradient) = exact_value_gradient(model, &[x, fine]);
        let x: Vector = x.iter().zip(fine).map(|(x, fine)| x + fine).collect();
        let c = gradient.iter().fold(1.0, |c: f64, g| c.min(weight / g.abs()));
        let pairs = || x.iter().zip(&gradient);
        let slack: f64 = pairs().map(|(x, g)| (weight * x.abs() + c * g * x).max(0.0)).sum();
        let subgradient = |(&x, &g): (&f64, &f64)| {
            if x == 0.0 { shrink(g, weight) } else { g + weight.copysign(x) }
        };
        Self {
            value: smooth + weight * x.iter().map(|x| x.abs()).sum::<f64>(),
            duality_gap: (1.0 - c).powi(2) * smooth + slack,
            min_subgradient_norm: pairs().map(subgradient).collect::<Vector>().norm(),
            last_step: fine.norm(),
            x,
        }
    }
}
