//! Compares one claim with one iterate. A claim is broken only beyond every known error, and
//! agrees only if finite numbers say so.

use std::sync::Arc;

use bench_host_abi::{Anchor, Bound, Claim, Energy, Theorem};
use bench_host_text::number;

use crate::energy::{History, Level, Reference, Trend, WEIGHT_ERROR};
use crate::inequality::Inequality;
use crate::prepared::Optimum;
use crate::problem::Score;
use crate::{distance, norm};

/// A bound is broken only by this many times the estimated rounding error.
const MARGIN: f64 = 10.0;
/// A gap below this many times its error is mostly rounding.
const ROUNDING_LEVEL: f64 = 1e3;
const NEEDS_MINIMISER: &str = "the problem gives no x* to check against";

/// An iterate with its score and its claim.
#[derive(Clone, Copy)]
pub(crate) struct Claimed<'a> {
    pub iteration: u64,
    pub point: &'a [f64],
    pub score: Score,
    pub claim: &'a Claim<'a>,
}

/// What the comparison of one claim found.
#[derive(Default)]
pub(crate) struct Assessment {
    pub gap_bound: Option<f64>,
    pub grad_norm_bound: Option<f64>,
    pub energy: Option<Level>,
    /// The inequalities for which finite numbers were compared.
    pub tested: Vec<Inequality>,
    /// The first way in which the claim is broken.
    pub violation: Option<String>,
    /// Why a part of the claim could not be compared.
    pub obstacle: Option<&'static str>,
    /// Whether the algorithm reported a failed step of its proof, which rounding can explain.
    pub has_ignored_failure: bool,
}

/// What stays the same for all the claims of a run.
pub(crate) struct Assessor {
    theorem: Theorem,
    optimum: Arc<Optimum>,
    start: Vec<f64>,
    start_score: Score,
    /// The size of the iterates, to which their errors are relative.
    size: f64,
    /// The most that the gradient changes over a unit of distance, as far as is known.
    curvature: f64,
}

/// How far rounding and integration may have moved an iterate and its gap.
#[derive(Clone, Copy)]
struct Noise {
    point: f64,
    value: f64,
}

impl Assessor {
    pub fn new(
        theorem: &Theorem,
        optimum: Arc<Optimum>,
        smoothness: Option<f64>,
        start: &[f64],
        start_score: Score,
    ) -> Self {
        let slope = start_score.distance.map(|distance| start_score.grad_norm / distance);
        let curvatures = [smoothness, theorem.premises.lipschitz(1), slope];
        Self {
            theorem: theorem.clone(),
            size: norm(start) + optimum.point.as_deref().map_or(0.0, norm),
            curvature: curvatures
                .into_iter()
                .flatten()
                .filter(|c| c.is_finite())
                .fold(0.0, f64::max),
            optimum,
            start: start.to_vec(),
            start_score,
        }
    }

    /// Whether the error of f* is too large to tell a true bound from a false one.
    pub fn optimum_is_too_rough(&self) -> bool {
        let start_gap = self.start_score.f - self.optimum.value;
        self.optimum.is_rough && MARGIN * self.optimum.value_error >= start_gap
    }

