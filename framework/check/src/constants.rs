//! Tests L, mu and convexity on pairs of points. A single pair that violates the inequality for a
//! constant proves that the constant is wrong.

use bench_host_abi::{Call, Mirror};
use bench_host_measure::divergence;
use bench_host_text::number;
use bench_vector::{add_scaled, distance, dot, norm, scaled};

use crate::finding::{Finding, Grade};
use crate::probe::{OracleResult, Probe, WorstViolation, format_vector};

/// The relative rounding error that an oracle is allowed to have.
const ROUNDING: f64 = 1e-12;

struct Pair {
    x: Vec<f64>,
    y: Vec<f64>,
}

impl Pair {
    /// Describes the two points, for a message.
    fn location(&self) -> String {
        let apart = number(distance(&self.x, &self.y), 2);
        format!(
            "between x = {} and y = {}, which are {apart} apart",
            format_vector(&self.x),
            format_vector(&self.y)
        )
    }
}

/// Tests the smoothness and convexity constants that the problem states.
pub(crate) fn check(probe: &mut Probe) -> OracleResult<Vec<Finding>> {
    let pairs = pairs(probe)?;
    let mut findings = Vec::new();

    for (order, name, has_oracle) in [
        (1, "L", true),
        (2, "L_2", probe.has_hessian_products()),
        (3, "L_3", probe.offers(Call::THIRD)),
    ] {
        if let Some(bound) = probe.class.lipschitz(order).filter(|_| has_oracle) {
            findings.push(lipschitz(probe, &pairs, name, order, bound)?);
        } else if order == 1 {
            let detail = "the problem does not state L, so methods need the parameter `step`";
            findings.push(Finding::new("L", Grade::Noted, detail));
        }
    }

    if !probe.class.convex {
        let detail = "the problem does not state that it is convex, so no theorem is checked";
        findings.push(Finding::new("convexity", Grade::Noted, detail));
        return Ok(findings);
    }

    findings.push(convexity(probe, &pairs, "convexity", 2, 0.0)?);
    for order in 2..2 + probe.class.convexity.len() as u32 {
        let name = if order == 2 { "mu" } else { "mu of higher order" };
        let mu = probe.class.mu(order);
        if mu > 0.0 {
            findings.push(convexity(probe, &pairs, name, order, mu)?);
        }
    }
    Ok(findings)
}

/// Returns random pairs of points, and pairs along the directions of maximum and minimum curvature.
/// In high dimensions, random pairs alone would miss those directions.
fn pairs(probe: &mut Probe) -> OracleResult<Vec<Pair>> {
    let (points, mut pairs) = (probe.points()?, Vec::new());
    for x in &points {
        for fraction in [1e-3, 0.1, 1.0] {
            if let Some(y) = probe.random_domain_point(x, fraction * probe.radius)? {
                pairs.push(Pair { x: x.clone(), y });
            }
        }
    }

    for x in [&points[0], &points[1], &points[points.len() - 1]] {
        let step = 1e-4 * probe.radius;
        for d in extreme_directions(probe, x, step)? {
            for y in [step, 1e3 * step].map(|length| add_scaled(x, length, &d)) {
                if probe.is_inside(&y)? {
                    pairs.push(Pair { x: x.clone(), y });
                }
            }
        }
    }

    pairs.retain(|pair| pair.x != pair.y);
    Ok(pairs)
}

