//! The columns of the three tables. Their names and meanings are part of the released format, so a
//! column may be added but never changed or removed. A new column must be an `Option`, so that
//! older runs still open.

use bench_host_abi::Call;
use polars::prelude::{Column, DataFrame, PolarsResult};
use serde::{Deserialize, Serialize};

use crate::column::{Field, Row, Scalar, keyword, read_field, row, scalar};
use crate::parquet::{ColumnBuffer, ColumnType, Value};

/// One algorithm on one problem instance with one seed.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Cell {
    /// The columns that identify the cell.
    pub key: CellKey,
    /// Its row of `runs`.
    pub record: Record,
    /// Its rows of `traces`, sorted by iteration.
    pub samples: Vec<Sample>,
}

row! {
    /// The first columns of both `runs` and `traces`.
    #[derive(Eq, Hash)]
    pub struct CellKey {
        /// The experiment's title.
        pub experiment: String,
        /// The algorithm's spec, with the given parameters sorted.
        pub algorithm: String,
        /// The problem's spec, with the given parameters sorted.
        pub problem: String,
        /// The algorithm's name.
        pub algorithm_name: String,
        /// The problem's name.
        pub problem_name: String,
        /// The seed.
        pub seed: u64,
    }
}

row! {
    /// The outcome of a cell.
    pub struct Record {
        /// How the cell ended.
        pub status: Status,
        /// The reason for the status, if it needs one.
        pub message: Option<String>,
        /// The iteration of its last sample.
        pub iterations: Option<u64>,
        /// The algorithm's time up to that sample.
        pub seconds: Option<f64>,
        /// The time to load the problem and find its optimum. It is not included in `seconds`.
        pub setup_seconds: Option<f64>,
        /// The last objective value.
        pub f: Option<f64>,
        /// The last gap.
        pub gap: Option<f64>,
        /// The last gradient norm.
        pub grad_norm: Option<f64>,
        /// The total number of gradient calls.
        pub gradient_calls: Option<u64>,
        /// The total number of oracle calls, weighted as in [`Sample::oracle_calls`].
        pub oracle_calls: Option<u64>,
        /// The number of variables.
        pub dimension: Option<u64>,
        /// The problem's minimum value.
        pub f_star: Option<f64>,
        /// A bound on the error of `f_star` and of a small `gap`.
        pub f_star_error: Option<f64>,
        /// The problem's L.
        pub smoothness: Option<f64>,
        /// The problem's mu.
        pub mu: Option<f64>,
        /// The verdict on the algorithm's theorem.
        pub certificate: Certificate,
        /// The first checked iteration at which the theorem was violated.
        pub violated_at: Option<u64>,
        /// Why the verdict is not `held`.
        pub certificate_message: Option<String>,
        /// The statement of the theorem, as the algorithm gives it.
        pub theorem: Option<String>,
        /// The iteration budget, if there was one.
        pub budget: Option<u64>,
        /// The relative gap at which the cell was to stop.
        pub tolerance: Option<f64>,
        /// The problem's notes about itself, one on each line.
        pub problem_notes: Option<String>,
        /// Whether the cell was taken from an earlier run.
        pub cached: bool,
        /// The host name and the processor of the machine that ran the cell.
        pub machine: Option<String>,
        /// The number of cells that ran in parallel on that machine.
        pub jobs: Option<u64>,
        /// The parameters in the algorithm's spec, as a JSON object of strings.
        pub algorithm_params: Option<String>,
        /// The parameters in the problem's spec, as a JSON object of strings.
        pub problem_params: Option<String>,
        /// The number of iterates after the start at which a claim was compared with the run.
        pub samples_checked: Option<u64>,
        /// The inequalities that were tested at those iterates, one on each line.
        pub inequalities: Option<String>,
        /// The budget of oracle calls, if there was one.
        pub budget_calls: Option<u64>,
        /// The budget for the algorithm's running time, if there was one.
        pub budget_seconds: Option<f64>,
        /// What ended a `completed` cell.
        pub ended_by: Option<EndedBy>,
        /// Whether the algorithm was given the problem's data. It then has no call counts.
        pub given_data: Option<bool>,
        /// The total number of gradients of single rows.
        pub row_calls: Option<u64>,
        /// The number of rows, if the algorithm was given them.
        pub rows: Option<u64>,
        /// Whether the algorithm's steps depend on `budget`, and another budget stopped it earlier.
        pub cut_short: Option<bool>,
        /// Whether the algorithm was given f*.
        pub given_f_star: Option<bool>,
    }
}

