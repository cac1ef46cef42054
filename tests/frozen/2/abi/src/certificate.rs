//! Theorems in a form that the host can check. A plugin supplies coefficients and its own points.
//! Only the host knows x* and f*.

use abi_stable::StableAbi;
use abi_stable::std_types::{ROption, RSlice, RString, RVec};

use crate::Class;

/// The convergence guarantee that an algorithm states for a whole run.
#[repr(C)]
#[derive(StableAbi, Clone, Debug)]
pub struct Theorem {
    /// The statement of the guarantee, as the report shows it.
    pub statement: RString,
    /// The class of functions that the theorem covers. The host compares it with the problem's
    /// class.
    pub premises: Class,
    /// Any other premises that the algorithm knows are not met, each described in a sentence.
    pub unmet: RVec<RString>,
    /// The function h that defines the Bregman divergences in the energy.
    pub mirror: Mirror,
    /// The point that the energy is measured from.
    pub anchor: Anchor,
    /// The relative error that the iterates may have in addition to rounding error, such as the
    /// tolerance of an integrator.
    pub accuracy: f64,
}

/// The mirror map h(x) = 2^(p-2)/p |x - c|^p.
#[repr(C)]
#[derive(StableAbi, Clone, Debug)]
pub struct Mirror {
    /// The order p, at least 2.
    pub order: u32,
    /// The centre c. An empty vector means the origin.
    pub centre: RVec<f64>,
}

/// The reference point r in an [`Energy`].
#[repr(transparent)]
#[derive(StableAbi, Clone, Copy, Debug, PartialEq, Eq)]
pub struct Anchor(pub u32);

impl Anchor {
    /// A minimiser.
    pub const MINIMISER: Self = Self(0);
    /// The iterate at the end of the iteration budget.
    pub const LAST_ITERATE: Self = Self(1);
}

/// The inequalities that the theorem asserts for one iterate x.
#[repr(C)]
#[derive(StableAbi, Clone, Debug, Default)]
pub struct Claim<'a> {
    /// The time in the continuous model that corresponds to this iterate.
    pub model_time: ROption<f64>,
    /// A quantity that never increases from one claim to the next.
    pub energy: ROption<Energy<'a>>,
    /// An upper bound on F(x) - F*. If it is absent, the host derives a bound from the energy,
    /// provided that the energy is anchored at the minimiser and has no negative weight.
    pub gap: ROption<Bound>,
    /// An upper bound on the squared norm of the gradient.
    pub gradient: ROption<Bound>,
    /// A description of a step of the proof that the algorithm checked and found to be false.
    pub broken: ROption<RString>,
}

/// The Lyapunov energy exp(`log_scale`) · (`gap` · (F(x) - F(r)) + Σ weight · D_h(r, point)).
#[repr(C)]
#[derive(StableAbi, Clone, Debug)]
pub struct Energy<'a> {
    /// The logarithm of a common factor. The factor itself may be too large for an `f64`.
    pub log_scale: f64,
    /// The weight of F(x) - F(r).
    pub gap: f64,
    /// The weighted Bregman divergences.
    pub terms: RVec<Term<'a>>,
}

/// One weighted Bregman divergence in an [`Energy`].
#[repr(C)]
#[derive(StableAbi, Clone, Copy, Debug)]
pub struct Term<'a> {
    /// The weight of the divergence.
    pub weight: f64,
    /// The second argument of D_h(r, point).
    pub point: RSlice<'a, f64>,
}

/// The bound `distance` · |x0 - x*|² + `gap` · (F(x0) - F*) + `travel` · |x0 - x|².
#[repr(C)]
#[derive(StableAbi, Clone, Copy, Debug, Default)]
pub struct Bound {
    /// The weight of the squared distance from the start to the minimiser.
    pub distance: f64,
    /// The weight of the starting gap.
    pub gap: f64,
    /// The weight of the squared distance from the start to the iterate.
    pub travel: f64,
}
