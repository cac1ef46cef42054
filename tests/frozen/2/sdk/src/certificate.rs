//! Theorems that the host can check. An algorithm supplies weights and its own points, and never
//! has access to x*.

use abi_stable::std_types::{RSome, RVec};
use bench_host_abi::claims::FullClaim;
use bench_host_abi::{self as abi, Anchor, Class, Mirror, Term};

use crate::BoundAt;
use crate::class::{set_lipschitz, set_mu};

/// A convergence guarantee for convex functions, with its premises.
///
/// The host compares the premises with the problem's constants. If they are met, it checks the
/// algorithm's [`Claim`]s against the run.
///
/// ```
/// # use bench_host_sdk::Theorem;
/// # let s = 0.1;
/// Theorem::new("gap <= |x0 - x*|^2 / (2 s k)").smooth(1.0 / s);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Theorem {
    pub(crate) basic: abi::Theorem,
    /// The class that the theorem assumes of every row of a finite sum.
    pub(crate) rows: Option<Class>,
}

impl Theorem {
    /// Creates a theorem whose only premise is that f is convex. The report shows `statement`.
    pub fn new(statement: &str) -> Self {
        let basic = abi::Theorem {
            statement: statement.into(),
            premises: Class { convex: true, ..Class::default() },
            unmet: RVec::new(),
            mirror: Mirror { order: 2, centre: RVec::new() },
            anchor: Anchor::MINIMISER,
            accuracy: 0.0,
        };
        Self { basic, rows: None }
    }

    /// Adds the premise that the problem's L is at most `l`. For example, write the step size
    /// condition s ≤ 1/L as `smooth(1.0 / s)`.
    pub fn smooth(self, l: f64) -> Self {
        self.smooth_of_order(1, l)
    }

    /// Adds the premise that the derivative of this order is `l`-Lipschitz. Order 1 is the
    /// gradient.
    ///
    /// # Panics
    /// Panics if `order` is 0.
    pub fn smooth_of_order(mut self, order: u32, l: f64) -> Self {
        set_lipschitz(&mut self.basic.premises, order, l);
        self
    }

    /// Adds the premise that the problem's strong convexity constant is at least `mu`.
    pub fn strongly_convex(self, mu: f64) -> Self {
        self.uniformly_convex(2, mu)
    }

    /// Adds the premise that f - `mu` h_p is convex, where h_p(x) = 2^(p-2)/p |x|^p and p is
    /// `order`.
    ///
    /// # Panics
    /// Panics if `order` is less than 2.
    pub fn uniformly_convex(mut self, order: u32, mu: f64) -> Self {
        set_mu(&mut self.basic.premises, order, mu);
        self
    }

    /// Adds the premise that every row f_i of a finite sum is convex, with L_i at most `l`.
    pub fn rows_smooth(mut self, l: f64) -> Self {
        set_lipschitz(self.row_premises(), 1, l);
        self
    }

    /// Adds the premise that every row f_i of a finite sum is `mu`-strongly convex.
    pub fn rows_strongly_convex(mut self, mu: f64) -> Self {
        set_mu(self.row_premises(), 2, mu);
        self
    }

    fn row_premises(&mut self) -> &mut Class {
        self.rows.get_or_insert_with(|| Class { convex: true, ..Class::default() })
    }

    /// Adds a premise that the algorithm evaluates itself. If `holds` is false, the theorem is not
    /// checked, and the report shows `otherwise` as the reason.
    pub fn provided(mut self, holds: bool, otherwise: &str) -> Self {
        if !holds {
            self.basic.unmet.push(otherwise.into());
        }
        self
    }

    /// Sets the mirror map h that defines the Bregman divergences in the energy to
    /// h(x) = 2^(p-2)/p |x - centre|^p, where p is `order`. The default is h(x) = |x|²/2.
    pub fn mirror(mut self, order: u32, centre: &[f64]) -> Self {
        self.basic.mirror = Mirror { order, centre: centre.into() };
        self
    }

    /// Replaces x* in the energy with the iterate at the end of the iteration budget. The host then
    /// checks the energy at the end of the run.
    pub fn anchored_at_last_iterate(mut self) -> Self {
        self.basic.anchor = Anchor::LAST_ITERATE;
        self
    }

    /// Declares that the iterates may have this relative error in addition to rounding error. Use
    /// it for the tolerance of an ODE integrator. It may be at most 0.1.
    pub fn accuracy(mut self, relative_error: f64) -> Self {
        self.basic.accuracy = relative_error;
        self
    }
}

/// The inequalities that a [`Theorem`] asserts for one iterate.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Claim<'a>(pub(crate) FullClaim<'a>);

impl<'a> Claim<'a> {
    /// Creates an empty claim, which asserts nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Records that the iterate corresponds to time `t` in a continuous model.
    pub fn at_time(mut self, t: f64) -> Self {
        self.0.model_time = RSome(t);
        self
    }

    /// Claims that this energy is not greater than the previous one. This implies the bound
    /// gap ≤ E(0)/A, where E(0) is the initial energy and A is the weight of the gap in the energy.
    pub fn energy(mut self, energy: Energy<'a>) -> Self {
        self.0.energy = RSome(energy.0);
        self
    }

    /// Claims that the gap f(x) - f* is at most `bound`.
    pub fn gap(mut self, bound: impl Into<BoundAt<'a>>) -> Self {
        self.0.gap = RSome(bound.into().0);
        self
    }

    /// Claims that the squared norm of the gradient is at most `bound`.
    pub fn squared_gradient(mut self, bound: impl Into<BoundAt<'a>>) -> Self {
        self.0.gradient = RSome(bound.into().0);
        self
    }

    /// Claims that |x - x*|² is at most `bound`.
    pub fn squared_distance(mut self, bound: impl Into<BoundAt<'a>>) -> Self {
        self.0.distance = RSome(bound.into().0);
        self
    }

    /// Reports that the algorithm checked a step of its proof and found it to be false. `what`
    /// describes that step.
    pub fn broken(mut self, what: &str) -> Self {
        self.0.broken = RSome(what.into());
        self
    }
}

/// A Lyapunov energy: a weighted sum of the gap and of Bregman divergences, which must not increase
/// during a run.
#[derive(Clone, Debug)]
#[must_use]
pub struct Energy<'a>(abi::Energy<'a>);

impl<'a> Energy<'a> {
    /// Creates the energy E = a (f(x) - f*) + b D_h(x*, z).
    ///
    /// The divergence D_h(x*, z) is |x* - z|²/2, unless [`Theorem::mirror`] sets another h.
    pub fn new(a: f64, b: f64, z: &'a [f64]) -> Self {
        Self(abi::Energy { log_scale: 0.0, gap: a, terms: RVec::new() }).plus(b, z)
    }

    /// Adds the term `weight` · D_h(x*, `point`) to the energy.
    pub fn plus(mut self, weight: f64, point: &'a [f64]) -> Self {
        self.0.terms.push(Term { weight, point: point.into() });
        self
    }

    /// Multiplies the whole energy by exp(`exponent`). Only the exponent is stored, so the factor
    /// may be far too large for an `f64`.
    pub fn times_exp(mut self, exponent: f64) -> Self {
        self.0.log_scale += exponent;
        self
    }
}
