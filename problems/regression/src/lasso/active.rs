//! Goldfarb and Idnani's active-set method, on the lasso's dual.
//!
//! x is always the minimiser over a set of linearly independent columns with fixed signs. If the
//! absolute gradient of another coordinate exceeds the penalty weight, that coordinate moves away
//! from zero until the two are equal. Any active coordinate that reaches zero on the way leaves the
//! set. Linearly dependent columns, which stall other methods, are therefore exchanged exactly.

use bench_host_sdk::prelude::*;
use bench_linear_model::{LinearModel, Loss};

use super::basis::Basis;
use super::candidate::Candidate;
use crate::factor::{Factor, exact_value_gradient};

/// The maximum number of entries in a dense copy of the matrix.
const MAX_ENTRIES: usize = 20_000_000;
/// The maximum total number of matrix entries that the solver may visit.
const MAX_ENTRIES_VISITED: f64 = 3e10;
/// The number of passes. Each starts from a gradient computed in twice the working precision.
const PASSES: usize = 6;
/// A quantity below this fraction of a gradient entry or a column norm is treated as rounding
/// error.
const ROUNDING_LEVEL: f64 = 1e-13;

struct Solver {
    /// The columns of a matrix B with BᵀB = AᵀA / m.
    columns: Vec<Vector>,
    /// The norm of each column.
    lengths: Vector,
    weight: f64,
    /// The columns in the basis, each with its sign.
    active: Vec<(usize, f64)>,
    basis: Basis,
    /// The current point is `x` + `change`.
    x: Vector,
    change: Vector,
    /// The gradient of the smooth part at the current point.
    gradient: Vector,
    entries_visited: f64,
}

/// Solves the lasso. Returns `None` if the problem is too large for this method.
pub(super) fn solve(
    model: &mut LinearModel<impl Loss>,
    weight: f64,
    factor: Option<Factor>,
) -> Result<Option<Candidate>> {
    let Some(columns) = columns(model, factor) else { return Ok(None) };
    let zeros = vec![0.0; columns.len()];
    let mut solver = Solver {
        lengths: columns.iter().map(|column| column.norm()).collect(),
        columns,
        weight,
        active: Vec::new(),
        basis: Basis::default(),
        x: zeros.clone(),
        change: zeros.clone(),
        gradient: zeros,
        entries_visited: 0.0,
    };

    for _ in 0..PASSES {
        solver.x.axpy(1.0, &solver.change);
        solver.change.fill(0.0);
        solver.gradient = exact_value_gradient(model, &[&solver.x]).1;
        solver.pass();
        if solver.entries_visited > MAX_ENTRIES_VISITED {
            return Ok(None);
        }
    }

    let mut found = Candidate::at(model, weight, &solver.x, &solver.change);
    // The oracle's gradient is less accurate, and a method converges to the point where that
    // gradient satisfies the optimality conditions. The error must include the distance to it.
    model.gradient(&found.x, &mut solver.gradient)?;
    found.last_step += solver.correction().norm();
    Ok(Some(found))
}

/// Returns the columns of a matrix B with BᵀB = AᵀA / m, or `None` if B would be too large.
fn columns(model: &LinearModel<impl Loss>, factor: Option<Factor>) -> Option<Vec<Vector>> {
    let (m, n) = (model.matrix.rows(), model.matrix.columns());
    if let Some(factor) = factor.filter(|_| m > n) {
        return Some(factor.columns());
    }
    if m.saturating_mul(n) > MAX_ENTRIES {
        return None;
    }

    let mut columns = vec![vec![0.0; m]; n];
    let scale = (m as f64).sqrt();
    let mut store = |i: usize, j: usize, value: f64| columns[j][i] = value / scale;
    for i in 0..m {
        model.matrix.for_each_in_row(i, |j, value| store(i, j, value));
    }
    Some(columns)
}

