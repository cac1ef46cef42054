//! L, mu and convexity on pairs of points. Any pair that breaks a constant is proof.

use bench_host_abi::{Call, Mirror};
use bench_host_text::number;

use crate::finding::{Finding, Grade};
use crate::probe::{Checked, Probe, Worst, dot, moved, scaled, shown};
use bench_host_measure::{distance, divergence, norm};

/// The relative rounding error that is granted to an oracle.
const ROUNDING: f64 = 1e-12;

struct Pair {
    x: Vec<f64>,
    y: Vec<f64>,
}

impl Pair {
    fn place(&self) -> String {
        let apart = number(distance(&self.x, &self.y), 2);
        format!(
            "between x = {} and y = {}, which are {apart} apart",
            shown(&self.x),
            shown(&self.y)
        )
    }
}

pub(crate) fn check(probe: &mut Probe) -> Checked<Vec<Finding>> {
    let pairs = pairs(probe)?;
    let mut findings = Vec::new();
    for (order, subject, can_ask) in
        [(1, "L", true), (2, "L_2", probe.has_curvature()), (3, "L_3", probe.offers(Call::THIRD))]
    {
        match probe.class.lipschitz(order).filter(|_| can_ask) {
            Some(bound) => findings.push(lipschitz(probe, &pairs, subject, order, bound)?),
            None if order == 1 => findings.push(Finding::new(
                "L",
                Grade::Noted,
                "none is stated, so methods need a `step`",
            )),
            None => {}
        }
    }
    if !probe.class.convex {
        findings.push(Finding::new(
            "convexity",
            Grade::Noted,
            "it is not stated, so no theorem is checked",
        ));
        return Ok(findings);
    }
    findings.push(convexity(probe, &pairs, "convexity", 2, 0.0)?);
    for order in 2..2 + probe.class.convexity.len() as u32 {
        let (subject, mu) =
            (if order == 2 { "mu" } else { "mu of higher order" }, probe.class.mu(order));
        if mu > 0.0 {
            findings.push(convexity(probe, &pairs, subject, order, mu)?);
        }
    }
    Ok(findings)
}

/// Random pairs, and pairs along the directions of most and least curvature, which random ones
/// would miss in many dimensions.
fn pairs(probe: &mut Probe) -> Checked<Vec<Pair>> {
    let (points, mut pairs) = (probe.points()?, Vec::new());
    for x in &points {
        for share in [1e-3, 0.1, 1.0] {
            if let Some(y) = probe.inside_around(x, share * probe.radius)? {
                pairs.push(Pair { x: x.clone(), y });
            }
        }
    }
    for x in [&points[0], &points[1], &points[points.len() - 1]] {
        let step = 1e-4 * probe.radius;
        for d in extreme_directions(probe, x, step)? {
            for y in [step, 1e3 * step].map(|length| moved(x, length, &d)) {
                if probe.is_inside(&y)? {
                    pairs.push(Pair { x: x.clone(), y });
                }
            }
        }
    }
    pairs.retain(|pair| pair.x != pair.y);
    Ok(pairs)
}

/// Power iteration and inverse iteration on differences of gradients.
fn extreme_directions(probe: &mut Probe, x: &[f64], step: f64) -> Checked<Vec<Vec<f64>>> {
    let (base, mut steep, mut flat) = (probe.gradient(x)?, probe.direction(), probe.direction());
    let mut curvature = |d: &[f64]| -> Checked<Vec<f64>> {
        let h = step / norm(d);
        let nearby = moved(x, h, d);
        if !(h.is_finite() && probe.is_inside(&nearby)?) {
            return Ok(vec![0.0; x.len()]);
        }
        Ok(scaled(&moved(&probe.gradient(&nearby)?, -1.0, &base), h.recip()))
    };
    let unit = |v: Vec<f64>, fallback: Vec<f64>| {
        if norm(&v).is_normal() { scaled(&v, norm(&v).recip()) } else { fallback }
    };
    for _ in 0..60 {
        steep = unit(curvature(&steep)?, steep);
    }
    for _ in 0..6 {
        let (mut solution, mut residual, mut search) =
            (scaled(&flat, 0.0), flat.clone(), flat.clone());
        for _ in 0..(2 * x.len()).min(80) {
            let (image, size) = (curvature(&search)?, dot(&residual, &residual));
            let length = size / dot(&search, &image);
            if !(length.is_finite() && length > 0.0) {
                solution = search;
                break;
            }
            (solution, residual) =
                (moved(&solution, length, &search), moved(&residual, -length, &image));
            if norm(&residual) < 1e-4 {
                break;
            }
            search = moved(&residual, dot(&residual, &residual) / size, &search);
        }
        flat = unit(solution, flat);
    }
    Ok(vec![steep, flat])
}

