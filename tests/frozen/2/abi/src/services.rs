//! The extension `services/1`, through which a running algorithm gets the [rows](crate::rows) of a
//! finite sum and f*, and makes [more kinds of claim](crate::claims).
//!
//! If a library has this extension, the host runs its algorithms through it, solvers included.

use abi_stable::library::RootModule;
use abi_stable::sabi_types::VersionStrings;
use abi_stable::std_types::{ROption, RSlice, RSliceMut, RStr};
use abi_stable::{StableAbi, declare_root_module_statics, package_version_strings, sabi_trait};

use crate::claims::FullClaim;
use crate::data::{ClockRef, Data};
use crate::rows::FiniteSum;
use crate::{Call, Class, HostRef, Outcome, Task, Theorem};

/// The id to pass to [`Library::extension`](crate::Library::extension).
pub const ID: &str = "services/1";

/// The member of an algorithm's `needs` that asks for f*. It is not an oracle call.
pub const NEED_MINIMUM: Call = Call(61);

/// The algorithms of one library.
#[repr(C)]
#[derive(StableAbi)]
#[sabi(kind(Prefix(prefix_ref = ServicesModuleRef, prefix_fields = ServicesModuleFields)))]
#[sabi(missing_field(panic))]
pub struct ServicesModule {
    /// Returns the function that runs the named algorithm. This call is not timed.
    #[sabi(last_prefix_field)]
    pub runner: extern "C" fn(algorithm: RStr<'_>) -> Outcome<ROption<Runner>>,
}

impl RootModule for ServicesModuleRef {
    declare_root_module_statics! {ServicesModuleRef}
    const BASE_NAME: &'static str = "bench_host_services";
    const NAME: &'static str = "bench_host_services";
    const VERSION_STRINGS: VersionStrings = package_version_strings!();
}

/// The function that replaces [`AlgorithmEntry::run`](crate::AlgorithmEntry::run).
#[repr(C)]
#[derive(StableAbi, Clone, Copy)]
pub struct Runner {
    /// Runs the algorithm. The whole call is timed.
    pub run: extern "C" fn(context: Context<'_>) -> Outcome<()>,
}

/// Everything that the host gives to one run. An optional part is present only if the algorithm has
/// asked for it.
#[repr(C)]
#[derive(StableAbi)]
pub struct Context<'a> {
    /// The inputs of the run.
    pub task: Task<'a>,
    /// The host's basic functions.
    pub host: HostRef<'a>,
    /// The host's further functions.
    pub services: ServicesRef<'a>,
    /// The description of the rows.
    pub finite_sum: ROption<&'a FiniteSum>,
    /// The minimum value F*.
    pub minimum: ROption<f64>,
    /// The problem's data.
    pub data: ROption<&'a Data>,
    /// The clock of an algorithm that is given the data.
    pub clock: ROption<ClockRef<'a>>,
}

impl<'a> Context<'a> {
    /// Creates a context without any of the optional parts.
    pub fn new(task: Task<'a>, host: HostRef<'a>, services: ServicesRef<'a>) -> Self {
        let (finite_sum, minimum, data, clock) = Default::default();
        Self { task, host, services, finite_sum, minimum, data, clock }
    }
}

/// The functions of the host that a running algorithm can call, besides those of
/// [`Host`](crate::Host).
#[sabi_trait]
pub trait Services {
    /// Replaces [`Host::certify`](crate::Host::certify). `row_premises` is the class that the
    /// theorem assumes of every row of a finite sum.
    fn certify(
        &self,
        theorem: &Theorem,
        row_premises: &ROption<Class>,
        start: &FullClaim<'_>,
    ) -> Outcome<()>;

    /// Replaces [`Host::observe`](crate::Host::observe).
    fn observe(&self, point: RSlice<'_, f64>, claim: &FullClaim<'_>) -> Outcome<()>;

    /// Tells the host that the algorithm's steps depend on [`Task::iterations`], so that the report
    /// can say if another budget ended the run earlier. It may be called after the run has ended.
    fn note_fixed_iterations(&self);

    /// Counts one row, and writes the gradient of its φ_i, which does not include the ridge term.
    /// `point` and `output` have an entry for each coordinate of the row's support.
    fn sparse_row_gradient(
        &self,
        row: usize,
        point: RSlice<'_, f64>,
        output: RSliceMut<'_, f64>,
    ) -> Outcome<()>;

    /// Counts the rows, and writes the mean of the gradients of their f_i. `point` and `output` have
    /// all the coordinates.
    #[sabi(last_prefix_field)]
    fn batch_gradient(
        &self,
        rows: RSlice<'_, usize>,
        point: RSlice<'_, f64>,
        output: RSliceMut<'_, f64>,
    ) -> Outcome<()>;
}

/// Borrowed [`Services`].
pub type ServicesRef<'a> = Services_CTO<'a, 'a>;
