//! Defazio, Bach and Lacoste-Julien's SAGA.

use bench_host_sdk::Rows;
use bench_host_sdk::prelude::*;
use bench_momentum::log_rate;

use crate::iterate::Iterate;
use crate::sampler::Sampler;
use crate::support::{gather, scatter};

const STATEMENT: &str =
    "after t steps, E |x - x*|^2 <= (1 - mu s)^t (|x0 - x*|^2 + 2 s (m/b) (F(x0) - F*))";

pub(crate) struct Saga;

impl Algorithm for Saga {
    fn info() -> Info {
        let info = Info::new("saga", "SAGA: stochastic steps with a table of past gradients")
            .details(
                "x = prox(x - s (grad f_i(x) - table_i + mean(table)));  table_i = grad f_i(old \
                 x). The table is filled at x0, which costs one pass, and leaves out the ridge \
                 term, which is applied exactly. A short batch shortens its step in proportion.",
            )
            .details(
                "Let every f_i be mu-strongly convex. For s <= 1/(2 (mu m/b + L)), the default, \
                 the mean of |x - x*|^2 after t steps is at most (1 - mu s)^t (|x0 - x*|^2 + 2 s \
                 (m/b) (F(x0) - F*)).",
            );
        Sampler::declare(info)
    }

    fn run(task: &Task, run: &Run) -> Result<Vector> {
        let (f, rows, mut sampler) = (run.oracle(), task.rows()?, Sampler::new(task)?);
        let (mu, steps) = (rows.convexity(), sampler.full_steps());
        let largest = |l: f64| 0.5 / (mu * steps + l);
        let s = task.step_up_to(rows.smoothness().map(largest))?;

        // This is the L for which s is the largest step. The subtraction can lose digits, so it must
        // not decide whether the problem's L is allowed.
        let allowed = rows.smoothness().filter(|&l| s <= largest(l));
        let l = (0.5 / s - mu * steps).max(allowed.unwrap_or(0.0));
        // The proof needs each row to be convex without the ridge term.
        let theorem =
            Theorem::new(STATEMENT).rows_smooth(l).rows_strongly_convex(mu.max(rows.ridge()));
        let rate: f64 =
            sampler.stages().map(|stage| stage.steps as f64 * log_rate(stage.share * s * mu)).sum();
        let claim = |k: u64| {
            let factor = (-(k as f64) * rate).exp();
            let bound = Bound::start_distance(factor) + Bound::start_gap(factor * 2.0 * s * steps);
            Claim::new().squared_distance(bound.in_expectation())
        };
        run.certify(&theorem, &claim(0))?;

        let mut x = Iterate::new(task, s, (rows.count() as f64).recip())?;
        let mut table = Table::filled_at(x.point(), rows, f)?;
        for k in 1..=task.iterations() {
            // The running mean keeps the rounding errors of the early, large gradients, which would
            // limit the accuracy. So it is recomputed from time to time.
            if k.is_power_of_two() {
                x.set_drift(&table.mean());
            }
            for stage in sampler.stages() {
                x.set_step(stage.share * s);
                for _ in 0..stage.steps {
                    let batch = sampler.next_batch();
                    if let Some((row_starts, _)) = rows.supports() {
                        batch.prefetch(row_starts, &table.entries);
                    }
                    x.step(f, batch, |row, point, out| {
                        f.sparse_row_gradient(row, point, out)?;
                        table.exchange(row, out);
                        Ok(())
                    })?;
                }
            }
            run.report_with(x.point(), || claim(k))?;
        }
        Ok(x.point().to_vec())
    }
}

/// The last gradient of each row, on its support and without the ridge term.
struct Table<'a> {
    rows: Rows<'a>,
    dimension: usize,
    entries: Vector,
}

impl<'a> Table<'a> {
    fn filled_at(x: &[f64], rows: Rows<'a>, f: &Oracle) -> Result<Self> {
        let dense_size = rows.count().saturating_mul(x.len());
        let size = rows.supports().map_or(dense_size, |(_, columns)| columns.len());
        let mut entries = Vector::new();
        entries.try_reserve_exact(size).map_err(|_| {
            Error::failed(format!("its table of {size} numbers does not fit in memory; use `svrg`"))
        })?;

        let mut buffer = Vector::new();
        for row in 0..rows.count() {
            let (point, start) = (gather(rows, row, x, &mut buffer), entries.len());
            entries.resize(start + point.len(), 0.0);
            f.sparse_row_gradient(row, point, &mut entries[start..])?;
        }
        Ok(Self { rows, dimension: x.len(), entries })
    }

    #[inline]
    fn range(&self, row: usize) -> std::ops::Range<usize> {
        match self.rows.supports() {
            Some((starts, _)) => starts[row]..starts[row + 1],
            None => row * self.dimension..(row + 1) * self.dimension,
        }
    }

    /// Stores a row's new gradient, and replaces `gradient` with its change.
    #[inline]
    fn exchange(&mut self, row: usize, gradient: &mut [f64]) {
        let range = self.range(row);
        for (stored, new) in self.entries[range].iter_mut().zip(gradient) {
            (*stored, *new) = (*new, *new - *stored);
        }
    }

    fn mean(&self) -> Vector {
        let (mut mean, share) = (vec![0.0; self.dimension], (self.rows.count() as f64).recip());
        for row in 0..self.rows.count() {
            scatter(self.rows, row, share, &self.entries[self.range(row)], &mut mean);
        }
        mean
    }
}
