//! Finds out why a method's own step no longer decreases the objective.

use bench_host_sdk::prelude::*;

use crate::line_search::Point;

/// A decrease is significant if it is this many times the rounding error of the objective.
const ABOVE_ROUNDING: f64 = 1e3;
/// A change by this fraction of a value is visible even in single precision.
const SIGNIFICANT_FRACTION: f64 = 1e-5;
/// Two rates of change agree if their relative difference is below this number.
const AGREEMENT: f64 = 0.1;
/// The ratio of each trial step length to the previous one.
const GROWTH: f64 = 4.0;
const MAX_SEARCHES: usize = 4;

/// The absolute value of f and the gradient norm at the start of a run. Terms as large as these may
/// cancel near the minimum.
#[derive(Clone, Copy, Default)]
pub(crate) struct InitialScale {
    pub value: f64,
    pub gradient: f64,
}

impl InitialScale {
    pub fn of(value: f64, g: &[f64]) -> Self {
        Self { value: value.abs(), gradient: g.norm() }
    }
}

/// The result of the trial steps from a point at which a method has stalled.
pub(crate) enum Stall {
    /// The gradient is zero, or the remaining decrease is below the rounding error.
    Rounding,
    /// The objective is lower at this point, by more than the rounding error.
    Descent(Point),
    /// f keeps decreasing up to points where it is not finite.
    Edge,
    /// The change in the objective does not match the gradient.
    Mismatch,
}

impl Stall {
    /// Searches along the negative gradient at `from`. At a minimum this takes a few oracle calls.
    ///
    /// A direction of large curvature ends that search at once, even if f could decrease along
    /// other directions. The following searches therefore use conjugate directions.
    pub fn at(f: &Oracle, from: &Point, start: InitialScale) -> Result<Self> {
        let size = from.value.abs() + start.value;
        // A noisy gradient changes the sign of the slope at random, which would look like a
        // minimum. Evaluating the same point again detects the noise.
        let mut repeated = from.clone();
        repeated.move_to(f, from, 0.0, &from.g)?;
        if repeated.g.distance(&from.g) > SIGNIFICANT_FRACTION * start.gradient
            || (repeated.value - from.value).abs() > SIGNIFICANT_FRACTION * size
        {
            return Ok(Self::Mismatch);
        }

        let mut searched = Vec::new();
        while searched.len() < MAX_SEARCHES.min(from.x.len()) {
            let direction = conjugate_direction(&from.g, &searched);
            let slope = from.g.dot(&direction);
            if !(slope.is_normal() && slope < 0.0) {
                break;
            }
            let mut ray = Ray { f, from, direction, end: from.clone() };
            match ray.search(size)? {
                Self::Rounding => {}
                // Near a minimum, a conjugate direction is too inaccurate to show that the boundary
                // of the domain caused the stall.
                Self::Edge if !searched.is_empty() => break,
                stall => return Ok(stall),
            }
            ray.end.g.axpy(-1.0, &from.g);
            searched.push(SearchedDirection { direction: ray.direction, change: ray.end.g });
        }
        Ok(Self::Rounding)
    }

    /// Returns an error that gives the reason for the stall, unless that reason is rounding error.
    pub fn check(self) -> Result<()> {
        Err(Error::failed(match self {
            Self::Rounding => return Ok(()),
            Self::Descent(_) => {
                "the method's step does not decrease the objective, although another step does; \
                 the problem may be too badly scaled for this method, or the Hessian may be wrong"
            }
            Self::Edge => {
                "every step that would decrease the objective leads to a point where f or its \
                 gradient is not finite; f may be unbounded below, or its minimum may lie on the \
                 boundary of its domain"
            }
            Self::Mismatch => {
                "the change in the objective does not match the gradient, so the gradient is \
                 wrong, or f is noisy or not smooth; run `bench-host check` to test the problem's \
                 gradient"
            }
        }))
    }

    /// Returns the point from which a first-order method continues, or `None` if the run has
    /// converged up to rounding error. Any other stall is an error.
    pub fn lower_point(self) -> Result<Option<Point>> {
        match self {
            Self::Descent(point) => Ok(Some(point)),
            stall => stall.check().map(|()| None),
        }
    }
}

/// A direction that has been searched, and the change of the gradient along it.
struct SearchedDirection {
    direction: Vector,
    change: Vector,
}

