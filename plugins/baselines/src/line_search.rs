//! Shared code for the methods that choose their own step sizes.

use bench_host_sdk::prelude::*;

/// Returns the step size that the spec asks for. The default is 1/L, or 1 if L is unknown.
pub(crate) fn first_step(task: &Task) -> Result<f64> {
    task.step_up_to(Some(task.smoothness().filter(|&l| l > 0.0).map_or(1.0, f64::recip)))
}

/// A point with its value and gradient.
#[derive(Clone)]
pub(crate) struct Point {
    pub x: Vector,
    pub value: f64,
    pub g: Vector,
}

impl Point {
    pub fn start(task: &Task, f: &Oracle) -> Result<Self> {
        let (x, mut g) = (task.start(), task.zeros());
        Ok(Self { value: f.value_gradient(&x, &mut g)?, x, g })
    }

    /// Moves to `from` + `length` d and evaluates f there. Returns whether x, the value and the
    /// gradient are all finite.
    pub fn move_to(&mut self, f: &Oracle, from: &Self, length: f64, d: &[f64]) -> Result<bool> {
        self.x.assign_axpy(&from.x, length, d);
        if !is_finite(&self.x) {
            return Ok(false);
        }
        self.value = f.value_gradient(&self.x, &mut self.g)?;
        Ok(self.value.is_finite() && is_finite(&self.g))
    }

    /// Halves `length` until the point is finite and its value is below `reference` by Armijo's
    /// margin. Returns false if no step length satisfies this.
    pub fn backtrack(
        &mut self,
        f: &Oracle,
        from: &Self,
        mut length: f64,
        d: &[f64],
        reference: f64,
    ) -> Result<bool> {
        let slope = from.g.dot(d);
        while slope.is_finite() && length * slope < 0.0 {
            let is_finite = self.move_to(f, from, length, d)?;
            if is_finite
                && self.value < reference
                && self.value <= reference + 1e-4 * length * slope
            {
                return Ok(true);
            }
            if -length * slope <= f64::EPSILON * from.value.abs() || self.x == from.x {
                break;
            }
            length /= 2.0;
        }
        Ok(false)
    }
}

/// Returns whether every entry is finite.
pub(crate) fn is_finite(x: &[f64]) -> bool {
    // The dot product is much faster. The entries are tested only if it is not finite, because it
    // may have overflowed.
    x.dot(x).is_finite() || x.iter().all(|x| x.is_finite())
}
