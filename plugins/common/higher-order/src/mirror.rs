//! The mirror map h(x) = 2^(p-2)/p |x - c|^p, which is 1-uniformly convex of order p.

use bench_host_sdk::prelude::*;

/// The mirror map of one order p, with its centre c.
pub struct Mirror {
    order: u32,
    centre: Vector,
    /// The factor 2^(p-2).
    factor: f64,
}

impl Mirror {
    /// Creates the mirror map. Its centre is the origin if the problem is uniformly convex relative
    /// to that map, and x0 otherwise. At order 2 the centre has no effect.
    pub fn new(task: &Task, order: u32) -> Self {
        let at_origin = order == 2 || task.convexity_of_order(order) > 0.0;
        let centre = if at_origin { task.zeros() } else { task.start() };
        Self { order, centre, factor: 2_f64.powi(order as i32 - 2) }
    }

    /// Writes ∇h(x) to `out`.
    pub fn gradient(&self, x: &[f64], out: &mut [f64]) {
        out.assign_axpy(x, -1.0, &self.centre);
        if self.order > 2 {
            let radius = out.norm();
            out.scale(self.slope_at(radius));
        }
    }

    /// Writes to `out` the x for which ∇h(x) = w.
    pub fn inverse_gradient(&self, w: &[f64], out: &mut [f64]) {
        let radius = || (w.norm() / self.factor).powf(f64::from(self.order - 1).recip());
        let slope = if self.order == 2 { 1.0 } else { self.slope_at(radius()) };
        out.assign_axpy(&self.centre, if slope > 0.0 { slope.recip() } else { 0.0 }, w);
    }

    /// Returns |∇h| / |x - c| at this distance from the centre.
    pub fn slope_at(&self, radius: f64) -> f64 {
        self.factor * radius.powi(self.order as i32 - 2)
    }

    /// Returns a theorem about functions that are `mu`-convex relative to this mirror map.
    pub fn theorem(&self, statement: &str, mu: f64) -> Theorem {
        Theorem::new(statement).uniformly_convex(self.order, mu).mirror(self.order, &self.centre)
    }
}
