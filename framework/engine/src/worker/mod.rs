//! Worker processes. All foreign code runs in one, so a crash or a hang costs one cell.

mod handle;
mod memory;
mod process;
mod protocol;
mod remote;
mod serve;
mod session;

pub(crate) use handle::Worker;
pub(crate) use process::Echo;
pub(crate) use protocol::{Invocation, Review, ReviewScope};
pub use serve::serve;

/// The argument that makes this program a worker.
pub const WORKER_COMMAND: &str = "__worker";
