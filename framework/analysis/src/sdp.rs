//! A primal-dual interior-point method for one small semidefinite program.
//!
//! ```text
//! maximise c·y  where  A y + s = b,       s ≥ 0,  G(y) ⪰ 0
//! minimise b·λ  where  Aᵀλ - G*(Z) = c,   λ ≥ 0,  Z ⪰ 0
//! ```
//!
//! G(y) is the symmetric matrix whose lower triangle is stored in the first entries of y. The steps
//! are Mehrotra's predictor and corrector, in the HKM direction. The starting point need not be
//! feasible.

use bench_vector::{combine, dot};

use crate::cholesky::Cholesky;
use crate::dense::{Mat, add_scaled, from_fn, inner, symmetric_product};
use crate::form::{LinearForm, packed_index};
use crate::schur;

const MAX_ITERATIONS: usize = 150;
/// The relative error at which the method stops.
const TARGET_ERROR: f64 = 1e-8;
/// The maximum relative error at which the program counts as solved.
const MAX_ACCEPTED_ERROR: f64 = 1e-5;
const REFINEMENTS: usize = 3;

/// A lower and an upper bound on an optimal value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bracket {
    /// The primal value. Some function attains it, so it is a lower bound.
    pub primal: f64,
    /// The dual value. It is proved for all functions, so it is an upper bound.
    pub dual: f64,
    /// The duality gap plus the effect of the infeasibilities, relative to the value.
    pub error: f64,
}

impl Bracket {
    /// The value of an unbounded problem.
    pub(crate) const INFINITE: Self =
        Self { primal: f64::INFINITY, dual: f64::INFINITY, error: 0.0 };

    /// Returns whether the value exceeds `bound` by much more than the solver's error.
    pub(crate) fn refutes(self, bound: f64) -> bool {
        self.primal * (1.0 - (10.0 * self.error).max(1e-6)) > bound
    }

    pub(crate) fn accepted(self) -> Result<Self, Unsolved> {
        if self.error <= MAX_ACCEPTED_ERROR {
            Ok(self)
        } else {
            Err(Unsolved { error: self.error })
        }
    }
}

/// The error for a program that could not be solved accurately enough.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unsolved {
    /// The smallest relative error that the solver reached.
    pub error: f64,
}

impl std::fmt::Display for Unsolved {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let error = self.error;
        write!(f, "its relative error could be {error:.0e}, which is above {MAX_ACCEPTED_ERROR:e}")
    }
}

#[derive(Clone)]
pub(crate) struct Program {
    /// The order of G.
    order: usize,
    /// The objective vector c. It has an entry for each unknown.
    pub objective: Vec<f64>,
    /// The rows of A, each with its entry of b.
    constraints: Vec<(LinearForm, f64)>,
}

/// The most accurate iterate that the method reached.
pub(crate) struct Solution {
    pub bracket: Bracket,
    pub y: Vec<f64>,
    /// The entry of λ for each constraint.
    pub multipliers: Vec<f64>,
}

/// An iterate, or a step between two iterates.
struct Point {
    y: Vec<f64>,
    s: Vec<f64>,
    lambda: Vec<f64>,
    z: Mat,
}

/// The Newton equations at one iterate.
struct NewtonSystem<'a> {
    program: &'a Program,
    at: &'a Point,
    g_inverse: Mat,
    schur: Cholesky,
}

impl Program {
    /// Creates a program whose only constraint is G ⪰ 0.
    pub fn new(order: usize, objective: Vec<f64>) -> Self {
        Self { order, objective, constraints: Vec::new() }
    }

    /// Adds the constraint `form` ≤ `limit`. Returns the number that it divided both sides by.
    pub fn constrain(&mut self, form: LinearForm, limit: f64) -> f64 {
        let (row, divisor) = form.normalised();
        self.constraints.push((row, limit / divisor));
        divisor
    }

    /// Solves the program as accurately as it can. The caller must check the error.
    pub fn solve(&self) -> Solution {
        let (n, m) = (self.order, self.constraints.len());
        let mut y = vec![0.0; self.objective.len()];
        for i in 0..n {
            y[packed_index(i, i)] = 1.0;
        }
        let mut point = Point { y, s: vec![1.0; m], lambda: vec![1.0; m], z: Mat::eye(n) };

        let (mut best, mut slow_iterations) = (self.solution(&point), 0);
        for _ in 0..MAX_ITERATIONS {
            let Some(next) = self.advance(&point) else { break };
            point = next;
            let solution = self.solution(&point);
            let (error, least_error) = (solution.bracket.error, best.bracket.error);
            slow_iterations = if error < 0.9 * least_error { 0 } else { slow_iterations + 1 };

            // While the errors are large, the latest iterate says most about the size of G.
            if error < least_error || least_error > 1.0 {
                best = solution;
            }
            let error = best.bracket.error;
            if error < TARGET_ERROR || (error < MAX_ACCEPTED_ERROR && slow_iterations == 2) {
                break;
            }
        }
        best
    }

