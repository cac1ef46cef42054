//! The inputs of an algorithm, and the parameters that most methods share.

use std::cell::Cell;
use std::ops::Deref;

use bench_host_abi::{self as abi, Facts};

use crate::data::Data;
use crate::{Ability, Error, Info, Param, Result, Rows, Setup, Vector};

const STEP: Param<f64> =
    Param::real("step", "The step size s").above(0.0).excludes(&["step_scale"]);
const STEP_SCALE: Param<f64> = Param::real(
    "step_scale",
    "The step size, as a multiple of the largest that the theorem allows",
)
.above(0.0)
.or("1");
const MU: Param<f64> = Param::real("mu", "The strong convexity constant that the method assumes")
    .at_least(0.0)
    .excludes(&["mu_scale"]);
const MU_SCALE: Param<f64> =
    Param::real("mu_scale", "The assumed mu, as a multiple of the problem's mu")
        .at_least(0.0)
        .or("1");

impl Info {
    /// Declares the parameters `step` and `step_scale`, which [`Task::step`] reads.
    pub fn with_step(self) -> Self {
        self.param(&STEP).param(&STEP_SCALE)
    }

    /// Declares the parameters `mu` and `mu_scale`, which [`Task::mu`] reads.
    pub fn with_mu(self) -> Self {
        self.param(&MU).param(&MU_SCALE)
    }
}

/// The inputs of one run: the problem's start point and constants, and the iteration budget.
///
/// A task dereferences to [`Setup`], so `task.get(&PARAM)` reads a parameter of the algorithm.
pub struct Task<'a> {
    setup: Setup<'a>,
    facts: &'a Facts,
    iterations: u64,
    pub(crate) data: Option<&'a Data>,
    pub(crate) rows: Option<Rows<'a>>,
    pub(crate) minimum: Option<f64>,
    pub(crate) diameter: Option<f64>,
    /// Whether [`Task::fixed_iterations`] has been called.
    pub(crate) is_fixed: Cell<bool>,
}

impl<'a> Task<'a> {
    pub(crate) fn new(task: abi::Task<'a>) -> Self {
        let abi::Task { setup, facts, iterations } = task;
        let (data, rows, minimum, diameter, is_fixed) = Default::default();
        Self {
            setup: Setup::new(setup),
            facts,
            iterations,
            data,
            rows,
            minimum,
            diameter,
            is_fixed,
        }
    }

