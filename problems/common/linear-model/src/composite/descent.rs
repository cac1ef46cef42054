//! Minimises a large [`Quadratic`] approximately. Coordinate descent finds the coordinates that are
//! not at a limit or a kink, and conjugate gradients (CG) solve for those.

use bench_host_sdk::{Vector, VectorOps};

use super::quadratic::{MIN_CURVATURE, Proposal, Quadratic};

const SWEEPS_PER_ROUND: usize = 3;
/// The number of CG steps in the first round. It doubles after each round in which no coordinate
/// reached a limit.
const MIN_CG_STEPS: usize = 10;
const MAX_CG_STEPS: usize = 1000;
const STEP_LENGTHS: [f64; 5] = [1.0, 0.4, 0.1, 0.02, 0.002];

/// Reduces the violation of the optimality conditions by the factor `forcing`, unless that takes
/// more than `max_work`.
pub(super) fn solve(quadratic: &Quadratic<'_>, forcing: f64, max_work: f64) -> Proposal {
    let mut solver = Solver::new(quadratic);
    let tolerance = forcing * solver.violation();
    let (mut cg_steps, mut is_solved) = (MIN_CG_STEPS, tolerance == 0.0);
    while !is_solved && solver.work < max_work {
        for _ in 0..SWEEPS_PER_ROUND {
            solver.sweep();
        }

        let is_free = |&j: &usize| quadratic.term.is_smooth_at(solver.point[j]);
        let free: Vec<usize> = (0..solver.point.len()).filter(is_free).collect();
        let step = solver.conjugate_gradients(&free, cg_steps, tolerance / 2.0);
        let is_whole = solver.take_step(&free, &step);
        cg_steps = if is_whole { 2 * cg_steps } else { cg_steps };
        cg_steps = cg_steps.min(MAX_CG_STEPS);
        is_solved = solver.violation() <= tolerance;
    }
    Proposal { point: solver.point, is_solved, work: solver.work }
}

/// A column of the matrix B for which H = BᵀB + ridge I.
#[derive(Clone, Default)]
struct Column {
    rows: Vec<u32>,
    values: Vector,
}

impl Column {
    fn push(&mut self, row: usize, value: f64) {
        if value != 0.0 {
            self.rows.push(row as u32);
            self.values.push(value);
        }
    }

    /// It uses four partial sums, so that an addition need not wait for the previous one.
    fn dot(&self, v: &[f64]) -> f64 {
        let ((rows, last_rows), (values, last_values)) =
            (self.rows.as_chunks::<4>(), self.values.as_chunks::<4>());
        let mut sums = [0.0; 4];
        for (rows, values) in rows.iter().zip(values) {
            sums = std::array::from_fn(|lane| sums[lane] + values[lane] * v[rows[lane] as usize]);
        }
        let last = last_rows.iter().zip(last_values).map(|(&row, value)| value * v[row as usize]);
        last.chain(sums).sum()
    }

    fn add_to(&self, weight: f64, out: &mut [f64]) {
        if weight != 0.0 {
            for (&row, value) in self.rows.iter().zip(&self.values) {
                out[row as usize] += weight * value;
            }
        }
    }
}

struct Solver<'a> {
    quadratic: &'a Quadratic<'a>,
    columns: Vec<Column>,
    /// The diagonal of H.
    diagonal: Vector,
    /// The step d so far. It is kept beside the point, because it may be too small to change that.
    step: Vector,
    point: Vector,
    /// The product B d.
    image: Vector,
    /// The number of entries of B.
    entries: f64,
    work: f64,
}

impl<'a> Solver<'a> {
    fn new(quadratic: &'a Quadratic<'a>) -> Self {
        let (m, n) = (quadratic.weights.len(), quadratic.start.len());
        let mut columns = vec![Column::default(); n];
        for (row, weight) in quadratic.weights.iter().enumerate() {
            let root = weight.sqrt();
            quadratic.matrix.for_each_in_row(row, |j, value| columns[j].push(row, root * value));
        }
        for (column, &value) in columns.iter_mut().zip(&quadratic.radial) {
            column.push(m, value);
        }

        let curvature = |column: &Column| column.values.dot(&column.values) + quadratic.ridge;
        Self {
            quadratic,
            diagonal: columns.iter().map(|column| curvature(column).max(MIN_CURVATURE)).collect(),
            entries: columns.iter().map(|column| column.rows.len() + 1).sum::<usize>() as f64,
            columns,
            step: vec![0.0; n],
            point: quadratic.start.clone(),
            image: vec![0.0; m + 1],
            work: 0.0,
        }
    }

