//! Gradient descent with its certificate. Edit `step` to write your own method.

use bench_host_sdk::prelude::*;

struct Descent {
    s: f64,
    x: Vector,
    g: Vector,
}

impl Method for Descent {
    fn info() -> Info {
        Info::new("plugin-name", "Gradient descent").with_step()
    }

    fn new(task: &Task) -> Result<Self> {
        Ok(Self { s: task.step()?, x: task.start(), g: task.zeros() })
    }

    fn step(&mut self, _k: u64, f: &Oracle) -> Result<()> {
        f.gradient(&self.x, &mut self.g)?;
        self.x.axpy(-self.s, &self.g);
        Ok(())
    }

    fn iterate(&self) -> &[f64] {
        &self.x
    }

    // The host checks `theorem` and `claim` at every sample. Remove both if there is no theorem.
    fn theorem(&self) -> Option<Theorem> {
        Some(Theorem::new("s k (f - f*) + |x - x*|^2 / 2 never increases").smooth(1.0 / self.s))
    }

    fn claim(&self, k: u64) -> Claim<'_> {
        Claim::new().energy(Energy::new(self.s * k as f64, 1.0, &self.x))
    }
}

export!(algorithms: [Descent]);
