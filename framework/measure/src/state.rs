//! Tests whether a problem's answers depend on earlier oracle calls.
//!
//! The algorithm and the host share one instance, and later cells reuse it. This is correct only if
//! each answer depends on the point alone, so the host tests that after each cell.

use std::time::{Duration, Instant};

use bench_host_abi::{Abilities, Call};
use bench_vector::{between, distance, norm};
use serde::{Deserialize, Serialize};

use crate::Problem;

/// The first test of an instance repeats its calls this many times, to detect rare noise.
const REPEATS: u32 = 1000;
/// The repetition stops early after this time.
const REPEATING_TIME: Duration = Duration::from_millis(10);
/// Calls that return a matrix with more entries are too expensive to repeat.
const MAX_MATRIX_ENTRIES: usize = 1_000_000;
/// A problem is taken to cache its answers if a repeated call is this many times as fast, by more
/// than [`TIMING_NOISE`], in each of [`TIMING_TRIALS`] trials.
const CACHE_SPEED_UP: f64 = 1.5;
const TIMING_NOISE: Duration = Duration::from_micros(2);
const TIMING_TRIALS: u32 = 4;
/// The distance between two nearby test points, as a fraction of the distance to the start.
const NEARBY: f64 = 1e-10;
/// A gradient step of this many times 1/L stays inside most domains.
const SHORT_STEP: f64 = 1e-3;
/// A relative difference between two answers that is above this is not rounding error.
const NOISE: f64 = 1e-7;

/// How much a problem's answers at one point vary, in increasing order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Variation {
    /// The answers are identical to the last bit.
    #[default]
    None,
    /// The answers differ by rounding error, or there is other evidence that the problem is
    /// stateful.
    Slight,
    /// The answers differ by more than rounding error.
    Noisy,
}

/// How a cell used its problem.
#[derive(Default)]
pub struct Usage {
    /// The kinds of oracle call that the algorithm made.
    pub calls: Abilities,
    /// The last iterate, if it has a finite value.
    pub last: Option<Vec<f64>>,
}

/// A value and a vector.
type Answer = (f64, Vec<f64>);

impl Problem {
    /// Repeats calls at the same points, in different orders, and compares the answers.
    pub fn variation(&mut self, usage: &Usage, is_first_test: bool) -> Result<Variation, String> {
        let (start, began) = (self.facts.start.to_vec(), Instant::now());
        let again = self.answer(Call::VALUE_GRADIENT, &start)?;
        let mut variation = self.compare(&self.at_start, &again);

        let x = match &usage.last {
            Some(last) if *last != start => last.clone(),
            _ => self.point_near_start(),
        };
        let is_affordable =
            |&call: &Call| call.lengths(x.len()).2 <= x.len().max(MAX_MATRIX_ENTRIES);
        let mut first_answers = Vec::new();
        for call in usage.calls.with(Call::VALUE_GRADIENT).calls().filter(is_affordable) {
            // The repeated calls below follow a call at x. To vary the order, the first call
            // follows a call at the start.
            self.answer(Call::VALUE_GRADIENT, &start)?;
            first_answers.push((call, self.answer(call, &x)?));
        }

        for _ in 0..REPEATS {
            for (call, first) in &first_answers {
                let again = self.answer(*call, &x)?;
                variation = variation.max(self.compare(first, &again));
            }
            if !is_first_test || began.elapsed() > REPEATING_TIME {
                break;
            }
        }

        variation = variation.max(self.variation_near(&x, &start)?);

        for call in [Call::VALUE, Call::GRADIENT, Call::VALUE_GRADIENT] {
            if usage.calls.has(call) && self.is_faster_after_scoring(call, &x, &start)? {
                variation = variation.max(Variation::Slight);
            }
        }
        Ok(variation)
    }

    /// Tests whether the problem caches its answers. The host's scoring would then do some of the
    /// algorithm's work, and shorten its measured time.
    fn is_faster_after_scoring(
        &mut self,
        call: Call,
        x: &[f64],
        start: &[f64],
    ) -> Result<bool, String> {
        for trial in 0..TIMING_TRIALS {
            // Each kind of call gets points of its own, at which nothing can be cached yet.
            let [new, scored] = [1, 2].map(|index| -> Vec<f64> {
                let fraction = f64::from(2 * (call.0 * TIMING_TRIALS + trial) + index) / 1000.0;
                between(x, start, fraction)
            });
            let at_new_point = self.time(call, &new)?;
            self.answer(Call::VALUE_GRADIENT, &scored)?;
            if at_new_point < self.time(call, &scored)?.mul_f64(CACHE_SPEED_UP) + TIMING_NOISE {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn time(&mut self, call: Call, x: &[f64]) -> Result<Duration, String> {
        let began = Instant::now();
        self.answer(call, x)?;
        Ok(began.elapsed())
    }

    /// Tests whether the problem reuses its last answer for a point that is almost the same.
    fn variation_near(&mut self, x: &[f64], start: &[f64]) -> Result<Variation, String> {
        let near = between(x, start, NEARBY);
        let at_x = self.answer(Call::VALUE_GRADIENT, x)?;
        let after_x = self.answer(Call::VALUE_GRADIENT, &near)?;
        self.answer(Call::VALUE_GRADIENT, start)?;
        let after_start = self.answer(Call::VALUE_GRADIENT, &near)?;

        // A reused gradient is wrong by an unknown amount, so no theorem covers it.
        if after_x.1 == at_x.1 && after_x.1 != after_start.1 {
            return Ok(Variation::Noisy);
        }
        Ok(self.compare(&after_x, &after_start))
    }

    /// Returns a second test point for a cell that has no last iterate. It is a short gradient step
    /// from the start, or the start itself if that step leaves the domain.
    pub(crate) fn point_near_start(&mut self) -> Vec<f64> {
        let (start, step) = (self.facts.start.to_vec(), SHORT_STEP * self.unit_step());
        let x: Vec<_> = start.iter().zip(&self.at_start.1).map(|(x, g)| x - step * g).collect();
        let is_inside = self.answer(Call::VALUE, &x).is_ok_and(|(value, _)| value.is_finite());
        if is_inside { x } else { start }
    }

    pub(crate) fn answer(&mut self, call: Call, x: &[f64]) -> Result<Answer, String> {
        let (point_length, direction_length, output_length) = call.lengths(x.len());
        let (direction, mut output) = (vec![1.0; direction_length], vec![0.0; output_length]);
        let value =
            self.ask(call, &x[..point_length], &direction, self.unit_step(), &mut output)?;
        Ok((value, output))
    }

    /// Classifies the difference between two answers. Near a minimum the answers may be as small as
    /// their rounding error, so the scale includes their sizes at the start.
    fn compare(&self, (value, vector): &Answer, (other_value, other_vector): &Answer) -> Variation {
        let mut pairs = vector.iter().zip(other_vector).chain([(value, other_value)]);
        if pairs.all(|(a, b)| a == b || (a.is_nan() && b.is_nan())) {
            return Variation::None;
        }
        let (start_value, start_gradient) = &self.at_start;
        let is_slight = (value - other_value).abs() <= NOISE * (value.abs() + start_value.abs())
            && distance(vector, other_vector) <= NOISE * (norm(vector) + norm(start_gradient));
        if is_slight { Variation::Slight } else { Variation::Noisy }
    }
}
