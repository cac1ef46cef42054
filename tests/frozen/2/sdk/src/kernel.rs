//! An algorithm's differential kernel, which `analyze` plots next to its difference matrix.

use bench_host_abi::kernel::{KernelSamples, Times};

/// The differential kernel H(t, τ), which describes a method in the limit of small step sizes.
///
/// As the step size s tends to zero, a fixed-step method follows the equation
/// X'(t) = -∫ H(t, τ) ∇f(X(τ)) dτ, where iteration k corresponds to time k √s. For the flow
/// X'' + b X' + c ∇f = 0, the kernel is H = c exp(-∫ b), with the integral taken from τ to t.
///
/// ```
/// # use bench_host_sdk::Kernel;
/// # let s = 0.1;
/// Kernel::new(s, ("τ³ / t³", |t, tau| (tau / t).powi(3)), ("3 / t", |t| 3.0 / t));
/// ```
#[must_use]
pub struct Kernel {
    step: f64,
    formula: String,
    friction_formula: String,
    at: Box<dyn Fn(f64, f64) -> f64>,
    friction: Box<dyn Fn(f64) -> f64>,
}

impl Kernel {
    /// Creates a kernel from the step size s, the function H(t, τ) and the friction b(t). Pass each
    /// function as a pair: its formula as text for display, and a closure that evaluates it.
    pub fn new(
        step: f64,
        (formula, at): (&str, impl Fn(f64, f64) -> f64 + 'static),
        (friction_formula, friction): (&str, impl Fn(f64) -> f64 + 'static),
    ) -> Self {
        Self {
            step,
            formula: formula.to_owned(),
            friction_formula: friction_formula.to_owned(),
            at: Box::new(at),
            friction: Box::new(friction),
        }
    }

    pub(crate) fn sample(&self, times: &[Times]) -> KernelSamples {
        KernelSamples {
            step: self.step,
            formula: self.formula.as_str().into(),
            friction_formula: self.friction_formula.as_str().into(),
            values: times.iter().map(|times| (self.at)(times.t, times.tau)).collect(),
            frictions: times.iter().map(|times| (self.friction)(times.t)).collect(),
        }
    }
}
