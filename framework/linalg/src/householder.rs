//! Computes the factor R of a QR factorisation, without any decision about the rank.
//!
//! faer's QR drops the remainder of a column when its relative norm is below 16 ε times the number
//! of rows, which is 4e-12 at 1000 rows. A column of timestamps can be that close to a multiple of
//! the intercept column.

use faer::linalg::matmul::matmul;
use faer::{Accum, Par};

use crate::{Mat, MatRef, apply, product};

/// The number of columns whose reflections are applied to the other columns in one product.
const BLOCK: usize = 32;

/// Returns the factor R of a thin QR factorisation. The error in each column is at the level of
/// rounding, relative to the norm of that column.
pub fn triangular_factor(matrix: MatRef<'_>) -> Mat {
    let (mut a, (m, n)) = (matrix.to_owned(), matrix.shape());
    for first in (0..m.min(n)).step_by(BLOCK) {
        let width = BLOCK.min(m.min(n) - first);
        // The product of the block's reflections so far is I - u vᵀ.
        let (mut u, mut v) = (Mat::zeros(m - first, width), Mat::zeros(m - first, width));
        for k in 0..width {
            let column = &mut a.col_as_slice_mut(first + k)[first..];
            reflect(u.subcols(0, k), v.subcols(0, k), column);
            eliminate(&mut column[k..], &mut u.col_as_slice_mut(k)[k..]);
            let mut normal = u.col_as_slice(k).to_vec();
            reflect(v.subcols(0, k), u.subcols(0, k), &mut normal);
            v.col_as_slice_mut(k).copy_from_slice(&normal);
        }
        let along = product(v.transpose(), a.get(first.., first + width..));
        matmul(a.get_mut(first.., first + width..), Accum::Add, &u, &along, -1.0, Par::Seq);
    }
    a.subrows(0, m.min(n)).to_owned()
}

/// Replaces x with (I - u vᵀ) x.
fn reflect(u: MatRef<'_>, v: MatRef<'_>, x: &mut [f64]) {
    let change = apply(u, &apply(v.transpose(), x));
    for (x, change) in x.iter_mut().zip(change) {
        *x -= change;
    }
}

/// Reflects `column` onto its first axis, and writes the w for which that reflection is I - w wᵀ.
fn eliminate(column: &mut [f64], w: &mut [f64]) {
    let length = faer::ColRef::from_slice(column).norm_l2();
    if length == 0.0 {
        return;
    }
    let head = length.copysign(column[0]);
    column[0] += head;
    let scale = length.sqrt() * column[0].abs().sqrt();
    for (w, entry) in w.iter_mut().zip(&*column) {
        *w = entry / scale;
    }
    column.fill(0.0);
    column[0] = -head;
}
