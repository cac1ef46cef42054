//! Convex functions through given points. `analyze` writes such points, and the problem `interpolant`
//! reads them.

mod function;
mod piece;
mod pieces;
mod points;
mod support;

pub use function::{Interpolant, Violation};
pub use points::{Points, Sample};

#[cfg(test)]
mod tests;
