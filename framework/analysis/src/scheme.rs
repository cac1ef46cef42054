//! A fixed-step method that may call a prox as well as the gradient.
//!
//! Call k is made at the point p_k, where p_0 is the start and p_(k+1) = p_k - Σ h_kj d_j. For a
//! gradient call, d_k is the gradient. A prox with the step t returns p_k - t d_k, so its d_k is a
//! subgradient of the term at the point that it returns.

use bench_vector::{add_multiple, combine};
use serde::{Deserialize, Serialize};

use crate::DifferenceMatrix;
use crate::setting::{Metric, WeightedSetting};

/// The maximum relative error of a weight that is attributed to rounding.
const ROUNDING: f64 = 1e-9;

/// The kind of one oracle call.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Oracle {
    Gradient,
    /// A prox with this step size.
    Prox(f64),
}

/// A sequence of oracle calls, of which the first is the gradient at the start.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Scheme {
    calls: Vec<Oracle>,
    h: DifferenceMatrix,
}

/// The reason why a worst case is infinite.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unbounded {
    /// Nothing limits the distance from the start to x*.
    FarMinimiser,
    /// The method does not stay at x*, if ∇f(x*) is not zero.
    LeavesMinimiser,
    /// The last iterate can be outside the domain of the term.
    Infeasible,
}

impl std::fmt::Display for Unbounded {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::FarMinimiser => "with mu = 0, a small gap does not limit the distance to x*",
            Self::LeavesMinimiser => {
                "the method does not stay at x* if ∇f(x*) is not zero, because its gradient steps \
                 and its prox steps have different sizes"
            }
            Self::Infeasible => {
                "the last iterate is not the result of a prox or a mean of such results, so it can \
                 violate a constraint"
            }
        })
    }
}

impl Scheme {
    pub fn smooth(h: DifferenceMatrix) -> Self {
        Self { calls: vec![Oracle::Gradient; h.size()], h }
    }

    /// Builds the scheme that makes each call at its point, and ends at `result`. A point is given
    /// as the weights of the d_j in its offset from the start. Calls that have no effect on the
    /// result are left out.
    pub fn from_points(calls: &[(Oracle, Vec<f64>)], result: &[f64]) -> Self {
        let mut kept: Vec<usize> = Vec::new();
        for k in (0..calls.len()).rev() {
            if k == 0 || result[k] != 0.0 || kept.iter().any(|&later| calls[later].1[k] != 0.0) {
                kept.push(k);
            }
        }
        kept.reverse();
        Self::from_some_points(calls, &kept, result)
    }

    /// Like [`Self::from_points`], for the calls with these indices. The others are answered by 0.
    pub fn from_some_points(calls: &[(Oracle, Vec<f64>)], kept: &[usize], result: &[f64]) -> Self {
        let point = |i: usize| kept.get(i).map_or(result, |&k| &calls[k].1);
        let entry = |i: usize, j: usize| point(i)[kept[j]] - point(i + 1)[kept[j]];
        Self {
            calls: kept.iter().map(|&k| calls[k].0).collect(),
            h: DifferenceMatrix::from_fn(kept.len(), entry),
        }
    }

    pub fn calls(&self) -> &[Oracle] {
        &self.calls
    }

    pub fn matrix(&self) -> &DifferenceMatrix {
        &self.h
    }

    /// Appends the calls that are needed to evaluate the metric. The result stays the same.
    pub fn with_measurement(&self, setting: WeightedSetting) -> Self {
        let n = self.calls.len();
        let (added, rows): (&[Oracle], [f64; 2]) = match setting.metric {
            Metric::Distance => (&[], [0.0; 2]),
            Metric::Grad if setting.is_composite => {
                (&[Oracle::Gradient, Oracle::Prox(1.0)], [1.0, -1.0])
            }
            Metric::Gap | Metric::Grad => (&[Oracle::Gradient], [0.0; 2]),
        };
        let entry = |i: usize, j: usize| match self.h.rows().get(i) {
            Some(row) => row[j],
            None if j == n => rows[i - n],
            None => 0.0,
        };
        let calls = [&self.calls, added].concat();
        Self { h: DifferenceMatrix::from_fn(calls.len(), entry), calls }
    }

    /// Runs the method, and returns the point of each call followed by the result. `answer` gets
    /// the index, the kind and the point of a call, and returns its d_k.
    pub fn run(
        &self,
        start: Vec<f64>,
        mut answer: impl FnMut(usize, Oracle, &[f64]) -> Vec<f64>,
    ) -> Vec<Vec<f64>> {
        let (mut points, mut answers) = (vec![start], Vec::new());
        for (k, (&call, row)) in self.calls.iter().zip(self.h.rows()).enumerate() {
            let mut point = points[k].clone();
            answers.push(answer(k, call, &point));
            for (weight, answer) in row.iter().zip(&answers).filter(|(weight, _)| **weight != 0.0) {
                add_multiple(&mut point, -weight, answer);
            }
            points.push(point);
        }
        points
    }

