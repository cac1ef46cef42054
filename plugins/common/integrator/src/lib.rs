//! Runs a differential equation as an algorithm, by Dormand and Prince's method of order 8.
//!
//! Iteration k of N is the time k T / N. It is read off the dense output, so the samples do not
//! change the integrator's steps.

use std::cell::{Cell, RefCell};

use bench_host_sdk::prelude::*;
use ivp::dense::StepInterpolant;
use ivp::ivp::FirstOrderSystem;
use ivp::methods::DOP853;
use ivp::solout::{ControlFlag, SolOut};

const HORIZON: Param<f64> = Param::real(
    "horizon",
    "The end time T (N s^(1/p), which lays the flow over its discrete method). With it, `step` and \
     `step_scale` have no effect on T",
)
.above(0.0);
const ACCURACY: Param<f64> = Param::real("accuracy", "The integrator's relative tolerance")
    .at_least(1e-14)
    .at_most(1e-3)
    .or("1e-11");
/// The flow begins, or ends, this share of T away from a pole. Its distance from the limit there
/// is of the order of that share squared.
const POLE_MARGIN: f64 = 1e-13;
/// Away from a pole, the first step to try is this share of T, so that no unit of time is special.
const FIRST_STEP: f64 = 1e-6;
/// How far the error of a whole trajectory may be above the tolerance of one step.
const ERROR_GROWTH: f64 = 10.0;
/// A flow that needs more gradients than this, and 1000 for each iteration, is too stiff to finish.
const SPARE_CALLS: u64 = 2_000_000;
/// If its gradient has by then fallen to this share of the first, the decrease that a gradient step
/// promises has fallen to 1e-12, which is below the integrator's own errors. It has done its work.
const SETTLED: f64 = 1e-6;

/// Where a flow's coefficients are infinite.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pole {
    /// Nowhere. The clock is t.
    None,
    /// At t = 0. The clock is t.
    AtStart,
    /// At t = T. The clock is t - T, since t itself has too few digits there.
    AtEnd,
}

/// A system in 2n variables, of which the first n are the iterate.
pub trait Flow {
    /// Writes the time derivative, given the gradient g at the iterate.
    fn velocity(&mut self, clock: f64, state: &[f64], g: &[f64], out: &mut [f64]);

    /// What the theorem says about this state. It is asked only for the states that are scored.
    fn claim<'a>(&'a mut self, clock: f64, state: &'a [f64]) -> Claim<'a>;
}

/// The settings of one integration.
#[derive(Clone, Copy, Debug)]
pub struct Integrator {
    /// T.
    pub horizon: f64,
    tolerance: f64,
    samples: u64,
}

/// A flow with all that it takes to begin.
pub struct Start<F> {
    /// The equation.
    pub flow: F,
    /// Its pole.
    pub pole: Pole,
    /// Its theorem.
    pub theorem: Theorem,
    /// The state at t = 0.
    pub state: Vector,
    /// The sizes of the two halves of the state, to which errors near zero are relative.
    pub sizes: [f64; 2],
}

impl Integrator {
    /// Declares the parameters of every flow. The step serves only for the default horizon.
    pub fn declare(info: Info) -> Info {
        info.param(&HORIZON).param(&ACCURACY).with_step()
    }

    /// Reads them. `default_horizon` is asked only if the spec gives none.
    pub fn new(task: &Task, default_horizon: impl FnOnce() -> Result<f64>) -> Result<Self> {
        let horizon = task.optional(&HORIZON)?.map_or_else(default_horizon, Ok)?;
        Ok(Self { horizon, tolerance: task.get(&ACCURACY)?, samples: task.fixed_iterations()? })
    }

