//! Forms and factorises the matrix of the interior-point method's Newton equations.
//!
//! A method with N steps has about N²/2 unknowns and N² constraints, so the equations are written in
//! the unknowns. A constraint has only about N of them. Forming the matrix therefore takes O(N⁴)
//! operations, which is little beside the N⁶/24 of its factorisation.

use crate::cholesky::Cholesky;
use crate::dense::{Mat, row, row_mut};
use crate::form::{LinearForm, packed_index};

/// Factorises Σ weight · row rowᵀ + Z ⊗ W. The diagonal is increased further if rounding errors have
/// made the matrix indefinite. Each row must be [normalised](LinearForm::normalised).
pub(crate) fn factorise(
    unknowns: usize,
    rows: &[(&LinearForm, f64)],
    z: &Mat,
    w: &Mat,
) -> Option<Cholesky> {
    [1e-15, 1e-14, 1e-13, 1e-11, 1e-9].into_iter().find_map(|increase| {
        let mut matrix = Mat::zeros((unknowns, unknowns));
        write_kronecker_product(&mut matrix, z, w);
        for &(form, weight) in rows {
            add_outer_product(&mut matrix, form, weight);
        }
        for p in 0..unknowns {
            matrix[(p, p)] *= 1.0 + increase;
        }
        Cholesky::new(matrix)
    })
}

/// Writes the symmetric Kronecker product of z and w to the upper triangle of `out`.
fn write_kronecker_product(out: &mut Mat, z: &Mat, w: &Mat) {
    let order = z.nrows();
    for (c, d) in (0..order).flat_map(|c| (0..=c).map(move |d| (c, d))) {
        let target = row_mut(out, packed_index(c, d));
        let (zc, zd) = (row(z, c), row(z, d));
        let (wc, wd) = (row(w, c), row(w, d));
        let weight = if c == d { 0.5 } else { 1.0 };

        for a in c..order {
            let entries = &mut target[packed_index(a, 0)..=packed_index(a, a)];
            let [zac, zad, wac, wad] = [zc[a], zd[a], wc[a], wd[a]].map(|entry| weight * entry);
            let factors = zc.iter().zip(zd).zip(wc.iter().zip(wd));
            for (entry, ((zbc, zbd), (wbc, wbd))) in entries.iter_mut().zip(factors) {
                *entry = zac * wbd + zad * wbc + zbc * wad + zbd * wac;
            }
            entries[a] *= 0.5;
        }
    }
}

/// Adds `weight` · form formᵀ to the upper triangle of `out`.
fn add_outer_product(out: &mut Mat, form: &LinearForm, weight: f64) {
    let terms = form.terms();
    for (first, &(q, a)) in terms.iter().enumerate() {
        let (target, factor) = (row_mut(out, q), weight * a);
        for &(p, b) in &terms[first..] {
            target[p] += factor * b;
        }
    }
}
