//! The inequalities that the host can test, as the report writes them.

use std::fmt;

use bench_host_abi::Anchor;
use bench_host_abi::claims::FullBound;

/// What a bound is about, in the order of [`FullClaim::bounds`](bench_host_abi::claims::FullClaim::bounds).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Quantity {
    Gap,
    /// The squared norm of the gradient.
    Gradient,
    /// The squared distance to x*.
    Distance,
}

impl Quantity {
    pub const ALL: [Self; 3] = [Self::Gap, Self::Gradient, Self::Distance];

    /// Returns the name of the number that is compared. For a squared quantity, that is its root.
    pub fn name(self) -> &'static str {
        match self {
            Self::Gap => "the gap",
            Self::Gradient => "the gradient norm",
            Self::Distance => "the distance to x*",
        }
    }
}

/// One kind of comparison between a claim and a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Inequality {
    /// The energy does not increase.
    Energy { is_from_last_iterate: bool, is_euclidean: bool },
    /// The bound on the gap that follows from the energy.
    ImpliedGap,
    /// A bound that the algorithm states. `terms` says which of its terms are not zero.
    Stated { quantity: Quantity, terms: [bool; 5], is_at_other_point: bool, in_expectation: bool },
}

impl Inequality {
    pub fn energy(anchor: Anchor, order: u32) -> Self {
        Self::Energy {
            is_from_last_iterate: anchor == Anchor::LAST_ITERATE,
            is_euclidean: order == 2,
        }
    }

    pub fn stated(quantity: Quantity, bound: &FullBound<'_>) -> Self {
        Self::Stated {
            quantity,
            terms: weights(bound).map(|weight| weight != 0.0),
            is_at_other_point: bound.point.is_some(),
            in_expectation: bound.in_expectation,
        }
    }

    pub fn is_in_expectation(self) -> bool {
        matches!(self, Self::Stated { in_expectation: true, .. })
    }

    pub fn is_at_other_point(self) -> bool {
        matches!(self, Self::Stated { is_at_other_point: true, .. })
    }
}

/// Returns the weights of all the terms of a bound.
pub(crate) fn weights(bound: &FullBound<'_>) -> [f64; 5] {
    let FullBound { weights, constant, noise, .. } = *bound;
    [weights.distance, weights.gap, weights.travel, constant, noise]
}

impl fmt::Display for Inequality {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Energy { is_from_last_iterate, is_euclidean } => {
                let (point, value) =
                    if is_from_last_iterate { ("x_N", "f(x_N)") } else { ("x*", "f*") };
                let divergence = if is_euclidean {
                    format!("|z_k - {point}|^2 / 2")
                } else {
                    format!("D_h({point}, z_k)")
                };
                write!(
                    f,
                    "E_k <= E_j for j < k, where E_k = A_k (f(x_k) - {value}) + sum of B_k {divergence}"
                )
            }
            Self::ImpliedGap => write!(f, "f(x_k) - f* <= E_0 / A_k"),
            Self::Stated { quantity, terms, is_at_other_point, in_expectation } => {
                let x = if is_at_other_point { "u_k" } else { "x_k" };
                let mean = if in_expectation { "the mean of " } else { "" };
                let left = match quantity {
                    Quantity::Gap => format!("f({x}) - f*"),
                    Quantity::Gradient => format!("|grad f({x})|^2"),
                    Quantity::Distance => format!("|{x} - x*|^2"),
                };
                write!(f, "{mean}{left} <= {}", right_side(terms, x))?;
                if is_at_other_point {
                    write!(f, ", where u_k is a point that the algorithm gives")?;
                }
                Ok(())
            }
        }
    }
}

fn right_side(terms: [bool; 5], x: &str) -> String {
    let travel = format!("c_k |x_0 - {x}|^2");
    let names = ["a_k |x_0 - x*|^2", "b_k (f(x_0) - f*)", &travel, "d_k", "e_k sigma^2"];
    let present = names.into_iter().zip(terms).filter(|(_, is_present)| *is_present);
    let present: Vec<_> = present.map(|(name, _)| name).collect();
    if present.is_empty() { "0".to_owned() } else { present.join(" + ") }
}
