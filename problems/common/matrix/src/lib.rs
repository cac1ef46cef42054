//! Dense and sparse matrices, and the kernel Aᵀ φ(A x) that all linear models use.
//!
//! Sums are computed in a fixed order and without fused multiply-adds, so a product is bitwise
//! identical for every instruction set and every number of threads.

mod dense;
pub mod elementary;
mod gram;
mod interleaved;
mod kernels;
mod lanes;
mod matrix;
mod pages;
mod pieces;
pub mod random;
mod row;
mod sparse;
mod spectrum;
mod subsets;
mod sum;
mod sweep;
#[cfg(test)]
mod sweep_tests;
mod thread_pool;
mod tile;

pub use bench_formats::Csr;
pub use matrix::{Matrix, Storage};
pub use pages::zeros;
pub use pulp::Arch;
pub use spectrum::{lanczos_estimate, largest_eigenvalue};
pub use sum::{Sum, lane_sum};
pub use sweep::RowMap;
