//! The Rosenbrock function, which is the only stock problem that is not convex.

use bench_host_sdk::prelude::*;

const DIM: Param<usize> =
    Param::count("dim", "The number of variables").at_least(2.0).at_most(1e7).or("2");

pub(crate) struct Rosenbrock {
    dimension: usize,
}

impl Problem for Rosenbrock {
    fn info() -> Info {
        Info::new("rosenbrock", "The Rosenbrock function; not convex, so no theorem is checked")
            .details(
                "f(x) = sum of 100 (x_(i+1) - x_i^2)^2 + (1 - x_i)^2, starting from \
                 (-1.2, 1, -1.2, ...). Its minimum is 0, at (1, ..., 1). With 4 or more variables, \
                 it also has a local minimum. It has no smoothness constant L, so a method with a \
                 fixed step size needs `step`.",
            )
            .param(&DIM)
    }

    fn build(setup: &Setup) -> Result<Instance> {
        let dimension = setup.get(&DIM)?;
        let start = [-1.2, 1.0].into_iter().cycle().take(dimension).collect();
        let instance = Instance::new(Self { dimension }, start).smooth_of_order(3, 2400.0);
        Ok(instance.offers(Ability::Hessian).offers(Ability::HessianVector).offers(Ability::Third))
    }
}

/// Sets `out` to a sum over all pairs (a, b) of neighbouring coordinates. `term` returns the
/// contributions of a pair to its two coordinates.
fn over_pairs(x: &[f64], out: &mut [f64], term: impl Fn(usize, f64, f64) -> [f64; 2]) {
    out.fill(0.0);
    for (i, pair) in x.windows(2).enumerate() {
        let [first, second] = term(i, pair[0], pair[1]);
        out[i] += first;
        out[i + 1] += second;
    }
}

/// Returns the entries aa, ab and bb of the Hessian of one pair's term.
fn curvatures(a: f64, b: f64) -> [f64; 3] {
    [1200.0 * a * a - 400.0 * b + 2.0, -400.0 * a, 200.0]
}

impl Objective for Rosenbrock {
    fn value(&mut self, x: &[f64]) -> Result<f64> {
        Ok(x.windows(2).map(|p| 100.0 * (p[1] - p[0] * p[0]).powi(2) + (1.0 - p[0]).powi(2)).sum())
    }

    fn gradient(&mut self, x: &[f64], out: &mut [f64]) -> Result<()> {
        over_pairs(x, out, |_, a, b| {
            [-400.0 * a * (b - a * a) - 2.0 * (1.0 - a), 200.0 * (b - a * a)]
        });
        Ok(())
    }

    fn hessian(&mut self, x: &[f64], out: &mut [f64]) -> Result<()> {
        let n = x.len();
        out.fill(0.0);
        for (i, pair) in x.windows(2).enumerate() {
            let ([aa, ab, bb], at) = (curvatures(pair[0], pair[1]), i * (n + 1));
            out[at] += aa;
            (out[at + 1], out[at + n], out[at + n + 1]) = (ab, ab, bb);
        }
        Ok(())
    }

    fn hessian_vector(&mut self, x: &[f64], d: &[f64], out: &mut [f64]) -> Result<()> {
        over_pairs(x, out, |i, a, b| {
            let [aa, ab, bb] = curvatures(a, b);
            [aa * d[i] + ab * d[i + 1], ab * d[i] + bb * d[i + 1]]
        });
        Ok(())
    }

    fn third(&mut self, x: &[f64], d: &[f64], out: &mut [f64]) -> Result<()> {
        over_pairs(x, out, |i, a, _| {
            [d[i] * (2400.0 * a * d[i] - 800.0 * d[i + 1]), -400.0 * d[i] * d[i]]
        });
        Ok(())
    }

    fn minimum(&mut self) -> Result<Minimum> {
        Ok(Optimum::exact(0.0, vec![1.0; self.dimension]).into())
    }
}
