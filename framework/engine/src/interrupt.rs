//! Handles Ctrl-C, and the signals with which a terminal or a scheduler asks a program to stop.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::flag;

/// The exit status of an interrupted command.
pub const STATUS: u8 = 130;

static REQUESTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// Installs the signal handlers. The first signal asks the run to stop and save its results, and a
/// Ctrl-C after that ends the process immediately.
pub(crate) fn watch() {
    // If a handler cannot be installed, the signal ends the process. The finished cells are then
    // still in the cache.
    let _ = flag::register_conditional_shutdown(SIGINT, STATUS.into(), Arc::clone(&REQUESTED));
    // SIGHUP is handled only on a terminal, because under `nohup` it must stay ignored.
    let hangup = std::io::IsTerminal::is_terminal(&std::io::stderr()).then_some(SIGHUP);
    for signal in [SIGINT, SIGTERM].into_iter().chain(hangup) {
        let _ = flag::register(signal, Arc::clone(&REQUESTED));
    }
    // With a handler for SIGXFSZ, exceeding the file size limit gives a write error, as a full disk
    // does, and does not end the process.
    let _ = flag::register(SIGXFSZ, Arc::default());
}

/// Returns whether a signal has asked the run to stop.
pub fn is_requested() -> bool {
    REQUESTED.load(Ordering::Relaxed)
}
