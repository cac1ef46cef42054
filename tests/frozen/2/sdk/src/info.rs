//! The description of a plugin: its name, help text, parameters and required oracles.

use bench_host_abi::{self as abi, Abilities, Call};

use crate::Param;

/// An optional oracle that a problem may provide in addition to its value and gradient.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ability {
    /// The full Hessian matrix.
    Hessian,
    /// Products of the Hessian with a vector.
    HessianVector,
    /// The third directional derivative D³f\[d, d\].
    Third,
    /// A non-smooth term g, with its value and its prox.
    Prox,
    /// A bounded feasible set, with its linear oracle and its diameter.
    LinearOracle,
    /// Gradients of the rows of a finite sum. A problem offers them by implementing
    /// [`Objective::finite_sum`](crate::Objective::finite_sum).
    Rows,
}

impl Ability {
    pub(crate) fn call(self) -> Call {
        match self {
            Self::Hessian => Call::HESSIAN,
            Self::HessianVector => Call::HESSIAN_VECTOR,
            Self::Third => Call::THIRD,
            Self::Prox => Call::PROX,
            Self::LinearOracle => Call::LINEAR_ORACLE,
            Self::Rows => abi::rows::NEED,
        }
    }
}

/// The name, help text, parameters and required oracles of a plugin.
#[derive(Clone, Debug)]
#[must_use]
pub struct Info {
    pub(crate) shared: abi::Info,
    pub(crate) needs: Abilities,
    pub(crate) handles: Abilities,
}

impl Info {
    /// Creates the description of a plugin. Specs refer to the plugin by `name`, which may contain
    /// letters, digits, `-`, `_` and `.`. `summary` is the line that `bench-host list` shows.
    pub fn new(name: &str, summary: &str) -> Self {
        let shared = abi::Info {
            name: name.into(),
            summary: summary.into(),
            details: Default::default(),
            params: Default::default(),
        };
        Self { shared, needs: Abilities::default(), handles: Abilities::default() }
    }

    /// Adds a paragraph to the text that `bench-host info` shows.
    pub fn details(mut self, paragraph: &str) -> Self {
        if !self.shared.details.is_empty() {
            self.shared.details.push_str("\n\n");
        }
        self.shared.details.push_str(paragraph);
        self
    }

    /// Declares a parameter. Read its value with [`Setup::get`](crate::Setup::get) or
    /// [`Setup::optional`](crate::Setup::optional).
    pub fn param<T>(mut self, param: &Param<T>) -> Self {
        self.shared.params.push(param.declaration());
        self
    }

    /// Declares that the algorithm requires this ability. The host skips problems that do not
    /// provide it.
    pub fn needs(mut self, ability: Ability) -> Self {
        self.needs = self.needs.with(ability.call());
        self
    }

    /// Declares that the algorithm reads the problem's data, through
    /// [`Task::data`](crate::Task::data). The host skips problems that do not offer it. The algorithm
    /// then has no call counts, and is ranked by seconds.
    pub fn needs_data(mut self) -> Self {
        self.needs = self.needs.with(abi::data::NEED);
        self
    }

    /// Declares that the algorithm reads f*, through [`Task::minimum`](crate::Task::minimum). The
    /// host skips problems whose f* is unknown, and the report says that the algorithm was given it.
    pub fn needs_minimum(mut self) -> Self {
        self.needs = self.needs.with(abi::services::NEED_MINIMUM);
        self
    }

    /// Declares that the algorithm uses this ability if the problem provides it. An algorithm that
    /// handles [`Ability::Prox`] runs on non-smooth problems as well as smooth ones.
    pub fn handles(mut self, ability: Ability) -> Self {
        self.handles = self.handles.with(ability.call());
        self
    }
}