    /// Returns the rows of a finite sum, for an algorithm that needs or handles [`Ability::Rows`].
    /// If there are none, this returns an error that marks the cell as skipped.
    pub fn rows(&self) -> Result<Rows<'a>> {
        self.rows.ok_or_else(|| {
            Error::skipped("it reads rows that it was not given; it must need `Ability::Rows`")
        })
    }

    /// Returns f*, for an algorithm that declares [`Info::needs_minimum`]. Any other algorithm gets
    /// an error that marks the cell as skipped.
    pub fn minimum(&self) -> Result<f64> {
        self.minimum.ok_or_else(|| {
            Error::skipped("it reads f*, which it was not given; see `Info::needs_minimum`")
        })
    }

    /// Returns an upper bound on the diameter of the feasible set. If the problem does not offer
    /// [`Ability::LinearOracle`], this returns an error that marks the cell as skipped.
    pub fn diameter(&self) -> Result<f64> {
        self.diameter.ok_or_else(|| Error::skipped("the problem has no bounded feasible set"))
    }

    /// Returns the problem's data and form, for an algorithm that declares [`Info::needs_data`].
    /// Any other algorithm gets an error that marks the cell as skipped.
    pub fn data(&self) -> Result<&'a Data> {
        self.data.ok_or_else(|| {
            Error::skipped("it reads data that it was not given; see `Info::needs_data`")
        })
    }

    /// Returns the number of variables.
    pub fn dimension(&self) -> usize {
        self.facts.start.len()
    }

    /// Returns a copy of the start point.
    pub fn start(&self) -> Vector {
        self.facts.start.to_vec()
    }

    /// Returns a vector of zeros, with one entry for each variable.
    pub fn zeros(&self) -> Vector {
        vec![0.0; self.dimension()]
    }

    /// Returns the iteration budget N. It is 2⁵³ if the run has a time limit but no iteration
    /// limit.
    pub fn iterations(&self) -> u64 {
        self.iterations
    }

    /// Returns the iteration budget N, for a method whose steps depend on N.
    ///
    /// If the run has no iteration limit, this returns an error that marks the cell as skipped.
    pub fn fixed_iterations(&self) -> Result<u64> {
        if self.iterations == abi::UNLIMITED_ITERATIONS {
            return Err(Error::skipped(
                "it must know its number of iterations; add `--iterations`",
            ));
        }
        self.is_fixed.set(true);
        Ok(self.iterations)
    }

    /// Returns whether the problem provides this ability.
    pub fn offers(&self, ability: Ability) -> bool {
        self.facts.abilities.has(ability.call())
    }

    /// Returns whether the problem is declared to be convex.
    pub fn is_convex(&self) -> bool {
        self.facts.class.convex
    }

    /// Returns L, the Lipschitz constant of the gradient, if the problem states one.
    pub fn smoothness(&self) -> Option<f64> {
        self.smoothness_of_order(1)
    }

    /// Returns the Lipschitz constant of the derivative of this order, if the problem states one.
    /// Order 1 gives L.
    pub fn smoothness_of_order(&self, order: u32) -> Option<f64> {
        self.facts.class.lipschitz(order)
    }

    /// Returns the strong convexity constant mu that the problem states, or zero if it states none.
    /// For the value that the user wants the method to assume, use [`Task::mu`].
    pub fn convexity(&self) -> f64 {
        self.convexity_of_order(2)
    }

    /// Returns the problem's convexity constant relative to h_p(x) = 2^(p-2)/p |x|^p, where p is
    /// `order`.
    pub fn convexity_of_order(&self, order: u32) -> f64 {
        self.facts.class.mu(order)
    }

    /// Returns the step size for a method whose theorem allows step sizes up to 1/L.
    ///
    /// The result is the parameter `step` if the spec sets it, and otherwise `step_scale` / L.
    /// Declare these parameters with [`Info::with_step`]. If there is neither a `step` nor an L,
    /// this returns an error that marks the cell as skipped.
    pub fn step(&self) -> Result<f64> {
        self.step_up_to(self.smoothness().map(f64::recip))
    }

    /// Returns the step size for a method whose theorem allows step sizes up to `largest`.
    ///
    /// The result is the parameter `step` if the spec sets it, and otherwise `step_scale` times
    /// `largest`. If there is no `step`, and `largest` is `None` or not finite, this returns an
    /// error that marks the cell as skipped.
    pub fn step_up_to(&self, largest: Option<f64>) -> Result<f64> {
        if let Some(step) = self.optional(&STEP)? {
            return Ok(step);
        }
        let largest = largest.filter(|step| step.is_finite()).ok_or_else(|| {
            Error::skipped(
                "the problem has no smoothness constant to compute a step size from; set `step`",
            )
        })?;
        Ok(self.get(&STEP_SCALE)? * largest)
    }

    /// Returns the strong convexity constant that the method should assume.
    ///
    /// The result is the parameter `mu` if the spec sets it, and otherwise `mu_scale` times the
    /// problem's mu. Declare these parameters with [`Info::with_mu`].
    pub fn mu(&self) -> Result<f64> {
        self.mu_of_order(2)
    }

    /// Returns the constant to assume like [`Task::mu`], but relative to h_p, where p is `order`.
    /// See [`Task::convexity_of_order`] for the definition of h_p.
    pub fn mu_of_order(&self, order: u32) -> Result<f64> {
        match self.optional(&MU)? {
            Some(mu) => Ok(mu),
            None => Ok(self.get(&MU_SCALE)? * self.convexity_of_order(order)),
        }
    }
}

impl<'a> Deref for Task<'a> {
    type Target = Setup<'a>;

    fn deref(&self) -> &Self::Target {
        &self.setup
    }
}
