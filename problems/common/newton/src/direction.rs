//! Solves H d = -g: by factoring where the Hessian is small, else by conjugate gradients.

use bench_host_sdk::{Error, Result, Vector, VectorOps};
use bench_linalg::{Cholesky, Mat, apply, eigen, project_out};

use crate::Curved;

const FACTOR_UP_TO: usize = 400;
const MAX_PRODUCTS_PER_STEP: usize = 4000;
/// With the diagonal scaled to one, an eigenvalue below this share of the largest is a zero.
const RANK_TOLERANCE: f64 = 1e-14;

/// How hard conjugate gradients may work.
pub(crate) struct Effort {
    /// The relative residual at which they may stop.
    pub forcing: f64,
    /// The Hessian-vector products that the whole solve has left.
    pub products: usize,
}

/// The Newton step. Where H is singular, it is the shortest one.
pub(crate) fn newton(
    f: &mut impl Curved,
    x: &[f64],
    g: &[f64],
    effort: &mut Effort,
) -> Result<Vector> {
    if x.len() <= FACTOR_UP_TO { factored(f, x, g) } else { iterated(f, x, g, effort) }
}

fn factored(f: &mut impl Curved, x: &[f64], g: &[f64]) -> Result<Vector> {
    let n = x.len();
    let mut hessian = vec![0.0; n * n];
    f.hessian(x, &mut hessian)?;
    // Columns of very different sizes would otherwise look like a loss of rank.
    let scale: Vector = (0..n).map(|i| unit_scale(hessian[i * n + i]).sqrt()).collect();
    let scaled = Mat::from_fn(n, n, |i, j| scale[i] * hessian[i * n + j] * scale[j]);
    let rescaled =
        |v: &[f64]| -> Vector { v.iter().zip(&scale).map(|(v, scale)| v * scale).collect() };
    let mut right = rescaled(g);
    right.scale(-1.0);
    if let Some(factor) = (f.convexity() > 0.0).then(|| Cholesky::new(scaled.as_ref())).flatten() {
        return Ok(rescaled(&factor.solve(&right)));
    }

    let (values, vectors) = eigen(scaled.as_ref())
        .ok_or_else(|| Error::failed("the Hessian overflows; rescale the data"))?;
    let nullity = values.iter().take_while(|&&v| v <= RANK_TOLERANCE * values[n - 1]).count();
    let along = apply(vectors.transpose(), &right);
    let along: Vector =
        (0..n).map(|k| if k < nullity { 0.0 } else { along[k] / values[k] }).collect();
    let mut step = rescaled(&apply(vectors.as_ref(), &along));
    project_out(Mat::from_fn(n, nullity, |i, k| scale[i] * vectors[(i, k)]).as_ref(), &mut step);
    Ok(step)
}

fn iterated(f: &mut impl Curved, x: &[f64], g: &[f64], effort: &mut Effort) -> Result<Vector> {
    let n = x.len();
    // A preconditioner would lead out of the range of a singular Hessian.
    let mut inverse = vec![1.0; n];
    if f.convexity() > 0.0 {
        f.hessian_diagonal(x, &mut inverse);
        inverse.iter_mut().for_each(|entry| *entry = unit_scale(*entry));
    }
    let precondition =
        |r: &[f64]| -> Vector { r.iter().zip(&inverse).map(|(r, p)| r * p).collect() };
    let (mut step, mut product) = (vec![0.0; n], vec![0.0; n]);
    let mut residual: Vector = g.iter().map(|g| -g).collect();
    let mut search = precondition(&residual);
    let mut size = residual.dot(&search);
    let (first, enough) = (size, size * effort.forcing.clamp(1e-4, 0.1).powi(2));
    let mut best = (f64::INFINITY, step.clone());
    for _ in 0..MAX_PRODUCTS_PER_STEP {
        effort.products = effort.products.saturating_sub(1);
        f.hessian_vector(x, &search, &mut product)?;
        let length = size / search.dot(&product);
        if !(length.is_finite() && length > 0.0) {
            break;
        }
        step.axpy(length, &search);
        residual.axpy(-length, &product);
        let smoothed = precondition(&residual);
        let before = std::mem::replace(&mut size, residual.dot(&smoothed));
        if size < best.0 {
            best = (size, step.clone());
        }
        // Rounding leaves a part of g outside a singular Hessian's range, on which CG blows up.
        if size <= enough || size > 1e12 * first {
            break;
        }
        search.scale(size / before);
        search.axpy(1.0, &smoothed);
    }
    Ok(best.1)
}

pub(crate) fn unit_scale(diagonal: f64) -> f64 {
    if diagonal > 1e-300 { diagonal.recip() } else { 1.0 }
}
