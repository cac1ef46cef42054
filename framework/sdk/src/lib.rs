//! Write algorithms and problems for bench-host.
//!
//! A plugin is a `cdylib` that implements [`Method`] (one step at a time), [`Algorithm`] (its own
//! loop) or [`Problem`], and names them in [`export!`].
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
mod certificate;
mod class;
mod error;
#[doc(hidden)]
pub mod export;
mod info;
mod kernel;
mod oracle;
mod param;
mod problem;
mod task;
mod vector;

pub use algorithm::{Algorithm, Method, Run};
pub use certificate::{Bound, Claim, Energy, Theorem};
pub use error::{Error, Result};
pub use info::{Ability, Info};
pub use kernel::Kernel;
pub use oracle::Oracle;
pub use param::{Param, Setup};
pub use problem::{Instance, Minimum, Objective, Optimum, Problem};
pub use task::Task;
pub use vector::{Vector, VectorOps};

/// Everything that a plugin is likely to use.
pub mod prelude {
    pub use crate::{
        Ability, Algorithm, Bound, Claim, Energy, Error, Info, Instance, Kernel, Method, Minimum,
        Objective, Optimum, Oracle, Param, Problem, Result, Run, Setup, Task, Theorem, Vector,
        VectorOps, export,
    };
}
