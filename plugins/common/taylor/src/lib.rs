//! Minimises a Taylor model of f plus (c/p) |d|^p, to full accuracy, for p = 2, 3 and 4.

mod krylov;
mod spectrum;

use bench_host_sdk::prelude::*;

pub use krylov::cubic_by_products;
pub use spectrum::Spectrum;

/// Up to this dimension, `auto` factorises the Hessian.
const FACTOR_UP_TO: usize = 300;
/// No Hessian is formed above this dimension.
const MAX_HESSIAN_DIMENSION: usize = 5000;
const MAX_QUARTIC_STEPS: usize = 500;

/// The parameter that chooses how a second-order method uses the Hessian.
pub const HESSIAN: Param<String> = Param::choice(
    "hessian",
    "Whether to form the Hessian matrix or to use Hessian-vector products. `auto` forms the \
     matrix for up to 300 variables. A tensor method of order 2 uses neither",
    &["auto", "matrix", "products"],
);

/// Returns whether to use the full Hessian matrix, based on [`HESSIAN`] and on what the problem
/// offers. Skips the cell if the chosen form is not available.
pub fn uses_matrix(task: &Task, can_use_products: bool) -> Result<bool> {
    let has_products = can_use_products && task.offers(Ability::HessianVector);
    let has_matrix = task.offers(Ability::Hessian) && task.dimension() <= MAX_HESSIAN_DIMENSION;
    let uses_matrix = match task.get(&HESSIAN)?.as_str() {
        "auto" => !has_products || (has_matrix && task.dimension() <= FACTOR_UP_TO),
        choice => choice == "matrix",
    };

    if uses_matrix && !task.offers(Ability::Hessian) {
        return Err(Error::skipped("it needs the Hessian, which the problem does not offer"));
    }
    if uses_matrix && !has_matrix {
        return Err(Error::skipped(format!(
            "it needs the whole Hessian, which is formed only up to {MAX_HESSIAN_DIMENSION} \
             variables"
        )));
    }
    if !uses_matrix && !can_use_products {
        return Err(Error::skipped(
            "at this order it needs the whole Hessian; remove `hessian=products`",
        ));
    }
    if !uses_matrix && !has_products {
        return Err(Error::skipped(
            "it needs Hessian-vector products, which the problem does not offer",
        ));
    }
    Ok(uses_matrix)
}

/// The step of a tensor method of order p.
pub struct TaylorStep {
    order: u32,
    uses_matrix: bool,
    is_convex: bool,
}

impl TaylorStep {
    /// Prepares the step. Skips the cell if the problem does not offer a derivative that this order
    /// needs.
    pub fn new(task: &Task, order: u32) -> Result<Self> {
        if order == 4 && !task.offers(Ability::Third) {
            return Err(Error::skipped(
                "it needs the third derivative, which the problem does not offer",
            ));
        }
        let uses_matrix = order > 2 && uses_matrix(task, order == 3)?;
        Ok(Self { order, uses_matrix, is_convex: task.is_convex() })
    }

    /// Writes the d that minimises the model at y, where the gradient is g.
    pub fn solve(&self, f: &Oracle, y: &[f64], g: &[f64], c: f64, d: &mut [f64]) -> Result<()> {
        match self.order {
            2 => {
                for (d, g) in d.iter_mut().zip(g) {
                    *d = -g / c;
                }
            }
            3 if self.uses_matrix => {
                Spectrum::of_hessian(f, y, self.is_convex)?.regularised(g, c, 1, d);
            }
            3 => {
                cubic_by_products(|v, out| f.hessian_vector(y, v, out), g, c, self.is_convex, d)?;
            }
            _ => {
                let spectrum = Spectrum::of_hessian(f, y, self.is_convex)?;
                quartic(&spectrum, |v, out| f.third(y, v, out), g, c, d)?;
            }
        }
        Ok(())
    }
}

/// Minimises m(d) = g·d + d·Hd/2 + D³f[d, d, d]/6 + (c/4) |d|⁴ by Nesterov's gradient method in
/// the geometry of rho = d·Hd/2 + (c/4) |d|⁴, which needs D³f only along d.
fn quartic(
    spectrum: &Spectrum,
    mut third: impl FnMut(&[f64], &mut [f64]) -> Result<()>,
    g: &[f64],
    c: f64,
    d: &mut [f64],
) -> Result<()> {
    let zeros = vec![0.0; g.len()];
    let (mut trial, mut cubic, mut target) = (zeros.clone(), zeros.clone(), zeros.clone());
    // These hold the gradient of rho, the gradient of m and the value of m at the current d.
    let (mut rho_gradient, mut residual, mut value) = (zeros, g.to_vec(), 0.0);
    let mut length = 1.0;
    d.fill(0.0);

    for _ in 0..MAX_QUARTIC_STEPS {
        target.assign_axpy(&rho_gradient, -length, &residual);
        let linear: Vector = target.iter().map(|entry| -entry).collect();
        spectrum.regularised(&linear, c, 2, &mut trial);
        third(&trial, &mut cubic)?;
        let quartic = c * trial.dot(&trial).powi(2);
        let trial_value =
            g.dot(&trial) + target.dot(&trial) / 2.0 + cubic.dot(&trial) / 6.0 - quartic / 4.0;
        let trial_residual: Vector =
            (0..g.len()).map(|i| g[i] + target[i] + cubic[i] / 2.0).collect();

        // Near the solution the values agree up to rounding error, so the residuals are compared.
        let values_agree = (trial_value - value).abs() <= 1e-12 * value.abs();
        let is_better = if values_agree {
            trial_residual.norm() < residual.norm()
        } else {
            trial_value < value
        };
        if is_better {
            d.assign(&trial);
            rho_gradient.assign(&target);
            (residual, value) = (trial_residual, trial_value);
        } else {
            length /= 2.0;
        }
        if residual.norm() <= 4.0 * f64::EPSILON * g.norm() || length < 1e-3 {
            break;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quartic_step_is_stationary_even_where_the_model_is_barely_convex() {
        // f = sum of x_i⁴/4 has L_3 = 6, so c = 3. At y its Hessian is 3 y², and D³f is 6 y d².
        let (y, g) = ([1.0, -0.2], [2.5, 0.3]);
        let spectrum = Spectrum::new(&[3.0, 0.0, 0.0, 0.12], true).unwrap();
        let third = |v: &[f64], out: &mut [f64]| {
            for i in 0..2 {
                out[i] = 6.0 * y[i] * v[i] * v[i];
            }
            Ok(())
        };
        let mut d = [0.0; 2];
        quartic(&spectrum, third, &g, 3.0, &mut d).unwrap();
        for i in 0..2 {
            let slope = g[i] + 3.0 * y[i] * d[i] * (y[i] + d[i]) + 3.0 * d.dot(&d) * d[i];
            assert!(slope.abs() < 1e-14, "{slope}");
        }
    }
}