    fn solution(&self, point: &Point) -> Solution {
        let (y, multipliers) = (point.y.clone(), point.lambda.clone());
        Solution { bracket: self.bracket(point), y, multipliers }
    }

    /// Takes one predictor-corrector step. Returns `None` if a factorisation fails.
    fn advance(&self, point: &Point) -> Option<Point> {
        let system = NewtonSystem::new(self, point)?;
        let (gap, predictor) = (self.mean_gap(point), system.step(0.0, None));
        let lengths = self.max_step_lengths(point, &predictor);
        let predicted = self.mean_gap(&point.after_step(lengths, &predictor));

        let shorter = lengths[0].min(lengths[1]);
        let centring = (predicted / gap).clamp(0.0, 1.0).powf(1.0 + 2.0 * shorter * shorter);
        let corrector = system.step(centring * gap, Some(&predictor));
        let lengths = self.max_step_lengths(point, &corrector);
        let fraction = 0.75 + 0.22 * lengths[0].min(lengths[1]);
        Some(point.after_step(lengths.map(|length| fraction * length), &corrector))
    }

    /// Returns the primal and dual values at a point, with their relative error.
    fn bracket(&self, point: &Point) -> Bracket {
        let limits = self.constraints.iter().map(|(_, limit)| limit);
        let primal = dot(&self.objective, &point.y);
        let dual = limits.zip(&point.lambda).map(|(b, lambda)| b * lambda).sum::<f64>();
        let effect = |residual: Vec<f64>, weights: &[f64]| -> f64 {
            residual.iter().zip(weights).map(|(r, weight)| (r * weight).abs()).sum()
        };
        let error = (dual - primal).abs()
            + effect(self.primal_residual(point), &point.lambda)
            + effect(self.dual_residual(&self.objective, point), &self.sizes(&point.y));
        let error = error / primal.abs().min(dual.abs());
        Bracket { primal, dual, error: if error.is_nan() { f64::INFINITY } else { error } }
    }

    /// Returns a bound on the size of each entry of y, computed from the diagonal of G.
    fn sizes(&self, y: &[f64]) -> Vec<f64> {
        let mut sizes = y.to_vec();
        for (i, j) in self.triangle() {
            sizes[packed_index(i, j)] = (y[packed_index(i, i)] * y[packed_index(j, j)]).sqrt();
        }
        sizes
    }

    fn mean_gap(&self, point: &Point) -> f64 {
        (dot(&point.s, &point.lambda) + inner(&self.gram(&point.y), &point.z))
            / (point.s.len() + self.order) as f64
    }

    /// Returns b - A y - s.
    fn primal_residual(&self, point: &Point) -> Vec<f64> {
        let rows = self.constraints.iter().zip(&point.s);
        rows.map(|((row, limit), s)| limit - row.at(&point.y) - s).collect()
    }

    /// Returns `target` - Aᵀλ + G*(Z).
    fn dual_residual(&self, target: &[f64], point: &Point) -> Vec<f64> {
        let mut residual = target.to_vec();
        for ((row, _), lambda) in self.constraints.iter().zip(&point.lambda) {
            row.add_to(&mut residual, -lambda);
        }
        for (i, j) in self.triangle() {
            residual[packed_index(i, j)] += if i == j { 1.0 } else { 2.0 } * point.z[(i, j)];
        }
        residual
    }

    /// Returns G(y).
    pub fn gram(&self, y: &[f64]) -> Mat {
        from_fn(self.order, |i, j| y[packed_index(i, j)])
    }

    /// Returns the positions (i, j) of the entries of G, in the order in which y stores them.
    fn triangle(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        (0..self.order).flat_map(|i| (0..=i).map(move |j| (i, j)))
    }

    /// Returns the longest primal and dual step lengths, up to 1, that stay inside the cones.
    fn max_step_lengths(&self, from: &Point, step: &Point) -> [f64; 2] {
        let side = |values: &[f64], changes: &[f64], matrix: &Mat, change: &Mat| {
            let decreasing = values.iter().zip(changes).filter(|(_, change)| **change < 0.0);
            let longest = decreasing.map(|(value, change)| -value / change).fold(1.0, f64::min);
            let length = |cuts: i32| longest * 0.97_f64.powi(cuts);
            first_where(|cuts| Cholesky::new(add_scaled(matrix, length(cuts), change)).is_some())
                .map_or(0.0, length)
        };
        [
            side(&from.s, &step.s, &self.gram(&from.y), &self.gram(&step.y)),
            side(&from.lambda, &step.lambda, &from.z, &step.z),
        ]
    }
}

