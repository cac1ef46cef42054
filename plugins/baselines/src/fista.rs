//! Beck and Teboulle's FISTA, on which the restarted and the backtracking methods are built.

use bench_host_sdk::prelude::*;

use crate::line_search::is_finite;

pub(crate) const STATEMENT: &str = "|z - x*|^2 / 2 + A (F - F*) never increases, where F = f + g and the next weight A' solves (A' - A)^2 = s A'";

/// FISTA in its three-sequence form, which allows the step size to change between iterations.
pub(crate) struct Fista {
    pub s: f64,
    /// The weight A of the gap in the energy.
    pub weight: f64,
    /// The amount by which the trial step would increase A.
    gain: f64,
    pub x: Vector,
    z: Vector,
    pub y: Vector,
    pub g: Vector,
    /// The trial point, after the prox.
    pub next: Vector,
    /// The trial point before the prox. It is also used as scratch space.
    pub forward: Vector,
}

impl Fista {
    pub fn with_step(task: &Task, s: f64) -> Self {
        let [x, z, y, g, next, forward] = std::array::from_fn(|_| task.start());
        Self { s, weight: 0.0, gain: 0.0, x, z, y, g, next, forward }
    }

    /// Computes the point y at which the gradient is evaluated.
    fn extrapolate(&mut self) {
        self.gain = self.s * (0.5 + (0.25 + self.weight / self.s).sqrt());
        self.y.lerp(&self.x, &self.z, self.gain / (self.weight + self.gain));
    }

    /// Computes the trial point. `g` must hold the gradient at y.
    pub fn descend(&mut self, f: &Oracle) -> Result<()> {
        self.forward.assign_axpy(&self.y, -self.s, &self.g);
        f.prox(&self.forward, self.s, &mut self.next)
    }

    /// Computes y, the gradient at y and the trial point.
    pub fn propose(&mut self, f: &Oracle) -> Result<()> {
        self.extrapolate();
        f.gradient(&self.y, &mut self.g)?;
        self.descend(f)
    }

    /// Makes the trial point the new iterate, and updates z and A.
    pub fn accept(&mut self) {
        self.forward.assign_axpy(&self.next, -1.0, &self.y);
        self.z.axpy(self.gain / self.s, &self.forward);
        std::mem::swap(&mut self.x, &mut self.next);
        self.weight += self.gain;
    }

    /// Resets the momentum, so that the next y is x.
    pub fn restart(&mut self) {
        self.weight = 0.0;
        self.z.assign(&self.x);
    }

    /// Computes y and its gradient. Returns f(y), or `None` if y, f(y) or the gradient is not
    /// finite.
    pub fn evaluate_next_y(&mut self, f: &Oracle) -> Result<Option<f64>> {
        self.extrapolate();
        if !is_finite(&self.y) {
            return Ok(None);
        }
        let value = f.value_gradient(&self.y, &mut self.g)?;
        Ok((value.is_finite() && is_finite(&self.g)).then_some(value))
    }
}

impl Method for Fista {
    fn info() -> Info {
        Info::new("fista", "Beck and Teboulle's accelerated proximal gradient")
            .details(
                "x' = prox(y - s grad f(y));  y = x' + (t - 1)/t' (x' - x), where t' = (1 + \
                 sqrt(1 + 4 t^2)) / 2 and t starts at 1. For s <= 1/L the gap is at most |x0 - \
                 x*|^2 / (2 s t^2), with the t of the last step. This bound is below 2 |x0 - \
                 x*|^2 / (s (k+1)^2).",
            )
            .handles(Ability::Prox)
            .with_step()
    }

    fn new(task: &Task) -> Result<Self> {
        Ok(Self::with_step(task, task.step()?))
    }

    fn step(&mut self, _k: u64, f: &Oracle) -> Result<()> {
        self.propose(f)?;
        self.accept();
        Ok(())
    }

    fn iterate(&self) -> &[f64] {
        &self.x
    }

    fn theorem(&self) -> Option<Theorem> {
        Some(Theorem::new(STATEMENT).smooth(self.s.recip()))
    }

    fn claim(&self, _k: u64) -> Claim<'_> {
        Claim::new().energy(Energy::new(self.weight, 1.0, &self.z))
    }
}
