//! Linear models, whose objective is f(x) = mean of loss(a_i · x, y_i), plus penalties. A problem
//! defines its loss, and this crate provides the derivatives, the constants and the reference
//! solve.

mod basis;
mod composite;
mod constants;
mod model;
mod offer;
mod penalty;
mod reference;

pub use bench_term::{Set, Term, shrink};
pub use model::{LinearModel, Loss};
pub use penalty::{LAMBDA, Penalty};
pub use reference::Reference;
