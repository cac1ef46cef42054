//! Newton's method with a line search.

use bench_host_sdk::prelude::*;
use bench_linalg::{Cholesky, square};

use crate::line_search::{Point, is_finite};
use crate::stall::{InitialScale, Stall};

/// The diagonal is always increased by this fraction. Otherwise, a singular Hessian would amplify
/// rounding errors into a long step.
const MIN_SHIFT: f64 = 1e-13;
/// The relative residual to which a step is refined if the Cholesky factor is nearly singular.
const REFINEMENT_TOLERANCE: f64 = 1e-3;
/// The curvature along a direction counts as zero if it is below this fraction of the curvature
/// that the Cholesky factor gives.
const MIN_RELATIVE_CURVATURE: f64 = 1e-11;
pub(crate) const NOT_FINITE: &str = "the Hessian is not finite at a point where f is finite";

pub(crate) struct Newton;

impl Algorithm for Newton {
    fn info() -> Info {
        Info::new("newton", "Newton's method with Armijo's line search")
            .details(
                "The step d solves H d = -grad f, by a Cholesky factorisation or by truncated \
                 conjugate gradients. If H is not positive definite, its diagonal is increased \
                 before the factorisation. With `hessian=auto`, conjugate gradients also refine \
                 the step if H is nearly singular. The method stops when no step decreases the \
                 objective. It claims no theorem.",
            )
            .param(&bench_taylor::HESSIAN)
    }

    fn run(task: &Task, run: &Run) -> Result<Vector> {
        let (f, uses_matrix) = (run.oracle(), bench_taylor::uses_matrix(task, true)?);
        let refines =
            task.get(&bench_taylor::HESSIAN)? == "auto" && task.offers(Ability::HessianVector);
        let mut current = Point::start(task, f)?;
        let (mut next, start) = (current.clone(), InitialScale::of(current.value, &current.g));
        let mut may_truncate = !uses_matrix;

        while current.g.norm() > 0.0 {
            let d = if uses_matrix {
                cholesky_step(f, &current, refines)?
            } else {
                let forcing = (current.g.norm() / start.gradient).sqrt().min(0.5);
                conjugate_gradient_step(
                    f,
                    &current,
                    if may_truncate { forcing } else { f64::EPSILON },
                    None,
                )?
            };

            if !next.backtrack(f, &current, 1.0, &d, current.value)? {
                let is_solved = current.g.dot(&d).abs() <= 4.0 * f64::EPSILON * current.value.abs();
                match Stall::at(f, &current, start)? {
                    // The truncation test can be met by solving for one badly scaled variable
                    // alone, so try again without truncation.
                    Stall::Descent(_) if may_truncate => {
                        may_truncate = false;
                        continue;
                    }
                    // A minimiser can be closer to the boundary than a gradient step can resolve.
                    Stall::Edge if is_solved => {}
                    stall => stall.check()?,
                }
                break;
            }
            std::mem::swap(&mut current, &mut next);
            run.report(&current.x)?;
        }
        Ok(current.x)
    }
}

/// Computes the Newton step from a Cholesky factorisation of the Hessian, with a shifted diagonal.
fn cholesky_step(f: &Oracle, at: &Point, refines: bool) -> Result<Vector> {
    let n = at.x.len();
    let mut hessian = vec![0.0; n * n];
    f.hessian(&at.x, &mut hessian)?;
    if !is_finite(&hessian) {
        return Err(Error::failed(NOT_FINITE));
    }

    let diagonal: Vector = hessian.iter().step_by(n + 1).copied().collect();
    for shift in (0..14).map(|tries| MIN_SHIFT * 100_f64.powi(tries)) {
        for (entry, original) in hessian.iter_mut().step_by(n + 1).zip(&diagonal) {
            *entry =
                original + shift * if *original > 0.0 { *original } else { at.g.norm() - original };
        }
        let Some(factor) = Cholesky::new(square(&hessian)) else { continue };

        // Hessian-vector products can recover curvature that the matrix has lost to rounding.
        let is_lost = |i: usize| factor.factor()[(i, i)].powi(2) < 100.0 * shift * diagonal[i];
        if refines && shift == MIN_SHIFT && (0..n).any(is_lost) {
            return conjugate_gradient_step(f, at, REFINEMENT_TOLERANCE, Some(&factor));
        }
        let mut d = factor.solve(&at.g);
        d.scale(-1.0);
        return Ok(d);
    }
    Err(Error::failed(
        "the Hessian is not positive definite, even with the largest shift of its diagonal",
    ))
}

/// Computes the Newton step by conjugate gradients. They stop at a relative residual of `forcing`,
/// or at a direction without positive curvature. A `factor` of the Hessian, if given, is the
/// preconditioner.
fn conjugate_gradient_step(
    f: &Oracle,
    at: &Point,
    forcing: f64,
    factor: Option<&Cholesky>,
) -> Result<Vector> {
    let precondition = |r: &[f64]| factor.map_or_else(|| r.to_vec(), |factor| factor.solve(r));
    let min_curvature = if factor.is_some() { MIN_RELATIVE_CURVATURE } else { 0.0 };
    let mut residual: Vector = at.g.iter().map(|g| -g).collect();
    let (mut d, mut search, mut product) =
        (vec![0.0; at.x.len()], precondition(&residual), residual.clone());
    let mut size = residual.dot(&search);
    let threshold = forcing * forcing * size;

    for round in 0..(2 * at.x.len() + 10).min(2000) {
        f.hessian_vector(&at.x, &search, &mut product)?;
        if !is_finite(&product) {
            return Err(Error::failed(NOT_FINITE));
        }
        let length = size / search.dot(&product);
        if !(length.is_finite() && length > 0.0 && length * min_curvature < 1.0) {
            return Ok(if round == 0 { search } else { d });
        }

        d.axpy(length, &search);
        residual.axpy(-length, &product);
        let preconditioned = precondition(&residual);
        let before = std::mem::replace(&mut size, residual.dot(&preconditioned));
        if size <= threshold {
            break;
        }
        search.scale(size / before);
        search.axpy(1.0, &preconditioned);
    }
    Ok(d)
}