/// Declares [`Sample`], with a column for each kind of oracle call that has one.
macro_rules! define_sample {
    ($($(#[$doc:meta])* $constant:ident = $code:literal $fields:tt $(column: $column:ident)?;)*) => {
        row! {
            /// The measurements at one iterate.
            pub struct Sample {
                /// The iteration number. Iteration 0 is the start point.
                pub iteration: u64,
                /// The algorithm's running time so far, without the time to measure the samples.
                pub seconds: f64,
                /// The time in the continuous-time model that corresponds to the iterate.
                pub model_time: Option<f64>,
                /// The objective value, including any non-smooth term.
                pub f: f64,
                /// f - f*, never clipped.
                pub gap: Option<f64>,
                /// The norm of the gradient, or of the gradient mapping on a non-smooth problem.
                pub grad_norm: Option<f64>,
                /// The distance to the reference minimiser.
                pub distance: Option<f64>,
                /// The theorem's bound on `gap`.
                pub bound: Option<f64>,
                /// The theorem's bound on `grad_norm`.
                pub grad_norm_bound: Option<f64>,
                /// The problem's lower bound on the `gap` of any first-order method.
                pub lower_bound: Option<f64>,
                /// The Lyapunov energy divided by its first value.
                pub energy: Option<f64>,
                $($(
                    #[doc = concat!("The calls so far that count as [`Call::", stringify!($constant), "`].")]
                    pub $column: u64,
                )?)*
                /// The number of calls of f and its derivatives. A Hessian counts as `dimension`
                /// calls, and any other such call counts as one. So do the gradients of m rows, rounded
                /// up. Calls of the prox and of the linear oracle are not counted.
                pub oracle_calls: u64,
                /// The first coordinate, on a problem in two dimensions.
                pub x1: Option<f64>,
                /// The second coordinate, on a problem in two dimensions.
                pub x2: Option<f64>,
                /// Whether the algorithm was given the problem's data. Its call counts are then zero
                /// here, and null in the stored tables and the exports.
                pub given_data: Option<bool>,
                /// The gradients of single rows so far, including those in batches.
                pub row_calls: u64,
                /// The theorem's bound on `distance`.
                pub distance_bound: Option<f64>,
                /// The gap at the point that the theorem is about, if that is not the iterate.
                pub other_gap: Option<f64>,
                /// The theorem's bound on `other_gap`.
                pub other_gap_bound: Option<f64>,
            }
        }

        /// The columns that count oracle calls.
        pub const CALL_COLUMNS: &[&str] = &[$($(stringify!($column),)?)* "oracle_calls", "row_calls"];

        impl Sample {
            /// Returns whether the call counts measure the algorithm's work.
            pub fn has_call_counts(&self) -> bool {
                self.given_data != Some(true)
            }

            pub(crate) fn clear_call_counts(&mut self) {
                $($(self.$column = 0;)?)*
                (self.oracle_calls, self.row_calls) = (0, 0);
            }

            /// Returns the count in this call's column, or 0 if the call has no column.
            pub fn calls(&self, call: Call) -> u64 {
                match call {
                    $($(Call::$constant => self.$column,)?)*
                    _ => 0,
                }
            }

            /// Adds to the count in this call's column, if it has one.
            #[inline]
            pub fn add_calls(&mut self, call: Call, count: u64) {
                match call {
                    $($(Call::$constant => self.$column += count,)?)*
                    _ => {}
                }
            }
        }
    };
}
bench_host_abi::with_oracle_calls!(define_sample);

row! {
    /// The standing of one algorithm on one problem. Each number is a median over the seeds.
    pub struct StandingRecord {
        /// The experiment's title.
        pub experiment: String,
        /// The problem's spec.
        pub problem: String,
        /// The algorithm's spec.
        pub algorithm: String,
        /// The name under which the algorithm is shown.
        pub label: String,
        /// The rank, starting from 1. Tied algorithms have the same rank.
        pub rank: Option<u64>,
        /// The cost after which its gap stayed below the target.
        pub cost: Option<f64>,
        /// The cost at which the algorithms that missed the target are compared.
        pub common_cost: Option<f64>,
        /// The gap at the common cost.
        pub gap_at_common_cost: Option<f64>,
        /// The variant that was chosen for a tuned algorithm.
        pub chosen: Option<String>,
        /// The total cost of all the variants of a tuned algorithm.
        pub tuning_cost: Option<f64>,
        /// The unit of the costs.
        pub cost_unit: CostUnit,
        /// The target, as a fraction of the starting gap.
        pub target: Option<f64>,
        /// The objective value at the common cost, on a problem with no f*.
        pub f_at_common_cost: Option<f64>,
    }
}

keyword! {
    /// The unit of cost for the ranks, the profiles and the main figures.
    pub enum CostUnit {
        /// Oracle calls.
        #[default]
        Calls = "calls",
        /// The algorithm's running time.
        Seconds = "seconds",
        /// Iterations.
        Iterations = "iterations",
    }
}

keyword! {
    /// What ended a `completed` cell.
    pub enum EndedBy {
        /// The iteration budget was used up.
        #[default]
        Iterations = "iterations",
        /// The budget of oracle calls was used up.
        Calls = "calls",
        /// The time budget was used up.
        Seconds = "seconds",
        /// The algorithm stopped by itself.
        Algorithm = "algorithm",
    }
}

keyword! {
    /// How a cell ended, from best to worst.
    pub enum Status {
        /// It reached the tolerance.
        Converged = "converged",
        /// It used up its budget, or the algorithm stopped by itself.
        #[default]
        Completed = "completed",
        /// It exceeded the timeout.
        Timeout = "timeout",
        /// The algorithm does not apply to the problem.
        Skipped = "skipped",
        /// Its iterates diverged.
        Diverged = "diverged",
        /// A plugin reported an error or panicked.
        Failed = "failed",
        /// Its worker process died.
        Crashed = "crashed",
    }
}

impl Status {
    /// Returns whether the cell failed or crashed, which makes the command exit with status 1.
    pub fn is_fault(self) -> bool {
        matches!(self, Self::Failed | Self::Crashed)
    }

    /// Returns whether the cell's last iterate can be ranked.
    pub fn is_ranked(self) -> bool {
        matches!(self, Self::Converged | Self::Completed | Self::Timeout)
    }
}

keyword! {
    /// The verdict on a theorem, from the least serious to the most serious.
    pub enum Certificate {
        /// There was no theorem, or nothing to check it against.
        #[default]
        None = "none",
        /// At least one comparison of finite numbers was made, and all agreed with the theorem.
        Held = "held",
        /// The theorem is about a mean over random runs, and this run does not refute it.
        Consistent = "consistent",
        /// The theorem does not cover this problem or these parameters.
        PremisesUnmet = "premises-unmet",
        /// A sample violated the theorem by more than rounding error can explain.
        Violated = "violated",
    }
}

impl Certificate {
    /// Returns whether the theorem was checked, and the run agreed with it.
    pub fn agrees(self) -> bool {
        matches!(self, Self::Held | Self::Consistent)
    }
}
