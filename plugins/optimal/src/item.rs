//! Taylor and Drori's information-theoretic exact method.

use bench_host_sdk::prelude::*;
use bench_momentum::ThreeSequence;

/// The weight A overflows in a long run, and is infinite after one step if q = 1. So the method
/// stores u = 1/(1 + A), and its formulas are those of the paper multiplied by u.
pub(crate) struct Item {
    scheme: ThreeSequence,
    q: f64,
    u: f64,
}

impl Method for Item {
    fn info() -> Info {
        Info::new("item", "ITEM: the best worst-case distance to the minimiser")
            .details(
                "With q = mu s, and from A = 0:  A' = ((1+q) A + 2 (1 + sqrt((1+A)(1+qA)))) / \
                 (1-q)^2;  b = A / ((1-q) A');  d = ((1-q)^2 A' - (1+q) A) / (2 (1+q+qA));  y = \
                 (1-b) z + b x;  x = y - s grad f(y);  z = (1-qd) z + qd y - d s grad f(y). The \
                 iterate is z.",
            )
            .details(
                "For s <= 1/L, |z - x*|^2 is at most |x0 - x*|^2 / (1 + qA). At mu = 0 this bound \
                 is constant, and z need not converge.",
            )
            .with_step()
            .with_mu()
    }

    fn new(task: &Task) -> Result<Self> {
        let scheme = ThreeSequence::new(task, task.mu()?)?;
        Ok(Self { q: scheme.mu * scheme.s, u: 1.0, scheme })
    }

    fn step(&mut self, _k: u64, f: &Oracle) -> Result<()> {
        let Self { q, u, .. } = *self;
        let a = 1.0 - u;
        let gain = u + (u + q * a).sqrt();
        let numerator = (1.0 + q) * a + 2.0 * gain;
        let denominator = (1.0 - q).powi(2) * u;
        self.u = denominator / (denominator + numerator);

        let (b, d) = ((1.0 - q) * a / numerator, gain / (u + q));
        self.scheme.step(f, 1.0 - b, d * self.scheme.s)
    }

    fn iterate(&self) -> &[f64] {
        &self.scheme.z
    }

    fn theorem(&self) -> Option<Theorem> {
        Some(self.scheme.theorem("|z - x*|^2 <= |x0 - x*|^2 / (1 + mu s A)"))
    }

    fn claim(&self, _k: u64) -> Claim<'_> {
        let Self { q, u, .. } = *self;
        Claim::new().squared_distance(Bound::start_distance(u / (u + q * (1.0 - u))))
    }
}
