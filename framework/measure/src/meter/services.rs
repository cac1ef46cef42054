//! The host's side of the extension `services/1`: theorems, claims, and counted gradients of rows.

use abi_stable::rtry;
use abi_stable::std_types::{ROk, ROption, RSlice, RSliceMut};
use bench_host_abi::claims::FullClaim;
use bench_host_abi::services::Services;
use bench_host_abi::{Class, Outcome, Theorem};
use bench_host_results::Status;

use super::Meter;
use crate::theorem_checker::StatedTheorem;
use crate::{Ending, Rows};

/// Within an iteration, the time budget is tested at intervals of this many rows.
const ROWS_BETWEEN_TESTS: u64 = 4096;

impl Meter<'_> {
    /// Returns the rows, if the algorithm was given them and the run has not ended.
    #[inline]
    fn open_rows(&self) -> Outcome<&Rows> {
        match self.rows.as_deref() {
            _ if self.ending.get().is_some() => self.answer_after_stop(),
            Some(rows) => ROk(rows),
            None => self.end(Ending::new(
                Status::Skipped,
                "it asked for the gradient of a row, but was not given the rows; it must declare \
                 that it needs them",
            )),
        }
    }

    /// Counts gradients of rows, or ends the run if the budget does not allow them.
    #[inline]
    fn charge_rows(&self, rows: &Rows, count: usize) -> Outcome<()> {
        let row_calls = self.row_calls.get() + count as u64;
        if row_calls > self.next_row_test.get() {
            rtry!(self.charge_passes(rows.sum.rows as u64, row_calls));
        }
        self.row_calls.set(row_calls);
        ROk(())
    }

    /// Charges an oracle call for each pass over the m rows that has begun.
    #[cold]
    fn charge_passes(&self, m: u64, row_calls: u64) -> Outcome<()> {
        let passes = row_calls.div_ceil(m);
        let oracle_calls = self.oracle_calls.get() + passes - self.row_calls.get().div_ceil(m);
        if let Some(ending) = self.test_budget(oracle_calls) {
            return self.end(ending);
        }
        self.oracle_calls.set(oracle_calls);
        self.next_row_test.set((passes * m).min(row_calls + ROWS_BETWEEN_TESTS));
        ROk(())
    }

    #[cold]
    fn refuse_row<T>(&self, rows: &Rows, row: usize) -> Outcome<T> {
        let last = rows.sum.rows - 1;
        self.end(Ending::failed(format!(
            "the algorithm asked for row {row}, but the rows are numbered from 0 to {last}"
        )))
    }

    #[inline]
    fn require_lengths(&self, point: &[f64], output: &[f64], length: usize) -> Outcome<()> {
        if point.len() == length && output.len() == length {
            return ROk(());
        }
        self.end(Ending::failed(format!(
            "the algorithm asked for the gradient of a row with a point of length {} and an output \
             of length {}; both must be {length}",
            point.len(),
            output.len()
        )))
    }
}

impl Services for Meter<'_> {
    fn certify(
        &self,
        theorem: &Theorem,
        row_premises: &ROption<Class>,
        start: &FullClaim<'_>,
    ) -> Outcome<()> {
        let theorem = StatedTheorem { theorem, row_premises: row_premises.as_ref().into() };
        self.off_the_clock(|recorder| match self.iteration.get() {
            0 => recorder.certify(theorem, self.rows.as_deref(), start),
            _ => {
                Err(Ending::failed("the algorithm must state its theorem before its first iterate"))
            }
        })
    }

    fn observe(&self, point: RSlice<'_, f64>, claim: &FullClaim<'_>) -> Outcome<()> {
        // If the clock is still running, `advance` did not request this iterate. The algorithm is
        // then reporting its last iterate.
        let is_last = self.running_since.get().is_some();
        self.off_the_clock(|recorder| self.record(recorder, &point, claim, is_last))
    }

    fn note_fixed_iterations(&self) {
        self.has_fixed_iterations.set(true);
    }

    #[inline]
    fn sparse_row_gradient(
        &self,
        row: usize,
        point: RSlice<'_, f64>,
        mut output: RSliceMut<'_, f64>,
    ) -> Outcome<()> {
        let rows = rtry!(self.open_rows());
        let Some(length) = rows.support_size(row, self.dimension) else {
            return self.refuse_row(rows, row);
        };
        rtry!(self.require_lengths(&point, &output, length));
        rtry!(self.charge_rows(rows, 1));

        let oracle = &mut self.recorder.borrow_mut().problem.oracle;
        self.pass_on(rows.sparse_gradient(oracle, row, &point, &mut output))
    }

    fn batch_gradient(
        &self,
        batch: RSlice<'_, usize>,
        point: RSlice<'_, f64>,
        mut output: RSliceMut<'_, f64>,
    ) -> Outcome<()> {
        let rows = rtry!(self.open_rows());
        match batch.iter().max() {
            None => return self.end(Ending::failed("the algorithm asked for an empty batch")),
            Some(&row) if row >= rows.sum.rows => return self.refuse_row(rows, row),
            Some(_) => {}
        }
        rtry!(self.require_lengths(&point, &output, self.dimension));
        rtry!(self.charge_rows(rows, batch.len()));

        let oracle = &mut self.recorder.borrow_mut().problem.oracle;
        let buffers = &mut self.row_buffers.borrow_mut();
        self.pass_on(rows.batch_gradient(oracle, &batch, &point, &mut output, buffers))
    }
}
