//! For a large lasso: coordinate descent finds the support, and conjugate gradients solve on it.

use bench_host_sdk::prelude::*;
use bench_linear_model::{LinearModel, Loss, shrink};

use super::candidate::Candidate;

/// The most entries of the matrix to visit in all.
const MAX_WORK: f64 = 2e10;
const MAX_ROUNDS: usize = 2000;
const SWEEPS_PER_ROUND: usize = 5;
/// Rounds without a smaller duality gap, after which rounding has the say.
const PATIENCE: usize = 25;

pub(super) fn solve(model: &LinearModel<impl Loss>, weight: f64) -> Candidate {
    let mut solver = Solver::new(model, weight);
    let zeros = solver.x.clone();
    let mut best = Candidate::at(model, weight, &solver.x, &zeros);
    let (mut last_move, mut waited) = (0.0, 0);
    for _ in 0..MAX_ROUNDS {
        if best.duality_gap <= f64::EPSILON * best.value && waited > 0
            || waited > PATIENCE
            || solver.work > MAX_WORK
        {
            break;
        }
        let before = solver.x.clone();
        solver.round(model);
        last_move = solver.x.distance(&before);
        let next = Candidate::at(model, weight, &solver.x, &zeros);
        let has_fallen = next.value < best.value * (1.0 - 8.0 * f64::EPSILON);
        (best, waited) = if has_fallen || next.duality_gap < best.duality_gap {
            (next, 0)
        } else {
            (best, waited + 1)
        };
    }
    Candidate { last_step: last_move + solver.x.distance(&best.x), ..best }
}

/// It works on |Ax - y|²/2 + lambda |x|₁, which is m times the problem.
struct Solver {
    columns: Vec<Vec<(u32, f64)>>,
    squares: Vector,
    lambda: f64,
    x: Vector,
    /// Ax - y.
    residual: Vector,
    work: f64,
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
            work: 0.0,
        }
    }

    fn round(&mut self, model: &LinearModel<impl Loss>) {
        model.matrix.multiply(&self.x, &mut self.residual);
        self.residual.axpy(-1.0, &model.targets);
        for sweep in 0..SWEEPS_PER_ROUND {
            for j in 0..self.x.len() {
                if self.squares[j] > 0.0 && (sweep == 0 || self.x[j] != 0.0) {
                    let pull = self.squares[j] * self.x[j] - self.correlation(j, &self.residual);
                    let next = shrink(pull, self.lambda) / self.squares[j];
                    add_column(&self.columns[j], next - self.x[j], &mut self.residual);
                    self.x[j] = next;
                    self.work += 2.0 * self.columns[j].len() as f64;
                }
            }
        }
        let support: Vec<usize> = (0..self.x.len()).filter(|&j| self.x[j] != 0.0).collect();
        let step = self.support_step(&support);
        self.follow(&support, &step);
    }

    /// The step to the minimum with the signs held fixed, by conjugate gradients.
    fn support_step(&mut self, support: &[usize]) -> Vector {
        let slope =
            |&j: &usize| -self.correlation(j, &self.residual) - self.lambda.copysign(self.x[j]);
        let mut left: Vector = support.iter().map(slope).collect();
        let scaled = |v: &[f64]| -> Vector {
            support.iter().zip(v).map(|(&j, v)| v / self.squares[j]).collect()
        };
        let (mut step, mut search) = (vec![0.0; support.len()], scaled(&left));
        let (mut size, mut rounds) = (left.dot(&search), 0);
        let enough = 1e-12 * size;
        while size > enough && rounds < (2 * support.len() + 10).min(300) {
            let image = self.image(support, &search);
            let length = size / image.dot(&image);
            if !length.is_finite() {
                break;
            }
            step.axpy(length, &search);
            left.iter_mut()
                .zip(support)
                .for_each(|(left, &j)| *left -= length * self.correlation(j, &image));
            let smoothed = scaled(&left);
            let before = std::mem::replace(&mut size, left.dot(&smoothed));
            search.scale(size / before);
            search.axpy(1.0, &smoothed);
            rounds += 1;
        }
        self.work +=
            (2 * rounds * support.iter().map(|&j| self.columns[j].len()).sum::<usize>()) as f64;
        step
    }

    /// Takes as much of the step as lowers the value, and stops each coordinate at zero.
    fn follow(&mut self, support: &[usize], step: &[f64]) {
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
                support.iter().zip(change).for_each(|(&j, change)| self.x[j] += change);
                return;
            }
        }
    }

    fn correlation(&self, j: usize, v: &[f64]) -> f64 {
        self.columns[j].iter().map(|&(row, value)| value * v[row as usize]).sum()
    }

    fn image(&self, support: &[usize], weights: &[f64]) -> Vector {
        let mut image = vec![0.0; self.residual.len()];
        support
            .iter()
            .zip(weights)
            .for_each(|(&j, &weight)| add_column(&self.columns[j], weight, &mut image));
        image
    }
}

fn add_column(column: &[(u32, f64)], weight: f64, out: &mut [f64]) {
    if weight != 0.0 {
        column.iter().for_each(|&(row, value)| out[row as usize] += weight * value);
    }
}
