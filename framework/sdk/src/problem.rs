//! Writing a problem.

use bench_host_abi::{Abilities, Class, Facts, Note};

use crate::class::{set_lipschitz, set_mu};
use crate::{Ability, Error, Info, Result, Setup, Vector};

/// A family of problems, one for each choice of parameters.
pub trait Problem {
    /// The name and the parameters.
    fn info() -> Info;

    /// Loads or generates the data and finds the constants. Off the clock.
    fn build(setup: &Setup) -> Result<Instance>;
}

/// The function F = f + g. Every `out` is to be overwritten whole.
///
/// For each optional method that you write, call [`Instance::offers`].
#[expect(unused_variables, reason = "the defaults keep their names, for the documentation")]
pub trait Objective: 'static {
    /// f(x).
    fn value(&mut self, x: &[f64]) -> Result<f64>;

    /// Writes the gradient of f.
    fn gradient(&mut self, x: &[f64], out: &mut [f64]) -> Result<()>;

    /// Both at once. Write it where they share work.
    fn value_gradient(&mut self, x: &[f64], out: &mut [f64]) -> Result<f64> {
        self.gradient(x, out)?;
        self.value(x)
    }

    /// Writes all n × n entries of the Hessian.
    fn hessian(&mut self, x: &[f64], out: &mut [f64]) -> Result<()> {
        Err(unwritten("hessian"))
    }

    /// Writes the Hessian times d.
    fn hessian_vector(&mut self, x: &[f64], d: &[f64], out: &mut [f64]) -> Result<()> {
        Err(unwritten("hessian_vector"))
    }

    /// Writes the vector D³f(x)\[d, d\].
    fn third(&mut self, x: &[f64], d: &[f64], out: &mut [f64]) -> Result<()> {
        Err(unwritten("third"))
    }

    /// Writes the u that minimises t g(u) + |u - x|²/2.
    fn prox(&mut self, x: &[f64], t: f64, out: &mut [f64]) -> Result<()> {
        Err(unwritten("prox"))
    }

    /// g(x). It goes with `prox`.
    fn penalty(&mut self, x: &[f64]) -> Result<f64> {
        Err(unwritten("penalty"))
    }

    /// The minimum of F, from a closed form or a reference solve. Off the clock.
    fn minimum(&mut self) -> Result<Minimum> {
        Ok(Minimum::NotSought)
    }

    /// A gap that no first-order method can beat with this many gradient calls.
    fn lower_bound(&self, gradient_calls: u64) -> Option<f64> {
        None
    }
}

fn unwritten(method: &str) -> Error {
    Error::failed(format!("the problem offers `{method}` but does not implement it"))
}

/// What a problem knows about its minimum.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Minimum {
    /// It is here.
    Found(Optimum),
    /// There is none, or none that can be trusted, for this reason.
    Unknown(String),
    /// The problem has not looked for it.
    NotSought,
}

/// The least value, a point that attains it, and bounds on their errors.
#[derive(Clone, Debug)]
#[must_use]
pub struct Optimum(pub(crate) bench_host_abi::Optimum);

impl Optimum {
    /// A closed form, true to rounding. Leave `point` empty if only the value is known.
    pub fn exact(value: f64, point: Vector) -> Self {
        let point = point.into();
        Self(bench_host_abi::Optimum { value, value_error: 0.0, point, point_error: 0.0 })
    }

    /// Bounds the errors. `value_error` also covers the rounding of F near the minimum.
    pub fn within(mut self, value_error: f64, point_error: f64) -> Self {
        self.0.value_error = value_error;
        self.0.point_error = point_error;
        self
    }
}

impl From<Optimum> for Minimum {
    fn from(optimum: Optimum) -> Self {
        Self::Found(optimum)
    }
}

/// An objective with its start point and constants. Each constant must be a true bound.
#[must_use]
pub struct Instance {
    pub(crate) objective: Box<dyn Objective>,
    pub(crate) facts: Facts,
    pub(crate) notes: Vec<Note>,
}

impl Instance {
    /// An objective about which nothing is known yet, not even that it is convex.
    pub fn new(objective: impl Objective, start: Vector) -> Self {
        let (abilities, class) = (Abilities::FIRST_ORDER, Class::default());
        let facts = Facts { start: start.into(), abilities, class };
        Self { objective: Box::new(objective), facts, notes: Vec::new() }
    }

    /// The gradient is `l`-Lipschitz.
    pub fn smooth(self, l: f64) -> Self {
        self.smooth_of_order(1, l)
    }

    /// The derivative of this order is `l`-Lipschitz. Infinity says nothing.
    pub fn smooth_of_order(mut self, order: u32, l: f64) -> Self {
        set_lipschitz(&mut self.facts.class, order, l);
        self
    }

    /// f is convex.
    pub fn convex(self) -> Self {
        self.strongly_convex(0.0)
    }

    /// f is `mu`-strongly convex. Zero means merely convex.
    pub fn strongly_convex(self, mu: f64) -> Self {
        self.uniformly_convex(2, mu)
    }

    /// f - `mu` h_p is convex, where h_p(x) = 2^(p-2)/p |x|^p and p = `order`.
    pub fn uniformly_convex(mut self, order: u32, mu: f64) -> Self {
        set_mu(&mut self.facts.class, order, mu);
        self
    }

    /// The objective implements this ability.
    pub fn offers(mut self, ability: Ability) -> Self {
        self.facts.abilities = self.facts.abilities.offering(ability.call());
        self
    }

    /// Adds a sentence to the problem's section of the report.
    pub fn note(mut self, text: impl Into<String>) -> Self {
        self.notes.push(Note { text: text.into().into(), warning: false });
        self
    }

    /// As [`Instance::note`], and shows it as a warning when the problem loads.
    pub fn warn(mut self, text: impl Into<String>) -> Self {
        self.notes.push(Note { text: text.into().into(), warning: true });
        self
    }
}
