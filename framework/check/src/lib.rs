//! Checks plugins for common mistakes.
//!
//! A problem is tested by calling its oracles. An algorithm is tested by inspecting its results on
//! a suite of test problems. The engine loads the plugins and runs that suite.

mod algorithm;
mod constants;
mod derivatives;
mod finding;
mod minimum;
mod probe;
mod problem;
mod rows;
mod term;

pub use algorithm::{CONVEX, EASY, STRONGLY_CONVEX, check_algorithm};
pub use finding::{Finding, Grade};
pub use problem::{Examined, check_problem, examine};
