//! The quadratic model that one Newton step minimises.

use bench_host_sdk::{Vector, VectorOps};
use bench_matrix::Matrix;

use super::separable::Separable;

/// The function `gradient` · d + d · H d / 2 + term(`start` + d) of a step d, where
/// H = Aᵀ diag(`weights`) A + `ridge` I + `radial` `radial`ᵀ.
pub(super) struct Quadratic<'a> {
    /// The columns A of the working set.
    pub matrix: &'a Matrix,
    pub weights: &'a [f64],
    pub ridge: f64,
    /// The part of H that comes from a penalty of higher order.
    pub radial: Vector,
    pub term: Separable,
    pub start: Vector,
    pub gradient: Vector,
    /// The rounding error of each entry of the gradient.
    pub noise: Vector,
}

/// The result of minimising a [`Quadratic`].
pub(super) struct Proposal {
    /// The point `start` + d.
    pub point: Vector,
    /// Whether the solver reached the accuracy that it was asked for.
    pub is_solved: bool,
    /// About how many multiplications it took.
    pub work: f64,
}

/// The smallest diagonal entry of H. A column without curvature then takes a long but finite step.
pub(super) const MIN_CURVATURE: f64 = 1e-150;

impl Quadratic<'_> {
    /// Returns all the entries of H.
    pub fn hessian(&self) -> Vector {
        let n = self.start.len();
        let mut hessian = vec![0.0; n * n];
        self.matrix.gram(self.weights, &mut hessian);
        for (j, row) in hessian.chunks_exact_mut(n).enumerate() {
            row.axpy(self.radial[j], &self.radial);
            row[j] = (row[j] + self.ridge).max(MIN_CURVATURE);
        }
        hessian
    }

    /// Returns d · H d and H d, computed from A. Where A d is small because of cancellation, this
    /// loses half as many digits as a product with the entries of H.
    pub fn curvature_along(&self, d: &[f64]) -> (f64, Vector) {
        let map = |first: usize, margins: &mut [f64]| {
            let mut sum = 0.0;
            for (t, weight) in margins.iter_mut().zip(&self.weights[first..]) {
                sum += weight * *t * *t;
                *t *= weight;
            }
            sum
        };
        let (mut product, along) = (vec![0.0; d.len()], self.radial.dot(d));
        let curvature = self.matrix.sweep(d, &map, Some(&mut product));
        product.axpy(self.ridge, d);
        product.axpy(along, &self.radial);
        (curvature + self.ridge * d.dot(d) + along * along, product)
    }
}
