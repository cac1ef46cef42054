//! Closed forms of the differential kernels of Kim and Yang's methods. They are kept for code that
//! still uses them. `analyze` asks each plugin for its own kernel.

#![allow(deprecated)]

use crate::matrix::DifferenceMatrix;

/// A kernel in closed form. Each is c exp(-∫ b) over τ to t, for the flow X'' + b X' + c ∇f = 0.
#[deprecated = "a plugin offers its own kernel, and a study holds it as a `SampledKernel`"]
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kernel {
    /// The kernel of NAG-SC.
    NagSc {
        /// The strong convexity that it assumes.
        mu: f64,
    },
    /// The kernel of the unified NAG. At mu = 0 it equals the kernel of NAG-C.
    UnifiedNag {
        /// The strong convexity that it assumes.
        mu: f64,
    },
    /// The kernel of the unified NAG-G.
    NagG {
        /// The strong convexity that it assumes.
        mu: f64,
        /// The time T at which it ends.
        horizon: f64,
    },
    /// The kernel of OGM.
    Ogm,
    /// The kernel of OGM-G.
    OgmG {
        /// The time T at which it ends.
        horizon: f64,
    },
}

impl Kernel {
    /// Returns the kernel H(T - τ, T - t), where T is `horizon`.
    #[must_use]
    pub fn anti_transpose(self, horizon: f64) -> Self {
        match self {
            Self::NagSc { .. } => self,
            Self::UnifiedNag { mu } => Self::NagG { mu, horizon },
            Self::NagG { mu, .. } => Self::UnifiedNag { mu },
            Self::Ogm => Self::OgmG { horizon },
            Self::OgmG { .. } => Self::Ogm,
        }
    }

    /// Returns H(t, τ), for 0 < τ ≤ t < T.
    pub fn at(self, t: f64, tau: f64) -> f64 {
        match self {
            Self::NagSc { mu } => (-2.0 * mu.sqrt() * (t - tau)).exp(),
            Self::UnifiedNag { mu } => (log_mass(mu, tau) - log_mass(mu, t)).exp(),
            Self::NagG { mu, horizon } => {
                (log_mass(mu, horizon - t) - log_mass(mu, horizon - tau)).exp()
            }
            Self::Ogm => 2.0 * (tau / t).powi(3),
            Self::OgmG { horizon } => 2.0 * ((horizon - t) / (horizon - tau)).powi(3),
        }
    }

    /// Returns the friction b(t).
    pub fn friction(self, t: f64) -> f64 {
        match self {
            Self::NagSc { mu } => 2.0 * mu.sqrt(),
            Self::UnifiedNag { mu } => unified_friction(mu, t),
            Self::NagG { mu, horizon } => unified_friction(mu, horizon - t),
            Self::Ogm => 3.0 / t,
            Self::OgmG { horizon } => 3.0 / (horizon - t),
        }
    }

    /// Returns the formulas of H and b as text.
    pub fn formulas(self) -> [&'static str; 2] {
        match self {
            Self::NagSc { .. } => ["exp(−2√μ (t − τ))", "2√μ"],
            Self::UnifiedNag { mu: 0.0 } => ["τ³ / t³", "3 / t"],
            Self::UnifiedNag { .. } => [
                "w(τ) / w(t), with w(t) = sinh³(√μ t/2) cosh(√μ t/2)",
                "√μ/2 (tanh(√μ t/2) + 3 coth(√μ t/2))",
            ],
            Self::NagG { mu: 0.0, .. } => ["(T − t)³ / (T − τ)³", "3 / (T − t)"],
            Self::NagG { .. } => [
                "w(T − t) / w(T − τ), with w(t) = sinh³(√μ t/2) cosh(√μ t/2)",
                "√μ/2 (tanh(√μ (T − t)/2) + 3 coth(√μ (T − t)/2))",
            ],
            Self::Ogm => ["2τ³ / t³", "3 / t"],
            Self::OgmG { .. } => ["2(T − t)³ / (T − τ)³", "3 / (T − t)"],
        }
    }
}

