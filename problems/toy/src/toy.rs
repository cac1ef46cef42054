//! The toy quadratic of Kim and Yang's experiments.

use bench_host_sdk::prelude::*;

const MU: Param<f64> = Param::real("mu", "The curvature along x").at_least(0.0).or("1e-3");
const CURVATURE_ALONG_Y: f64 = 0.01;

pub(crate) struct Toy {
    curvatures: [f64; 2],
}

impl Problem for Toy {
    fn info() -> Info {
        Info::new("toy", "A quadratic in two variables, with one adjustable curvature")
            .details("f(x, y) = mu/2 x^2 + 0.005 y^2, starting from (1, 1). Its minimum is 0.")
            .param(&MU)
    }

    fn build(setup: &Setup) -> Result<Instance> {
        let mu = setup.get(&MU)?;
        Ok(Instance::new(Self { curvatures: [mu, CURVATURE_ALONG_Y] }, vec![1.0, 1.0])
            .smooth(mu.max(CURVATURE_ALONG_Y))
            .smooth_of_order(2, 0.0)
            .smooth_of_order(3, 0.0)
            .strongly_convex(mu.min(CURVATURE_ALONG_Y))
            .offers(Ability::Hessian)
            .offers(Ability::HessianVector)
            .offers(Ability::Third))
    }
}

impl Objective for Toy {
    fn value(&mut self, x: &[f64]) -> Result<f64> {
        let [a, b] = self.curvatures;
        Ok((a * x[0] * x[0] + b * x[1] * x[1]) / 2.0)
    }

    fn gradient(&mut self, x: &[f64], out: &mut [f64]) -> Result<()> {
        self.hessian_vector(x, x, out)
    }

    fn hessian(&mut self, _x: &[f64], out: &mut [f64]) -> Result<()> {
        let [a, b] = self.curvatures;
        out.assign(&[a, 0.0, 0.0, b]);
        Ok(())
    }

    fn hessian_vector(&mut self, _x: &[f64], d: &[f64], out: &mut [f64]) -> Result<()> {
        let [a, b] = self.curvatures;
        out.assign(&[a * d[0], b * d[1]]);
        Ok(())
    }

    fn third(&mut self, _x: &[f64], _d: &[f64], out: &mut [f64]) -> Result<()> {
        out.fill(0.0);
        Ok(())
    }

    /// With mu = 0, every point of the x axis is a minimiser. This returns the one nearest to the
    /// start.
    fn minimum(&mut self) -> Result<Minimum> {
        Ok(Optimum::exact(0.0, vec![f64::from(self.curvatures[0] == 0.0), 0.0]).into())
    }
}
