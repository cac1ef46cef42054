//! Gets the rows of a finite sum for an algorithm, and verifies that they describe the problem's
//! objective. Otherwise a mistake in the problem would look like a method that does not converge.

use std::sync::Arc;

use bench_host_abi::rows::{FiniteSum, SeparableTerm};
use bench_host_abi::{Call, Failure, ObjectiveBox};
use bench_host_loader::RowSource;
use bench_host_text::number;
use bench_vector::{distance, norm};

use crate::Problem;

/// The relative difference that two ways to compute one vector may have. It allows for single
/// precision.
const AGREEMENT: f64 = 1e-5;
/// The largest batch that is compared with its rows.
const TESTED_BATCH: usize = 5;

/// The verified rows of a problem.
pub struct Rows {
    /// The problem's description. On a smooth problem, its separable term is zero.
    pub sum: FiniteSum,
    /// The variance of the gradients of the rows at x*, if x* is known.
    pub(crate) noise: Option<f64>,
    source: RowSource,
}

/// The buffers for one row's coordinates and gradient.
#[derive(Default)]
pub(crate) struct RowBuffers {
    point: Vec<f64>,
    gradient: Vec<f64>,
}

impl Rows {
    /// Returns the number of coordinates in a row's support, or `None` if there is no such row.
    #[inline]
    pub(crate) fn support_size(&self, row: usize, dimension: usize) -> Option<usize> {
        (row < self.sum.rows).then(|| self.sum.support(row).map_or(dimension, <[u32]>::len))
    }

    /// Writes the gradient of one row without the ridge term, on the row's support.
    #[inline]
    pub(crate) fn sparse_gradient(
        &self,
        objective: &mut ObjectiveBox,
        row: usize,
        x: &[f64],
        out: &mut [f64],
    ) -> Result<(), Failure> {
        self.source.row_gradient(objective, row, x, out)
    }

    /// Writes the mean of the gradients of f_i over `batch`, which must not be empty.
    pub(crate) fn batch_gradient(
        &self,
        objective: &mut ObjectiveBox,
        batch: &[usize],
        x: &[f64],
        out: &mut [f64],
        buffers: &mut RowBuffers,
    ) -> Result<(), Failure> {
        let ridge = self.sum.ridge;
        if self.sum.has_batches && batch.len() > 1 {
            self.source.batch_gradient(objective, batch, x, out)?;
            for (out, x) in out.iter_mut().zip(x) {
                *out += ridge * x;
            }
            return Ok(());
        }

        for (out, x) in out.iter_mut().zip(x) {
            *out = ridge * x;
        }
        for &row in batch {
            self.add_row(objective, row, x, (batch.len() as f64).recip(), out, buffers)?;
        }
        Ok(())
    }

    /// Adds `weight` times the gradient of a row to `out`, without the ridge term. That gradient
    /// remains in the buffers.
    #[inline]
    fn add_row(
        &self,
        objective: &mut ObjectiveBox,
        row: usize,
        x: &[f64],
        weight: f64,
        out: &mut [f64],
        RowBuffers { point, gradient }: &mut RowBuffers,
    ) -> Result<(), Failure> {
        let Some(support) = self.sum.support(row) else {
            gradient.resize(x.len(), 0.0);
            self.sparse_gradient(objective, row, x, gradient)?;
            for (out, entry) in out.iter_mut().zip(gradient) {
                *out += weight * *entry;
            }
            return Ok(());
        };

        point.clear();
        point.extend(support.iter().map(|&column| x[column as usize]));
        gradient.resize(support.len(), 0.0);
        self.sparse_gradient(objective, row, point, gradient)?;
        for (&column, entry) in support.iter().zip(gradient) {
            out[column as usize] += weight * *entry;
        }
        Ok(())
    }
}

impl Problem {
    /// Returns the verified rows, or `None` if the problem is not a finite sum.
    ///
    /// The rows are always those of the algorithm's instance. If that has state, it is new for each
    /// cell, so these calls affect every cell in the same way.
    pub fn rows(&mut self) -> Result<Option<Arc<Rows>>, String> {
        if self.rows.is_some() {
            return Ok(self.rows.clone());
        }
        let opened = RowSource::open(&mut self.oracle);
        let Some((source, mut sum)) = opened.map_err(|why| format!("the problem failed: {why}"))?
        else {
            return Ok(None);
        };
        check_description(&sum, self.prepared.dimension)
            .map_err(|rule| format!("the problem's finite sum is invalid: {rule}"))?;
        if !self.facts.abilities.has_term() {
            sum.separable.get_or_insert(SeparableTerm::ZERO);
        }

        let mut rows = Rows { sum, source, noise: None };
        if !self.is_noisy() {
            let minimiser = self.minimiser().map(<[f64]>::to_vec);
            self.verify_rows(&rows, &self.facts.start.clone())?;
            let other = minimiser.clone().unwrap_or_else(|| self.point_near_start());
            let variance = self.verify_rows(&rows, &other)?;
            rows.noise = minimiser.map(|_| variance);
        }
        self.rows = Some(Arc::new(rows));
        Ok(self.rows.clone())
    }

    /// Returns the mean of the gradients of f_i over `batch`, which must hold rows that exist. The
    /// call is not counted.
    fn batch_gradient(
        &mut self,
        rows: &Rows,
        batch: &[usize],
        x: &[f64],
    ) -> Result<Vec<f64>, String> {
        let (mut out, mut buffers) = (vec![0.0; x.len()], RowBuffers::default());
        rows.batch_gradient(&mut self.oracle, batch, x, &mut out, &mut buffers).map_err(failed)?;
        Ok(out)
    }

