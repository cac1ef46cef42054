//! Nesterov's method for strongly convex functions.

use bench_host_sdk::prelude::*;
use bench_momentum::{ThreeSequence, log_rate};

struct NagSc {
    scheme: ThreeSequence,
    /// √(mu s).
    root: f64,
}

impl Method for NagSc {
    fn info() -> Info {
        Info::new("nag-sc", "Nesterov's accelerated gradient for strongly convex functions")
            .details(
                "With r = sqrt(mu s):  y = x + r/(1+r) (z - x);  x = y - s grad f(y);  z = z + r \
                 (y - z) - s/r grad f(y).",
            )
            .details("For s <= 1/L the gap is at most (1 - r)^k (f(x0) - f* + mu/2 |x0 - x*|^2).")
            .with_step()
            .with_mu()
    }

    fn new(task: &Task) -> Result<Self> {
        let mu = task.mu()?;
        if mu == 0.0 {
            return Err(Error::skipped("it needs mu > 0; set `mu`, or use `unified-nag`"));
        }
        let scheme = ThreeSequence::new(task, mu)?;
        Ok(Self { root: mu.sqrt() * scheme.s.sqrt(), scheme })
    }

    fn step(&mut self, _k: u64, f: &Oracle) -> Result<()> {
        let r = self.root;
        self.scheme.step(f, r / (1.0 + r), self.scheme.s / r)
    }

    fn iterate(&self) -> &[f64] {
        &self.scheme.x
    }

    fn theorem(&self) -> Option<Theorem> {
        Some(self.scheme.theorem("(1 - sqrt(mu s))^-k (mu/2 |z - x*|^2 + f - f*) never increases"))
    }

    fn claim(&self, k: u64) -> Claim<'_> {
        let ThreeSequence { mu, ref z, .. } = self.scheme;
        let exponent = k as f64 * log_rate(self.root);
        Claim::new()
            .at_time(exponent / mu.sqrt())
            .energy(Energy::new(1.0, mu, z).times_exp(exponent))
    }

    fn differential_kernel(task: &Task) -> Result<Option<Kernel>> {
        let friction = 2.0 * task.mu()?.sqrt();
        let at = move |t: f64, tau: f64| (-friction * (t - tau)).exp();
        Ok(Some(Kernel::new(task.step()?, ("exp(−2√μ (t − τ))", at), ("2√μ", move |_| friction))))
    }
}

export!(algorithms: [NagSc]);
