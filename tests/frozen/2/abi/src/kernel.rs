//! The extension `kernel/1`, through which `analyze` obtains an algorithm's differential kernel.
//!
//! As the step size s tends to zero, a fixed-step method follows the equation
//! X'(t) = -∫ H(t, τ) ∇f(X(τ)) dτ, where iteration k corresponds to time k √s. For the flow
//! X'' + b X' + c ∇f = 0, the kernel is H = c exp(-∫ b), with the integral taken from τ to t.
//!
//! An extension is a root module with an id, and its types are frozen once they are released.

use abi_stable::library::RootModule;
use abi_stable::sabi_types::VersionStrings;
use abi_stable::std_types::{ROption, RSlice, RStr, RString, RVec};
use abi_stable::{StableAbi, declare_root_module_statics, package_version_strings};

use crate::{Outcome, Task};

/// The id to pass to [`Library::extension`](crate::Library::extension).
pub const ID: &str = "kernel/1";

/// The kernels of one library's algorithms.
#[repr(C)]
#[derive(StableAbi)]
#[sabi(kind(Prefix(prefix_ref = KernelModuleRef, prefix_fields = KernelModuleFields)))]
#[sabi(missing_field(panic))]
pub struct KernelModule {
    /// Evaluates the named algorithm's kernel for this task at the given times. Returns `RNone` if
    /// the algorithm has no kernel.
    #[sabi(last_prefix_field)]
    pub sample: extern "C" fn(
        algorithm: RStr<'_>,
        task: Task<'_>,
        times: RSlice<'_, Times>,
    ) -> Outcome<ROption<KernelSamples>>,
}

impl RootModule for KernelModuleRef {
    declare_root_module_statics! {KernelModuleRef}
    const BASE_NAME: &'static str = "bench_host_kernel";
    const NAME: &'static str = "bench_host_kernel";
    const VERSION_STRINGS: VersionStrings = package_version_strings!();
}

/// Two times with 0 < `tau` ≤ `t`, both before the end of the run.
#[repr(C)]
#[derive(StableAbi, Clone, Copy, Debug)]
pub struct Times {
    /// The time of the step.
    pub t: f64,
    /// The time of a gradient that contributes to the step.
    pub tau: f64,
}

/// The values of a kernel at a list of [`Times`].
#[repr(C)]
#[derive(StableAbi, Clone, Debug)]
pub struct KernelSamples {
    /// The step size s.
    pub step: f64,
    /// The formula for H(t, τ), as text for display.
    pub formula: RString,
    /// The formula for the friction b(t), as text for display.
    pub friction_formula: RString,
    /// H(t, τ) at each of the times.
    pub values: RVec<f64>,
    /// b(t) at each of the times.
    pub frictions: RVec<f64>,
}
