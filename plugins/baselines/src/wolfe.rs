//! Moré and Thuente's search for a step that meets the strong Wolfe conditions, with the constants
//! of L-BFGS-B.

use bench_host_sdk::prelude::*;

use crate::line_search::Point;

/// The objective must decrease by this fraction of the decrease that the initial slope predicts.
const DECREASE: f64 = 1e-3;
/// The absolute value of the slope must decrease to this fraction of its initial value.
const CURVATURE: f64 = 0.9;
/// The search stops when the width of the bracket is at most this fraction of its upper end.
const NARROW: f64 = 0.1;
/// If two trials do not shrink the bracket to this fraction of its width, the next one bisects it.
const SHRINKAGE: f64 = 0.66;
/// Before there is a bracket, the step grows by a multiple of its last increase within this range.
const EXTRAPOLATION: [f64; 2] = [1.1, 4.0];
const MAX_TRIALS: usize = 100;

/// Searches along d from `from`, starting with `step`, and stores the result in `next`. Returns
/// false if it finds no lower point.
///
/// After a trial that is not finite, any step with sufficient decrease is accepted, because the
/// curvature condition may not hold anywhere inside the domain.
pub(crate) fn search(
    f: &Oracle,
    from: &Point,
    d: &[f64],
    mut step: f64,
    next: &mut Point,
) -> Result<bool> {
    let slope = from.g.dot(d);
    if !(slope.is_finite() && slope < 0.0) {
        return Ok(false);
    }

    let mut interval = Interval::new(Trial { step: 0.0, value: from.value, slope });
    let (mut backoff, mut has_passed_minimum) = (1.0, false);
    for _ in 0..MAX_TRIALS {
        if !next.move_to(f, from, step, d)? {
            backoff /= 2.0;
            step = interval.best.step + backoff * (step - interval.best.step);
            continue;
        }
        let trial = Trial { step, value: next.value, slope: next.g.dot(d) };
        let has_decreased = trial.value <= from.value + DECREASE * step * slope;
        if has_decreased && (trial.slope.abs() <= -CURVATURE * slope || backoff < 1.0) {
            return Ok(next.value < from.value);
        }

        has_passed_minimum |= has_decreased && trial.slope >= 0.0;
        let is_tilted = !has_passed_minimum && !has_decreased && trial.value <= interval.best.value;
        let Some(inner) = interval.advance(trial, if is_tilted { DECREASE * slope } else { 0.0 })
        else {
            break;
        };
        if interval.is_bracket && -slope * interval.ends()[1] <= f64::EPSILON * from.value.abs() {
            break;
        }
        step = inner;
    }
    let best = interval.best;
    Ok(best.value < from.value && next.move_to(f, from, best.step, d)?)
}

/// The value and the slope along the line, at one step.
#[derive(Clone, Copy)]
struct Trial {
    step: f64,
    value: f64,
    slope: f64,
}

impl Trial {
    /// Returns the same trial for f minus a linear function with the slope `tilt`.
    fn tilted(self, tilt: f64) -> Self {
        Self { value: self.value - tilt * self.step, slope: self.slope - tilt, ..self }
    }

    /// Returns the local minimiser of the cubic that interpolates both trials, if it has one.
    fn cubic(self, other: Self) -> Option<f64> {
        let span = other.step - self.step;
        let theta = 3.0 * (self.value - other.value) / span + self.slope + other.slope;
        let size = theta.abs().max(self.slope.abs()).max(other.slope.abs());
        let discriminant = (theta / size).powi(2) - (self.slope / size) * (other.slope / size);
        let gamma = (size * discriminant.sqrt()).copysign(span);
        let fraction = (gamma - self.slope + theta) / (gamma - self.slope + gamma + other.slope);
        (discriminant > 0.0).then_some(self.step + fraction * span)
    }

    /// Returns the minimiser of the parabola that matches both values and this trial's slope.
    fn quadratic(self, other: Self) -> f64 {
        let span = other.step - self.step;
        self.step + self.slope / ((self.value - other.value) / span + self.slope) / 2.0 * span
    }

