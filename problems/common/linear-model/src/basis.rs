//! A change of variables x = T u that makes a linear model well conditioned.
//!
//! The condition number of the Hessian is the square of that of A. If A has an intercept and a
//! column with a large offset, rounding error in the Hessian therefore hides that column's
//! variation. The columns of A T are orthonormal, and are computed from A itself.

use bench_host_sdk::prelude::*;
use bench_linalg::{Mat, MatRef, eigen, eigenvalues, product, shortened, square};
use bench_matrix::{Matrix, Sum};

const MAX_COLUMNS: usize = 1500;
/// The maximum number of entries of A T, which is stored densely.
const MAX_ENTRIES: usize = 50_000_000;
/// The variables are not changed if the condition number of AᵀA / m + mu is at most this.
const WELL_CONDITIONED: f64 = 1e8;
/// The variables are not changed if the trace of AᵀA / m + mu is at most this multiple of mu,
/// because no curvature is then lost to rounding error.
const WELL_PENALISED: f64 = 1e12;
/// The eigenvalues of a Gram matrix can be resolved down to this fraction of the largest one. Two
/// passes resolve the singular values of A, with its columns scaled to unit length, down to the
/// same fraction. A smaller singular value is treated as zero.
const RESOLUTION: f64 = 1e-13;
/// A product with A is computed in twice the working precision if its terms are this many times
/// larger than the result.
const CANCELLATION: f64 = 100.0;

pub(crate) struct Basis {
    /// The matrix T. It leaves out the null space of A, unless the penalty has curvature there.
    pub vectors: Mat,
    /// A lower bound on |T u|² / |u|².
    pub min_stretch: f64,
}

impl Basis {
    /// Returns T and A T for a penalty whose curvature is about `mu`. Returns `None` if A needs no
    /// change of variables or is too large.
    pub fn new(matrix: &Matrix, mu: f64) -> Option<(Self, Matrix)> {
        let (m, n) = (matrix.rows(), matrix.columns());
        if n > MAX_COLUMNS || m.saturating_mul(n) > MAX_ENTRIES {
            return None;
        }

        let mut diagonal = vec![0.0; n];
        matrix.gram_diagonal(&vec![(m as f64).recip(); m], &mut diagonal);
        let trace = diagonal.iter().sum::<f64>() + mu * n as f64;
        if trace <= WELL_PENALISED * mu {
            return None;
        }
        let gram = regularised_gram(matrix, mu, Mat::identity(n, n).as_ref());
        let values = eigenvalues(gram.as_ref())?;
        if values[n - 1] <= WELL_CONDITIONED * values[0] {
            return None;
        }

        let lengths: Vector =
            (0..n).map(|i| if gram[(i, i)] > 0.0 { gram[(i, i)].sqrt() } else { 1.0 }).collect();
        let scaled = Mat::from_fn(n, n, |i, j| gram[(i, j)] / lengths[i] / lengths[j]);
        let (inverse_root, _) = inverse_root_of(scaled.as_ref())?;
        let first_pass = Mat::from_fn(n, n, |i, k| inverse_root[(i, k)] / lengths[i]);
        let gram = regularised_gram(
            &image(matrix, first_pass.as_ref(), &lengths),
            mu,
            first_pass.as_ref(),
        );
        let (inverse_root, nullity) = inverse_root_of(gram.as_ref())?;
        let whole = product(first_pass.as_ref(), inverse_root.as_ref());

        let (null, range) = whole.as_ref().split_at_col(nullity);
        let vectors = shortened(range, null, &lengths);
        let matrix = image(matrix, vectors.as_ref(), &lengths);
        let min_stretch = if nullity == 0 { 0.5 / trace } else { 0.0 };
        Some((Self { vectors, min_stretch }, matrix))
    }
}

/// Returns BᵀB / m + mu TᵀT, where B = A T.
fn regularised_gram(image: &Matrix, mu: f64, vectors: MatRef<'_>) -> Mat {
    let (m, n) = (image.rows(), image.columns());
    let mut entries = vec![0.0; n * n];
    image.gram(&vec![(m as f64).recip(); m], &mut entries);
    let (gram, squares) = (square(&entries), product(vectors.transpose(), vectors));
    Mat::from_fn(n, n, |i, j| gram[(i, j)] + mu * squares[(i, j)])
}

/// Returns the eigenvectors, each divided by the square root of its eigenvalue, and the number of
/// eigenvalues that are too small to resolve. The vectors of those eigenvalues come first.
fn inverse_root_of(gram: MatRef<'_>) -> Option<(Mat, usize)> {
    let (values, vectors) = eigen(gram)?;
    let n = values.len();
    let floor = RESOLUTION * values[n - 1];
    let root = Mat::from_fn(n, n, |i, k| vectors[(i, k)] / values[k].max(floor).sqrt());
    Some((root, values.iter().take_while(|&&value| value <= floor).count()))
}

/// Returns A T. `lengths` are the norms of the columns of A. The columns of A T must have norms of
/// at most about 1.
fn image(matrix: &Matrix, vectors: MatRef<'_>, lengths: &[f64]) -> Matrix {
    let (m, width) = (matrix.rows(), vectors.ncols());
    let (mut entries, mut column) = (vec![0.0; m * width], vec![0.0; m]);
    for k in 0..width {
        let vector: Vector = vectors.col(k).iter().copied().collect();
        if vector.iter().zip(lengths).all(|(entry, length)| (entry * length).abs() < CANCELLATION) {
            matrix.multiply(&vector, &mut column);
        } else {
            for (row, entry) in column.iter_mut().enumerate() {
                let mut sum = Sum::default();
                matrix.for_each_in_row(row, |j, value| sum.add_product(value, vector[j]));
                *entry = sum.total();
            }
        }
        for (row, entry) in column.iter().enumerate() {
            entries[row * width + k] = *entry;
        }
    }
    Matrix::from_dense(width, entries)
}
