//! Solves the performance estimation problem of a method as a semidefinite program.

use crate::form::{LinearForm, packed_index};
use crate::model::{Model, estimate_sizes};
use crate::scheme::Scheme;
use crate::sdp::{Program, Solution};
use crate::setting::{Criterion, Metric, Setting, WeightedSetting};
use crate::{Bracket, DifferenceMatrix, Unsolved};

/// The maximum number of gradients of a method to analyse, and of its prox calls. The time grows like
/// the sixth power of their sum.
pub const MAX_STEPS: usize = 64;
const MAX_ATTEMPTS: usize = 4;

/// A performance estimation problem with its solution.
pub(crate) struct Solved {
    /// The worst case.
    pub bracket: Bracket,
    pub model: Model,
    /// The model, with its objective and each constraint scaled to coefficients of at most 1.
    pub program: Program,
    pub solution: Solution,
    /// The factor that converts a value of the program to the metric.
    pub unit: f64,
    setting: WeightedSetting,
    sizes: Vec<f64>,
    /// The number that each constraint was divided by.
    divisors: Vec<f64>,
}

/// Computes the exact worst case of a method, which may be infinite.
pub(crate) fn worst_case(method: &Scheme, setting: WeightedSetting) -> Result<Bracket, Unsolved> {
    if method.unbounded(setting).is_some() {
        return Ok(Bracket::INFINITE);
    }
    Solved::new(method, setting).map(|solved| solved.bracket)
}

impl Criterion {
    /// Computes the exact worst case of the method with the matrix `h`.
    pub fn worst_case(self, h: &DifferenceMatrix) -> Result<Bracket, Unsolved> {
        worst_case(&Scheme::smooth(h.clone()), Setting::from(self).into())
    }
}

impl Solved {
    /// Solves the problem of a method whose worst case is finite.
    pub fn new(method: &Scheme, setting: WeightedSetting) -> Result<Self, Unsolved> {
        let (mut sizes, mut error) = (estimate_sizes(method, setting), f64::INFINITY);
        for _ in 0..MAX_ATTEMPTS {
            let mut solved = Self::attempt(method, setting, sizes);
            if solved.bracket.accepted().is_ok() {
                solved.bracket.error += solved.rounding_error(method);
                return solved.bracket.accepted().map(|_| solved);
            }
            error = error.min(solved.bracket.error);

            // Some function is much worse than any quadratic, so the estimated sizes were too
            // small. The failed attempt gives better estimates.
            let growth = |k: usize| solved.solution.y[packed_index(k, k)].sqrt().max(1.0);
            if (0..solved.sizes.len()).all(|k| growth(k) < 2.0) {
                break;
            }
            sizes = solved.sizes.iter().enumerate().map(|(k, size)| size * growth(k)).collect();
        }
        Err(Unsolved { error })
    }

    fn attempt(method: &Scheme, setting: WeightedSetting, sizes: Vec<f64>) -> Self {
        let model = Model::new(method, setting, &sizes);
        let (measured, unit) = model.measured.clone().normalised();
        let mut objective = vec![0.0; model.unknowns];
        measured.add_to(&mut objective, 1.0);

        let mut program = Program::new(model.order, objective);
        let mut divisors = Vec::new();
        for (form, limit) in constraints(&model) {
            divisors.push(program.constrain(form, limit));
        }

        let solution = program.solve();
        let Bracket { primal, dual, error } = solution.bracket;
        let bracket = Bracket { primal: primal * unit, dual: dual * unit, error };
        Self { bracket, model, program, solution, unit, setting, sizes, divisors }
    }

    /// Estimates the relative error that the rounding of the method's weights causes.
    fn rounding_error(&self, method: &Scheme) -> f64 {
        let WeightedSetting { metric, distance, gap, mu, .. } = self.setting;
        let largest_square = if metric == Metric::Distance { distance + gap * mu } else { 1.0 };
        method.matrix().rounding_error() / (self.bracket.primal * largest_square).sqrt()
    }

