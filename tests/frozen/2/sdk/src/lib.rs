//! Write algorithms and problems for bench-host.
//!
//! A plugin is a `cdylib` crate. It implements at least one of these traits, and lists the
//! implementing types in [`export!`]:
//!
//! - [`Method`], for an algorithm that is written as a single step. The SDK runs the loop.
//! - [`Algorithm`], for an algorithm that runs its own loop.
//! - [`Problem`], for a function to minimise.
//!
//! This is a complete plugin for gradient descent:
//!
//! ```
//! use bench_host_sdk::prelude::*;
//!
//! struct Descent {
//!     s: f64,
//!     x: Vector,
//!     g: Vector,
//! }
//!
//! impl Method for Descent {
//!     fn info() -> Info {
//!         Info::new("my-gd", "Gradient descent").with_step()
//!     }
//!
//!     fn new(task: &Task) -> Result<Self> {
//!         Ok(Self { s: task.step()?, x: task.start(), g: task.zeros() })
//!     }
//!
//!     fn step(&mut self, _k: u64, f: &Oracle) -> Result<()> {
//!         f.gradient(&self.x, &mut self.g)?;
//!         self.x.axpy(-self.s, &self.g);
//!         Ok(())
//!     }
//!
//!     fn iterate(&self) -> &[f64] {
//!         &self.x
//!     }
//! }
//!
//! export!(algorithms: [Descent]);
//! ```

mod algorithm;
mod bound;
mod certificate;
mod class;
pub mod data;
mod error;
#[doc(hidden)]
pub mod export;
mod export_problem;
mod guard;
mod info;
mod kernel;
mod oracle;
mod param;
mod problem;
mod rows;
mod task;
mod vector;

pub use algorithm::{Algorithm, Method, Run};
pub use bound::{Bound, BoundAt};
pub use certificate::{Claim, Energy, Theorem};
pub use error::{Error, Result};
pub use info::{Ability, Info};
pub use kernel::Kernel;
pub use oracle::Oracle;
pub use param::{Param, Setup};
pub use problem::{Instance, Minimum, Objective, Optimum, Problem};
pub use rows::{FiniteSum, Rows, SeparableTerm};
pub use task::Task;
pub use vector::{Vector, VectorOps};

/// The types, traits and macro that most plugins need.
pub mod prelude {
    pub use crate::{
        Ability, Algorithm, Bound, Claim, Energy, Error, FiniteSum, Info, Instance, Kernel, Method,
        Minimum, Objective, Optimum, Oracle, Param, Problem, Result, Run, Setup, Task, Theorem,
        Vector, VectorOps, export,
    };
}
