//! Runs a differential equation as an algorithm, by Dormand and Prince's method of order 8.
//!
//! Iteration k of N is the state at the time k T / N. It is interpolated from the dense output, so
//! the samples do not change the integrator's steps.

use std::cell::{Cell, RefCell};

use bench_host_sdk::prelude::*;
use ivp::dense::StepInterpolant;
use ivp::ivp::FirstOrderSystem;
use ivp::methods::DOP853;
use ivp::solout::{ControlFlag, SolOut};

const HORIZON: Param<f64> = Param::real(
    "horizon",
    "The end time T (default: N s^(1/p), the time that the discrete method covers). If it is set, \
     `step` and `step_scale` have no effect on T",
)
.above(0.0);
const ACCURACY: Param<f64> = Param::real("accuracy", "The integrator's relative tolerance")
    .at_least(1e-14)
    .at_most(1e-3)
    .or("1e-11");
/// The integration starts or ends at this fraction of T from a pole. The resulting error in the
/// state is of the order of the square of this fraction.
const POLE_MARGIN: f64 = 1e-13;
/// If the flow does not start at a pole, the first trial step is this fraction of T. This makes the
/// integration independent of the unit of time.
const FIRST_STEP: f64 = 1e-6;
/// The factor by which the error of a whole trajectory may exceed the tolerance of one step.
const ERROR_GROWTH: f64 = 10.0;
/// The limit on gradient calls is this number plus 1000 for each iteration. A flow that needs more
/// is too stiff to finish.
const BASE_CALL_LIMIT: u64 = 2_000_000;
/// A flow that reaches the call limit counts as converged if its gradient norm is at most this
/// fraction of the initial one. The decrease that a gradient step predicts is then 1e-12 of its
/// initial value, which is below the integrator's own error.
const CONVERGED_GRADIENT: f64 = 1e-6;

/// The time at which a flow's coefficients are infinite.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pole {
    /// The coefficients are always finite. The clock is t.
    None,
    /// The pole is at t = 0. The clock is t.
    AtStart,
    /// The pole is at t = T. The clock is t - T, because t itself is not precise enough near T.
    AtEnd,
}

/// A system in 2n variables, of which the first n are the iterate.
pub trait Flow {
    /// Writes the time derivative, given the gradient g at the iterate.
    fn velocity(&mut self, clock: f64, state: &[f64], g: &[f64], out: &mut [f64]);

    /// Returns the theorem's claim about this state. It is called only for states that are scored.
    fn claim<'a>(&'a mut self, clock: f64, state: &'a [f64]) -> Claim<'a>;
}

/// The settings of one integration.
#[derive(Clone, Copy, Debug)]
pub struct Integrator {
    /// The end time T.
    pub horizon: f64,
    tolerance: f64,
    samples: u64,
}

/// A flow with everything that is needed to start its integration.
pub struct Start<F> {
    /// The differential equation.
    pub flow: F,
    /// The time at which its coefficients are infinite.
    pub pole: Pole,
    /// The theorem that the run is checked against.
    pub theorem: Theorem,
    /// The state at t = 0.
    pub state: Vector,
    /// The typical norms of the two halves of the state. They set the absolute tolerances.
    pub sizes: [f64; 2],
}

impl Integrator {
    /// Declares the parameters of every flow. The step size is used only for the default horizon.
    pub fn declare(info: Info) -> Info {
        info.param(&HORIZON).param(&ACCURACY).with_step()
    }

    /// Reads the flow's parameters. `default_horizon` is called only if the spec has no `horizon`.
    pub fn new(task: &Task, default_horizon: impl FnOnce() -> Result<f64>) -> Result<Self> {
        let horizon = task.optional(&HORIZON)?.map_or_else(default_horizon, Ok)?;
        Ok(Self { horizon, tolerance: task.get(&ACCURACY)?, samples: task.fixed_iterations()? })
    }

    /// Returns a length scale for the iterates: the norm of the start plus the length of one
    /// gradient step. If L is known, this costs one gradient call.
    pub fn length_scale(task: &Task, f: &Oracle) -> Result<f64> {
        let (start, mut gradient) = (task.start(), task.zeros());
        f.gradient(&start, &mut gradient)?;
        let step = match task.smoothness() {
            Some(l) => l.recip(),
            None => downhill_step(f, &start, &gradient)?,
        };
        let length = start.norm() + step * gradient.norm();
        Ok(if length.is_normal() { length } else { 1.0 })
    }

