//! Reduces a very long trace to the samples that a figure can show.

use crate::Sample;

/// A trace is divided into at least this many intervals. A figure is less than 1600 pixels wide.
const INTERVALS: usize = 4000;
/// An interval is also this many times shorter than the part of the trace before it, because a log
/// axis magnifies the first intervals.
const EARLY_DIVISOR: usize = 200;

/// The measures that figures show on their y axes, and the coordinates of a trajectory.
const MEASURES: [fn(&Sample) -> Option<f64>; 12] = [
    |sample| Some(sample.f),
    |sample| sample.gap,
    |sample| sample.bound,
    |sample| sample.grad_norm,
    |sample| sample.grad_norm_bound,
    |sample| sample.distance,
    |sample| sample.distance_bound,
    |sample| sample.other_gap,
    |sample| sample.other_gap_bound,
    |sample| sample.energy,
    |sample| sample.x1,
    |sample| sample.x2,
];

/// The samples at which some measure is lowest or highest within an interval of the trace.
pub(crate) struct Envelope {
    longest_interval: usize,
    seen: usize,
    kept: Vec<Sample>,
}

impl Envelope {
    /// Starts the envelope of a trace with about this many samples.
    pub fn new(samples: usize) -> Self {
        Self { longest_interval: samples.div_ceil(INTERVALS), seen: 0, kept: Vec::new() }
    }

    /// Takes the next samples of the trace.
    pub fn add(&mut self, mut samples: &[Sample]) {
        while !samples.is_empty() {
            let length = (self.seen / EARLY_DIVISOR).clamp(1, self.longest_interval);
            let (interval, rest) = samples.split_at(length.min(samples.len()));
            self.kept.extend(extremes(interval).into_iter().map(|index| interval[index].clone()));
            self.seen += interval.len();
            samples = rest;
        }
    }

    pub fn into_samples(self) -> Vec<Sample> {
        self.kept
    }
}

/// Returns the sorted indices of the lowest and the highest value of each measure.
fn extremes(samples: &[Sample]) -> Vec<usize> {
    let mut indices = Vec::new();
    for measure in MEASURES {
        let values = samples.iter().enumerate();
        let mut values = values.filter_map(|(index, sample)| Some((measure(sample)?, index)));
        let Some(first) = values.next() else { continue };
        let (mut lowest, mut highest) = (first, first);
        for next in values {
            if next.0.total_cmp(&lowest.0).is_lt() {
                lowest = next;
            } else if next.0.total_cmp(&highest.0).is_gt() {
                highest = next;
            }
        }
        indices.extend([lowest.1, highest.1]);
    }
    indices.sort_unstable();
    indices.dedup();
    indices
}
