//! Tests the optimum that a problem states.

use bench_host_abi::Call;
use bench_host_measure::minimum;
use bench_host_text::number;
use bench_vector::{add_scaled, norm};

use crate::finding::{Finding, Grade};
use crate::probe::{OracleResult, Probe, WorstViolation, format_vector};

/// Tests that f* is attained, and that no test point has a lower objective value.
pub(crate) fn check(probe: &mut Probe) -> OracleResult<Finding> {
    let prepared = std::sync::Arc::clone(&probe.problem.prepared);
    let optimum = match &prepared.optimum {
        Ok(optimum) => optimum,
        Err(reason) => {
            return Ok(Finding::new(
                "optimum",
                Grade::Noted,
                format!("no optimum is known: {reason}"),
            ));
        }
    };

    let mut worst = WorstViolation::new("optimum");
    let (f_star, start) = (optimum.value, probe.start.clone());
    let allowed = 10.0 * optimum.value_error + 1e-13 * probe.problem.total(&start)?.abs();
    let mut candidates = probe.points()?;

    let from = optimum.point.clone().unwrap_or(start);
    if optimum.point.is_some() {
        let found = probe.problem.total(&from)?;
        let error = if found.is_nan() { f64::INFINITY } else { (found - f_star).abs() };
        worst.record(error, allowed, || {
            format!(
                "expected the value f* = {f_star:e} at x* = {}, but saw {found:e}",
                format_vector(&from)
            )
        });
    } else if let Ok(computed) = minimum(probe.problem)? {
        worst.record(computed.value - f_star, allowed + 10.0 * computed.value_error, || {
            format!(
                "expected some point to reach f* = {f_star:e}, but the minimum that the host \
                 found is {:e}",
                computed.value
            )
        });
    }

    let from = if probe.is_inside(&from)? { from } else { candidates[1].clone() };
    candidates.extend(descent_points(probe, from)?);
    for x in candidates {
        let found = probe.problem.total(&x)?;
        worst.record(f_star - found, allowed, || {
            format!(
                "expected no value below f* = {f_star:e}, but saw {found:e} at x = {}",
                format_vector(&x)
            )
        });
    }
    Ok(worst.finding(&format!("no value was below f* = {}", number(f_star, 15))))
}

/// Returns points that may have a lower objective value than `from`. They are the results of single
/// proximal gradient steps of many sizes and, if L is known, of 300 steps of size 1/L.
fn descent_points(probe: &mut Probe, from: Vec<f64>) -> OracleResult<Vec<Vec<f64>>> {
    if probe.offers(Call::LINEAR_ORACLE) && !probe.offers(Call::PROX) {
        return frank_wolfe_points(probe, &from);
    }
    let safe_step = probe.problem.prepared.smoothness.filter(|&l| l > 0.0).map(f64::recip);
    let base_step = safe_step.unwrap_or(probe.radius / norm(&probe.gradient(&from)?)).min(1e100);

    let mut points = Vec::new();
    for decades in -8..4 {
        points.push(probe.problem.proximal_step(&from, base_step * 10_f64.powi(decades))?);
    }

    if let Some(step) = safe_step {
        let mut x = from;
        for _ in 0..300 {
            if probe.is_inside(&x)? {
                x = probe.problem.proximal_step(&x, step)?;
            }
        }
        points.push(x);
    }
    Ok(points)
}

/// Returns the points after Frank-Wolfe steps of many sizes from `from`.
fn frank_wolfe_points(probe: &mut Probe, from: &[f64]) -> OracleResult<Vec<Vec<f64>>> {
    let gradient = probe.gradient(from)?;
    let vertex = probe.evaluate(Call::LINEAR_ORACLE, &gradient, &[], 0.0)?.1;
    let direction = add_scaled(&vertex, -1.0, from);
    Ok((-8..=0).map(|decades| add_scaled(from, 10_f64.powi(decades), &direction)).collect())
}
