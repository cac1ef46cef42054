//! Detects an iterate that is unusually far from the previous one, so that its claim is checked.

use bench_vector::squared_distance;

/// A step is a jump if its squared length is this many times that of the recent steps.
const JUMP: f64 = 9.0;
/// The weight of a past step falls by this factor in each iteration.
const DECAY: f64 = 0.5;

#[derive(Default)]
pub(crate) struct JumpDetector {
    /// The largest weighted squared length of the past steps.
    recent: f64,
}

impl JumpDetector {
    /// Adds the step between two iterates, and returns whether it is a jump.
    pub fn is_jump(&mut self, from: &[f64], to: &[f64]) -> bool {
        let squared = squared_distance(from, to);
        let is_jump = squared > JUMP * self.recent;
        self.recent = squared.max(DECAY * self.recent);
        is_jump
    }
}
