//! Runs a C algorithm, and answers its calls to the host.

use std::ffi::c_int;
use std::ptr::slice_from_raw_parts_mut;
use std::sync::Mutex;

use abi_stable::std_types::RNone;
use bench_host_abi::services::Context;
use bench_host_abi::{Call, Outcome, Query, Task, c};

use super::convert::{input, outcome, output, slice, with_setup};
use super::running::{Running, context_of, status};
use super::{claim, rows, services};
use crate::flat;

/// # Safety
/// `function` is the `run` of a `bh_algorithm`.
pub(super) unsafe fn run(
    function: unsafe extern "C" fn(*const c::Run) -> c::Status,
    context: &Context<'_>,
) -> Outcome<()> {
    // SAFETY: everything that `run` points to outlives the call.
    with_run(context.task, Some(context), |run| outcome(unsafe { function(run) }))
}

/// Calls `call` with the task as a `bh_run`. If `context` is `None`, every call from the plugin to
/// the host fails.
pub(super) fn with_run<T>(
    task: Task<'_>,
    context: Option<&Context<'_>>,
    call: impl FnOnce(&c::Run) -> T,
) -> T {
    let (facts, (smoothness, convexity)) = (task.facts, flat::constants(&task.facts.class));
    let running = context.map(|context| Running {
        context: Mutex::new(context),
        finite_sum: context.finite_sum.into_option().map(rows::to_c),
    });
    with_setup(task.setup, services::host_extension, |setup| {
        let run = c::Run {
            setup,
            dimension: facts.start.len(),
            start: facts.start.as_ptr(),
            iterations: task.iterations,
            abilities: facts.abilities.0,
            constants: c::Constants { convex: facts.class.convex.into(), smoothness, convexity },
            evaluate,
            certify,
            advance,
            observe,
            host: running.as_ref().map_or(std::ptr::null(), |host| std::ptr::from_ref(host).cast()),
        };
        call(&run)
    })
}

unsafe extern "C" fn evaluate(
    run: *const c::Run,
    call: u32,
    x: *const f64,
    d: *const f64,
    step: f64,
    value: *mut f64,
    out: *mut f64,
) -> c::Status {
    // SAFETY: the header specifies the array lengths for each kind of call. An input that overlaps
    // the output is copied before the output is borrowed.
    unsafe {
        let Some((context, n)) = context_of(run) else { return c::FAILED };
        let (x_length, d_length, out_length) = Call(call).lengths(n);
        let out = slice_from_raw_parts_mut(out, out_length);
        let (x, d) = (input(x, x_length, out), input(d, d_length, out));

        let (point, direction, output) = ((*x).into(), (*d).into(), output(out).into());
        let mut query = Query { call: Call(call), point, direction, step, output };
        let answer = context.host.evaluate(&mut query);

        if let Some(value) = value.as_mut()
            && let Ok(found) = answer.as_ref().into_result()
        {
            *value = *found;
        }
        status(&answer)
    }
}

unsafe extern "C" fn certify(
    run: *const c::Run,
    theorem: *const c::Theorem,
    start: *const c::Claim,
) -> c::Status {
    // SAFETY: each pointer is null or as the header describes it.
    unsafe {
        let Some((context, n)) = context_of(run) else { return c::FAILED };
        let Some(theorem) = theorem.as_ref() else { return c::FAILED };
        let (theorem, start) = (claim::theorem(theorem, n), claim::basic(start, n));
        status(&context.services.certify(&theorem, &RNone, &start))
    }
}

unsafe extern "C" fn advance(run: *const c::Run) -> c_int {
    // SAFETY: the plugin passes back the pointer that it was given.
    unsafe { context_of(run) }.is_none_or(|(context, _)| context.host.advance()).into()
}

unsafe extern "C" fn observe(
    run: *const c::Run,
    x: *const f64,
    reported: *const c::Claim,
) -> c::Status {
    // SAFETY: each pointer is null or as the header describes it.
    unsafe {
        let Some((context, n)) = context_of(run) else { return c::FAILED };
        status(&context.services.observe(slice(x, n).into(), &claim::basic(reported, n)))
    }
}
