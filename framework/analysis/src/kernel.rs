//! Samples a plugin's differential kernel, so that it can be compared with the plugin's matrix.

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
    /// The step size s.
    pub step: f64,
    /// The formula of H, as text.
    pub formula: String,
    /// The formula of b, as text.
    pub friction_formula: String,
    /// The entries s H((i + 1/2) √s, (j + 1/2) √s), which approximate the method's matrix.
    pub matrix: DifferenceMatrix,
    /// Pairs of t and b(t), for t from 2 √s to T - 2 √s, where T is the end of the run.
    pub friction: Vec<(f64, f64)>,
}

impl SampledKernel {
    /// Samples the algorithm's kernel for this task, in which its matrix has `size` rows. Returns
    /// `None` if the algorithm has no kernel.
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
            samples.map(|samples| validate(samples, times)).transpose()
        };
        let Some(KernelSamples { step, .. }) = sample(&[])? else { return Ok(None) };

        let middle = |index: usize| (index as f64 + 0.5) * step.sqrt();
        let entries = (0..size).flat_map(|i| (0..=i).map(move |j| (i, j)));
        let entries: Vec<_> =
            entries.map(|(i, j)| Times { t: middle(i), tau: middle(j) }).collect();
        let times = friction_times(step, size);
        let diagonal: Vec<_> = times.iter().map(|&t| Times { t, tau: t }).collect();
        let (in_entries, on_diagonal) = (sample(&entries)?, sample(&diagonal)?);
        let (Some(in_entries), Some(on_diagonal)) = (in_entries, on_diagonal) else {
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

    /// Returns the kernel H(T - τ, T - t), where T is the end of the run. Its friction is b(T - t).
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

/// Returns evenly spaced times over the range in which a matrix of this size implies a friction.
fn friction_times(step: f64, size: usize) -> Vec<f64> {
    if size < 4 {
        return Vec::new();
    }
    let (first, last) = (2.0 * step.sqrt(), (size - 2) as f64 * step.sqrt());
    let fraction = |index: u32| f64::from(index) / f64::from(FRICTION_SAMPLES - 1);
    (0..FRICTION_SAMPLES).map(|index| first + (last - first) * fraction(index)).collect()
}

/// Checks that the samples are finite, and that there is one for each pair of times.
fn validate(samples: KernelSamples, times: &[Times]) -> Result<KernelSamples, String> {
    if !(samples.step > 0.0 && samples.step.is_finite()) {
        return Err(format!(
            "the step size of its kernel is {}, but it must be a positive finite number",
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
