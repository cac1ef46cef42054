//! Solves a problem on a ball or a simplex through its Lagrange multiplier.
//!
//! Such a set is a box with one more constraint, on the *size* of x: its 1-norm, or its 2-norm for the
//! l2 ball. The multiplier ν turns that constraint into an l1 or a ridge penalty. The minimiser x(ν)
//! shrinks as ν grows, so a search finds two close values of ν between which its size passes the
//! radius. The answer is the point between their minimisers that has the right size. This is correct
//! even where x(ν) jumps, as it does with Huber's loss.

use bench_host_sdk::prelude::*;
use bench_term::{Set, Term, l1_norm, l2_norm, max_norm};

use super::newton::{Found, ProximalNewton};
use super::separable::Separable;
use crate::Loss;

const MAX_REFINEMENTS: usize = 200;
/// A multiplier below this fraction of the first one is treated as zero.
const SMALLEST_MULTIPLIER: f64 = 1e-24;

/// Minimises the model plus `l1` |x|₁ over an l1 ball, an l2 ball or a simplex.
pub(super) fn solve<L: Loss>(
    solver: &mut ProximalNewton<'_, L>,
    l1: f64,
    set: Set,
) -> Result<Found> {
    let radius = set.radius().unwrap_or(f64::INFINITY);
    // The l1 penalty is constant on the simplex, and is added at the end.
    let (l1, constant) = if let Set::Simplex(_) = set { (0.0, l1 * radius) } else { (l1, 0.0) };
    let mut search = Search { solver, term: Term { l1, set: Some(set) }, radius, unit: 0.0 };

    let mut bracket = search.bracket()?;
    search.try_zero_multiplier(&mut bracket)?;
    let mut found = search.refine(bracket)?;
    found.value += constant;
    found.rounding += 8.0 * f64::EPSILON * constant;
    Ok(found)
}

struct Search<'s, 'a, L> {
    solver: &'s mut ProximalNewton<'a, L>,
    term: Term,
    radius: f64,
    /// A multiplier that is large enough to keep the minimiser inside the set.
    unit: f64,
}

/// The minimiser for one value of the multiplier.
#[derive(Clone)]
struct Trial {
    multiplier: f64,
    /// The size of the minimiser, minus the radius.
    excess: f64,
    /// The dual function at the multiplier, which is a lower bound on the constrained minimum.
    dual: f64,
    found: Found,
}

/// Two trials, of which `outside` has the smaller multiplier and the larger minimiser. They are the
/// same trial if that solves the problem, or if the solver gave up.
struct Bracket {
    inside: Trial,
    outside: Trial,
}

impl<L: Loss> Search<'_, '_, L> {
    fn is_l2_ball(&self) -> bool {
        matches!(self.term.set, Some(Set::L2Ball(_)))
    }

    /// Returns the term that takes the place of the constraint.
    fn relaxed(&self, multiplier: f64) -> Separable {
        let term = Separable::enclosing(self.term);
        if self.is_l2_ball() {
            Separable { ridge: multiplier, ..term }
        } else {
            Separable { weight: term.weight + multiplier, ..term }
        }
    }

    fn trial(&mut self, multiplier: f64, start: Vector) -> Result<Trial> {
        let found = self.solver.solve(self.relaxed(multiplier), start)?;
        let (size, allowance) = if self.is_l2_ball() {
            (l2_norm(&found.x), self.radius * self.radius / 2.0)
        } else {
            (l1_norm(&found.x), self.radius)
        };
        let dual = found.value - found.gap - multiplier * allowance;
        Ok(Trial { multiplier, excess: size - self.radius, dual, found })
    }

