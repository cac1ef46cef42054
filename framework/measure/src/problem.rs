//! A loaded problem, and the scoring of a point on it.

use std::sync::Arc;

use bench_host_abi::{Call, Facts, ObjectiveBox, Outcome, Query};
use bench_vector::{distance, norm};

use crate::{Prepared, Rows};

/// The objective value at a point, and measures of how far the point is from optimal.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Score {
    pub f: f64,
    /// The norm of the gradient, or of the gradient mapping if the problem has a prox. If it has
    /// only a linear oracle, this is the Frank-Wolfe gap divided by the diameter. It may be infinite
    /// on the boundary of the domain.
    pub grad_norm: f64,
    pub gap: Option<f64>,
    pub distance: Option<f64>,
    /// Whether the non-smooth term is finite.
    pub is_feasible: bool,
}

impl Score {
    /// Returns the reason, if any, why a run cannot continue from this point.
    pub fn divergence_reason(&self, point: &[f64]) -> Option<&'static str> {
        if !point.iter().all(|x| x.is_finite()) {
            Some("the iterate is not finite")
        } else if !self.is_feasible {
            Some("the iterate left the feasible set")
        } else if !self.f.is_finite() {
            Some("the iterate left the domain of f, or f overflowed: its value is not finite")
        } else if self.grad_norm.is_nan() {
            Some("the gradient is not finite")
        } else {
            None
        }
    }

    /// Returns the score of a point with half the gap and half the gradient norm.
    pub fn halved(self) -> Self {
        let gap = self.gap.map(|gap| gap / 2.0);
        Self { f: self.f - gap.unwrap_or(0.0), gap, grad_norm: self.grad_norm / 2.0, ..self }
    }
}

/// A problem instance that is ready for runs.
pub struct Problem {
    /// The instance that answers the algorithm.
    pub(crate) oracle: ObjectiveBox,
    pub(crate) scorer: Option<Scorer>,
    /// What the plugin declared about the instance.
    pub facts: Facts,
    /// What the host found out about the instance.
    pub prepared: Arc<Prepared>,
    /// The gradient that the host computed last.
    pub(crate) gradient: Vec<f64>,
    /// The first answer that the instance gave: its value and gradient at the start.
    pub(crate) at_start: (f64, Vec<f64>),
    /// The rows of a finite sum, once they have been asked for.
    pub(crate) rows: Option<Arc<Rows>>,
}

/// A second instance of a stateful problem. The host scores iterates on it, so that scoring does
/// not change the answers that the algorithm gets.
pub struct Scorer {
    /// The second instance.
    pub objective: ObjectiveBox,
    /// Whether its answers at one point differ by more than rounding.
    pub is_noisy: bool,
}

impl Problem {
    /// Makes an oracle call for the host, which is not counted. The slices must have the lengths
    /// that this kind of call requires.
    pub fn ask(
        &mut self,
        call: Call,
        x: &[f64],
        d: &[f64],
        step: f64,
        output: &mut [f64],
    ) -> Result<f64, String> {
        let objective =
            self.scorer.as_mut().map_or(&mut self.oracle, |scorer| &mut scorer.objective);
        let mut query =
            Query { call, point: x.into(), direction: d.into(), step, output: output.into() };
        into_result(objective.evaluate(&mut query))
            .map_err(|message| format!("the problem failed: {message}"))
    }

    /// Returns x*, if it is known.
    pub fn minimiser(&self) -> Option<&[f64]> {
        self.prepared.optimum.as_ref().ok()?.point.as_deref()
    }

    /// Returns the objective F(x), including the non-smooth term.
    pub fn total(&mut self, x: &[f64]) -> Result<f64, String> {
        Ok(self.ask(Call::VALUE, x, &[], 0.0, &mut [])? + self.penalty(x)?)
    }

    /// Returns the point after one proximal gradient step from x with this step size.
    pub fn proximal_step(&mut self, x: &[f64], step: f64) -> Result<Vec<f64>, String> {
        self.compute_gradient(Call::GRADIENT, x)?;
        self.step_along_gradient(x, step)
    }

    /// Returns the prox of x, which is x itself on a smooth problem.
    pub fn prox(&mut self, x: &[f64], step: f64) -> Result<Vec<f64>, String> {
        let mut result = x.to_vec();
        if self.has_prox() {
            self.ask(Call::PROX, x, &[], step, &mut result)?;
        }
        Ok(result)
    }

    /// Returns the step size 1/L, or 1 if the problem has no positive L.
    pub fn unit_step(&self) -> f64 {
        self.facts.class.lipschitz(1).filter(|&l| l > 0.0).map_or(1.0, f64::recip)
    }

