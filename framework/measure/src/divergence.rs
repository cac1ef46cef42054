//! Decides from the values of f that a run has diverged.

use bench_host_results::Status;
use bench_host_text::number;

use crate::Ending;
use crate::problem::Score;

/// A rise of this many starting gaps is past any transient that could still end well.
const HOPELESS_RISE: f64 = 1e15;
/// A run that ends this many starting gaps up has diverged too, if it is still rising exponentially:
/// by `FINAL_GROWTH` in its second half. A transient grows like k², which is 4.
const FINAL_RISE: f64 = 1e3;
const FINAL_GROWTH: f64 = 20.0;

/// It is given only the samples that every recording has, so the recording does not change its answer.
pub(crate) struct Divergence {
    start: Score,
    /// The iteration and the value of each sample that was higher than all before it.
    peaks: Vec<(u64, f64)>,
}

impl Divergence {
    pub fn new(start: Score) -> Self {
        Self { start, peaks: vec![(0, start.f)] }
    }

    /// Takes the next sample, and ends a run that cannot recover.
    pub fn add(&mut self, iteration: u64, f: f64) -> Result<(), Ending> {
        if self.peaks.last().is_some_and(|&(_, peak)| f > peak) {
            self.peaks.push((iteration, f));
        }
        if self.rise(f) > HOPELESS_RISE { Err(self.ending(iteration, f)) } else { Ok(()) }
    }

    /// The ending of a run whose last sample is high and still rising.
    pub fn at_end(&self, iteration: u64, f: f64) -> Option<Ending> {
        let halfway = self.peaks.iter().rfind(|&&(earlier, _)| earlier <= iteration / 2);
        let halfway = halfway.map_or(0.0, |&(_, peak)| self.rise(peak));
        let is_rising = iteration > 1 && self.rise(f) > FINAL_RISE.max(FINAL_GROWTH * halfway);
        is_rising.then(|| self.ending(iteration, f))
    }

    /// How far `f` is above the start, in starting gaps or the best estimate of one.
    fn rise(&self, f: f64) -> f64 {
        let Score { f: f0, gap, grad_norm, .. } = self.start;
        let unit = gap.unwrap_or(f0.abs() + grad_norm).max(1e-9 * f0.abs());
        // A start at a minimum of exactly zero gives no scale to measure a rise by.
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
