//! The extension `kernel/1`, by which an algorithm gives its differential kernel to `analyze`.
//!
//! As its step s shrinks, a fixed-step method follows X'(t) = -∫ H(t, τ) ∇f(X(τ)) dτ, where iteration
//! k is the time k √s. The kernel H is c exp(-∫ b) over τ to t, for the flow X'' + b X' + c ∇f = 0.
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
    /// Evaluates the kernel that the named algorithm has in this task. `RNone` if it has none.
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
    /// The time of the gradient that it uses.
    pub tau: f64,
}

/// A kernel at some [`Times`].
#[repr(C)]
#[derive(StableAbi, Clone, Debug)]
pub struct KernelSamples {
    /// The step s.
    pub step: f64,
    /// H(t, τ), written for a reader.
    pub formula: RString,
    /// b(t), written for a reader.
    pub friction_formula: RString,
    /// H(t, τ) at each of the times.
    pub values: RVec<f64>,
    /// b(t) at each of the times.
    pub frictions: RVec<f64>,
}
