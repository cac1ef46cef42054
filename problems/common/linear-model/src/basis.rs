//! A change of variables x = T u that makes a linear model well conditioned.
//!
//! A Hessian squares the condition number of A, so a column with a large offset beside an intercept
//! is lost in its rounding. The columns of A T are orthonormal, and are computed from A itself.

use bench_host_sdk::prelude::*;
use bench_linalg::{Mat, MatRef, eigen, eigenvalues, product, shortened, square};
use bench_matrix::{Matrix, Sum};

const MAX_COLUMNS: usize = 1500;
/// A T is dense.
const MAX_ENTRIES: usize = 50_000_000;
/// The variables stay as they are up to this condition number of AᵀA / m + mu.
const WELL_CONDITIONED: f64 = 1e8;
/// They also do up to this ratio of its trace to mu, since then no curvature is lost in rounding.
const WELL_PENALISED: f64 = 1e12;
/// A Gram matrix resolves its eigenvalues down to this share of the largest. Two passes resolve the
/// singular values of A that far, with its columns scaled to one, and a smaller one counts as zero.
const RESOLUTION: f64 = 1e-13;
/// A product with A is taken in twice the precision where its terms are this much larger than it is.
const CANCELLATION: f64 = 100.0;

pub(crate) struct Basis {
    /// T. It leaves out the null space of A, unless the penalty gives that a curvature.
    pub vectors: Mat,
    /// A lower bound on |T u|² / |u|².
    pub least_stretch: f64,
}

impl Basis {
    /// T and A T, for a penalty of curvature about `mu`. `None` if A needs no change, or is too large.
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
        let gram = metric(matrix, mu, Mat::identity(n, n).as_ref());
        let values = eigenvalues(gram.as_ref())?;
        if values[n - 1] <= WELL_CONDITIONED * values[0] {
            return None;
        }

        let lengths: Vector =
            (0..n).map(|i| if gram[(i, i)] > 0.0 { gram[(i, i)].sqrt() } else { 1.0 }).collect();
        let scaled = Mat::from_fn(n, n, |i, j| gram[(i, j)] / lengths[i] / lengths[j]);
        let (inverse_root, _) = inverse_root_of(scaled.as_ref())?;
        let rough = Mat::from_fn(n, n, |i, k| inverse_root[(i, k)] / lengths[i]);
        let gram = metric(&image(matrix, rough.as_ref(), &lengths), mu, rough.as_ref());
        let (inverse_root, nullity) = inverse_root_of(gram.as_ref())?;
        let whole = product(rough.as_ref(), inverse_root.as_ref());

        let (null, range) = whole.as_ref().split_at_col(nullity);
        let vectors = shortened(range, null, &lengths);
        let matrix = image(matrix, vectors.as_ref(), &lengths);
        let least_stretch = if nullity == 0 { 0.5 / trace } else { 0.0 };
        Some((Self { vectors, least_stretch }, matrix))
    }
}

/// BᵀB / m + mu TᵀT, for B = A T.
fn metric(image: &Matrix, mu: f64, vectors: MatRef<'_>) -> Mat {
    let (m, n) = (image.rows(), image.columns());
    let mut entries = vec![0.0; n * n];
    image.gram(&vec![(m as f64).recip(); m], &mut entries);
    let (gram, squares) = (square(&entries), product(vectors.transpose(), vectors));
    Mat::from_fn(n, n, |i, j| gram[(i, j)] + mu * squares[(i, j)])
}

/// The eigenvectors over the roots of their eigenvalues, and how many of them, at the front, have an
/// eigenvalue that is too small to resolve.
fn inverse_root_of(gram: MatRef<'_>) -> Option<(Mat, usize)> {
    let (values, vectors) = eigen(gram)?;
    let n = values.len();
    let floor = RESOLUTION * values[n - 1];
    let root = Mat::from_fn(n, n, |i, k| vectors[(i, k)] / values[k].max(floor).sqrt());
    Some((root, values.iter().take_while(|&&value| value <= floor).count()))
}

/// A T, for the `lengths` of the columns of A and vectors whose images are at most about 1 long.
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