    /// A length that the iterates are sure to cover or to have. Given an L, it costs one gradient.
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
            may_have_domain: task.smoothness().is_none(),
            gradient: RefCell::new(task.zeros()),
            calls_left: Cell::new(SPARE_CALLS.saturating_add(self.samples.saturating_mul(1000))),
            is_outside: Cell::new(false),
            has_left: Cell::new(false),
            stop: RefCell::new(None),
        };
        let mut sampler = Sampler {
            system: &system,
            integrator: self,
            pole,
            next: 1,
            state: state.clone(),
            checkpoint: (from, state.clone()),
            retry_step: Some(if pole == Pole::AtStart {
                margin
            } else {
                FIRST_STEP * self.horizon
            }),
        };
        let floor =
            |size: f64| std::iter::repeat_n(1e-3 * self.tolerance * size / (n as f64).sqrt(), n);
        let floors: Vec<f64> = sizes.into_iter().flat_map(floor).collect();
        while let Some(first_step) = sampler.retry_step.take() {
            // By default it would stop after 100,000 steps, or on a flow that looks stiff.
            let method = DOP853 {
                max_steps: usize::MAX,
                stiff_test: usize::MAX,
                first_step: Some(first_step),
                dense_output: true,
                ..DOP853::default()
            };
            let (clock, state) = sampler.checkpoint.clone();
            let (relative, absolute) = (self.tolerance.into(), floors.clone().into());
            method.solve(&system, clock, &state, to, relative, absolute, Some(&mut sampler))?;
        }

        if system.calls_left.get() == 0 {
            let slope = |x: &[f64]| {
                let mut gradient = x.to_vec();
                run.oracle().gradient(x, &mut gradient).map(|()| gradient.norm())
            };
            if slope(&sampler.state[..n])? <= SETTLED * slope(&state[..n])? {
                return Ok(sampler.state[..n].to_vec());
            }
        }
        let reason = if system.has_left.get() {
            "the flow reaches a point beyond which f or its velocity is not finite"
        } else {
            "the integrator's step shrank to nothing"
        };
        let stalled = || Error::failed(format!("{reason}, before iteration {}", sampler.next));
        Err(system.stop.take().unwrap_or_else(stalled))
    }
}

/// The first of the gradient steps 1, 1/16, 1/256, … at whose end f is finite and still falls.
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

/// The flow as the integrator sees it, which has no way to take an error.
struct System<'a, 'h, F> {
    flow: RefCell<F>,
    run: &'a Run<'h>,
    /// Whether f may be infinite somewhere, which an L rules out.
    may_have_domain: bool,
    gradient: RefCell<Vector>,
    calls_left: Cell<u64>,
    /// Whether the last velocity was not finite.
    is_outside: Cell<bool>,
    /// Whether any has been so since the last iteration.
    has_left: Cell<bool>,
    stop: RefCell<Option<Error>>,
}

impl<F: Flow> System<'_, '_, F> {
    /// Writes the velocity, and returns whether it is finite at a point of the domain.
    fn velocity(&self, clock: f64, state: &[f64], out: &mut [f64]) -> Result<bool> {
        if self.calls_left.replace(self.calls_left.get().saturating_sub(1)) == 0 {
            return Err(Error::failed(
                "the flow oscillates too fast to integrate; shorten `horizon`",
            ));
        }
        let is_finite = |x: &[f64]| x.dot(x).is_finite() || x.iter().all(|x| x.is_finite());
        if !is_finite(state) {
            return Ok(false);
        }
        let n = state.len() / 2;
        let (f, x, gradient) = (self.run.oracle(), &state[..n], &mut *self.gradient.borrow_mut());
        // A gradient's formula can be finite outside the domain, so only the value shows the edge.
        if !self.may_have_domain {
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
                // The error estimate becomes NaN, for which the integrator shortens the step.
                out.fill(f64::NAN);
                self.has_left.set(true);
            }
            Err(error) => {
                // A state at rest lets the step finish, after which the sampler ends the run.
                out.fill(0.0);
                self.stop.borrow_mut().get_or_insert(error);
            }
        }
    }
}

struct Sampler<'a, 'h, F> {
    system: &'a System<'a, 'h, F>,
    integrator: Integrator,
    pole: Pole,
    next: u64,
    state: Vector,
    /// The clock and the state after the last sound step.
    checkpoint: (f64, Vector),
    /// The step with which to go on from there, if the integrator is to start again.
    retry_step: Option<f64>,
}

impl<F: Flow> Sampler<'_, '_, F> {
    /// Reports the iterations up to `reached`. After the last, the host's answer is an error.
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
            self.system.has_left.set(false);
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
        // The error estimate leaves out the step's end and the three stages of the dense output. A
        // NaN in any of them reaches the last.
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