    /// Integrates to the horizon, and reports each iteration.
    pub fn run<F: Flow>(self, task: &Task, run: &Run, start: Start<F>) -> Result<Vector> {
        let Start { mut flow, pole, theorem, state, sizes } = start;
        let (n, margin) = (state.len() / 2, POLE_MARGIN * self.horizon);
        let (origin, from, to) = match pole {
            Pole::None => (0.0, 0.0, self.horizon),
            Pole::AtStart => (0.0, margin, self.horizon),
            Pole::AtEnd => (-self.horizon, -self.horizon, -margin),
        };
        run.certify(&theorem.accuracy(ERROR_GROWTH * self.tolerance), &flow.claim(origin, &state))?;

        let system = System {
            flow: RefCell::new(flow),
            run,
            may_be_infinite: task.smoothness().is_none(),
            gradient: RefCell::new(task.zeros()),
            calls_left: Cell::new(
                BASE_CALL_LIMIT.saturating_add(self.samples.saturating_mul(1000)),
            ),
            is_outside: Cell::new(false),
            has_left_domain: Cell::new(false),
            stop: RefCell::new(None),
        };
        let first_step = if pole == Pole::AtStart { margin } else { FIRST_STEP * self.horizon };
        let mut sampler = Sampler {
            system: &system,
            integrator: self,
            pole,
            next: 1,
            state: state.clone(),
            checkpoint: (from, state.clone()),
            retry_step: Some(first_step),
        };

        let absolute_tolerance =
            |size: f64| std::iter::repeat_n(1e-3 * self.tolerance * size / (n as f64).sqrt(), n);
        let absolute_tolerances: Vec<f64> =
            sizes.into_iter().flat_map(absolute_tolerance).collect();
        while let Some(first_step) = sampler.retry_step.take() {
            // By default the solver would stop after 100,000 steps, or when the flow seems stiff.
            let method = DOP853 {
                max_steps: usize::MAX,
                stiff_test: usize::MAX,
                first_step: Some(first_step),
                dense_output: true,
                ..DOP853::default()
            };
            let (clock, state) = sampler.checkpoint.clone();
            let (relative, absolute) = (self.tolerance.into(), absolute_tolerances.clone().into());
            method.solve(&system, clock, &state, to, relative, absolute, Some(&mut sampler))?;
        }

        if system.calls_left.get() == 0 {
            let gradient_norm = |x: &[f64]| {
                let mut gradient = x.to_vec();
                run.oracle().gradient(x, &mut gradient).map(|()| gradient.norm())
            };
            if gradient_norm(&sampler.state[..n])?
                <= CONVERGED_GRADIENT * gradient_norm(&state[..n])?
            {
                return Ok(sampler.state[..n].to_vec());
            }
        }

        let reason = if system.has_left_domain.get() {
            "the flow reaches a point beyond which f or its velocity is not finite"
        } else {
            "the integrator's step size became too small to continue"
        };
        let stalled = || Error::failed(format!("{reason}, before iteration {}", sampler.next));
        Err(system.stop.take().unwrap_or_else(stalled))
    }
}

/// Returns the first of the step sizes 1, 1/16, 1/256, … for which f is finite and still decreasing
/// at the end of the gradient step.
fn downhill_step(f: &Oracle, start: &[f64], gradient: &[f64]) -> Result<f64> {
    let (mut step, mut x, mut g) = (1.0, start.to_vec(), gradient.to_vec());
    loop {
        x.assign_axpy(start, -step, gradient);
        if x == start || (f.value_gradient(&x, &mut g)?.is_finite() && g.dot(gradient) > 0.0) {
            return Ok(step);
        }
        step /= 16.0;
    }
}

/// Adapts a flow to the solver's interface. That interface cannot return an error, so an error is
/// stored in `stop`.
struct System<'a, 'h, F> {
    flow: RefCell<F>,
    run: &'a Run<'h>,
    /// Whether f may be infinite somewhere. That is impossible if the problem states L.
    may_be_infinite: bool,
    gradient: RefCell<Vector>,
    calls_left: Cell<u64>,
    /// Whether the last velocity was not finite.
    is_outside: Cell<bool>,
    /// Whether any velocity since the last reported iteration was not finite.
    has_left_domain: Cell<bool>,
    stop: RefCell<Option<Error>>,
}

