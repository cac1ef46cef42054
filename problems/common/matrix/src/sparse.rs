//! The kernels for sparse rows in CSR form.

use std::ops::Range;

use bench_formats::Csr;

/// Sets `out` to the product of the given rows with `x`.
pub(crate) fn multiply(matrix: &Csr, rows: Range<usize>, x: &[f64], out: &mut [f64]) {
    for (row, out) in rows.zip(out) {
        *out = match matrix.parts(row) {
            (indices, []) => indices.iter().map(|&column| x[column as usize]).sum(),
            (indices, values) => dot(indices, values, x),
        };
    }
}

/// Adds each of the given rows, times its weight, to `out`.
pub(crate) fn accumulate(matrix: &Csr, rows: Range<usize>, weights: &[f64], out: &mut [f64]) {
    for (row, weight) in rows.zip(weights) {
        match matrix.parts(row) {
            (indices, []) => {
                for &column in indices {
                    out[column as usize] += weight;
                }
            }
            (indices, values) => {
                for (&column, value) in indices.iter().zip(values) {
                    out[column as usize] += weight * value;
                }
            }
        }
    }
}

/// Returns the dot product of a sparse row with x. It uses four partial sums, because with a single
/// sum each addition would have to wait for the previous one.
#[inline]
fn dot(indices: &[u32], values: &[f64], x: &[f64]) -> f64 {
    let ((index_fours, index_rest), (value_fours, value_rest)) =
        (indices.as_chunks::<4>(), values.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (indices, values) in index_fours.iter().zip(value_fours) {
        for lane in 0..4 {
            sums[lane] += values[lane] * x[indices[lane] as usize];
        }
    }
    let ([a, b, c, d], rest) = (sums, index_rest.iter().zip(value_rest));
    rest.fold((a + c) + (b + d), |sum, (&column, value)| sum + value * x[column as usize])
}