/// Returns the least number from 0 to 511 that passes a test, which all higher numbers pass too. The
/// search is quickest if that number is small.
fn first_where(passes: impl Fn(i32) -> bool) -> Option<i32> {
    let mut high = (0..10).map(|power| (1 << power) - 1).find(|&number| passes(number))?;
    let mut low = (high + 1) / 2;
    while low < high {
        let middle = low.midpoint(high);
        if passes(middle) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    Some(high)
}

impl Point {
    fn after_step(&self, [primal, dual]: [f64; 2], step: &Self) -> Self {
        Self {
            y: combine(1.0, &self.y, primal, &step.y),
            s: combine(1.0, &self.s, primal, &step.s),
            lambda: combine(1.0, &self.lambda, dual, &step.lambda),
            z: add_scaled(&self.z, dual, &step.z),
        }
    }
}

impl<'a> NewtonSystem<'a> {
    fn new(program: &'a Program, at: &'a Point) -> Option<Self> {
        let g_inverse = Cholesky::new(program.gram(&at.y))?.inverse();
        let weights = at.lambda.iter().zip(&at.s).map(|(lambda, s)| lambda / s);
        let rows: Vec<_> = program.constraints.iter().map(|(row, _)| row).zip(weights).collect();
        let schur = schur::factorise(at.y.len(), &rows, &at.z, &g_inverse)?;
        Some(Self { program, at, g_inverse, schur })
    }

    /// Returns the step towards the point of the central path with this gap. If a predictor is
    /// given, its second-order terms are subtracted.
    fn step(&self, gap: f64, predictor: Option<&Point>) -> Point {
        let Self { program, at, g_inverse, .. } = self;

        // Start with the step for dy = 0. The loop below then corrects it, by solving for the
        // remaining residual of the dual equation.
        let s = program.primal_residual(at);
        let mut z = add_scaled(&add_scaled(&at.z, -2.0, &at.z), gap, g_inverse);
        if let Some(predictor) = predictor {
            let second = symmetric_product(&predictor.z, &program.gram(&predictor.y), g_inverse);
            z = add_scaled(&z, -1.0, &second);
        }
        let lambda = |k: usize| {
            let second = predictor.map_or(0.0, |predictor| predictor.s[k] * predictor.lambda[k]);
            (gap - second - at.lambda[k] * s[k]) / at.s[k] - at.lambda[k]
        };
        let lambda = (0..s.len()).map(lambda).collect();
        let mut step = Point { y: vec![0.0; at.y.len()], s, lambda, z };

        let wanted = program.dual_residual(&program.objective, at);
        let rounds = if predictor.is_some() { REFINEMENTS } else { 1 };
        for _ in 0..rounds {
            let y = self.schur.solve(program.dual_residual(&wanted, &step));
            step = step.after_step([1.0; 2], &self.response(y));
        }
        step
    }

    /// Returns the changes of all variables that follow from this change of y.
    fn response(&self, y: Vec<f64>) -> Point {
        let Self { program, at, g_inverse, .. } = self;
        let s: Vec<_> = program.constraints.iter().map(|(row, _)| -row.at(&y)).collect();
        let lambda = (0..s.len()).map(|k| -at.lambda[k] / at.s[k] * s[k]).collect();
        let z = symmetric_product(&at.z, &program.gram(&y), g_inverse);
        Point { y, s, lambda, z: add_scaled(&z, -2.0, &z) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Maximises <C, G> for C = [[2, 1], [1, 2]], where `form` is at most 1.
    fn maximum(form: [f64; 3]) -> Result<Bracket, Unsolved> {
        let mut program = Program::new(2, vec![2.0; 3]);
        program.constrain(LinearForm::dense(form), 1.0);
        program.solve().bracket.accepted()
    }

    #[test]
    fn the_largest_eigenvalue_is_found_from_both_sides() {
        let Bracket { primal, dual, .. } = maximum([1.0, 0.0, 1.0]).unwrap();
        assert!((primal - 3.0).abs() < 1e-7 && (dual - 3.0).abs() < 1e-7);
    }

    #[test]
    fn an_unbounded_program_gives_no_number() {
        assert!(maximum([1.0, 0.0, 0.0]).is_err());
    }
}
