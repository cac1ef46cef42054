//! Asks a problem in any language for the rows of its finite sum, through the extension `rows/1`.

use bench_host_abi::rows::{self, FiniteSum, RowsModuleRef};
use bench_host_abi::{Failure, FailureKind, ObjectiveBox};

use crate::adapted_rows::AdaptedRows;
use crate::{c, native, python};

/// Calls the row oracles of one problem's instances. The caller must check the rows and the lengths.
#[derive(Clone, Copy)]
pub struct RowSource {
    /// `None` for a problem in C or Python.
    module: Option<RowsModuleRef>,
}

impl RowSource {
    /// Returns the source with its description, if the objective is a finite sum. The description has
    /// not been validated.
    pub fn open(objective: &mut ObjectiveBox) -> Result<Option<(Self, FiniteSum)>, String> {
        let header = objective.extension(rows::ID.into()).into_option();
        let module = header.map(native::module::<RowsModuleRef>).transpose()?;
        let described = match module {
            Some(module) => module.describe()(objective).into_result().map(Into::into),
            None => adapter(objective).map_or(Ok(None), AdaptedRows::describe),
        };
        Ok(described.map_err(|failure| failure.message)?.map(|sum| (Self { module }, sum)))
    }

    /// Writes the gradient of one row without the ridge term, on the row's support.
    #[inline]
    pub fn row_gradient(
        self,
        objective: &mut ObjectiveBox,
        row: usize,
        x: &[f64],
        out: &mut [f64],
    ) -> Result<(), Failure> {
        match self.module {
            Some(module) => module.row_gradient()(objective, row, x.into(), out.into()).into(),
            None => adapter(objective)?.row_gradient(row, x, out),
        }
    }

    /// Writes the mean gradient of the rows without the ridge term, if the problem has batches.
    pub fn batch_gradient(
        self,
        objective: &mut ObjectiveBox,
        rows: &[usize],
        x: &[f64],
        out: &mut [f64],
    ) -> Result<(), Failure> {
        match self.module {
            Some(module) => {
                module.batch_gradient()(objective, rows.into(), x.into(), out.into()).into()
            }
            None => adapter(objective)?.batch_gradient(rows, x, out),
        }
    }
}

fn adapter(objective: &mut ObjectiveBox) -> Result<&mut dyn AdaptedRows, Failure> {
    let object = &mut objective.obj;
    let found: Option<&mut dyn AdaptedRows> = if object.downcast_as::<c::ProblemAdapter>().is_ok() {
        object.downcast_as_mut::<c::ProblemAdapter>().ok().map(|adapter| adapter as _)
    } else {
        object.downcast_as_mut::<python::ProblemAdapter>().ok().map(|adapter| adapter as _)
    };
    found.ok_or_else(|| Failure::new(FailureKind::FAILED, "the problem has no rows"))
}
