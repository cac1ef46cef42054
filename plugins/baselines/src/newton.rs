//! Newton's method with a line search.

use bench_host_sdk::prelude::*;
use bench_linalg::{Cholesky, square};

use crate::line_search::{Point, is_finite};
use crate::stall::{Sizes, Stall};

/// The diagonal is always raised by this share, which keeps a singular Hessian from turning rounding
/// errors into a long step.
const LEAST_SHIFT: f64 = 1e-13;
/// The relative residual to which a step from a nearly singular factor is refined.
const REFINED: f64 = 1e-3;
/// A direction whose curvature is below this share of the factor's has none at all.
const FLAT: f64 = 1e-11;
pub(crate) const NOT_FINITE: &str = "the Hessian is not finite at a point where f is";

pub(crate) struct Newton;

impl Algorithm for Newton {
    fn info() -> Info {
        Info::new("newton", "Newton's method with Armijo's line search")
            .details(
                "The step solves H d = -grad f: by Cholesky, with the diagonal raised where H is not \
                 positive definite, or by truncated conjugate gradients. Under `hessian=auto`, those also \
                 refine the step where H is nearly singular. It ends when no step lowers the value, and \
                 claims no theorem.",
            )
            .param(&bench_taylor::HESSIAN)
    }

    fn run(task: &Task, run: &Run) -> Result<Vector> {
        let (f, uses_matrix) = (run.oracle(), bench_taylor::uses_matrix(task, true)?);
        let refines =
            task.get(&bench_taylor::HESSIAN)? == "auto" && task.offers(Ability::HessianVector);
        let mut now = Point::start(task, f)?;
        let (mut next, start) = (now.clone(), Sizes::of(now.value, &now.g));
        let mut may_truncate = !uses_matrix;
        while now.g.norm() > 0.0 {
            let d = if uses_matrix {
                factored(f, &now, refines)?
            } else {
                let forcing = (now.g.norm() / start.gradient).sqrt().min(0.5);
                truncated(f, &now, if may_truncate { forcing } else { f64::EPSILON }, None)?
            };
            if !next.backtrack(f, &now, 1.0, &d, now.value)? {
                let is_solved = now.g.dot(&d).abs() <= 4.0 * f64::EPSILON * now.value.abs();
                match Stall::at(f, &now, start)? {
                    // One badly scaled variable can meet the forcing term all by itself.
                    Stall::Descent(_) if may_truncate => {
                        may_truncate = false;
                        continue;
                    }
                    // A minimum can be closer to the edge than a gradient step resolves.
                    Stall::Edge if is_solved => {}
                    stall => stall.check()?,
                }
                break;
            }
            std::mem::swap(&mut now, &mut next);
            run.report(&now.x)?;
        }
        Ok(now.x)
    }
}

fn factored(f: &Oracle, at: &Point, refines: bool) -> Result<Vector> {
    let n = at.x.len();
    let mut hessian = vec![0.0; n * n];
    f.hessian(&at.x, &mut hessian)?;
    if !is_finite(&hessian) {
        return Err(Error::failed(NOT_FINITE));
    }

    let diagonal: Vector = hessian.iter().step_by(n + 1).copied().collect();
    for shift in (0..14).map(|tries| LEAST_SHIFT * 100_f64.powi(tries)) {
        for (entry, original) in hessian.iter_mut().step_by(n + 1).zip(&diagonal) {
            *entry =
                original + shift * if *original > 0.0 { *original } else { at.g.norm() - original };
        }
        let Some(factor) = Cholesky::new(square(&hessian)) else { continue };
        // Products still show a curvature that the rounding of the matrix has lost.
        let is_lost = |i: usize| factor.factor()[(i, i)].powi(2) < 100.0 * shift * diagonal[i];
        if refines && shift == LEAST_SHIFT && (0..n).any(is_lost) {
            return truncated(f, at, REFINED, Some(&factor));
        }
        let mut d = factor.solve(&at.g);
        d.scale(-1.0);
        return Ok(d);
    }
    Err(Error::failed("no shift of its diagonal makes the Hessian positive definite"))
}

/// Conjugate gradients to a relative residual of `forcing`, or up to a direction of no curvature.
/// A `factor` of the Hessian preconditions them.
fn truncated(f: &Oracle, at: &Point, forcing: f64, factor: Option<&Cholesky>) -> Result<Vector> {
    let precondition = |r: &[f64]| factor.map_or_else(|| r.to_vec(), |factor| factor.solve(r));
    let least_curvature = if factor.is_some() { FLAT } else { 0.0 };
    let mut residual: Vector = at.g.iter().map(|g| -g).collect();
    let (mut d, mut search, mut product) =
        (vec![0.0; at.x.len()], precondition(&residual), residual.clone());
    let mut size = residual.dot(&search);
    let enough = forcing * forcing * size;
    for round in 0..(2 * at.x.len() + 10).min(2000) {
        f.hessian_vector(&at.x, &search, &mut product)?;
        if !is_finite(&product) {
            return Err(Error::failed(NOT_FINITE));
        }
        let length = size / search.dot(&product);
        if !(length.is_finite() && length > 0.0 && length * least_curvature < 1.0) {
            return Ok(if round == 0 { search } else { d });
        }
        d.axpy(length, &search);
        residual.axpy(-length, &product);
        let smoothed = precondition(&residual);
        let before = std::mem::replace(&mut size, residual.dot(&smoothed));
        if size <= enough {
            break;
        }
        search.scale(size / before);
        search.axpy(1.0, &smoothed);
    }
    Ok(d)
}
