//! Fixed-step first-order methods: their difference matrices, kernels and exact worst cases.
//!
//! [`recover`] obtains the matrix by running a loaded plugin, and [`Study::new`] computes the worst
//! case of that matrix. [`design`] searches for the matrix with the smallest worst case.

mod cholesky;
mod claims;
mod declared;
mod dense;
mod deprecated;
pub mod design;
mod form;
mod kernel;
mod matrix;
mod model;
mod pep;
mod probe;
mod recover;
mod scheme;
mod schur;
mod sdp;
mod setting;
mod study;
mod witness;

pub use bench_interpolant::Interpolant;
pub use claims::TestedClaim;
#[expect(deprecated)]
pub use deprecated::{Kernel, Model};
pub use kernel::SampledKernel;
pub use matrix::DifferenceMatrix;
pub use pep::MAX_STEPS;
pub use probe::ProbedClass;
pub use recover::{Recovered, recover, recover_on};
pub use scheme::Unbounded;
pub use sdp::{Bracket, Unsolved};
pub use setting::{Criterion, Metric, Setting, Start};
pub use study::{Stage, Study};
pub use witness::Witness;