impl Solver {
    /// Activates columns until no coordinate at zero violates the optimality conditions.
    fn pass(&mut self) {
        // Relative to the norm of its column, each gradient entry has about the same rounding error
        // as the largest one.
        let slopes = self.gradient.iter().zip(&self.lengths).map(|(g, length)| g.abs() / length);
        let steepest = slopes.fold(0.0, f64::max);
        let limit =
            |length: &f64| self.weight + ROUNDING_LEVEL * self.weight.max(steepest * length);
        let mut limits: Vector = self.lengths.iter().map(limit).collect();
        self.minimise_on_active_set();

        // The number of exchanges is limited, because rounding error could make the method cycle.
        for _ in 0..20 * self.columns.len() + 100 {
            let excess = |j: usize| (self.gradient[j].abs() - limits[j]) / self.lengths[j];
            let outside = (0..self.columns.len()).filter(|&j| self.at(j) == 0.0 && excess(j) > 0.0);
            match outside.max_by(|&i, &j| excess(i).total_cmp(&excess(j))) {
                Some(j) if self.entries_visited <= MAX_ENTRIES_VISITED => {
                    if !self.activate(j) {
                        limits[j] = f64::INFINITY;
                    }
                }
                _ => return,
            }
        }
    }

    fn at(&self, j: usize) -> f64 {
        self.x[j] + self.change[j]
    }

    /// Returns the change of the active coordinates after which their gradient cancels the gradient
    /// of the penalty.
    fn correction(&self) -> Vector {
        let imbalance = |&(j, sign): &(usize, f64)| -self.gradient[j] - sign * self.weight;
        self.basis.solve(&self.active.iter().map(imbalance).collect::<Vector>())
    }

    /// Moves to the minimiser over the active columns, and removes those that reach zero.
    fn minimise_on_active_set(&mut self) {
        loop {
            let rates = self.correction();
            let mut image = vec![0.0; self.columns[0].len()];
            for (&(j, _), &rate) in self.active.iter().zip(&rates) {
                image.axpy(rate, &self.columns[j]);
            }
            let first_zero = self.first_zero(&rates).filter(|&(length, _)| length < 1.0);
            self.advance(first_zero.map_or(1.0, |(length, _)| length), &rates, &image);
            let Some((_, position)) = first_zero else { return };
            self.deactivate(position);
        }
    }

    /// Adds column j to the active set. Returns `false` if its violation of the optimality
    /// conditions was only rounding error.
    fn activate(&mut self, j: usize) -> bool {
        let sign = -self.gradient[j].signum();
        loop {
            let split = self.basis.split(&self.columns[j]);
            let (mut rates, across) = (self.basis.weights(&split.along), split.across.norm());
            let is_dependent = across <= 10.0 * ROUNDING_LEVEL * self.lengths[j];
            for (rate, &(i, _)) in rates.iter_mut().zip(&self.active) {
                let is_noise =
                    rate.abs() * self.lengths[i] <= 1e3 * ROUNDING_LEVEL * self.lengths[j];
                *rate *= if is_dependent && is_noise { 0.0 } else { -sign };
            }

            let excess = (-sign * self.gradient[j] - self.weight).max(0.0);
            let full_length = if is_dependent { f64::INFINITY } else { excess / (across * across) };
            let first_zero = self.first_zero(&rates).filter(|&(length, _)| length < full_length);
            let length = first_zero.map_or(full_length, |(length, _)| length);
            if !length.is_finite() {
                return false;
            }

            let direction = if is_dependent { 0.0 } else { sign };
            self.advance(
                length,
                &rates,
                &split.across.iter().map(|u| direction * u).collect::<Vector>(),
            );
            self.change[j] += sign * length;
            let Some((_, position)) = first_zero else {
                self.active.push((j, sign));
                self.basis.push(split);
                return true;
            };
            self.deactivate(position);
        }
    }

    /// Returns the step length at which the first active coordinate reaches zero at these rates,
    /// and the position of that coordinate in the active set.
    fn first_zero(&self, rates: &[f64]) -> Option<(f64, usize)> {
        let lengths = self.active.iter().zip(rates).enumerate();
        let lengths = lengths.filter(|(_, ((_, sign), rate))| sign * *rate < 0.0);
        lengths
            .map(|(position, (&(j, _), rate))| ((-self.at(j) / rate).max(0.0), position))
            .min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// Moves the active coordinates by `length` times `rates`, and updates the gradient. `image` is
    /// B times the direction of the move.
    fn advance(&mut self, length: f64, rates: &[f64], image: &[f64]) {
        for (&(j, _), rate) in self.active.iter().zip(rates) {
            self.change[j] += length * rate;
        }
        for (g, column) in self.gradient.iter_mut().zip(&self.columns) {
            *g += length * column.dot(image);
        }
        self.entries_visited += ((self.columns.len() + 4 * self.active.len()) * image.len()) as f64;
    }

    fn deactivate(&mut self, position: usize) {
        let (j, _) = self.active.remove(position);
        self.change[j] = -self.x[j];
        self.basis.remove(position);
    }
}