/// A kernel with the step size s that relates it to a matrix: h_ij / s tends to H(i √s, j √s).
#[deprecated = "use `SampledKernel`"]
#[derive(Clone, Copy, Debug)]
pub struct Model {
    /// The step size s.
    pub step: f64,
    /// The kernel H(t, τ).
    pub kernel: Kernel,
}

impl Model {
    /// Returns the matrix with the entries s H((i + 1/2) √s, (j + 1/2) √s), which approximates the
    /// method's difference matrix.
    pub fn sampled(self, size: usize) -> DifferenceMatrix {
        let time = |index: usize| (index as f64 + 0.5) * self.step.sqrt();
        DifferenceMatrix::from_fn(size, |i, j| self.step * self.kernel.at(time(i), time(j)))
    }
}

/// Returns the logarithm of t³ sinhc³(u) cosh(u), for u = √mu t / 2, without overflow.
fn log_mass(mu: f64, t: f64) -> f64 {
    let u = mu.sqrt() * t / 2.0;
    let damped_sinhc = if u < f64::EPSILON { 1.0 } else { -(-2.0 * u).exp_m1() / (2.0 * u) };
    3.0 * (t * damped_sinhc).ln() + ((1.0 + (-2.0 * u).exp()) / 2.0).ln() + 4.0 * u
}

fn unified_friction(mu: f64, t: f64) -> f64 {
    let u = mu.sqrt() * t / 2.0;
    let cothc = if u < f64::EPSILON { 1.0 } else { u / u.tanh() };
    (u * u.tanh() + 3.0 * cothc) / t
}

#[cfg(test)]
mod tests {
    use super::*;

    const HORIZON: f64 = 10.0;
    const TIMES: [(f64, f64); 3] = [(2.0, 0.5), (9.0, 1.0), (7.0, 6.5)];

    /// Computes c exp(-∫ b) by Simpson's rule.
    fn integrated(kernel: Kernel, t: f64, tau: f64) -> f64 {
        let width = (t - tau) / 2000.0;
        let b = |k: f64| kernel.friction(tau + k * width);
        let panels = (0..2000).map(f64::from).map(|k| b(k) + 4.0 * b(k + 0.5) + b(k + 1.0));
        kernel.at(tau, tau) * (-panels.sum::<f64>() * width / 6.0).exp()
    }

    #[test]
    fn each_kernel_agrees_with_its_friction_and_its_anti_transpose() {
        let unified = [0.0, 1e-300, 0.3].map(|mu| Kernel::UnifiedNag { mu });
        for kernel in unified.into_iter().chain([Kernel::NagSc { mu: 0.3 }, Kernel::Ogm]) {
            let reflected = kernel.anti_transpose(HORIZON);
            for (t, tau) in TIMES {
                assert!((integrated(kernel, t, tau) / kernel.at(t, tau) - 1.0).abs() < 1e-9);
                let (t, tau, expected) = (HORIZON - tau, HORIZON - t, kernel.at(t, tau));
                assert!((integrated(reflected, t, tau) / expected - 1.0).abs() < 1e-9);
                assert!((reflected.at(t, tau) / expected - 1.0).abs() < 1e-12, "{kernel:?}");
            }
        }
    }

    #[test]
    fn the_unified_nag_and_nag_g_have_their_closed_forms() {
        let w = |t: f64| (t / 2.0).sinh().powi(3) * (t / 2.0).cosh();
        let nag_g = Kernel::UnifiedNag { mu: 1.0 }.anti_transpose(HORIZON);
        assert_eq!(nag_g, Kernel::NagG { mu: 1.0, horizon: HORIZON });
        assert!((Kernel::UnifiedNag { mu: 1.0 }.at(3.0, 1.0) - w(1.0) / w(3.0)).abs() < 1e-15);
        assert!((nag_g.at(3.0, 1.0) - w(7.0) / w(9.0)).abs() < 1e-15);
    }
}
