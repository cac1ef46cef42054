//! What an algorithm knows before its first step, and the parameters that most methods share.

use std::ops::Deref;

use bench_host_abi::{self as abi, Facts};

use crate::{Ability, Error, Info, Param, Result, Setup, Vector};

const STEP: Param<f64> =
    Param::real("step", "The step size s").above(0.0).excludes(&["step_scale"]);
const STEP_SCALE: Param<f64> =
    Param::real("step_scale", "The step, as a multiple of the largest that the theorem allows")
        .above(0.0)
        .or("1");
const MU: Param<f64> = Param::real("mu", "The strong convexity that the method assumes")
    .at_least(0.0)
    .excludes(&["mu_scale"]);
const MU_SCALE: Param<f64> =
    Param::real("mu_scale", "The assumed mu, as a multiple of the problem's").at_least(0.0).or("1");

impl Info {
    /// Declares `step` and `step_scale`, which [`Task::step`] reads.
    pub fn with_step(self) -> Self {
        self.param(&STEP).param(&STEP_SCALE)
    }

    /// Declares `mu` and `mu_scale`, which [`Task::mu`] reads.
    pub fn with_mu(self) -> Self {
        self.param(&MU).param(&MU_SCALE)
    }
}

/// The problem's start point and constants, the budget, and (through [`Setup`]) the arguments.
pub struct Task<'a> {
    setup: Setup<'a>,
    facts: &'a Facts,
    iterations: u64,
}

impl<'a> Task<'a> {
    pub(crate) fn new(task: abi::Task<'a>) -> Self {
        Self { setup: Setup::new(task.setup), facts: task.facts, iterations: task.iterations }
    }

    /// The number of variables.
    pub fn dimension(&self) -> usize {
        self.facts.start.len()
    }

    /// A copy of the start point.
    pub fn start(&self) -> Vector {
        self.facts.start.to_vec()
    }

    /// A vector of zeros.
    pub fn zeros(&self) -> Vector {
        vec![0.0; self.dimension()]
    }

    /// The budget N. It is 2⁵³ in a run that only time will end.
    pub fn iterations(&self) -> u64 {
        self.iterations
    }

    /// The budget N, for a method whose steps depend on it. In a run that only time will end, the
    /// cell is skipped.
    pub fn fixed_iterations(&self) -> Result<u64> {
        if self.iterations == abi::UNLIMITED_ITERATIONS {
            return Err(Error::skipped(
                "it must know its number of iterations; add `--iterations`",
            ));
        }
        Ok(self.iterations)
    }

    /// Whether the problem has this ability.
    pub fn offers(&self, ability: Ability) -> bool {
        self.facts.abilities.has(ability.call())
    }

    /// Whether the problem is convex.
    pub fn is_convex(&self) -> bool {
        self.facts.class.convex
    }

    /// The problem's L, if it has one.
    pub fn smoothness(&self) -> Option<f64> {
        self.smoothness_of_order(1)
    }

    /// The Lipschitz constant of the problem's derivative of this order, if it has one.
    pub fn smoothness_of_order(&self, order: u32) -> Option<f64> {
        self.facts.class.lipschitz(order)
    }

    /// The problem's own mu. [`Task::mu`] is the one that the user asked to assume.
    pub fn convexity(&self) -> f64 {
        self.convexity_of_order(2)
    }

    /// The problem's mu relative to h_p(x) = 2^(p-2)/p |x|^p, for p = `order`.
    pub fn convexity_of_order(&self, order: u32) -> f64 {
        self.facts.class.mu(order)
    }

    /// The step that the spec asks for, where the theorem allows up to 1/L.
    pub fn step(&self) -> Result<f64> {
        self.step_up_to(self.smoothness().map(f64::recip))
    }

    /// The step that the spec asks for, where the theorem allows up to `largest`. With no such
    /// limit known and no `step` given, the cell is skipped.
    pub fn step_up_to(&self, largest: Option<f64>) -> Result<f64> {
        if let Some(step) = self.optional(&STEP)? {
            return Ok(step);
        }
        let largest = largest.filter(|step| step.is_finite()).ok_or_else(|| {
            Error::skipped("the problem has no smoothness constant to take a step from; set `step`")
        })?;
        Ok(self.get(&STEP_SCALE)? * largest)
    }

    /// The strong convexity that the spec asks the method to assume.
    pub fn mu(&self) -> Result<f64> {
        self.mu_of_order(2)
    }

    /// As [`Task::mu`], relative to h_p for p = `order`.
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
