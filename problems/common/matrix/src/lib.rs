//! Dense and sparse matrices, with the one kernel that every linear model is made of.
//!
//! Sums are taken in a fixed order and without fused multiply-adds, so a product has the same bits
//! for every instruction set and every number of threads.

mod dense;
pub mod elementary;
mod gram;
mod lanes;
mod matrix;
mod pages;
pub mod random;
mod sparse;
mod spectrum;
mod sum;
mod sweep;
mod team;
mod tile;

pub use bench_formats::Csr;
pub use matrix::{Matrix, Storage};
pub use pages::zeros;
pub use pulp::Arch;
pub use spectrum::{lanczos_estimate, largest_eigenvalue};
pub use sum::{Sum, lane_sum};
pub use sweep::RowMap;
