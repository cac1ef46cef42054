//! A linear function on x ≥ 0, which is the worst case of many projected gradient methods.

use bench_host_sdk::prelude::*;

const SLOPE: Param<f64> = Param::real("slope", "The slope at zero").above(0.0).or("0.01");
const MU: Param<f64> = Param::real("mu", "The curvature").at_least(0.0).at_most(1.0).or("0");

pub(crate) struct Ramp {
    slope: f64,
    mu: f64,
}

impl Problem for Ramp {
    fn info() -> Info {
        Info::new("ramp", "A linear function of one variable on x >= 0; needs a method with a prox")
            .details(
                "f(x) = slope x + mu/2 x^2 on x >= 0, starting from 1. Its minimum is 0, and it \
                 declares L = 1. With slope = 1/(2N), the gap after N projected gradient steps is \
                 1/(4N), which is the worst case of that method.",
            )
            .param(&SLOPE)
            .param(&MU)
    }

    fn build(setup: &Setup) -> Result<Instance> {
        let (slope, mu) = (setup.get(&SLOPE)?, setup.get(&MU)?);
        let instance = Instance::new(Self { slope, mu }, vec![1.0]);
        Ok(instance.smooth(1.0).strongly_convex(mu).offers(Ability::Prox))
    }
}

impl Objective for Ramp {
    fn value(&mut self, x: &[f64]) -> Result<f64> {
        Ok((self.slope + self.mu / 2.0 * x[0]) * x[0])
    }

    fn gradient(&mut self, x: &[f64], out: &mut [f64]) -> Result<()> {
        out[0] = self.slope + self.mu * x[0];
        Ok(())
    }

    fn prox(&mut self, x: &[f64], _t: f64, out: &mut [f64]) -> Result<()> {
        // `max` would turn NaN into the minimiser.
        out[0] = if x[0] < 0.0 { 0.0 } else { x[0] };
        Ok(())
    }

    fn penalty(&mut self, x: &[f64]) -> Result<f64> {
        Ok(if x[0] >= 0.0 { 0.0 } else { f64::INFINITY })
    }

    fn minimum(&mut self) -> Result<Minimum> {
        Ok(Optimum::exact(0.0, vec![0.0]).into())
    }
}
