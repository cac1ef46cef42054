//! Malitsky and Mishchenko's adaptive gradient descent.

use bench_host_sdk::prelude::*;

/// The first step size on a problem with no L. It is small because there is no line search.
const CAUTIOUS_STEP: f64 = 1e-6;

pub(crate) struct AdaptiveGd {
    lambda: f64,
    theta: f64,
    x: Vector,
    g: Vector,
    last_x: Vector,
    last_g: Vector,
    /// The weighted average that the theorem is about, and the sum S of its weights.
    average: Vector,
    weight: f64,
    /// The weight λ₁θ₁ of the starting gap in the bound, and the distance |x₁ - x₀|.
    first_weight: f64,
    first_move: f64,
}

impl AdaptiveGd {
    /// Chooses the step size of step `k` ≥ 1, and adds the current iterate to the average.
    fn adapt(&mut self, k: u64) {
        let moved = self.x.distance(&self.last_x);
        let limit = moved / (2.0 * self.g.distance(&self.last_g));
        let next = if limit > 0.0 && limit.is_finite() {
            limit.min((1.0 + self.theta).sqrt() * self.lambda)
        } else if self.theta.is_finite() && self.g.norm() > 0.0 {
            (1.0 + self.theta).sqrt() * self.lambda
        } else {
            // Nothing else would keep the step size finite.
            self.lambda
        };
        (self.lambda, self.theta) = (next, next / self.lambda);

        if k == 1 {
            (self.first_weight, self.first_move) = (self.lambda * self.theta, moved);
            self.weight = self.first_weight;
        }
        // The average gains the point x + θ (x - last x), with the weight λ.
        self.weight += self.lambda;
        self.last_x.move_towards(&self.x, 1.0 + self.theta);
        self.average.move_towards(&self.last_x, self.lambda / self.weight);
    }
}

impl Method for AdaptiveGd {
    fn info() -> Info {
        Info::new("adaptive-gd", "Gradient descent whose step size follows the local curvature")
            .details(
                "x = x - l grad f(x);  l' = min(sqrt(1 + t) l, |dx| / (2 |dg|));  t = l'/l, where \
                 dx and dg are the last changes of x and of the gradient. At first t is infinite, \
                 and l is the step size s: by default 1/L, or 1e-6 if the problem has no L.",
            )
            .details(
                "For any s, a weighted average of x_1, ..., x_k has a gap of at most (|x0 - x*|^2 \
                 + 1.5 |x_1 - x0|^2 + 2 l_1 t_1 (f(x0) - f*)) / (2 S), where S = l_1 t_1 + l_1 + \
                 ... + l_k.",
            )
            .with_step()
    }

    fn new(task: &Task) -> Result<Self> {
        let default = task.smoothness().filter(|&l| l > 0.0).map_or(CAUTIOUS_STEP, f64::recip);
        Ok(Self {
            lambda: task.step_up_to(Some(default))?,
            theta: f64::INFINITY,
            x: task.start(),
            g: task.zeros(),
            last_x: task.zeros(),
            last_g: task.zeros(),
            average: task.start(),
            weight: 0.0,
            first_weight: 0.0,
            first_move: 0.0,
        })
    }

    fn step(&mut self, k: u64, f: &Oracle) -> Result<()> {
        std::mem::swap(&mut self.g, &mut self.last_g);
        f.gradient(&self.x, &mut self.g)?;
        if k > 0 {
            self.adapt(k);
        }
        std::mem::swap(&mut self.x, &mut self.last_x);
        self.x.assign_axpy(&self.last_x, -self.lambda, &self.g);
        Ok(())
    }

    fn iterate(&self) -> &[f64] {
        &self.x
    }

    fn theorem(&self) -> Option<Theorem> {
        Some(Theorem::new(
            "the weighted average has gap <= (|x0 - x*|^2 + 1.5 |x_1 - x0|^2 + 2 l_1 t_1 (f(x0) - \
             f*)) / (2 S)",
        ))
    }

    fn claim(&self, k: u64) -> Claim<'_> {
        if k < 2 {
            return Claim::new();
        }
        let bound = Bound::start_distance(0.5 / self.weight)
            + Bound::constant(0.75 * self.first_move.powi(2) / self.weight)
            + Bound::start_gap(self.first_weight / self.weight);
        Claim::new().gap(bound.at(&self.average))
    }
}
