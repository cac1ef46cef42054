//! Decides by how much one run may exceed a bound on the mean over all runs.
//!
//! By Markov's inequality, a quantity that is not negative exceeds c times its mean with probability
//! at most 1/c. The factors of a run are chosen so that these probabilities add up to at most
//! [`FALSE_ALARMS`], whichever of its iterates are checked.
//!
//! Runs with different seeds are independent, so the same holds for the product of their ratios to the
//! bound. Several seeds can therefore refute a bound that no single run can.

use crate::{AlgorithmResults, Cell, Certificate, Sample};

/// The largest probability that a run of a true theorem is reported as a violation.
pub const FALSE_ALARMS: f64 = 1e-4;

/// Returns the factor c for each of `bounds` bounds at this iteration. `budget` is the run's number of
/// iterations, if that is limited.
pub fn factor(iteration: u64, budget: Option<u64>, bounds: usize) -> f64 {
    let k = iteration as f64;
    let iterates = budget.map_or((k + 1.0) * (k + 2.0), |budget| budget as f64 + 1.0);
    bounds as f64 * iterates / FALSE_ALARMS
}

/// A number below this fraction of its value at the start may be only rounding error. For a squared
/// quantity, the fraction applies to the square.
const SMALLEST_FRACTION: f64 = 1e-9;

/// A quantity of a sample and its bound, and the power of them that the theorem is about.
type Bounded = (fn(&Sample) -> Option<(f64, f64)>, fn(&Sample) -> Option<f64>, i32);

const BOUNDED: [Bounded; 4] = [
    (|s| s.gap.zip(s.bound), |start| start.gap, 1),
    (|s| s.other_gap.zip(s.other_gap_bound), |start| start.gap, 1),
    (|s| s.grad_norm.zip(s.grad_norm_bound), |start| start.grad_norm, 2),
    (|s| s.distance.zip(s.distance_bound), |start| start.distance, 2),
];

impl AlgorithmResults<'_> {
    /// Returns the first iteration at which the seeds together refute a bound in expectation that is
    /// consistent with each of them, and the geometric mean of their ratios to that bound.
    pub fn refutation_by_seeds(&self) -> Option<(u64, f64)> {
        let is_consistent = |cell: &&Cell| cell.record.certificate == Certificate::Consistent;
        let [first, _, ..] = self.cells[..] else { return None };
        if !self.cells.iter().all(is_consistent) {
            return None;
        }

        for iteration in first.samples.iter().map(|sample| sample.iteration) {
            let allowed = factor(iteration, first.record.budget, BOUNDED.len());
            for bounded in BOUNDED {
                let ratios = self.cells.iter().map(|cell| ratio_to_bound(cell, iteration, bounded));
                let log_product: Option<f64> = ratios.map(|ratio| ratio.map(f64::ln)).sum();
                if let Some(log_product) = log_product.filter(|&sum| sum > allowed.ln()) {
                    return Some((iteration, (log_product / self.cells.len() as f64).exp()));
                }
            }
        }
        None
    }
}

/// Returns a quantity divided by its bound, after subtracting what errors could explain.
fn ratio_to_bound(cell: &Cell, iteration: u64, (read, read_start, power): Bounded) -> Option<f64> {
    let index = cell.samples.binary_search_by_key(&iteration, |sample| sample.iteration).ok()?;
    let (value, bound) = read(&cell.samples[index])?;
    let relative_error = cell.record.f_star_error? / cell.starting_gap()?.abs();
    let fraction = SMALLEST_FRACTION.max(1e3 * relative_error);
    let error = fraction * read_start(&cell.samples[0])?.abs().powi(power);
    Some((value.powi(power) - error).max(0.0) / bound.powi(power))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_probabilities_of_a_run_add_up_to_the_stated_rate() {
        for (budget, last) in [(Some(7), 7), (None, 1_000_000)] {
            let total: f64 = (0..=last).map(|k| 2.0 / factor(k, budget, 2)).sum();
            assert!((0.999_99..=1.0 + 1e-12).contains(&(total / FALSE_ALARMS)), "{total}");
        }
    }
}
