//! The proximal Newton method, for a linear model plus a [`Separable`] term.

use bench_host_sdk::prelude::*;
use bench_matrix::{Matrix, Sum};
use bench_term::max_norm;

use super::quadratic::{Proposal, Quadratic};
use super::separable::Separable;
use super::{active_set, descent};
use crate::{LinearModel, Loss};

const MAX_STEPS: usize = 1000;
/// The solver stops if this many steps in a row decrease the objective only by rounding error.
const MAX_IDLE_STEPS: usize = 30;
/// The number of multiplications after which the solver gives up, over all its solves.
const MAX_WORK: f64 = 3e10;
/// Up to this many columns, the working set has them all. Otherwise each step adds this many, or as
/// many as the set has already.
const MIN_WORKING_SET: usize = 200;
/// A working set up to this size is always factorised.
const ALWAYS_FACTORISED: usize = 500;
/// A working set up to this size is factorised once coordinate descent has proved slower.
const MAX_FACTORISED: usize = 3000;
/// The factor by which coordinate descent reduces the violation in one step.
const FORCING: f64 = 1e-3;
/// The same while the working set still lacks columns.
const LOOSE_FORCING: f64 = 0.1;
/// The least weight of [`Loss::secant_curvature`] in the Hessian.
const MIN_BLEND: f64 = 1e-10;
/// The line search tries at most this multiple of a step.
const MAX_LENGTH: f64 = 1e4;
/// A decrease below this fraction of the objective at 0 is negligible, even if the minimum is 0.
const NEGLIGIBLE: f64 = 1e-30;

/// An approximate minimiser, with bounds on its errors.
#[derive(Clone)]
pub(super) struct Found {
    pub x: Vector,
    /// The objective at `x`, with the term.
    pub value: f64,
    /// A bound on the rounding error of `value`.
    pub rounding: f64,
    /// A bound on how far the objective at `x` is above the minimum.
    pub gap: f64,
    /// A bound on the distance from `x` to a minimiser. It is infinite if none is known.
    pub point_error: f64,
    /// The reason why there is no minimiser, if there is none.
    pub escape: Option<String>,
}

/// The solver, with what it has learnt about the model in earlier solves.
pub(super) struct ProximalNewton<'a, L> {
    pub model: &'a mut LinearModel<L>,
    /// A strong convexity constant of the model.
    pub mu: f64,
    /// The decrease of the objective that counts as zero.
    pub negligible: f64,
    column_norms: Vector,
    nonzeros: f64,
    /// The weight of [`Loss::secant_curvature`] in the Hessian. It falls after a whole step and rises
    /// after a short one, as the damping of the Levenberg-Marquardt method does.
    blend: f64,
    is_descent_slow: bool,
    work: f64,
}

/// A point with the values that a step needs.
struct State {
    x: Vector,
    margins: Vector,
    /// The objective, with the term.
    value: f64,
    rounding: f64,
    /// The gradient of the smooth part, which includes the term's ridge.
    gradient: Vector,
    /// The rounding error of each entry of the gradient.
    noise: Vector,
}

/// A Newton step.
struct Step {
    /// The point at the end of the step.
    target: Vector,
    direction: Vector,
    /// The change of each margin.
    image: Vector,
    /// The decrease of the term and the linearised smooth part. Near the minimum it is twice the gap.
    decrement: f64,
    /// Whether this is the true Newton step, up to a small error.
    is_accurate: bool,
}

impl<'a, L: Loss> ProximalNewton<'a, L> {
    pub fn new(model: &'a mut LinearModel<L>, mu: f64) -> Result<Self> {
        let mut squares = vec![0.0; model.matrix.columns()];
        let negligible = NEGLIGIBLE * model.value(&squares)?;
        model.matrix.gram_diagonal(&vec![1.0; model.targets.len()], &mut squares);
        let column_norms = squares.into_iter().map(f64::sqrt).collect();
        let nonzeros = (model.matrix.nonzeros() + model.targets.len()) as f64;
        let (blend, is_descent_slow, work) = (1e-2, false, 0.0);
        Ok(Self { model, mu, negligible, column_norms, nonzeros, blend, is_descent_slow, work })
    }

