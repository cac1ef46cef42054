//! Nesterov's constant step scheme I, from his estimate sequences.

use bench_host_sdk::prelude::*;
use bench_momentum::{ThreeSequence, log_rate};

const GAMMA0: Param<f64> =
    Param::real("gamma0", "The curvature of the first estimate function (default: 1/s)").above(0.0);

pub(crate) struct Original {
    scheme: ThreeSequence,
    gamma: f64,
    /// Minus the logarithm of the product of 1 - alpha over all steps so far.
    exponent: f64,
}

impl Method for Original {
    fn info() -> Info {
        Info::new("nag-original", "Nesterov's original scheme, for any mu >= 0")
            .details(
                "a solves a^2 / s = (1 - a) gamma + mu a, which is the next gamma;  y = x + a \
                 gamma / (gamma + mu a) (z - x);  x = y - s grad f(y);  z = z + s/a (mu y - mu z \
                 - grad f(y)).",
            )
            .details(
                "For s <= 1/L the gap is at most the product of all 1 - a, times f(x0) - f* + \
                 gamma0/2 |x0 - x*|^2.",
            )
            .with_step()
            .with_mu()
            .param(&GAMMA0)
    }

    fn new(task: &Task) -> Result<Self> {
        let scheme = ThreeSequence::new(task, task.mu()?)?;
        Ok(Self {
            gamma: task.optional(&GAMMA0)?.unwrap_or(scheme.s.recip()),
            exponent: 0.0,
            scheme,
        })
    }

    fn step(&mut self, _k: u64, f: &Oracle) -> Result<()> {
        let (ThreeSequence { s, mu, .. }, gamma) = (&self.scheme, self.gamma);
        let (s, mu) = (*s, *mu);

        // Compute the positive root of a² + b a - s gamma in a form that avoids cancellation.
        let b = s * (gamma - mu);
        let root = b.hypot(2.0 * (s * gamma).sqrt());
        let alpha = if b > 0.0 { 2.0 * s * gamma / (root + b) } else { (root - b) / 2.0 };

        self.gamma = alpha * alpha / s;
        self.exponent += match alpha {
            ..0.5 => log_rate(alpha),
            _ => (1.0 + alpha + b).ln() + log_rate(mu * s),
        };
        self.scheme.step(f, alpha * gamma / (gamma + mu * alpha), s / alpha)
    }

    fn iterate(&self) -> &[f64] {
        &self.scheme.x
    }

    fn theorem(&self) -> Option<Theorem> {
        Some(self.scheme.theorem("(gamma/2 |z - x*|^2 + f - f*) / prod (1 - a) never increases"))
    }

    fn claim(&self, k: u64) -> Claim<'_> {
        let energy = Energy::new(1.0, self.gamma, &self.scheme.z).times_exp(self.exponent);
        Claim::new().at_time(k as f64 * self.scheme.s.sqrt()).energy(energy)
    }
}