    /// `earlier` is what the run has claimed before this iterate.
    pub fn assess(&self, at: Claimed<'_>, history: &History, earlier: HadBounds) -> Assessment {
        let mut found = Assessment::default();
        if !at.score.f.is_finite() {
            found.violation = at.score.fault(at.point).map(str::to_owned);
            return found;
        }
        let noise = self.noise(at.iteration, at.score);
        let gap = at.score.f - self.optimum.value;

        let energy = at.claim.energy.as_ref().into_option();
        let implied = energy.and_then(|energy| self.assess_energy(at, energy, history, &mut found));
        let stated = at.claim.gap.into_option().and_then(|bound| {
            let value = self.evaluate(bound, at, earlier.gap, &mut found)?;
            Some((Inequality::Gap(bound.into()), value))
        });
        if let Some((inequality, (bound, error))) = stated.or(implied) {
            found.gap_bound = Some(bound);
            if inequality != Inequality::ImpliedGap || history.first_before(at.iteration).is_some()
            {
                found.compare(inequality, "the gap", gap, bound, error + MARGIN * noise.value);
            }
        }

        if let Some(stated) = at.claim.gradient.into_option()
            && let Some((squared, error)) = self.evaluate(stated, at, earlier.gradient, &mut found)
        {
            let bound = squared.abs().sqrt().copysign(squared);
            let error = (squared.abs() + error).sqrt() - bound.abs();
            let error = error + MARGIN * self.curvature * noise.point;
            found.grad_norm_bound = Some(bound.max(0.0));
            let inequality = Inequality::Gradient(stated.into());
            found.compare(inequality, "the gradient norm", at.score.grad_norm, bound, error);
        }

        if let Some(what) = at.claim.broken.as_ref().into_option() {
            if gap > ROUNDING_LEVEL * noise.value {
                found.violate(what.to_string());
            } else {
                found.has_ignored_failure = true;
            }
        }
        found
    }

    /// Assesses an energy that is measured from the last iterate, once that is known.
    pub fn assess_deferred(
        &self,
        at: Claimed<'_>,
        (last, last_score): (&[f64], Score),
        history: &History,
    ) -> Assessment {
        let mut found = Assessment::default();
        let Some(energy) = at.claim.energy.as_ref().into_option() else { return found };
        let [here, there] = [at.score, last_score].map(|score| self.noise(at.iteration, score));
        let from = Reference {
            point: last,
            value: last_score.f,
            point_error: here.point + there.point,
            value_error: here.value + there.value,
        };
        self.compare_energy(at, energy, &from, history, &mut found);
        found
    }

    /// Returns the bound on the gap that the energy implies, with its error.
    fn assess_energy(
        &self,
        at: Claimed<'_>,
        energy: &Energy<'_>,
        history: &History,
        found: &mut Assessment,
    ) -> Option<(Inequality, (f64, f64))> {
        if let Some(fault) = non_finite_part(energy) {
            found.violate(fault.to_owned());
            return None;
        }
        if self.theorem.anchor != Anchor::MINIMISER {
            return None;
        }
        let minimiser = self.optimum.point.as_deref();
        if minimiser.is_none() && energy.terms.iter().any(|term| term.weight != 0.0) {
            found.obstacle = Some(NEEDS_MINIMISER);
            return None;
        }
        let noise = self.noise(at.iteration, at.score);
        let from = Reference {
            point: minimiser.unwrap_or_default(),
            value: self.optimum.value,
            point_error: noise.point,
            value_error: noise.value,
        };
        self.compare_energy(at, energy, &from, history, found);

        let bounds_gap = energy.gap > 0.0 && energy.terms.iter().all(|term| term.weight >= 0.0);
        let first = history.first_before(at.iteration).or(found.energy).filter(|_| bounds_gap)?;
        let (bound, error) = first.over(energy.log_scale, energy.gap);
        bound.is_finite().then_some((Inequality::ImpliedGap, (bound, error)))
    }

    fn compare_energy(
        &self,
        at: Claimed<'_>,
        energy: &Energy<'_>,
        from: &Reference,
        history: &History,
        found: &mut Assessment,
    ) {
        let level = Level::of(energy, at.score.f, &self.theorem.mirror, from);
        if !level.value.is_finite() {
            return found.violate("the energy is not finite".to_owned());
        }
        found.energy = Some(level);
        // A run that starts at the minimum, to rounding, is driven by rounding alone.
        if self.start_score.f - self.optimum.value <= ROUNDING_LEVEL * from.value_error {
            return;
        }
        let Some(trend) = history.compare(at.iteration, level) else { return };
        found.tested.push(Inequality::energy(self.theorem.anchor, self.theorem.mirror.order));
        if let Trend::Rose { from, to, iteration } = trend {
            let (to, from) = (number(to, 8), number(from, 8));
            found.violate(format!("the energy is {to}, up from {from} at iteration {iteration}"));
        }
    }

