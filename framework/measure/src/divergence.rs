//! Decides from the values of f that a run has diverged.

use bench_host_results::Status;
use bench_host_text::number;

use crate::Ending;
use crate::problem::Score;

/// A run has diverged once f is this many starting gaps above f(x0).
const MAX_RISE: f64 = 1e15;
/// A run has also diverged if it ends this many starting gaps above f(x0) and still grows
/// exponentially.
const FINAL_RISE: f64 = 1e3;
/// Growth counts as exponential if the rise grows by this factor in the second half of the run. A
/// transient grows like k², which gives a factor of 4.
const FINAL_GROWTH: f64 = 20.0;

/// Detects divergence. It receives only the samples that every recording mode takes, so its result
/// does not depend on that mode.
pub(crate) struct DivergenceDetector {
    start: Score,
    /// The iteration and the value of each sample that was higher than all before it.
    peaks: Vec<(u64, f64)>,
}

impl DivergenceDetector {
    pub fn new(start: Score) -> Self {
        Self { start, peaks: vec![(0, start.f)] }
    }

    /// Adds the next sample. Returns an ending if f has risen by more than `MAX_RISE` starting
    /// gaps.
    pub fn add(&mut self, iteration: u64, f: f64) -> Result<(), Ending> {
        if self.peaks.last().is_some_and(|&(_, peak)| f > peak) {
            self.peaks.push((iteration, f));
        }
        if self.rise(f) > MAX_RISE { Err(self.ending(iteration, f)) } else { Ok(()) }
    }

    /// Returns a `Diverged` ending if f is far above f(x0) at the last sample and is still rising.
    pub fn at_end(&self, iteration: u64, f: f64) -> Option<Ending> {
        let halfway = self.peaks.iter().rfind(|&&(earlier, _)| earlier <= iteration / 2);
        let halfway = halfway.map_or(0.0, |&(_, peak)| self.rise(peak));
        let is_rising = iteration > 1 && self.rise(f) > FINAL_RISE.max(FINAL_GROWTH * halfway);
        is_rising.then(|| self.ending(iteration, f))
    }

    /// Returns f - f(x0) as a multiple of the starting gap, or of an estimate if f* is unknown.
    fn rise(&self, f: f64) -> f64 {
        let Score { f: f0, gap, grad_norm, .. } = self.start;
        let unit = gap.unwrap_or(f0.abs() + grad_norm).max(1e-9 * f0.abs());
        // If the start is a minimiser with f = 0, there is no scale, so the rise is absolute.
        if unit > 0.0 { (f - f0) / unit } else { f - f0 }
    }

    fn ending(&self, iteration: u64, f: f64) -> Ending {
        let (from, to) = (number(self.start.f, 3), number(f, 3));
        Ending::new(
            Status::Diverged,
            format!("f rose from {from} to {to} by iteration {iteration}"),
        )
    }
}
