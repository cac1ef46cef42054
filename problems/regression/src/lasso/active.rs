//! Goldfarb and Idnani's active-set method, on the lasso's dual.
//!
//! x is always the minimum on a set of independent columns with fixed signs. A column whose slope
//! exceeds the penalty's grows from zero until its slope is the penalty's, and any that reaches zero
//! meanwhile leaves. So dependent columns, which stall other methods, are exchanged exactly.

use bench_host_sdk::prelude::*;
use bench_linear_model::{LinearModel, Loss};

use super::basis::Basis;
use super::candidate::Candidate;
use crate::factor::{Factor, exact_value_gradient};

/// The most entries of a dense copy of the matrix, and the most to visit in all.
const MAX_ENTRIES: usize = 20_000_000;
const MAX_WORK: f64 = 3e10;
/// Each pass starts from a gradient in twice the precision.
const PASSES: usize = 6;
/// What is below this share of a slope or of a column is rounding.
const NOISE: f64 = 1e-13;

struct Solver {
    /// The columns of a matrix B with BᵀB = AᵀA / m, and their lengths.
    columns: Vec<Vector>,
    lengths: Vector,
    weight: f64,
    /// The columns in the basis, each with its sign.
    active: Vec<(usize, f64)>,
    basis: Basis,
    /// The point is `x` + `change`, and the smooth part has this gradient there.
    x: Vector,
    change: Vector,
    gradient: Vector,
    work: f64,
}

/// `None` if the problem is too large for it.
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
        work: 0.0,
    };
    for _ in 0..PASSES {
        solver.x.axpy(1.0, &solver.change);
        solver.change.fill(0.0);
        solver.gradient = exact_value_gradient(model, &[&solver.x]).1;
        solver.pass();
        if solver.work > MAX_WORK {
            return Ok(None);
        }
    }
    let mut found = Candidate::at(model, weight, &solver.x, &solver.change);
    // The oracle's own gradient is less exact, and a method settles where that one is in balance.
    model.gradient(&found.x, &mut solver.gradient)?;
    found.last_step += solver.correction().norm();
    Ok(Some(found))
}

fn columns(model: &LinearModel<impl Loss>, factor: Option<Factor>) -> Option<Vec<Vector>> {
    let (m, n) = (model.matrix.rows(), model.matrix.columns());
    if let Some(factor) = factor.filter(|_| m > n) {
        return Some(factor.columns());
    }
    let mut columns = (m.saturating_mul(n) <= MAX_ENTRIES).then(|| vec![vec![0.0; m]; n])?;
    let scale = (m as f64).sqrt();
    (0..m).for_each(|i| model.matrix.for_each_in_row(i, |j, a| columns[j][i] = a / scale));
    Some(columns)
}

impl Solver {
    fn pass(&mut self) {
        // Each slope is known as well as the largest, for a column of its length.
        let slopes = self.gradient.iter().zip(&self.lengths).map(|(g, length)| g.abs() / length);
        let steepest = slopes.fold(0.0, f64::max);
        let limit = |length: &f64| self.weight + NOISE * self.weight.max(steepest * length);
        let mut limits: Vector = self.lengths.iter().map(limit).collect();
        self.settle();
        // Rounding could make it exchange columns in a circle.
        for _ in 0..20 * self.columns.len() + 100 {
            let excess = |j: usize| (self.gradient[j].abs() - limits[j]) / self.lengths[j];
            let outside = (0..self.columns.len()).filter(|&j| self.at(j) == 0.0 && excess(j) > 0.0);
            match outside.max_by(|&i, &j| excess(i).total_cmp(&excess(j))) {
                Some(j) if self.work <= MAX_WORK => {
                    if !self.admit(j) {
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

    /// The change of the active coordinates that brings their slopes to the penalty's.
    fn correction(&self) -> Vector {
        let imbalance = |&(j, sign): &(usize, f64)| -self.gradient[j] - sign * self.weight;
        self.basis.solve(&self.active.iter().map(imbalance).collect::<Vector>())
    }

    /// Goes to the minimum on the active columns, of which some may leave.
    fn settle(&mut self) {
        loop {
            let rates = self.correction();
            let mut image = vec![0.0; self.columns[0].len()];
            for (&(j, _), &rate) in self.active.iter().zip(&rates) {
                image.axpy(rate, &self.columns[j]);
            }
            let blocker = self.blocker(&rates).filter(|&(length, _)| length < 1.0);
            self.advance(blocker.map_or(1.0, |(length, _)| length), &rates, &image);
            let Some((_, place)) = blocker else { return };
            self.dismiss(place);
        }
    }

    /// Brings a column in. It is false if only rounding spoke for it.
    fn admit(&mut self, j: usize) -> bool {
        let sign = -self.gradient[j].signum();
        loop {
            let split = self.basis.split(&self.columns[j]);
            let (mut rates, across) = (self.basis.weights(&split.along), split.across.norm());
            let is_dependent = across <= 10.0 * NOISE * self.lengths[j];
            for (rate, &(i, _)) in rates.iter_mut().zip(&self.active) {
                let is_noise = rate.abs() * self.lengths[i] <= 1e3 * NOISE * self.lengths[j];
                *rate *= if is_dependent && is_noise { 0.0 } else { -sign };
            }
            let excess = (-sign * self.gradient[j] - self.weight).max(0.0);
            let whole = if is_dependent { f64::INFINITY } else { excess / (across * across) };
            let blocker = self.blocker(&rates).filter(|&(length, _)| length < whole);
            let length = blocker.map_or(whole, |(length, _)| length);
            if !length.is_finite() {
                return false;
            }
            let share = if is_dependent { 0.0 } else { sign };
            self.advance(
                length,
                &rates,
                &split.across.iter().map(|u| share * u).collect::<Vector>(),
            );
            self.change[j] += sign * length;
            let Some((_, place)) = blocker else {
                self.active.push((j, sign));
                self.basis.push(split);
                return true;
            };
            self.dismiss(place);
        }
    }

    /// How far the active coordinates can go at these rates until one is zero, and its place.
    fn blocker(&self, rates: &[f64]) -> Option<(f64, usize)> {
        let lengths = self.active.iter().zip(rates).enumerate();
        let lengths = lengths.filter(|(_, ((_, sign), rate))| sign * *rate < 0.0);
        lengths
            .map(|(place, (&(j, _), rate))| ((-self.at(j) / rate).max(0.0), place))
            .min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// Moves the active coordinates at these rates, along a direction that B takes to `image`.
    fn advance(&mut self, length: f64, rates: &[f64], image: &[f64]) {
        self.active.iter().zip(rates).for_each(|(&(j, _), rate)| self.change[j] += length * rate);
        for (g, column) in self.gradient.iter_mut().zip(&self.columns) {
            *g += length * column.dot(image);
        }
        self.work += ((self.columns.len() + 4 * self.active.len()) * image.len()) as f64;
    }

    fn dismiss(&mut self, place: usize) {
        let (j, _) = self.active.remove(place);
        self.change[j] = -self.x[j];
        self.basis.remove(place);
    }
}
