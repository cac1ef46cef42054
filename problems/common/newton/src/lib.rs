//! The reference solve: Newton's method, run until rounding stops it.

mod direction;

use bench_host_sdk::{Minimum, Optimum, Result, Vector, VectorOps};

use direction::Effort;

const MAX_STEPS: usize = 300;
const MAX_PRODUCTS: usize = 30_000;

/// A convex function with two derivatives, and what else the solver asks for.
pub trait Curved {
    /// f(x).
    fn value(&mut self, x: &[f64]) -> Result<f64>;

    /// Writes the gradient, and returns f(x).
    fn value_gradient(&mut self, x: &[f64], out: &mut [f64]) -> Result<f64>;

    /// Writes all n × n entries of the Hessian.
    fn hessian(&mut self, x: &[f64], out: &mut [f64]) -> Result<()>;

    /// Writes the Hessian times d.
    fn hessian_vector(&mut self, x: &[f64], d: &[f64], out: &mut [f64]) -> Result<()>;

    /// A true bound on its strong convexity.
    fn convexity(&self) -> f64;

    /// Writes the diagonal of the Hessian, or any positive stand-in for it.
    fn hessian_diagonal(&mut self, x: &[f64], out: &mut [f64]);

    /// A bound on the rounding error of the value near x.
    fn rounding(&mut self, x: &[f64]) -> Result<f64>;

    /// Why there is no minimiser, if Newton's step shows it. It is asked once, as soon as the
    /// step promises a decrease below 1e-10.
    fn escape(&mut self, _step: &[f64]) -> Option<String> {
        None
    }

    /// The solution in the problem's own variables, if those differ. It is the last call.
    fn restate(&mut self, solution: Solution) -> Result<Solution> {
        Ok(solution)
    }
}

/// A minimiser and its value, with bounds on their errors.
pub struct Solution {
    /// The minimiser.
    pub x: Vector,
    /// The value there.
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
    /// -g · step, which near the minimum is twice the gap.
    decrement: f64,
}

/// Takes up to `steps` damped steps, to get a good start for [`minimise`].
pub fn approach(objective: &mut impl Curved, mut x: Vector, steps: usize) -> Result<Vector> {
    let mut effort = Effort { forcing: 0.1, products: MAX_PRODUCTS };
    for _ in 0..steps {
        let state = State::at(objective, x.clone(), &mut effort)?;
        let Some(length) = state.line_search(objective)? else { break };
        x.axpy(length, &state.step);
    }
    Ok(x)
}

/// Minimises from `start`, and bounds the error of what it finds.
pub fn minimise(objective: &mut impl Curved, start: Vector) -> Result<Minimum> {
    let (origin, mut gradient) = (vec![0.0; start.len()], start.clone());
    let first_value = objective.value_gradient(&origin, &mut gradient)?.abs();
    let mut diagonal = origin.clone();
    objective.hessian_diagonal(&origin, &mut diagonal);
    let (first_norm, first_slope) = (gradient.norm(), scaled_norm(&gradient, &diagonal));
    let mut effort = Effort { forcing: 0.1, products: MAX_PRODUCTS };
    let mut state = State::at(objective, start, &mut effort)?;
    let (mut best, mut was_asked, mut stalls) = (state.clone(), false, 0);
    for _ in 0..MAX_STEPS {
        if !was_asked && state.decrement < 1e-10 {
            was_asked = true;
            if let Some(reason) = objective.escape(&state.step) {
                return Ok(Minimum::Unknown(reason));
            }
        }
        // Below this, values no longer tell a better point from a worse one.
        let is_close = state.decrement <= 1e-12 * state.f.abs() + 1e-26 * first_value;
        let length = if is_close { Some(1.0) } else { state.line_search(objective)? };
        let mut x = state.x.clone();
        x.axpy(length.unwrap_or(0.0), &state.step);
        effort.forcing = (state.gradient_norm / first_norm).sqrt().min(0.1);
        let next = State::at(objective, x, &mut effort)?;
        let has_stalled = length.is_none() || (is_close && next.decrement >= best.decrement / 4.0);
        if !is_close || next.decrement < best.decrement {
            best = next.clone();
        }
        (state, stalls) = (next, stalls + usize::from(has_stalled));
        if stalls == 2 || effort.products == 0 {
            break;
        }
    }
    // A step can also be short because the Hessian is singular, or its solve fell short.
    objective.value_gradient(&best.x, &mut gradient)?;
    let is_flat =
        scaled_norm(&gradient, &diagonal) <= 1e-9 * first_slope + 1e-13 * first_value.sqrt();
    let step_length = is_flat.then(|| best.step.norm().max(state.step.norm()));
    best.into_minimum(objective, step_length)
}

/// The norm of a gradient in units that make this diagonal of the Hessian one, so that no variable
/// hides the others by its scale.
fn scaled_norm(gradient: &[f64], diagonal: &[f64]) -> f64 {
    let squares = gradient.iter().zip(diagonal).map(|(g, &h)| g * g * direction::unit_scale(h));
    squares.sum::<f64>().sqrt()
}

impl State {
    fn at(objective: &mut impl Curved, x: Vector, effort: &mut Effort) -> Result<Self> {
        let mut gradient = vec![0.0; x.len()];
        let f = objective.value_gradient(&x, &mut gradient)?;
        let step = direction::newton(objective, &x, &gradient, effort)?;
        Ok(Self {
            decrement: (-gradient.dot(&step)).abs(),
            gradient_norm: gradient.norm(),
            x,
            f,
            step,
        })
    }

    /// The first of 1, 1/2, 1/4, … that gives Armijo's decrease.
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

    /// Strong convexity bounds both errors outright. Where Newton's method has converged, its own
    /// step measures them more closely, and needs no mu.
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
            let reason = "the reference solve did not converge; a penalty (`lambda`) would let it";
            return Ok(Minimum::Unknown(reason.to_owned()));
        }
        point_error += 4.0 * f64::EPSILON * self.x.norm();
        value_error += rounding;
        let found = Solution { x: self.x, value: self.f, value_error, point_error };
        let Solution { x, value, value_error, point_error } = objective.restate(found)?;
        Ok(Optimum::exact(value, x).within(value_error, point_error).into())
    }
}
