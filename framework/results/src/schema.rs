//! The columns of the three tables. Names and meanings are released: add, but never change or drop.
//! A new column must be an `Option`, so that older runs still open.

use bench_host_abi::Call;
use polars::prelude::{
    ChunkedArray, Column, DataFrame, IntoColumn, NewChunkedArray, PolarsResult, StringType,
};
use serde::{Deserialize, Serialize};

use crate::column::{Field, Row, Scalar, keyword, read_field, row, scalar};

type StringChunked = ChunkedArray<StringType>;

/// One algorithm on one problem instance with one seed.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Cell {
    /// Which cell it is.
    pub key: CellKey,
    /// Its row of `runs`.
    pub record: Record,
    /// Its rows of `traces`, by rising iteration.
    pub samples: Vec<Sample>,
}

row! {
    /// The columns that both tables begin with.
    #[derive(Eq, Hash)]
    pub struct CellKey {
        /// The experiment's title.
        pub experiment: String,
        /// The algorithm's spec, with the given parameters sorted.
        pub algorithm: String,
        /// The problem's spec, likewise.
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
    /// What became of a cell.
    pub struct Record {
        /// How it ended.
        pub status: Status,
        /// Why, where the status needs a reason.
        pub message: Option<String>,
        /// The iteration of its last sample.
        pub iterations: Option<u64>,
        /// The algorithm's time up to that sample.
        pub seconds: Option<f64>,
        /// The time to load the problem and find its optimum, which is off the clock.
        pub setup_seconds: Option<f64>,
        /// The last value.
        pub f: Option<f64>,
        /// The last gap.
        pub gap: Option<f64>,
        /// The last gradient norm.
        pub grad_norm: Option<f64>,
        /// The gradient calls in all.
        pub gradient_calls: Option<u64>,
        /// The oracle calls in all, weighted as in [`Sample::oracle_calls`].
        pub oracle_calls: Option<u64>,
        /// The number of variables.
        pub dimension: Option<u64>,
        /// The problem's least value.
        pub f_star: Option<f64>,
        /// A bound on the error of `f_star` and of a small `gap`.
        pub f_star_error: Option<f64>,
        /// The problem's L.
        pub smoothness: Option<f64>,
        /// The problem's mu.
        pub mu: Option<f64>,
        /// The verdict on the algorithm's theorem.
        pub certificate: Certificate,
        /// The first checked iteration that broke the theorem.
        pub violated_at: Option<u64>,
        /// Why the verdict is not `held`.
        pub certificate_message: Option<String>,
        /// The guarantee, in the algorithm's own words.
        pub theorem: Option<String>,
        /// The budget of iterations, if there was one.
        pub budget: Option<u64>,
        /// The relative gap at which the cell was to stop.
        pub tolerance: Option<f64>,
        /// What the problem says about itself, one remark a line.
        pub problem_notes: Option<String>,
        /// Whether the cell was taken from an earlier run.
        pub cached: bool,
        /// The machine that timed it: its name and its processor.
        pub machine: Option<String>,
        /// How many cells were running there side by side.
        pub jobs: Option<u64>,
        /// The parameters in the algorithm's spec, as a JSON object of texts.
        pub algorithm_params: Option<String>,
        /// Those in the problem's spec, likewise.
        pub problem_params: Option<String>,
        /// The number of iterates after the start at which a claim was compared with the run.
        pub samples_checked: Option<u64>,
        /// The inequalities that were tested there, one on each line.
        pub inequalities: Option<String>,
        /// The budget of oracle calls, if there was one.
        pub budget_calls: Option<u64>,
        /// The budget of the algorithm's own time, if there was one.
        pub budget_seconds: Option<f64>,
        /// What ended a `completed` cell.
        pub ended_by: Option<EndedBy>,
    }
}

/// Declares [`Sample`], with a column for each kind of oracle call that has one.
macro_rules! define_sample {
    ($($(#[$doc:meta])* $constant:ident = $code:literal $fields:tt $(column: $column:ident)?;)*) => {
        row! {
            /// One scored iterate.
            pub struct Sample {
                /// Zero is the start point.
                pub iteration: u64,
                /// The algorithm's time so far, without scoring.
                pub seconds: f64,
                /// The time of the continuous model that the iterate stands for.
                pub model_time: Option<f64>,
                /// The value, with any non-smooth term.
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
                /// The Lyapunov energy over its first value.
                pub energy: Option<f64>,
                $($(
                    #[doc = concat!("The calls so far that count as [`Call::", stringify!($constant), "`].")]
                    pub $column: u64,
                )?)*
                /// Calls of f and its derivatives: a Hessian counts as `dimension` calls, any other as one.
                pub oracle_calls: u64,
                /// The first coordinate, on a problem in two dimensions.
                pub x1: Option<f64>,
                /// The second coordinate, likewise.
                pub x2: Option<f64>,
            }
        }

        /// The columns that count one kind of oracle call each.
        pub(crate) const CALL_COLUMNS: &[&str] = &[$($(stringify!($column),)?)*];

        impl Sample {
            /// The count in this call's column, or 0 if it has no column.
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
    /// The place of one algorithm on one problem. Each number is a median over the seeds.
    pub struct StandingRecord {
        /// The experiment's title.
        pub experiment: String,
        /// The problem's spec.
        pub problem: String,
        /// The algorithm's spec.
        pub algorithm: String,
        /// The name under which the algorithm is shown.
        pub label: String,
        /// Its place, from 1. Ties share a rank.
        pub rank: Option<u64>,
        /// The cost after which its gap stayed below the target.
        pub cost: Option<f64>,
        /// The cost at which the algorithms that missed the target are compared.
        pub common_cost: Option<f64>,
        /// Its gap at that cost.
        pub gap_at_common_cost: Option<f64>,
        /// The variant that stands for a tuned algorithm.
        pub chosen: Option<String>,
        /// What all the variants of a tuned algorithm spent.
        pub tuning_cost: Option<f64>,
        /// The unit of the costs.
        pub cost_unit: CostUnit,
        /// The target, as a share of the starting gap.
        pub target: Option<f64>,
        /// Its value at the common cost, on a problem with no f*.
        pub f_at_common_cost: Option<f64>,
    }
}

keyword! {
    /// What ranks, profiles and the main figures measure.
    pub enum CostUnit {
        /// Oracle calls.
        #[default]
        Calls = "calls",
        /// The algorithm's own time.
        Seconds = "seconds",
        /// Iterations.
        Iterations = "iterations",
    }
}

keyword! {
    /// What ended a `completed` cell.
    pub enum EndedBy {
        /// Its budget of iterations.
        #[default]
        Iterations = "iterations",
        /// Its budget of oracle calls.
        Calls = "calls",
        /// Its budget of time.
        Seconds = "seconds",
        /// The algorithm, which had nothing left to do.
        Algorithm = "algorithm",
    }
}

keyword! {
    /// How a cell ended, from best to worst.
    pub enum Status {
        /// It reached the tolerance.
        Converged = "converged",
        /// It used its budget, or the algorithm had nothing left to do.
        #[default]
        Completed = "completed",
        /// It ran out of time.
        Timeout = "timeout",
        /// The algorithm does not apply to the problem.
        Skipped = "skipped",
        /// Its iterates blew up.
        Diverged = "diverged",
        /// A plugin reported an error or panicked.
        Failed = "failed",
        /// Its worker process died.
        Crashed = "crashed",
    }
}

impl Status {
    /// Whether the cell gave no result, which makes the command's status 1.
    pub fn is_fault(self) -> bool {
        matches!(self, Self::Failed | Self::Crashed)
    }

    /// Whether the cell's last iterate can be ranked.
    pub fn is_ranked(self) -> bool {
        matches!(self, Self::Converged | Self::Completed | Self::Timeout)
    }
}

keyword! {
    /// The verdict on a theorem, from least to most in need of attention.
    pub enum Certificate {
        /// There was no theorem, or nothing to check it against.
        #[default]
        None = "none",
        /// At least one comparison of finite numbers was made, and each one agreed with it.
        Held = "held",
        /// It does not cover this problem or these parameters.
        PremisesUnmet = "premises-unmet",
        /// A sample broke it by more than rounding explains.
        Violated = "violated",
    }
}
