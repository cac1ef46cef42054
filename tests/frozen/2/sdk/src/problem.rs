//! The traits and types for writing a problem.

use bench_host_abi::{Abilities, Class, Facts, Note};

use crate::class::{set_lipschitz, set_mu};
use crate::data::Data;
use crate::{Ability, Error, FiniteSum, Info, Result, Setup, Vector};

/// A family of problems, with one [`Instance`] for each choice of parameter values.
pub trait Problem {
    /// Returns the problem's name, description and parameters.
    fn info() -> Info;

    /// Builds an instance: loads or generates the data, and computes the constants. This does not
    /// count towards any algorithm's time.
    fn build(setup: &Setup) -> Result<Instance>;
}

/// The objective F = f + g, where f is smooth and g is an optional non-smooth term.
///
/// A method that takes `out` must overwrite every entry of it. If you implement `hessian`,
/// `hessian_vector`, `third`, `prox` or `linear_oracle`, also declare the matching [`Ability`] with
/// [`Instance::offers`].
#[expect(unused_variables, reason = "the defaults keep their names, for the documentation")]
pub trait Objective: 'static {
    /// Returns f(x), without the non-smooth term g.
    fn value(&mut self, x: &[f64]) -> Result<f64>;

    /// Writes the gradient of f at `x` to `out`.
    fn gradient(&mut self, x: &[f64], out: &mut [f64]) -> Result<()>;

    /// Writes the gradient of f at `x` to `out`, and returns f(x). The default calls `gradient` and
    /// then `value`. Override it if the two can share computation.
    fn value_gradient(&mut self, x: &[f64], out: &mut [f64]) -> Result<f64> {
        self.gradient(x, out)?;
        self.value(x)
    }

    /// Writes all n × n entries of the Hessian of f at `x` to `out`.
    fn hessian(&mut self, x: &[f64], out: &mut [f64]) -> Result<()> {
        Err(not_implemented("hessian"))
    }

    /// Writes the product of the Hessian at `x` and the vector `d` to `out`.
    fn hessian_vector(&mut self, x: &[f64], d: &[f64], out: &mut [f64]) -> Result<()> {
        Err(not_implemented("hessian_vector"))
    }

    /// Writes the third directional derivative D³f(x)\[d, d\], which is a vector, to `out`.
    fn third(&mut self, x: &[f64], d: &[f64], out: &mut [f64]) -> Result<()> {
        Err(not_implemented("third"))
    }

    /// Writes the prox of g with step size `t` to `out`. This is the point u that minimises
    /// t g(u) + |u - x|²/2.
    fn prox(&mut self, x: &[f64], t: f64, out: &mut [f64]) -> Result<()> {
        Err(not_implemented("prox"))
    }

    /// Returns the non-smooth term g(x). Implement this method if you implement `prox` or
    /// `linear_oracle`. For a constraint it is 0 where `x` is feasible up to rounding, and otherwise
    /// infinite.
    fn penalty(&mut self, x: &[f64]) -> Result<f64> {
        Err(not_implemented("penalty"))
    }

    /// Writes a feasible point u that minimises `c` · u to `out`. The term g must be the constraint
    /// to a bounded set, and nothing else.
    fn linear_oracle(&mut self, c: &[f64], out: &mut [f64]) -> Result<()> {
        Err(not_implemented("linear_oracle"))
    }

    /// Returns an upper bound on the distance between two feasible points. Implement this method if
    /// you implement `linear_oracle`.
    fn diameter(&mut self) -> Result<f64> {
        Err(not_implemented("diameter"))
    }

    /// Describes f as a mean over rows, if it is one. This does not count towards any algorithm's
    /// time.
    fn finite_sum(&mut self) -> Result<Option<FiniteSum>> {
        Ok(None)
    }

    /// Writes the gradient of one row of the [`FiniteSum`] to `out`, without its ridge term. If the
    /// sum is sparse, `x` and `out` have an entry only for each coordinate of the row's support.
    fn row_gradient(&mut self, row: usize, x: &[f64], out: &mut [f64]) -> Result<()> {
        Err(not_implemented("row_gradient"))
    }

    /// Writes the mean of the gradients of `rows` to `out`, without the ridge term. `x` and `out`
    /// have all the coordinates. Without [`FiniteSum::with_batches`], the host adds up single rows.
    fn batch_gradient(&mut self, rows: &[usize], x: &[f64], out: &mut [f64]) -> Result<()> {
        Err(not_implemented("batch_gradient"))
    }

    /// Returns the minimum of F, from a closed form or a reference solve. This does not count
    /// towards any algorithm's time.
    fn minimum(&mut self) -> Result<Minimum> {
        Ok(Minimum::NotSought)
    }

    /// Returns a lower bound on the gap of any first-order method after this many gradient calls,
    /// or `None` if no such bound is known.
    fn lower_bound(&self, gradient_calls: u64) -> Option<f64> {
        None
    }

    /// Returns the data and the form of F, if it is a linear model. Only an algorithm that declares
    /// [`Info::needs_data`] is given them. This does not count towards any algorithm's time.
    fn offer_data(&self) -> Result<Option<Data>> {
        Ok(None)
    }
}

