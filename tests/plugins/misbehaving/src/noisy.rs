//! A quadratic whose gradient draws noise from the seed at each call.

use bench_host_sdk::prelude::*;

pub(crate) struct Noisy(u64);

impl Problem for Noisy {
    fn info() -> Info {
        Info::new("rust-noisy", "x^2 / 2 with a noisy gradient")
    }

    fn build(setup: &Setup) -> Result<Instance> {
        Ok(Instance::new(Self(setup.seed()), vec![1.0]).smooth(1.0).strongly_convex(1.0))
    }
}

impl Objective for Noisy {
    fn value(&mut self, x: &[f64]) -> Result<f64> {
        Ok(x[0] * x[0] / 2.0)
    }

    fn gradient(&mut self, x: &[f64], out: &mut [f64]) -> Result<()> {
        self.0 = (self.0 * 75 + 74) % 65_537;
        out[0] = x[0] + self.0 as f64 / 65_537.0 - 0.5;
        Ok(())
    }

    fn minimum(&mut self) -> Result<Minimum> {
        Ok(Optimum::exact(0.0, vec![0.0]).into())
    }
}
