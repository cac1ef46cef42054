//! The inequalities that the host can test, as the report writes them.

use std::fmt;

use bench_host_abi::{Anchor, Bound};

/// One kind of comparison between a claim and a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Inequality {
    /// The energy does not increase.
    Energy { is_from_last_iterate: bool, is_euclidean: bool },
    /// The bound on the gap that follows from the energy.
    ImpliedGap,
    /// A bound that the algorithm states on the gap.
    Gap(Terms),
    /// A bound that the algorithm states on the squared norm of the gradient.
    Gradient(Terms),
}

/// Which of the three terms of a [`Bound`] are not zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Terms([bool; 3]);

impl Inequality {
    pub fn energy(anchor: Anchor, order: u32) -> Self {
        Self::Energy {
            is_from_last_iterate: anchor == Anchor::LAST_ITERATE,
            is_euclidean: order == 2,
        }
    }
}

impl From<Bound> for Terms {
    fn from(Bound { distance, gap, travel }: Bound) -> Self {
        Self([distance, gap, travel].map(|weight| weight != 0.0))
    }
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
            Self::Gap(terms) => write!(f, "f(x_k) - f* <= {terms}"),
            Self::Gradient(terms) => write!(f, "|grad f(x_k)|^2 <= {terms}"),
        }
    }
}

impl fmt::Display for Terms {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = ["a_k |x_0 - x*|^2", "b_k (f(x_0) - f*)", "c_k |x_0 - x_k|^2"];
        let present = names.into_iter().zip(self.0).filter(|(_, is_present)| *is_present);
        let present: Vec<_> = present.map(|(name, _)| name).collect();
        if present.is_empty() { f.write_str("0") } else { f.write_str(&present.join(" + ")) }
    }
}
