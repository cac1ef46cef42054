//! The description of a finite sum, as three arrays. The Python side is in `_rows.py`.
//!
//! The first array holds the numbers, and ends with those of the separable term if there is one. The
//! other two hold the starts of the rows and the columns. An `f64` holds each index exactly.

use bench_host_abi::rows::{FiniteSum, SeparableTerm};

use crate::flat;

pub(super) fn encode(sum: &FiniteSum) -> [Vec<f64>; 3] {
    let (class, smoothness) = (&sum.class, sum.class.lipschitz(1).unwrap_or(f64::INFINITY));
    let [convex, has_batches] = [class.convex, sum.has_batches].map(f64::from);
    let mut numbers =
        vec![sum.rows as f64, convex, smoothness, class.mu(2), sum.ridge, has_batches];
    if let Some(SeparableTerm { l1, lower, upper }) = sum.separable.into_option() {
        numbers.extend([l1, lower, upper]);
    }
    let row_starts = sum.row_starts.iter().map(|&start| start as f64).collect();
    [numbers, row_starts, sum.columns.iter().map(|&column| column.into()).collect()]
}

/// Returns `None` if the arrays describe no sum.
pub(super) fn decode(arrays: &[Vec<f64>]) -> Option<FiniteSum> {
    let [numbers, row_starts, columns] = arrays else { return None };
    let (&[rows, convex, smoothness, mu, ridge, has_batches], term) =
        numbers.split_first_chunk()?;
    let separable =
        term.first_chunk().map(|&[l1, lower, upper]| SeparableTerm { l1, lower, upper });
    Some(FiniteSum {
        rows: rows as usize,
        class: flat::class(convex != 0.0, &[smoothness], &[mu]),
        ridge,
        row_starts: row_starts.iter().map(|&start| start as usize).collect(),
        columns: columns.iter().map(|&column| column as u32).collect(),
        separable: separable.into(),
        has_batches: has_batches != 0.0,
    })
}
