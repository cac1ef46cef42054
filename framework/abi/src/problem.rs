//! Problems: minimise F = f + g, where f is smooth and g is zero unless the problem has a prox.

use abi_stable::library::LibHeader;
use abi_stable::std_types::{RBox, ROption, RResult, RSlice, RSliceMut, RStr, RString, RVec};
use abi_stable::{StableAbi, sabi_trait};

use crate::{Info, Outcome, Setup};

/// A problem that a library offers.
#[repr(C)]
#[derive(StableAbi, Clone)]
pub struct ProblemEntry {
    /// Its name and parameters.
    pub info: Info,
    /// Loads or generates the data and finds the constants, off the clock.
    pub build: extern "C" fn(setup: Setup<'_>) -> Outcome<Instance>,
}

/// A problem with its parameters filled in.
#[repr(C)]
#[derive(StableAbi)]
pub struct Instance {
    /// The function.
    pub objective: ObjectiveBox,
    /// What algorithms may know about it.
    pub facts: Facts,
    /// What the report should say about it.
    pub notes: RVec<Note>,
    /// Whether another seed would give another instance.
    pub seeded: bool,
}

/// A remark about an instance, such as what was read from its file.
#[repr(C)]
#[derive(StableAbi, Clone, Debug)]
pub struct Note {
    /// One sentence.
    pub text: RString,
    /// Whether the user should see it at once.
    pub warning: bool,
}

/// All that an algorithm may know about a problem before it calls the oracle.
#[repr(C)]
#[derive(StableAbi, Clone, Debug)]
pub struct Facts {
    /// The start point, which also gives the dimension.
    pub start: RVec<f64>,
    /// The calls that the objective answers.
    pub abilities: Abilities,
    /// The true constants of f.
    pub class: Class,
}

/// A class of functions: what a problem belongs to, or what a theorem assumes.
///
/// Let h_p(x) = 2^(p-2)/p |x|^p.
#[repr(C)]
#[derive(StableAbi, Clone, Debug, Default)]
pub struct Class {
    /// Whether f is convex.
    pub convex: bool,
    /// Entry j bounds the Lipschitz constant of derivative j + 1. Infinite or absent: no bound.
    pub smoothness: RVec<f64>,
    /// Entry j is a mu for which f - mu h_(j+2) is convex. Absent: zero.
    pub convexity: RVec<f64>,
}

impl Class {
    /// The Lipschitz constant of the derivative of this order, if there is one. Order 1 gives L.
    pub fn lipschitz(&self, order: u32) -> Option<f64> {
        let index = order.checked_sub(1)? as usize;
        self.smoothness.get(index).copied().filter(|bound| bound.is_finite())
    }

    /// The convexity relative to h_p, for p = `order`. Order 2 gives the usual mu.
    pub fn mu(&self, order: u32) -> f64 {
        let entry = order.checked_sub(2).and_then(|index| self.convexity.get(index as usize));
        entry.copied().unwrap_or(0.0)
    }
}

/// A kind of oracle call. [`CALL_KINDS`](crate::CALL_KINDS) describes each one.
#[repr(transparent)]
#[derive(StableAbi, Clone, Copy, Debug, PartialEq, Eq)]
pub struct Call(pub u32);

/// A set of [`Call`]s, one bit for each.
#[repr(transparent)]
#[derive(StableAbi, Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Abilities(pub u64);

impl Abilities {
    /// What every problem answers.
    pub const FIRST_ORDER: Self =
        Self(0).with(Call::VALUE).with(Call::GRADIENT).with(Call::VALUE_GRADIENT);

    /// This set and one more call.
    #[must_use]
    pub const fn with(self, call: Call) -> Self {
        Self(self.0 | Self::bit(call))
    }

    /// Whether the set holds the call.
    pub const fn has(self, call: Call) -> bool {
        self.0 & Self::bit(call) != 0
    }

    const fn bit(call: Call) -> u64 {
        if call.0 < u64::BITS { 1 << call.0 } else { 0 }
    }
}

/// One oracle call. The parts that its kind does not use are empty or zero.
#[repr(C)]
#[derive(StableAbi)]
pub struct Query<'a> {
    /// What is asked.
    pub call: Call,
    /// Where.
    pub point: RSlice<'a, f64>,
    /// The direction of a directional derivative.
    pub direction: RSlice<'a, f64>,
    /// The step of a prox.
    pub step: f64,
    /// Receives a vector or a matrix. The answer overwrites every entry.
    pub output: RSliceMut<'a, f64>,
}

/// The minimum of a problem, with bounds on its error.
#[repr(C)]
#[derive(StableAbi, Clone, Debug)]
pub struct Optimum {
    /// The least value of F.
    pub value: f64,
    /// A bound on the error of `value`, and on the rounding error of F near the minimum.
    pub value_error: f64,
    /// A minimiser. Empty where only the value is known.
    pub point: RVec<f64>,
    /// A bound on the distance from `point` to a true minimiser.
    pub point_error: f64,
}

/// The function of an [`Instance`].
#[sabi_trait]
pub trait Objective {
    /// Answers a call that the instance's abilities list. A kind with no value returns zero.
    fn evaluate(&mut self, query: &mut Query<'_>) -> Outcome<f64>;

    /// The minimum, or else the reason why none is known. `RNone`: the problem has not looked.
    fn optimum(&mut self) -> Outcome<ROption<RResult<Optimum, RString>>>;

    /// A gap that no first-order method can beat with this many gradient calls, if one is proven.
    fn lower_bound(&self, gradient_calls: u64) -> Outcome<ROption<f64>>;

    /// Looks up a further ability of this instance.
    #[sabi(last_prefix_field)]
    fn extension(&self, id: RStr<'_>) -> ROption<&'static LibHeader>;
}

/// An owned [`Objective`].
pub type ObjectiveBox = Objective_TO<'static, RBox<()>>;
