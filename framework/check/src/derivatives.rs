//! Compares each derivative with finite differences of the derivative one order lower.

use bench_host_abi::Call;
use bench_host_text::number;
use bench_vector::{add_scaled, distance, dot, norm, scaled};

use crate::finding::Finding;
use crate::probe::{OracleResult, Probe, WorstViolation, format_vector};

/// The maximum relative error between a derivative and its closest difference quotient.
const TOLERANCE: f64 = 1e-5;

/// A function of a point and a direction that is computed from the problem's oracles.
type Oracle<'o> = &'o dyn Fn(&mut Probe, &[f64], &[f64]) -> OracleResult<Vec<f64>>;

/// A central difference quotient at one step size.
struct Difference {
    quotient: Vec<f64>,
    /// The distance from the quotient to the derivative that the problem returned.
    error: f64,
    /// An estimate of the rounding error in the quotient.
    rounding: f64,
}

/// Tests the derivatives that the problem provides.
pub(crate) fn check(probe: &mut Probe) -> OracleResult<Vec<Finding>> {
    let value: Oracle = &|probe, x, _| Ok(vec![probe.value(x)?]);
    let slope: Oracle = &|probe, x, d| Ok(vec![dot(&probe.gradient(x)?, d)]);
    let gradient: Oracle = &|probe, x, _| probe.gradient(x);
    let product: Oracle = &|probe, x, d| probe.hessian_product(x, d);

    let mut findings =
        vec![consistency(probe)?, against_differences(probe, "gradient", value, slope)?];
    if probe.has_small_hessian() {
        let by_matrix: Oracle = &|probe, x, d| probe.hessian_product_by(Call::HESSIAN, x, d);
        findings.push(against_differences(probe, "Hessian", gradient, by_matrix)?);
    }
    if probe.offers(Call::HESSIAN_VECTOR) {
        findings.push(against_differences(probe, "Hessian products", gradient, product)?);
    }
    if probe.offers(Call::THIRD) && probe.has_hessian_products() {
        let third: Oracle = &|probe, x, d| Ok(probe.evaluate(Call::THIRD, x, d, 0.0)?.1);
        findings.push(against_differences(probe, "third derivative", product, third)?);
    }
    Ok(findings)
}

/// Tests that the combined call for the value and gradient agrees with the two separate calls, and
/// that a repeated call returns the same value.
fn consistency(probe: &mut Probe) -> OracleResult<Finding> {
    let mut worst = WorstViolation::new("value and gradient");
    for x in probe.points()? {
        let (value, gradient) = (probe.value(&x)?, probe.gradient(&x)?);
        let (joint_value, joint_gradient) = probe.evaluate(Call::VALUE_GRADIENT, &x, &[], 0.0)?;
        for again in [joint_value, probe.value(&x)?] {
            worst.record((value - again).abs(), 1e-10 * value.abs(), || {
                format!(
                    "expected the value {value:e} again at {}, but saw {again:e}",
                    format_vector(&x)
                )
            });
        }
        worst.record(distance(&gradient, &joint_gradient), 1e-8 * norm(&gradient), || {
            let (alone, joint, x) =
                (format_vector(&gradient), format_vector(&joint_gradient), format_vector(&x));
            format!(
                "expected the gradient {alone} at {x}, but saw {joint} from the combined \
                 call for the value and gradient"
            )
        });
    }
    Ok(worst.finding("separate, combined and repeated calls agree"))
}

/// Compares `derivative` with central differences of `function`, along random directions. A correct
/// derivative agrees for at least one step size, and an incorrect one agrees for none.
fn against_differences(
    probe: &mut Probe,
    subject: &'static str,
    function: Oracle,
    derivative: Oracle,
) -> OracleResult<Finding> {
    let (mut worst, radius) = (WorstViolation::new(subject), probe.radius);
    for x in probe.points()? {
        let d = probe.direction();
        let claimed = derivative(probe, &x, &d)?;

        let mut differences = Vec::new();
        for h in (1..=8).map(|decades| radius * 0.1_f64.powi(decades)) {
            let (ahead, behind) = (add_scaled(&x, h, &d), add_scaled(&x, -h, &d));
            if !(probe.is_inside(&ahead)? && probe.is_inside(&behind)?) {
                continue;
            }
            let (ahead, behind) = (function(probe, &ahead, &d)?, function(probe, &behind, &d)?);
            let quotient = scaled(0.5 / h, &add_scaled(&ahead, -1.0, &behind));
            let rounding = 10.0 * f64::EPSILON * (norm(&ahead) + norm(&quotient) * norm(&x)) / h;
            let error = distance(&quotient, &claimed);
            differences.push(Difference { quotient, error, rounding });
        }
        if differences.len() < 3 {
            continue;
        }

        // The most reliable quotient changes little from the previous step size, and has a small
        // rounding error.
        let uncertainty = |i: usize| {
            distance(&differences[i].quotient, &differences[i - 1].quotient)
                + differences[i].rounding
        };
        let best = (1..differences.len())
            .min_by(|&a, &b| uncertainty(a).total_cmp(&uncertainty(b)))
            .unwrap_or(1);
        let expected = &differences[best].quotient;

        let error =
            differences.iter().map(|difference| difference.error).fold(f64::INFINITY, f64::min);
        worst.record(error, TOLERANCE * norm(&claimed) + 2.0 * uncertainty(best), || {
            let factor = number(dot(&claimed, expected) / dot(expected, expected), 4);
            format!(
                "expected {} along d = {} from finite differences, but saw {}, which is \
                 {factor} times that, at x = {}",
                format_vector(expected),
                format_vector(&d),
                format_vector(&claimed),
                format_vector(&x)
            )
        });
    }
    Ok(worst.finding("the derivative agrees with finite differences"))
}
