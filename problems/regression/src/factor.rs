//! Solves least squares with the factor R of A = QR. The normal equations would square the
//! condition number, and give an inaccurate optimum for data such as Longley's.

use bench_host_sdk::prelude::*;
use bench_linalg::{Mat, apply, eigenvalues, product, shortened, singular, triangular_factor};
use bench_linear_model::{LinearModel, Loss};
use bench_matrix::{Matrix, Sum};

const MAX_COLUMNS: usize = 1500;
/// The maximum of m n², which approximates the cost of the factorisation.
const MAX_COST: f64 = 1e11;
/// After the columns are scaled to unit length, a singular value below this fraction of the largest
/// is treated as zero.
const RANK_TOLERANCE: f64 = 1e-13;
const REFINEMENTS: usize = 6;

/// The n × n matrix R with RᵀR = AᵀA / m.
pub(crate) struct Factor(Mat);

impl Factor {
    /// Factorises the matrix, one panel of rows at a time. Returns `None` if it is too large.
    pub fn new(matrix: &Matrix) -> Option<Self> {
        let (m, n) = (matrix.rows(), matrix.columns());
        if n > MAX_COLUMNS || m as f64 * (n * n) as f64 > MAX_COST {
            return None;
        }

        let (mut r, panel_rows, scale) = (Mat::zeros(n, n), (4 * n).max(1000), (m as f64).sqrt());
        for first in (0..m).step_by(panel_rows) {
            let count = panel_rows.min(m - first);
            r.resize_with(n + count, n, |_, _| 0.0);
            for row in 0..count {
                matrix.for_each_in_row(first + row, |column, value| {
                    r[(n + row, column)] = value / scale;
                });
            }
            r = triangular_factor(r.as_ref());
        }
        Some(Self(r))
    }

    pub fn columns(&self) -> Vec<Vector> {
        (0..self.0.ncols()).map(|j| self.0.col_as_slice(j).to_vec()).collect()
    }

    /// Returns a lower bound on the smallest eigenvalue of AᵀA / m.
    ///
    /// The bound is the reciprocal of the norm of the inverse. The rounding error of each column of
    /// R is relative to that column's norm, so the accuracy of the bound depends only on the
    /// condition number of the scaled columns.
    pub fn convexity(&self) -> f64 {
        let Some(ScaledSvd { lengths, values, vectors }) = ScaledSvd::new(&self.0) else {
            return 0.0;
        };
        let n = values.len();
        let rounding = 16.0 * f64::EPSILON * (n as f64).sqrt() * values[0];
        if values[n - 1] <= rounding {
            return 0.0;
        }
        let root = Mat::from_fn(n, n, |i, k| vectors[(i, k)] / (lengths[i] * values[k]));
        let inverse = product(root.as_ref(), root.transpose());
        let Some(inverse_values) = eigenvalues(inverse.as_ref()) else { return 0.0 };
        (1.0 - rounding / values[n - 1]).powi(2) / inverse_values[n - 1] * (1.0 - 1e-9)
    }

    /// Computes the minimiser of minimum norm, by iterative refinement with residuals in twice the
    /// working precision.
    pub fn minimum(self, model: &mut LinearModel<impl Loss>) -> Result<Minimum> {
        let inverse = PseudoInverse::new(self.0, model.penalty.mu)?;
        let mut x = vec![0.0; model.matrix.columns()];
        for _ in 0..REFINEMENTS {
            let step = inverse.apply(&exact_value_gradient(model, &[&x]).1);
            x.axpy(-1.0, &step);
        }

        let (value, gradient) = exact_value_gradient(model, &[&x]);
        let step = inverse.apply(&gradient);
        let value_error = model.rounding(&x)? + step.dot(&gradient).abs();

        // The oracle's gradient is less accurate, and a method converges to the point where that
        // gradient is zero. The error bound must include the distance to that point.
        let mut rounded = gradient.clone();
        model.gradient(&x, &mut rounded)?;
        let point_error =
            10.0 * (step.norm() + inverse.apply(&rounded).norm()) + 4.0 * f64::EPSILON * x.norm();
        Ok(Optimum::exact(value, x).within(value_error, point_error).into())
    }
}

/// The singular values and right singular vectors of a square matrix whose columns are scaled to
/// unit length.
struct ScaledSvd {
    lengths: Vector,
    values: Vector,
    vectors: Mat,
}

impl ScaledSvd {
    fn new(r: &Mat) -> Option<Self> {
        let n = r.ncols();
        let lengths = (0..n).map(|j| r.col_as_slice(j).norm());
        let lengths: Vector =
            lengths.map(|length| if length > 0.0 { length } else { 1.0 }).collect();
        let (values, vectors) =
            singular(Mat::from_fn(n, n, |i, j| r[(i, j)] / lengths[j]).as_ref())?;
        Some(Self { lengths, values, vectors })
    }
}

/// The pseudo-inverse of RᵀR + mu.
struct PseudoInverse {
    /// A square root of the pseudo-inverse. Its columns are the singular vectors, in the units of
    /// x, divided by their singular values.
    root: Mat,
}

impl PseudoInverse {
    fn new(mut r: Mat, mu: f64) -> Result<Self> {
        let n = r.ncols();
        r.resize_with(2 * n, n, |i, j| if i == n + j { mu.sqrt() } else { 0.0 });
        let ScaledSvd { lengths, values, vectors } = ScaledSvd::new(&triangular_factor(r.as_ref()))
            .ok_or_else(|| Error::failed("the numbers in the data are too large; rescale them"))?;
        let rank = values.iter().take_while(|&&value| value > RANK_TOLERANCE * values[0]).count();
        let root = Mat::from_fn(n, rank, |i, k| vectors[(i, k)] / (lengths[i] * values[k]));
        let null = Mat::from_fn(n, n - rank, |i, k| vectors[(i, rank + k)] / lengths[i]);
        Ok(Self { root: shortened(root.as_ref(), null.as_ref(), &lengths) })
    }

    fn apply(&self, gradient: &[f64]) -> Vector {
        apply(self.root.as_ref(), &apply(self.root.transpose(), gradient))
    }
}

/// Returns the value and the gradient of the smooth part, computed with compensated sums. The point
/// is the sum of `parts`, and all parts except the first must be small.
pub(crate) fn exact_value_gradient(
    model: &LinearModel<impl Loss>,
    parts: &[&[f64]],
) -> (f64, Vector) {
    let x = parts[0];
    let (mut squares, mut sums) = (Sum::default(), vec![Sum::default(); x.len()]);
    for (row, &y) in model.targets.iter().enumerate() {
        let mut residual = Sum::from_iter([-y]);
        for part in parts {
            model
                .matrix
                .for_each_in_row(row, |column, value| residual.add_product(value, part[column]));
        }
        let residual = residual.total();
        squares.add_product(residual, residual);
        model
            .matrix
            .for_each_in_row(row, |column, value| sums[column].add_product(value, residual));
    }

    let rows = model.targets.len() as f64;
    let mut gradient: Vector = sums.into_iter().map(|sum| sum.total() / rows).collect();
    model.penalty.add_gradient(x, &mut gradient);
    (squares.total() / (2.0 * rows) + model.penalty.value(x), gradient)
}
