//! Looks for the mistakes that plugins make.
//!
//! A problem is tested through its oracles. An algorithm is judged by the cells of a suite of test
//! problems. The engine opens the plugins and runs those cells.

mod algorithm;
mod constants;
mod derivatives;
mod finding;
mod minimum;
mod probe;
mod problem;

pub use algorithm::{CONVEX, EASY, STRONGLY_CONVEX, check_algorithm};
pub use finding::{Finding, Grade};
pub use problem::{Examined, check_problem, examine};