    /// Returns the gradient of f_i in the coordinates of the row's support, which are all that `x` has.
    /// The call is not counted.
    pub fn row_gradient(&mut self, rows: &Rows, row: usize, x: &[f64]) -> Result<Vec<f64>, String> {
        assert_eq!(rows.support_size(row, self.prepared.dimension), Some(x.len()));
        let mut out = vec![f64::NAN; x.len()];
        rows.sparse_gradient(&mut self.oracle, row, x, &mut out).map_err(failed)?;
        Ok(out.iter().zip(x).map(|(entry, x)| entry + rows.sum.ridge * x).collect())
    }

    /// Verifies at `x` that the rows average to the gradient, that a batch averages its rows, and that
    /// the separable term has the problem's prox. Returns the variance of the rows' gradients.
    pub fn verify_rows(&mut self, rows: &Rows, x: &[f64]) -> Result<f64, String> {
        let (share, mut buffers) = ((rows.sum.rows as f64).recip(), RowBuffers::default());
        let (mut mean, mut mean_square) = (vec![0.0; x.len()], 0.0);
        for row in 0..rows.sum.rows {
            // An entry that the problem does not write must not keep an earlier row's value.
            buffers.gradient.fill(f64::NAN);
            rows.add_row(&mut self.oracle, row, x, share, &mut mean, &mut buffers)
                .map_err(failed)?;
            mean_square += share * norm(&buffers.gradient).powi(2);
        }
        let variance = (mean_square - norm(&mean).powi(2)).max(0.0) + f64::EPSILON * mean_square;
        for (mean, x) in mean.iter_mut().zip(x) {
            *mean += rows.sum.ridge * x;
        }

        let gradient = self.answer(Call::GRADIENT, x)?.1;
        let scale = mean_square.sqrt() + norm(&gradient) + norm(&self.at_start.1);
        if let Some(difference) = disagreement(&mean, &gradient, scale) {
            return Err(format!(
                "the gradients of the problem's rows do not average to its gradient: with the ridge \
                 term added, they differ by {difference}; f must be the mean of the rows, not their sum"
            ));
        }
        self.verify_batch(rows, x, scale)?;
        self.verify_separable_term(rows, x, &gradient)?;
        Ok(variance)
    }

    fn verify_batch(&mut self, rows: &Rows, x: &[f64], scale: f64) -> Result<(), String> {
        if !rows.sum.has_batches {
            return Ok(());
        }
        // The last row occurs twice, as it may when rows are drawn with replacement.
        let last = rows.sum.rows - 1;
        let batch: Vec<_> =
            (0..TESTED_BATCH).map(|i| last * i / 3).map(|row| row.min(last)).collect();
        let mut mean = vec![0.0; x.len()];
        for &row in &batch {
            for (mean, entry) in mean.iter_mut().zip(self.batch_gradient(rows, &[row], x)?) {
                *mean += entry / batch.len() as f64;
            }
        }
        match disagreement(&self.batch_gradient(rows, &batch, x)?, &mean, scale + norm(&mean)) {
            None => Ok(()),
            Some(difference) => Err(format!(
                "the problem's `batch_gradient` of the rows {batch:?} differs from the mean of their \
                 `row_gradient` by {difference}; neither may include the ridge term"
            )),
        }
    }

    /// Compares the two proxes after gradient steps of several lengths, in both directions.
    fn verify_separable_term(&mut self, rows: &Rows, x: &[f64], g: &[f64]) -> Result<(), String> {
        let Some(term) = rows.sum.separable.into_option() else { return Ok(()) };
        for length in [1.0, -1.0, 1e3, -1e3].map(|factor| factor * self.unit_step()) {
            let point: Vec<_> = x.iter().zip(g).map(|(x, g)| x - length * g).collect();
            let declared: Vec<_> = point.iter().map(|&x| term.prox(x, length.abs())).collect();
            let actual = self.prox(&point, length.abs())?;
            if let Some(difference) = disagreement(&declared, &actual, norm(&point)) {
                return Err(format!(
                    "the separable term of the problem's finite sum does not have the problem's \
                     prox: the two differ by {difference}"
                ));
            }
        }
        Ok(())
    }
}

fn failed(failure: Failure) -> String {
    format!("the problem failed: {}", failure.message)
}

/// Returns the distance between two vectors as text, if it is too large for their scale.
fn disagreement(a: &[f64], b: &[f64], scale: f64) -> Option<String> {
    let difference = distance(a, b);
    (!difference.is_finite() || difference > AGREEMENT * scale).then(|| number(difference, 3))
}

/// Returns the first rule that the description breaks.
fn check_description(sum: &FiniteSum, dimension: usize) -> Result<(), &'static str> {
    let FiniteSum { rows, class, ridge, row_starts, columns, .. } = sum;
    if *rows == 0 {
        return Err("it must have at least one row");
    }
    let mut constants = class.smoothness.iter().chain(&class.convexity).chain([ridge]);
    if !constants.all(|&constant| constant >= 0.0) || ridge.is_infinite() {
        return Err("its constants (L, mu, ridge) must be numbers that are not negative");
    }
    let is_valid = |term: SeparableTerm| term.l1 >= 0.0 && term.lower <= term.upper;
    if !sum.separable.into_option().is_none_or(is_valid) {
        return Err("its separable term must have l1 >= 0 and lower <= upper");
    }
    if row_starts.is_empty() {
        return Ok(());
    }
    if row_starts.len() - 1 != *rows {
        return Err("`row_starts` must have one entry more than there are rows");
    }
    crate::data::check_pattern(row_starts, columns, dimension)
}
