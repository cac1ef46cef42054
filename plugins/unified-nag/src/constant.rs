//! The unified NAG, with its constant time step.

use bench_host_sdk::prelude::*;
use bench_momentum::{ThreeSequence, log_rate, saturation, unified_energy, unified_kernel};

pub(crate) struct UnifiedNag {
    scheme: ThreeSequence,
    schedule: Schedule,
}

impl Method for UnifiedNag {
    fn info() -> Info {
        Info::new(
            "unified-nag",
            "Kim and Yang's unified NAG: starts like NAG-C and tends to NAG-SC",
        )
        .details(
            "With r = sqrt(mu s), t_k = -k ln(1 - r) / sqrt(mu) and a = r coth(sqrt(mu) t_(k+1) / \
             2):  y = x + (a - mu s)/(1 - mu s) (z - x);  x = y - s grad f(y);  z = z + s/a (mu y \
             - mu z - grad f(y)). With mu = 0 it is `nag-c`.",
        )
        .details("For s <= 1/L the gap is at most mu |x0 - x*|^2 / (2 sinh^2(sqrt(mu) t_k / 2)).")
        .with_step()
        .with_mu()
    }

    fn new(task: &Task) -> Result<Self> {
        let scheme = ThreeSequence::new(task, task.mu()?)?;
        Ok(Self { schedule: Schedule::new(scheme.mu, scheme.s), scheme })
    }

    fn step(&mut self, k: u64, f: &Oracle) -> Result<()> {
        let (tau, alpha) = self.schedule.coefficients(k);
        self.scheme.step(f, tau, self.scheme.s / alpha)
    }

    fn iterate(&self) -> &[f64] {
        &self.scheme.x
    }

    fn theorem(&self) -> Option<Theorem> {
        Some(self.scheme.theorem(crate::adaptive::STATEMENT))
    }

    fn claim(&self, k: u64) -> Claim<'_> {
        let ThreeSequence { s, mu, ref z, .. } = self.scheme;
        let t = k as f64 * self.schedule.iota * s.sqrt();
        Claim::new().at_time(t).energy(unified_energy(mu, t, z))
    }

    fn differential_kernel(task: &Task) -> Result<Option<Kernel>> {
        Ok(Some(unified_kernel(task.step()?, task.mu()?)))
    }
}

struct Schedule {
    /// r = √(mu s).
    root: f64,
    /// -ln(1 - r).
    rate: f64,
    /// `rate / root`, which is 1 at mu = 0.
    iota: f64,
}

impl Schedule {
    fn new(mu: f64, s: f64) -> Self {
        let root = mu.sqrt() * s.sqrt();
        let rate = log_rate(root);
        Self { root, rate, iota: if root > 0.0 { rate / root } else { 1.0 } }
    }

    /// Returns tau_k and a_k. With w = 2r / (1 - (1 - r)^(k+1)), they are
    /// (r + w (1 - r)^k) / (1 + r) and r + w (1 - r)^(k+1). These forms avoid a division by mu or
    /// by 1 - mu s.
    #[inline]
    fn coefficients(&self, k: u64) -> (f64, f64) {
        let (r, steps) = (self.root, (k + 1) as f64);
        // Beyond this point, (1 - r)^k is negligible compared with r.
        if k as f64 * self.rate > 45.0 {
            return (r / (1.0 + r), r);
        }
        let w = 2.0 / (steps * self.iota * saturation(steps * self.rate));
        let fading = w * (-(k as f64) * self.rate).exp();
        ((r + fading) / (1.0 + r), r + fading * (1.0 - r).max(0.0))
    }
}

#[cfg(test)]
mod tests {
    use super::Schedule;

    #[test]
    fn the_coefficients_are_the_papers_hyperbolic_ones() {
        for (mu, s, k) in [(1e-3, 1.0, 0), (1e-3, 1.0, 50), (0.3, 2.0, 3), (1e-7, 0.01, 999)] {
            let (q, r) = (mu * s, f64::sqrt(mu * s));
            let alpha = r / (-((k + 1) as f64) / 2.0 * (-r).ln_1p()).tanh();
            let (found_tau, found_alpha) = Schedule::new(mu, s).coefficients(k);
            assert!((found_tau / ((alpha - q) / (1.0 - q)) - 1.0).abs() < 1e-14);
            assert!((found_alpha / alpha - 1.0).abs() < 1e-14);
        }
    }

    #[test]
    fn the_coefficients_tend_to_those_of_nag_sc() {
        let (schedule, r) = (Schedule::new(0.01, 1.0), 0.1);
        let distance = |k| {
            let (tau, alpha) = schedule.coefficients(k);
            (tau - r / (1.0 + r)).abs() + (alpha - r).abs()
        };
        assert!((0..250).all(|k| distance(k + 1) < distance(k)));
        assert!(distance(10) > 0.1 && distance(250) < 1e-11 && distance(1_000_000) < 1e-16);
    }

    #[test]
    fn the_ends_of_the_range_of_mu_are_nag_c_and_a_gradient_step() {
        for mu in [0.0, 1e-300] {
            assert_eq!(Schedule::new(mu, 1.0).coefficients(7), (0.25, 0.25));
        }
        // With a = 1, z and x take the same step, so they stay equal for any tau.
        assert!((0..5).all(|k| Schedule::new(0.25, 4.0).coefficients(k).1 == 1.0));
    }
}
