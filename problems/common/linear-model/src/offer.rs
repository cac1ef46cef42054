//! The data and the form of a linear model, for a solver that reads them.

use bench_host_sdk::data::{self, Data, Term};
use bench_matrix::Matrix;

use crate::{LinearModel, Loss};

impl<L: Loss> LinearModel<L> {
    /// Returns a copy of the data with the model's form, if solvers have a name for the loss.
    pub(crate) fn data(&self) -> Option<Data> {
        let loss = self.loss.form()?;
        let targets = match loss {
            data::Loss::Logistic => self.targets.iter().map(|y| 2.0 * y - 1.0).collect(),
            _ => self.targets.clone(),
        };
        let mut data = Data::new(copy(&self.matrix), targets, loss);
        data.has_intercept = has_intercept(&self.matrix);

        if self.penalty.mu > 0.0 {
            data.terms.push(Term::L2(self.penalty.mu));
        }
        let term = self.term.unwrap_or_default();
        if term.l1 > 0.0 {
            data.terms.push(Term::L1(term.l1));
        }
        if let Some(set) = term.set {
            let (name, parameter) = (set.name().to_owned(), set.radius().unwrap_or(0.0));
            data.terms.push(Term::Other { name, weight: 1.0, parameter });
        }
        if let Some((p, weight)) = self.penalty.power {
            data.terms.push(Term::Other { name: "power".to_owned(), weight, parameter: p.into() });
        }
        Some(data)
    }
}

fn copy(matrix: &Matrix) -> data::Matrix {
    let (columns, is_dense) = (matrix.columns(), matrix.is_dense());
    let (mut values, mut column_indices, mut row_starts) = (Vec::new(), Vec::new(), vec![0]);
    for row in 0..matrix.rows() {
        matrix.for_each_in_row(row, |column, value| {
            values.push(value);
            if !is_dense {
                column_indices.push(column as u32);
            }
        });
        row_starts.push(values.len());
    }
    if is_dense {
        data::Matrix::Dense { columns, values }
    } else {
        data::Matrix::Sparse { columns, values, column_indices, row_starts }
    }
}

fn has_intercept(matrix: &Matrix) -> bool {
    (0..matrix.rows()).all(|row| {
        let mut last = None;
        matrix.for_each_in_row(row, |column, value| last = Some((column, value)));
        last == Some((matrix.columns() - 1, 1.0))
    })
}
