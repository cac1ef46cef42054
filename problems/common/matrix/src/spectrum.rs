//! Upper bounds on largest eigenvalues, which are used as smoothness constants.

use bench_host_sdk::{Error, Result, VectorOps};
use bench_linalg::{Mat, MatRef, eigenvalues, square};

use crate::Matrix;
use crate::random::{generator, normals};

/// Up to this many columns, the whole spectrum is computed.
const EXACT_UP_TO: usize = 400;
/// The relative margin that covers the rounding error of a computed eigenvalue.
const ROUNDING_MARGIN: f64 = 1e-9;
/// The maximum number of Lanczos steps. From a random start, the probability that these steps
/// underestimate the largest eigenvalue by a fraction of more than `LANCZOS_MARGIN` is below 1.65
/// √n exp(-√margin (2 steps - 1)). This is 1e-9 for n = 10⁷ (Kuczyński and Woźniakowski, 1992).
const LANCZOS_STEPS: usize = 210;
const LANCZOS_MARGIN: f64 = 0.005;

impl Matrix {
    /// Returns an upper bound on the largest eigenvalue of AᵀA. It is at most about 0.5% too large.
    pub fn squared_norm(&self) -> Result<f64> {
        let n = self.columns;
        if n > EXACT_UP_TO {
            return largest_eigenvalue(n, |x, out| _ = self.sweep(x, &|_, _| 0.0, Some(out)));
        }
        let mut gram = vec![0.0; n * n];
        self.gram(&vec![1.0; self.rows], &mut gram);
        Ok(dense_max_eigenvalue(square(&gram))? * (1.0 + ROUNDING_MARGIN))
    }
}

/// Returns an upper bound on the largest eigenvalue of a positive semidefinite operator.
pub fn largest_eigenvalue(n: usize, apply: impl FnMut(&[f64], &mut [f64])) -> Result<f64> {
    Ok(lanczos_estimate(n, apply)? / (1.0 - LANCZOS_MARGIN))
}

/// Estimates the largest eigenvalue of a symmetric operator from below, by the Lanczos method.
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
            let before = std::mem::replace(
                &mut estimate,
                tridiagonal_max_eigenvalue(&diagonal, &off_diagonal)?,
            );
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

fn tridiagonal_max_eigenvalue(diagonal: &[f64], off_diagonal: &[f64]) -> Result<f64> {
    let entry = |i: usize, j: usize| match i.abs_diff(j) {
        0 => diagonal[i],
        1 => off_diagonal[i.min(j)],
        _ => 0.0,
    };
    dense_max_eigenvalue(Mat::from_fn(diagonal.len(), diagonal.len(), entry).as_ref())
}

fn dense_max_eigenvalue(matrix: MatRef<'_>) -> Result<f64> {
    let largest =
        eigenvalues(matrix).and_then(|mut values| values.pop()).filter(|value| value.is_finite());
    largest.ok_or_else(|| {
        Error::failed("the numbers in the data are too large to square; rescale them")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lanczos_bounds_closely_spaced_eigenvalues_from_above() {
        let n = 20_000;
        let bound = largest_eigenvalue(n, |x, out| {
            for i in 0..n {
                out[i] = x[i] * 3.0 * ((i + 1) as f64 / n as f64).sqrt();
            }
        });
        assert!((3.0..3.02).contains(&bound.unwrap()));
    }

    #[test]
    fn the_norm_bound_is_tight_for_a_low_rank_and_a_zero_matrix() {
        let bound = |value| Matrix::from_dense(500, vec![value; 1000]).squared_norm().unwrap();
        assert!((1000.0..1006.0).contains(&bound(1.0)));
        assert_eq!(bound(0.0), 0.0);
    }
}