    /// Lowers the multiplier, by ever larger factors, until the minimiser leaves the set. The
    /// minimisers on the way are sparse and bounded, so each is a good start for the next. Once they
    /// hardly change, the other positive multipliers are left out.
    fn bracket(&mut self) -> Result<Bracket> {
        let origin = vec![0.0; self.solver.model.matrix.columns()];
        let mut gradient = origin.clone();
        self.solver.model.gradient(&origin, &mut gradient)?;
        self.unit =
            if self.is_l2_ball() { l2_norm(&gradient) / self.radius } else { max_norm(&gradient) };

        let falling = (1..).map(|k: i32| 0.3_f64.powf(f64::from(k * (k + 3)) / 4.0));
        let falling = falling.take_while(|&fraction| fraction > SMALLEST_MULTIPLIER);
        let mut multipliers: Vector = falling.chain([0.0]).map(|part| part * self.unit).collect();
        // The sum of a simplex is an equality constraint, so its multiplier may be negative.
        if let Some(Set::Simplex(_)) = self.term.set {
            self.solver.model.gradient(&self.term.start(origin.len()), &mut gradient)?;
            let unit = max_norm(&gradient).max(self.unit);
            multipliers.extend((-2..=6).map(|k| -unit * 100_f64.powi(k)));
        }

        let mut inside = self.trial(2.0 * self.unit, origin)?;
        let mut has_settled = false;
        for multiplier in multipliers {
            if has_settled && multiplier > 0.0 {
                continue;
            }
            if inside.excess >= 0.0 || self.solver.is_exhausted() {
                break;
            }
            let next = self.trial(multiplier, inside.found.x.clone())?;
            if next.excess > 0.0 {
                return Ok(Bracket { inside, outside: next });
            }
            has_settled = next.found.x.distance(&inside.found.x) < 1e-2 * next.found.x.norm();
            inside = next;
        }
        Ok(Bracket { outside: inside.clone(), inside })
    }

    /// Looks for a larger minimiser with the multiplier 0, if that is the inside end. Wide data has
    /// many, and one of them may be on the simplex. A search over ever smaller negative multipliers
    /// would find it only slowly.
    fn try_zero_multiplier(&mut self, bracket: &mut Bracket) -> Result<()> {
        while bracket.inside.multiplier == 0.0 && !bracket.is_resolved() {
            let trial = self.trial(0.0, self.between(bracket, bracket.root_share()))?;
            if trial.excess > 0.0 {
                bracket.outside = trial;
                break;
            }
            if trial.excess <= bracket.inside.excess / 2.0 {
                break;
            }
            bracket.inside = trial;
        }
        Ok(())
    }

    /// Narrows the bracket by the Illinois variant of regula falsi, and returns the solution.
    fn refine(&mut self, mut bracket: Bracket) -> Result<Found> {
        // How often in a row the inside end (positive) or the outside end (negative) has moved.
        let (mut streak, mut is_slow) = (0_i32, false);
        for _ in 0..MAX_REFINEMENTS {
            if self.is_narrow(&bracket) || self.solver.is_exhausted() || bracket.is_resolved() {
                break;
            }
            let share = bracket.next_share(streak, is_slow);
            let [high, low] = [&bracket.inside, &bracket.outside].map(|end| end.multiplier);
            let trial = self.trial(high + share * (low - high), self.between(&bracket, share))?;
            let end;
            (end, streak) = if trial.excess > 0.0 {
                (&mut bracket.outside, streak.min(0) - 1)
            } else {
                (&mut bracket.inside, streak.max(0) + 1)
            };
            is_slow = trial.excess.abs() > 0.7 * end.excess.abs();
            *end = trial;
        }
        self.solution(&bracket)
    }

    /// Returns whether the two multipliers are equal up to rounding.
    fn is_narrow(&self, Bracket { inside, outside }: &Bracket) -> bool {
        let size = inside.multiplier.abs() + if self.is_l2_ball() { 0.0 } else { self.term.l1 };
        let width = inside.multiplier - outside.multiplier;
        // Rounding error hides the effect of a tiny negative multiplier.
        let smallest = if inside.multiplier == 0.0 { 1e-12 } else { SMALLEST_MULTIPLIER };
        width <= 4.0 * f64::EPSILON * size + smallest * self.unit
    }

    /// Returns the point that is this share of the way from the inside minimiser to the outside one.
    fn between(&self, Bracket { inside, outside }: &Bracket, share: f64) -> Vector {
        let Separable { lower, upper, .. } = Separable::enclosing(self.term);
        let mix = |(a, b): (&f64, &f64)| (a + share * (b - a)).clamp(lower, upper);
        inside.found.x.iter().zip(&outside.found.x).map(mix).collect()
    }

