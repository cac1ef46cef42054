//! The maximum of affine functions, and its prox.

use crate::piece::{Piece, Prox};
use crate::support::Support;

/// The maximum of some pieces. The first is zero, and none is positive at the origin.
pub(crate) struct Pieces(Vec<Piece>);

impl Pieces {
    /// Takes the maximum of zero and these pieces. A piece that is positive at the origin is lowered.
    pub fn new(dimension: usize, pieces: impl Iterator<Item = Piece>) -> Self {
        let zero = Piece { slope: vec![0.0; dimension], offset: 0.0 };
        let lowered = pieces.map(|piece| Piece { offset: piece.offset.max(0.0), ..piece });
        Self([zero].into_iter().chain(lowered).collect())
    }

    /// Returns the value and a subgradient.
    pub fn evaluate(&self, x: &[f64]) -> (f64, &[f64]) {
        let (index, value) = self.highest(&self.0[0], x, |_| true).unwrap_or((0, 0.0));
        (value, &self.0[index].slope)
    }

    /// Returns the index of the allowed piece that is furthest above `level` at x, and its excess.
    fn highest(
        &self,
        level: &Piece,
        x: &[f64],
        is_allowed: impl Fn(usize) -> bool,
    ) -> Option<(usize, f64)> {
        let allowed = (0..self.0.len()).filter(|&index| is_allowed(index));
        let above = allowed.filter_map(|index| Some((index, self.0[index].excess(level, x)?)));
        above.max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// Finds the u that minimises t g(u) + |u - x|²/2, by an active-set method.
    ///
    /// The dual problem is a quadratic program over the convex combinations of the pieces. Each round
    /// adds the piece that is highest at the current u, and so increases the dual objective.
    pub fn prox(&self, x: &[f64], t: f64) -> Prox {
        let mut support = Support::new(&self.0);
        let mut prox = support.settle(x, t);

        // In exact arithmetic no set of pieces occurs twice. A piece that leads back to an earlier
        // set was higher only because of rounding, and is not tried again.
        let (mut seen, mut is_spurious) = (vec![support.sorted()], vec![false; self.0.len()]);
        loop {
            let is_allowed = |index: usize| !is_spurious[index] && !support.contains(index);
            let Some((index, _)) = self.highest(support.first(), &prox.point, is_allowed) else {
                return prox;
            };
            support.add(index);
            prox = support.settle(x, t);

            let set = support.sorted();
            if seen.contains(&set) {
                is_spurious[index] = true;
            } else {
                seen.push(set);
            }
        }
    }
}
