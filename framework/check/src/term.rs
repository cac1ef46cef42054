//! Tests the oracles of a non-smooth term: its prox, and the linear oracle and diameter of a set.

use bench_host_abi::Call;
use bench_host_text::number;
use bench_vector::{add_scaled, distance, dot, norm, scaled};

use crate::finding::Finding;
use crate::probe::{OracleResult, Probe, WorstViolation, format_vector};

/// The relative error that the result of an oracle may have.
const ROUNDING: f64 = 1e-14;

pub(crate) fn check(probe: &mut Probe) -> OracleResult<Vec<Finding>> {
    let mut findings = Vec::new();
    if probe.offers(Call::PROX) {
        findings.push(prox(probe)?);
    }
    if probe.offers(Call::LINEAR_ORACLE) {
        findings.extend([linear_oracle(probe)?, diameter(probe)?]);
    }
    Ok(findings)
}

/// Tests the optimality condition of the prox: u = prox(x) if and only if
/// t g(v) ≥ t g(u) + (x - u)·(v - u) for every v.
fn prox(probe: &mut Probe) -> OracleResult<Finding> {
    let (mut worst, mut points) = (WorstViolation::new("prox"), probe.points()?);
    // The prox is also defined outside the domain of f.
    points.extend(probe.outside.clone());
    // A constraint may be active only far from the start and the minimiser.
    let start = probe.start.clone();
    points.extend([10.0, 1e3].map(|factor| probe.random_point(&start, factor * probe.radius)));
    let unit = probe.problem.unit_step();

    for (x, t) in points.iter().flat_map(|x| [0.01, 1.0, 100.0].map(|factor| (x, factor * unit))) {
        let u = probe.evaluate(Call::PROX, x, &[], t)?.1;
        let residual = add_scaled(x, -1.0, &u);
        let at_u = t * probe.evaluate(Call::PENALTY, &u, &[], 0.0)?.0;
        let nearby = probe.random_point(&u, 1e-2 * probe.radius);
        let candidates = [
            x.clone(),
            scaled(0.999, &u),
            scaled(1.001, &u),
            add_scaled(&u, 0.01, &residual),
            add_scaled(&u, -0.01, &residual),
            probe.random_point(&u, 1e-3 * probe.radius),
            probe.evaluate(Call::PROX, &points[0], &[], t)?.1,
            // A point that is feasible but not the nearest one moves when it is pulled towards x.
            probe.evaluate(Call::PROX, &add_scaled(&u, 0.1, &residual), &[], t)?.1,
            probe.evaluate(Call::PROX, &nearby, &[], t)?.1,
        ];

        for v in candidates {
            let at_v = t * probe.evaluate(Call::PENALTY, &v, &[], 0.0)?.0;
            let lower_bound = at_u + dot(&residual, &add_scaled(&v, -1.0, &u));
            let size = if at_u.is_finite() { at_u.abs() } else { 0.0 }
                + (norm(x) + norm(&residual)) * distance(&v, &u);
            let excess = if at_u.is_finite() { lower_bound - at_v } else { f64::INFINITY };
            let rounding = ROUNDING * norm(&residual) * (norm(x) + norm(&u));
            worst.record(excess, 1e-11 * size + rounding, || {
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

fn vertex(probe: &mut Probe, c: &[f64]) -> OracleResult<Vec<f64>> {
    Ok(probe.evaluate(Call::LINEAR_ORACLE, c, &[], 0.0)?.1)
}

/// Returns the vectors c at which the linear oracle is tested. They include zero, and vectors whose
/// entries all have one sign.
fn costs(probe: &mut Probe) -> OracleResult<Vec<Vec<f64>>> {
    let mut costs = vec![vec![0.0; probe.start.len()]];
    for x in probe.points()? {
        let direction = probe.direction();
        let positive = direction.iter().map(|entry| entry.abs()).collect();
        for c in [probe.gradient(&x)?, direction, positive] {
            costs.extend([scaled(-1.0, &c), c]);
        }
    }
    Ok(costs)
}

/// Tests that the linear oracle's point u is feasible, and that no feasible v has c·v < c·u.
fn linear_oracle(probe: &mut Probe) -> OracleResult<Finding> {
    let (mut worst, costs) = (WorstViolation::new("linear oracle"), costs(probe)?);
    let vertices = costs.iter().map(|c| vertex(probe, c)).collect::<OracleResult<Vec<_>>>()?;
    let (start, width) = (probe.start.clone(), probe.evaluate(Call::DIAMETER, &[], &[], 0.0)?.0);

    for (c, u) in costs.iter().zip(&vertices) {
        let penalty = probe.evaluate(Call::PENALTY, u, &[], 0.0)?.0;
        worst.record(penalty.abs(), 0.0, || {
            let (c, u) = (format_vector(c), format_vector(u));
            format!(
                "expected a feasible point with g = 0, but g = {penalty} at u = {u}, for c = {c}"
            )
        });

        let downhill = add_scaled(u, -width / norm(c).max(1e-300), c);
        let mut nearby = vec![add_scaled(&start, 1.01, &add_scaled(u, -1.0, &start))];
        nearby.push(add_scaled(&scaled(0.99, u), 0.01, &downhill));
        nearby.push(probe.problem.prox(&downhill, 1.0)?);
        nearby.extend(probe.minimiser.clone());
        for v in nearby.iter().chain(&vertices) {
            if probe.evaluate(Call::PENALTY, v, &[], 0.0)?.0 != 0.0 {
                continue;
            }
            let (at_u, at_v) = (dot(c, u), dot(c, v));
            worst.record(at_u - at_v, 1e-9 * norm(c) * (norm(u) + norm(v)), || {
                let (c, u, v) = (format_vector(c), format_vector(u), format_vector(v));
                format!(
                    "expected u = {u} to minimise c.u = {at_u:e} for c = {c}, but the feasible \
                     point {v} gives {at_v:e}"
                )
            });
        }
    }
    Ok(worst.finding("its points are feasible, and no feasible point is better"))
}

/// Tests the diameter on pairs of opposite vertices. Each pair gives the direction of the next, which
/// is at least as far apart.
fn diameter(probe: &mut Probe) -> OracleResult<Finding> {
    let (mut worst, mut widest) = (WorstViolation::new("diameter"), 0.0_f64);
    let diameter = probe.evaluate(Call::DIAMETER, &[], &[], 0.0)?.0;
    for mut c in costs(probe)?.into_iter().step_by(2) {
        for _ in 0..3 {
            let (u, v) = (vertex(probe, &c)?, vertex(probe, &scaled(-1.0, &c))?);
            let apart = distance(&u, &v);
            widest = widest.max(apart);
            worst.record(apart - diameter, 1e-9 * diameter + ROUNDING * norm(&u), || {
                let (diameter, apart) = (number(diameter, 6), number(apart, 6));
                let (u, v) = (format_vector(&u), format_vector(&v));
                format!(
                    "expected a diameter of at most {diameter}, but {u} and {v} are {apart} apart"
                )
            });
            c = add_scaled(&v, -1.0, &u);
        }
    }
    let (diameter, widest) = (number(diameter, 6), number(widest, 6));
    Ok(worst
        .finding(&format!("the bound {diameter} holds, and the largest distance seen is {widest}")))
}