fn not_implemented(method: &str) -> Error {
    Error::failed(format!("the problem offers `{method}` but does not implement it"))
}

/// The result of [`Objective::minimum`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Minimum {
    /// The minimum is known.
    Found(Optimum),
    /// The minimum does not exist or cannot be computed reliably. The text gives the reason.
    Unknown(String),
    /// The problem does not try to compute its minimum. If it states L and a positive mu, the host
    /// computes the minimum itself.
    NotSought,
}

/// The minimum value, a minimiser, and bounds on their errors.
#[derive(Clone, Debug)]
#[must_use]
pub struct Optimum(pub(crate) bench_host_abi::Optimum);

impl Optimum {
    /// Creates an optimum that is exact apart from rounding error, such as one from a closed form.
    /// Pass an empty `point` if only the value is known.
    pub fn exact(value: f64, point: Vector) -> Self {
        let point = point.into();
        Self(bench_host_abi::Optimum { value, value_error: 0.0, point, point_error: 0.0 })
    }

    /// Sets upper bounds on the errors. `value_error` must cover both the error of the value and
    /// the rounding error of F near the minimum. `point_error` bounds the distance from the point
    /// to a true minimiser.
    pub fn within(mut self, value_error: f64, point_error: f64) -> Self {
        self.0.value_error = value_error;
        self.0.point_error = point_error;
        self
    }

    /// Returns the minimum value.
    pub fn value(&self) -> f64 {
        self.0.value
    }

    /// Returns the bound on the error of the value.
    pub fn value_error(&self) -> f64 {
        self.0.value_error
    }
}

impl From<Optimum> for Minimum {
    fn from(optimum: Optimum) -> Self {
        Self::Found(optimum)
    }
}

/// An objective with its start point and constants.
///
/// Each constant must be a valid bound, because step sizes and theorem checks depend on it.
/// `bench-host check` tests the constants.
#[must_use]
pub struct Instance {
    pub(crate) objective: Box<dyn Objective>,
    pub(crate) facts: Facts,
    pub(crate) notes: Vec<Note>,
}

impl Instance {
    /// Creates an instance with no known constants. It is not assumed to be convex until you
    /// declare that it is.
    pub fn new(objective: impl Objective, start: Vector) -> Self {
        let (abilities, class) = (Abilities::FIRST_ORDER, Class::default());
        let facts = Facts { start: start.into(), abilities, class };
        Self { objective: Box::new(objective), facts, notes: Vec::new() }
    }

    /// Declares that the gradient of f is `l`-Lipschitz.
    pub fn smooth(self, l: f64) -> Self {
        self.smooth_of_order(1, l)
    }

    /// Declares that the derivative of this order is `l`-Lipschitz. Order 1 is the gradient. An
    /// infinite `l` means that no bound is known.
    ///
    /// # Panics
    /// Panics if `order` is 0.
    pub fn smooth_of_order(mut self, order: u32, l: f64) -> Self {
        set_lipschitz(&mut self.facts.class, order, l);
        self
    }

    /// Declares that f is convex.
    pub fn convex(self) -> Self {
        self.strongly_convex(0.0)
    }

    /// Declares that f is `mu`-strongly convex. If `mu` is zero, this declares only that f is
    /// convex.
    pub fn strongly_convex(self, mu: f64) -> Self {
        self.uniformly_convex(2, mu)
    }

    /// Declares that f - `mu` h_p is convex, where h_p(x) = 2^(p-2)/p |x|^p and p is `order`.
    ///
    /// # Panics
    /// Panics if `order` is less than 2.
    pub fn uniformly_convex(mut self, order: u32, mu: f64) -> Self {
        set_mu(&mut self.facts.class, order, mu);
        self
    }

    /// Declares that the objective implements the methods for this ability.
    pub fn offers(mut self, ability: Ability) -> Self {
        self.facts.abilities = self.facts.abilities.offering(ability.call());
        self
    }

    /// Adds a sentence to the problem's section of the report.
    pub fn note(mut self, text: impl Into<String>) -> Self {
        self.notes.push(Note { text: text.into().into(), warning: false });
        self
    }

    /// Adds a note like [`Instance::note`], and also shows it as a warning when the problem is
    /// loaded.
    pub fn warn(mut self, text: impl Into<String>) -> Self {
        self.notes.push(Note { text: text.into().into(), warning: true });
        self
    }
}
