//! Fixed-step first-order methods: their difference matrices, kernels and exact worst cases.
//!
//! [`recover`] obtains the matrix by running a loaded plugin, and [`Study::new`] computes the worst
//! case of that matrix.

mod declared;
mod dense;
mod deprecated;
mod kernel;
mod matrix;
mod pep;
mod probe;
mod recover;
mod sdp;
mod study;

#[expect(deprecated)]
pub use deprecated::{Kernel, Model};
pub use kernel::SampledKernel;
pub use matrix::DifferenceMatrix;
pub use pep::{Criterion, MAX_STEPS, Metric};
pub use recover::{Recovered, recover};
pub use sdp::{Bracket, Unsolved};
pub use study::{Stage, Study};
