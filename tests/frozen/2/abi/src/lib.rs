//! The binary interface between bench-host and its plugins. To write a plugin, use `bench-host-sdk`
//! instead of this crate.
//!
//! # This crate is frozen
//!
//! `abi_stable` rejects a library whose types differ from the host's in any field, method or
//! variant, so no published type here may change. The interface can be extended in two ways:
//!
//! - Codes and flags are integer newtypes, so new constants can be added. Code that receives an
//!   unknown value treats it as unsupported.
//! - [`Library`], [`Host`], [`Objective`] and [`Setup`] each have a function `extension(id)`. It
//!   returns the header of an additional module, whose layout is checked separately, or `RNone` if
//!   the id is unknown. [`kernel`] is such a module, and new extensions should follow its design.
//!
//! # Threads, ownership and panics
//!
//! The host calls a plugin from one thread, and a plugin may call the host only from that thread. A
//! borrowed slice is valid only during the call that it is passed to. Libraries are never unloaded.
//! A panic must not cross the boundary between host and plugin: catch it and return a [`Failure`].

// The derives of `abi_stable` expand to unsafe code and to impls inside constants.
#![allow(unsafe_code, non_local_definitions)]

mod algorithm;
pub mod c;
mod calls;
mod certificate;
pub mod claims;
pub mod data;
mod failure;
mod info;
pub mod kernel;
mod library;
mod problem;
pub mod rows;
pub mod services;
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
