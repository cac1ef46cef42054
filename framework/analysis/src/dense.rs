//! The dense linear algebra of the interior-point method. It uses faer on one thread.

use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::solvers::{Llt, Solve};
use faer::{Accum, Par, Side};

pub(crate) type Mat = faer::Mat<f64>;

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Returns a + t b.
pub(crate) fn add_scaled(a: &Mat, t: f64, b: &Mat) -> Mat {
    Mat::from_fn(a.nrows(), a.ncols(), |i, j| a[(i, j)] + t * b[(i, j)])
}

/// Returns the symmetric part of a b c.
pub(crate) fn symmetric_product(a: &Mat, b: &Mat, c: &Mat) -> Mat {
    let product = a * b * c;
    Mat::from_fn(a.nrows(), a.nrows(), |i, j| product[(i, j)].midpoint(product[(j, i)]))
}

/// Returns the Frobenius inner product of a and b.
pub(crate) fn inner(a: &Mat, b: &Mat) -> f64 {
    (0..a.ncols()).map(|j| dot(a.col_as_slice(j), b.col_as_slice(j))).sum()
}

/// Adds a aᵀ to the lower triangle of `out`.
pub(crate) fn add_gram(out: &mut Mat, a: &Mat) {
    let (lower, whole) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    triangular::matmul(out, lower, Accum::Add, a, whole, a.transpose(), whole, 1.0, Par::Seq);
}

pub(crate) struct Cholesky(Llt<f64>);

impl Cholesky {
    /// Factorises the matrix, or returns `None` if it is not positive definite. Only its lower
    /// triangle is read.
    pub fn new(matrix: &Mat) -> Option<Self> {
        matrix.llt(Side::Lower).ok().map(Self)
    }

    pub fn solve(&self, right: &[f64]) -> Vec<f64> {
        self.solve_all(Mat::from_fn(right.len(), 1, |i, _| right[i])).col_as_slice(0).to_vec()
    }

    pub fn inverse(&self) -> Mat {
        let n = self.0.L().nrows();
        self.solve_all(Mat::identity(n, n))
    }

    fn solve_all(&self, mut right: Mat) -> Mat {
        self.0.solve_in_place(&mut right);
        right
    }
}
