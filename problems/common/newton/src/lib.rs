//! The reference solve, which runs Newton's method until rounding error prevents further progress.

mod direction;
mod triangle;

use bench_host_sdk::{Minimum, Optimum, Result, Vector, VectorOps};

use direction::CgLimits;
pub use triangle::{Rotation, Triangle};

/// The reason why a problem has no f*, if its reference solve gave no bound on the error.
pub const NOT_CONVERGED: &str =
    "the reference solve did not converge; add regularisation with `lambda`";

const MAX_STEPS: usize = 300;
const MAX_PRODUCTS: usize = 30_000;
/// A large problem is solved once the relative error of x is proven to be below this.
const PROVEN_ACCURACY: f64 = 1e-12;

/// A twice differentiable convex function, with the additional information that the solver needs.
pub trait Curved {
    /// Returns f(x).
    fn value(&mut self, x: &[f64]) -> Result<f64>;

    /// Writes the gradient, and returns f(x).
    fn value_gradient(&mut self, x: &[f64], out: &mut [f64]) -> Result<f64>;

    /// Writes all n × n entries of the Hessian.
    fn hessian(&mut self, x: &[f64], out: &mut [f64]) -> Result<()>;

    /// Writes the Hessian times d.
    fn hessian_vector(&mut self, x: &[f64], d: &[f64], out: &mut [f64]) -> Result<()>;

    /// Returns a lower bound on the strong convexity constant.
    fn convexity(&self) -> f64;

    /// Writes the diagonal of the Hessian, or any positive approximation of it.
    fn hessian_diagonal(&mut self, x: &[f64], out: &mut [f64]);

    /// Returns a bound on the rounding error of the value near x.
    fn rounding(&mut self, x: &[f64]) -> Result<f64>;

    /// Returns the reason why there is no minimiser, if the Newton step shows that there is none.
    /// The solver calls this once, as soon as the predicted decrease is below 1e-10.
    fn escape(&mut self, _step: &[f64]) -> Option<String> {
        None
    }

    /// Converts the solution to the problem's own variables, if they differ from the solver's. The
    /// solver makes no further calls after this one.
    fn restate(&mut self, solution: Solution) -> Result<Solution> {
        Ok(solution)
    }
}

/// A minimiser and its value, with bounds on their errors.
pub struct Solution {
    /// The minimiser.
    pub x: Vector,
    /// The objective value at `x`.
    pub value: f64,
    /// A bound on the error of the value.
    pub value_error: f64,
    /// A bound on the distance from x to a true minimiser.
    pub point_error: f64,
}

/// A point with its Newton step.
#[derive(Clone)]
struct State {
    x: Vector,
    f: f64,
    gradient_norm: f64,
    step: Vector,
    /// The squared Newton decrement -g · step. Near the minimum, it is twice the gap.
    decrement: f64,
}

/// Takes up to `steps` damped steps, to get a good start for [`minimise`].
pub fn approach(objective: &mut impl Curved, mut x: Vector, steps: usize) -> Result<Vector> {
    let mut limits = CgLimits { forcing: 0.1, products: MAX_PRODUCTS };
    for _ in 0..steps {
        let state = State::at(objective, x.clone(), &mut limits)?;
        let Some(length) = state.line_search(objective)? else { break };
        x.axpy(length, &state.step);
    }
    Ok(x)
}

/// Minimises the objective from `start`, and bounds the error of the result.
pub fn minimise(objective: &mut impl Curved, start: Vector) -> Result<Minimum> {
    let (origin, mut gradient) = (vec![0.0; start.len()], start.clone());
    let first_value = objective.value_gradient(&origin, &mut gradient)?.abs();
    let mut diagonal = origin.clone();
    objective.hessian_diagonal(&origin, &mut diagonal);
    let (first_norm, first_slope) = (gradient.norm(), scaled_norm(&gradient, &diagonal));

    let mut limits = CgLimits { forcing: 0.1, products: MAX_PRODUCTS };
    let mut state = State::at(objective, start, &mut limits)?;
    let (mut best, mut has_checked_escape, mut stalls) = (state.clone(), false, 0);
    for _ in 0..MAX_STEPS {
        if !has_checked_escape && state.decrement < 1e-10 {
            has_checked_escape = true;
            if let Some(reason) = objective.escape(&state.step) {
                return Ok(Minimum::Unknown(reason));
            }
        }

        // Below this threshold, rounding error hides the differences between objective values, so a
        // line search cannot work.
        let is_close = state.decrement <= 1e-12 * state.f.abs() + 1e-26 * first_value;
        let length = if is_close { Some(1.0) } else { state.line_search(objective)? };
        let mut x = state.x.clone();
        x.axpy(length.unwrap_or(0.0), &state.step);
        if direction::is_iterative(x.len())
            && let Some(last) = State::proven_optimal(objective, &x)?
        {
            return last.into_minimum(objective, None);
        }
        limits.forcing = (state.gradient_norm / first_norm).sqrt().min(0.1);
        let next = State::at(objective, x, &mut limits)?;

        let has_stalled = length.is_none() || (is_close && next.decrement >= best.decrement / 4.0);
        if !is_close || next.decrement < best.decrement {
            best = next.clone();
        }
        (state, stalls) = (next, stalls + usize::from(has_stalled));
        if stalls == 2 || limits.products == 0 {
            break;
        }
    }

    // A step can also be short because the Hessian is singular or the linear solve was inaccurate.
    // Its length is therefore used as an error estimate only if the gradient is small too.
    objective.value_gradient(&best.x, &mut gradient)?;
    let is_stationary =
        scaled_norm(&gradient, &diagonal) <= 1e-9 * first_slope + 1e-13 * first_value.sqrt();
    let step_length = is_stationary.then(|| best.step.norm().max(state.step.norm()));
    best.into_minimum(objective, step_length)
}