    /// Returns whether the solver has used up the work that it is allowed.
    pub fn is_exhausted(&self) -> bool {
        self.work > MAX_WORK
    }

    /// Minimises the model plus the term, from a feasible start, until rounding error prevents
    /// further progress.
    pub fn solve(&mut self, term: Separable, start: Vector) -> Result<Found> {
        let mut state = self.evaluate(term, start)?;
        let mut step = self.step(term, &state);
        let mut may_escape =
            self.model.penalty.is_zero() && term.weight == 0.0 && term.upper.is_infinite();
        let mut previous = f64::INFINITY;
        let (mut lowest, mut lowest_at) = (state.value, 0);
        for count in 0..MAX_STEPS {
            // This is tested early, while the gradient is still far above its rounding error.
            if may_escape && step.is_accurate && step.decrement < 1e-10 {
                may_escape = false;
                if let escape @ Some(_) = self.escape(&step) {
                    return Ok(Found { escape, ..self.assess(term, state, &step) });
                }
            }

            let is_close = step.is_accurate && self.is_close(&state, &step);
            let has_stalled = step.decrement <= self.negligible || step.decrement > previous / 4.0;
            if (is_close && has_stalled) || self.is_exhausted() || !step.decrement.is_finite() {
                break;
            }

            if state.value < lowest - state.rounding {
                (lowest, lowest_at) = (state.value, count);
            } else if count > lowest_at + MAX_IDLE_STEPS {
                break;
            }

            let blend = self.blend;
            let (next, length) = self.advance(term, &state, &step)?;
            if next.x == state.x && self.blend == blend {
                break;
            }
            state = next;
            previous = if is_close && length < 100.0 { step.decrement } else { f64::INFINITY };
            step = self.step(term, &state);
        }
        Ok(self.assess(term, state, &step))
    }

    /// Moves along the step, and adapts the blend. Returns the new point, and the multiple of the
    /// step that was taken.
    fn advance(&mut self, term: Separable, state: &State, step: &Step) -> Result<(State, f64)> {
        let whole = self.evaluate(term, step.target.clone())?;
        let longest = if whole.value <= state.value - 1e-4 * step.decrement + state.rounding {
            let factor = if self.is_close(state, step) { 0.0 } else { 0.03 };
            self.blend = (factor * self.blend).max(MIN_BLEND);

            // If the slope has hardly changed, damping has made the step much too short.
            let slope = term.total_linear_change(&state.x, &whole.gradient, &step.target);
            let room = term.room(&state.x, &step.direction).min(MAX_LENGTH);
            let is_futile = term.weight == 0.0 && self.is_close(state, step);
            if slope >= -0.9 * step.decrement || room < 2.0 || is_futile {
                return Ok((whole, 1.0));
            }
            room
        } else {
            1.0
        };

        let length = self.line_search(term, state, step, longest);
        if length < 0.1 && !self.is_close(state, step) {
            self.blend = (4.0 * self.blend).min(1.0);
        }
        let moved = |(x, d): (&f64, &f64)| (x + length * d).clamp(term.lower, term.upper);
        let x = state.x.iter().zip(&step.direction).map(moved).collect();
        Ok((self.evaluate(term, x)?, length))
    }

    /// Returns the loss's reason why the point still moves, although the objective has converged.
    fn escape(&self, step: &Step) -> Option<String> {
        self.model.loss.escape(max_norm(&step.image))
    }

    /// Returns whether rounding error hides the decrease that the step promises.
    fn is_close(&self, state: &State, step: &Step) -> bool {
        step.decrement <= state.rounding + 1e6 * self.negligible
    }

