//! Plugins that use every extension.

mod services;
mod solver;

use bench_host_sdk::prelude::*;

use services::{Centres, Claimant, Corners};
use solver::Descent;

/// NAG-C with its differential kernel.
struct WithKernel;

impl Algorithm for WithKernel {
    fn info() -> Info {
        Info::new("own-r", "NAG-C").with_step()
    }

    fn run(task: &Task, run: &Run) -> Result<Vector> {
        let (s, mut x, mut z) = (task.step()?, task.start(), task.start());
        let (mut y, mut g) = (task.zeros(), task.zeros());
        for k in 0..task.iterations() {
            let tau = 2.0 / (k + 1) as f64;
            y.lerp(&x, &z, tau);
            run.oracle().gradient(&y, &mut g)?;
            x.assign_axpy(&y, -s, &g);
            z.axpy(-s / tau, &g);
            run.report(&x)?;
        }
        Ok(x)
    }

    fn differential_kernel(task: &Task) -> Result<Option<Kernel>> {
        let kernel = ("τ³ / t³", |t: f64, tau: f64| (tau / t).powi(3));
        Ok(Some(Kernel::new(task.step()?, kernel, ("3 / t", |t| 3.0 / t))))
    }
}

export!(algorithms: [Claimant, Corners, Descent<true>, WithKernel], problems: [Centres]);
