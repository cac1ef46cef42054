//! The reference solve of a linear model.

use bench_host_sdk::prelude::*;
use bench_linalg::{apply, product, square};
use bench_matrix::Matrix;
use bench_newton::{Curved, Solution};

use crate::basis::Basis;
use crate::{LinearModel, Loss, Penalty};

impl<L: Loss> LinearModel<L> {
    /// Computes the minimum by Newton's method, starting from zero.
    pub fn newton(&mut self) -> Result<Minimum> {
        let mut reference = Reference::new(self);
        let origin = reference.origin();
        bench_newton::minimise(&mut reference, origin)
    }

    /// Returns a bound on the rounding error of the objective near x. The error of a margin is a
    /// few units in the last place of its terms, and it propagates through the loss.
    pub fn rounding(&mut self, x: &[f64]) -> Result<f64> {
        let mut propagated = 0.0;
        for (row, &y) in self.targets.iter().enumerate() {
            let (mut margin, mut size) = (0.0, 0.0);
            self.matrix.for_each_in_row(row, |column, value| {
                margin += value * x[column];
                size += (value * x[column]).abs();
            });
            let error = 2.0 * f64::EPSILON * size;
            propagated += error * (self.loss.slope(margin, y).abs() + 100.0 * L::BOUNDS[0] * error);
        }
        Ok(propagated / self.targets.len() as f64 + 8.0 * f64::EPSILON * self.value(x)?.abs())
    }
}

/// A model prepared for Newton's method. It uses the variables of a [`Basis`] if the data is ill
/// conditioned.
pub struct Reference<'a, L: Loss> {
    /// The model. During a change of variables it holds A T and has no penalty. It is restored when
    /// the `Reference` is dropped.
    model: &'a mut LinearModel<L>,
    change: Option<ChangeOfVariables>,
}

/// A change of variables, with the model's original matrix and penalty.
struct ChangeOfVariables {
    basis: Basis,
    matrix: Matrix,
    penalty: Penalty,
}

impl ChangeOfVariables {
    /// Returns x = T u, the point in the original variables.
    fn to_original(&self, u: &[f64]) -> Vector {
        apply(self.basis.vectors.as_ref(), u)
    }

    /// Adds Tᵀ v to `out`, where v is the result of calling `add` on a vector of zeros.
    fn add_transformed(&self, out: &mut [f64], add: impl FnOnce(&mut [f64])) {
        let mut term = vec![0.0; self.matrix.columns()];
        add(&mut term);
        out.axpy(1.0, &apply(self.basis.vectors.transpose(), &term));
    }
}

impl<'a, L: Loss> Reference<'a, L> {
    /// Prepares the model, and changes its variables if that is needed.
    pub fn new(model: &'a mut LinearModel<L>) -> Self {
        let curvature = model.penalty.mu + model.penalty.power.map_or(0.0, |(_, sigma)| sigma);
        let mut change = None;
        if let Some((basis, mut matrix)) = Basis::new(&model.matrix, curvature) {
            model.swap_matrix(&mut matrix);
            change = Some(ChangeOfVariables {
                basis,
                matrix,
                penalty: std::mem::take(&mut model.penalty),
            });
        }
        Self { model, change }
    }

    /// Returns the zero vector in the variables that Newton's method uses.
    pub fn origin(&self) -> Vector {
        vec![0.0; self.model.matrix.columns()]
    }

    /// Returns the loss for modification, like [`LinearModel::change_loss`].
    pub fn change_loss(&mut self) -> &mut L {
        self.model.change_loss()
    }

    /// Restores the model's original matrix and penalty, and returns the basis if there was one.
    fn undo_change(&mut self) -> Option<Basis> {
        let ChangeOfVariables { basis, mut matrix, penalty } = self.change.take()?;
        self.model.swap_matrix(&mut matrix);
        self.model.penalty = penalty;
        Some(basis)
    }
}

impl<L: Loss> Drop for Reference<'_, L> {
    fn drop(&mut self) {
        self.undo_change();
    }
}

impl<L: Loss> Curved for Reference<'_, L> {
    fn value(&mut self, u: &[f64]) -> Result<f64> {
        let penalty =
            self.change.as_ref().map(|change| change.penalty.value(&change.to_original(u)));
        Ok(self.model.value(u)? + penalty.unwrap_or(0.0))
    }

    fn value_gradient(&mut self, u: &[f64], out: &mut [f64]) -> Result<f64> {
        let value = self.model.value_gradient(u, out)?;
        let Some(change) = &self.change else { return Ok(value) };
        let x = change.to_original(u);
        change.add_transformed(out, |term| change.penalty.add_gradient(&x, term));
        Ok(value + change.penalty.value(&x))
    }

    fn hessian(&mut self, u: &[f64], out: &mut [f64]) -> Result<()> {
        self.model.hessian(u, out)?;
        if let Some(change) = &self.change {
            let (x, vectors) = (change.to_original(u), change.basis.vectors.as_ref());
            let mut term = vec![0.0; x.len() * x.len()];
            change.penalty.add_hessian(&x, &mut term);
            let transformed =
                product(vectors.transpose(), product(square(&term), vectors).as_ref());
            for (k, column) in out.chunks_exact_mut(u.len()).enumerate() {
                column.axpy(1.0, transformed.col_as_slice(k));
            }
        }
        Ok(())
    }

    fn hessian_vector(&mut self, u: &[f64], d: &[f64], out: &mut [f64]) -> Result<()> {
        self.model.hessian_vector(u, d, out)?;
        if let Some(change) = &self.change {
            let (x, d) = (change.to_original(u), change.to_original(d));
            change.add_transformed(out, |term| change.penalty.add_hessian_vector(&x, &d, term));
        }
        Ok(())
    }

    fn convexity(&self) -> f64 {
        match &self.change {
            Some(change) => change.penalty.mu * change.basis.min_stretch,
            None => self.model.penalty.mu,
        }
    }

    fn hessian_diagonal(&mut self, u: &[f64], out: &mut [f64]) {
        if self.change.is_some() {
            return out.fill(1.0);
        }
        let (matrix, weights) = self.model.curvatures(u);
        matrix.gram_diagonal(weights, out);
        self.model.penalty.add_hessian_diagonal(u, out);
    }

    fn rounding(&mut self, u: &[f64]) -> Result<f64> {
        let penalty =
            self.change.as_ref().map(|change| change.penalty.value(&change.to_original(u)));
        Ok(self.model.rounding(u)? + 8.0 * f64::EPSILON * penalty.unwrap_or(0.0))
    }

    fn escape(&mut self, step: &[f64]) -> Option<String> {
        let penalty = self.change.as_ref().map_or(self.model.penalty, |change| change.penalty);
        let mut changes = vec![0.0; self.model.targets.len()];
        self.model.matrix.multiply(step, &mut changes);
        let largest = changes.iter().fold(0.0, |largest: f64, change| largest.max(change.abs()));
        self.model.loss.escape(largest).filter(|_| penalty.is_zero())
    }

    /// Converts the solution to the original variables. The benchmarked methods evaluate the
    /// objective in those variables, so the rounding error there is added to the error bound.
    fn restate(&mut self, solution: Solution) -> Result<Solution> {
        let Some(Basis { vectors, .. }) = self.undo_change() else { return Ok(solution) };
        let x = apply(vectors.as_ref(), &solution.x);
        Ok(Solution {
            value: solution.value,
            value_error: solution.value_error + self.model.rounding(&x)?,
            point_error: vectors.norm_l2() * solution.point_error,
            x,
        })
    }
}