    /// Returns the feasible point between the ends. Their dual values bound its gap.
    fn solution(&mut self, bracket: &Bracket) -> Result<Found> {
        let (Bracket { inside, outside }, nearer) = (bracket, bracket.nearer_end());
        let between = self.between(bracket, bracket.root_share());
        let mut x = between.clone();
        self.term.prox(&between, 0.0, &mut x);

        let of_term = self.term.l1 * l1_norm(&x);
        let value = self.solver.model.value(&x)? + of_term;
        let rounding = self.solver.model.rounding(&x)? + 8.0 * f64::EPSILON * of_term;
        let dual = inside.dual.max(outside.dual);
        let gap = (value - dual).max(0.0) + nearer.found.rounding;

        let gap = gap.min(value);

        let mu = self.solver.mu;
        let by_gap = if mu > 0.0 { (2.0 * gap / mu).sqrt() } else { f64::INFINITY };
        let point_error = self.point_error(bracket, &x).min(by_gap);
        Ok(Found { x, value, rounding, gap, point_error, escape: None })
    }

    /// Returns the error of the solution x, which is infinite if the search has not converged.
    fn point_error(&self, bracket: &Bracket, x: &[f64]) -> f64 {
        let (Bracket { inside, outside }, nearer) = (bracket, bracket.nearer_end());
        let is_root = inside.excess == 0.0 || inside.excess < outside.excess;
        let is_inactive =
            inside.multiplier == 0.0 && !matches!(self.term.set, Some(Set::Simplex(_)));
        if (is_root || is_inactive) && bracket.is_resolved() {
            2.0 * nearer.found.point_error + 10.0 * x.distance(&nearer.found.x)
        } else if is_root && self.is_narrow(bracket) {
            // Every point between two minimisers for one multiplier is a minimiser too.
            inside.found.point_error + outside.found.point_error
        } else {
            f64::INFINITY
        }
    }
}

impl Bracket {
    /// Returns the share of the way from `inside` to `outside` at which the interpolated excess is 0.
    fn root_share(&self) -> f64 {
        let (inside, outside) = (self.inside.excess, self.outside.excess);
        if inside < outside { inside / (inside - outside) } else { 0.0 }
    }

    fn nearer_end(&self) -> &Trial {
        if self.root_share() <= 0.5 { &self.inside } else { &self.outside }
    }

    /// Returns whether the interpolated point differs from one end only by rounding error.
    fn is_resolved(&self) -> bool {
        let (share, x) = (self.root_share(), &self.nearer_end().found.x);
        let distance = share.min(1.0 - share) * self.inside.found.x.distance(&self.outside.found.x);
        distance <= 64.0 * f64::EPSILON * x.norm()
    }

    /// Returns the share of the way from `inside` to `outside` at which to try the next multiplier.
    /// `is_slow` says that the last trial hardly reduced the excess, as happens where x(ν) jumps.
    fn next_share(&self, streak: i32, is_slow: bool) -> f64 {
        let (high, low) = (self.inside.multiplier, self.outside.multiplier);
        let (small, large) = (high.abs().min(low.abs()), high.abs().max(low.abs()));
        if large > 4.0 * small {
            let middle = if small == 0.0 { 1e-3 * large } else { small.sqrt() * large.sqrt() };
            return (high - middle.copysign(high + low)) / (high - low);
        }

        if is_slow {
            return 0.5;
        }

        // An end that stays counts half as much each time.
        let stale = 0.5_f64.powi(streak.abs().max(1) - 1);
        let (inside, outside) = (-self.inside.excess, self.outside.excess);
        let (inside, outside) =
            if streak > 0 { (inside, stale * outside) } else { (stale * inside, outside) };
        let least = (2.0 * f64::EPSILON * large / (high - low)).min(0.5);
        (inside / (inside + outside)).clamp(least, 1.0 - least)
    }
}
