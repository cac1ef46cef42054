//! The points that define a function, and their JSON file.

use bench_vector::scaled;
use serde::{Deserialize, Serialize};

/// A point with the value of a function there, and its gradient or one of its subgradients.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Sample {
    /// The point.
    pub x: Vec<f64>,
    /// The gradient or subgradient.
    pub gradient: Vec<f64>,
    /// The value.
    pub value: f64,
}

/// Samples of a 1-smooth, mu-strongly convex f and of a convex term g. Both have the minimum 0 at
/// the origin.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Points {
    /// The strong convexity constant of f, with 0 ≤ mu < 1.
    pub mu: f64,
    /// The point at which a method starts.
    pub start: Vec<f64>,
    /// The samples of f.
    pub smooth: Vec<Sample>,
    /// The samples of g. There are none if the problem is smooth.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub term: Vec<Sample>,
}

/// With larger numbers, inner products could overflow.
const MAX_NUMBER: f64 = 1e140;

impl Points {
    /// Reads the contents of a file. The error says what is wrong and where.
    pub fn from_json(json: &[u8]) -> Result<Self, String> {
        let points: Self = serde_json::from_slice(json).map_err(|error| error.to_string())?;
        if !(0.0..1.0).contains(&points.mu) {
            return Err(format!("`mu` is {}, but it must be from 0 to below 1", points.mu));
        }
        if points.start.is_empty() || points.smooth.is_empty() {
            return Err("`start` and `smooth` must not be empty".to_owned());
        }

        let is_too_large = |numbers: &[f64]| numbers.iter().any(|x| x.abs() > MAX_NUMBER);
        if is_too_large(&points.start) {
            return Err(format!("`start` has a number above {MAX_NUMBER:e}"));
        }
        let dimension = points.start.len();
        for (list, samples) in [("smooth", &points.smooth), ("term", &points.term)] {
            for (number, Sample { x, gradient, value }) in (1..).zip(samples) {
                if x.len() != dimension || gradient.len() != dimension {
                    return Err(format!(
                        "in point {number} of `{list}`, `x` and `gradient` have the lengths {} and \
                         {}, but `start` has the length {dimension}",
                        x.len(),
                        gradient.len()
                    ));
                }
                if is_too_large(x) || is_too_large(gradient) || is_too_large(&[*value]) {
                    return Err(format!(
                        "point {number} of `{list}` has a number above {MAX_NUMBER:e}"
                    ));
                }
            }
        }
        Ok(points)
    }

    /// Returns the contents of a file, with the numbers in full precision.
    pub fn to_json(&self) -> String {
        format!("{:#}\n", serde_json::json!(self))
    }

    /// Returns the points of the function t² F(x / t), which is in the same class.
    #[must_use]
    pub fn scaled(mut self, t: f64) -> Self {
        self.start = scaled(t, &self.start);
        for sample in self.smooth.iter_mut().chain(&mut self.term) {
            (sample.x, sample.gradient) = (scaled(t, &sample.x), scaled(t, &sample.gradient));
            sample.value *= t * t;
        }
        self
    }
}
