//! Turns the solution of a performance estimation problem into a function that attains it.
//!
//! A factor of the Gram matrix gives points and gradients, and [`Interpolant`] makes a function of
//! the class from any such data. The solver's error and the omission of small columns of the factor
//! may keep that function from passing through the points. So each candidate is judged only by
//! running the method on it.

use bench_interpolant::{Interpolant, Points, Sample};
use bench_vector::{combine, dot};

use crate::cholesky::Cholesky;
use crate::dense::{Mat, add_scaled, pivoted_factor};
use crate::form::{LinearForm, packed_index};
use crate::model::{Model, Triple};
use crate::pep::Solved;
use crate::scheme::{Oracle, Scheme};
use crate::setting::{Metric, WeightedSetting};

/// The fraction of the worst case that may be given up for a lower dimension.
const MAX_SHORTFALL: f64 = 1e-4;
/// The part of that fraction which the search for a Gram matrix of low rank may use.
const SLACK: f64 = 1e-6;
/// In each round of that search, eigenvalues below this fraction of the largest diagonal entry count
/// as zero. So the first round minimises the trace.
const NEGLIGIBLE_EIGENVALUES: [f64; 3] = [1e3, 1e-2, 1e-4];
/// The slope along which a function descends to an x* that the program places at infinity.
const SLOPE: f64 = 1e-5;

/// A function of the class on which a method attains its worst case.
#[derive(Clone, Debug)]
pub struct Witness {
    /// The points that define the function.
    pub points: Points,
    /// The value of the metric after the method has run on the function.
    pub attained: f64,
    /// The points at which the method evaluates the gradient, followed by its result.
    pub path: Vec<Vec<f64>>,
}

/// The search for the witness of one method.
struct Search<'a> {
    method: &'a Scheme,
    setting: WeightedSetting,
    solved: &'a Solved,
    best: Option<Witness>,
}

impl Witness {
    /// Finds a witness of low dimension. If none comes close to the worst case, this returns the one
    /// that comes closest.
    pub(crate) fn find(method: &Scheme, setting: WeightedSetting, solved: &Solved) -> Option<Self> {
        let mut search = Search { method, setting, solved, best: None };
        let mut y = solved.solution.y.clone();
        search.try_solution(&y);
        for negligible in NEGLIGIBLE_EIGENVALUES {
            if search.dimension_to_beat() <= 1 {
                break;
            }
            let Some(next) = lower_rank(solved, &y, negligible) else { break };
            y = next;
            search.try_solution(&y);
        }
        search.best
    }

    /// Returns the number of variables of the function.
    pub fn dimension(&self) -> usize {
        self.points.start.len()
    }
}

impl Search<'_> {
    fn is_close(&self, witness: &Witness) -> bool {
        witness.attained >= (1.0 - MAX_SHORTFALL) * self.solved.bracket.primal
    }

    fn dimension_to_beat(&self) -> usize {
        let close = self.best.as_ref().filter(|best| self.is_close(best));
        close.map_or(usize::MAX, Witness::dimension)
    }

    /// Tries the functions that a solution gives in each dimension, from 1 upwards.
    fn try_solution(&mut self, y: &[f64]) {
        let model = &self.solved.model;
        let (factor, mu) = (pivoted_factor(&self.solved.program.gram(y)), self.setting.mu);
        let points = |columns: usize| points(model, mu, &factor[..columns], y);

        for dimension in 1..=factor.len() + 1 {
            if dimension <= factor.len() && dimension < self.dimension_to_beat() {
                let points = points(dimension);
                self.consider(&if model.is_anchored { points } else { ending_at_origin(points) });
            }
            if !model.is_anchored && dimension < self.dimension_to_beat() {
                self.consider(&sloping_to_origin(points(dimension - 1)));
            }
        }
    }

    fn consider(&mut self, points: &Points) {
        // The samples of a run come from a function of the class, so they agree with one another up
        // to rounding. The second run is on the function that they define.
        let samples = self.run(points).points;
        let witness = Witness { points: samples.clone(), ..self.run(&samples) };

        let to_beat = self.best.as_ref().map_or(0.0, |best| best.attained);
        let is_better = self.is_close(&witness)
            || (witness.attained > to_beat && self.dimension_to_beat() == usize::MAX);
        if is_better && witness.attained.is_finite() {
            self.best = Some(witness);
        }
    }

    /// Runs the method on the function of `points`. The result has the samples of this run, scaled
    /// so that the initial condition holds with equality and the start is to the left of x*.
    fn run(&self, points: &Points) -> Witness {
        let WeightedSetting { metric, distance, gap, mu, is_composite } = self.setting;
        let (function, start) = (Interpolant::new(points), points.start.clone());

        let (mut smooth, mut term) = (Vec::new(), Vec::new());
        let scheme = self.method.with_measurement(self.setting);
        let mut visited = scheme.run(start.clone(), |_, call, x| {
            let (samples, sample) = match call {
                Oracle::Gradient => (&mut smooth, function.smooth(x)),
                Oracle::Prox(step) => (&mut term, function.prox(x, step)),
            };
            let answer = sample.gradient.clone();
            samples.push(sample);
            answer
        });
        let result = visited.swap_remove(self.method.calls().len());

        let total = |x: &[f64]| function.smooth(x).value + function.term(x).value;
        let measured = match metric {
            Metric::Gap => total(&result),
            Metric::Distance => dot(&result, &result),
            Metric::Grad => {
                let gradient = function.smooth(&result).gradient;
                let prox = function.prox(&combine(1.0, &result, -1.0, &gradient), 1.0);
                let mapping = combine(1.0, &gradient, 1.0, &prox.gradient);
                dot(&mapping, &mapping)
            }
        };
        let given = distance * dot(&start, &start) + gap * total(&start);

        if is_composite {
            term.push(function.term(&result));
        }
        let gradients = self.method.calls().iter().filter(|&&call| call == Oracle::Gradient);
        let path = smooth.iter().take(gradients.count()).map(|at| at.x.clone()).chain([result]);
        let path = path.collect();
        let factor = given.sqrt().recip().copysign(-start[0]);
        let points = Points { mu, start, smooth, term }.scaled(factor);
        Witness { points, attained: measured / given, path }
    }
}

