//! Gradient descent with Polyak's step size.

use bench_host_sdk::prelude::*;

/// A gap below this fraction of |f*| may be rounding error. Dividing it by a tiny gradient would move
/// the iterate far from the minimiser.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

pub(crate) struct Polyak {
    minimum: f64,
    /// The problem's L, which only the certificate uses.
    l: Option<f64>,
    x: Vector,
    g: Vector,
    /// The best iterate that has been evaluated, and its gap.
    best: Vector,
    best_gap: f64,
}

impl Method for Polyak {
    fn info() -> Info {
        Info::new("polyak", "Gradient descent with Polyak's step size; it is given f*")
            .details(
                "x = x - (f(x) - f*) / |grad f(x)|^2 grad f(x). The iterate stays where it is \
                 once its gap is at the level of rounding error.",
            )
            .details("The best of the iterates before k has a gap of at most 2 L |x0 - x*|^2 / k.")
            .needs_minimum()
    }

    fn new(task: &Task) -> Result<Self> {
        let (minimum, l, x) = (task.minimum()?, task.smoothness(), task.start());
        Ok(Self { minimum, l, x, g: task.zeros(), best: task.start(), best_gap: f64::INFINITY })
    }

    fn step(&mut self, _k: u64, f: &Oracle) -> Result<()> {
        let gap = f.value_gradient(&self.x, &mut self.g)? - self.minimum;
        if gap < self.best_gap {
            self.best_gap = gap;
            self.best.assign(&self.x);
        }

        let squared_norm = self.g.dot(&self.g);
        let is_stationary = gap <= ROUNDING * self.minimum.abs() || squared_norm == 0.0;
        if !is_stationary {
            self.x.axpy(-gap / squared_norm, &self.g);
        }
        Ok(())
    }

    fn iterate(&self) -> &[f64] {
        &self.x
    }

    fn theorem(&self) -> Option<Theorem> {
        Some(Theorem::new("the best iterate has gap <= 2 L |x0 - x*|^2 / k").smooth(self.l?))
    }

    fn claim(&self, k: u64) -> Claim<'_> {
        let Some(l) = self.l.filter(|_| k > 0) else { return Claim::new() };
        Claim::new().gap(Bound::start_distance(2.0 * l / k as f64).at(&self.best))
    }
}
