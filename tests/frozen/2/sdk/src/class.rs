//! Sets the constants of a function class. Both problems and theorems use these functions.

use abi_stable::std_types::RVec;
use bench_host_abi::Class;

/// Sets the bound on the Lipschitz constant of the derivative of this order.
///
/// # Panics
/// Panics if `order` is 0.
pub(crate) fn set_lipschitz(class: &mut Class, order: u32, bound: f64) {
    assert!(order >= 1, "the order of smoothness must be at least 1 (the gradient)");
    set_entry(&mut class.smoothness, order - 1, bound, f64::INFINITY);
}

/// Sets the convexity constant of this order, and marks the class as convex.
///
/// # Panics
/// Panics if `order` is less than 2.
pub(crate) fn set_mu(class: &mut Class, order: u32, mu: f64) {
    assert!(order >= 2, "the order of convexity must be at least 2 (strong convexity)");
    class.convex = true;
    set_entry(&mut class.convexity, order - 2, mu, 0.0);
}

/// Sets one entry. If the list is too short, it is first extended with `default`.
fn set_entry(entries: &mut RVec<f64>, index: u32, value: f64, default: f64) {
    let index = index as usize;
    entries.resize(entries.len().max(index + 1), default);
    entries[index] = value;
}
