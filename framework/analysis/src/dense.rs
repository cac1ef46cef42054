//! The dense linear algebra of the interior-point method. It uses faer on one thread.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::{factor, solve};
use faer::{MatMut, Par};

pub(crate) type Mat = faer::Mat<f64>;

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Returns s a + t b.
pub(crate) fn combine(s: f64, a: &[f64], t: f64, b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| s * a + t * b).collect()
}

/// Adds t b to a.
pub(crate) fn add_multiple(a: &mut [f64], t: f64, b: &[f64]) {
    for (a, b) in a.iter_mut().zip(b) {
        *a += t * b;
    }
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

/// A matrix whose lower triangle is the factor L of L Lᵀ.
pub(crate) struct Cholesky(Mat);

impl Cholesky {
    /// Factorises the matrix in place, or returns `None` if it is not positive definite. Only its
    /// lower triangle is read.
    pub fn new(mut matrix: Mat) -> Option<Self> {
        let (n, params) = (matrix.nrows(), Default::default());
        let mut buffer =
            MemBuffer::new(factor::cholesky_in_place_scratch::<f64>(n, Par::Seq, params));
        let (stack, unregularised) = (MemStack::new(&mut buffer), Default::default());
        factor::cholesky_in_place(matrix.as_mut(), unregularised, Par::Seq, stack, params).ok()?;
        Some(Self(matrix))
    }

    pub fn solve(&self, mut right: Vec<f64>) -> Vec<f64> {
        self.solve_in_place(MatMut::from_column_major_slice_mut(&mut right, self.0.nrows(), 1));
        right
    }

    pub fn inverse(&self) -> Mat {
        let mut inverse = Mat::identity(self.0.nrows(), self.0.nrows());
        self.solve_in_place(inverse.as_mut());
        inverse
    }

    fn solve_in_place(&self, right: MatMut<'_, f64>) {
        solve::solve_in_place(self.0.as_ref(), right, Par::Seq, MemStack::new(&mut []));
    }
}

/// Returns the columns of a factor L with L Lᵀ = `matrix`, which is positive semidefinite. Each
/// pivot is the largest that remains, so the first columns alone give an approximation of low rank.
pub(crate) fn pivoted_factor(matrix: &Mat) -> Vec<Vec<f64>> {
    let n = matrix.nrows();
    let mut rest: Vec<_> = (0..n).map(|j| matrix.col_as_slice(j).to_vec()).collect();
    let (mut unused, mut columns) = ((0..n).collect::<Vec<_>>(), Vec::new());
    loop {
        unused.sort_by(|&a, &b| rest[a][a].total_cmp(&rest[b][b]));
        let Some(pivot) = unused.pop().filter(|&pivot| rest[pivot][pivot] > 0.0) else {
            return columns;
        };

        let (root, mut column) = (rest[pivot][pivot].sqrt(), vec![0.0; n]);
        for &i in unused.iter().chain([&pivot]) {
            column[i] = rest[pivot][i] / root;
        }
        for &j in &unused {
            add_multiple(&mut rest[j], -column[j], &column);
        }
        columns.push(column);
    }
}
