//! The differential kernel that a plugin offers, sampled so that it can be laid over its matrix.

use bench_host_abi::Task;
use bench_host_abi::kernel::{KernelSamples, Times};
use bench_host_loader::Algorithm;
use serde::{Deserialize, Serialize};

use crate::matrix::DifferenceMatrix;

/// The friction is sampled at this many times.
const FRICTION_SAMPLES: u32 = 101;

/// A kernel H(t, τ) with its friction b(t). As the step s shrinks, h_ij / s tends to H(i √s, j √s).
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SampledKernel {
    /// The step s.
    pub step: f64,
    /// H, written for a reader.
    pub formula: String,
    /// b, written for a reader.
    pub friction_formula: String,
    /// s H in the middle of each entry's square of time, as a matrix like the method's own.
    pub matrix: DifferenceMatrix,
    /// Pairs of t and b(t), from 2 √s after the start to as long before the end.
    pub friction: Vec<(f64, f64)>,
}

impl SampledKernel {
    /// Asks the algorithm for its kernel in this task, in which its matrix has `size` rows.
    pub(crate) fn of(
        algorithm: &Algorithm,
        task: Task<'_>,
        size: usize,
    ) -> Result<Option<Self>, String> {
        let sample = |times: &[Times]| -> Result<Option<KernelSamples>, String> {
            let Some(sample_kernel) = &algorithm.sample_kernel else { return Ok(None) };
            let samples = sample_kernel(task, times);
            let samples =
                samples.map_err(|failure| format!("its kernel failed: {}", failure.message))?;
            samples.map(|samples| checked(samples, times)).transpose()
        };
        let Some(KernelSamples { step, .. }) = sample(&[])? else { return Ok(None) };

        let middle = |index: usize| (index as f64 + 0.5) * step.sqrt();
        let entries = (0..size).flat_map(|i| (0..=i).map(move |j| (i, j)));
        let entries: Vec<_> =
            entries.map(|(i, j)| Times { t: middle(i), tau: middle(j) }).collect();
        let times = friction_times(step, size);
        let diagonal: Vec<_> = times.iter().map(|&t| Times { t, tau: t }).collect();
        let Some((in_entries, on_diagonal)) = sample(&entries)?.zip(sample(&diagonal)?) else {
            return Ok(None);
        };
        Ok(Some(Self {
            step,
            matrix: DifferenceMatrix::from_fn(size, |i, j| {
                step * in_entries.values[i * (i + 1) / 2 + j]
            }),
            formula: in_entries.formula.into(),
            friction_formula: in_entries.friction_formula.into(),
            friction: times.into_iter().zip(on_diagonal.frictions).collect(),
        }))
    }

    /// The kernel H(T - τ, T - t), where T is the end of the run. Its friction is b(T - t).
    #[must_use]
    pub fn anti_transpose(&self) -> Self {
        // The times are symmetric about T/2.
        let times = self.friction.iter().map(|&(t, _)| t);
        Self {
            step: self.step,
            formula: format!("G(T − τ, T − t), where G(t, τ) = {}", self.formula),
            friction_formula: format!("c(T − t), where c(t) = {}", self.friction_formula),
            matrix: self.matrix.anti_transpose(),
            friction: times.zip(self.friction.iter().rev().map(|&(_, b)| b)).collect(),
        }
    }
}

/// Evenly spaced times over the range in which a matrix of this size implies a friction.
fn friction_times(step: f64, size: usize) -> Vec<f64> {
    if size < 4 {
        return Vec::new();
    }
    let (first, last) = (2.0 * step.sqrt(), (size - 2) as f64 * step.sqrt());
    let share = |place: u32| f64::from(place) / f64::from(FRICTION_SAMPLES - 1);
    (0..FRICTION_SAMPLES).map(|place| first + (last - first) * share(place)).collect()
}

fn checked(samples: KernelSamples, times: &[Times]) -> Result<KernelSamples, String> {
    if !(samples.step > 0.0 && samples.step.is_finite()) {
        return Err(format!(
            "the step of its kernel is {}, and must be a positive number",
            samples.step
        ));
    }
    if samples.values.len() != times.len() || samples.frictions.len() != times.len() {
        return Err(
            "its kernel must give one value and one friction for each pair of times".to_owned()
        );
    }
    for ((value, friction), Times { t, tau }) in
        samples.values.iter().zip(&samples.frictions).zip(times)
    {
        if !(value.is_finite() && friction.is_finite()) {
            return Err(format!(
                "its kernel or its friction is not finite at t = {t} and τ = {tau}"
            ));
        }
    }
    Ok(samples)
}
