//! Minimises a [`Quadratic`] exactly, by the primal active-set method.
//!
//! The *free* coordinates move to their joint minimiser, and one that reaches a limit or a kink on
//! the way is fixed there. The fixed coordinate that is furthest from optimal is then freed. A
//! Cholesky factor of the free part of H is updated at each change.

use bench_host_sdk::{Vector, VectorOps};
use bench_newton::Triangle;

use super::quadratic::{Proposal, Quadratic};
use super::separable::Piece;

/// A pivot below this fraction of the terms that cancel in it has lost many digits, and is computed
/// again from the data.
const SMALL_PIVOT: f64 = 1e-10;
/// A column whose pivot is below this fraction of those terms depends on the free columns.
const ZERO_PIVOT: f64 = 1e-23;
/// This fraction of those terms is added to the diagonal entry of a dependent column that must be
/// freed. The next step then follows the null space until some coordinate reaches a limit.
const DAMPING: f64 = 1e-12;
/// A slope along the null space is real if it is this many times its rounding error.
const REAL_SLOPE: f64 = 3.0;

pub(super) fn solve(quadratic: &Quadratic<'_>) -> Proposal {
    let n = quadratic.start.len();
    let hessian = quadratic.hessian();
    let mut solver = Solver {
        quadratic,
        lengths: (0..n).map(|j| hessian[j * n + j].sqrt()).collect(),
        hessian,
        point: quadratic.start.clone(),
        gradient: quadratic.gradient.clone(),
        noise: quadratic.noise.clone(),
        entries: quadratic.matrix.nonzeros() as f64,
        free: Vec::new(),
        factor: Triangle::default(),
        is_damped: false,
        work: (n * n * n) as f64 / 6.0,
    };
    let is_solved = solver.run();
    Proposal { point: solver.point, is_solved, work: solver.work }
}

/// What a column would add to the Cholesky factor.
struct FactorColumn {
    /// The entries above the diagonal.
    above: Vector,
    /// The square of the diagonal entry.
    pivot: f64,
    /// The part of the pivot that must be added to H. It is zero unless the column is dependent.
    damping: f64,
    /// For a dependent column, the rounding error of the slope along the null space.
    noise: f64,
}

struct Solver<'a> {
    quadratic: &'a Quadratic<'a>,
    hessian: Vector,
    /// The square roots of the diagonal of H.
    lengths: Vector,
    point: Vector,
    /// The gradient of the quadratic part at `point`.
    gradient: Vector,
    /// The rounding error of each entry of `gradient`.
    noise: Vector,
    /// The free coordinates, in the order of the factor's columns, each with the piece that it is in.
    free: Vec<(usize, Piece)>,
    factor: Triangle,
    /// Whether `hessian` has been damped, so that the data no longer gives its pivots.
    is_damped: bool,
    /// The number of non-zeros of the data.
    entries: f64,
    work: f64,
}

