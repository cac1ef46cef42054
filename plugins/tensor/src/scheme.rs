//! The step that both tensor methods take.

use bench_higher_order::{Mirror, Order};
use bench_host_sdk::prelude::*;
use bench_taylor::TaylorStep;

use crate::weights::{Coefficients, Weights};

/// The step's inequality is checked only while the new gradient norm is above this fraction of the
/// gradients' scale. Below that, rounding errors could decide the check.
const MIN_RELATIVE_GRADIENT: f64 = 1e-7;

pub(crate) struct Scheme {
    order: Order,
    s: f64,
    weights: Weights,
    mirror: Mirror,
    taylor: TaylorStep,
    x: Vector,
    y: Vector,
    z: Vector,
    /// ∇h(z).
    w: Vector,
    g: Vector,
    d: Vector,
    smoothness: f64,
    largest_gradient: f64,
    /// The message for the first step that violated the inequality.
    broken: Option<String>,
}

impl Scheme {
    pub fn new(task: &Task, order: Order, weights: impl FnOnce(f64) -> Weights) -> Result<Self> {
        let (taylor, s) = (TaylorStep::new(task, order.0)?, order.step(task)?);
        let (mirror, x, mut w) = (Mirror::new(task, order.0), task.start(), task.zeros());
        mirror.gradient(&x, &mut w);
        Ok(Self {
            order,
            s,
            weights: weights(s),
            mirror,
            taylor,
            x,
            y: task.zeros(),
            z: task.start(),
            w,
            g: task.zeros(),
            d: task.zeros(),
            smoothness: task.smoothness().unwrap_or(0.0),
            largest_gradient: 0.0,
            broken: None,
        })
    }

    pub fn run(mut self, run: &Run) -> Result<Vector> {
        let statement = "(1 + mu A) D_h(x*, z) + A (f - f*) never increases, and each step has grad \
                         f(x).(y - x) >= M s^(1/(p-1)) |grad f(x)|^(p/(p-1))";
        let theorem = self.mirror.theorem(statement, self.weights.mu);
        run.certify(
            &theorem.smooth_of_order(self.order.0 - 1, self.order.factorial() / self.s),
            &self.claim(),
        )?;

        for k in 1.. {
            self.step(run.oracle())?;
            self.check_step(k);
            run.report_with(&self.x, || self.claim())?;
        }
        Ok(self.x)
    }

    fn step(&mut self, f: &Oracle) -> Result<()> {
        let Self { order, s, weights, mirror, taylor, x, y, z, w, g, d, .. } = self;
        let Coefficients { tau, delta } = weights.advance();
        y.lerp(x, z, tau);
        f.gradient(y, g)?;
        self.largest_gradient = self.largest_gradient.max(g.norm());
        taylor.solve(f, y, g, order.n() / *s, d)?;
        x.assign_axpy(y, 1.0, d);
        f.gradient(x, g)?;

        // ∇h(z') = ∇h(z) + delta (mu ∇h(x) - mu ∇h(z') - ∇f(x)), solved for z'.
        mirror.gradient(x, z);
        w.axpy(delta * weights.mu, z);
        w.axpy(-delta, g);
        w.scale((1.0 + delta * weights.mu).recip());
        mirror.inverse_gradient(w, z);
        Ok(())
    }

    /// Checks the inequality that the proof needs from each step, and records the first violation.
    fn check_step(&mut self, k: u64) {
        let (p, norm) = (self.order.p(), self.g.norm());
        let noise =
            MIN_RELATIVE_GRADIENT * (self.largest_gradient + self.smoothness * self.x.norm());
        if self.broken.is_none() && norm > noise {
            let found = -self.g.dot(&self.d);
            let required = self.order.m() * (self.s * norm).powf((p - 1.0).recip()) * norm;
            if found < 0.999 * required {
                self.broken = Some(format!(
                    "step {k} had grad f(x).(y - x) = {found:.3e}, but the proof needs at least \
                     {required:.3e}"
                ));
            }
        }
    }

    fn claim(&self) -> Claim<'_> {
        let Weights { mu, log, .. } = self.weights;
        let (scale, weight) = (log.max(0.0), log.min(0.0).exp());
        let energy = Energy::new(weight, mu * weight + (-scale).exp(), &self.z).times_exp(scale);
        let claim = Claim::new().at_time(self.weights.time()).energy(energy);
        match &self.broken {
            Some(message) => claim.broken(message),
            None => claim,
        }
    }
}
