//! Which iterates the host looks at, and which of them are always samples.
//!
//! To look at an iterate is to copy it and read its claim. To sample it is to score it too, which
//! costs as much as an iteration of a first-order method.

use bench_host_suite::Budget;

/// Every iterate up to this one is a sample. After it, they are about 3% apart.
const DENSE_SAMPLES: u64 = 100;
/// The host looks at every iterate up to this one, or up to this many coordinates in all.
const WATCHED_ITERATIONS: u64 = 100_000;
const WATCHED_COORDINATES: u64 = 100_000_000;
/// After that, a budget of time is tested at this distance between iterates.
const CLOCK_STRIDE: u64 = 64;

pub(crate) struct Schedule {
    budget: Budget,
    next_sample: u64,
    last_watched: u64,
}

impl Schedule {
    pub fn new(budget: Budget, dimension: usize) -> Self {
        let last_watched = WATCHED_ITERATIONS.min(WATCHED_COORDINATES / dimension as u64);
        Self { budget, next_sample: 1, last_watched }
    }

    /// Whether every recording has this iterate. Call it once for each iterate that is looked at.
    pub fn is_sample(&mut self, iteration: u64) -> bool {
        if iteration < self.next_sample {
            return false;
        }
        let distance = if iteration < DENSE_SAMPLES { 1 } else { iteration * 3 / 100 };
        self.next_sample = (iteration + distance).min(self.budget.iteration_limit());
        true
    }

    /// The next iterate to look at.
    pub fn next_look(&self, iteration: u64) -> u64 {
        // Any iterate may be the last that a budget of calls pays for.
        if iteration < self.last_watched || self.budget.calls.is_some() {
            iteration + 1
        } else if self.budget.seconds.is_some() {
            self.next_sample.min(iteration + CLOCK_STRIDE)
        } else {
            self.next_sample
        }
    }
}
