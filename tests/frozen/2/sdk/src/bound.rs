//! The bounds that a [`Claim`](crate::Claim) can state.

use abi_stable::std_types::RSome;
use bench_host_abi as abi;
use bench_host_abi::claims::FullBound;

/// An upper bound, which is a sum of terms that the host evaluates. Use `+` to add bounds.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Bound(FullBound<'static>);

/// A [`Bound`] with the point that it is about.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct BoundAt<'a>(pub(crate) FullBound<'a>);

impl Bound {
    /// Creates the bound `weight` · |x0 - x*|².
    pub fn start_distance(weight: f64) -> Self {
        Self(abi::Bound { distance: weight, ..Default::default() }.into())
    }

    /// Creates the bound `weight` · (f(x0) - f*).
    pub fn start_gap(weight: f64) -> Self {
        Self(abi::Bound { gap: weight, ..Default::default() }.into())
    }

    /// Creates the bound `weight` · |x0 - x|², where x is the point that the bound is about.
    pub fn travel(weight: f64) -> Self {
        Self(abi::Bound { travel: weight, ..Default::default() }.into())
    }

    /// Creates a bound that the algorithm computes itself, for example from a diameter.
    pub fn constant(value: f64) -> Self {
        Self(FullBound { constant: value, ..Default::default() })
    }

    /// Creates the bound `weight` · σ², where σ² is the mean of |∇f_i(x*) - ∇f(x*)|² over the rows.
    pub fn noise(weight: f64) -> Self {
        Self(FullBound { noise: weight, ..Default::default() })
    }

    /// Makes this a bound on the mean over the algorithm's random choices. The verdict is then
    /// `consistent` or `violated`, and never `held`.
    pub fn in_expectation(mut self) -> Self {
        self.0.in_expectation = true;
        self
    }

    /// Makes this a bound about `point` instead of the iterate. The point may be an average of the
    /// iterates, or the best one so far.
    pub fn at(self, point: &[f64]) -> BoundAt<'_> {
        BoundAt(FullBound { point: RSome(point.into()), ..self.0 })
    }
}

impl From<Bound> for BoundAt<'_> {
    fn from(bound: Bound) -> Self {
        Self(bound.0)
    }
}

impl std::ops::Add for Bound {
    type Output = Self;

    /// The sum is a bound in expectation if either part is one.
    fn add(self, Self(b): Self) -> Self {
        let Self(a) = self;
        Self(FullBound {
            weights: abi::Bound {
                distance: a.weights.distance + b.weights.distance,
                gap: a.weights.gap + b.weights.gap,
                travel: a.weights.travel + b.weights.travel,
            },
            constant: a.constant + b.constant,
            noise: a.noise + b.noise,
            in_expectation: a.in_expectation || b.in_expectation,
            ..a
        })
    }
}
