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
/// This fraction is added to the diagonal entry of a dependent column that must be freed. The next
/// step then follows the null space until some coordinate reaches a limit.
const DAMPING: f64 = 1e-12;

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
        work: (n * n * n) as f64 / 6.0,
    };
    let is_solved = solver.run();
    Proposal { point: solver.point, is_solved, work: solver.work }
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
    /// The number of non-zeros of the data.
    entries: f64,
    work: f64,
}

impl Solver<'_> {
    /// Returns whether the method ended at the minimiser.
    fn run(&mut self) -> bool {
        let (term, n) = (self.quadratic.term, self.point.len());
        for j in 0..n {
            if term.is_smooth_at(self.point[j])
                && let (above, Some(pivot)) = self.factor_column(j)
            {
                self.factor.push(above, pivot.sqrt());
                self.free.push((j, term.piece(self.point[j], 1.0)));
            }
        }
        self.minimise_over_free();

        // The number of changes is limited, because rounding error could make the method cycle.
        for _ in 0..10 * n + 100 {
            let Some((j, violation)) = self.worst_violation() else { return true };
            let (above, pivot) = self.factor_column(j);
            let pivot = pivot.unwrap_or_else(|| {
                let damping = DAMPING * self.lengths[j].powi(2);
                self.hessian[j * n + j] += damping;
                damping
            });
            self.factor.push(above, pivot.sqrt());
            self.free.push((j, term.piece(self.point[j], -violation)));
            self.minimise_over_free();
        }
        false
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

    /// Returns the entries above the diagonal that column j would add to the factor, and the square
    /// of its diagonal entry. The latter is `None` if the column depends on the free ones.
    fn factor_column(&mut self, j: usize) -> (Vector, Option<f64>) {
        let n = self.point.len();
        let column = &self.hessian[j * n..][..n];
        let (above, diagonal) = (self.factor.solve_transposed(&self.on_free(column)), column[j]);
        let pivot = diagonal - above.dot(&above);
        let mut correction = self.factor.solve(&above);
        let terms =
            correction.iter().zip(self.on_free(&self.lengths)).map(|(c, l)| (c * l).powi(2));
        let size = diagonal + terms.sum::<f64>();
        if pivot > SMALL_PIVOT * size {
            return (above, Some(pivot));
        }

        // The pivot is the least curvature along a direction that moves coordinate j by 1.
        let mut direction = vec![0.0; n];
        direction[j] = 1.0;
        let mut pivot = 0.0;
        for _ in 0..2 {
            for (&(i, _), change) in self.free.iter().zip(&correction) {
                direction[i] -= change;
            }
            let product;
            (pivot, product) = self.quadratic.curvature_along(&direction);
            self.work += 2.0 * self.entries;
            if pivot <= ZERO_PIVOT * size {
                return (above, None);
            }
            correction = self.factor.solve_gram(&self.on_free(&product));
        }
        (above, Some(pivot))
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
