//! Generates data from a seed. The rows are standard normal, and the targets come from a linear
//! model.

use bench_formats::limits::MAX_DENSE_ENTRIES;
use bench_host_sdk::prelude::*;
use bench_matrix::random::{Generator, normal, normals, uniform};
use bench_matrix::{Csr, Matrix, Storage};

use crate::options::Goal;

/// The standard deviation of the true weights of a classifier, as in Kim and Yang's experiment.
const CLASSIFIER_WEIGHT: f64 = 0.1;
/// The standard deviation of the noise in regression targets.
const NOISE: f64 = 0.1;

pub(crate) fn matrix(
    generator: &mut Generator,
    m: usize,
    n: usize,
    density: f64,
) -> Result<Matrix> {
    if m as f64 * n as f64 * density > MAX_DENSE_ENTRIES as f64 {
        return Err(Error::failed(format!(
            "a {m} x {n} matrix exceeds the limit of {MAX_DENSE_ENTRIES} entries; \
             lower `samples`, `features` or `density`"
        )));
    }
    if density == 1.0 {
        return Ok(Matrix::from_dense(n, normals(generator, m * n)));
    }

    let mut rows = Csr::default();
    for _ in 0..m {
        // The distance to the next non-zero has a geometric distribution. Sampling it directly
        // makes the cost proportional to the number of non-zeros instead of n.
        let mut column = -1.0;
        rows.push_row(std::iter::from_fn(|| {
            column += 1.0 + ((-uniform(generator)).ln_1p() / (-density).ln_1p()).floor();
            (column < n as f64).then(|| (column as u32, normal(generator)))
        }));
    }
    Ok(Matrix::from_rows(rows, n, Storage::Sparse))
}

pub(crate) fn targets(generator: &mut Generator, matrix: &Matrix, goal: Goal) -> Vec<f64> {
    let mut targets = vec![0.0; matrix.rows()];
    matrix.multiply(&normals(generator, matrix.columns()), &mut targets);
    for y in &mut targets {
        *y = match goal {
            Goal::Classify => {
                f64::from(uniform(generator) * (1.0 + (-CLASSIFIER_WEIGHT * *y).exp()) < 1.0)
            }
            Goal::Regress => *y + NOISE * normal(generator),
        };
    }
    targets
}
