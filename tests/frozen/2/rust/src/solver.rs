//! Algorithms that read the data, with and without having declared that need.

use bench_host_sdk::data::{Data, Loss, Matrix, Term};
use bench_host_sdk::prelude::*;

/// Gradient descent for ridge regression, which computes its gradients from the data.
pub struct Descent<const DECLARES_NEED: bool>;

impl<const DECLARES_NEED: bool> Algorithm for Descent<DECLARES_NEED> {
    fn info() -> Info {
        if DECLARES_NEED {
            Info::new("rust-solver", "Reads the data").with_step().needs_data()
        } else {
            Info::new("rust-undeclared", "Reads the data without declaring it").with_step()
        }
    }

    fn run(task: &Task, run: &Run) -> Result<Vector> {
        let (data, step, mut x) = (task.data()?, task.step()?, task.start());
        let (Loss::Squared, &[Term::L2(weight)]) = (&data.loss, &data.terms[..]) else {
            return Err(Error::skipped("it solves only ridge regression"));
        };
        let rows = dense_rows(data);
        run.reset_clock()?;
        loop {
            let mut gradient = x.clone();
            gradient.scale(weight);
            for (row, y) in rows.iter().zip(&data.targets) {
                gradient.axpy((row.dot(&x) - y) / rows.len() as f64, row);
            }
            x.axpy(-step, &gradient);
            run.report(&x)?;
        }
    }
}

fn dense_rows(data: &Data) -> Vec<Vector> {
    match &data.matrix {
        Matrix::Dense { columns, values } => values.chunks(*columns).map(Vec::from).collect(),
        Matrix::Sparse { columns, values, column_indices, row_starts } => {
            let mut rows = vec![vec![0.0; *columns]; data.targets.len()];
            for (row, ends) in rows.iter_mut().zip(row_starts.windows(2)) {
                for at in ends[0]..ends[1] {
                    row[column_indices[at] as usize] = values[at];
                }
            }
            rows
        }
    }
}