    /// Returns one entry of the gradient of the quadratic part.
    fn slope(&self, j: usize) -> f64 {
        let Quadratic { gradient, ridge, .. } = self.quadratic;
        gradient[j] + self.columns[j].dot(&self.image) + ridge * self.step[j]
    }

    /// Returns the norm of the violations that exceed rounding error, in variables in which the
    /// diagonal of H is one.
    fn violation(&mut self) -> f64 {
        self.work += self.entries;
        let square = |j: usize| {
            let violation = self.quadratic.term.violation(self.point[j], self.slope(j));
            (violation.abs() - self.quadratic.noise[j]).max(0.0).powi(2) / self.diagonal[j]
        };
        (0..self.point.len()).map(square).sum::<f64>().sqrt()
    }

    fn sweep(&mut self) {
        self.work += 2.0 * self.entries;
        for j in 0..self.point.len() {
            let next =
                self.quadratic.term.minimiser(self.point[j], self.slope(j), self.diagonal[j]);
            let change = next - std::mem::replace(&mut self.point[j], next);
            self.step[j] += change;
            self.columns[j].add_to(change, &mut self.image);
        }
    }

    /// Returns the direction of steepest descent in the free coordinates.
    fn descent(&self, free: &[usize]) -> Vector {
        let term = self.quadratic.term;
        free.iter().map(|&j| -self.slope(j) - term.piece(self.point[j], 1.0).slope).collect()
    }

    /// Returns a step towards the minimiser over the free coordinates, without regard to their limits.
    fn conjugate_gradients(&mut self, free: &[usize], steps: usize, tolerance: f64) -> Vector {
        let scaled = |v: &[f64]| -> Vector {
            free.iter().zip(v).map(|(&j, v)| v / self.diagonal[j]).collect()
        };
        let (mut residual, ridge) = (self.descent(free), self.quadratic.ridge);
        let (mut step, mut search) = (vec![0.0; free.len()], scaled(&residual));
        let mut size = residual.dot(&search);

        for _ in 0..steps {
            let image = self.image_of(free, &search);
            let length = size / (image.dot(&image) + ridge * search.dot(&search));
            if size <= tolerance * tolerance || !length.is_finite() {
                break;
            }
            step.axpy(length, &search);
            for ((entry, &j), search) in residual.iter_mut().zip(free).zip(&search) {
                *entry -= length * (self.columns[j].dot(&image) + ridge * search);
            }
            let preconditioned = scaled(&residual);
            let before = std::mem::replace(&mut size, residual.dot(&preconditioned));
            search.scale(size / before);
            search.axpy(1.0, &preconditioned);
            self.work += 2.0 * self.entries;
        }
        step
    }

    /// Takes the longest of a few fractions of the step that decreases the objective. A coordinate
    /// stops at the end of its piece. Returns whether the whole step was taken.
    fn take_step(&mut self, free: &[usize], step: &[f64]) -> bool {
        let (descent, Quadratic { term, ridge, .. }) = (self.descent(free), self.quadratic);
        for length in STEP_LENGTHS {
            let (mut points, mut changes, mut is_whole) = (Vec::new(), Vec::new(), length == 1.0);
            for (&j, step) in free.iter().zip(step) {
                let (x, piece) = (self.point[j], term.piece(self.point[j], 1.0));
                let next = (x + length * step).clamp(piece.lower, piece.upper);
                let is_inside = piece.lower < next && next < piece.upper;
                is_whole &= is_inside;
                points.push(next);
                changes.push(if is_inside { length * step } else { next - x });
            }

            self.work += self.entries;
            let image = self.image_of(free, &changes);
            if image.dot(&image) + ridge * changes.dot(&changes) < 2.0 * descent.dot(&changes) {
                self.image.axpy(1.0, &image);
                for ((&j, point), change) in free.iter().zip(points).zip(changes) {
                    (self.point[j], self.step[j]) = (point, self.step[j] + change);
                }
                return is_whole;
            }
        }
        false
    }

    /// Returns B times a vector that is zero outside the free coordinates.
    fn image_of(&self, free: &[usize], v: &[f64]) -> Vector {
        let mut image = vec![0.0; self.image.len()];
        for (&j, &weight) in free.iter().zip(v) {
            self.columns[j].add_to(weight, &mut image);
        }
        image
    }
}
