//! The lasso's reference solve. An active-set method is exact where its factors fit, coordinate
//! descent takes the rest, and the duality gap bounds the error of either.

mod active;
mod basis;
mod candidate;
mod descent;

use bench_host_sdk::prelude::*;
use bench_linear_model::{LinearModel, Loss};

use crate::factor::Factor;

/// With a duality gap below this share of the value, a solver's last step measures its error.
const SOLVED: f64 = 1e-11;

/// The minimum of a model with the square loss, which is `mu`-strongly convex, plus `weight` |x|₁.
pub(crate) fn minimum(
    model: &mut LinearModel<impl Loss>,
    weight: f64,
    mu: f64,
    factor: Option<Factor>,
) -> Result<Minimum> {
    let mut best = match active::solve(model, weight, factor)? {
        Some(exact) => exact,
        None => descent::solve(model, weight),
    };
    let rounding = model.rounding(&best.x)? + 8.0 * f64::EPSILON * best.value;
    best.duality_gap = best.duality_gap.min(best.least_subgradient.powi(2) / (2.0 * mu));
    let mut point_error = best.least_subgradient / mu;
    if best.duality_gap <= SOLVED * best.value + rounding {
        point_error = point_error.min(10.0 * best.last_step);
    }
    point_error += 16.0 * f64::EPSILON * best.x.norm();
    if !point_error.is_finite() {
        (best.x, point_error) = (Vec::new(), 0.0);
    }
    Ok(Optimum::exact(best.value, best.x).within(best.duality_gap + rounding, point_error).into())
}
