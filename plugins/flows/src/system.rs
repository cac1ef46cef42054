//! With W = ∇h(Z) and gamma = mu + kappa exp(-beta), every Bregman flow is
//!
//! ```text
//! X' = exp(alpha) (Z - X)
//! W' = (mu beta' (∇h(X) - W) - exp(alpha) ∇f(X)) / gamma
//! ```
//!
//! and its energy is exp(beta) (f(X) - f* + gamma D_h(x*, Z)).

use bench_higher_order::Mirror;
use bench_host_sdk::prelude::*;
use bench_integrator::{Flow, Integrator, Pole, Start};

use crate::schedule::Schedule;

#[derive(Clone, Copy)]
pub(crate) struct Lagrangian {
    pub order: u32,
    pub schedule: Schedule,
    /// The convexity constant, which is zero in the first Lagrangian.
    pub mu: f64,
    /// The weight of exp(-beta) in gamma, which is zero in the second Lagrangian.
    pub kappa: f64,
    /// The ratio exp(alpha) / beta'. The ideal scaling condition requires it to be at least 1.
    pub speed: f64,
}

impl Lagrangian {
    /// Returns the unified Lagrangian with exp(alpha) = beta'.
    pub fn unified(order: u32, schedule: Schedule, mu: f64) -> Self {
        Self { order, schedule, mu, kappa: 1.0, speed: 1.0 }
    }

    pub fn run(
        self,
        task: &Task,
        run: &Run,
        integrator: Integrator,
        statement: &str,
    ) -> Result<Vector> {
        let mirror = Mirror::new(task, self.order);
        let theorem = mirror.theorem(statement, self.mu);
        let theorem =
            theorem.provided(self.speed >= 1.0, "the ideal scaling condition needs `speed` >= 1");

        let (x, mut w) = (task.start(), task.zeros());
        mirror.gradient(&x, &mut w);
        let length = Integrator::length_scale(task, run.oracle())?;
        let sizes = [length, length * mirror.slope_at(length)];
        let pole = if self.schedule.has_pole() { Pole::AtStart } else { Pole::None };
        let flow = System { lagrangian: self, mirror, z: task.zeros() };
        integrator.run(task, run, Start { flow, pole, theorem, state: [x, w].concat(), sizes })
    }
}

struct System {
    lagrangian: Lagrangian,
    mirror: Mirror,
    z: Vector,
}

impl Flow for System {
    fn velocity(&mut self, t: f64, state: &[f64], g: &[f64], out: &mut [f64]) {
        let Self { lagrangian: Lagrangian { schedule, mu, kappa, speed, .. }, mirror, z } = self;
        let ((x, w), (dx, dw)) = (state.split_at(z.len()), out.split_at_mut(z.len()));
        let (beta, growth) = schedule.at(t);
        let gamma = *mu + *kappa * (-beta).exp();

        mirror.inverse_gradient(w, z);
        dx.assign_axpy(z, -1.0, x);
        dx.scale(*speed * growth);

        mirror.gradient(x, dw);
        dw.axpy(-1.0, w);
        dw.scale(*mu * growth / gamma);
        dw.axpy(-*speed * growth / gamma, g);
    }

    fn claim<'a>(&'a mut self, t: f64, state: &'a [f64]) -> Claim<'a> {
        let Lagrangian { schedule, mu, kappa, .. } = self.lagrangian;
        self.mirror.inverse_gradient(&state[self.z.len()..], &mut self.z);
        let (beta, _) = schedule.at(t);
        let (scale, weight) = (beta.max(0.0), beta.min(0.0).exp());
        let energy = Energy::new(weight, mu * weight + kappa * (-scale).exp(), &self.z);
        Claim::new().at_time(t).energy(energy.times_exp(scale))
    }
}
