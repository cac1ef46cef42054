//! The constants of a linear model, each a true bound.

use bench_host_sdk::prelude::*;

use crate::{LinearModel, Loss};

impl<L: Loss> LinearModel<L> {
    /// The model as a problem that starts at zero, with its constants and abilities.
    pub fn into_instance(self) -> Result<Instance> {
        let (penalty, has_prox) = (self.penalty, self.sparsity.is_some());
        let constants = self.smoothness()?;
        let start = vec![0.0; self.matrix.columns()];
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
        Ok(instance.offers(Ability::Hessian).offers(Ability::HessianVector))
    }

    /// The Lipschitz constants of the first three derivatives.
    ///
    /// Along a unit d, the loss adds at most its bound times the mean of |a_i · d|^(order + 1).
    /// That mean is at most the mean of |a_i|^(order + 1), and also at most the largest
    /// |a_i|^(order - 1) times the mean of (a_i · d)², which |A|²/m bounds.
    fn smoothness(&self) -> Result<[f64; 3]> {
        let rows = self.matrix.rows() as f64;
        let spread = self.matrix.squared_norm()? / rows;
        let norms: Vec<f64> = self.matrix.row_norms().collect();
        let longest = norms.iter().copied().fold(0.0, f64::max);
        Ok([1, 2, 3].map(|order| {
            let mean = norms.iter().map(|norm| norm.powi(order + 1)).sum::<f64>() / rows;
            let moment = (mean * (1.0 + 1e-9)).min(longest.powi(order - 1) * spread);
            let bound = L::BOUNDS[order as usize - 1];
            let of_loss = if bound == 0.0 || bound.is_infinite() { bound } else { bound * moment };
            of_loss + self.penalty.lipschitz(order as u32)
        }))
    }
}
