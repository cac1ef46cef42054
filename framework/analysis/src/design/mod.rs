//! Searches for the coefficients that give a fixed-step method the smallest worst case.
//!
//! The problem is not convex, so the search is local, from several starts. Its result does not depend
//! on the number of threads.

mod local;
mod starts;

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;
use serde::Serialize;

use self::local::Descent;
use crate::scheme::{Scheme, Unbounded};
use crate::setting::WeightedSetting;
use crate::{DifferenceMatrix, Metric, Setting, Start};

/// The maximum number of steps of a method to design.
pub const MAX_DESIGN_STEPS: usize = 31;

/// The rounds of a search: how many of the best candidates continue, and for how many steps.
const SCHEDULE_ROUNDS: [(usize, usize); 3] = [(32, 4), (10, 8), (4, 100)];
const MATRIX_ROUNDS: [(usize, usize); 2] = [(3, 30), (1, 1000)];

/// The set of methods to search.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Family {
    /// Gradient descent with a step size for each iteration, whose matrix is diagonal.
    Steps,
    /// Any lower triangular matrix.
    Full,
}

/// The method to look for, on the 1-smooth, mu-strongly convex functions.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    /// The set of methods to search.
    pub family: Family,
    /// The number of steps, from 1 to [`MAX_DESIGN_STEPS`].
    pub iterations: usize,
    /// The quantity whose worst case is minimised.
    pub metric: Metric,
    /// The quantity that is at most 1 at the start.
    pub start: Start,
    /// The strong convexity constant, with 0 ≤ mu < 1.
    pub mu: f64,
}

/// The state of a search.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    /// The length of the methods that are being improved. Shorter ones provide the starts for longer.
    pub length: usize,
    /// The smallest worst case so far among the methods of the goal's length.
    pub best: Option<f64>,
}

/// Why no method was designed.
#[derive(Clone, Copy, Debug)]
pub enum NoDesign {
    /// Every method has an infinite worst case.
    Unbounded(Unbounded),
    /// The worst case of none of the starts could be computed.
    Unsolved,
}

impl NoDesign {
    /// Returns whether the goal itself is the mistake.
    pub fn is_in_goal(self) -> bool {
        matches!(self, Self::Unbounded(_))
    }
}

impl std::fmt::Display for NoDesign {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Unbounded(reason) => write!(
                f,
                "the worst case of every method is unbounded: {reason}; raise `--mu`, or use \
                 `--start distance`"
            ),
            Self::Unsolved => f.write_str(
                "the worst cases are too small to compute; lower `--iterations` or `--mu`",
            ),
        }
    }
}

impl std::error::Error for NoDesign {}

/// Is told of the progress after each step, from any thread. Returns whether to continue.
type Listener<'a> = &'a (dyn Fn(Progress) -> bool + Sync);

struct Search<'a> {
    goal: Goal,
    listener: Listener<'a>,
    least_worst_case: Mutex<Option<f64>>,
}

impl Family {
    /// Returns the matrix with these entries on its diagonal, or in the rows of its lower triangle.
    fn matrix(self, coefficients: &[f64]) -> DifferenceMatrix {
        match self {
            Self::Steps => DifferenceMatrix::from_fn(coefficients.len(), |i, j| {
                if i == j { coefficients[i] } else { 0.0 }
            }),
            Self::Full => DifferenceMatrix::from_fn((2 * coefficients.len()).isqrt(), |i, j| {
                coefficients[i * (i + 1) / 2 + j]
            }),
        }
    }
}

impl Goal {
    /// Returns the setting in which the worst case is minimised.
    pub fn setting(self) -> Setting {
        Setting { metric: self.metric, start: self.start, mu: self.mu, is_composite: false }
    }

    /// Searches for the best method. If `listener` returns false, the search ends early with the best
    /// method so far.
    pub fn search(self, listener: Listener<'_>) -> Result<DifferenceMatrix, NoDesign> {
        let descent = Scheme::smooth(Family::Steps.matrix(&vec![1.0; self.iterations]));
        if let Some(reason) = descent.unbounded(self.setting().into()) {
            return Err(NoDesign::Unbounded(reason));
        }

        let search = Search { goal: self, listener, least_worst_case: Mutex::default() };
        let best = match self.family {
            Family::Steps => search.best_schedule(),
            Family::Full => {
                let starts = starts::matrices(self.iterations, self.mu);
                search.best_of(self.iterations, starts, &MATRIX_ROUNDS)
            }
        };
        best.map(|best| self.family.matrix(best.coefficients())).ok_or(NoDesign::Unsolved)
    }
}

impl Search<'_> {
    /// Finds the best schedule of each length in turn.
    fn best_schedule(&self) -> Option<Descent> {
        let Goal { iterations, mu, .. } = self.goal;
        // This first result is kept in case the search ends before it reaches the full length.
        let simple = vec![starts::balanced(iterations, mu), vec![1.0; iterations]];
        let first = self.best_of(iterations, simple, &[(1, 10)]);

        let mut shorter = vec![Vec::new()];
        for length in 1..=iterations {
            if !self.continues(length, None) {
                break;
            }
            let mut starts = starts::schedules(&shorter, mu);
            if length == iterations {
                starts.extend(first.iter().map(|first| first.coefficients().to_vec()));
                return self.best_of(length, starts, &SCHEDULE_ROUNDS);
            }
            let Some(best) = self.best_of(length, starts, &SCHEDULE_ROUNDS) else { break };
            shorter.push(best.coefficients().to_vec());
        }
        first
    }

    /// Improves the starts in rounds, each of which drops the worse candidates. Returns the best.
    fn best_of(
        &self,
        length: usize,
        starts: Vec<Vec<f64>>,
        rounds: &[(usize, usize)],
    ) -> Option<Descent> {
        let (family, setting) = (self.goal.family, WeightedSetting::from(self.goal.setting()));
        let start = |coefficients| Descent::new(family, setting, coefficients);
        let mut candidates: Vec<_> = starts.into_par_iter().filter_map(start).collect();
        let by_worst_case = |a: &Descent, b: &Descent| a.worst_case().total_cmp(&b.worst_case());

        for &(count, steps) in rounds {
            candidates.sort_by(by_worst_case);
            candidates.truncate(count);
            candidates.par_iter_mut().for_each(|candidate| {
                for _ in 0..steps {
                    if !self.continues(length, Some(candidate)) || candidate.has_converged() {
                        break;
                    }
                    candidate.step();
                }
            });
        }
        candidates.into_iter().min_by(by_worst_case)
    }

    /// Reports the progress, and returns whether the search may continue.
    fn continues(&self, length: usize, candidate: Option<&Descent>) -> bool {
        let mut best = self.least_worst_case.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(candidate) = candidate.filter(|_| length == self.goal.iterations) {
            *best = Some(candidate.worst_case().min(best.unwrap_or(f64::INFINITY)));
        }
        (self.listener)(Progress { length, best: *best })
    }
}
