//! The smoothness and convexity constants of a linear model. Each is a valid bound.

use bench_host_sdk::prelude::*;
use bench_term::max_norm;

use crate::{LinearModel, Loss};

impl<L: Loss> LinearModel<L> {
    /// Converts the model to a problem instance that starts at the projection of zero, with its
    /// constants and abilities.
    pub fn into_instance(mut self) -> Result<Instance> {
        let (penalty, has_prox) = (self.penalty, self.term.is_some());
        let has_linear_oracle = self.bounded_set().is_ok();
        let constants = self.smoothness()?;
        let start = self.term.unwrap_or_default().start(self.matrix.columns());
        if has_prox && constants[0] > 0.0 {
            let mut gradient = start.clone();
            self.gradient(&start, &mut gradient)?;
            self.typical_step = max_norm(&gradient) / constants[0];
        }

        let mut instance = penalty.declare_convexity(Instance::new(self, start));
        for (order, constant) in (1..).zip(constants) {
            instance = instance.smooth_of_order(order, constant);
        }
        if L::BOUNDS[1].is_finite() {
            instance = instance.offers(Ability::Third);
        }
        if has_prox {
            instance = instance.offers(Ability::Prox);
        }
        if has_linear_oracle {
            instance = instance.offers(Ability::LinearOracle);
        }
        Ok(instance.offers(Ability::Hessian).offers(Ability::HessianVector))
    }

    /// Describes the model as a finite sum. A penalty of higher order is not a ridge term, and would
    /// make every row depend on all the coordinates, so such a model offers no rows.
    pub(crate) fn rows(&self) -> Option<FiniteSum> {
        if self.penalty.power.is_some() {
            return None;
        }
        let (matrix, mu) = (&self.matrix, self.penalty.mu);
        let longest = matrix.row_norms().fold(0.0, f64::max);
        let rounding = (matrix.columns() + 4) as f64 * f64::EPSILON;
        let smoothness = (L::BOUNDS[0] * longest * longest + mu) * (1.0 + rounding);

        let mut sum =
            FiniteSum::new(matrix.rows()).smooth(smoothness).strongly_convex(mu).ridge(mu);
        if let Some((row_starts, columns)) = matrix.supports() {
            sum = sum.sparse(row_starts, columns);
        }
        if let Some(term) = self.term.and_then(|term| term.separable()) {
            sum = sum.separable(term);
        }
        Some(sum)
    }

    /// Returns upper bounds on the Lipschitz constants of the first three derivatives.
    ///
    /// Along a unit vector d, the loss contributes at most its entry of `BOUNDS` times the mean of
    /// |a_i · d|^(order + 1). That mean is at most the mean of |a_i|^(order + 1). It is also at
    /// most the largest |a_i|^(order - 1) times the mean of (a_i · d)², which is at most |A|²/m.
    fn smoothness(&self) -> Result<[f64; 3]> {
        let rows = self.matrix.rows() as f64;
        let mean_square_bound = self.matrix.squared_norm()? / rows;
        let norms: Vec<f64> = self.matrix.row_norms().collect();
        let max_row_norm = norms.iter().copied().fold(0.0, f64::max);
        Ok([1, 2, 3].map(|order| {
            let mean = norms.iter().map(|norm| norm.powi(order + 1)).sum::<f64>() / rows;
            let moment =
                (mean * (1.0 + 1e-9)).min(max_row_norm.powi(order - 1) * mean_square_bound);
            let bound = L::BOUNDS[order as usize - 1];
            let of_loss = if bound == 0.0 || bound.is_infinite() { bound } else { bound * moment };
            of_loss + self.penalty.lipschitz(order as u32)
        }))
    }
}
