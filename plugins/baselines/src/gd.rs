//! Gradient descent, plain and proximal.

use bench_host_sdk::prelude::*;
use bench_momentum::{log_rate, saturation};

pub(crate) struct Gd {
    s: f64,
    /// The problem's own mu, which only the certificate uses.
    mu: f64,
    /// The logarithm of the factor by which the energy's weights grow in one iteration.
    rate: f64,
    x: Vector,
    g: Vector,
}

impl Method for Gd {
    fn info() -> Info {
        Info::new("gd", "Gradient descent")
            .details("x = x - s grad f(x).")
            .details(
                "For s <= 1/L the gap is at most |x0 - x*|^2 / (2 A_k), where A_k = ((1 - mu \
                 s)^-k - 1) / mu, which is s k at mu = 0.",
            )
            .with_step()
    }

    fn new(task: &Task) -> Result<Self> {
        let (s, mu) = (task.step()?, task.convexity());
        Ok(Self { s, mu, rate: log_rate(mu * s), x: task.start(), g: task.zeros() })
    }

    fn step(&mut self, _k: u64, f: &Oracle) -> Result<()> {
        f.gradient(&self.x, &mut self.g)?;
        self.x.axpy(-self.s, &self.g);
        Ok(())
    }

    fn iterate(&self) -> &[f64] {
        &self.x
    }

    fn theorem(&self) -> Option<Theorem> {
        let statement = "(1 + mu A) |x - x*|^2 / 2 + A (f - f*) never increases, where 1 + mu A = (1 \
                         - mu s)^-k";
        Some(Theorem::new(statement).smooth(self.s.recip()).strongly_convex(self.mu))
    }

    fn claim(&self, k: u64) -> Claim<'_> {
        let (k, q) = (k as f64, self.mu * self.s);
        let exponent = k * self.rate;
        let weight =
            if q > f64::EPSILON { exponent * saturation(exponent) / self.mu } else { k * self.s };
        Claim::new().energy(Energy::new(weight, 1.0, &self.x).times_exp(exponent))
    }
}

pub(crate) struct Ista(Gd);

impl Method for Ista {
    fn info() -> Info {
        Info::new("ista", "Proximal gradient descent; equals `gd` on a smooth problem")
            .details("x = prox(x - s grad f(x)). It has the same guarantee as `gd`.")
            .handles(Ability::Prox)
            .with_step()
    }

    fn new(task: &Task) -> Result<Self> {
        Gd::new(task).map(Self)
    }

    fn step(&mut self, k: u64, f: &Oracle) -> Result<()> {
        self.0.step(k, f)?;
        let Gd { s, x, g, .. } = &mut self.0;
        std::mem::swap(x, g);
        f.prox(g, *s, x)
    }

    fn iterate(&self) -> &[f64] {
        self.0.iterate()
    }

    fn theorem(&self) -> Option<Theorem> {
        self.0.theorem()
    }

    fn claim(&self, k: u64) -> Claim<'_> {
        self.0.claim(k)
    }
}
