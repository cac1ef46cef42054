//! f(x) = mean of loss(a_i · x, y_i), plus penalties. A problem brings its loss, and gets every
//! derivative, its constants and its reference solve.

mod basis;
mod constants;
mod model;
mod penalty;
mod reference;

pub use model::{LinearModel, Loss, shrink};
pub use penalty::{LAMBDA, Penalty};
pub use reference::Reference;
