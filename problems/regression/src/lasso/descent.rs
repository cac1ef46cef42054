//! The solver for a large lasso. Coordinate descent finds the support, and conjugate gradients
//! solve the problem restricted to that support.

use bench_host_sdk::prelude::*;
use bench_linear_model::{LinearModel, Loss, shrink};

use super::candidate::Candidate;

/// The maximum total number of matrix entries that the solver may visit.
const MAX_ENTRIES_VISITED: f64 = 2e10;
const MAX_ROUNDS: usize = 2000;
const SWEEPS_PER_ROUND: usize = 5;
/// The solver stops after more than this many rounds without progress, because rounding error then
/// limits the accuracy.
const MAX_STALLED_ROUNDS: usize = 25;

pub(super) fn solve(model: &LinearModel<impl Loss>, weight: f64) -> Candidate {
    let mut solver = Solver::new(model, weight);
    let zeros = solver.x.clone();
    let mut best = Candidate::at(model, weight, &solver.x, &zeros);
    let (mut last_move, mut stalled_rounds) = (0.0, 0);
    for _ in 0..MAX_ROUNDS {
        if best.duality_gap <= f64::EPSILON * best.value && stalled_rounds > 0
            || stalled_rounds > MAX_STALLED_ROUNDS
            || solver.entries_visited > MAX_ENTRIES_VISITED
        {
            break;
        }

        let before = solver.x.clone();
        solver.round(model);
        last_move = solver.x.distance(&before);
        let next = Candidate::at(model, weight, &solver.x, &zeros);
        let has_decreased = next.value < best.value * (1.0 - 8.0 * f64::EPSILON);
        (best, stalled_rounds) = if has_decreased || next.duality_gap < best.duality_gap {
            (next, 0)
        } else {
            (best, stalled_rounds + 1)
        };
    }
    Candidate { last_step: last_move + solver.x.distance(&best.x), ..best }
}

/// A solver that minimises |Ax - y|²/2 + lambda |x|₁, which is m times the objective.
struct Solver {
    columns: Vec<Vec<(u32, f64)>>,
    squares: Vector,
    lambda: f64,
    x: Vector,
    /// The residual Ax - y.
    residual: Vector,
    entries_visited: f64,
}

impl Solver {
    fn new(model: &LinearModel<impl Loss>, weight: f64) -> Self {
        let (m, n) = (model.matrix.rows(), model.matrix.columns());
        let mut columns = vec![Vec::new(); n];
        for row in 0..m {
            model
                .matrix
                .for_each_in_row(row, |column, value| columns[column].push((row as u32, value)));
        }
        let squares = columns
            .iter()
            .map(|column| column.iter().map(|entry| entry.1 * entry.1).sum())
            .collect();
        Self {
            columns,
            squares,
            lambda: weight * m as f64,
            x: vec![0.0; n],
            residual: vec![0.0; m],
            entries_visited: 0.0,
        }
    }

    fn round(&mut self, model: &LinearModel<impl Loss>) {
        model.matrix.multiply(&self.x, &mut self.residual);
        self.residual.axpy(-1.0, &model.targets);
        for sweep in 0..SWEEPS_PER_ROUND {
            for j in 0..self.x.len() {
                if self.squares[j] > 0.0 && (sweep == 0 || self.x[j] != 0.0) {
                    let unshrunk =
                        self.squares[j] * self.x[j] - self.correlation(j, &self.residual);
                    let next = shrink(unshrunk, self.lambda) / self.squares[j];
                    add_column(&self.columns[j], next - self.x[j], &mut self.residual);
                    self.x[j] = next;
                    self.entries_visited += 2.0 * self.columns[j].len() as f64;
                }
            }
        }

        let support: Vec<usize> = (0..self.x.len()).filter(|&j| self.x[j] != 0.0).collect();
        let step = self.support_step(&support);
        self.take_step(&support, &step);
    }

    /// Returns the step to the minimiser with fixed signs, computed by conjugate gradients.
    fn support_step(&mut self, support: &[usize]) -> Vector {
        let slope =
            |&j: &usize| -self.correlation(j, &self.residual) - self.lambda.copysign(self.x[j]);
        let mut cg_residual: Vector = support.iter().map(slope).collect();
        let scaled = |v: &[f64]| -> Vector {
            support.iter().zip(v).map(|(&j, v)| v / self.squares[j]).collect()
        };
        let (mut step, mut search) = (vec![0.0; support.len()], scaled(&cg_residual));
        let (mut size, mut rounds) = (cg_residual.dot(&search), 0);
        let tolerance = 1e-12 * size;

        while size > tolerance && rounds < (2 * support.len() + 10).min(300) {
            let image = self.image(support, &search);
            let length = size / image.dot(&image);
            if !length.is_finite() {
                break;
            }
            step.axpy(length, &search);
            for (entry, &j) in cg_residual.iter_mut().zip(support) {
                *entry -= length * self.correlation(j, &image);
            }
            let preconditioned = scaled(&cg_residual);
            let before = std::mem::replace(&mut size, cg_residual.dot(&preconditioned));
            search.scale(size / before);
            search.axpy(1.0, &preconditioned);
            rounds += 1;
        }
        self.entries_visited +=
            (2 * rounds * support.iter().map(|&j| self.columns[j].len()).sum::<usize>()) as f64;
        step
    }

    /// Takes the longest of a few fractions of the step that decreases the objective. A coordinate
    /// that would change its sign stops at zero.
    fn take_step(&mut self, support: &[usize], step: &[f64]) {
        let crossings =
            support.iter().zip(step).map(|(&j, step)| -self.x[j] / step).filter(|&t| t > 0.0);
        let first_crossing = crossings.fold(1.0, f64::min);
        for length in
            [1.0, 0.25, 0.06, first_crossing].into_iter().filter(|&length| length >= first_crossing)
        {
            let stopped = |(&j, step): (&usize, &f64)| match length * step {
                change if change / self.x[j] <= -1.0 + 4.0 * f64::EPSILON => -self.x[j],
                change => change,
            };
            let change: Vector = support.iter().zip(step).map(stopped).collect();
            let image = self.image(support, &change);
            let growth: f64 =
                support.iter().zip(&change).map(|(&j, change)| self.x[j].signum() * change).sum();
            if image.dot(&self.residual) + image.dot(&image) / 2.0 + self.lambda * growth < 0.0 {
                for (&j, change) in support.iter().zip(change) {
                    self.x[j] += change;
                }
                return;
            }
        }
    }

    fn correlation(&self, j: usize, v: &[f64]) -> f64 {
        self.columns[j].iter().map(|&(row, value)| value * v[row as usize]).sum()
    }

    fn image(&self, support: &[usize], weights: &[f64]) -> Vector {
        let mut image = vec![0.0; self.residual.len()];
        for (&j, &weight) in support.iter().zip(weights) {
            add_column(&self.columns[j], weight, &mut image);
        }
        image
    }
}

fn add_column(column: &[(u32, f64)], weight: f64, out: &mut [f64]) {
    if weight != 0.0 {
        for &(row, value) in column {
            out[row as usize] += weight * value;
        }
    }
}
