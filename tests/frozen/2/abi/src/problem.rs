//! The interface of a problem. The objective is F = f + g, where f is smooth, and g is zero unless
//! the problem has a prox or a linear oracle.

use abi_stable::library::LibHeader;
use abi_stable::std_types::{RBox, ROption, RResult, RSlice, RSliceMut, RStr, RString, RVec};
use abi_stable::{StableAbi, sabi_trait};

use crate::{Info, Outcome, Setup};

/// A problem that a library exports.
#[repr(C)]
#[derive(StableAbi, Clone)]
pub struct ProblemEntry {
    /// The problem's name and parameters.
    pub info: Info,
    /// Loads or generates the data and computes the constants. This call is not timed.
    pub build: extern "C" fn(setup: Setup<'_>) -> Outcome<Instance>,
}

/// A problem that has been built for specific parameter values.
#[repr(C)]
#[derive(StableAbi)]
pub struct Instance {
    /// The objective function.
    pub objective: ObjectiveBox,
    /// The information about the problem that is available to algorithms.
    pub facts: Facts,
    /// Notes about the instance, for the report.
    pub notes: RVec<Note>,
    /// Whether the instance depends on the seed.
    pub seeded: bool,
}

/// A remark about an instance, such as what was read from its file.
#[repr(C)]
#[derive(StableAbi, Clone, Debug)]
pub struct Note {
    /// The text of the note, as one sentence.
    pub text: RString,
    /// Whether to show the note immediately as a warning.
    pub warning: bool,
}

/// The information that an algorithm has about a problem before it calls the oracle.
#[repr(C)]
#[derive(StableAbi, Clone, Debug)]
pub struct Facts {
    /// The start point. Its length is the dimension of the problem.
    pub start: RVec<f64>,
    /// The oracle calls that the objective supports.
    pub abilities: Abilities,
    /// The smoothness and convexity constants of f, which must be valid bounds.
    pub class: Class,
}

/// A class of functions. It describes either a problem or the assumptions of a theorem.
///
/// Let h_p(x) = 2^(p-2)/p |x|^p.
#[repr(C)]
#[derive(StableAbi, Clone, Debug, Default)]
pub struct Class {
    /// Whether f is convex.
    pub convex: bool,
    /// Entry j is an upper bound on the Lipschitz constant of the derivative of order j + 1. An
    /// infinite or missing entry means that there is no bound.
    pub smoothness: RVec<f64>,
    /// Entry j is a constant mu for which f - mu h_(j+2) is convex. A missing entry means zero.
    pub convexity: RVec<f64>,
}

impl Class {
    /// Returns the Lipschitz constant of the derivative of this order, if there is one. Order 1
    /// gives L.
    pub fn lipschitz(&self, order: u32) -> Option<f64> {
        let index = order.checked_sub(1)? as usize;
        self.smoothness.get(index).copied().filter(|bound| bound.is_finite())
    }

    /// Returns the convexity constant relative to h_p, where p is `order`. Order 2 gives the usual
    /// strong convexity constant mu.
    pub fn mu(&self, order: u32) -> f64 {
        let entry = order.checked_sub(2).and_then(|index| self.convexity.get(index as usize));
        entry.copied().unwrap_or(0.0)
    }
}

/// A kind of oracle call. [`CALL_KINDS`](crate::CALL_KINDS) describes each one.
#[repr(transparent)]
#[derive(StableAbi, Clone, Copy, Debug, PartialEq, Eq)]
pub struct Call(pub u32);

/// A set of [`Call`]s, stored as one bit for each call.
#[repr(transparent)]
#[derive(StableAbi, Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Abilities(pub u64);

impl Abilities {
    /// The calls that every problem supports.
    pub const FIRST_ORDER: Self =
        Self(0).with(Call::VALUE).with(Call::GRADIENT).with(Call::VALUE_GRADIENT);

    /// Returns this set with `call` added.
    #[must_use]
    pub const fn with(self, call: Call) -> Self {
        Self(self.0 | Self::bit(call))
    }

    /// Returns whether the set contains `call`.
    pub const fn has(self, call: Call) -> bool {
        self.0 & Self::bit(call) != 0
    }

    const fn bit(call: Call) -> u64 {
        if call.0 < u64::BITS { 1 << call.0 } else { 0 }
    }
}

/// The arguments of one oracle call. Fields that this kind of call does not use are empty or zero.
#[repr(C)]
#[derive(StableAbi)]
pub struct Query<'a> {
    /// The kind of call.
    pub call: Call,
    /// The point at which to evaluate the oracle.
    pub point: RSlice<'a, f64>,
    /// The direction of a directional derivative.
    pub direction: RSlice<'a, f64>,
    /// The step size of a prox.
    pub step: f64,
    /// The buffer for a vector or matrix result. The call must overwrite every entry.
    pub output: RSliceMut<'a, f64>,
}

/// The minimum of a problem, with bounds on its error.
#[repr(C)]
#[derive(StableAbi, Clone, Debug)]
pub struct Optimum {
    /// The minimum value of F.
    pub value: f64,
    /// A bound on the error of `value`, and on the rounding error of F near the minimum.
    pub value_error: f64,
    /// A minimiser, or an empty vector if only the minimum value is known.
    pub point: RVec<f64>,
    /// A bound on the distance from `point` to a true minimiser.
    pub point_error: f64,
}

/// The objective function of an [`Instance`].
#[sabi_trait]
pub trait Objective {
    /// Evaluates an oracle call that is listed in the instance's abilities. Returns zero for a kind
    /// of call that has no scalar result.
    fn evaluate(&mut self, query: &mut Query<'_>) -> Outcome<f64>;

    /// Returns the minimum, or the reason why it is not known. Returns `RNone` if the problem does
    /// not try to compute it.
    fn optimum(&mut self) -> Outcome<ROption<RResult<Optimum, RString>>>;

    /// Returns a proven lower bound on the gap of any first-order method after this many gradient
    /// calls, if there is one.
    fn lower_bound(&self, gradient_calls: u64) -> Outcome<ROption<f64>>;

    /// Looks up an extension that this instance provides.
    #[sabi(last_prefix_field)]
    fn extension(&self, id: RStr<'_>) -> ROption<&'static LibHeader>;
}

/// An owned [`Objective`].
pub type ObjectiveBox = Objective_TO<'static, RBox<()>>;