impl<F: Flow> System<'_, '_, F> {
    /// Writes the velocity, and returns whether it is finite at a point of the domain.
    fn velocity(&self, clock: f64, state: &[f64], out: &mut [f64]) -> Result<bool> {
        let calls_left = self.calls_left.get();
        if calls_left == 0 {
            return Err(Error::failed(
                "the flow oscillates too fast to integrate; shorten `horizon`",
            ));
        }
        self.calls_left.set(calls_left - 1);

        let is_finite = |x: &[f64]| x.dot(x).is_finite() || x.iter().all(|x| x.is_finite());
        if !is_finite(state) {
            return Ok(false);
        }

        let n = state.len() / 2;
        let (f, x, gradient) = (self.run.oracle(), &state[..n], &mut *self.gradient.borrow_mut());
        // The formula for the gradient can be finite outside the domain, so the value is needed to
        // detect the boundary.
        if !self.may_be_infinite {
            f.gradient(x, gradient)?;
        } else if !f.value_gradient(x, gradient)?.is_finite() {
            return Ok(false);
        }
        self.flow.borrow_mut().velocity(clock, state, gradient, out);
        Ok(is_finite(out))
    }
}

impl<F: Flow> FirstOrderSystem for System<'_, '_, F> {
    fn derivative(&self, clock: f64, state: &[f64], out: &mut [f64]) {
        let outcome = self.velocity(clock, state, out);
        self.is_outside.set(matches!(outcome, Ok(false)));
        match outcome {
            Ok(true) => {}
            Ok(false) => {
                // This makes the error estimate NaN, so the integrator shortens the step.
                out.fill(f64::NAN);
                self.has_left_domain.set(true);
            }
            Err(error) => {
                // A zero velocity lets the step finish. The sampler then ends the run.
                out.fill(0.0);
                self.stop.borrow_mut().get_or_insert(error);
            }
        }
    }
}

/// Receives each step of the solver, and reports the iterations that lie within it.
struct Sampler<'a, 'h, F> {
    system: &'a System<'a, 'h, F>,
    integrator: Integrator,
    pole: Pole,
    /// The number of the next iteration to report.
    next: u64,
    state: Vector,
    /// The clock and the state after the last valid step.
    checkpoint: (f64, Vector),
    /// The step size with which to restart from the checkpoint, if a restart is needed.
    retry_step: Option<f64>,
}

impl<F: Flow> Sampler<'_, '_, F> {
    /// Reports the iterations up to the time `reached`. After the last iteration of the run, the
    /// host returns an error, which ends the integration.
    fn report(&mut self, reached: f64, step: &StepInterpolant<'_>) -> Result<()> {
        let Integrator { horizon, samples, .. } = self.integrator;
        let (origin, slack) = match self.pole {
            Pole::AtEnd => (samples as f64, 1.5 * POLE_MARGIN * horizon),
            _ => (0.0, 4.0 * f64::EPSILON * reached),
        };
        loop {
            let clock = (self.next as f64 - origin) / samples as f64 * horizon;
            if clock > reached + slack {
                return Ok(());
            }
            step.interpolate(clock.min(reached), &mut self.state);
            self.next += 1;
            self.system.has_left_domain.set(false);
            let (flow, state) = (&mut *self.system.flow.borrow_mut(), &self.state);
            self.system
                .run
                .report_with(&state[..state.len() / 2], move || flow.claim(clock, state))?;
        }
    }
}

impl<F: Flow> SolOut for Sampler<'_, '_, F> {
    fn solout(
        &mut self,
        from: f64,
        to: &mut f64,
        state: &mut [f64],
        step: Option<&StepInterpolant<'_>>,
    ) -> ControlFlag {
        if self.system.stop.borrow().is_some() {
            return ControlFlag::Interrupt;
        }
        let Some(step) = step else { return ControlFlag::Continue };

        // The error estimate does not cover the end of the step or the three stages of the dense
        // output. A NaN in any of them propagates to the last stage, so it is enough to test that
        // one.
        if self.system.is_outside.get() {
            self.retry_step = Some((*to - from) / 4.0);
            return ControlFlag::Interrupt;
        }

        self.checkpoint.0 = *to;
        self.checkpoint.1.assign(state);
        if let Err(error) = self.report(*to, step) {
            self.system.stop.replace(Some(error));
            return ControlFlag::Interrupt;
        }
        ControlFlag::Continue
    }
}
