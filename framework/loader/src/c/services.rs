//! The host's extension `services/1`, as a C algorithm calls it.

use std::ffi::c_void;
use std::ptr::{null, slice_from_raw_parts_mut};

use bench_host_abi::{c, services};

use super::claim;
use super::convert::{input, output, slice, text};
use super::running::{context_of, running, status};

static SERVICES: c::Services = c::Services {
    certify,
    observe,
    finite_sum,
    batch_gradient,
    sparse_row_gradient,
    minimum,
    note_fixed_iterations,
};

/// The `extension` function in the setup of a `bh_run`.
pub(super) unsafe extern "C" fn host_extension(id: c::Text) -> *const c_void {
    // SAFETY: the header requires a C string.
    let is_known = unsafe { text(id) }.is_some_and(|id| id == services::ID);
    if is_known { (&raw const SERVICES).cast() } else { null() }
}

unsafe extern "C" fn certify(
    run: *const c::Run,
    theorem: *const c::Theorem,
    rows: *const c::RowPremises,
    start: *const c::FullClaim,
) -> c::Status {
    // SAFETY: each pointer is null or as the header describes it.
    unsafe {
        let Some((context, n)) = context_of(run) else { return c::FAILED };
        let Some(theorem) = theorem.as_ref() else { return c::FAILED };
        let rows = rows.as_ref().map(claim::row_premises).into();
        status(&context.services.certify(
            &claim::theorem(theorem, n),
            &rows,
            &claim::full(start, n),
        ))
    }
}

unsafe extern "C" fn observe(
    run: *const c::Run,
    x: *const f64,
    reported: *const c::FullClaim,
) -> c::Status {
    // SAFETY: each pointer is null or as the header describes it.
    unsafe {
        let Some((context, n)) = context_of(run) else { return c::FAILED };
        status(&context.services.observe(slice(x, n).into(), &claim::full(reported, n)))
    }
}

unsafe extern "C" fn finite_sum(run: *const c::Run) -> *const c::FiniteSum {
    // SAFETY: the plugin passes back the pointer that it was given.
    let sum = unsafe { running(run) }.and_then(|running| running.finite_sum.as_ref());
    sum.map_or(null(), std::ptr::from_ref)
}

unsafe extern "C" fn batch_gradient(
    run: *const c::Run,
    rows: *const usize,
    count: usize,
    x: *const f64,
    out: *mut f64,
) -> c::Status {
    // SAFETY: the header specifies the lengths. `x` is copied if it overlaps the output.
    unsafe {
        let Some((context, n)) = context_of(run) else { return c::FAILED };
        let out = slice_from_raw_parts_mut(out, n);
        let (rows, x) = (slice(rows, count), input(x, n, out));
        status(&context.services.batch_gradient(rows.into(), (*x).into(), output(out).into()))
    }
}

unsafe extern "C" fn sparse_row_gradient(
    run: *const c::Run,
    row: usize,
    x: *const f64,
    out: *mut f64,
) -> c::Status {
    // SAFETY: the header specifies the lengths. `x` is copied if it overlaps the output.
    unsafe {
        let Some((context, n)) = context_of(run) else { return c::FAILED };
        // The host rejects a row that does not exist.
        let sum = context.finite_sum.into_option().filter(|sum| row < sum.rows);
        let length = sum.map_or(0, |sum| sum.support(row).map_or(n, <[u32]>::len));
        let out = slice_from_raw_parts_mut(out, length);
        let x = input(x, length, out);
        status(&context.services.sparse_row_gradient(row, (*x).into(), output(out).into()))
    }
}

unsafe extern "C" fn minimum(run: *const c::Run) -> f64 {
    // SAFETY: the plugin passes back the pointer that it was given.
    let given = unsafe { context_of(run) }.and_then(|(context, _)| context.minimum.into_option());
    given.unwrap_or(f64::NAN)
}

unsafe extern "C" fn note_fixed_iterations(run: *const c::Run) {
    // SAFETY: the plugin passes back the pointer that it was given.
    if let Some((context, _)) = unsafe { context_of(run) } {
        context.services.note_fixed_iterations();
    }
}
