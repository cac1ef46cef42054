//! The binary interface between bench-host and its plugins. Authors use `bench-host-sdk` instead.
//!
//! # This crate is frozen
//!
//! `abi_stable` refuses a library whose types differ from the host's in any field, method or
//! variant, so no published type here may change. The interface grows in two other ways:
//!
//! - Codes and flags are integer newtypes, which can gain constants. A reader treats a code that
//!   it does not know as unsupported.
//! - [`Library`], [`Host`], [`Objective`] and [`Setup`] each answer `extension(id)` with the header
//!   of a further module, whose layout is checked on its own. An unknown id gets `RNone`.
//!   [`kernel`] is such a module, and the model for new ones.
//!
//! # Threads, ownership and panics
//!
//! The host calls a plugin from one thread, and a plugin calls the host only from that thread.
//! A borrowed slice lives for the call that it is passed to. Libraries are never unloaded. A panic
//! must not reach the boundary: catch it and return a [`Failure`].

// The derives of `abi_stable` expand to unsafe code and to impls inside constants.
#![allow(unsafe_code, non_local_definitions)]

mod algorithm;
pub mod c;
mod calls;
mod certificate;
mod failure;
mod info;
pub mod kernel;
mod library;
mod problem;
mod stored_claim;

pub use algorithm::{AlgorithmEntry, Host, Host_CTO, Host_TO, HostRef, Task, UNLIMITED_ITERATIONS};
pub use calls::{CALL_KINDS, CallKind, Input, Output, Weight};
pub use certificate::{Anchor, Bound, Claim, Energy, Mirror, Term, Theorem};
pub use failure::{Failure, FailureKind, Outcome};
pub use info::{Argument, Info, Limit, Param, ParamKind, Setup};
pub use library::{Library, LibraryRef, no_extension};
pub use problem::{
    Abilities, Call, Class, Facts, Instance, Note, Objective, Objective_TO, ObjectiveBox, Optimum,
    ProblemEntry, Query,
};
pub use stored_claim::StoredClaim;
