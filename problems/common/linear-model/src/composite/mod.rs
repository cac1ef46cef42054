//! The reference solve of a linear model with a non-smooth term.
//!
//! It has three levels.
//!
//! 1. [`multiplier`] replaces the constraint to a ball or a simplex by a penalty, and searches for
//!    its weight. What remains is a [`Separable`] term.
//! 2. [`newton`] minimises the model plus a separable term by the proximal Newton method.
//! 3. Each Newton step minimises a [`quadratic`] model on a working set of columns. [`active_set`]
//!    does that exactly, and [`descent`] does it approximately if the working set is large.

mod active_set;
mod descent;
mod multiplier;
mod newton;
mod quadratic;
mod separable;

use bench_host_sdk::prelude::*;
use bench_term::Term;

use crate::{LinearModel, Loss};
use newton::ProximalNewton;
use separable::Separable;

impl<L: Loss> LinearModel<L> {
    /// Computes the minimum of the model with its non-smooth term. `mu` is a strong convexity
    /// constant of the smooth part.
    pub fn proximal_newton(&mut self, mu: f64) -> Result<Minimum> {
        let term = self.term.unwrap_or_default();
        let origin = vec![0.0; self.matrix.columns()];
        let mut solver = ProximalNewton::new(self, mu)?;
        let found = match term {
            Term { l1, set: Some(set) } if term.separable().is_none() => {
                multiplier::solve(&mut solver, l1, set)?
            }
            _ => solver.solve(Separable::enclosing(term), origin)?,
        };

        if let Some(reason) = found.escape {
            return Ok(Minimum::Unknown(reason));
        }
        let value_error = found.gap + found.rounding;
        if !(found.value + value_error).is_finite() {
            return Ok(Minimum::Unknown(bench_newton::NOT_CONVERGED.to_owned()));
        }
        let point_error = found.point_error + 16.0 * f64::EPSILON * found.x.norm();
        let (x, point_error) =
            if point_error.is_finite() { (found.x, point_error) } else { (Vec::new(), 0.0) };
        Ok(Optimum::exact(found.value, x).within(value_error, point_error).into())
    }
}
