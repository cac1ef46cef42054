//! What the callbacks of a running C algorithm find behind the field `host` of its `bh_run`.

use std::sync::{Mutex, MutexGuard, PoisonError};

use bench_host_abi::services::Context;
use bench_host_abi::{Outcome, c};

pub(super) struct Running<'a, 'run> {
    /// The host counts calls without synchronisation, so the threads of a plugin must take turns.
    pub context: Mutex<&'a Context<'run>>,
    pub finite_sum: Option<c::FiniteSum>,
}

/// Returns `None` if the plugin was called for something other than a run.
///
/// # Safety
/// `run` is the pointer that the host passed to the plugin, and that call has not returned.
pub(super) unsafe fn running<'a>(run: *const c::Run) -> Option<&'a Running<'a, 'a>> {
    // SAFETY: by this function's contract.
    unsafe { (*run).host.cast::<Running<'a, 'a>>().as_ref() }
}

/// Waits until no other thread is calling the host, and returns the context and the dimension.
///
/// # Safety
/// The same as for [`running`].
pub(super) unsafe fn context_of<'a>(
    run: *const c::Run,
) -> Option<(MutexGuard<'a, &'a Context<'a>>, usize)> {
    // SAFETY: by this function's contract.
    let (running, n) = unsafe { (running(run)?, (*run).dimension) };
    Some((running.context.lock().unwrap_or_else(PoisonError::into_inner), n))
}

/// Converts the host's answer to a C status. The host fails a call only to stop the run, and has
/// already recorded the reason.
pub(super) fn status<T>(outcome: &Outcome<T>) -> c::Status {
    if outcome.is_ok() { c::OK } else { c::STOPPED }
}
