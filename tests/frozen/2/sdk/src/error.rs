//! The error type that all plugin functions return.

use std::fmt;

use bench_host_abi::{Failure, FailureKind};

/// The result of a plugin function that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The reason why a plugin returns early. The `?` operator converts any standard error into this
/// type.
///
/// The host also uses this type to stop a run, so always propagate the errors that
/// [`Run`](crate::Run) and [`Oracle`](crate::Oracle) return.
///
/// The constructor that you choose sets the status of the cell. A cell is one run of one algorithm
/// on one problem instance with one seed.
#[derive(Clone, Debug)]
pub struct Error(pub(crate) Failure);

impl Error {
    /// Creates an error that gives the cell the status `failed`. The message should say what is
    /// wrong, where, and how to fix it.
    pub fn failed(message: impl Into<String>) -> Self {
        Self(Failure::new(FailureKind::FAILED, message.into()))
    }

    /// Creates an error that gives the cell the status `skipped`. Use it when the algorithm does
    /// not apply to the problem.
    pub fn skipped(reason: impl Into<String>) -> Self {
        Self(Failure::new(FailureKind::SKIPPED, reason.into()))
    }

    /// Creates an error that gives the cell the status `diverged`. Use it when the algorithm
    /// detects that it has diverged.
    pub fn diverged(reason: impl Into<String>) -> Self {
        Self(Failure::new(FailureKind::DIVERGED, reason.into()))
    }

    /// Creates an error for a mistake in the spec that only the plugin can see, such as a misspelt
    /// column name. The host reports it once, as a usage error.
    pub fn invalid_spec(message: impl Into<String>) -> Self {
        Self(Failure::new(FailureKind::INVALID_SPEC, message.into()))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

impl<E: std::error::Error> From<E> for Error {
    fn from(error: E) -> Self {
        Self::failed(error.to_string())
    }
}