/// Returns the norm of a gradient in variables that are scaled so that the diagonal of the Hessian
/// is one. No variable then dominates the norm because of its units.
fn scaled_norm(gradient: &[f64], diagonal: &[f64]) -> f64 {
    let squares = gradient.iter().zip(diagonal).map(|(g, &h)| g * g * direction::unit_scale(h));
    squares.sum::<f64>().sqrt()
}

impl State {
    fn at(objective: &mut impl Curved, x: Vector, limits: &mut CgLimits) -> Result<Self> {
        let mut gradient = vec![0.0; x.len()];
        let f = objective.value_gradient(&x, &mut gradient)?;
        let step = direction::newton(objective, &x, &gradient, limits)?;
        Ok(Self {
            decrement: (-gradient.dot(&step)).abs(),
            gradient_norm: gradient.norm(),
            x,
            f,
            step,
        })
    }

    /// Returns the state at x, without a step, if strong convexity proves that x is accurate enough.
    /// This saves the last Newton systems, which are the hardest for conjugate gradients.
    fn proven_optimal(objective: &mut impl Curved, x: &[f64]) -> Result<Option<Self>> {
        let mut gradient = vec![0.0; x.len()];
        let (f, gradient_norm) = (objective.value_gradient(x, &mut gradient)?, gradient.norm());
        let distance = gradient_norm / objective.convexity();
        let is_proven = distance <= PROVEN_ACCURACY * x.norm()
            && gradient_norm * distance <= f64::EPSILON * f.abs() / 100.0;
        let state = || Self { x: x.to_vec(), f, gradient_norm, step: Vec::new(), decrement: 0.0 };
        Ok(is_proven.then(state))
    }

    /// Returns the first step size of 1, 1/2, 1/4, … that satisfies the Armijo condition.
    fn line_search(&self, objective: &mut impl Curved) -> Result<Option<f64>> {
        let mut trial = self.x.clone();
        for length in (0..60).map(|halvings| 0.5_f64.powi(halvings)) {
            trial.assign_axpy(&self.x, length, &self.step);
            if objective.value(&trial)? < self.f - 1e-4 * length * self.decrement {
                return Ok(Some(length));
            }
        }
        Ok(None)
    }

    /// Returns the minimum with bounds on the errors of its value and its point. Strong convexity
    /// gives both bounds directly. If Newton's method has converged, its step gives tighter
    /// estimates, which do not need mu.
    fn into_minimum(
        self,
        objective: &mut impl Curved,
        step_length: Option<f64>,
    ) -> Result<Minimum> {
        let (rounding, mu) = (objective.rounding(&self.x)?, objective.convexity());
        let is_exact = self.gradient_norm == 0.0;
        let mut point_error = if is_exact { 0.0 } else { self.gradient_norm / mu };
        let mut value_error = self.gradient_norm * point_error / 2.0;
        if let Some(step_length) = step_length.filter(|_| self.decrement <= 100.0 * rounding) {
            point_error = point_error.min(10.0 * step_length);
            value_error = value_error.min(self.decrement);
        }

        if !(self.f + value_error).is_finite() {
            return Ok(Minimum::Unknown(NOT_CONVERGED.to_owned()));
        }

        point_error += 4.0 * f64::EPSILON * self.x.norm();
        value_error += rounding;
        let found = Solution { x: self.x, value: self.f, value_error, point_error };
        let Solution { x, value, value_error, point_error } = objective.restate(found)?;
        Ok(Optimum::exact(value, x).within(value_error, point_error).into())
    }
}
