//! The terms that are a sum over the coordinates.

use bench_host_sdk::VectorOps;
use bench_term::{Set, Term, l1_norm};

/// The term `weight` |x|₁ + `ridge` |x|²/2, with the constraint that every coordinate is from `lower`
/// to `upper`. That interval contains 0. The weight may be negative if `lower` is 0.
///
/// The solver counts the ridge term as a part of the smooth function. Only [`Self::value`] has it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Separable {
    pub weight: f64,
    pub ridge: f64,
    pub lower: f64,
    pub upper: f64,
}

/// An interval on which the term of one coordinate is linear.
#[derive(Clone, Copy, Debug)]
pub(super) struct Piece {
    pub slope: f64,
    pub lower: f64,
    pub upper: f64,
}

impl Piece {
    /// Returns the multiple of the step d at which x reaches an end of the piece, and that end.
    pub fn room(self, x: f64, d: f64) -> (f64, f64) {
        let end = if d > 0.0 { self.upper } else { self.lower };
        (if d == 0.0 { f64::INFINITY } else { (end - x) / d }, end)
    }
}

impl Separable {
    /// Returns the term's l1 penalty, with the smallest box that contains the term's set.
    pub fn enclosing(term: Term) -> Self {
        let upper = term.set.and_then(Set::radius).unwrap_or(f64::INFINITY);
        let is_nonnegative = matches!(term.set, Some(Set::Nonnegative | Set::Simplex(_)));
        Self {
            weight: term.l1,
            ridge: 0.0,
            lower: if is_nonnegative { 0.0 } else { -upper },
            upper,
        }
    }

    pub fn value(&self, x: &[f64]) -> f64 {
        self.weight * l1_norm(x) + self.ridge * x.dot(x) / 2.0
    }

    /// Returns the piece in which a coordinate is after a short move from x in this direction.
    pub fn piece(&self, x: f64, direction: f64) -> Piece {
        let Self { weight, lower, upper, .. } = *self;
        if weight == 0.0 {
            Piece { slope: 0.0, lower, upper }
        } else if x > 0.0 || lower == 0.0 || (x == 0.0 && direction > 0.0) {
            Piece { slope: weight, lower: 0.0, upper }
        } else {
            Piece { slope: -weight, lower, upper: 0.0 }
        }
    }

    /// Returns whether the term is differentiable at the coordinate x.
    pub fn is_smooth_at(&self, x: f64) -> bool {
        let piece = self.piece(x, 1.0);
        piece.lower < x && x < piece.upper
    }

    /// Returns the smallest subgradient in one coordinate, where the smooth part has the slope g. It
    /// is zero if the coordinate is optimal.
    pub fn violation(&self, x: f64, g: f64) -> f64 {
        let (right, left) = (g + self.piece(x, 1.0).slope, g + self.piece(x, -1.0).slope);
        if right < 0.0 && x < self.upper {
            right
        } else if left > 0.0 && x > self.lower {
            left
        } else {
            0.0
        }
    }

    /// Returns the u that minimises g (u - x) + `curvature` (u - x)²/2 plus the term of u. It may be
    /// infinite if the curvature is zero.
    pub fn minimiser(&self, x: f64, g: f64, curvature: f64) -> f64 {
        let direction = curvature * x - g;
        let Piece { slope, lower, upper } = self.piece(0.0, direction);
        let step = if g + slope == 0.0 { 0.0 } else { (g + slope) / curvature };
        (x - step).clamp(lower, upper)
    }

    /// Returns g (u - x) plus the change of the term from x to u. The two are added before they are
    /// multiplied by the step, because they nearly cancel at a minimiser.
    fn linear_change(&self, x: f64, g: f64, u: f64) -> f64 {
        if x * u >= 0.0 {
            (g + self.piece(x + u, 1.0).slope) * (u - x)
        } else {
            self.linear_change(x, g, 0.0) + self.linear_change(0.0, g, u)
        }
    }

    /// Returns `gradient` · (u - x) plus the change of the term from x to u.
    pub fn total_linear_change(&self, x: &[f64], gradient: &[f64], u: &[f64]) -> f64 {
        x.iter().zip(gradient).zip(u).map(|((&x, &g), &u)| self.linear_change(x, g, u)).sum()
    }

    /// Returns the multiple of the step d at which a coordinate first leaves its piece.
    pub fn room(&self, x: &[f64], d: &[f64]) -> f64 {
        let room = |(&x, &d): (&f64, &f64)| self.piece(x, d).room(x, d).0;
        x.iter().zip(d).map(room).fold(f64::INFINITY, f64::min)
    }

    /// Returns a duality gap, which bounds F(x) - F*. The smooth part has this gradient at x, and is
    /// `mu`-strongly convex. No entry of some minimiser may exceed `reach` in size.
    pub fn duality_gap(&self, x: &[f64], gradient: &[f64], mu: f64, reach: f64) -> f64 {
        let bounded = Self { lower: self.lower.max(-reach), upper: self.upper.min(reach), ..*self };
        let decrease = |(&x, &g): (&f64, &f64)| {
            let u = bounded.minimiser(x, g, mu);
            if u.is_infinite() {
                return f64::INFINITY;
            }
            (-self.linear_change(x, g, u) - mu * (u - x) * (u - x) / 2.0).max(0.0)
        };
        x.iter().zip(gradient).map(decrease).sum()
    }
}