    /// Returns the minimiser of the parabola that matches both slopes.
    fn secant(self, other: Self) -> f64 {
        self.step + self.slope / (self.slope - other.slope) * (other.step - self.step)
    }
}

/// The search interval. One end is the trial with the lowest value.
struct Interval {
    best: Trial,
    other: Trial,
    /// Whether an acceptable step is known to lie between the two ends.
    is_bracket: bool,
    /// The bracket's width before the last two trials, the earlier first.
    widths: [f64; 2],
}

impl Interval {
    fn new(start: Trial) -> Self {
        Self { best: start, other: start, is_bracket: false, widths: [f64::INFINITY; 2] }
    }

    fn ends(&self) -> [f64; 2] {
        [self.best.step.min(self.other.step), self.best.step.max(self.other.step)]
    }

    /// Updates the interval with a trial, and returns the next step to try, or `None` if the
    /// bracket is narrow. The trials are compared on f minus a linear function with the slope
    /// `tilt`.
    fn advance(&mut self, trial: Trial, tilt: f64) -> Option<f64> {
        let [best, other, tilted] = [self.best, self.other, trial].map(|trial| trial.tilted(tilt));
        let step = interpolate(best, self.is_bracket.then_some(other), tilted);
        if tilted.value > best.value {
            (self.other, self.is_bracket) = (trial, true);
        } else if have_opposite_slopes(best, tilted) {
            (self.best, self.other, self.is_bracket) = (trial, self.best, true);
        } else {
            self.best = trial;
        }
        if !self.is_bracket {
            return Some(step);
        }

        let [low, high] = self.ends();
        let is_slow = high - low >= SHRINKAGE * self.widths[0];
        self.widths = [self.widths[1], high - low];
        // Overflow or cancellation can put the interpolated step outside the bracket.
        let step = if !is_slow && low < step && step < high { step } else { low.midpoint(high) };
        (high - low > NARROW * high).then_some(step)
    }
}

fn have_opposite_slopes(a: Trial, b: Trial) -> bool {
    a.slope.min(b.slope) < 0.0 && a.slope.max(b.slope) > 0.0
}

/// Returns the next step, by the four cases in section 4 of Moré and Thuente's paper. `far` is the
/// other end of the bracket, if there is one.
fn interpolate(best: Trial, far: Option<Trial>, trial: Trial) -> f64 {
    if trial.value > best.value {
        let quadratic = best.quadratic(trial);
        let cubic = best.cubic(trial).unwrap_or(quadratic);
        let is_nearer = (cubic - best.step).abs() < (quadratic - best.step).abs();
        return if is_nearer { cubic } else { cubic.midpoint(quadratic) };
    }

    let (cubic, secant) = (trial.cubic(best), trial.secant(best));
    let by_distance = |step: f64| {
        let is_farther = (step - trial.step).abs() > (secant - trial.step).abs();
        if is_farther { (secant, step) } else { (step, secant) }
    };
    if have_opposite_slopes(best, trial) {
        return by_distance(cubic.unwrap_or(secant)).1;
    }

    let increase = trial.step - best.step;
    let [min_step, max_step] = EXTRAPOLATION.map(|factor| trial.step + factor * increase);
    if trial.slope.abs() >= best.slope.abs() {
        return far.map_or(max_step, |far| trial.cubic(far).unwrap_or(far.step));
    }

    let ahead = cubic.filter(|step| (step - trial.step) * increase > 0.0);
    let Some(far) = far else {
        let min_step = if best.step > 0.0 { min_step } else { 0.0 };
        return by_distance(ahead.unwrap_or(max_step)).1.min(max_step).max(min_step);
    };
    let nearer = by_distance(ahead.unwrap_or(far.step)).0;
    let limit = trial.step + SHRINKAGE * (far.step - trial.step);
    if increase > 0.0 { nearer.min(limit) } else { nearer.max(limit) }
}
