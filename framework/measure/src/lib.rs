//! Measures one cell. The clock, the counts, the scores and the verdict are all here, where no plugin
//! can change them.
//!
//! [`run`] hands the algorithm a meter, which counts and times its calls. The meter shows iterates to
//! a recorder, which scores some of them and passes their claims to a judge.

mod assess;
mod divergence;
mod ending;
mod energy;
mod inequality;
mod judge;
mod jump;
mod load;
mod meter;
mod pattern;
mod premises;
mod prepared;
mod problem;
mod recorder;
mod run;
mod schedule;
mod solve;
mod state;
mod vector;

pub use ending::{Ending, Progress, Verdict};
pub use energy::divergence;
pub use meter::stopped;
pub use premises::{NotCovered, check_premises};
pub use prepared::{Optimum, Prepared, Signature};
pub use problem::{Problem, Scorer};
pub use recorder::UNCERTIFIED;
pub use run::run;
pub use solve::minimum;
pub use state::{Usage, Variation};
pub use vector::{distance, norm};
