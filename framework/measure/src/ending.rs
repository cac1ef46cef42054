//! The messages from a cell: samples while it runs, and then how it ended.

use bench_host_results::{Cell, Certificate, EndedBy, Record, Sample, Status};
use bench_host_suite::{Budget, Kind};
use serde::{Deserialize, Serialize};

use crate::Prepared;

/// A message from a running cell.
#[derive(Debug, Serialize, Deserialize)]
#[expect(clippy::large_enum_variant, reason = "most messages are samples, and boxing is slower")]
pub enum Progress {
    /// A new sample, or a replacement for the last sample if the iteration is the same.
    Sample(Sample),
    /// The energy at an earlier iteration, if it can be computed only at the end of the run.
    Energy {
        /// The iteration that it belongs to.
        iteration: u64,
        /// The value of the energy.
        energy: f64,
    },
    /// The algorithm keeps running although the host told it to stop.
    Runaway,
}

impl Progress {
    /// Updates the samples that have been received so far.
    pub fn apply_to(self, samples: &mut Vec<Sample>) {
        match self {
            Self::Sample(sample) => {
                samples.pop_if(|last| last.iteration == sample.iteration);
                samples.push(sample);
            }
            Self::Energy { iteration, energy } => {
                if let Ok(at) = samples.binary_search_by_key(&iteration, |s| s.iteration) {
                    samples[at].energy = Some(energy);
                }
            }
            Self::Runaway => {}
        }
    }
}

/// How a cell ended.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Ending {
    /// The outcome of the run.
    pub status: Status,
    /// An explanation of the status.
    pub message: Option<String>,
    /// What ended a run that completed.
    pub ended_by: Option<EndedBy>,
    /// The result of checking the theorem.
    pub verdict: Box<Verdict>,
    /// The plugin that failed because of a mistake in its spec, if one did.
    pub invalid_spec: Option<Kind>,
    /// Whether the algorithm's steps depend on its number of iterations, and a budget of calls or of
    /// time stopped it earlier.
    pub is_cut_short: bool,
    /// The number of rows, if the algorithm was given them.
    pub rows: Option<u64>,
}

/// The result of checking a run against the algorithm's theorem.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Verdict {
    /// Whether the theorem held.
    pub certificate: Certificate,
    /// The name of the theorem.
    pub theorem: Option<String>,
    /// An explanation of the certificate.
    pub message: Option<String>,
    /// The first iteration at which a claim failed.
    pub violated_at: Option<u64>,
    /// The number of iterations at which a claim was compared.
    pub samples_checked: u64,
    /// Which inequalities were compared.
    pub inequalities: Option<String>,
}

impl Ending {
    /// Creates an ending with a message.
    pub fn new(status: Status, message: impl Into<String>) -> Self {
        Self { message: Some(message.into()), ..Self::plain(status) }
    }

    /// Creates an ending without a message.
    pub fn plain(status: Status) -> Self {
        Self { status, ..Self::default() }
    }

    /// Creates the ending of a run that completed.
    pub fn completed(cause: EndedBy) -> Self {
        Self { ended_by: Some(cause), ..Self::plain(Status::Completed) }
    }

    /// Replaces the message.
    pub fn with_message(self, message: impl Into<String>) -> Self {
        Self { message: Some(message.into()), ..self }
    }

    /// Creates the ending of a run that failed.
    pub fn failed(message: impl Into<String>) -> Self {
        Self::new(Status::Failed, message)
    }

    /// Creates the ending of a run in which a plugin found a mistake in its own spec.
    pub fn invalid_spec(plugin: Kind, message: impl Into<String>) -> Self {
        Self { invalid_spec: Some(plugin), ..Self::failed(message) }
    }

    /// Builds the cell's record and samples. The caller fills in the key that names the cell.
    pub fn into_cell(
        self,
        budget: Budget,
        problem: Option<&Prepared>,
        mut samples: Vec<Sample>,
    ) -> Cell {
        if self.status == Status::Skipped {
            samples.clear();
        }
        samples.shrink_to_fit();

        let last = samples.last();
        let optimum = problem.and_then(|problem| problem.optimum.as_ref().ok());
        let record = Record {
            status: self.status,
            message: self.message,
            iterations: last.map(|sample| sample.iteration),
            seconds: last.map(|sample| sample.seconds),
            setup_seconds: problem.map(|problem| problem.seconds),
            f: last.map(|sample| sample.f),
            gap: last.and_then(|sample| sample.gap),
            grad_norm: last.and_then(|sample| sample.grad_norm),
            gradient_calls: last.map(|sample| sample.gradient_calls),
            oracle_calls: last.map(|sample| sample.oracle_calls),
            row_calls: last.map(|sample| sample.row_calls),
            rows: self.rows,
            cut_short: Some(self.is_cut_short),
            dimension: problem.map(|problem| problem.dimension as u64),
            f_star: optimum.map(|optimum| optimum.value),
            f_star_error: optimum.map(|optimum| optimum.value_error),
            smoothness: problem.and_then(|problem| problem.smoothness),
            mu: problem.and_then(|problem| problem.mu),
            certificate: self.verdict.certificate,
            violated_at: self.verdict.violated_at,
            certificate_message: self.verdict.message,
            theorem: self.verdict.theorem,
            samples_checked: Some(self.verdict.samples_checked),
            inequalities: self.verdict.inequalities,
            budget: budget.iterations,
            budget_calls: budget.calls,
            budget_seconds: budget.seconds.map(|seconds| seconds.as_secs_f64()),
            ended_by: self.ended_by,
            tolerance: budget.tolerance,
            problem_notes: problem.and_then(Prepared::remarks),
            ..Record::default()
        };
        Cell { record, samples, ..Cell::default() }
    }
}
