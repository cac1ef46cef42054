//! The reference solve of a small lasso, by an exact active-set method. It works on a factor of the
//! matrix, so it stays accurate where the columns are almost dependent. The duality gap bounds its
//! error.

mod active;
mod basis;
mod candidate;

use bench_host_sdk::prelude::*;
use bench_linear_model::{LinearModel, Loss};

use crate::factor::Factor;

/// If the duality gap is below this fraction of the objective value, the solver's last step is used
/// to estimate the error of the point.
const CONVERGED_GAP: f64 = 1e-11;

/// Computes the minimum of a `mu`-strongly convex model with the squared loss, plus `weight` |x|₁.
/// Returns `None` if the problem is too large for this method.
pub(crate) fn optimum(
    model: &mut LinearModel<impl Loss>,
    weight: f64,
    mu: f64,
    factor: Option<Factor>,
) -> Result<Option<Optimum>> {
    let Some(mut best) = active::solve(model, weight, factor)? else { return Ok(None) };

    let rounding = model.rounding(&best.x)? + 8.0 * f64::EPSILON * best.value;
    best.duality_gap = best.duality_gap.min(best.min_subgradient_norm.powi(2) / (2.0 * mu));
    let mut point_error = best.min_subgradient_norm / mu;
    if best.duality_gap <= CONVERGED_GAP * best.value + rounding {
        point_error = point_error.min(10.0 * best.last_step);
    }
    point_error += 16.0 * f64::EPSILON * best.x.norm();
    if !point_error.is_finite() {
        (best.x, point_error) = (Vec::new(), 0.0);
    }
    Ok(Some(Optimum::exact(best.value, best.x).within(best.duality_gap + rounding, point_error)))
}
