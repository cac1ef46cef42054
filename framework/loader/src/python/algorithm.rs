//! Relays between a Python algorithm and the host, which counts its calls like any other's.

use bench_host_abi::{Bound, Claim, Energy, Failure, HostRef, Query, Task, Term};
use serde::Deserialize;

use super::interpreter::{Frame, Interpreter, Tag};
use super::message::{garbled, task_message};
use crate::flat::FlatTheorem;

#[derive(Deserialize)]
struct TheoremText {
    statement: String,
    order: u32,
    unmet: Option<String>,
    anchored_at_last_iterate: bool,
    /// That of the claim about the start.
    broken: String,
}

pub(super) fn run(
    python: &mut Interpreter,
    name: &str,
    task: Task<'_>,
    host: &HostRef<'_>,
) -> Result<(), Failure> {
    let (facts, (request, [start, smoothness, convexity])) = (task.facts, task_message(name, task));
    let mut frame =
        python.ask(Tag::RUN, &request.to_string(), &[&start, &smoothness, &convexity])?;
    let (mut output, mut last_report) = (Vec::new(), None);
    loop {
        output.clear();
        let answer = match (frame.tag, frame.tag.call(), &frame.arrays[..]) {
            (Tag::OK, ..) => break,
            (_, Some(call), [x, d, step]) => {
                output.resize(call.lengths(facts.start.len()).2, 0.0);
                let (point, direction, step) =
                    (x[..].into(), d[..].into(), step.first().copied().unwrap_or(0.0));
                host.evaluate(&mut Query {
                    call,
                    point,
                    direction,
                    step,
                    output: (&mut output[..]).into(),
                })
            }
            (Tag::CERTIFY, ..) => certify(&frame, host)?.map(|()| 0.0),
            (Tag::REPORT, ..) if host.advance() => observe(&frame, host)?.map(|()| 0.0),
            (Tag::REPORT, ..) => abi_stable::std_types::ROk(0.0),
            (tag, ..) => return Err(garbled(tag)),
        };
        let next = match answer.into_result() {
            Ok(value) => python.ask(Tag::OK, "", &[&[value], &output])?,
            Err(_) => python.ask(Tag::STOPPED, "", &[])?,
        };
        let answered = std::mem::replace(&mut frame, next);
        last_report = Some(answered).filter(|frame| frame.tag == Tag::REPORT).or(last_report);
    }
    last_report.map_or(Ok(()), |frame| observe(&frame, host)?.into_result())
}

fn certify(frame: &Frame, host: &HostRef<'_>) -> Result<bench_host_abi::Outcome<()>, Failure> {
    let text: TheoremText = serde_json::from_str(&frame.text).map_err(|_| garbled(frame.tag))?;
    let [numbers, centre, start @ ..] = &frame.arrays[..] else { return Err(garbled(frame.tag)) };
    let [smoothness, mu, accuracy] = numbers[..] else { return Err(garbled(frame.tag)) };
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
    Ok(host.certify(&theorem.into(), &claim(start, &broken)))
}

fn observe(frame: &Frame, host: &HostRef<'_>) -> Result<bench_host_abi::Outcome<()>, Failure> {
    let [x, said @ ..] = &frame.arrays[..] else { return Err(garbled(frame.tag)) };
    Ok(host.observe(x[..].into(), &claim(said, &frame.text)))
}

/// The arrays are the time, the two bounds and the energy's numbers, each empty if absent, and then
/// the energy's points.
fn claim<'a>(arrays: &'a [Vec<f64>], broken: &str) -> Claim<'a> {
    let [time, gap, gradient, energy, points @ ..] = arrays else { return Claim::default() };
    let bound = |numbers: &[f64]| {
        numbers.first_chunk().map(|&[distance, gap, travel]| Bound { distance, gap, travel })
    };
    let energy = energy.split_first_chunk().map(|(&[log_scale, gap], weights)| {
        let terms = weights
            .iter()
            .zip(points)
            .map(|(&weight, point)| Term { weight, point: point[..].into() });
        Energy { log_scale, gap, terms: terms.collect() }
    });
    Claim {
        model_time: time.first().copied().into(),
        energy: energy.into(),
        gap: bound(gap).into(),
        gradient: bound(gradient).into(),
        broken: (!broken.is_empty()).then(|| broken.into()).into(),
    }
}
