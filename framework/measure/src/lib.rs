//! Measures one cell. The host does the timing, counting, scoring and theorem checking here, so
//! that no plugin can change the results.
//!
//! [`run`] gives the algorithm a meter, which counts and times its oracle calls. The meter passes
//! iterates to a recorder, which scores some of them and passes their claims to a theorem checker.

mod assess;
mod bound;
mod consistency;
mod costs;
mod data;
mod divergence;
mod domain;
mod ending;
mod energy;
mod inequality;
mod jump;
mod load;
mod meter;
mod pattern;
mod premises;
mod prepared;
mod problem;
mod recorder;
mod restarts;
mod rounding;
mod rows;
mod run;
mod schedule;
mod solve;
mod state;
mod theorem_checker;

pub use bench_vector::{distance, norm};
pub use ending::{Ending, Progress, Verdict};
pub use energy::divergence;
pub use meter::stopped;
pub use premises::{NotCovered, check_premises};
pub use prepared::{Optimum, Prepared, Signature};
pub use problem::{Problem, Scorer};
pub use recorder::UNCERTIFIED;
pub use rows::Rows;
pub use run::run;
pub use solve::minimum;
pub use state::{Usage, Variation};
