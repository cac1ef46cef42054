//! The dense factorisations of faer, for `f64` on one thread.
//!
//! faer is generic, so every crate that calls it compiles it again. This crate compiles it once.

mod householder;

use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::solvers::{Llt, Solve};
use faer::{Accum, Par, Side};

pub use householder::triangular_factor;

/// An owned matrix.
pub type Mat = faer::Mat<f64>;
/// A borrowed matrix.
pub type MatRef<'a> = faer::MatRef<'a, f64>;

/// Views these entries as a square matrix that is stored by columns.
pub fn square(entries: &[f64]) -> MatRef<'_> {
    let n = entries.len().isqrt();
    MatRef::from_column_major_slice(entries, n, n)
}

/// Returns the matrix product a b.
pub fn product(a: MatRef<'_>, b: MatRef<'_>) -> Mat {
    a * b
}

/// Returns the matrix-vector product a x.
pub fn apply(a: MatRef<'_>, x: &[f64]) -> Vec<f64> {
    product(a, column(x)).col(0).iter().copied().collect()
}

/// Adds a bᵀ to the lower triangle of the square matrix `out`, which is stored by columns.
pub fn add_lower_product(out: &mut [f64], a: MatRef<'_>, b: MatRef<'_>) {
    let out = faer::MatMut::from_column_major_slice_mut(out, a.nrows(), a.nrows());
    let (lower, whole) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    triangular::matmul(out, lower, Accum::Add, a, whole, b.transpose(), whole, 1.0, Par::Seq);
}

/// Returns the eigenvalues of a symmetric matrix in increasing order, computed from its lower
/// triangle. Returns `None` if the matrix is not finite.
pub fn eigenvalues(matrix: MatRef<'_>) -> Option<Vec<f64>> {
    let (matrix, unit) = normalised(matrix)?;
    let values = matrix.self_adjoint_eigenvalues(Side::Lower).ok()?;
    Some(values.iter().map(|value| value * unit).collect())
}

/// Returns the same values as [`eigenvalues`], together with the eigenvectors.
pub fn eigen(matrix: MatRef<'_>) -> Option<(Vec<f64>, Mat)> {
    let (matrix, unit) = normalised(matrix)?;
    let eigen = matrix.self_adjoint_eigen(Side::Lower).ok()?;
    let values = eigen.S().column_vector().iter().map(|value| value * unit);
    Some((values.collect(), eigen.U().to_owned()))
}

/// Returns the singular values in decreasing order, and all right singular vectors. Returns `None`
/// if the matrix is not finite.
pub fn singular(matrix: MatRef<'_>) -> Option<(Vec<f64>, Mat)> {
    let (matrix, unit) = normalised(matrix)?;
    let svd = matrix.svd().ok()?;
    let values = svd.S().column_vector().iter().map(|value| value * unit);
    Some((values.collect(), svd.V().to_owned()))
}

/// Divides the matrix by a power of two near its largest entry, and returns the result and that
/// power. Returns `None` if the matrix is not finite.
///
/// Some of faer's tests for a negligible entry are absolute. Without this scaling, it would return
/// a wrong spectrum for a matrix of small numbers, and report no error.
fn normalised(matrix: MatRef<'_>) -> Option<(Mat, f64)> {
    if !matrix.is_all_finite() {
        return None;
    }
    let largest = matrix.norm_max();
    let unit = if largest.is_normal() { largest.log2().floor().min(1023.0).exp2() } else { 1.0 };
    Some((Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)] / unit), unit))
}

/// Returns the factor Q of a thin QR factorisation.
pub fn orthonormal_columns(matrix: MatRef<'_>) -> Mat {
    matrix.qr().compute_thin_Q()
}

/// Subtracts from x its projection onto the span of the columns.
pub fn project_out(columns: MatRef<'_>, x: &mut [f64]) {
    if columns.ncols() > 0 {
        let basis = orthonormal_columns(columns);
        let projection = apply(basis.as_ref(), &apply(basis.transpose(), x));
        for (x, projection) in x.iter_mut().zip(projection) {
            *x -= projection;
        }
    }
}

/// Returns `vectors` minus their projections onto the span of `null`. Here `null` spans a null
/// space of some matrix, and `lengths` holds the norms of that matrix's columns. The products of
/// the matrix with the vectors do not change.
///
/// If the columns have very different norms, the terms in those products can become so large that
/// rounding errors dominate. In that case the vectors are returned unchanged.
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
    /// Factorises the matrix, or returns `None` if it is not positive definite. Only its lower
    /// triangle is read.
    pub fn new(matrix: MatRef<'_>) -> Option<Self> {
        matrix.llt(Side::Lower).ok().map(Self)
    }

    /// Solves A x = `right`, where A is the factorised matrix.
    pub fn solve(&self, right: &[f64]) -> Vec<f64> {
        self.0.solve(column(right)).col(0).iter().copied().collect()
    }

    /// Returns the lower triangular factor L.
    pub fn factor(&self) -> MatRef<'_> {
        self.0.L()
    }
}

fn column(x: &[f64]) -> MatRef<'_> {
    MatRef::from_column_major_slice(x, x.len(), 1)
}

#[cfg(test)]
mod tests;
