//! Gradient descent with Altschuler and Parrilo's silver step sizes.

use bench_host_sdk::prelude::*;

/// The silver ratio.
const RHO: f64 = 1.0 + std::f64::consts::SQRT_2;

pub(crate) struct Silver {
    s: f64,
    x: Vector,
    g: Vector,
}

impl Method for Silver {
    fn info() -> Info {
        Info::new("silver", "Gradient descent with the silver step sizes")
            .details(
                "x = x - (1 + rho^(v-1)) s grad f(x) in step t = 1, 2, ..., where rho = 1 + \
                 sqrt(2), and 2^v is the largest power of two that divides t.",
            )
            .details(
                "For s <= 1/L the gap after N = 2^j - 1 steps is at most |x0 - x*|^2 / (s (1 + \
                 sqrt(4 rho^(2j) - 3))). The other iterates have no guarantee, and the gap can \
                 be far above its start just after such an N.",
            )
            .with_step()
    }

    fn new(task: &Task) -> Result<Self> {
        Ok(Self { s: task.step()?, x: task.start(), g: task.zeros() })
    }

    fn step(&mut self, k: u64, f: &Oracle) -> Result<()> {
        let v = (k + 1).trailing_zeros() as i32;
        f.gradient(&self.x, &mut self.g)?;
        self.x.axpy(-(1.0 + RHO.powi(v - 1)) * self.s, &self.g);
        Ok(())
    }

    fn iterate(&self) -> &[f64] {
        &self.x
    }

    fn theorem(&self) -> Option<Theorem> {
        let statement = "at N = 2^j - 1, gap <= |x0 - x*|^2 / (s (1 + sqrt(4 rho^(2j) - 3)))";
        Some(Theorem::new(statement).smooth(self.s.recip()))
    }

    fn claim(&self, k: u64) -> Claim<'_> {
        if !(k + 1).is_power_of_two() {
            return Claim::new();
        }
        let j = (k + 1).ilog2() as i32;
        let rate = 1.0 + (4.0 * RHO.powi(2 * j) - 3.0).sqrt();
        Claim::new().gap(Bound::start_distance((self.s * rate).recip()))
    }
}
