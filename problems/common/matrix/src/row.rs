//! Access to single rows, for the oracles of stochastic methods.
//!
//! A row's *support* is the list of its stored columns. The vectors here have one entry for each
//! column of the support, so no work depends on the number of columns of a sparse matrix.

use bench_host_sdk::VectorOps;

use crate::matrix::Entries;
use crate::{Matrix, lane_sum};

impl Matrix {
    /// Returns the index at which each row's support starts, followed by the total length, and the
    /// supports one after another. Returns `None` if the matrix is dense.
    pub fn supports(&self) -> Option<(Vec<usize>, Vec<u32>)> {
        if self.is_dense() {
            return None;
        }
        let (mut starts, mut columns) = (vec![0], Vec::with_capacity(self.nonzeros()));
        for row in 0..self.rows() {
            self.for_each_in_row(row, |column, _| columns.push(column as u32));
            starts.push(columns.len());
        }
        Some((starts, columns))
    }

    /// Sets `out` to `map`(a · x) a, where a is the row. `x` and `out` cover only its support.
    #[inline]
    pub fn sweep_row(&self, row: usize, x: &[f64], map: impl Fn(f64) -> f64, out: &mut [f64]) {
        let values = match &self.entries {
            Entries::Dense(entries) => &entries[row * self.columns..][..self.columns],
            Entries::Sparse(rows) if rows.is_pattern() => return out.fill(map(lane_sum(x))),
            Entries::Sparse(rows) => rows.parts(row).1,
        };
        let weight = map(values.dot(x));
        for (out, value) in out.iter_mut().zip(values) {
            *out = weight * value;
        }
    }
}
