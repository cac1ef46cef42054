//! The errors that a call between host and plugin can return.

use abi_stable::StableAbi;
use abi_stable::std_types::{RResult, RString};

/// The result of a call between host and plugin.
pub type Outcome<T> = RResult<T, Failure>;

/// The reason why a call did not return a value.
#[repr(C)]
#[derive(StableAbi, Clone, Debug)]
pub struct Failure {
    /// The kind of failure, which determines how the host handles it.
    pub kind: FailureKind,
    /// A message for the user that says what happened and how to fix it.
    pub message: RString,
}

impl Failure {
    /// Creates a failure of the given kind.
    pub fn new(kind: FailureKind, message: impl Into<RString>) -> Self {
        Self { kind, message: message.into() }
    }
}

/// The kinds of [`Failure`]. An unknown kind is treated as [`FailureKind::FAILED`].
#[repr(transparent)]
#[derive(StableAbi, Clone, Copy, Debug, PartialEq, Eq)]
pub struct FailureKind(pub u32);

impl FailureKind {
    /// Something is wrong with the plugin or its input.
    pub const FAILED: Self = Self(0);
    /// The algorithm does not apply to this problem.
    pub const SKIPPED: Self = Self(1);
    /// The host has ended the run, and the algorithm must return.
    pub const STOPPED: Self = Self(2);
    /// The algorithm detected that it has diverged.
    pub const DIVERGED: Self = Self(3);
    /// A parameter has a value that cannot work with any algorithm or seed, such as the name of a
    /// column that the data does not have.
    pub const INVALID_SPEC: Self = Self(4);
}
