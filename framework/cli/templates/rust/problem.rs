//! f(x) = sum of sqrt(1 + (x_i - 1)^2) + mu/2 |x - 1|^2. Edit it to write your own problem.

use bench_host_sdk::prelude::*;

const DIM: Param<usize> = Param::count("dim", "The number of variables").at_least(1.0).or("10");
const MU: Param<f64> = Param::real("mu", "The strong convexity parameter").at_least(0.0).or("0.01");

struct Bowl {
    dim: usize,
    mu: f64,
}

impl Problem for Bowl {
    fn info() -> Info {
        Info::new("plugin-name", "A rounded cone").param(&DIM).param(&MU)
    }

    fn build(setup: &Setup) -> Result<Instance> {
        let (dim, mu) = (setup.get(&DIM)?, setup.get(&MU)?);
        let start = (0..dim).map(|i| -(i as f64)).collect();
        // Each constant must be a valid bound. `bench-host check` tests this.
        Ok(Instance::new(Self { dim, mu }, start).smooth(1.0 + mu).strongly_convex(mu))
    }
}

impl Objective for Bowl {
    fn value(&mut self, x: &[f64]) -> Result<f64> {
        Ok(x.iter().map(|x| x - 1.0).map(|r| r.hypot(1.0) + self.mu / 2.0 * r * r).sum())
    }

    fn gradient(&mut self, x: &[f64], out: &mut [f64]) -> Result<()> {
        for (out, r) in out.iter_mut().zip(x.iter().map(|x| x - 1.0)) {
            *out = r / r.hypot(1.0) + self.mu * r;
        }
        Ok(())
    }

    // Optional. Without it, the host computes the minimum if the problem is strongly convex.
    fn minimum(&mut self) -> Result<Minimum> {
        Ok(Optimum::exact(self.dim as f64, vec![1.0; self.dim]).into())
    }
}

export!(problems: [Bowl]);
