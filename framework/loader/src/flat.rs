//! Conversions that the C and Python interfaces share. Both use plain fields where the ABI uses
//! lists.

use abi_stable::std_types::RVec;
use bench_host_abi::{Anchor, Class, Mirror, Theorem};

/// The highest order of a mirror. Each order takes an entry in the lists of a [`Class`].
const MAX_ORDER: u32 = 100;

/// A theorem whose premises and mirror are all of one order.
pub(crate) struct FlatTheorem<'a> {
    pub statement: &'a str,
    pub order: u32,
    /// An upper bound on L_(order-1). It is infinite if the theorem assumes none.
    pub smoothness: f64,
    pub mu: f64,
    pub centre: &'a [f64],
    pub unmet: Option<&'a str>,
    pub anchored_at_last_iterate: bool,
    pub accuracy: f64,
}

impl From<FlatTheorem<'_>> for Theorem {
    fn from(flat: FlatTheorem<'_>) -> Self {
        let order = flat.order.clamp(2, MAX_ORDER);
        let last_of = |absent: f64, last: f64| -> RVec<f64> {
            (2..order).map(|_| absent).chain([last]).collect()
        };
        Self {
            statement: flat.statement.into(),
            premises: Class {
                convex: true,
                smoothness: last_of(f64::INFINITY, flat.smoothness),
                convexity: last_of(0.0, flat.mu),
            },
            unmet: flat.unmet.into_iter().map(Into::into).collect(),
            mirror: Mirror { order, centre: flat.centre.into() },
            anchor: if flat.anchored_at_last_iterate {
                Anchor::LAST_ITERATE
            } else {
                Anchor::MINIMISER
            },
            accuracy: flat.accuracy,
        }
    }
}

/// Returns the premises about the rows of a finite sum. `smoothness` is infinite if the theorem
/// assumes no bound.
pub(crate) fn row_premises(smoothness: f64, mu: f64) -> Class {
    class(true, &[smoothness], &[mu])
}

/// Returns the Lipschitz constants of orders 1 to 3, and mu at orders 2 to 4.
pub(crate) fn constants(class: &Class) -> ([f64; 3], [f64; 3]) {
    (
        [1, 2, 3].map(|order| class.lipschitz(order).unwrap_or(f64::INFINITY)),
        [2, 3, 4].map(|order| class.mu(order)),
    )
}

/// Returns the class with these constants. A positive mu implies that it is convex.
pub(crate) fn class(is_convex: bool, smoothness: &[f64], convexity: &[f64]) -> Class {
    let convex = is_convex || convexity.iter().any(|&mu| mu > 0.0);
    Class { convex, smoothness: smoothness.into(), convexity: convexity.into() }
}
