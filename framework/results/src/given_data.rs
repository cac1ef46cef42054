//! The cells of solvers that are given the problem's data, and so have no call counts.

use crate::{AlgorithmResults, Cell, Run, Sample};

impl Sample {
    /// Does for one sample what [`Cell::set_given_data`] does for a cell.
    pub fn set_given_data(&mut self, is_given: bool) {
        self.given_data = Some(is_given);
        if is_given {
            self.clear_call_counts();
            self.lower_bound = None;
        }
    }
}

impl Cell {
    /// Records whether the algorithm was given the data. If it was, this removes the call counts,
    /// and the lower bound that depends on them.
    pub fn set_given_data(&mut self, is_given: bool) {
        self.record.given_data = Some(is_given);
        if is_given {
            (self.record.gradient_calls, self.record.oracle_calls) = (None, None);
            self.record.row_calls = None;
        }
        for sample in &mut self.samples {
            sample.set_given_data(is_given);
        }
    }

    /// Returns whether the algorithm was given the data.
    pub fn was_given_data(&self) -> bool {
        self.record.given_data == Some(true)
    }
}

impl AlgorithmResults<'_> {
    /// Returns whether the algorithm was given the data on any seed.
    pub fn was_given_data(&self) -> bool {
        self.cells.iter().any(|cell| cell.was_given_data())
    }
}

impl Run {
    /// Returns whether an algorithm that was given the data has a result in this experiment.
    pub fn has_solver_with_data(&self, experiment: &str) -> bool {
        let mut cells = self.cells.iter().filter(|cell| cell.was_given_data());
        cells.any(|cell| cell.key.experiment == experiment && cell.record.status.is_ranked())
    }
}
