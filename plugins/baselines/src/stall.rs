//! Finds out why a method's own step no longer lowers the value.

use bench_host_sdk::prelude::*;

use crate::line_search::Point;

/// A decrease counts once it is this many times the rounding error of the value.
const ABOVE_ROUNDING: f64 = 1e3;
/// Even values in single precision show a change of this share of their size.
const PLAIN_SHARE: f64 = 1e-5;
/// Two rates of change agree if they differ by less than this share.
const AGREEMENT: f64 = 0.1;
/// The factor from one trial step to the next.
const GROWTH: f64 = 4.0;
const MAX_SEARCHES: usize = 4;

/// The sizes of the value and the gradient at the start of a run. Terms as large as these may cancel
/// near the minimum.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sizes {
    pub value: f64,
    pub gradient: f64,
}

impl Sizes {
    pub fn of(value: f64, g: &[f64]) -> Self {
        Self { value: value.abs(), gradient: g.norm() }
    }
}

/// What trial steps from a point show.
pub(crate) enum Stall {
    /// The gradient is zero, or rounding hides the decrease that is left.
    Rounding,
    /// This point is lower, by more than rounding.
    Descent(Point),
    /// f falls right up to points where it is not finite.
    Edge,
    /// The values do not change as the gradient says.
    Mismatch,
}

impl Stall {
    /// Searches along the negative gradient at `from`, which at a minimum takes a few calls.
    ///
    /// A direction of large curvature stops that search at once, and hides the others. So the next
    /// searches are along conjugate directions.
    pub fn at(f: &Oracle, from: &Point, start: Sizes) -> Result<Self> {
        let size = from.value.abs() + start.value;
        // Noise in the gradient turns the slope at random, and would pass for a minimum.
        let mut again = from.clone();
        again.place(f, from, 0.0, &from.g)?;
        if again.g.distance(&from.g) > PLAIN_SHARE * start.gradient
            || (again.value - from.value).abs() > PLAIN_SHARE * size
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
                // Near a minimum, a conjugate direction is too uncertain to blame the edge.
                Self::Edge if !searched.is_empty() => break,
                stall => return Ok(stall),
            }
            ray.end.g.axpy(-1.0, &from.g);
            searched.push(Searched { direction: ray.direction, change: ray.end.g });
        }
        Ok(Self::Rounding)
    }

    /// An error with the reason, unless rounding explains the stall.
    pub fn check(self) -> Result<()> {
        Err(Error::failed(match self {
            Self::Rounding => return Ok(()),
            Self::Descent(_) => {
                "its step does not lower the value, although another step does; the problem may be \
                 too badly scaled for it, or its Hessian may be wrong"
            }
            Self::Edge => {
                "every step that would lower the value leads to a point where f or its gradient is \
                 not finite; f may be unbounded below, or its minimum may lie on the edge of its domain"
            }
            Self::Mismatch => {
                "the values do not change as the gradient says, so the gradient is wrong, or f is \
                 noisy or not smooth; `bench-host check` tests a problem's gradient"
            }
        }))
    }

    /// The point from which a first-order method goes on. `None` if rounding ends the run.
    pub fn lower_point(self) -> Result<Option<Point>> {
        match self {
            Self::Descent(point) => Ok(Some(point)),
            stall => stall.check().map(|()| None),
        }
    }
}

/// A direction, and the change of the gradient along it.
struct Searched {
    direction: Vector,
    change: Vector,
}

/// The unit direction of descent that conjugate gradients would take after these searches.
fn conjugate_direction(g: &[f64], searched: &[Searched]) -> Vector {
    let mut d = g.to_vec();
    for Searched { direction, change } in searched {
        let along = d.dot(direction) / change.dot(direction);
        d.axpy(-along, change);
    }
    // The second pass removes what rounding has left of a much larger part.
    for Searched { direction, change } in searched.iter().chain(searched) {
        let along = d.dot(change) / change.dot(direction);
        d.axpy(-along, direction);
    }
    let length = d.norm().copysign(-d.dot(g));
    d.scale(length.recip());
    d
}

/// A half-line on which f falls at first, and the last point that was tried on it.
struct Ray<'a, 'h> {
    f: &'a Oracle<'h>,
    from: &'a Point,
    direction: Vector,
    end: Point,
}

impl Ray<'_, '_> {
    /// Lengthens a step from the level of rounding, for as long as the slope at its end is negative.
    /// `size` is that of the terms of the value.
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
            if self.has_turned() {
                return Ok(Stall::Rounding);
            }
            let promised = self.promise(&self.end);
            if promised > ABOVE_ROUNDING * rounding {
                // Rounding errors are not proportional to the step, and a true change is.
                let rate = (from.value - self.end.value) / length;
                let agrees = (rate - last_rate).abs() < AGREEMENT * rate.abs();
                (last_rate, agreements) = (rate, if agrees { agreements + 1 } else { 0 });
                if agreements == 2 || promised > PLAIN_SHARE * size {
                    if !self.matches_gradient() {
                        return Ok(Stall::Mismatch);
                    }
                    return self.lowest_from(length).map(Stall::Descent);
                }
            }
            (inside, length) = (length, GROWTH * length);
        }
        Ok(if self.turns_between(inside, length)? { Stall::Rounding } else { Stall::Edge })
    }

    /// Returns whether the point at this distance is finite.
    fn go_to(&mut self, length: f64) -> Result<bool> {
        self.end.place(self.f, self.from, length, &self.direction)
    }

    fn has_turned(&self) -> bool {
        self.end.g.dot(&self.direction) >= 0.0
    }

    /// The decrease up to the end that the gradient at `point` predicts.
    fn promise(&self, point: &Point) -> f64 {
        (0..point.g.len()).map(|i| point.g[i] * (self.from.x[i] - self.end.x[i])).sum()
    }

    /// Whether the decrease up to the end lies between what the gradients at both ends predict.
    fn matches_gradient(&self) -> bool {
        let (first, last) = (self.promise(self.from), self.promise(&self.end));
        let expected = (1.0 - AGREEMENT) * first.min(last)..=(1.0 + AGREEMENT) * first.max(last);
        expected.contains(&(self.from.value - self.end.value))
    }

    /// Goes on from the end, which is at `length`, while the value falls.
    fn lowest_from(&mut self, mut length: f64) -> Result<Point> {
        let mut lowest = self.end.clone();
        while self.go_to(GROWTH * length)? && self.end.value < lowest.value {
            std::mem::swap(&mut lowest, &mut self.end);
            length *= GROWTH;
        }
        Ok(lowest)
    }

    /// Whether the slope turns before the edge of the domain, which lies between these distances.
    fn turns_between(&mut self, mut inside: f64, mut outside: f64) -> Result<bool> {
        loop {
            let length = if inside > 0.0 { inside.midpoint(outside) } else { outside / 256.0 };
            if length <= inside || length >= outside {
                return Ok(false);
            }
            if !self.go_to(length)? {
                outside = length;
            } else if self.has_turned() {
                return Ok(true);
            } else {
                inside = length;
            }
        }
    }
}