    /// Bounds the errors of the point. The duality gap and strong convexity give bounds directly. If
    /// the method has converged, its step gives tighter estimates, which do not need mu.
    fn assess(&self, term: Separable, state: State, step: &Step) -> Found {
        let has_converged = step.is_accurate && self.is_close(&state, step);
        let State { x, value, rounding, gradient, .. } = state;

        // The smooth part is never negative. That limits both the minimum and the minimiser.
        let mu = self.mu + term.ridge;
        let reach = if term.weight > 0.0 { 2.0 * value / term.weight } else { f64::INFINITY };
        let mut gap = term.duality_gap(&x, &gradient, mu, reach);
        if term.weight >= 0.0 {
            gap = gap.min(value);
        }
        let violations: Vector =
            x.iter().zip(&gradient).map(|(&x, &g)| term.violation(x, g)).collect();
        let mut point_error = if mu > 0.0 { violations.norm() / mu } else { f64::INFINITY };

        if has_converged {
            gap = gap.min(2.0 * step.decrement);
            if self.escape(step).is_none() {
                point_error = point_error.min(10.0 * step.direction.norm());
            }
        }
        Found { x, value, rounding, gap, point_error, escape: None }
    }

    /// Evaluates the objective, and its gradient with compensated sums.
    fn evaluate(&mut self, term: Separable, x: Vector) -> Result<State> {
        self.work += 10.0 * self.nonzeros;
        let LinearModel { matrix, targets, loss, penalty, .. } = &*self.model;
        let mut margins = vec![0.0; targets.len()];
        matrix.multiply(&x, &mut margins);

        let mut sums = vec![(Sum::default(), 0.0); x.len()];
        for (row, (&t, &y)) in margins.iter().zip(targets).enumerate() {
            let slope = loss.slope(t, y);
            matrix.for_each_in_row(row, |j, value| {
                sums[j].0.add(slope * value);
                sums[j].1 += (slope * value).abs();
            });
        }
        let rows = targets.len() as f64;
        let mut gradient: Vector = sums.iter().map(|(sum, _)| sum.total() / rows).collect();
        penalty.add_gradient(&x, &mut gradient);
        gradient.axpy(term.ridge, &x);
        let error =
            |&(_, size): &(Sum, f64)| 4.0 * f64::EPSILON * (size / rows + term.weight.abs());
        let noise = sums.iter().map(error).collect();

        let of_term = term.value(&x);
        let value = self.model.value(&x)? + of_term;
        let rounding = self.model.rounding(&x)? + 8.0 * f64::EPSILON * of_term.abs();
        Ok(State { x, margins, value, rounding, gradient, noise })
    }

    /// Returns the columns that the next step may change, in increasing order, and whether they
    /// include every column that is not optimal.
    fn working_set(&self, term: Separable, state: &State) -> (Vec<usize>, bool) {
        let columns = 0..state.x.len();
        if columns.len() <= MIN_WORKING_SET {
            return (columns.collect(), true);
        }

        let (mut working, mut fixed): (Vec<_>, Vec<_>) =
            columns.partition(|&j| term.is_smooth_at(state.x[j]));
        let excess =
            |j: usize| term.violation(state.x[j], state.gradient[j]).abs() - state.noise[j];
        fixed.retain(|&j| excess(j) > 0.0);
        let urgency = |j: usize| excess(j) / self.column_norms[j];
        fixed.sort_by(|&i, &j| urgency(j).total_cmp(&urgency(i)));

        let room = working.len().max(MIN_WORKING_SET);
        working.extend(fixed.iter().take(room));
        working.sort_unstable();
        (working, fixed.len() <= room)
    }

    fn step(&mut self, term: Separable, state: &State) -> Step {
        let (working, is_complete) = self.working_set(term, state);
        let (mut target, mut is_accurate) = (state.x.clone(), true);
        if !working.is_empty() {
            let forcing = if is_complete { FORCING } else { LOOSE_FORCING };
            let Proposal { point, is_solved, work } = self.propose(term, state, &working, forcing);
            for (&j, x) in working.iter().zip(point) {
                target[j] = x;
            }
            is_accurate = is_solved && is_complete && self.blend == MIN_BLEND;
            self.work += work;
        }

        let direction: Vector = target.iter().zip(&state.x).map(|(u, x)| u - x).collect();
        let mut image = vec![0.0; state.margins.len()];
        self.model.matrix.multiply(&direction, &mut image);
        let decrement = term.total_linear_change(&state.x, &state.gradient, &target).abs();
        Step { target, direction, image, decrement, is_accurate }
    }

