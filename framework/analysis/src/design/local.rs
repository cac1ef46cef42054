//! Improves a method's coefficients until they are locally optimal.
//!
//! The worst case is the minimum of the dual program, whose matrix inequality depends on both the
//! coefficients and the multipliers. Each step linearises it in the two together, and minimises over
//! both inside a trust region, as Kamri, Hendrickx and Glineur do. Unlike a gradient step, this
//! works where several functions are the worst at once, as they are at every optimum.

use super::Family;
use crate::form::LinearForm;
use crate::pep::Solved;
use crate::scheme::Scheme;
use crate::setting::WeightedSetting;

/// The radius of the trust region is a fraction of each coefficient, or of 1 if that is larger.
const FIRST_RADIUS: f64 = 0.1;
const MAX_RADIUS: f64 = 0.5;
/// The search has converged if the radius or the predicted relative decrease is below this.
const TOLERANCE: f64 = 1e-7;
/// It also ends if this many steps together decrease the worst case by less than this fraction.
const STALL: (usize, f64) = (20, 1e-5);
const DIFFERENCE_STEP: f64 = 1e-7;

/// A local search that can be continued.
pub(super) struct Descent {
    family: Family,
    setting: WeightedSetting,
    coefficients: Vec<f64>,
    solved: Solved,
    radius: f64,
    /// The worst case before each step.
    history: Vec<f64>,
}

impl Descent {
    /// Starts a search, or returns `None` if the worst case of the start cannot be computed.
    pub fn new(family: Family, setting: WeightedSetting, coefficients: Vec<f64>) -> Option<Self> {
        let solved = Solved::new(&Scheme::smooth(family.matrix(&coefficients)), setting).ok()?;
        Some(Self { family, setting, coefficients, solved, radius: FIRST_RADIUS, history: vec![] })
    }

    pub fn coefficients(&self) -> &[f64] {
        &self.coefficients
    }

    pub fn worst_case(&self) -> f64 {
        self.solved.bracket.dual
    }

    pub fn has_converged(&self) -> bool {
        let earlier = self.history.iter().rev().nth(STALL.0 - 1);
        self.radius < TOLERANCE
            || earlier.is_some_and(|earlier| self.worst_case() > (1.0 - STALL.1) * earlier)
    }

    /// Tries one step, and keeps it if it decreases the worst case.
    pub fn step(&mut self) {
        let now = self.worst_case();
        self.history.push(now);
        let (coefficients, predicted) = self.propose();
        if predicted.is_some_and(|predicted| now - predicted < TOLERANCE * now) {
            self.radius = 0.0;
            return;
        }

        let trial = Self::new(self.family, self.setting, coefficients);
        let Some(trial) = trial.filter(|trial| trial.worst_case() < now) else {
            self.radius *= 0.4;
            return;
        };
        let agreement = (now - trial.worst_case()) / (now - predicted.unwrap_or(0.0));
        if agreement > 0.6 {
            self.radius = MAX_RADIUS.min(1.6 * self.radius);
        } else if agreement < 0.2 {
            self.radius *= 0.6;
        }
        (self.coefficients, self.solved) = (trial.coefficients, trial.solved);
    }

    /// Returns the coefficients that minimise the linearised program. Also returns its value, if it
    /// was solved accurately.
    ///
    /// Let b_k·y be the change of the Lagrangian when coefficient k moves to the edge of the trust
    /// region. In the primal program, the freedom to move it subtracts |b_k·y| from the objective.
    /// That takes a new unknown and two constraints, whose multipliers give the best move.
    fn propose(&self) -> (Vec<f64>, Option<f64>) {
        let lagrangian = |coefficients: &[f64]| {
            self.solved.lagrangian(&Scheme::smooth(self.family.matrix(coefficients)))
        };
        let here = lagrangian(&self.coefficients);
        let reach = |coefficient: f64| self.radius * coefficient.abs().max(1.0);

        let (mut program, mut divisors) = (self.solved.program.clone(), Vec::new());
        for (k, &coefficient) in self.coefficients.iter().enumerate() {
            let mut moved = self.coefficients.clone();
            moved[k] += DIFFERENCE_STEP;
            let there = lagrangian(&moved);

            let (unknown, factor) = (program.objective.len(), reach(coefficient) / DIFFERENCE_STEP);
            program.objective.push(-1.0);
            divisors.push([1.0, -1.0].map(|sign| {
                let change = here.iter().zip(&there).map(|(a, b)| sign * factor * (b - a));
                program.constrain(LinearForm::dense(change).plus(-1.0, unknown), 0.0)
            }));
        }

        let solution = program.solve();
        let multipliers = solution.multipliers[self.solved.solution.multipliers.len()..].chunks(2);
        let mut coefficients = self.coefficients.clone();
        for ((coefficient, pair), divisors) in
            coefficients.iter_mut().zip(multipliers).zip(divisors)
        {
            let share = pair[1] / divisors[1] - pair[0] / divisors[0];
            *coefficient += share.clamp(-1.0, 1.0) * reach(*coefficient);
        }
        let predicted = solution.bracket.accepted().map(|bracket| bracket.dual * self.solved.unit);
        (coefficients, predicted.ok())
    }
}