/// Returns the points of the solution `y`, in the dimension that the columns of its factor span.
fn points(model: &Model, mu: f64, columns: &[Vec<f64>], y: &[f64]) -> Points {
    let vector = |weights: &[f64]| columns.iter().map(|column| dot(column, weights)).collect();
    let sample = |triple: &Triple| Sample {
        x: vector(&triple.x),
        gradient: vector(&triple.gradient),
        value: triple.value.at(y),
    };
    let of_f = |Sample { x, gradient, value }| Sample {
        gradient: combine(mu, &x, 1.0 - mu, &gradient),
        value: mu / 2.0 * dot(&x, &x) + (1.0 - mu) * value,
        x,
    };
    Points {
        mu,
        start: vector(&model.smooth[0].x),
        smooth: model.smooth.iter().map(sample).map(of_f).collect(),
        term: model.term.iter().map(sample).collect(),
    }
}

/// Moves points that have no x*, so that the last gradient or prox step ends at the origin. In the
/// worst case for the gradient, that step usually reaches the minimum.
fn ending_at_origin(mut points: Points) -> Points {
    let last = &points.smooth[points.smooth.len() - 1];
    let end = match points.term.last() {
        Some(prox) => prox.x.clone(),
        None => combine(1.0, &last.x, -1.0, &last.gradient),
    };
    points.start = combine(1.0, &points.start, -1.0, &end);
    for sample in points.smooth.iter_mut().chain(&mut points.term) {
        sample.x = combine(1.0, &sample.x, -1.0, &end);
    }
    points
}

/// Adds a dimension to points that have no x*. Along it the function has a slight slope, which leads
/// to a distant minimum at the origin.
fn sloping_to_origin(mut points: Points) -> Points {
    let height =
        |at: &Sample| at.value + dot(&at.gradient, &at.gradient) - dot(&at.gradient, &at.x);
    let length = points.smooth.iter().chain(&points.term).map(height).fold(SLOPE, f64::max) / SLOPE;
    points.start.push(length);
    for sample in points.smooth.iter_mut().chain(&mut points.term) {
        sample.x.push(length);
        sample.gradient.push(SLOPE);
    }
    points
}

/// Returns a nearly optimal solution whose Gram matrix tends to have a lower rank than that of `y`.
/// It minimises the linearisation of log det(G + δ I) at `y`.
fn lower_rank(solved: &Solved, y: &[f64], negligible: f64) -> Option<Vec<f64>> {
    let (gram, order) = (solved.program.gram(y), solved.model.order);
    let delta = negligible * (0..order).map(|i| gram[(i, i)]).fold(0.0, f64::max);
    let weights = Cholesky::new(add_scaled(&gram, delta, &Mat::eye(order)))?.inverse();

    let mut program = solved.program.clone();
    let objective = std::mem::replace(&mut program.objective, vec![0.0; y.len()]);
    let least = (1.0 - SLACK) * solved.solution.bracket.primal;
    program.constrain(LinearForm::dense(objective.iter().map(|c| -c)), -least);
    for (i, j) in (0..order).flat_map(|i| (0..order).map(move |j| (i, j))) {
        program.objective[packed_index(i, j)] -= delta * weights[(i, j)];
    }
    Some(program.solve().y)
}
