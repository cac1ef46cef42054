//! The lasso's reference solve. An active-set method is exact where its factors fit, coordinate
//! descent takes the rest, and the duality gap bounds the error of either.

mod active;
mod basis;
mod descent;

use bench_host_sdk::prelude::*;
use bench_linear_model::{LinearModel, shrink};

use crate::factor::{Factor, exact_value_gradient};
use crate::square::Square;

/// With a duality gap below this share of the value, a solver's last step measures its error.
const SOLVED: f64 = 1e-11;

pub(crate) fn minimum(
    model: &mut LinearModel<Square>,
    weight: f64,
    factor: Option<Factor>,
) -> Result<Minimum> {
    let mut best = match active::solve(model, weight, factor)? {
        Some(exact) => exact,
        None => descent::solve(model, weight),
    };
    let rounding = model.rounding(&best.x)? + 8.0 * f64::EPSILON * best.value;
    best.duality_gap = best.duality_gap.min(best.least_subgradient.powi(2) / (2.0 * model.loss.mu));
    let mut point_error = best.least_subgradient / model.loss.mu;
    if best.duality_gap <= SOLVED * best.value + rounding {
        point_error = point_error.min(10.0 * best.last_step);
    }
    point_error += 16.0 * f64::EPSILON * best.x.norm();
    if !point_error.is_finite() {
        (best.x, point_error) = (Vec::new(), 0.0);
    }
    Ok(Optimum::exact(best.value, best.x).within(best.duality_gap + rounding, point_error).into())
}

/// A point, and how far from optimal it can be.
struct Candidate {
    x: Vector,
    value: f64,
    duality_gap: f64,
    least_subgradient: f64,
    /// How far the solver was still moving.
    last_step: f64,
}

impl Candidate {
    /// The point x + `fine`, a sum that is not rounded.
    ///
    /// The dual point is the residual, scaled by c to be feasible. The gap is then
    /// (1 - c)² f + the sum of weight |x_j| + c g_j x_j, in which no term is negative.
    fn at(model: &LinearModel<Square>, weight: f64, x: &[f64], fine: &[f64]) -> Self {
        let (smooth, gradient) = exact_value_gradient(model, &[x, fine]);
        let x: Vector = x.iter().zip(fine).map(|(x, fine)| x + fine).collect();
        let c = gradient.iter().fold(1.0, |c: f64, g| c.min(weight / g.abs()));
        let pairs = || x.iter().zip(&gradient);
        let slack: f64 = pairs().map(|(x, g)| (weight * x.abs() + c * g * x).max(0.0)).sum();
        let least = |(&x, &g): (&f64, &f64)| {
            if x == 0.0 { shrink(g, weight) } else { g + weight.copysign(x) }
        };
        Self {
            value: smooth + weight * x.iter().map(|x| x.abs()).sum::<f64>(),
            duality_gap: (1.0 - c).powi(2) * smooth + slack,
            least_subgradient: pairs().map(least).collect::<Vector>().norm(),
            last_step: fine.norm(),
            x,
        }
    }
}
