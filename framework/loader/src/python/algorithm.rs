//! Passes messages between a Python algorithm and the host, which counts its oracle calls as for
//! any other algorithm.

use abi_stable::std_types::ROk;
use bench_host_abi::data::{ClockRef, Sampling, TimedIterate};
use bench_host_abi::services::{Context, ServicesRef};
use bench_host_abi::{Failure, HostRef, Outcome, Query};
use serde_json::json;

use super::claim::{certify, observe};
use super::frame::{Frame, Tag};
use super::interpreter::Interpreter;
use super::message::{malformed, task_message};
use super::{data, rows};

/// Runs the algorithm, and answers its requests until it ends.
pub(super) fn run(
    python: &mut Interpreter,
    name: &str,
    context: &Context<'_>,
) -> Result<(), Failure> {
    let first = start(python, name, context)?;
    answer_requests(python, first, context)
}

/// Sends the task, with the data and then the rows if the algorithm is given them. Returns the
/// algorithm's first request.
fn start(python: &mut Interpreter, name: &str, context: &Context<'_>) -> Result<Frame, Failure> {
    let (mut request, facts) = task_message(name, context.task);
    let mut arrays: Vec<&[f64]> = facts.iter().map(Vec::as_slice).collect();

    let given = context.data.into_option().map(|given| (given, data::encode(given)));
    if let Some((given, (form, [indices, starts]))) = &given {
        request["data"] = json!(form);
        arrays.extend::<[&[f64]; 4]>([&given.values, indices, starts, &given.targets]);
    }
    let sum = context.finite_sum.into_option().map(rows::encode);
    if let Some(sum) = &sum {
        request["has_rows"] = json!(true);
        arrays.extend(sum.iter().map(Vec::as_slice));
    }
    request["minimum"] = json!(context.minimum.into_option());
    python.ask(Tag::RUN, &request.to_string(), &arrays)
}

/// Answers `frame` and every later request, until the algorithm ends.
fn answer_requests(
    python: &mut Interpreter,
    mut frame: Frame,
    context: &Context<'_>,
) -> Result<(), Failure> {
    let Context { host, services, .. } = context;
    let (dimension, clock) = (context.task.facts.start.len(), context.clock.as_ref().into_option());
    let (mut output, mut last_report) = (Vec::new(), None);
    loop {
        output.clear();
        let answer = match frame.tag {
            Tag::OK => break,
            Tag::CERTIFY => certify(&frame, services)?.map(|()| 0.0),
            Tag::REPORT if host.advance() => observe(&frame, services)?.map(|()| 0.0),
            Tag::REPORT => ROk(0.0),
            Tag::RESET_CLOCK => clock.ok_or_else(|| malformed(frame.tag))?.reset().map(|()| 0.0),
            Tag::REPORT_TIMED => report_timed(&frame, clock)?,
            Tag::FIXED_ITERATIONS => {
                services.note_fixed_iterations();
                ROk(0.0)
            }
            Tag::ROW_GRADIENT | Tag::BATCH_GRADIENT => {
                evaluate_rows(&frame, services, &mut output)?.map(|()| 0.0)
            }
            _ => evaluate(&frame, host, dimension, &mut output)?,
        };

        let next = match answer.into_result() {
            Ok(value) => python.ask(Tag::OK, "", &[&[value], &output])?,
            Err(_) => python.ask(Tag::STOPPED, "", &[])?,
        };
        let answered = std::mem::replace(&mut frame, next);
        if answered.tag == Tag::REPORT {
            last_report = Some(answered);
        }
    }

    // The algorithm has ended by itself, and the host may not have observed its last iterate.
    match last_report {
        Some(frame) => observe(&frame, services)?.into_result(),
        None => Ok(()),
    }
}

/// Passes an oracle call to the host, which writes the vector or matrix into `output`.
fn evaluate(
    frame: &Frame,
    host: &HostRef<'_>,
    dimension: usize,
    output: &mut Vec<f64>,
) -> Result<Outcome<f64>, Failure> {
    let Some(call) = frame.tag.call() else { return Err(malformed(frame.tag)) };
    let [x, d, step] = &frame.arrays[..] else { return Err(malformed(frame.tag)) };

    output.resize(call.lengths(dimension).2, 0.0);
    Ok(host.evaluate(&mut Query {
        call,
        point: x[..].into(),
        direction: d[..].into(),
        step: step.first().copied().unwrap_or(0.0),
        output: (&mut output[..]).into(),
    }))
}

/// Passes a call for the gradient of a row or of a batch to the host.
fn evaluate_rows(
    frame: &Frame,
    services: &ServicesRef<'_>,
    output: &mut Vec<f64>,
) -> Result<Outcome<()>, Failure> {
    let [rows, x] = &frame.arrays[..] else { return Err(malformed(frame.tag)) };
    let rows: Vec<_> = rows.iter().map(|&row| row as usize).collect();
    output.resize(x.len(), 0.0);
    let (x, output) = (x[..].into(), (&mut output[..]).into());
    match (frame.tag, &rows[..]) {
        (Tag::BATCH_GRADIENT, rows) => Ok(services.batch_gradient(rows.into(), x, output)),
        (_, &[row]) => Ok(services.sparse_row_gradient(row, x, output)),
        _ => Err(malformed(frame.tag)),
    }
}

/// Passes an iterate with its time to the host. The answer is the iteration to report next.
fn report_timed(frame: &Frame, clock: Option<&ClockRef<'_>>) -> Result<Outcome<f64>, Failure> {
    let clock = clock.ok_or_else(|| malformed(frame.tag))?;
    let [x, numbers] = &frame.arrays[..] else { return Err(malformed(frame.tag)) };
    let [sampling, iteration, seconds] = numbers[..] else { return Err(malformed(frame.tag)) };

    let (sampling, iteration) = (Sampling(sampling as u32), iteration as u64);
    let iterate = TimedIterate { sampling, iteration, seconds, point: x[..].into() };
    Ok(clock.report(&iterate).map(|next| next as f64))
}
