//! The extension `rows/1` of a C library.

use std::ffi::c_void;
use std::ptr::null;

use bench_host_abi::rows::{self, FiniteSum, SeparableTerm};
use bench_host_abi::{Failure, FailureKind, c};

use super::convert::{extension, outcome, slice, text};
use crate::flat;

const NO_ROWS: c::FiniteSum = c::FiniteSum {
    rows: 0,
    convex: 0,
    smoothness: f64::INFINITY,
    mu: 0.0,
    ridge: 0.0,
    row_starts: null(),
    columns: null(),
    is_separable: 0,
    l1: SeparableTerm::ZERO.l1,
    lower: SeparableTerm::ZERO.lower,
    upper: SeparableTerm::ZERO.upper,
};

/// Returns the `bh_row_source` of this problem, if it has one.
///
/// # Safety
/// `root` belongs to a loaded library, and `problem` is one of its problems.
pub(super) unsafe fn source(
    root: &c::Library,
    problem: &c::Problem,
) -> Option<&'static c::RowSource> {
    // SAFETY: the header specifies this struct for this id, and requires static arrays and strings.
    unsafe {
        let (all, name) = (extension::<c::RowSources>(root, rows::ID)?, text(problem.info.name));
        slice(all.sources, all.count).iter().find(|source| text(source.problem) == name)
    }
}

/// Returns the description of an instance's rows, if it has any.
///
/// # Safety
/// `state` is that of an instance of the problem that `source` names.
pub(super) unsafe fn describe(
    source: &c::RowSource,
    state: *mut c_void,
) -> Result<Option<FiniteSum>, Failure> {
    let Some(describe) = source.describe.filter(|_| source.row_gradient.is_some()) else {
        let message = "a `bh_row_source` needs the functions `describe` and `row_gradient`";
        return Err(Failure::new(FailureKind::FAILED, message));
    };
    let mut found = NO_ROWS;
    // SAFETY: by this function's contract. The header specifies the length of each array.
    let (row_starts, columns) = unsafe {
        outcome(describe(state, &mut found)).into_result()?;
        let row_starts = slice(found.row_starts, found.rows + 1);
        (row_starts, slice(found.columns, row_starts.last().copied().unwrap_or(0)))
    };
    let c::FiniteSum { rows, ridge, l1, lower, upper, .. } = found;
    Ok((rows > 0).then(|| FiniteSum {
        rows,
        class: flat::class(found.convex != 0, &[found.smoothness], &[found.mu]),
        ridge,
        row_starts: row_starts.into(),
        columns: columns.into(),
        separable: (found.is_separable != 0).then_some(SeparableTerm { l1, lower, upper }).into(),
        has_batches: source.batch_gradient.is_some(),
    }))
}

/// Returns the description as the C struct, which points into `sum`.
pub(super) fn to_c(sum: &FiniteSum) -> c::FiniteSum {
    let SeparableTerm { l1, lower, upper } = sum.separable.unwrap_or(SeparableTerm::ZERO);
    let is_dense = sum.row_starts.is_empty();
    c::FiniteSum {
        rows: sum.rows,
        convex: sum.class.convex.into(),
        smoothness: sum.class.lipschitz(1).unwrap_or(f64::INFINITY),
        mu: sum.class.mu(2),
        ridge: sum.ridge,
        row_starts: if is_dense { null() } else { sum.row_starts.as_ptr() },
        columns: if is_dense { null() } else { sum.columns.as_ptr() },
        is_separable: sum.separable.is_some().into(),
        l1,
        lower,
        upper,
    }
}
