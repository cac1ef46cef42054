//! An affine function, and the result of a prox of the maximum of several.

use bench_vector::{dot, norm};

use crate::points::Sample;

/// Differences below this fraction of the terms that they come from are rounding error.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

/// The function slope · x - offset.
pub(crate) struct Piece {
    pub slope: Vec<f64>,
    pub offset: f64,
}

/// A prox, with the convex combination of pieces that is the tangent plane there.
pub(crate) struct Prox {
    pub point: Vec<f64>,
    pub slope: Vec<f64>,
    pub offset: f64,
}

impl Piece {
    pub fn tangent(at: &Sample) -> Self {
        Self { slope: at.gradient.clone(), offset: dot(&at.gradient, &at.x) - at.value }
    }

    /// Returns by how much this piece is above another at x, if that is more than rounding explains.
    pub fn excess(&self, other: &Self, x: &[f64]) -> Option<f64> {
        let (mut excess, mut squares) = (other.offset - self.offset, 0.0);
        for ((a, b), x) in self.slope.iter().zip(&other.slope).zip(x) {
            excess += (a - b) * x;
            squares += (a - b) * (a - b);
        }
        let size = squares.sqrt() * norm(x) + (other.offset - self.offset).abs();
        (excess > ROUNDING * size).then_some(excess)
    }
}
