//! Passes a Python algorithm's theorem and claims to the host. `_certificate.py` encodes them.

use bench_host_abi::claims::{FullBound, FullClaim};
use bench_host_abi::services::ServicesRef;
use bench_host_abi::{Bound, Energy, Failure, Outcome, Term};
use serde::Deserialize;

use super::frame::Frame;
use super::message::malformed;
use crate::flat::{self, FlatTheorem};

#[derive(Deserialize)]
struct TheoremText {
    statement: String,
    order: u32,
    unmet: Option<String>,
    anchored_at_last_iterate: bool,
    /// The failed proof step in the claim about the start. It is empty if there is none.
    broken: String,
}

pub(super) fn certify(frame: &Frame, services: &ServicesRef<'_>) -> Result<Outcome<()>, Failure> {
    let text: TheoremText = serde_json::from_str(&frame.text).map_err(|_| malformed(frame.tag))?;
    let [numbers, rows, centre, start @ ..] = &frame.arrays[..] else {
        return Err(malformed(frame.tag));
    };
    let [smoothness, mu, accuracy] = numbers[..] else { return Err(malformed(frame.tag)) };
    let rows = rows.first_chunk().map(|&[smoothness, mu]| flat::row_premises(smoothness, mu));

    let TheoremText { statement, order, unmet, anchored_at_last_iterate, broken } = text;
    let (statement, unmet) = (&statement, unmet.as_deref());
    let theorem = FlatTheorem {
        statement,
        order,
        smoothness,
        mu,
        centre,
        unmet,
        anchored_at_last_iterate,
        accuracy,
    };
    Ok(services.certify(&theorem.into(), &rows.into(), &claim(start, &broken)))
}

pub(super) fn observe(frame: &Frame, services: &ServicesRef<'_>) -> Result<Outcome<()>, Failure> {
    let [x, reported @ ..] = &frame.arrays[..] else { return Err(malformed(frame.tag)) };
    Ok(services.observe(x[..].into(), &claim(reported, &frame.text)))
}

/// Decodes a claim. The first five arrays hold the model time, the three bounds and the energy's
/// weights, and each is empty if absent. The remaining arrays are the energy's points.
fn claim<'a>(arrays: &'a [Vec<f64>], broken: &str) -> FullClaim<'a> {
    let [time, gap, gradient, distance, energy, points @ ..] = arrays else {
        return FullClaim::default();
    };
    let energy = energy.split_first_chunk().map(|(&[log_scale, gap], weights)| {
        let terms = weights
            .iter()
            .zip(points)
            .map(|(&weight, point)| Term { weight, point: point[..].into() });
        Energy { log_scale, gap, terms: terms.collect() }
    });
    FullClaim {
        model_time: time.first().copied().into(),
        energy: energy.into(),
        gap: bound(gap).into(),
        gradient: bound(gradient).into(),
        distance: bound(distance).into(),
        broken: (!broken.is_empty()).then(|| broken.into()).into(),
    }
}

/// Decodes a bound: its five weights, two flags, and then its point if it has one.
fn bound(numbers: &[f64]) -> Option<FullBound<'_>> {
    let (&[distance, gap, travel, constant, noise, in_expectation, has_point], point) =
        numbers.split_first_chunk()?;
    Some(FullBound {
        weights: Bound { distance, gap, travel },
        constant,
        noise,
        point: (has_point != 0.0).then(|| point.into()).into(),
        in_expectation: in_expectation != 0.0,
    })
}
