//! The root module that every plugin library exports.

use abi_stable::library::{LibHeader, RootModule};
use abi_stable::sabi_types::VersionStrings;
use abi_stable::std_types::{ROption, RStr, RVec};
use abi_stable::{StableAbi, declare_root_module_statics, package_version_strings};

use crate::{AlgorithmEntry, Outcome, ProblemEntry};

/// Returns `RNone` for every id. A host or plugin that has no extensions uses this as its
/// `extension` function. An id includes a version, as in `"sampling/1"`.
pub extern "C" fn no_extension(_id: RStr<'_>) -> ROption<&'static LibHeader> {
    ROption::RNone
}

/// The contents of one dynamic library.
#[repr(C)]
#[derive(StableAbi)]
#[sabi(kind(Prefix(prefix_ref = LibraryRef, prefix_fields = LibraryFields)))]
#[sabi(missing_field(panic))]
pub struct Library {
    /// Lists the algorithms.
    pub algorithms: extern "C" fn() -> Outcome<RVec<AlgorithmEntry>>,
    /// Lists the problems.
    pub problems: extern "C" fn() -> Outcome<RVec<ProblemEntry>>,
    /// Whether the library was built with debug assertions, which makes its timings unreliable.
    pub debug_build: bool,
    /// Looks up an extension module of the library.
    #[sabi(last_prefix_field)]
    pub extension: extern "C" fn(id: RStr<'_>) -> ROption<&'static LibHeader>,
}

impl RootModule for LibraryRef {
    declare_root_module_statics! {LibraryRef}
    const BASE_NAME: &'static str = "bench_host_plugin";
    const NAME: &'static str = "bench_host_plugin";
    const VERSION_STRINGS: VersionStrings = package_version_strings!();
}
