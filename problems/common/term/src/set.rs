//! The feasible sets, with their linear oracles and diameters.

use std::f64::consts::SQRT_2;

use bench_host_sdk::VectorOps;
use bench_matrix::Sum;

use crate::projection::{l2_norm, rescale};
use crate::{l1_norm, max_norm};

/// The fraction of the radius by which a feasible point may be outside a bounded set. It covers the
/// worst rounding error of a mean of a million feasible points, which is 6e-11.
const RADIUS_TOLERANCE: f64 = 1e-10;
/// The fraction of the size of a point by which an entry may be negative under `nonnegative`. It is
/// smaller, because the relative errors that add up in a long run do not change a sign.
const SIGN_TOLERANCE: f64 = 1e-12;

/// A closed convex set.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Set {
    /// The points with x ≥ 0.
    Nonnegative,
    /// The points whose largest absolute entry is at most this radius.
    Box(f64),
    /// The points whose 1-norm is at most this radius.
    L1Ball(f64),
    /// The points whose 2-norm is at most this radius.
    L2Ball(f64),
    /// The points with x ≥ 0 and with this sum.
    Simplex(f64),
}

impl Set {
    /// Returns the name that the set has in a spec, and in the data that a solver is given.
    pub fn name(self) -> &'static str {
        match self {
            Self::Nonnegative => "nonnegative",
            Self::Box(_) => "box",
            Self::L1Ball(_) => "l1-ball",
            Self::L2Ball(_) => "l2-ball",
            Self::Simplex(_) => "simplex",
        }
    }

    /// Returns the radius, or `None` if the set is unbounded.
    pub fn radius(self) -> Option<f64> {
        match self {
            Self::Nonnegative => None,
            Self::Box(r) | Self::L1Ball(r) | Self::L2Ball(r) | Self::Simplex(r) => Some(r),
        }
    }

    /// Returns the lower and the upper limit of each coordinate, if the set is nothing more.
    pub(crate) fn interval(self) -> Option<(f64, f64)> {
        match self {
            Self::Nonnegative => Some((0.0, f64::INFINITY)),
            Self::Box(radius) => Some((-radius, radius)),
            _ => None,
        }
    }

    /// Returns whether x is in the set, up to rounding.
    ///
    /// `unit` is the size of a typical step. Without a radius, nothing else tells how large the
    /// rounding error of a point near 0 may be.
    pub fn contains(self, x: &[f64], unit: f64) -> bool {
        let is_within = |size: f64, radius: f64| size <= radius * (1.0 + RADIUS_TOLERANCE);
        match self {
            Self::Nonnegative => {
                let lowest = -SIGN_TOLERANCE * max_norm(x).max(unit);
                x.iter().all(|&x| x >= lowest)
            }
            Self::Box(radius) => x.iter().all(|x| is_within(x.abs(), radius)),
            Self::L1Ball(radius) => is_within(l1_norm(x), radius),
            Self::L2Ball(radius) => is_within(l2_norm(x), radius),
            Self::Simplex(radius) => {
                let sum = x.iter().copied().collect::<Sum>().total();
                is_within(l1_norm(x), radius) && is_within(radius, sum)
            }
        }
    }

    /// Writes a point u of the set that minimises c · u. Of several best vertices of the l1 ball or
    /// the simplex, it takes the first. On an unbounded set it writes 0, which is the minimiser if
    /// there is one.
    pub fn linear_oracle(self, c: &[f64], out: &mut [f64]) {
        let opposite = |c: f64, radius: f64| if c == 0.0 { 0.0 } else { radius.copysign(-c) };
        out.fill(0.0);
        match self {
            Self::Nonnegative => {}
            Self::Box(radius) => {
                for (out, &c) in out.iter_mut().zip(c) {
                    *out = opposite(c, radius);
                }
            }
            Self::L1Ball(radius) => {
                let best = first_minimum(c.iter().map(|c| -c.abs()));
                out[best] = opposite(c[best], radius);
            }
            Self::L2Ball(radius) => {
                out.axpy(-1.0, c);
                rescale(out, radius);
            }
            Self::Simplex(sum) => out[first_minimum(c.iter().copied())] = sum,
        }
    }

    /// Returns the largest distance between two points of the set.
    pub fn diameter(self, dimension: usize) -> f64 {
        match self {
            Self::Nonnegative => f64::INFINITY,
            Self::Box(radius) => 2.0 * radius * (dimension as f64).sqrt(),
            Self::L1Ball(radius) | Self::L2Ball(radius) => 2.0 * radius,
            Self::Simplex(_) if dimension == 1 => 0.0,
            Self::Simplex(sum) => SQRT_2 * sum,
        }
    }
}

/// Returns the index of the first of the smallest values.
fn first_minimum(values: impl Iterator<Item = f64>) -> usize {
    let (mut best, mut smallest) = (0, f64::INFINITY);
    for (index, value) in values.enumerate() {
        if value < smallest {
            (best, smallest) = (index, value);
        }
    }
    best
}