    /// Returns the reason why the worst case is infinite, or `None` if it is finite.
    ///
    /// There is no other reason: if x* is a fixed point, every point and every answer is at most a
    /// fixed multiple of the initial distance, or of the root of the initial gap.
    pub fn unbounded(&self, setting: WeightedSetting) -> Option<Unbounded> {
        if setting.metric == Metric::Distance && setting.distance == 0.0 && setting.mu == 0.0 {
            return Some(Unbounded::FarMinimiser);
        }
        if !setting.is_composite {
            return None;
        }
        if !self.stays_at_minimiser() {
            return Some(Unbounded::LeavesMinimiser);
        }
        if setting.metric != Metric::Gap {
            return None;
        }

        // The start is known to be feasible only if its gap is finite.
        let is_feasible = self.feasible_weights().is_some_and(|weights| {
            setting.gap > 0.0 || weights.iter().sum::<f64>() > 1.0 - ROUNDING
        });
        (!is_feasible).then_some(Unbounded::Infeasible)
    }

    /// Returns whether a run from x* stays there. Every gradient is then ∇f(x*), and every
    /// subgradient is its negative.
    ///
    /// If so, moving a linear function from f to the term changes none of the points at which they
    /// are evaluated, and ∇f(x*) can be taken to be zero.
    fn stays_at_minimiser(&self) -> bool {
        let answer = |_, call, _: &[f64]| vec![if call == Oracle::Gradient { 1.0 } else { -1.0 }];
        let points = self.run(vec![0.0], answer);
        let expected = self.calls.iter().chain([&Oracle::Gradient]).map(|call| match call {
            Oracle::Gradient => 0.0,
            Oracle::Prox(step) => -step,
        });
        let tolerance = ROUNDING * self.h.largest();
        points.iter().zip(expected).all(|(point, x)| (point[0] - x).abs() <= tolerance)
    }

    /// Writes the result as a convex combination of the start and of the points that the prox
    /// returned, if that is possible. Returns the weight of each call. The start has the remainder.
    pub fn feasible_weights(&self) -> Option<Vec<f64>> {
        let n = self.calls.len();
        let unit = |k: usize| (0..n).map(|j| f64::from(j == k)).collect::<Vec<_>>();
        let points = self.run(vec![0.0; n], |k, _, _| unit(k));

        let (mut rest, mut weights) = (points[n].clone(), vec![0.0; n]);
        for k in (0..n).rev() {
            if let Oracle::Prox(step) = self.calls[k] {
                let weight = -rest[k] / step;
                add_multiple(&mut rest, -weight, &combine(1.0, &points[k], -step, &unit(k)));
                weights[k] = if weight.abs() <= f64::EPSILON { 0.0 } else { weight };
            }
        }

        let is_convex = weights.iter().all(|&weight| weight >= -ROUNDING)
            && weights.iter().sum::<f64>() <= 1.0 + ROUNDING;
        let tolerance = ROUNDING * self.h.largest();
        (is_convex && rest.iter().all(|rest| rest.abs() <= tolerance)).then_some(weights)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Setting, Start};

    /// Returns a gradient step of size 1 and a prox of size `step`, after which the method goes
    /// this `fraction` of the way from the start to the prox's result.
    fn one_step(step: f64, fraction: f64) -> Scheme {
        let calls = [(Oracle::Gradient, vec![0.0, 0.0]), (Oracle::Prox(step), vec![-1.0, 0.0])];
        Scheme::from_points(&calls, &[-fraction, -fraction * step])
    }

    #[test]
    fn each_cause_of_an_infinite_worst_case_is_recognised() {
        use Unbounded::{FarMinimiser, Infeasible, LeavesMinimiser};
        for (step, fraction, metric, start, expected) in [
            (1.0, 1.0, Metric::Gap, Start::Distance, None),
            (1.0, 1.0, Metric::Distance, Start::Gap, Some(FarMinimiser)),
            (0.5, 1.0, Metric::Distance, Start::Distance, Some(LeavesMinimiser)),
            (1.0, 1.5, Metric::Gap, Start::Gap, Some(Infeasible)),
            (1.0, 1.5, Metric::Grad, Start::Distance, None),
            (1.0, 0.5, Metric::Gap, Start::Distance, Some(Infeasible)),
            (1.0, 0.5, Metric::Gap, Start::Gap, None),
        ] {
            let setting = Setting { metric, start, mu: 0.0, is_composite: true };
            assert_eq!(one_step(step, fraction).unbounded(setting.into()), expected, "{setting:?}");
        }
    }
}