    /// Returns F(x) - F*. It is cheaper than `score`, because it computes no gradient.
    pub(crate) fn gap(&mut self, x: &[f64]) -> Result<Option<f64>, String> {
        let f = self.total(x)?;
        Ok(self.prepared.optimum.as_ref().ok().map(|optimum| f - optimum.value))
    }

    pub(crate) fn score(&mut self, x: &[f64]) -> Result<Score, String> {
        let smooth = self.compute_gradient(Call::VALUE_GRADIENT, x)?;
        self.score_with_gradient(x, smooth)
    }

    /// Returns the score of the start. Unless the problem is stateful, it reuses the value and
    /// gradient that were computed during loading.
    pub(crate) fn score_start(&mut self) -> Result<Score, String> {
        let start = self.facts.start.to_vec();
        if self.has_state() {
            return self.score(&start);
        }
        self.gradient.clone_from(&self.at_start.1);
        self.score_with_gradient(&start, self.at_start.0)
    }

    /// Scores x, given the value `smooth` of the smooth part. `self.gradient` must hold the
    /// gradient at x.
    fn score_with_gradient(&mut self, x: &[f64], smooth: f64) -> Result<Score, String> {
        let penalty = self.penalty(x)?;
        let (f, mut grad_norm) = (smooth + penalty, norm(&self.gradient));
        if self.has_prox() && grad_norm.is_finite() {
            let step = self.unit_step();
            grad_norm = distance(x, &self.step_along_gradient(x, step)?) / step;
        } else if self.facts.abilities.has(Call::LINEAR_ORACLE) && grad_norm.is_finite() {
            grad_norm = self.relative_frank_wolfe_gap(x)?;
        }

        let optimum = self.prepared.optimum.as_ref().ok();
        Ok(Score {
            f,
            grad_norm,
            gap: optimum.map(|optimum| f - optimum.value),
            distance: optimum.and_then(|optimum| Some(distance(x, optimum.point.as_ref()?))),
            is_feasible: penalty != f64::INFINITY,
        })
    }

    /// Returns the largest decrease of the linear model at x over the feasible set, divided by the
    /// set's diameter. `self.gradient` must hold the gradient at x.
    fn relative_frank_wolfe_gap(&mut self, x: &[f64]) -> Result<f64, String> {
        let gradient = self.gradient.clone();
        let vertex = self.answer(Call::LINEAR_ORACLE, &gradient)?.1;
        let gap: f64 = gradient.iter().zip(x).zip(vertex).map(|((g, x), u)| g * (x - u)).sum();
        Ok(gap.abs() / self.answer(Call::DIAMETER, x)?.0.max(f64::MIN_POSITIVE))
    }

    pub(crate) fn lower_bound(&self, gradient_calls: u64) -> Result<Option<f64>, String> {
        into_result(self.oracle.lower_bound(gradient_calls)).map(Into::into)
    }

    /// Returns whether the problem's answers depend on earlier calls.
    pub fn has_state(&self) -> bool {
        self.scorer.is_some()
    }

    pub(crate) fn is_noisy(&self) -> bool {
        self.scorer.as_ref().is_some_and(|scorer| scorer.is_noisy)
    }

    pub(crate) fn has_prox(&self) -> bool {
        self.facts.abilities.has(Call::PROX)
    }

    pub(crate) fn penalty(&mut self, x: &[f64]) -> Result<f64, String> {
        if self.facts.abilities.has_term() {
            self.ask(Call::PENALTY, x, &[], 0.0, &mut [])
        } else {
            Ok(0.0)
        }
    }

    /// Makes an oracle call, and stores its output in `self.gradient`.
    pub(crate) fn compute_gradient(&mut self, call: Call, x: &[f64]) -> Result<f64, String> {
        let mut gradient = std::mem::take(&mut self.gradient);
        let value = self.ask(call, x, &[], 0.0, &mut gradient);
        self.gradient = gradient;
        value
    }

    /// Returns the point after a proximal gradient step from x that uses `self.gradient`.
    pub(crate) fn step_along_gradient(&mut self, x: &[f64], step: f64) -> Result<Vec<f64>, String> {
        let next: Vec<_> = x.iter().zip(&self.gradient).map(|(x, g)| x - step * g).collect();
        if self.has_prox() { self.prox(&next, step) } else { Ok(next) }
    }
}

/// Converts a plugin's outcome to a `Result`, keeping only the message of a failure.
pub(crate) fn into_result<T>(outcome: Outcome<T>) -> Result<T, String> {
    outcome.into_result().map_err(|failure| failure.message.into())
}