    /// A stated bound and its error, if it is a finite number. A bound such as 1/(k - 1) may begin
    /// as infinity, which says nothing. Any other bound that is not finite breaks the claim.
    fn evaluate(
        &self,
        bound: Bound,
        at: Claimed<'_>,
        was_finite: bool,
        found: &mut Assessment,
    ) -> Option<(f64, f64)> {
        let weights = [bound.distance, bound.gap, bound.travel];
        let is_vacuous = |value: f64| value == f64::INFINITY && !was_finite;
        if at.iteration == 0 && !weights.iter().all(|weight| weight.is_finite()) {
            return None;
        }
        let radius = match self.start_score.distance {
            _ if bound.distance == 0.0 => 0.0,
            Some(radius) => radius,
            None if bound.distance.is_finite() => {
                found.obstacle = Some(NEEDS_MINIMISER);
                return None;
            }
            None => 1.0,
        };
        let travel = if bound.travel == 0.0 { 0.0 } else { distance(&self.start, at.point) };
        let value = if weights.iter().all(|weight| weight.is_finite()) {
            bound.distance * radius * radius
                + bound.gap * (self.start_score.f - self.optimum.value)
                + bound.travel * travel * travel
        } else {
            weights.iter().sum()
        };
        if !value.is_finite() {
            if !is_vacuous(value) {
                let value = if value.is_nan() { "NaN" } else { "infinite" };
                found.violate(format!("its bound is {value}"));
            }
            return None;
        }

        let radius_error = if bound.distance == 0.0 { 0.0 } else { self.optimum.point_error };
        let error = bound.distance.abs() * radius_error * (2.0 * radius + radius_error)
            + bound.gap.abs() * self.optimum.value_error;
        Some((value, error))
    }

    /// Each step rounds the iterate, and k steps may add up k such errors.
    fn noise(&self, iteration: u64, score: Score) -> Noise {
        let relative = 4.0 * f64::EPSILON * (iteration + 1) as f64 + self.theorem.accuracy;
        let moved = relative * self.size;
        let rounding = self.optimum.value_error + 4.0 * f64::EPSILON * score.f.abs();
        // On the boundary of a domain the gradient may be infinite.
        let slope =
            if score.grad_norm.is_finite() { score.grad_norm } else { self.start_score.grad_norm };
        Noise {
            point: self.optimum.point_error + moved,
            value: rounding + moved * (slope + self.curvature * moved / 2.0),
        }
    }
}

/// Which of the two stated bounds have had a finite value.
#[derive(Clone, Copy, Default)]
pub(crate) struct HadBounds {
    pub gap: bool,
    pub gradient: bool,
}

impl Assessment {
    fn compare(&mut self, inequality: Inequality, what: &str, seen: f64, bound: f64, error: f64) {
        let allowed = bound + WEIGHT_ERROR * bound.abs() + error;
        if !allowed.is_finite() {
            self.obstacle = Some("the problem's x* has no finite bound on its error");
            return;
        }
        self.tested.push(inequality);
        if seen.is_nan() || seen > allowed {
            let (seen, bound) = (number(seen, 6), number(bound, 6));
            self.violate(format!("{what} is {seen}, above its bound {bound}"));
        }
    }

    fn violate(&mut self, what: String) {
        self.violation.get_or_insert(what);
    }
}

fn non_finite_part(energy: &Energy<'_>) -> Option<&'static str> {
    let terms = &energy.terms;
    let weights = || terms.iter().map(|term| term.weight).chain([energy.gap, energy.log_scale]);
    if weights().any(f64::is_nan) {
        Some("a weight of the energy is NaN")
    } else if weights().any(f64::is_infinite) {
        Some("a weight of the energy is infinite; give a large factor as its logarithm")
    } else if !terms.iter().all(|term| term.point.iter().all(|x| x.is_finite())) {
        Some("a point of the energy is not finite")
    } else {
        None
    }
}
