//! The extension `data/1` of a C library.

use std::ffi::{CString, c_void};
use std::ptr::null;

use abi_stable::std_types::RErr;
use bench_host_abi::data::{self, ClockRef, Data, Sampling, Term, TimedIterate};
use bench_host_abi::services::Context;
use bench_host_abi::{Failure, FailureKind, Outcome, c};

use super::algorithm::with_run;
use super::convert::{extension, outcome, slice, terminated, text};
use super::running::{context_of, status};

/// What the field `host` of a `bh_clock` points to.
struct RunningClock<'a, 'host> {
    run: &'a c::Run,
    clock: &'a ClockRef<'host>,
}

/// Returns the library's solvers and sources of data.
///
/// # Safety
/// `root` belongs to a loaded library.
unsafe fn lists(root: &c::Library) -> (&'static [c::Solver], &'static [c::DataSource]) {
    // SAFETY: the header specifies this struct for this id, and requires static arrays.
    unsafe {
        extension::<c::DataExtension>(root, data::ID).map_or((&[], &[]), |all| {
            (slice(all.solvers, all.solver_count), slice(all.sources, all.source_count))
        })
    }
}

/// Returns the data of an instance of this problem, if it offers any.
///
/// # Safety
/// `root` belongs to a loaded library, and `state` is that of an instance of `problem`.
pub(super) unsafe fn offer(
    root: &c::Library,
    problem: &c::Problem,
    state: *mut c_void,
) -> Result<Option<Data>, Failure> {
    // SAFETY: a `bh_data` may be all zero, and the header specifies the length of each array.
    unsafe {
        let name = text(problem.info.name);
        let source = lists(root).1.iter().find(|source| text(source.problem) == name);
        let Some(offer) = source.and_then(|source| source.offer) else { return Ok(None) };
        let mut found: c::Data = std::mem::zeroed();
        outcome(offer(state, &mut found)).into_result()?;
        let Some(loss) = text(found.loss) else { return Ok(None) };

        let row_starts = slice(found.row_starts, found.rows + 1);
        let stored = row_starts.last().copied().unwrap_or(found.rows * found.columns);
        let indexed = if row_starts.is_empty() { 0 } else { stored };
        let term = |&c::DataTerm { name, weight, parameter }| Term {
            name: text(name).unwrap_or_default().into(),
            weight,
            parameter,
        };
        Ok(Some(Data {
            columns: found.columns,
            values: slice(found.values, stored).into(),
            column_indices: slice(found.column_indices, indexed).into(),
            row_starts: row_starts.into(),
            targets: slice(found.targets, found.rows).into(),
            loss: loss.into(),
            loss_parameter: found.loss_parameter,
            terms: slice(found.terms, found.term_count).iter().map(term).collect(),
            has_intercept: found.has_intercept != 0,
        }))
    }
}

/// Runs the `bh_solver` of this algorithm.
///
/// # Safety
/// `root` belongs to a loaded library.
pub(super) unsafe fn solve(
    root: &c::Library,
    algorithm: &str,
    context: &Context<'_>,
    data: &Data,
) -> Outcome<()> {
    // SAFETY: by this function's contract. The header requires static C strings.
    let solver = unsafe {
        lists(root).0.iter().find(|solver| text(solver.algorithm).as_deref() == Some(algorithm))
    };
    let solve = solver.and_then(|solver| solver.solve);
    let Some((solve, clock)) = solve.zip(context.clock.as_ref().into_option()) else {
        let message = "it needs the data, but its library has no `bh_solver` with its name";
        return RErr(Failure::new(FailureKind::FAILED, message));
    };

    with_data(data, |data| {
        with_run(context.task, Some(context), |run| {
            let running = RunningClock { run, clock };
            let clock = c::Clock { reset, report, host: (&raw const running).cast() };
            // SAFETY: everything that the three structs point to outlives the call.
            outcome(unsafe { solve(run, data, &clock) })
        })
    })
}

/// Calls `call` with the data as the C struct that the header declares.
fn with_data<T>(data: &Data, call: impl FnOnce(&c::Data) -> T) -> T {
    let loss = terminated(&data.loss);
    let names: Vec<_> = data.terms.iter().map(|term| terminated(&term.name)).collect();
    let term = |(term, name): (&Term, &CString)| c::DataTerm {
        name: name.as_ptr(),
        weight: term.weight,
        parameter: term.parameter,
    };
    let terms: Vec<_> = data.terms.iter().zip(&names).map(term).collect();
    let is_dense = data.row_starts.is_empty();
    call(&c::Data {
        rows: data.targets.len(),
        columns: data.columns,
        values: data.values.as_ptr(),
        column_indices: if is_dense { null() } else { data.column_indices.as_ptr() },
        row_starts: if is_dense { null() } else { data.row_starts.as_ptr() },
        targets: data.targets.as_ptr(),
        loss: loss.as_ptr(),
        loss_parameter: data.loss_parameter,
        terms: terms.as_ptr(),
        term_count: terms.len(),
        has_intercept: data.has_intercept.into(),
    })
}

unsafe extern "C" fn reset(clock: *const c::Clock) -> c::Status {
    // SAFETY: the plugin passes back the pointer that it was given.
    unsafe {
        let RunningClock { run, clock } = *(*clock).host.cast::<RunningClock>();
        let _turn = context_of(run);
        status(&clock.reset())
    }
}

unsafe extern "C" fn report(
    clock: *const c::Clock,
    sampling: u32,
    iteration: u64,
    seconds: f64,
    x: *const f64,
    next: *mut u64,
) -> c::Status {
    // SAFETY: each pointer is as the header describes it.
    unsafe {
        let RunningClock { run, clock } = *(*clock).host.cast::<RunningClock>();
        let _turn = context_of(run);
        let (sampling, point) = (Sampling(sampling), slice(x, run.dimension).into());
        let answer = clock.report(&TimedIterate { sampling, iteration, seconds, point });
        if let Some(next) = next.as_mut()
            && let Ok(wanted) = answer.as_ref().into_result()
        {
            *next = *wanted;
        }
        status(&answer)
    }
}