    /// Returns the coefficients of the program's Lagrangian, with the multipliers of this solution,
    /// for another method that makes the same calls.
    pub fn lagrangian(&self, method: &Scheme) -> Vec<f64> {
        let model = Model::new(method, self.setting, &self.sizes);
        let mut sum = vec![0.0; model.unknowns];
        model.measured.add_to(&mut sum, self.unit.recip());
        let weights = self.solution.multipliers.iter().zip(&self.divisors);
        for ((form, _), (multiplier, divisor)) in constraints(&model).zip(weights) {
            form.add_to(&mut sum, -multiplier / divisor);
        }
        sum
    }
}

/// Returns each constraint as a form and its upper limit.
fn constraints(model: &Model) -> impl Iterator<Item = (LinearForm, f64)> {
    model.inequalities().into_iter().map(|form| (form, 0.0)).chain([(model.given.clone(), 1.0)])
}

#[cfg(test)]
mod tests {
    use crate::{Criterion, DifferenceMatrix, Metric};

    fn assert_worst_case(metric: Metric, mu: f64, steps: usize, step: f64, expected: f64) {
        let descent = DifferenceMatrix::from_fn(steps, |i, j| if i == j { step } else { 0.0 });
        let case = format!("{metric:?}, mu = {mu}, {steps} steps of {step}");
        let found = Criterion { metric, mu }.worst_case(&descent).expect(&case);
        for side in [found.primal, found.dual] {
            assert!((side / expected - 1.0).abs() < 1e-5, "{case}: {found:?}, not {expected}");
        }
    }

    /// The closed forms are from Taylor, Hendrickx and Glineur. The worst function is a Huber
    /// function or a quadratic.
    #[test]
    fn gradient_descent_has_its_known_worst_gaps_however_small_or_large() {
        for steps in [1, 4, 16] {
            for step in [1e-3_f64, 0.5, 1.0, 1.5, 1.95, 2.5] {
                let n = steps as i32;
                let overshoot = (1.0 - step).powi(2 * n);
                let convex = (2.0 * f64::from(n) * step + 1.0).recip();
                assert_worst_case(Metric::Gap, 0.0, steps, step, convex.max(overshoot) / 2.0);
                for mu in [1e-6, 0.1, 0.6].into_iter().filter(|mu| mu * step < 1.0) {
                    let huber = mu / (mu - 1.0 + (1.0 - mu * step).powi(-2 * n));
                    assert_worst_case(Metric::Gap, mu, steps, step, huber.max(overshoot) / 2.0);
                }
            }
        }
    }

    #[test]
    fn a_worst_case_far_above_the_quadratics_is_solved_and_one_below_rounding_error_is_not() {
        let polyak = |mu: f64, steps| {
            let (step, beta) = (2.0 / (1.0 + mu.sqrt()), (1.0 - mu.sqrt()) / (1.0 + mu.sqrt()));
            let entry = |i: usize, j: usize| (step * beta.powi((i - j) as i32)).powi(2);
            Criterion { metric: Metric::Gap, mu }
                .worst_case(&DifferenceMatrix::from_fn(steps, entry))
        };
        // The heavy ball diverges on some function, by a constant factor in each step.
        let [first, second, third] = [10, 16, 22].map(|steps| polyak(1e-4, steps).unwrap().dual);
        assert!(second > 100.0 * first && (first * third / (second * second) - 1.0).abs() < 0.02);
        assert!(polyak(0.9, 10).is_err());
    }

    #[test]
    fn gradient_descent_has_its_known_worst_gradient_as_mu_vanishes() {
        for steps in [1, 4, 16] {
            for mu in [0.0, 1e-300, 1e-15, 1e-13] {
                assert_worst_case(Metric::Grad, mu, steps, 1.0, 2.0 / (2 * steps + 1) as f64);
            }
        }
    }
}
