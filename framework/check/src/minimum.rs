//! The optimum, and the prox, which is a minimiser too.

use bench_host_abi::Call;
use bench_host_text::number;

use crate::finding::{Finding, Grade};
use crate::probe::{Checked, Probe, Worst, dot, moved, scaled, shown};
use bench_host_measure::{distance, minimum, norm};

pub(crate) fn check(probe: &mut Probe) -> Checked<Vec<Finding>> {
    let mut findings = vec![optimum(probe)?];
    if probe.offers(Call::PROX) {
        findings.push(prox(probe)?);
    }
    Ok(findings)
}

fn optimum(probe: &mut Probe) -> Checked<Finding> {
    let prepared = std::sync::Arc::clone(&probe.problem.prepared);
    let optimum = match &prepared.optimum {
        Ok(optimum) => optimum,
        Err(reason) => {
            return Ok(Finding::new("optimum", Grade::Noted, format!("there is none: {reason}")));
        }
    };
    let (mut worst, least, start) = (Worst::new("optimum"), optimum.value, probe.start.clone());
    let allowed = 10.0 * optimum.value_error + 1e-13 * probe.problem.total(&start)?.abs();
    let mut rivals = probe.points()?;
    let from = optimum.point.clone().unwrap_or(start);
    if optimum.point.is_some() {
        let found = probe.problem.total(&from)?;
        let error = if found.is_nan() { f64::INFINITY } else { (found - least).abs() };
        worst.trial(error, allowed, || {
            format!("expected the value f* = {least:e} at x* = {}, but saw {found:e}", shown(&from))
        });
    } else if let Ok(own) = minimum(probe.problem)? {
        worst.trial(own.value - least, allowed + 10.0 * own.value_error, || {
            format!(
                "expected some point to reach f* = {least:e}, but the least value is {:e}",
                own.value
            )
        });
    }
    // Steps downhill of many lengths, and then many steps of a safe one.
    let from = if probe.is_inside(&from)? { from } else { rivals[1].clone() };
    let safe = prepared.smoothness.filter(|&l| l > 0.0).map(f64::recip);
    let unit = safe.unwrap_or(probe.radius / norm(&probe.gradient(&from)?)).min(1e100);
    for decades in -8..4 {
        rivals.push(probe.problem.proximal_step(&from, unit * 10_f64.powi(decades))?);
    }
    if let Some(step) = safe {
        let mut x = from;
        for _ in 0..300 {
            if probe.is_inside(&x)? {
                x = probe.problem.proximal_step(&x, step)?;
            }
        }
        rivals.push(x);
    }
    for x in rivals {
        let found = probe.problem.total(&x)?;
        worst.trial(least - found, allowed, || {
            format!(
                "expected no value below f* = {least:e}, but saw {found:e} at x = {}",
                shown(&x)
            )
        });
    }
    Ok(worst.finding(&format!("nothing is below f* = {}", number(least, 15))))
}

/// u = prox(x) if and only if t g(v) ≥ t g(u) + (x - u)·(v - u) for every v.
fn prox(probe: &mut Probe) -> Checked<Finding> {
    let (mut worst, mut points) = (Worst::new("prox"), probe.points()?);
    // The prox is also defined outside the domain of f.
    points.extend(probe.outside.clone());
    let unit = probe.problem.unit_step();
    for (x, t) in points.iter().flat_map(|x| [0.01, 1.0, 100.0].map(|factor| (x, factor * unit))) {
        let u = probe.ask(Call::PROX, x, &[], t)?.1;
        let (pull, at_u) = (moved(x, -1.0, &u), t * probe.ask(Call::PENALTY, &u, &[], 0.0)?.0);
        let mut rivals = vec![
            x.clone(),
            scaled(&u, 0.999),
            scaled(&u, 1.001),
            moved(&u, 0.01, &pull),
            moved(&u, -0.01, &pull),
        ];
        rivals.extend([
            probe.around(&u, 1e-3 * probe.radius),
            probe.ask(Call::PROX, &points[0], &[], t)?.1,
        ]);
        for v in rivals {
            let (at_v, least) = (
                t * probe.ask(Call::PENALTY, &v, &[], 0.0)?.0,
                at_u + dot(&pull, &moved(&v, -1.0, &u)),
            );
            let size = if at_u.is_finite() { at_u.abs() } else { 0.0 }
                + (norm(x) + norm(&pull)) * distance(&v, &u);
            let excess = if at_u.is_finite() { least - at_v } else { f64::INFINITY };
            worst.trial(excess, 1e-11 * size, || {
                format!(
                    "expected t g(v) >= t g(u) + (x - u).(v - u) = {least:e} for u = prox(x) = {}, but saw {at_v:e}, \
                     at x = {}, t = {} and v = {}",
                    shown(&u),
                    shown(x),
                    number(t, 4),
                    shown(&v)
                )
            });
        }
    }
    Ok(worst.finding("it minimises what it should"))
}
