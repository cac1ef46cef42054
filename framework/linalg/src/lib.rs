//! The dense factorisations of faer, for `f64` on one thread.
//!
//! faer is generic, so every crate that called it would compile it anew. Here it is compiled once.

mod householder;

use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::solvers::{Llt, Solve};
use faer::{Accum, Par, Side};

pub use householder::triangular_factor;

/// An owned matrix.
pub type Mat = faer::Mat<f64>;
/// A borrowed matrix.
pub type MatRef<'a> = faer::MatRef<'a, f64>;

/// A square matrix over these entries, column after column.
pub fn square(entries: &[f64]) -> MatRef<'_> {
    let n = entries.len().isqrt();
    MatRef::from_column_major_slice(entries, n, n)
}

/// a b.
pub fn product(a: MatRef<'_>, b: MatRef<'_>) -> Mat {
    a * b
}

/// a x.
pub fn apply(a: MatRef<'_>, x: &[f64]) -> Vec<f64> {
    product(a, column(x)).col(0).iter().copied().collect()
}

/// Adds a bᵀ to the lower triangle of the square matrix `out`, which is stored by columns.
pub fn add_lower_product(out: &mut [f64], a: MatRef<'_>, b: MatRef<'_>) {
    let out = faer::MatMut::from_column_major_slice_mut(out, a.nrows(), a.nrows());
    let (lower, whole) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    triangular::matmul(out, lower, Accum::Add, a, whole, b.transpose(), whole, 1.0, Par::Seq);
}

/// The eigenvalues of a symmetric matrix, rising, from its lower triangle. `None` if it is not finite.
pub fn eigenvalues(matrix: MatRef<'_>) -> Option<Vec<f64>> {
    let (matrix, unit) = normalised(matrix)?;
    let values = matrix.self_adjoint_eigenvalues(Side::Lower).ok()?;
    Some(values.iter().map(|value| value * unit).collect())
}

/// As [`eigenvalues`], with the eigenvectors.
pub fn eigen(matrix: MatRef<'_>) -> Option<(Vec<f64>, Mat)> {
    let (matrix, unit) = normalised(matrix)?;
    let eigen = matrix.self_adjoint_eigen(Side::Lower).ok()?;
    let values = eigen.S().column_vector().iter().map(|value| value * unit);
    Some((values.collect(), eigen.U().to_owned()))
}

/// The singular values, falling, and all right singular vectors. `None` if it is not finite.
pub fn singular(matrix: MatRef<'_>) -> Option<(Vec<f64>, Mat)> {
    let (matrix, unit) = normalised(matrix)?;
    let svd = matrix.svd().ok()?;
    let values = svd.S().column_vector().iter().map(|value| value * unit);
    Some((values.collect(), svd.V().to_owned()))
}

/// The matrix over a power of two near its largest entry, and that power. `None` if it is not finite.
///
/// Some of faer's tests for a negligible entry are absolute, so that it returns a wrong spectrum for
/// a matrix of small numbers, with no error.
fn normalised(matrix: MatRef<'_>) -> Option<(Mat, f64)> {
    if !matrix.is_all_finite() {
        return None;
    }
    let largest = matrix.norm_max();
    let unit = if largest.is_normal() { largest.log2().floor().min(1023.0).exp2() } else { 1.0 };
    Some((Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)] / unit), unit))
}

/// The Q of a thin QR factorisation.
pub fn orthonormal_columns(matrix: MatRef<'_>) -> Mat {
    matrix.qr().compute_thin_Q()
}

/// Takes from x its part in the span of the columns.
pub fn project_out(columns: MatRef<'_>, x: &mut [f64]) {
    if columns.ncols() > 0 {
        let basis = orthonormal_columns(columns);
        let inside = apply(basis.as_ref(), &apply(basis.transpose(), x));
        x.iter_mut().zip(inside).for_each(|(x, inside)| *x -= inside);
    }
}

/// `vectors` less their parts in the span of `null`, a null space of a matrix whose columns have
/// these `lengths`. The products with that matrix stay as they are.
///
/// Where the columns differ greatly in length, the terms of those products can grow so much that
/// rounding would spoil them. Then the vectors come back unchanged.
pub fn shortened(vectors: MatRef<'_>, null: MatRef<'_>, lengths: &[f64]) -> Mat {
    const MAX_GROWTH: f64 = 1e3;
    if null.ncols() == 0 {
        return vectors.to_owned();
    }
    let basis = orthonormal_columns(null);
    let along = product(basis.transpose(), vectors);
    let short = vectors - product(basis.as_ref(), along.as_ref());
    let terms = |vectors: MatRef<'_>| {
        (0..lengths.len()).map(|i| lengths[i] * vectors.row(i).norm_l2()).sum::<f64>()
    };
    if terms(short.as_ref()) <= MAX_GROWTH * terms(vectors) { short } else { vectors.to_owned() }
}

/// The factorisation L Lᵀ of a positive definite matrix.
pub struct Cholesky(Llt<f64>);

impl Cholesky {
    /// `None` unless the matrix is positive definite. Only its lower triangle is read.
    pub fn new(matrix: MatRef<'_>) -> Option<Self> {
        matrix.llt(Side::Lower).ok().map(Self)
    }

    /// The x for which the matrix times x is `right`.
    pub fn solve(&self, right: &[f64]) -> Vec<f64> {
        self.0.solve(column(right)).col(0).iter().copied().collect()
    }

    /// L.
    pub fn factor(&self) -> MatRef<'_> {
        self.0.L()
    }
}

fn column(x: &[f64]) -> MatRef<'_> {
    MatRef::from_column_major_slice(x, x.len(), 1)
}

#[cfg(test)]
mod tests;
