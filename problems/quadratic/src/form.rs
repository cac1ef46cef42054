//! The objective f(x) = x·Qx/2 - b·x, whose minimiser is known.

use bench_host_sdk::prelude::*;
use bench_matrix::{Matrix, Sum};

pub(crate) struct QuadraticForm {
    q: Matrix,
    b: Vector,
    minimiser: Vector,
    minimum: f64,
    /// The lower bound on the gap, as a function of the number of gradient calls.
    pub lower_bound: Option<Box<dyn Fn(u64) -> f64>>,
    error: Vector,
    image: Vector,
}

impl QuadraticForm {
    /// Creates the objective. `minimiser` must solve Q x = b up to rounding error.
    pub fn new(q: Matrix, b: Vector, minimiser: Vector) -> Self {
        let minimum = -b.iter().zip(&minimiser).map(|(b, x)| b * x).collect::<Sum>().total() / 2.0;
        let (error, image) = (b.clone(), b.clone());
        Self { q, b, minimiser, minimum, lower_bound: None, error, image }
    }

    /// Converts the objective to a problem instance that starts at zero.
    pub fn into_instance(self, mu: f64, l: f64) -> Instance {
        let start = vec![0.0; self.b.len()];
        let instance = Instance::new(self, start).strongly_convex(mu).smooth(l);
        let instance = instance.smooth_of_order(2, 0.0).smooth_of_order(3, 0.0);
        instance.offers(Ability::Hessian).offers(Ability::HessianVector).offers(Ability::Third)
    }
}

impl Objective for QuadraticForm {
    /// Computes the value as f* + e·Qe/2 with e = x - x*, because the two terms of the definition
    /// cancel near x*.
    fn value(&mut self, x: &[f64]) -> Result<f64> {
        self.error.assign_axpy(x, -1.0, &self.minimiser);
        self.q.multiply(&self.error, &mut self.image);
        Ok(self.minimum + self.error.dot(&self.image) / 2.0)
    }

    /// Computes the gradient as Qx - b. In Nesterov's functions, this keeps exact zeros in the
    /// coordinates that the method has not reached yet.
    fn gradient(&mut self, x: &[f64], out: &mut [f64]) -> Result<()> {
        self.q.multiply(x, out);
        out.axpy(-1.0, &self.b);
        Ok(())
    }

    fn hessian(&mut self, x: &[f64], out: &mut [f64]) -> Result<()> {
        out.fill(0.0);
        for (row, out) in out.chunks_exact_mut(x.len()).enumerate() {
            self.q.for_each_in_row(row, |column, value| out[column] = value);
        }
        Ok(())
    }

    fn hessian_vector(&mut self, _x: &[f64], d: &[f64], out: &mut [f64]) -> Result<()> {
        self.q.multiply(d, out);
        Ok(())
    }

    fn third(&mut self, _x: &[f64], _d: &[f64], out: &mut [f64]) -> Result<()> {
        out.fill(0.0);
        Ok(())
    }

    fn minimum(&mut self) -> Result<Minimum> {
        let point_error = 4.0 * f64::EPSILON * self.minimiser.norm();
        let optimum = Optimum::exact(self.minimum, self.minimiser.clone());
        Ok(optimum.within(8.0 * f64::EPSILON * self.minimum.abs(), point_error).into())
    }

    fn lower_bound(&self, gradient_calls: u64) -> Option<f64> {
        let is_below_dimension = gradient_calls < self.b.len() as u64;
        self.lower_bound.as_ref().filter(|_| is_below_dimension).map(|bound| bound(gradient_calls))
    }
}