    /// Minimises the quadratic model on the working set.
    fn propose(
        &mut self,
        term: Separable,
        at: &State,
        working: &[usize],
        forcing: f64,
    ) -> Proposal {
        let LinearModel { matrix, targets, loss, penalty, .. } = &*self.model;
        let weight = |(&t, &y): (&f64, &f64)| {
            let least = self.blend * loss.secant_curvature(t, y);
            loss.curvature(t, y).max(least) / targets.len() as f64
        };
        let mut weights: Vector = at.margins.iter().zip(targets).map(weight).collect();
        // A smaller weight would turn the rounding error of the gradient into a long step.
        let least = f64::EPSILON * max_norm(&weights);
        for weight in &mut weights {
            *weight = weight.max(least);
        }

        let restricted = (working.len() < at.x.len()).then(|| restrict(matrix, working));
        let select = |v: &[f64]| -> Vector { working.iter().map(|&j| v[j]).collect() };
        let (ridge, radial) = penalty.hessian_parts(&at.x);
        let quadratic = Quadratic {
            matrix: restricted.as_ref().unwrap_or(matrix),
            weights: &weights,
            ridge: ridge + term.ridge,
            radial: select(&radial),
            term,
            start: select(&at.x),
            gradient: select(&at.gradient),
            noise: select(&at.noise),
        };

        let size = working.len();
        if size <= ALWAYS_FACTORISED || (size <= MAX_FACTORISED && self.is_descent_slow) {
            return active_set::solve(&quadratic);
        }
        let max_work = (size as f64).powi(3).max(300.0 * self.nonzeros).min(MAX_WORK / 10.0);
        let proposal = descent::solve(&quadratic, forcing, max_work);
        self.is_descent_slow |= !proposal.is_solved;
        proposal
    }

    /// Returns the multiple of the step, up to `longest`, at which the objective is least. It uses
    /// bisection on the slope.
    fn line_search(&mut self, term: Separable, state: &State, step: &Step, longest: f64) -> f64 {
        let LinearModel { targets, loss, penalty, .. } = &*self.model;
        let slope_at = |length: f64| {
            let rows = state.margins.iter().zip(&step.image).zip(targets);
            let of_loss: f64 = rows.map(|((t, a), &y)| a * loss.slope(t + length * a, y)).sum();

            let mut x = state.x.clone();
            x.axpy(length, &step.direction);
            let of_term = |(&x, &d): (&f64, &f64)| term.piece(x, d).slope + term.ridge * x;
            let mut gradient: Vector = x.iter().zip(&step.direction).map(of_term).collect();
            penalty.add_gradient(&x, &mut gradient);
            of_loss / targets.len() as f64 + gradient.dot(&step.direction)
        };

        let (mut short, mut long) = (0.0, longest);
        while long - short > 1e-9 * long && long > 1e-200 {
            let middle = if short == 0.0 { long / 16.0 } else { (short + long) / 2.0 };
            if slope_at(middle) < 0.0 {
                short = middle;
            } else {
                long = middle;
            }
        }
        self.work += 100.0 * targets.len() as f64;
        long
    }
}

/// Returns the matrix of the given columns, which must be in increasing order.
fn restrict(matrix: &Matrix, columns: &[usize]) -> Matrix {
    let mut places = vec![None; matrix.columns()];
    for (place, &column) in (0..).zip(columns) {
        places[column] = Some(place);
    }
    matrix.rebuilt(columns.len(), matrix.is_dense(), |row| {
        row.retain_mut(|(column, _)| {
            let Some(place) = places[*column as usize] else { return false };
            *column = place;
            true
        });
    })
}
