//! The flows that make the gradient small at a time T that is fixed in advance.
//!
//! With tau = T - t and u = √mu tau / 2, both flows are X'' + b X' + gain ∇f(X) = 0. The friction
//! b = √mu/2 (tanh u + 3 coth u) is the friction of the unified NAG flow with time reversed.

use bench_higher_order::{Hyperbolic, Order};
use bench_host_sdk::prelude::*;
use bench_integrator::{Flow, Integrator, Pole, Start};

struct NagGFlow;

impl Algorithm for NagGFlow {
    fn info() -> Info {
        let info = Info::new(
            "nag-g-flow",
            "Kim and Yang's unified NAG-G flow, for a small gradient at the end",
        )
        .details(
            "With u = sqrt(mu) (T - t) / 2:  X'' + sqrt(mu)/2 (tanh u + 3 coth u) X' + grad f(X) \
             = 0.",
        )
        .details(
            "At T, |grad f|^2 is at most 2 mu / sinh^2(sqrt(mu) T / 2) times f(x0) - f* + mu/2 \
             |x0 - X(T)|^2.",
        );
        Integrator::declare(info).with_mu()
    }

    fn run(task: &Task, run: &Run) -> Result<Vector> {
        let statement = "at T, |grad f|^2 <= 8/T^2 cschc^2(sqrt(mu) T/2) (f(x0) - f* + mu/2 |x0 - \
                         X(T)|^2), and the energy that is measured from X(T) never increases";
        integrate(task, run, task.mu()?, 1.0, statement)
    }
}

struct OgmGFlow;

impl Algorithm for OgmGFlow {
    fn info() -> Info {
        Integrator::declare(
            Info::new("ogm-g-flow", "The continuous-time limit of `ogm-g`").details(
                "X'' + 3/(T - t) X' + 2 grad f(X) = 0. At T, |grad f|^2 is at most 4 (f(x0) - f*) \
                 / T^2.",
            ),
        )
    }

    fn run(task: &Task, run: &Run) -> Result<Vector> {
        let statement = "at T, |grad f|^2 <= 4 (f(x0) - f*) / T^2, and the energy that is \
                         measured from X(T) never increases";
        integrate(task, run, 0.0, 2.0, statement)
    }
}

fn integrate(task: &Task, run: &Run, mu: f64, gain: f64, statement: &str) -> Result<Vector> {
    let integrator =
        Integrator::new(task, || Ok(task.iterations() as f64 * Order(2).step(task)?.sqrt()))?;
    let length = Integrator::length_scale(task, run.oracle())?;
    let start = Start {
        flow: System { mu, gain, horizon: integrator.horizon, z: task.zeros() },
        pole: Pole::AtEnd,
        theorem: Theorem::new(statement).strongly_convex(mu).anchored_at_last_iterate(),
        state: [task.start(), task.zeros()].concat(),
        // The energy multiplies the velocity by up to min(T, 1/√mu), so the scale of the velocity
        // is the length divided by that factor.
        sizes: [length, length * mu.sqrt().max(integrator.horizon.recip())],
    };
    integrator.run(task, run, start)
}

/// The differential equation, whose state is X and X'.
struct System {
    mu: f64,
    gain: f64,
    horizon: f64,
    z: Vector,
}

impl System {
    fn functions(&self, tau: f64) -> Hyperbolic {
        Hyperbolic::at(2, self.mu.sqrt() * tau / 2.0)
    }

    /// Returns ln a, for a = 4/tau² cschc²(u).
    fn log_weight(&self, tau: f64) -> f64 {
        -2.0 * ((tau / 2.0).ln() + self.functions(tau).ln_sinhc())
    }
}

impl Flow for System {
    fn velocity(&mut self, clock: f64, state: &[f64], g: &[f64], out: &mut [f64]) {
        let (v, (dx, dv)) = (&state[self.z.len()..], out.split_at_mut(self.z.len()));
        let (tau, functions) = (-clock, self.functions(-clock));
        dx.assign(v);
        dv.assign(g);
        dv.scale(-self.gain);
        dv.axpy(-(self.mu.sqrt() / 2.0 * functions.tanh() + 3.0 / (tau * functions.tanhc())), v);
    }

    /// With Z = X + tau/2 tanhc(u) X' and R = X(T), the energy is
    /// a (gain (f(X) - f(R)) - a |X - R|²/2 + (a + mu) |Z - R|²/2).
    fn claim<'a>(&'a mut self, clock: f64, state: &'a [f64]) -> Claim<'a> {
        let (tau, claim) = (-clock, Claim::new().at_time(self.horizon + clock));
        if tau == 0.0 {
            let weight = 2.0 * self.log_weight(self.horizon).exp() / self.gain;
            return claim.squared_gradient(
                Bound::start_gap(weight) + Bound::travel(weight * self.mu / 2.0),
            );
        }

        let ((x, v), log_weight) = (state.split_at(self.z.len()), self.log_weight(tau));
        let (a, lead) = (log_weight.exp(), tau / 2.0 * self.functions(tau).tanhc());
        self.z.assign_axpy(x, lead, v);
        claim.energy(Energy::new(self.gain, a + self.mu, &self.z).plus(-a, x).times_exp(log_weight))
    }
}

export!(algorithms: [NagGFlow, OgmGFlow]);
