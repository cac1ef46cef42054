//! The differential kernel of the unified NAG. At mu = 0 it equals the kernel of NAG-C.

use bench_host_sdk::Kernel;

/// Returns the kernel for the step size `s` and the assumed `mu`.
pub fn unified_kernel(s: f64, mu: f64) -> Kernel {
    let (formula, friction_formula) = if mu == 0.0 {
        ("τ³ / t³", "3 / t")
    } else {
        (
            "w(τ) / w(t), with w(t) = sinh³(√μ t/2) cosh(√μ t/2)",
            "√μ/2 (tanh(√μ t/2) + 3 coth(√μ t/2))",
        )
    };
    Kernel::new(
        s,
        (formula, move |t, tau| (log_weight(mu, tau) - log_weight(mu, t)).exp()),
        (friction_formula, move |t| friction(mu, t)),
    )
}

/// Returns the logarithm of t³ sinhc³(u) cosh(u), for u = √mu t / 2, without overflow.
fn log_weight(mu: f64, t: f64) -> f64 {
    let u = mu.sqrt() * t / 2.0;
    let damped_sinhc = if u < f64::EPSILON { 1.0 } else { -(-2.0 * u).exp_m1() / (2.0 * u) };
    3.0 * (t * damped_sinhc).ln() + ((1.0 + (-2.0 * u).exp()) / 2.0).ln() + 4.0 * u
}

fn friction(mu: f64, t: f64) -> f64 {
    let u = mu.sqrt() * t / 2.0;
    let cothc = if u < f64::EPSILON { 1.0 } else { u / u.tanh() };
    (u * u.tanh() + 3.0 * cothc) / t
}
