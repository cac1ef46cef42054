//! Nesterov's method for convex functions, in Tseng's form.

use bench_host_sdk::prelude::*;
use bench_momentum::{ThreeSequence, unified_kernel};

struct NagC(ThreeSequence);

impl Method for NagC {
    fn info() -> Info {
        Info::new("nag-c", "Nesterov's accelerated gradient for convex functions")
            .details("y = x + 2/(k+1) (z - x);  x = y - s grad f(y);  z = z - s (k+1)/2 grad f(y).")
            .details("For s <= 1/L the gap is at most 2 |x0 - x*|^2 / (s k^2).")
            .with_step()
    }

    fn new(task: &Task) -> Result<Self> {
        ThreeSequence::new(task, 0.0).map(Self)
    }

    fn step(&mut self, k: u64, f: &Oracle) -> Result<()> {
        let tau = 2.0 / (k + 1) as f64;
        self.0.step(f, tau, self.0.s / tau)
    }

    fn iterate(&self) -> &[f64] {
        &self.0.x
    }

    fn theorem(&self) -> Option<Theorem> {
        Some(self.0.theorem("|z - x*|^2 / 2 + (s k^2 / 4) (f - f*) never increases"))
    }

    fn claim(&self, k: u64) -> Claim<'_> {
        let t = k as f64 * self.0.s.sqrt();
        Claim::new().at_time(t).energy(Energy::new(t * t / 4.0, 1.0, &self.0.z))
    }

    fn differential_kernel(task: &Task) -> Result<Option<Kernel>> {
        Ok(Some(unified_kernel(task.step()?, 0.0)))
    }
}

export!(algorithms: [NagC]);