impl Solver<'_> {
    /// Returns whether the method ended at the minimiser. That is not so if the function really falls
    /// along a damped direction, because the step along it may be far too short.
    fn run(&mut self) -> bool {
        let (term, n) = (self.quadratic.term, self.point.len());
        for j in 0..n {
            if term.is_smooth_at(self.point[j]) {
                let column = self.factor_column(j);
                if column.damping == 0.0 {
                    self.release(j, 1.0, column);
                }
            }
        }
        self.minimise_over_free();

        let mut is_exact = true;
        // The number of changes is limited, because rounding error could make the method cycle.
        for _ in 0..10 * n + 100 {
            let Some((j, violation)) = self.worst_violation() else { return is_exact };
            let column = self.factor_column(j);
            is_exact &= column.damping == 0.0 || violation.abs() <= REAL_SLOPE * column.noise;
            self.release(j, -violation, column);
            self.minimise_over_free();
        }
        false
    }

    /// Frees coordinate j, for a move in this direction.
    fn release(&mut self, j: usize, direction: f64, column: FactorColumn) {
        self.hessian[j * self.point.len() + j] += column.damping;
        self.is_damped |= column.damping > 0.0;
        self.factor.push(column.above, column.pivot.sqrt());
        self.free.push((j, self.quadratic.term.piece(self.point[j], direction)));
    }

    /// Returns the coordinate whose violation most exceeds rounding error, with that violation.
    fn worst_violation(&self) -> Option<(usize, f64)> {
        let (mut worst, mut largest) = (None, 0.0);
        for (j, (&x, &g)) in self.point.iter().zip(&self.gradient).enumerate() {
            let violation = self.quadratic.term.violation(x, g);
            let excess = (violation.abs() - self.noise[j]) / self.lengths[j];
            if excess > largest && self.free.iter().all(|&(i, _)| i != j) {
                (worst, largest) = (Some((j, violation)), excess);
            }
        }
        worst
    }

    fn factor_column(&mut self, j: usize) -> FactorColumn {
        let n = self.point.len();
        let column = &self.hessian[j * n..][..n];
        let above = self.factor.solve_transposed(&self.on_free(column));
        let pivot = column[j] - above.dot(&above);

        // The combination of the free columns that is nearest to column j.
        let nearest = self.factor.solve(&above);
        let terms = nearest.iter().zip(self.on_free(&self.lengths)).map(|(c, l)| (c * l).powi(2));
        let size = column[j] + terms.sum::<f64>();
        if pivot > SMALL_PIVOT * size {
            return FactorColumn { above, pivot, damping: 0.0, noise: 0.0 };
        }
        if !self.is_damped
            && let Some(pivot) = self.pivot_from_data(j, nearest.clone(), ZERO_PIVOT * size)
        {
            return FactorColumn { above, pivot, damping: 0.0, noise: 0.0 };
        }
        let damping = DAMPING * size;
        let of_free =
            nearest.iter().zip(self.on_free(&self.noise)).map(|(c, noise)| c.abs() * noise);
        let noise = self.noise[j] + of_free.sum::<f64>();
        FactorColumn { above, pivot: pivot.max(0.0) + damping, damping, noise }
    }

    /// Returns the pivot of column j, unless it is at most `least`. It is the least curvature along a
    /// direction that moves coordinate j by 1. `correction` is a first guess at minus that direction.
    fn pivot_from_data(&mut self, j: usize, mut correction: Vector, least: f64) -> Option<f64> {
        let (mut direction, mut pivot) = (vec![0.0; self.point.len()], 0.0);
        direction[j] = 1.0;
        for _ in 0..3 {
            for (&(i, _), change) in self.free.iter().zip(&correction) {
                direction[i] -= change;
            }
            let product;
            (pivot, product) = self.quadratic.curvature_along(&direction);
            self.work += 2.0 * self.entries;
            if pivot <= least {
                return None;
            }
            correction = self.factor.solve_gram(&self.on_free(&product));
        }
        Some(pivot)
    }

    fn on_free(&self, v: &[f64]) -> Vector {
        self.free.iter().map(|&(j, _)| v[j]).collect()
    }

    /// Moves to the minimiser over the free coordinates, and fixes those that reach a limit.
    fn minimise_over_free(&mut self) {
        loop {
            let descent = |&(j, piece): &(usize, Piece)| -self.gradient[j] - piece.slope;
            let residual: Vector = self.free.iter().map(descent).collect();
            let step = self.factor.solve_gram(&residual);
            let blocked = self.first_limit(&step);
            let length = blocked.map_or(1.0, |(length, ..)| length);
            self.advance(length, &step);

            // The gradient of the free coordinates is known exactly. If the computed one were kept,
            // the next solve would amplify its rounding error.
            for (&(j, piece), residual) in self.free.iter().zip(residual) {
                self.gradient[j] = -piece.slope - (1.0 - length) * residual;
            }

            let Some((_, place, limit)) = blocked else { return };
            self.point[self.free.remove(place).0] = limit;
            self.factor.remove(place, |_, _| ());
        }
    }

    /// Returns the fraction of the step at which a free coordinate first reaches a limit, its place
    /// among the free coordinates, and that limit.
    fn first_limit(&self, step: &[f64]) -> Option<(f64, usize, f64)> {
        let (mut first, mut shortest) = (None, 1.0);
        for (place, (&(j, piece), &step)) in self.free.iter().zip(step).enumerate() {
            let (length, limit) = piece.room(self.point[j], step);
            if length < shortest {
                (first, shortest) = (Some((length, place, limit)), length);
            }
        }
        first
    }

    /// Moves the free coordinates by `length` times `step`, and updates the gradient and its error.
    fn advance(&mut self, length: f64, step: &[f64]) {
        let (n, mut size) = (self.point.len(), 0.0);
        for (&(j, piece), step) in self.free.iter().zip(step) {
            let change = length * step;
            self.point[j] = (self.point[j] + change).clamp(piece.lower, piece.upper);
            self.gradient.axpy(change, &self.hessian[j * n..][..n]);
            size += change.abs() * self.lengths[j];
        }
        self.noise.axpy(2.0 * f64::EPSILON * size, &self.lengths);
        self.work += (3 * n * step.len()) as f64;
    }
}
