//! What a cell sends back: samples as it goes, and then how it ended.

use bench_host_results::{Cell, Certificate, EndedBy, Record, Sample, Status};
use serde::{Deserialize, Serialize};

use super::Prepared;
use crate::work::Work;

/// News of a running cell.
#[derive(Debug, Serialize, Deserialize)]
#[expect(clippy::large_enum_variant, reason = "nearly all are samples, which a box would slow")]
pub(crate) enum Progress {
    /// A new sample, or a better version of the last one.
    Sample(Sample),
    /// The energy at an earlier iteration, where it can be known only at the end.
    Energy { iteration: u64, energy: f64 },
    /// The algorithm goes on although it was told to stop.
    Runaway,
}

impl Progress {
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

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Ending {
    pub status: Status,
    pub message: Option<String>,
    pub ended_by: Option<EndedBy>,
    pub verdict: Verdict,
}

/// What became of the algorithm's theorem.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Verdict {
    pub certificate: Certificate,
    pub theorem: Option<String>,
    pub message: Option<String>,
    pub violated_at: Option<u64>,
    pub samples_checked: u64,
    pub inequalities: Option<String>,
}

impl Ending {
    pub fn new(status: Status, message: impl Into<String>) -> Self {
        Self { message: Some(message.into()), ..Self::plain(status) }
    }

    pub fn plain(status: Status) -> Self {
        Self { status, ..Self::default() }
    }

    pub fn completed(cause: EndedBy) -> Self {
        Self { ended_by: Some(cause), ..Self::plain(Status::Completed) }
    }

    pub fn with_message(self, message: impl Into<String>) -> Self {
        Self { message: Some(message.into()), ..self }
    }

    pub fn failed(message: impl Into<String>) -> Self {
        Self::new(Status::Failed, message)
    }

    /// Puts together the cell's rows.
    pub fn into_cell(
        self,
        work: &Work,
        problem: Option<&Prepared>,
        mut samples: Vec<Sample>,
    ) -> Cell {
        if self.status == Status::Skipped {
            samples.clear();
        }
        samples.shrink_to_fit();
        let (budget, last) = (work.budget, samples.last());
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
        let mut cell = Cell { record, samples, ..Cell::default() };
        work.label(&mut cell);
        cell
    }
}
