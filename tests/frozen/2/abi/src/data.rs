//! The extension `data/1`, through which a problem offers its data and its form to a solver.
//!
//! A solver is an algorithm whose `needs` contain [`NEED`]. The host gets the [`Data`] from the
//! [`SourceModule`] of the problem's objective, and then runs the solver through the
//! [`SolverModule`] of its library. No other algorithm is given the data.

use abi_stable::library::RootModule;
use abi_stable::sabi_types::VersionStrings;
use abi_stable::std_types::{ROption, RSlice, RStr, RString, RVec};
use abi_stable::{StableAbi, declare_root_module_statics, package_version_strings, sabi_trait};

use crate::{Call, HostRef, ObjectiveBox, Outcome, Task};

/// The id to pass to [`Library::extension`](crate::Library::extension) for a [`SolverModule`], and
/// to [`Objective::extension`](crate::Objective::extension) for a [`SourceModule`].
pub const ID: &str = "data/1";

/// The member of an algorithm's `needs` that asks for the data. It is not an oracle call. An older
/// host takes it for a call that no problem offers, and skips the algorithm.
pub const NEED: Call = Call(63);

/// Why a solver is skipped where there is no data.
pub const NOT_OFFERED: &str = "it needs the problem's data, which this problem does not offer";

/// The data and the form of the objective F(x) = (1/m) Σ loss(a_i · x, y_i) + Σ term(x).
///
/// The names of losses and terms are open lists. A solver must skip a problem that has a name which
/// it does not know.
#[repr(C)]
#[derive(StableAbi, Clone, Debug)]
pub struct Data {
    /// The number n of columns of the matrix, which is the dimension of the problem.
    pub columns: usize,
    /// The stored entries of the rows a_i, one row after another. A dense matrix stores all m n.
    pub values: RVec<f64>,
    /// For a sparse matrix, the column of each stored entry. They increase within each row.
    pub column_indices: RVec<u32>,
    /// For a sparse matrix, the index in `values` at which each row starts, followed by the length
    /// of `values`. It is empty for a dense matrix.
    pub row_starts: RVec<usize>,
    /// The target y_i of each of the m rows.
    pub targets: RVec<f64>,
    /// The name of the loss of a margin t and a target y.
    ///
    /// | Name | Loss |
    /// |---|---|
    /// | `squared` | (t - y)² / 2 |
    /// | `logistic` | ln(1 + exp(-y t)), where y is -1 or 1 |
    /// | `huber` | r² / 2 if r = \|t - y\| is at most the parameter δ, and otherwise δ (r - δ/2) |
    pub loss: RString,
    /// The parameter of the loss, or zero if it has none.
    pub loss_parameter: f64,
    /// The penalties and constraints. Each name occurs at most once.
    pub terms: RVec<Term>,
    /// Whether the last column is all ones. Its coefficient is in every term, like the others.
    pub has_intercept: bool,
}

/// A penalty with the weight w, or a constraint.
///
/// | Name | Term |
/// |---|---|
/// | `l2` | w \|x\|² / 2 |
/// | `l1` | w \|x\|₁ |
/// | `power` | w 2^(p-2)/p \|x\|^p, where p is the parameter |
/// | `nonnegative` | The constraint x ≥ 0 |
/// | `box`, `l1-ball`, `l2-ball` | The constraint that the ∞-norm, 1-norm or 2-norm is at most the parameter |
/// | `simplex` | The constraint that x ≥ 0 and that its sum is the parameter |
#[repr(C)]
#[derive(StableAbi, Clone, Debug)]
pub struct Term {
    /// The kind of term.
    pub name: RString,
    /// The weight beside the mean of the losses. A constraint has the weight 1.
    pub weight: f64,
    /// The order or the radius, or zero if the term has neither.
    pub parameter: f64,
}

/// The data of one library's problems.
#[repr(C)]
#[derive(StableAbi)]
#[sabi(kind(Prefix(prefix_ref = SourceModuleRef, prefix_fields = SourceModuleFields)))]
#[sabi(missing_field(panic))]
pub struct SourceModule {
    /// Returns a copy of the data of the objective that provided this module, if it offers any.
    /// This call is not timed.
    #[sabi(last_prefix_field)]
    pub offer: extern "C" fn(objective: &ObjectiveBox) -> Outcome<ROption<Data>>,
}

impl RootModule for SourceModuleRef {
    declare_root_module_statics! {SourceModuleRef}
    const BASE_NAME: &'static str = "bench_host_data_source";
    const NAME: &'static str = "bench_host_data_source";
    const VERSION_STRINGS: VersionStrings = package_version_strings!();
}

/// The solvers of one library.
#[repr(C)]
#[derive(StableAbi)]
#[sabi(kind(Prefix(prefix_ref = SolverModuleRef, prefix_fields = SolverModuleFields)))]
#[sabi(missing_field(panic))]
pub struct SolverModule {
    /// Runs the named algorithm, in place of [`AlgorithmEntry::run`](crate::AlgorithmEntry::run).
    #[sabi(last_prefix_field)]
    pub solve: for<'a> extern "C" fn(
        algorithm: RStr<'_>,
        task: Task<'_>,
        host: HostRef<'a>,
        data: &Data,
        clock: ClockRef<'a>,
    ) -> Outcome<()>,
}

impl RootModule for SolverModuleRef {
    declare_root_module_statics! {SolverModuleRef}
    const BASE_NAME: &'static str = "bench_host_data_solver";
    const NAME: &'static str = "bench_host_data_solver";
    const VERSION_STRINGS: VersionStrings = package_version_strings!();
}

/// The functions by which a solver keeps work out of its time.
#[sabi_trait]
pub trait Clock {
    /// Sets the solver's time to zero. Call it after converting the data and warming up, and before
    /// the first iterate.
    fn reset(&self) -> Outcome<()>;

    /// Passes an iterate to the host, in place of `advance` and `observe`. Returns the iteration to
    /// report next. A `STOPPED` failure means that the run must end.
    #[sabi(last_prefix_field)]
    fn report(&self, iterate: &TimedIterate<'_>) -> Outcome<u64>;
}

/// A borrowed [`Clock`].
pub type ClockRef<'a> = Clock_CTO<'a, 'a>;

/// An iterate, with the time that the solver took to get there from the start point.
#[repr(C)]
#[derive(StableAbi, Clone, Copy, Debug)]
pub struct TimedIterate<'a> {
    /// How the iterate was obtained.
    pub sampling: Sampling,
    /// The number of iterations. It must be above that of the last report, and within the budget.
    pub iteration: u64,
    /// The time, which may be less than that of the last report if the solver was restarted.
    pub seconds: f64,
    /// The iterate.
    pub point: RSlice<'a, f64>,
}

/// How a solver obtains its iterates.
#[repr(transparent)]
#[derive(StableAbi, Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sampling(pub u32);

impl Sampling {
    /// The solver runs once, and pauses at each iterate.
    pub const CALLBACK: Self = Self(0);
    /// The solver is restarted, with a budget of `iteration` iterations.
    pub const ITERATION: Self = Self(1);
    /// The solver is restarted with a smaller tolerance, and `iteration` counts the restarts.
    pub const TOLERANCE: Self = Self(2);
}
