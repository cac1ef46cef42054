//! The interface of an algorithm, which runs its own loop and passes each iterate to the host.

use abi_stable::library::LibHeader;
use abi_stable::std_types::{ROption, RSlice, RStr};
use abi_stable::{StableAbi, sabi_trait};

use crate::{Abilities, Claim, Facts, Info, Outcome, Query, Setup, Theorem};

/// An algorithm that a library exports.
#[repr(C)]
#[derive(StableAbi, Clone)]
pub struct AlgorithmEntry {
    /// The algorithm's name and parameters.
    pub info: Info,
    /// The oracle calls that the algorithm requires. The host skips a problem that does not support
    /// all of them.
    pub needs: Abilities,
    /// The oracle calls that the algorithm uses if the problem supports them. A problem with a
    /// non-smooth term is skipped unless its prox or its linear oracle is listed here or in `needs`.
    pub handles: Abilities,
    /// Runs the algorithm until the host stops it or it terminates by itself. The whole call is
    /// timed, including the set-up.
    pub run: extern "C" fn(task: Task<'_>, host: HostRef<'_>) -> Outcome<()>,
}

/// The value of [`Task::iterations`] for a run that has a time limit but no iteration limit. It is
/// safe to use as the upper limit of a loop.
pub const UNLIMITED_ITERATIONS: u64 = 1 << 53;

/// The inputs of one run of an algorithm.
#[repr(C)]
#[derive(StableAbi, Clone, Copy)]
pub struct Task<'a> {
    /// The algorithm's arguments.
    pub setup: Setup<'a>,
    /// The problem's start point, supported oracle calls and constants.
    pub facts: &'a Facts,
    /// The maximum number of iterations, or [`UNLIMITED_ITERATIONS`]. The host may stop the run
    /// earlier.
    pub iterations: u64,
}

/// The functions of the host that a running algorithm can call.
#[sabi_trait]
pub trait Host {
    /// Counts an oracle call and passes it to the problem.
    fn evaluate(&self, query: &mut Query<'_>) -> Outcome<f64>;

    /// States the theorem to check, and its claim at the start point. Call this at most once,
    /// before the first call to `advance`.
    fn certify(&self, theorem: &Theorem, start: &Claim<'_>) -> Outcome<()>;

    /// Counts one finished iteration. If it returns true, `observe` must be called next.
    fn advance(&self) -> bool;

    /// Passes the current iterate and its claim to the host. This call is not timed. A `STOPPED`
    /// failure means that the run must end. An algorithm that terminates by itself must call this
    /// once more, so that its last iterate is recorded.
    fn observe(&self, point: RSlice<'_, f64>, claim: &Claim<'_>) -> Outcome<()>;

    /// Looks up an extension that the host provides for this run.
    #[sabi(last_prefix_field)]
    fn extension(&self, id: RStr<'_>) -> ROption<&'static LibHeader>;
}

/// A borrowed [`Host`].
pub type HostRef<'a> = Host_CTO<'a, 'a>;
