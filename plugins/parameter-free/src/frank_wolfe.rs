//! Frank and Wolfe's conditional gradient method.

use bench_host_sdk::prelude::*;

pub(crate) struct FrankWolfe {
    /// The problem's L and diameter, which only the certificate uses.
    l: Option<f64>,
    diameter: f64,
    x: Vector,
    g: Vector,
    u: Vector,
}

impl Method for FrankWolfe {
    fn info() -> Info {
        Info::new("frank-wolfe", "The Frank-Wolfe method, for a bounded feasible set")
            .details("x = x + 2/(k+2) (u - x), where u minimises grad f(x) . u over the set.")
            .details("The gap is at most 2 L D^2 / (k+2), where D is the diameter of the set.")
            .needs(Ability::LinearOracle)
    }

    fn new(task: &Task) -> Result<Self> {
        let (l, diameter) = (task.smoothness(), task.diameter()?);
        Ok(Self { l, diameter, x: task.start(), g: task.zeros(), u: task.zeros() })
    }

    fn step(&mut self, k: u64, f: &Oracle) -> Result<()> {
        f.gradient(&self.x, &mut self.g)?;
        f.linear_oracle(&self.g, &mut self.u)?;
        self.x.move_towards(&self.u, 2.0 / (k + 2) as f64);
        Ok(())
    }

    fn iterate(&self) -> &[f64] {
        &self.x
    }

    fn theorem(&self) -> Option<Theorem> {
        Some(Theorem::new("gap <= 2 L D^2 / (k+2)").smooth(self.l?))
    }

    fn claim(&self, k: u64) -> Claim<'_> {
        // The gap at the start also depends on the size of the gradient, so it has no such bound.
        let Some(l) = self.l.filter(|_| k > 0) else { return Claim::new() };
        Claim::new().gap(Bound::constant(2.0 * l * self.diameter.powi(2) / (k + 2) as f64))
    }
}