/// Returns the unit descent direction that conjugate gradients would take after these searches.
fn conjugate_direction(g: &[f64], searched: &[SearchedDirection]) -> Vector {
    let mut d = g.to_vec();
    for SearchedDirection { direction, change } in searched {
        let along = d.dot(direction) / change.dot(direction);
        d.axpy(-along, change);
    }
    // Two passes are needed, because removing a much larger component leaves a rounding error.
    for SearchedDirection { direction, change } in searched.iter().chain(searched) {
        let along = d.dot(change) / change.dot(direction);
        d.axpy(-along, direction);
    }
    let length = d.norm().copysign(-d.dot(g));
    d.scale(length.recip());
    d
}

/// A half-line along which f decreases at first, and the last point that was tried on it.
struct Ray<'a, 'h> {
    f: &'a Oracle<'h>,
    from: &'a Point,
    direction: Vector,
    end: Point,
}

impl Ray<'_, '_> {
    /// Starts with a step at the level of rounding error, and lengthens it while the slope at its
    /// end is negative. `size` is the magnitude of the terms in the objective.
    fn search(&mut self, size: f64) -> Result<Stall> {
        let from = self.from;
        let sensitivity: f64 = from.g.iter().zip(&from.x).map(|(g, x)| (g * x).abs()).sum();
        let rounding = f64::EPSILON * (size + sensitivity);
        let lengths =
            [-rounding / from.g.dot(&self.direction), f64::EPSILON.sqrt() * from.x.norm()];
        let first = lengths.into_iter().filter(|length| length.is_normal()).reduce(f64::min);

        let (mut inside, mut length) = (0.0, first.unwrap_or(f64::EPSILON));
        let (mut last_rate, mut agreements) = (f64::NAN, 0);
        while self.go_to(length)? {
            if self.has_passed_minimum() {
                return Ok(Stall::Rounding);
            }
            let predicted = self.predicted_decrease(&self.end);
            if predicted > ABOVE_ROUNDING * rounding {
                // A real change is proportional to the step length, but rounding errors are not.
                let rate = (from.value - self.end.value) / length;
                let agrees = (rate - last_rate).abs() < AGREEMENT * rate.abs();
                (last_rate, agreements) = (rate, if agrees { agreements + 1 } else { 0 });
                if agreements == 2 || predicted > SIGNIFICANT_FRACTION * size {
                    if !self.matches_gradient() {
                        return Ok(Stall::Mismatch);
                    }
                    return self.lowest_from(length).map(Stall::Descent);
                }
            }
            (inside, length) = (length, GROWTH * length);
        }
        Ok(if self.has_minimum_between(inside, length)? { Stall::Rounding } else { Stall::Edge })
    }

    /// Moves the end to this distance, and returns whether the point, its value and its gradient
    /// are finite.
    fn go_to(&mut self, length: f64) -> Result<bool> {
        self.end.move_to(self.f, self.from, length, &self.direction)
    }

    fn has_passed_minimum(&self) -> bool {
        self.end.g.dot(&self.direction) >= 0.0
    }

    /// Returns the decrease from the start to the end of the ray that the gradient at `point`
    /// predicts.
    fn predicted_decrease(&self, point: &Point) -> f64 {
        (0..point.g.len()).map(|i| point.g[i] * (self.from.x[i] - self.end.x[i])).sum()
    }

    /// Returns whether the actual decrease lies between the predictions of the gradients at both
    /// ends.
    fn matches_gradient(&self) -> bool {
        let (first, last) =
            (self.predicted_decrease(self.from), self.predicted_decrease(&self.end));
        let expected = (1.0 - AGREEMENT) * first.min(last)..=(1.0 + AGREEMENT) * first.max(last);
        expected.contains(&(self.from.value - self.end.value))
    }

    /// Continues from the end, which is at `length`, while the objective decreases. Returns the
    /// lowest point.
    fn lowest_from(&mut self, mut length: f64) -> Result<Point> {
        let mut lowest = self.end.clone();
        while self.go_to(GROWTH * length)? && self.end.value < lowest.value {
            std::mem::swap(&mut lowest, &mut self.end);
            length *= GROWTH;
        }
        Ok(lowest)
    }

    /// Returns whether the slope becomes non-negative before the boundary of the domain, which lies
    /// between these two distances.
    fn has_minimum_between(&mut self, mut inside: f64, mut outside: f64) -> Result<bool> {
        loop {
            let length = if inside > 0.0 { inside.midpoint(outside) } else { outside / 256.0 };
            if length <= inside || length >= outside {
                return Ok(false);
            }
            if !self.go_to(length)? {
                outside = length;
            } else if self.has_passed_minimum() {
                return Ok(true);
            } else {
                inside = length;
            }
        }
    }
}
