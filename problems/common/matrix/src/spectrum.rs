//! Upper bounds on largest eigenvalues, which become smoothness constants.

use bench_host_sdk::{Error, Result, VectorOps};
use bench_linalg::{Mat, MatRef, eigenvalues, square};

use crate::Matrix;
use crate::random::{generator, normals};

/// Up to this many columns, the whole spectrum is computed.
const EXACT_UP_TO: usize = 400;
/// Covers the rounding of a computed spectrum.
const ROUNDING_MARGIN: f64 = 1e-9;
/// From a random start, this many Lanczos steps miss the top by more than `LANCZOS_MARGIN` with a
/// probability below 1.65 √n exp(-√margin (2 steps - 1)), which is 1e-9 for n = 10⁷
/// (Kuczyński and Woźniakowski, 1992).
const LANCZOS_STEPS: usize = 210;
const LANCZOS_MARGIN: f64 = 0.005;

impl Matrix {
    /// An upper bound on the largest eigenvalue of AᵀA, at most about 0.5% above it.
    pub fn squared_norm(&self) -> Result<f64> {
        let n = self.columns;
        if n > EXACT_UP_TO {
            return largest_eigenvalue(n, |x, out| _ = self.sweep(x, &|_, _| 0.0, Some(out)));
        }
        let mut gram = vec![0.0; n * n];
        self.gram(&vec![1.0; self.rows], &mut gram);
        Ok(top(square(&gram))? * (1.0 + ROUNDING_MARGIN))
    }
}

/// An upper bound on the largest eigenvalue of a positive semidefinite operator.
pub fn largest_eigenvalue(n: usize, apply: impl FnMut(&[f64], &mut [f64])) -> Result<f64> {
    Ok(lanczos_estimate(n, apply)? / (1.0 - LANCZOS_MARGIN))
}

/// The largest eigenvalue of a symmetric operator, approached from below by Lanczos' method.
pub fn lanczos_estimate(n: usize, mut apply: impl FnMut(&[f64], &mut [f64])) -> Result<f64> {
    let mut current = normals(&mut generator(0), n);
    let length = current.norm();
    current.scale(length.recip());
    let (mut previous, mut next) = (vec![0.0; n], vec![0.0; n]);
    let (mut diagonal, mut off_diagonal, mut estimate) = (Vec::new(), Vec::new(), 0.0);
    for step in 1..=LANCZOS_STEPS {
        apply(&current, &mut next);
        next.axpy(-off_diagonal.last().unwrap_or(&0.0), &previous);
        let alpha = next.dot(&current);
        next.axpy(-alpha, &current);
        diagonal.push(alpha);
        let beta = next.norm();
        let is_exhausted = beta <= 1e-14 * alpha.abs() || !beta.is_finite();
        if is_exhausted || step % 10 == 0 {
            let before =
                std::mem::replace(&mut estimate, tridiagonal_top(&diagonal, &off_diagonal)?);
            if is_exhausted || estimate - before <= 1e-12 * estimate {
                break;
            }
        }
        off_diagonal.push(beta);
        next.scale(beta.recip());
        (previous, current, next) = (current, next, previous);
    }
    Ok(estimate)
}

fn tridiagonal_top(diagonal: &[f64], off_diagonal: &[f64]) -> Result<f64> {
    let entry = |i: usize, j: usize| match i.abs_diff(j) {
        0 => diagonal[i],
        1 => off_diagonal[i.min(j)],
        _ => 0.0,
    };
    top(Mat::from_fn(diagonal.len(), diagonal.len(), entry).as_ref())
}

fn top(matrix: MatRef<'_>) -> Result<f64> {
    let largest =
        eigenvalues(matrix).and_then(|mut values| values.pop()).filter(|top| top.is_finite());
    largest.ok_or_else(|| {
        Error::failed("the numbers in the data are too large to square; rescale them")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lanczos_bounds_a_crowded_spectrum_from_above() {
        let n = 20_000;
        let bound = largest_eigenvalue(n, |x, out| {
            (0..n).for_each(|i| out[i] = x[i] * 3.0 * ((i + 1) as f64 / n as f64).sqrt());
        });
        assert!((3.0..3.02).contains(&bound.unwrap()));
    }

    #[test]
    fn a_low_rank_and_a_zero_matrix_have_their_norms() {
        let bound = |value| Matrix::from_dense(500, vec![value; 1000]).squared_norm().unwrap();
        assert!((1000.0..1006.0).contains(&bound(1.0)));
        assert_eq!(bound(0.0), 0.0);
    }
}
