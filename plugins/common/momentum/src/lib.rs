//! The three-sequence scheme. Each of Nesterov's methods is this scheme with its own coefficients.

mod kernel;

use bench_host_sdk::prelude::*;

pub use kernel::unified_kernel;

/// The state of the scheme, whose step is:
///
/// ```text
/// y = x + tau (z - x)
/// x = y - s grad f(y)
/// z = z + delta (mu y - mu z - grad f(y))
/// ```
pub struct ThreeSequence {
    /// The step size.
    pub s: f64,
    /// The strong convexity that the method assumes.
    pub mu: f64,
    /// The iterate.
    pub x: Vector,
    /// The point that accumulates the gradients.
    pub z: Vector,
    y: Vector,
    g: Vector,
}

impl ThreeSequence {
    /// Starts with x = z = x0, and the step size that the spec asks for.
    pub fn new(task: &Task, mu: f64) -> Result<Self> {
        let (x, z) = (task.start(), task.start());
        Ok(Self { s: task.step()?, mu, x, z, y: task.zeros(), g: task.zeros() })
    }

    /// Takes one step, which costs one gradient call.
    #[inline]
    pub fn step(&mut self, f: &Oracle, tau: f64, delta: f64) -> Result<()> {
        let Self { s, mu, x, y, z, g } = self;
        y.lerp(x, z, tau);
        f.gradient(y, g)?;
        x.assign_axpy(y, -*s, g);
        if *mu > 0.0 {
            z.move_towards(y, delta * *mu);
        }
        z.axpy(-delta, g);
        Ok(())
    }

    /// Returns a theorem with the premises that all these methods share: s ≤ 1/L, and f is
    /// mu-strongly convex.
    pub fn theorem(&self, statement: &str) -> Theorem {
        Theorem::new(statement).smooth(self.s.recip()).strongly_convex(self.mu)
    }
}

/// Returns -ln(1 - q), the rate r for which the contraction factor 1 - q equals exp(-r).
///
/// At q = 1 a method is exact after one step, and the rate would be infinite. So q is limited to
/// 1 - ε, where ε is the precision of an `f64`.
pub fn log_rate(q: f64) -> f64 {
    -(-q.min(1.0 - f64::EPSILON)).ln_1p()
}

/// Returns (1 - exp(-x)) / x, which is 1 at zero.
pub fn saturation(x: f64) -> f64 {
    if x < f64::EPSILON { 1.0 } else { -(-x).exp_m1() / x }
}

/// Returns the energy of the unified NAG and its flow at time t. With u = √mu t / 2, it is
/// cosh²(u) |z - x*|²/2 + (t²/4) sinhc²(u) (f - f*). The factor exp(2u) is stored separately to
/// avoid overflow.
pub fn unified_energy(mu: f64, t: f64, z: &[f64]) -> Energy<'_> {
    let exponent = mu.sqrt() * t;
    let (sinh, cosh) = (t / 2.0 * saturation(exponent), (1.0 + (-exponent).exp()) / 2.0);
    Energy::new(sinh * sinh, cosh * cosh, z).times_exp(exponent)
}