fn lipschitz(
    probe: &mut Probe,
    pairs: &[Pair],
    subject: &'static str,
    order: u32,
    bound: f64,
) -> Checked<Finding> {
    let (mut worst, mut highest) = (Worst::new(subject), 0.0_f64);
    for pair @ Pair { x, y } in pairs {
        let length = distance(x, y);
        let d = scaled(&moved(y, -1.0, x), length.recip());
        let mut derivative = |at: &[f64]| match order {
            1 => probe.gradient(at),
            2 => probe.product(at, &d),
            _ => Ok(probe.ask(Call::THIRD, at, &d, 0.0)?.1),
        };
        let (here, there) = (derivative(x)?, derivative(y)?);
        let (seen, rounding) =
            (distance(&here, &there) / length, ROUNDING * (norm(&here) + bound * norm(x)) / length);
        highest = highest.max(seen - rounding);
        worst.trial(seen - bound, 1e-9 * bound + rounding, || {
            let (bound, seen) = (number(bound, 6), number(seen, 6));
            format!("expected a change of at most {subject} = {bound} per unit of distance, but saw {seen} {}", pair.place())
        });
    }
    Ok(worst.finding(&format!(
        "{} is not exceeded; the most seen is {}",
        number(bound, 6),
        number(highest, 6)
    )))
}

/// f(y) ≥ f(x) + ∇f(x)·(y - x) + mu D_h(y, x), and the sum of that and its mirror image, which needs
/// no values and so keeps its digits on a short pair.
fn convexity(
    probe: &mut Probe,
    pairs: &[Pair],
    subject: &'static str,
    order: u32,
    mu: f64,
) -> Checked<Finding> {
    let (mut worst, mirror) = (Worst::new(subject), Mirror { order, centre: Default::default() });
    let l = probe.class.lipschitz(1).unwrap_or(0.0);
    for pair @ Pair { x, y } in pairs {
        let (d, [forward, backward]) =
            (moved(y, -1.0, x), [(y, x), (x, y)].map(|(a, b)| divergence(&mirror, a, b).0));
        let ((fx, gx), (fy, gy)) = (
            probe.ask(Call::VALUE_GRADIENT, x, &[], 0.0)?,
            probe.ask(Call::VALUE_GRADIENT, y, &[], 0.0)?,
        );
        let rounding = ROUNDING * (norm(&gx) + norm(&gy) + l * norm(x)) * norm(&d);
        let by_values =
            (fy - fx - dot(&gx, &d), forward, rounding + ROUNDING * (fx.abs() + fy.abs()));
        for (growth, scale, rounding) in
            [by_values, (dot(&gy, &d) - dot(&gx, &d), forward + backward, rounding)]
        {
            worst.trial(mu - growth / scale, 1e-9 * mu + rounding / scale, || {
                let (mu, seen) = (number(mu, 6), number(growth / scale, 6));
                format!("expected a curvature of at least {mu}, but saw {seen} {}", pair.place())
            });
        }
    }
    Ok(worst.finding(&format!("the curvature is at least {}", number(mu, 6))))
}
