//! Decides by how much one run may exceed a bound on the mean over all runs.
//!
//! By Markov's inequality, a quantity that is not negative exceeds c times its mean with probability
//! at most 1/c. The factors of a run are chosen so that these probabilities add up to at most
//! [`FALSE_ALARMS`], whichever of its iterates are checked.

/// The largest probability that a run of a true theorem is reported as a violation.
pub(crate) const FALSE_ALARMS: f64 = 1e-4;

/// Returns the factor c for each of `bounds` bounds at this iteration. `budget` is the run's number of
/// iterations, if that is limited.
pub(crate) fn factor(iteration: u64, budget: Option<u64>, bounds: usize) -> f64 {
    let k = iteration as f64;
    let iterates = budget.map_or((k + 1.0) * (k + 2.0), |budget| budget as f64 + 1.0);
    bounds as f64 * iterates / FALSE_ALARMS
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
