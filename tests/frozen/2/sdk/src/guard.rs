//! Converts a plugin's panics into failures, because a panic must not unwind into the host.

use std::panic::{self, AssertUnwindSafe};

use bench_host_abi::Outcome;

use crate::{Error, Result};

thread_local! {
    static PANIC_LOCATION: std::cell::Cell<Option<String>> = const { std::cell::Cell::new(None) };
}

/// Installs a panic hook that records where each panic happened. Every library has its own copy of
/// `std`, so the hook does not affect other libraries.
pub(crate) fn record_panic_locations() {
    let previous_hook = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        PANIC_LOCATION.set(info.location().map(ToString::to_string));
        previous_hook(info);
    }));
}

/// Runs `call` and converts a panic into a failure.
#[inline]
pub(crate) fn guard<T>(call: impl FnOnce() -> Result<T>) -> Outcome<T> {
    let result = panic::catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(|payload| {
        let owned = payload.downcast_ref::<String>().map(String::as_str);
        let message = owned.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no message");
        let location = PANIC_LOCATION.take().map(|at| format!(" at {at}")).unwrap_or_default();
        Err(Error::failed(format!("panicked{location}: {message}")))
    });
    result.map_err(|error| error.0).into()
}
