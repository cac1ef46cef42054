//! Computes the cubic step using only Hessian-vector products.

use bench_host_sdk::prelude::*;

use crate::Spectrum;

/// The memory limit of the basis, in entries (256 MB). The resulting limit on the number of vectors
/// is clamped to between 40 and 1000.
const MAX_BASIS_ENTRIES: usize = 32 << 20;
const RESIDUAL: f64 = 1e-14;

/// Writes the minimiser of g·d + d·Hd/2 + (c/3) |d|³.
///
/// Lanczos' method builds a basis of g, Hg, H²g, …, in which H is tridiagonal. The model is
/// minimised exactly in that basis, which grows until the residual is at the level of rounding
/// error.
pub fn cubic_by_products(
    mut product: impl FnMut(&[f64], &mut [f64]) -> Result<()>,
    g: &[f64],
    c: f64,
    is_convex: bool,
    d: &mut [f64],
) -> Result<()> {
    d.fill(0.0);
    let (n, size) = (g.len(), g.norm());
    if size == 0.0 {
        return Ok(());
    }

    let max_vectors = (MAX_BASIS_ENTRIES / n).clamp(40, 1000).min(n);
    let (mut basis, mut next) = (Vec::<Vector>::new(), g.to_vec());
    let (mut diagonal, mut lengths, mut next_check) = (Vec::new(), vec![size], 4);
    loop {
        let k = basis.len();
        let vector: Vector = next.iter().map(|entry| entry / lengths[k]).collect();
        product(&vector, &mut next)?;
        let scale = next.norm();
        diagonal.push(next.dot(&vector));
        basis.push(vector);

        // Apply the three-term recurrence, and then orthogonalise against the whole basis, because
        // rounding errors would otherwise destroy the orthogonality.
        for earlier in basis.iter().rev().take(2).chain(&basis) {
            let overlap = next.dot(earlier);
            next.axpy(-overlap, earlier);
        }
        lengths.push(next.norm());

        let is_exhausted = k + 1 == max_vectors || lengths[k + 1] <= f64::EPSILON * scale;
        if is_exhausted || k + 1 >= next_check {
            next_check += next_check.div_ceil(4);
            let weights = solve_in_basis(&diagonal, &lengths, c, is_convex)?;
            if is_exhausted || lengths[k + 1] * weights[k].abs() <= RESIDUAL * size {
                for (vector, weight) in basis.iter().zip(weights) {
                    d.axpy(weight, vector);
                }
                return Ok(());
            }
        }
    }
}

/// Returns the minimiser's coordinates in the Lanczos basis. `lengths` holds |g|, followed by the
/// off-diagonal entries of the tridiagonal matrix.
fn solve_in_basis(diagonal: &[f64], lengths: &[f64], c: f64, is_convex: bool) -> Result<Vector> {
    let k = diagonal.len();
    let entry = |at: usize| match (at / k, at % k) {
        (i, j) if i == j => diagonal[i],
        (i, j) if i.abs_diff(j) == 1 => lengths[i.max(j)],
        _ => 0.0,
    };
    let (mut g, mut weights) = (vec![0.0; k], vec![0.0; k]);
    g[0] = lengths[0];
    let tridiagonal: Vector = (0..k * k).map(entry).collect();
    Spectrum::new(&tridiagonal, is_convex)?.regularised(&g, c, 1, &mut weights);
    Ok(weights)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_step_is_stationary_long_before_the_basis_is_complete() {
        let n = 50_000;
        let curvature = |i: usize| (i as f64 / n as f64).powi(3);
        let g: Vector = (0..n).map(|i| 1e-4 * (i as f64).sin()).collect();
        let (mut d, mut products) = (vec![0.0; n], 0);
        let product = |v: &[f64], out: &mut [f64]| {
            products += 1;
            for i in 0..n {
                out[i] = curvature(i) * v[i];
            }
            Ok(())
        };
        cubic_by_products(product, &g, 2.0, true, &mut d).unwrap();
        let shift = 2.0 * d.norm();
        let residual: Vector = (0..n).map(|i| g[i] + (curvature(i) + shift) * d[i]).collect();
        assert!(residual.norm() < 1e-13 * g.norm() && products < 100, "{products} products");
    }
}
