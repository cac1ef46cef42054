//! Tests the two minimisers that a problem can provide: its optimum and its prox.

use bench_host_abi::Call;
use bench_host_measure::{distance, minimum, norm};
use bench_host_text::number;

use crate::finding::{Finding, Grade};
use crate::probe::{OracleResult, Probe, WorstViolation, add_scaled, dot, format_vector, scaled};

/// Tests the optimum, and the prox if the problem has one.
pub(crate) fn check(probe: &mut Probe) -> OracleResult<Vec<Finding>> {
    let mut findings = vec![optimum(probe)?];
    if probe.offers(Call::PROX) {
        findings.push(prox(probe)?);
    }
    Ok(findings)
}

/// Tests that f* is attained, and that no test point has a lower objective value.
fn optimum(probe: &mut Probe) -> OracleResult<Finding> {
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

/// Tests the optimality condition of the prox: u = prox(x) if and only if
/// t g(v) ≥ t g(u) + (x - u)·(v - u) for every v.
fn prox(probe: &mut Probe) -> OracleResult<Finding> {
    let (mut worst, mut points) = (WorstViolation::new("prox"), probe.points()?);
    // The prox is also defined outside the domain of f.
    points.extend(probe.outside.clone());
    let unit = probe.problem.unit_step();

    for (x, t) in points.iter().flat_map(|x| [0.01, 1.0, 100.0].map(|factor| (x, factor * unit))) {
        let u = probe.evaluate(Call::PROX, x, &[], t)?.1;
        let residual = add_scaled(x, -1.0, &u);
        let at_u = t * probe.evaluate(Call::PENALTY, &u, &[], 0.0)?.0;
        let candidates = [
            x.clone(),
            scaled(&u, 0.999),
            scaled(&u, 1.001),
            add_scaled(&u, 0.01, &residual),
            add_scaled(&u, -0.01, &residual),
            probe.random_point(&u, 1e-3 * probe.radius),
            probe.evaluate(Call::PROX, &points[0], &[], t)?.1,
        ];

        for v in candidates {
            let at_v = t * probe.evaluate(Call::PENALTY, &v, &[], 0.0)?.0;
            let lower_bound = at_u + dot(&residual, &add_scaled(&v, -1.0, &u));
            let size = if at_u.is_finite() { at_u.abs() } else { 0.0 }
                + (norm(x) + norm(&residual)) * distance(&v, &u);
            let excess = if at_u.is_finite() { lower_bound - at_v } else { f64::INFINITY };
            worst.record(excess, 1e-11 * size, || {
                format!(
                    "expected t g(v) >= t g(u) + (x - u).(v - u) = {lower_bound:e} for \
                     u = prox(x) = {}, but saw {at_v:e}, at x = {}, t = {} and v = {}",
                    format_vector(&u),
                    format_vector(x),
                    number(t, 4),
                    format_vector(&v)
                )
            });
        }
    }
    Ok(worst.finding("the prox satisfies its optimality condition"))
}
