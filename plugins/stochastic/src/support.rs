//! Reads and writes the coordinates of a vector that are in a row's support.

use bench_host_sdk::Rows;
use bench_host_sdk::prelude::*;

/// Returns the entries of `x` on the support of a row. They are copied to `buffer` if it is sparse.
#[inline]
pub(crate) fn gather<'a>(
    rows: Rows,
    row: usize,
    x: &'a [f64],
    buffer: &'a mut Vector,
) -> &'a [f64] {
    let Some(support) = rows.support(row) else { return x };
    buffer.clear();
    buffer.extend(support.iter().map(|&column| x[column as usize]));
    buffer
}

/// Adds `weight` times `values`, which has an entry for each coordinate of the support, to `out`.
#[inline]
pub(crate) fn scatter(rows: Rows, row: usize, weight: f64, values: &[f64], out: &mut [f64]) {
    let Some(support) = rows.support(row) else { return out.axpy(weight, values) };
    for (&column, value) in support.iter().zip(values) {
        out[column as usize] += weight * value;
    }
}
