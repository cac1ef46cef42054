//! Algorithms own their loop, and hand each iterate to the host.

use abi_stable::library::LibHeader;
use abi_stable::std_types::{ROption, RSlice, RStr};
use abi_stable::{StableAbi, sabi_trait};

use crate::{Abilities, Claim, Facts, Info, Outcome, Query, Setup, Theorem};

/// An algorithm that a library offers.
#[repr(C)]
#[derive(StableAbi, Clone)]
pub struct AlgorithmEntry {
    /// Its name and parameters.
    pub info: Info,
    /// The calls that it cannot do without. The host skips a problem that lacks one.
    pub needs: Abilities,
    /// The calls that it makes where they exist. A problem with a prox is skipped unless the prox
    /// is here or in `needs`.
    pub handles: Abilities,
    /// Runs until the host says stop, or the algorithm has nothing left to do. All of it is timed.
    pub run: extern "C" fn(task: Task<'_>, host: HostRef<'_>) -> Outcome<()>,
}

/// The [`Task::iterations`] of a run that only time will end. A loop may count up to it.
pub const UNLIMITED_ITERATIONS: u64 = 1 << 53;

/// What one run is given.
#[repr(C)]
#[derive(StableAbi, Clone, Copy)]
pub struct Task<'a> {
    /// The algorithm's arguments.
    pub setup: Setup<'a>,
    /// The problem.
    pub facts: &'a Facts,
    /// The budget, or [`UNLIMITED_ITERATIONS`]. The host may stop the run sooner.
    pub iterations: u64,
}

/// The host, as a running algorithm sees it.
#[sabi_trait]
pub trait Host {
    /// Counts an oracle call and passes it to the problem.
    fn evaluate(&self, query: &mut Query<'_>) -> Outcome<f64>;

    /// States the theorem to check, and its claim at the start point. Call it at most once, before
    /// the first `advance`.
    fn certify(&self, theorem: &Theorem, start: &Claim<'_>) -> Outcome<()>;

    /// Counts one finished iteration. If it returns true, `observe` must be called next.
    fn advance(&self) -> bool;

    /// Shows the current iterate, off the clock. A `STOPPED` failure ends the run. An algorithm
    /// that ends of its own accord calls this once more, so that its last iterate is recorded.
    fn observe(&self, point: RSlice<'_, f64>, claim: &Claim<'_>) -> Outcome<()>;

    /// Looks up a further service for this run.
    #[sabi(last_prefix_field)]
    fn extension(&self, id: RStr<'_>) -> ROption<&'static LibHeader>;
}

/// A borrowed [`Host`].
pub type HostRef<'a> = Host_CTO<'a, 'a>;
