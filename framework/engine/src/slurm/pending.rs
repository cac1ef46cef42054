//! The cells of a SLURM run that have no result yet.

use std::collections::HashMap;

use bench_host_loader::Stamp;
use bench_host_measure::Ending;
use bench_host_results::Status;

use super::batch::{Batch, CellId, cell_id};
use super::shared_files::names_in;
use crate::cache::FinishedCell;
use crate::interrupt;
use crate::runnable::{OnFinished, RunnableCell};

/// Which results to accept.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Accept {
    All,
    /// Only those whose plugins read no file that has changed since. This is for the results of an
    /// earlier command, which may be of any age.
    Current,
}

pub(super) struct PendingCells<'a> {
    cells: HashMap<CellId, &'a RunnableCell>,
    on_finished: &'a OnFinished<'a>,
    /// Whether a plugin has found a mistake in its spec, which ends the run.
    has_mistake: bool,
}

impl<'a> PendingCells<'a> {
    pub fn new(cells: &'a [RunnableCell], on_finished: &'a OnFinished<'a>) -> Self {
        let cells = cells.iter().map(|cell| (cell_id(cell), cell)).collect();
        Self { cells, on_finished, has_mistake: false }
    }

    pub fn len(&self) -> usize {
        self.cells.len()
    }

    pub fn is_empty(&self) -> bool {
        self.cells.is_empty()
    }

    /// Returns whether the run ends without waiting for the cells that are still pending.
    pub fn should_stop(&self) -> bool {
        self.has_mistake || interrupt::is_requested()
    }

    pub fn contains(&self, id: &str) -> bool {
        self.cells.contains_key(id)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&CellId, &'a RunnableCell)> {
        self.cells.iter().map(|(id, &cell)| (id, cell))
    }

    /// Returns those of the cells that are pending, in the order of the plan.
    pub fn among<'i>(&self, ids: impl IntoIterator<Item = &'i CellId>) -> Vec<&'a RunnableCell> {
        let mut cells: Vec<_> =
            ids.into_iter().filter_map(|id| self.cells.get(id).copied()).collect();
        cells.sort_by_key(|cell| cell.place);
        cells
    }

    /// Passes on the results that have arrived, and returns the cells whose results it rejected.
    ///
    /// It lists the folder, because NFS would remember a failed attempt to open a result.
    pub fn collect(&mut self, batch: &Batch, accept: Accept) -> Vec<CellId> {
        let mut rejected = Vec::new();
        for id in names_in(&batch.results()) {
            let Some(&cell) = self.cells.get(&id) else { continue };
            let Some(mut finished) = FinishedCell::read(&batch.result(&id)) else {
                continue;
            };
            if accept == Accept::All || finished.files_read.iter().flatten().all(Stamp::is_current)
            {
                self.cells.remove(&id);
                self.has_mistake |= finished.invalid_spec.is_some();
                finished.cell = cell.labelled(finished.cell);
                (self.on_finished)(cell, finished);
            } else {
                rejected.push(id);
            }
        }
        rejected
    }

    /// Reports that a cell will get no result.
    pub fn give_up(&mut self, id: &str, message: String) {
        if let Some(cell) = self.cells.remove(id) {
            (self.on_finished)(cell, cell.unfinished(Ending::new(Status::Crashed, message)));
        }
    }
}
