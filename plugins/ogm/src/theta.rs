//! The sequence theta_0 = 1, …, theta_N.

/// The number of initial terms that are stored. Running the recurrence backwards preserves the
/// absolute error, which would be a large relative error in these small terms.
const STORED_TERMS: u64 = 1 << 16;

/// Returns the term after `theta`. The last term of the sequence has its own formula.
pub(crate) fn next(theta: f64, is_last: bool) -> f64 {
    let factor = if is_last { 8.0 } else { 4.0 };
    (1.0 + (1.0 + factor * theta * theta).sqrt()) / 2.0
}

/// The sequence from its last term to its first, in bounded memory.
pub(crate) struct Countdown {
    first_terms: Vec<f64>,
    last: u64,
    index: u64,
    theta: f64,
}

impl Countdown {
    pub fn new(last: u64) -> Self {
        let (mut first_terms, mut theta) = (Vec::new(), 1.0);
        for index in 0..last {
            if index < STORED_TERMS {
                first_terms.push(theta);
            }
            theta = next(theta, index + 1 == last);
        }
        Self { first_terms, last, index: last, theta }
    }

    pub fn current(&self) -> f64 {
        self.theta
    }

    /// Moves to the previous term, and returns it.
    pub fn step_down(&mut self) -> f64 {
        let factor = if self.index == self.last { 0.5 } else { 1.0 };
        self.index -= 1;
        let stored = self.first_terms.get(self.index as usize).copied();
        self.theta = stored.unwrap_or_else(|| (factor * self.theta * (self.theta - 1.0)).sqrt());
        self.theta
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_countdown_is_the_sequence_in_reverse() {
        for last in [1, 5, STORED_TERMS + 1, 4 * STORED_TERMS] {
            let mut terms = vec![1.0];
            for k in 0..last {
                terms.push(next(terms[k as usize], k + 1 == last));
            }
            let mut countdown = Countdown::new(last);
            assert_eq!(Some(countdown.current()), terms.pop());
            assert!(
                terms.iter().rev().all(|term| (countdown.step_down() / term - 1.0).abs() < 1e-11)
            );
            assert_eq!(countdown.current(), 1.0);
        }
    }
}