/// Estimates the directions of maximum and minimum curvature at `x`. Hessian-vector products are
/// approximated by finite differences of the gradient.
fn extreme_directions(probe: &mut Probe, x: &[f64], step: f64) -> OracleResult<Vec<Vec<f64>>> {
    let (base, mut steep, mut flat) = (probe.gradient(x)?, probe.direction(), probe.direction());
    let mut hessian_times = |d: &[f64]| -> OracleResult<Vec<f64>> {
        let h = step / norm(d);
        let nearby = add_scaled(x, h, d);
        if !(h.is_finite() && probe.is_inside(&nearby)?) {
            return Ok(vec![0.0; x.len()]);
        }
        Ok(scaled(h.recip(), &add_scaled(&probe.gradient(&nearby)?, -1.0, &base)))
    };
    let normalised = |v: Vec<f64>, fallback: Vec<f64>| {
        if norm(&v).is_normal() { scaled(norm(&v).recip(), &v) } else { fallback }
    };

    // Power iteration finds the direction of maximum curvature.
    for _ in 0..60 {
        steep = normalised(hessian_times(&steep)?, steep);
    }

    // Inverse iteration finds the direction of minimum curvature. The inner loop solves each linear
    // system by conjugate gradients.
    for _ in 0..6 {
        let (mut solution, mut residual, mut search) =
            (scaled(0.0, &flat), flat.clone(), flat.clone());
        for _ in 0..(2 * x.len()).min(80) {
            let product = hessian_times(&search)?;
            let squared_residual = dot(&residual, &residual);
            let length = squared_residual / dot(&search, &product);
            if !(length.is_finite() && length > 0.0) {
                solution = search;
                break;
            }
            solution = add_scaled(&solution, length, &search);
            residual = add_scaled(&residual, -length, &product);
            if norm(&residual) < 1e-4 {
                break;
            }
            search = add_scaled(&residual, dot(&residual, &residual) / squared_residual, &search);
        }
        flat = normalised(solution, flat);
    }
    Ok(vec![steep, flat])
}

/// Tests that `bound` is a Lipschitz constant of the derivative of this order.
fn lipschitz(
    probe: &mut Probe,
    pairs: &[Pair],
    name: &'static str,
    order: u32,
    bound: f64,
) -> OracleResult<Finding> {
    let (mut worst, mut highest) = (WorstViolation::new(name), 0.0_f64);
    for pair @ Pair { x, y } in pairs {
        let length = distance(x, y);
        let d = scaled(length.recip(), &add_scaled(y, -1.0, x));
        let mut derivative = |at: &[f64]| match order {
            1 => probe.gradient(at),
            2 => probe.hessian_product(at, &d),
            _ => Ok(probe.evaluate(Call::THIRD, at, &d, 0.0)?.1),
        };
        let (at_x, at_y) = (derivative(x)?, derivative(y)?);

        let observed = distance(&at_x, &at_y) / length;
        let rounding = ROUNDING * (norm(&at_x) + bound * norm(x)) / length;
        highest = highest.max(observed - rounding);
        worst.record(observed - bound, 1e-9 * bound + rounding, || {
            let (bound, observed) = (number(bound, 6), number(observed, 6));
            format!(
                "expected the derivative to change by at most {name} = {bound} per unit of \
                 distance, but saw {observed} {}",
                pair.location()
            )
        });
    }
    Ok(worst.finding(&format!(
        "the bound {} holds, and the maximum observed value is {}",
        number(bound, 6),
        number(highest, 6)
    )))
}

/// Tests the inequality f(y) ≥ f(x) + ∇f(x)·(y - x) + mu D_h(y, x).
///
/// It also tests the sum of this inequality and the one with x and y exchanged. The sum contains no
/// function values, so it does not lose precision to cancellation when x and y are close.
fn convexity(
    probe: &mut Probe,
    pairs: &[Pair],
    name: &'static str,
    order: u32,
    mu: f64,
) -> OracleResult<Finding> {
    let mut worst = WorstViolation::new(name);
    let mirror = Mirror { order, centre: Default::default() };
    let l = probe.class.lipschitz(1).unwrap_or(0.0);

    for pair @ Pair { x, y } in pairs {
        let d = add_scaled(y, -1.0, x);
        let (forward, backward) = (divergence(&mirror, y, x).0, divergence(&mirror, x, y).0);
        let (fx, gx) = probe.evaluate(Call::VALUE_GRADIENT, x, &[], 0.0)?;
        let (fy, gy) = probe.evaluate(Call::VALUE_GRADIENT, y, &[], 0.0)?;

        let rounding = ROUNDING * (norm(&gx) + norm(&gy) + l * norm(x)) * norm(&d);
        let by_values =
            (fy - fx - dot(&gx, &d), forward, rounding + ROUNDING * (fx.abs() + fy.abs()));
        let by_gradients = (dot(&gy, &d) - dot(&gx, &d), forward + backward, rounding);
        for (growth, scale, rounding) in [by_values, by_gradients] {
            worst.record(mu - growth / scale, 1e-9 * mu + rounding / scale, || {
                let (mu, observed) = (number(mu, 6), number(growth / scale, 6));
                let location = pair.location();
                format!("expected a curvature of at least {mu}, but saw {observed} {location}")
            });
        }
    }
    Ok(worst.finding(&format!("the curvature is at least {}", number(mu, 6))))
}
