//! The constants that the paper does not specify, and the maximum step size, for each order.

use bench_host_sdk::prelude::*;

/// The order p ≥ 2 of a tensor method or its flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Order(pub u32);

impl Order {
    /// Returns p as a floating-point number.
    pub fn p(self) -> f64 {
        self.0.into()
    }

    /// Returns N, the weight of the regulariser N/(p s) |x - y|^p. For p ≥ 4 it is chosen to keep
    /// the model convex.
    pub fn n(self) -> f64 {
        if self.0 == 3 { std::f64::consts::SQRT_2 } else { self.p() - 1.0 }
    }

    /// Returns the M for which every step satisfies
    /// ∇f(x) · (y - x) ≥ M s^(1/(p-1)) |∇f(x)|^(p/(p-1)).
    pub fn m(self) -> f64 {
        let (p, n) = (self.p(), self.n());
        (n * n - 1.0).powf((p - 2.0) / (2.0 * p - 2.0)) / (2.0 * n)
    }

    /// Returns C = (M / (p-1))^(p-1) / p.
    pub fn c(self) -> f64 {
        (self.m() / (self.p() - 1.0)).powi(self.0 as i32 - 1) / self.p()
    }

    /// Returns (p-1)!, which is the theorem's upper bound on s L_(p-1).
    pub fn factorial(self) -> f64 {
        (1..self.0).map(f64::from).product()
    }

    /// Returns the step size that the spec asks for. The theorem allows up to (p-1)! / L_(p-1). On
    /// a quadratic it allows any step size, and L is used instead of L_(p-1).
    pub fn step(self, task: &Task) -> Result<f64> {
        let is_zero = |order| task.smoothness_of_order(order) == Some(0.0);
        let constant = if (2..self.0).any(is_zero) {
            task.smoothness()
        } else {
            task.smoothness_of_order(self.0 - 1)
        };
        task.step_up_to(constant.map(|l| self.factorial() / l))
    }
}

#[cfg(test)]
mod tests {
    use super::Order;

    #[test]
    fn the_constants_are_the_documented_ones() {
        let root = std::f64::consts::SQRT_2;
        for (p, n, m, c) in [
            (2, 1.0, 0.5, 0.25),
            (3, root, 0.5 / root, 1.0 / 96.0),
            (4, 3.0, 1.0 / 3.0, 1.0 / 2916.0),
        ] {
            let order = Order(p);
            assert_eq!(order.n(), n);
            assert!((order.m() / m - 1.0).abs() < 1e-15 && (order.c() / c - 1.0).abs() < 2e-15);
        }
    }
}
