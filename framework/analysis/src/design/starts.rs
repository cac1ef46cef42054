//! The coefficients from which the local searches start.

use super::Family;
use crate::DifferenceMatrix;

/// Returns the starts for a full matrix: gradient descent, and a momentum method with its
/// anti-transpose, which suit the gap and the gradient respectively.
pub(super) fn matrices(size: usize, mu: f64) -> Vec<Vec<f64>> {
    let limit = (1.0 - mu.sqrt()) / (1.0 + mu.sqrt());
    let momentum = |k: usize| limit.min((k as f64 + 1.0) / (k as f64 + 4.0));
    let entry = |i, j| f64::from(i == j) + (j..=i).map(momentum).product::<f64>();
    let nesterov = DifferenceMatrix::from_fn(size, entry);
    let descent = Family::Steps.matrix(&vec![1.0; size]);

    let entries = |h: DifferenceMatrix| {
        h.rows().iter().enumerate().flat_map(|(i, row)| &row[..=i]).copied().collect()
    };
    [nesterov.anti_transpose(), nesterov, descent].map(entries).into()
}

/// Returns the starts for step sizes. `shorter` has the best schedule of each length below the one
/// that is wanted, from 0 upwards.
///
/// Each start is two shorter schedules with one long step between them. Grimmer, Shu and Wang found
/// that the best known schedules have this form.
pub(super) fn schedules(shorter: &[Vec<f64>], mu: f64) -> Vec<Vec<f64>> {
    let mut starts = Vec::new();
    for (first, second) in shorter.iter().zip(shorter.iter().rev()) {
        let (before, after) = (balanced(first.len(), mu), balanced(second.len(), mu));
        for start in [join(first, second, mu), join(&before, second, mu), join(first, &after, mu)] {
            if !starts.contains(&start) {
                starts.push(start);
            }
        }
    }
    starts
}

/// Returns the schedule that joins two halves, each of which is built in the same way. For mu = 0
/// and a length of 2^k - 1, these are the silver steps.
pub(super) fn balanced(length: usize, mu: f64) -> Vec<f64> {
    match length {
        0 => Vec::new(),
        _ => join(&balanced(length / 2, mu), &balanced((length - 1) / 2, mu), mu),
    }
}

/// Joins two schedules with a step that is about as long as they can compensate for.
fn join(first: &[f64], second: &[f64], mu: f64) -> Vec<f64> {
    let [a, b] = [first, second].map(|steps| 1.0 + steps.iter().sum::<f64>());
    let excess = ((a * a + 6.0 * a * b + b * b).sqrt() - a - b) / 2.0;
    // A step above 1/mu would overshoot on every function of the class.
    let step = (1.0 + excess) / (1.0 + mu * excess);
    [first, &[step], second].concat()
}
