//! Solves the Newton system H d = -g, by factorisation if the Hessian is small and by conjugate
//! gradients (CG) otherwise.

use bench_host_sdk::{Error, Result, Vector, VectorOps};
use bench_linalg::{Cholesky, Mat, apply, eigen, project_out};

use crate::Curved;

const FACTOR_UP_TO: usize = 400;
const MAX_PRODUCTS_PER_STEP: usize = 4000;
/// After the diagonal is scaled to one, an eigenvalue below this fraction of the largest is treated
/// as zero.
const RANK_TOLERANCE: f64 = 1e-14;

/// The stopping limits of conjugate gradients.
pub(crate) struct CgLimits {
    /// The relative residual at which conjugate gradients may stop.
    pub forcing: f64,
    /// The number of Hessian-vector products that remain for the whole reference solve.
    pub products: usize,
}

/// Returns the Newton step. If H is singular, this is the step of minimum norm.
pub(crate) fn newton(
    f: &mut impl Curved,
    x: &[f64],
    g: &[f64],
    limits: &mut CgLimits,
) -> Result<Vector> {
    if is_iterative(x.len()) {
        solve_by_cg(f, x, g, limits)
    } else {
        solve_by_factorisation(f, x, g)
    }
}

/// Returns whether the Newton systems in this dimension are solved by conjugate gradients.
pub(crate) fn is_iterative(dimension: usize) -> bool {
    dimension > FACTOR_UP_TO
}

fn solve_by_factorisation(f: &mut impl Curved, x: &[f64], g: &[f64]) -> Result<Vector> {
    let n = x.len();
    let mut hessian = vec![0.0; n * n];
    f.hessian(x, &mut hessian)?;

    // Without this scaling, columns of very different magnitudes would make H appear singular.
    let scale: Vector = (0..n).map(|i| unit_scale(hessian[i * n + i]).sqrt()).collect();
    let scaled = Mat::from_fn(n, n, |i, j| scale[i] * hessian[i * n + j] * scale[j]);
    let rescaled =
        |v: &[f64]| -> Vector { v.iter().zip(&scale).map(|(v, scale)| v * scale).collect() };
    let mut right = rescaled(g);
    right.scale(-1.0);
    if f.convexity() > 0.0
        && let Some(factor) = Cholesky::new(scaled.as_ref())
    {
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

fn solve_by_cg(f: &mut impl Curved, x: &[f64], g: &[f64], limits: &mut CgLimits) -> Result<Vector> {
    let n = x.len();
    // If the Hessian may be singular, no preconditioner is used, because it would move the step out
    // of the range of the Hessian.
    let mut inverse = vec![1.0; n];
    if f.convexity() > 0.0 {
        f.hessian_diagonal(x, &mut inverse);
        for entry in &mut inverse {
            *entry = unit_scale(*entry);
        }
    }

    let (mut step, mut product) = (vec![0.0; n], vec![0.0; n]);
    let mut residual: Vector = g.iter().map(|g| -g).collect();
    let mut search: Vector = residual.iter().zip(&inverse).map(|(r, p)| r * p).collect();
    let mut preconditioned = search.clone();
    let mut size = residual.dot(&search);
    let (initial_size, tolerance) = (size, size * limits.forcing.clamp(1e-4, 0.1).powi(2));
    let mut best = (f64::INFINITY, step.clone());

    for _ in 0..MAX_PRODUCTS_PER_STEP {
        limits.products = limits.products.saturating_sub(1);
        f.hessian_vector(x, &search, &mut product)?;
        let length = size / search.dot(&product);
        if !(length.is_finite() && length > 0.0) {
            break;
        }

        step.axpy(length, &search);
        for (((r, z), h), p) in
            residual.iter_mut().zip(&mut preconditioned).zip(&product).zip(&inverse)
        {
            *r -= length * h;
            *z = *r * p;
        }
        let before = std::mem::replace(&mut size, residual.dot(&preconditioned));
        if size < best.0 {
            best.0 = size;
            best.1.assign(&step);
        }

        // Because of rounding error, a part of g lies outside the range of a singular Hessian. That
        // part makes CG diverge.
        if size <= tolerance || size > 1e12 * initial_size {
            break;
        }
        let momentum = size / before;
        for (d, z) in search.iter_mut().zip(&preconditioned) {
            *d = momentum * *d + z;
        }
    }
    Ok(best.1)
}

/// Returns the factor that scales a diagonal entry to one, or 1 if the entry is almost zero.
pub(crate) fn unit_scale(diagonal: f64) -> f64 {
    if diagonal > 1e-300 { diagonal.recip() } else { 1.0 }
}
