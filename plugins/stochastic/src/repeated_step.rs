//! Computes many steps of one coordinate at once, for the steps in which no row touches it.

use bench_host_sdk::SeparableTerm;

/// The map x ↦ prox(x - s (ridge x + slope)) of one coordinate.
///
/// It needs s · ridge < 1. The map is then increasing, so the sequence of its iterates is monotone.
pub(crate) struct RepeatedStep {
    s: f64,
    ridge: f64,
    term: SeparableTerm,
    /// Without a term, k steps equal one step whose size is `lengths[k]`, which is s times the sum of
    /// (1 - s · ridge)^i over i < k.
    lengths: Vec<f64>,
}

impl RepeatedStep {
    /// Prepares for up to `most` repetitions.
    pub fn new(s: f64, ridge: f64, term: SeparableTerm, most: usize) -> Self {
        let mut step = Self { s, ridge, term, lengths: vec![0.0; most + 1] };
        step.set_step(s);
        step
    }

    pub fn step(&self) -> f64 {
        self.s
    }

    pub fn set_step(&mut self, s: f64) {
        self.s = s;
        let mut sum = 0.0;
        for length in &mut self.lengths {
            *length = s * sum;
            sum += 1.0 - s * self.ridge * sum;
        }
    }

    /// Returns whether there is no term, so that the prox changes nothing.
    pub fn is_smooth(&self) -> bool {
        self.term == SeparableTerm::ZERO
    }

    /// Applies the map once. `SMOOTH` may be true only if [`Self::is_smooth`] is.
    #[inline]
    pub fn once<const SMOOTH: bool>(&self, x: f64, slope: f64) -> f64 {
        let forward = self.advance(x, slope, self.s);
        if SMOOTH { forward } else { self.term.prox(forward, self.s) }
    }

    /// Applies the map `count` times to an `x` that is within the term's limits.
    #[inline]
    pub fn repeat<const SMOOTH: bool>(&self, x: f64, slope: f64, count: usize) -> f64 {
        if SMOOTH {
            return self.advance(x, slope, self.lengths[count]);
        }
        let sign = 1.0_f64.copysign(if x == 0.0 { -slope } else { x });
        let unlimited = sign * self.repeat_from_positive(sign * x, sign * slope, count);
        // A monotone sequence that reaches a limit stays there, so the limits can be applied last.
        unlimited.clamp(self.term.lower, self.term.upper)
    }

    /// Applies the map without its limits to x ≥ 0. On each side of zero, the l1 term only adds a
    /// constant to the slope.
    #[inline]
    fn repeat_from_positive(&self, x: f64, slope: f64, count: usize) -> f64 {
        let l1 = self.term.l1;
        let end = self.advance(x, slope + l1, self.lengths[count]);
        if end < 0.0 && l1 > 0.0 {
            return if slope <= l1 { 0.0 } else { self.cross_zero(x, slope, count) };
        }
        end
    }

    /// Does the same for a sequence that does not stay positive, and does not stop at zero.
    fn cross_zero(&self, x: f64, slope: f64, count: usize) -> f64 {
        let (above, below) = (slope + self.term.l1, slope - self.term.l1);
        let is_above = |&length: &f64| self.advance(x, above, length) >= 0.0;
        let steps_above = self.lengths[1..count].partition_point(is_above);

        let last_above = self.advance(x, above, self.lengths[steps_above]);
        let first_below = self.advance(last_above, below, self.s).min(0.0);
        self.advance(first_below, below, self.lengths[count - steps_above - 1])
    }

    #[inline]
    fn advance(&self, x: f64, slope: f64, length: f64) -> f64 {
        x - length * (self.ridge * x + slope)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MOST: usize = 60;

    fn assert_repeats_single_steps(step: &RepeatedStep, start: f64, slope: f64) {
        let mut x = start;
        for count in 0..=MOST {
            let found = step.repeat::<false>(start, slope, count);
            assert!((found - x).abs() < 1e-13, "{found} is not {x}: {start} {slope} {count}");
            if step.is_smooth() {
                assert_eq!(step.repeat::<true>(start, slope, count), found);
            }
            x = step.term.prox((1.0 - step.s * step.ridge) * x - step.s * slope, step.s);
        }
    }

    #[test]
    fn many_steps_at_once_equal_single_steps_for_every_term() {
        let inf = f64::INFINITY;
        let limits = [(-inf, inf), (0.0, inf), (-1.0, 1.0), (0.25, 2.0), (-inf, -0.5), (0.0, 0.0)];
        for (lower, upper) in limits {
            for (l1, ridge) in [0.0, 0.3].map(|l1| [0.0, 1e-12, 0.2, 9.9].map(|r| (l1, r))).concat()
            {
                let step = RepeatedStep::new(0.1, ridge, SeparableTerm { l1, lower, upper }, MOST);
                for start in [-1.7, -0.01, 0.0, 0.03, 0.3, 1.0] {
                    for slope in [-2.0, -0.31, -0.3, -0.1, 0.0, 0.2, 0.3, 0.45, 2.0] {
                        assert_repeats_single_steps(&step, f64::clamp(start, lower, upper), slope);
                    }
                }
            }
        }
    }

    #[test]
    fn a_coordinate_that_is_not_a_number_stays_so() {
        let term = SeparableTerm { l1: 0.3, lower: -1.0, upper: 1.0 };
        let step = RepeatedStep::new(0.1, 0.2, term, MOST);
        assert!(step.repeat::<false>(f64::NAN, 0.1, 5).is_nan());
        assert!(step.repeat::<false>(0.0, f64::NAN, 5).is_nan());
    }
}
