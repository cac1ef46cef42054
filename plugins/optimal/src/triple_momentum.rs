//! Van Scoy, Freeman and Lynch's triple momentum method, written as the limit of ITEM.

use bench_host_sdk::prelude::*;
use bench_momentum::{ThreeSequence, log_rate};

pub(crate) struct TripleMomentum {
    scheme: ThreeSequence,
    /// √(mu s).
    root: f64,
}

impl Method for TripleMomentum {
    fn info() -> Info {
        Info::new("triple-momentum", "The triple momentum method: ITEM with constant coefficients")
            .details(
                "With r = sqrt(mu s):  y = x + 2r/(1+r) (z - x);  x = y - s grad f(y);  z = z + r \
                 (y - z) - s/r grad f(y). The iterate is z.",
            )
            .details("For s <= 1/L, |z - x*|^2 is at most (1 - r)^(2k) |x0 - x*|^2 / r^2.")
            .with_step()
            .with_mu()
    }

    fn new(task: &Task) -> Result<Self> {
        let mu = task.mu()?;
        if mu == 0.0 {
            return Err(Error::skipped("it needs mu > 0; set `mu`, or use `item`"));
        }
        let scheme = ThreeSequence::new(task, mu)?;
        Ok(Self { root: mu.sqrt() * scheme.s.sqrt(), scheme })
    }

    fn step(&mut self, _k: u64, f: &Oracle) -> Result<()> {
        let r = self.root;
        self.scheme.step(f, 2.0 * r / (1.0 + r), self.scheme.s / r)
    }

    fn iterate(&self) -> &[f64] {
        &self.scheme.z
    }

    fn theorem(&self) -> Option<Theorem> {
        Some(self.scheme.theorem("|z - x*|^2 <= (1 - sqrt(mu s))^(2k) |x0 - x*|^2 / (mu s)"))
    }

    fn claim(&self, k: u64) -> Claim<'_> {
        let factor = (-(k as f64) * log_rate(self.root)).exp() / self.root;
        Claim::new().squared_distance(Bound::start_distance(factor * factor))
    }
}
