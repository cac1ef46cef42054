//! The unified NAG family with the longest time steps that its theorem allows.

use bench_host_sdk::prelude::*;
use bench_momentum::{ThreeSequence, log_rate, saturation};

pub(crate) const STATEMENT: &str = "cosh^2(u) |z - x*|^2 / 2 + t^2/4 sinhc^2(u) (f - f*) never \
                                    rises, where u = sqrt(mu) t / 2";
const T0: Param<f64> =
    Param::real("t0", "The time of the starting point (default: sqrt s)").above(0.0);

/// The method's state. The time is stored as ln A, where A = t²/4 sinhc²(√mu t / 2) is the weight
/// of the gap.
pub(crate) struct Adaptive {
    scheme: ThreeSequence,
    log_weight: f64,
}

impl Method for Adaptive {
    fn info() -> Info {
        Info::new(
            "unified-nag-adaptive",
            "The unified NAG with the longest time steps; equals `nag-original`",
        )
        .details(
            "It takes the steps of `unified-nag`, where t_(k+1) is the largest time with (1 - a) \
             A(t_(k+1)) <= A(t_k), for A(t) = sinh^2(sqrt(mu) t / 2) / mu.",
        )
        .details("For s <= 1/L the gap is at most E(0) / A(t_k).")
        .with_step()
        .with_mu()
        .param(&T0)
    }

    fn new(task: &Task) -> Result<Self> {
        let scheme = ThreeSequence::new(task, task.mu()?)?;
        let t0 = task.optional(&T0)?.unwrap_or(scheme.s.sqrt());
        let exponent = scheme.mu.sqrt() * t0;
        Ok(Self { log_weight: exponent + 2.0 * (t0 / 2.0 * saturation(exponent)).ln(), scheme })
    }

    /// Takes one step. The conditions a² = s (mu + 1/A') and (1 - a) A' = A give a quadratic
    /// equation for a. With c = s/A, its root satisfies 1 - a = (1 - mu s) / (1 + a + c), so tau
    /// can be computed without dividing by 1 - mu s.
    fn step(&mut self, _k: u64, f: &Oracle) -> Result<()> {
        let ThreeSequence { s, mu, .. } = self.scheme;
        let (q, c) = ((mu * s).min(1.0), (s * (-self.log_weight).exp()).min(1e150));
        let alpha = 2.0 * (q + c) / (c + (c * c + 4.0 * (q + c)).sqrt());
        self.log_weight += match alpha {
            ..0.5 => log_rate(alpha),
            _ => (1.0 + alpha + c).ln() + log_rate(q),
        };
        self.scheme.step(f, (alpha + c) / (1.0 + alpha + c), s / alpha)
    }

    fn iterate(&self) -> &[f64] {
        &self.scheme.x
    }

    fn theorem(&self) -> Option<Theorem> {
        Some(self.scheme.theorem(STATEMENT))
    }

    fn claim(&self, _k: u64) -> Claim<'_> {
        let (ThreeSequence { mu, z, .. }, log_weight) = (&self.scheme, self.log_weight);
        let log_sinh = (mu.ln() + log_weight) / 2.0;
        let t = match log_sinh {
            ..-20.0 => 2.0 * (log_weight / 2.0).exp(),
            ..20.0 => 2.0 * log_sinh.exp().asinh() / mu.sqrt(),
            _ => 2.0 * (log_sinh + std::f64::consts::LN_2) / mu.sqrt(),
        };
        Claim::new()
            .at_time(t)
            .energy(Energy::new(1.0, mu + (-log_weight).exp(), z).times_exp(log_weight))
    }
}
