//! Worker processes. All plugin code runs in a worker, so a crash or a hang affects only one cell.

mod descendants;
mod handle;
mod memory;
mod output;
mod process;
mod progress;
mod protocol;
mod remote;
mod ring;
mod serve;
mod session;
mod socket;

pub(crate) use handle::Worker;
pub(crate) use output::Echo;
pub(crate) use protocol::{Invocation, Review, ReviewScope};
pub use serve::serve;

/// The hidden command that runs this program as a worker.
pub const WORKER_COMMAND: &str = "__worker";
