//! The Cholesky factorisation. It splits a matrix recursively, so that almost all the work is done by
//! ndarray's matrix product.
//!
//! The plugins use faer for this. Compiling it again for the host would add a tenth to the build time.

use ndarray::linalg::general_mat_mul;
use ndarray::{ArrayView2, ArrayViewMut2, Axis, aview_mut1, aview1, s};

use crate::dense::Mat;

/// A triangle of at most this order is processed row by row.
const MAX_UNSPLIT: usize = 16;
/// An update of at most this order computes both triangles in one product.
const MAX_WHOLE_UPDATE: usize = 96;

/// A matrix whose upper triangle is the factor U of Uᵀ U.
pub(crate) struct Cholesky(Mat);

impl Cholesky {
    /// Factorises the matrix in place, or returns `None` if it is not positive definite. Only its
    /// upper triangle is used.
    pub fn new(mut matrix: Mat) -> Option<Self> {
        factorise(matrix.view_mut())?;
        Some(Self(matrix))
    }

    pub fn solve(&self, mut x: Vec<f64>) -> Vec<f64> {
        for (i, row) in self.0.outer_iter().enumerate() {
            x[i] /= row[i];
            let known = x[i];
            aview_mut1(&mut x[i + 1..]).scaled_add(-known, &row.slice(s![i + 1..]));
        }
        for (i, row) in self.0.outer_iter().enumerate().rev() {
            x[i] = (x[i] - row.slice(s![i + 1..]).dot(&aview1(&x[i + 1..]))) / row[i];
        }
        x
    }

    pub fn inverse(&self) -> Mat {
        let mut root = Mat::eye(self.0.nrows());
        solve_transposed(self.0.view(), root.view_mut());
        root.t().dot(&root).as_standard_layout().into_owned()
    }
}

fn factorise(matrix: ArrayViewMut2<f64>) -> Option<()> {
    if matrix.nrows() <= MAX_UNSPLIT {
        return factorise_by_rows(matrix);
    }
    let (mut first, mut between, mut second) = upper_blocks(matrix);
    factorise(first.view_mut())?;
    solve_transposed(first.view(), between.view_mut());
    subtract_gram(second.view_mut(), between.view());
    factorise(second)
}

fn factorise_by_rows(mut matrix: ArrayViewMut2<f64>) -> Option<()> {
    let order = matrix.nrows();
    for i in 0..order {
        for j in i..order {
            let earlier: f64 = (0..i).map(|k| matrix[(k, i)] * matrix[(k, j)]).sum();
            let rest = matrix[(i, j)] - earlier;
            if j > i {
                matrix[(i, j)] = rest / matrix[(i, i)];
            } else if rest > 0.0 && rest.is_finite() {
                matrix[(i, i)] = rest.sqrt();
            } else {
                return None;
            }
        }
    }
    Some(())
}

/// Replaces `right` by the solution X of Uᵀ X = `right`, where U is the upper triangle of `factor`.
fn solve_transposed(factor: ArrayView2<f64>, mut right: ArrayViewMut2<f64>) {
    if factor.nrows() <= MAX_UNSPLIT {
        for i in 0..factor.nrows() {
            let (solved, mut rest) = right.view_mut().split_at(Axis(0), i);
            let mut row = rest.row_mut(0);
            for (k, earlier) in solved.outer_iter().enumerate() {
                row.scaled_add(-factor[(k, i)], &earlier);
            }
            row /= factor[(i, i)];
        }
        return;
    }
    let half = split_point(factor.nrows());
    let (mut top, mut bottom) = right.split_at(Axis(0), half);
    solve_transposed(factor.slice(s![..half, ..half]), top.view_mut());
    general_mat_mul(-1.0, &factor.slice(s![..half, half..]).t(), &top, 1.0, &mut bottom);
    solve_transposed(factor.slice(s![half.., half..]), bottom);
}

/// Subtracts aᵀ a from the upper triangle of `out`. It may also change the lower triangle.
fn subtract_gram(mut out: ArrayViewMut2<f64>, a: ArrayView2<f64>) {
    if out.nrows() <= MAX_WHOLE_UPDATE {
        return general_mat_mul(-1.0, &a.t(), &a, 1.0, &mut out);
    }
    let (first, mut between, second) = upper_blocks(out);
    let (left, right) = a.split_at(Axis(1), first.nrows());
    subtract_gram(first, left);
    general_mat_mul(-1.0, &left.t(), &right, 1.0, &mut between);
    subtract_gram(second, right);
}

/// Returns the upper left, the upper right and the lower right block of a square matrix.
fn upper_blocks(
    matrix: ArrayViewMut2<f64>,
) -> (ArrayViewMut2<f64>, ArrayViewMut2<f64>, ArrayViewMut2<f64>) {
    let half = split_point(matrix.nrows());
    matrix.multi_slice_move((s![..half, ..half], s![..half, half..], s![half.., half..]))
}

/// Returns about half of the order. The matrix product is fastest on multiples of eight.
fn split_point(order: usize) -> usize {
    (order / 2).next_multiple_of(8)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns the upper triangle of the matrix with entries ρ^|i - j|. Its inverse is tridiagonal, and
    /// it is positive definite exactly if |ρ| < 1 (Kac, Murdock and Szegő, 1953).
    fn powers(order: usize, rho: f64) -> Mat {
        Mat::from_shape_fn(
            (order, order),
            |(i, j)| {
                if i <= j { rho.powi((j - i) as i32) } else { f64::NAN }
            },
        )
    }

    #[test]
    fn the_inverse_and_a_solution_match_the_closed_form() {
        let rho = 0.99;
        for order in [2, 16, 17, 33, 97, 250, 431] {
            let expected = Mat::from_shape_fn((order, order), |(i, j)| {
                let entry = match i.abs_diff(j) {
                    0 if i == 0 || i == order - 1 => 1.0,
                    0 => 1.0 + rho * rho,
                    1 => -rho,
                    _ => 0.0,
                };
                entry / (1.0 - rho * rho)
            });
            let factor = Cholesky::new(powers(order, rho)).unwrap();
            assert!((factor.inverse() - &expected).iter().all(|error| error.abs() < 1e-10));

            let right: Vec<_> = (0..order).map(|i| (i as f64).sin()).collect();
            let errors = expected.dot(&aview1(&right)) - aview1(&factor.solve(right));
            assert!(errors.iter().all(|error| error.abs() < 1e-10), "order {order}");
        }
    }

    #[test]
    fn a_matrix_that_is_not_positive_definite_or_not_finite_is_refused() {
        assert!(Cholesky::new(powers(40, 1.0)).is_none());
        for (place, entry) in [((39, 39), 0.2), ((3, 30), f64::NAN), ((20, 20), f64::INFINITY)] {
            let mut matrix = powers(40, 0.5);
            matrix[place] = entry;
            assert!(Cholesky::new(matrix).is_none(), "{place:?}");
        }
    }
}
