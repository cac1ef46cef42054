//! Each derivative against finite differences of the one before.

use bench_host_abi::Call;
use bench_host_text::number;

use crate::finding::Finding;
use crate::probe::{Checked, Probe, Worst, dot, moved, scaled, shown};
use bench_host_measure::{distance, norm};

/// The relative error that the best of the difference quotients may have.
const TOLERANCE: f64 = 1e-5;

type Oracle<'o> = &'o dyn Fn(&mut Probe, &[f64], &[f64]) -> Checked<Vec<f64>>;

pub(crate) fn check(probe: &mut Probe) -> Checked<Vec<Finding>> {
    let value: Oracle = &|probe, x, _| Ok(vec![probe.value(x)?]);
    let slope: Oracle = &|probe, x, d| Ok(vec![dot(&probe.gradient(x)?, d)]);
    let gradient: Oracle = &|probe, x, _| probe.gradient(x);
    let product: Oracle = &|probe, x, d| probe.product(x, d);
    let mut findings =
        vec![consistency(probe)?, against_differences(probe, "gradient", value, slope)?];
    if probe.has_small_hessian() {
        let by_matrix: Oracle = &|probe, x, d| probe.product_by(Call::HESSIAN, x, d);
        findings.push(against_differences(probe, "Hessian", gradient, by_matrix)?);
    }
    if probe.offers(Call::HESSIAN_VECTOR) {
        findings.push(against_differences(probe, "Hessian products", gradient, product)?);
    }
    if probe.offers(Call::THIRD) && probe.has_curvature() {
        let third: Oracle = &|probe, x, d| Ok(probe.ask(Call::THIRD, x, d, 0.0)?.1);
        findings.push(against_differences(probe, "third derivative", product, third)?);
    }
    Ok(findings)
}

/// The joint call agrees with the two single ones, and a call repeats itself.
fn consistency(probe: &mut Probe) -> Checked<Finding> {
    let mut worst = Worst::new("value and gradient");
    for x in probe.points()? {
        let (value, gradient) = (probe.value(&x)?, probe.gradient(&x)?);
        let (joint_value, joint_gradient) = probe.ask(Call::VALUE_GRADIENT, &x, &[], 0.0)?;
        for again in [joint_value, probe.value(&x)?] {
            worst.trial((value - again).abs(), 1e-10 * value.abs(), || {
                format!("expected the value {value:e} again at {}, but saw {again:e}", shown(&x))
            });
        }
        worst.trial(distance(&gradient, &joint_gradient), 1e-8 * norm(&gradient), || {
            let (alone, joint, x) = (shown(&gradient), shown(&joint_gradient), shown(&x));
            format!(
                "expected the gradient {alone} at {x}, but saw {joint} when asked with the value"
            )
        });
    }
    Ok(worst.finding("asked together or again, they are the same"))
}

/// Compares `derivative` with central differences of `function`, along random directions. A right
/// derivative agrees at some step length, and a wrong one at none.
fn against_differences(
    probe: &mut Probe,
    subject: &'static str,
    function: Oracle,
    derivative: Oracle,
) -> Checked<Finding> {
    let (mut worst, radius) = (Worst::new(subject), probe.radius);
    for x in probe.points()? {
        let d = probe.direction();
        let claimed = derivative(probe, &x, &d)?;
        let mut trials = Vec::new();
        for h in (1..=8).map(|decades| radius * 0.1_f64.powi(decades)) {
            let (ahead, behind) = (moved(&x, h, &d), moved(&x, -h, &d));
            if !(probe.is_inside(&ahead)? && probe.is_inside(&behind)?) {
                continue;
            }
            let (ahead, behind) = (function(probe, &ahead, &d)?, function(probe, &behind, &d)?);
            let quotient = scaled(&moved(&ahead, -1.0, &behind), 0.5 / h);
            let rounding = 10.0 * f64::EPSILON * (norm(&ahead) + norm(&quotient) * norm(&x)) / h;
            trials.push((distance(&quotient, &claimed), rounding, quotient));
        }
        if trials.len() < 3 {
            continue;
        }
        // The step at which the quotient is best known: it has settled, and rounding is small.
        let doubt = |at: usize| distance(&trials[at].2, &trials[at - 1].2) + trials[at].1;
        let settled = (1..trials.len()).min_by(|&a, &b| doubt(a).total_cmp(&doubt(b))).unwrap_or(1);
        let error = trials.iter().map(|trial| trial.0).fold(f64::INFINITY, f64::min);
        let expected = &trials[settled].2;
        worst.trial(error, TOLERANCE * norm(&claimed) + 2.0 * doubt(settled), || {
            let factor = number(dot(&claimed, expected) / dot(expected, expected), 4);
            format!(
                "expected {} along d = {} from finite differences, but saw {}, which is {factor} times that, at x = {}",
                shown(expected),
                shown(&d),
                shown(&claimed),
                shown(&x)
            )
        });
    }
    Ok(worst.finding("it agrees with finite differences"))
}
