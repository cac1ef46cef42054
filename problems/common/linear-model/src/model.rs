//! The oracles of a linear model. Each is one sweep over the matrix.

use bench_host_sdk::data::{self, Data};
use bench_host_sdk::prelude::*;
use bench_matrix::{Matrix, lane_sum};
use bench_term::{Set, Term};

use crate::Penalty;

/// A convex function of one margin t, for a target y. `value` and `slope` must be inlined and must
/// contain no function calls, so that loops over them can be vectorised.
pub trait Loss: Sync + 'static {
    /// Upper bounds on the absolute values of the second, third and fourth derivatives. An entry is
    /// infinite if that derivative is unbounded.
    const BOUNDS: [f64; 3];

    /// Returns the loss.
    fn value(&self, t: f64, y: f64) -> f64;
    /// Returns the first derivative of the loss with respect to t.
    fn slope(&self, t: f64, y: f64) -> f64;
    /// Returns the second derivative of the loss with respect to t.
    fn curvature(&self, t: f64, y: f64) -> f64;
    /// Returns the third derivative of the loss with respect to t.
    fn third(&self, t: f64, y: f64) -> f64;

    /// Returns about the slope divided by the distance to where the slope vanishes. Where the loss
    /// is almost linear, the reference solve uses a fraction of this in place of the curvature.
    fn secant_curvature(&self, t: f64, y: f64) -> f64 {
        self.curvature(t, y)
    }

    /// Returns the loss as solvers know it. A model offers its data only if there is one. The
    /// targets of a logistic loss must be 0 or 1, and are offered as -1 or 1.
    fn form(&self) -> Option<data::Loss> {
        None
    }

    /// Computes the minimum of a model with this loss and without a non-smooth term.
    fn minimum(model: &mut LinearModel<Self>) -> Result<Minimum>
    where
        Self: Sized,
    {
        model.newton()
    }

    /// Computes the minimum of a model with this loss and with a non-smooth term.
    fn composite_minimum(model: &mut LinearModel<Self>) -> Result<Minimum>
    where
        Self: Sized,
    {
        model.proximal_newton(model.penalty.mu)
    }

    /// Returns the reason why an unpenalised model has no minimiser, or `None` if there is no sign
    /// of that. The argument is the largest change of any margin in a Newton step that decreases
    /// the objective by a negligible amount.
    fn escape(&self, _margin_change: f64) -> Option<String> {
        None
    }
}

/// The mean loss over the rows of a matrix, plus a smooth penalty and a non-smooth term.
pub struct LinearModel<L> {
    /// The data matrix A.
    pub matrix: Matrix,
    /// The targets y, one for each row.
    pub targets: Vec<f64>,
    /// The loss of each row.
    pub loss: L,
    /// The penalty.
    pub penalty: Penalty,
    /// The non-smooth term. A model that has one offers a prox, even if the term is zero.
    pub term: Option<Term>,
    /// The size of a gradient step from the start. Rounding errors near 0 are relative to it.
    pub(crate) typical_step: f64,
    curvatures: RowWeights,
    thirds: RowWeights,
}

/// A cache of one derivative of the loss for every row. It saves time because methods compute many
/// Hessian-vector products at the same point.
#[derive(Default)]
struct RowWeights {
    point: Vec<f64>,
    weights: Vec<f64>,
}

impl RowWeights {
    /// Returns `derivative` at x for every row, divided by the number of rows.
    fn at(
        &mut self,
        x: &[f64],
        matrix: &Matrix,
        targets: &[f64],
        derivative: impl Fn(f64, f64) -> f64,
    ) -> &[f64] {
        if self.point != x {
            x.clone_into(&mut self.point);
            self.weights.resize(targets.len(), 0.0);
            matrix.multiply(x, &mut self.weights);
            let mean = (targets.len() as f64).recip();
            for (t, &y) in self.weights.iter_mut().zip(targets) {
                *t = mean * derivative(*t, y);
            }
        }
        &self.weights
    }
}

impl<L: Loss> LinearModel<L> {
    /// Creates a model. `targets` has one entry for each row of the matrix.
    pub fn new(matrix: Matrix, targets: Vec<f64>, loss: L, penalty: Penalty) -> Self {
        let (curvatures, thirds) = Default::default();
        Self { matrix, targets, loss, penalty, term: None, typical_step: 0.0, curvatures, thirds }
    }

    /// Returns the model with this non-smooth term.
    #[must_use]
    pub fn with_term(self, term: Option<Term>) -> Self {
        Self { term, ..self }
    }

    /// Returns the set that the linear oracle and the diameter refer to.
    pub(crate) fn bounded_set(&self) -> Result<Set> {
        let set = self.term.and_then(|term| term.bounded_set());
        set.ok_or_else(|| Error::failed("the problem has no linear oracle"))
    }

    /// Returns the loss for modification, and clears the cached derivatives.
    pub fn change_loss(&mut self) -> &mut L {
        (self.curvatures, self.thirds) = Default::default();
        &mut self.loss
    }

    /// Swaps the matrix with another one that has the same number of rows.
    pub(crate) fn swap_matrix(&mut self, matrix: &mut Matrix) {
        (self.curvatures, self.thirds) = Default::default();
        std::mem::swap(&mut self.matrix, matrix);
    }

    /// Returns the matrix and the weight of each row in the Hessian at x.
    pub(crate) fn curvatures(&mut self, x: &[f64]) -> (&Matrix, &[f64]) {
        let derivative = |t, y| self.loss.curvature(t, y);
        (&self.matrix, self.curvatures.at(x, &self.matrix, &self.targets, derivative))
    }

    /// Returns the objective value if `VALUE` is true, and otherwise 0. Writes the gradient to
    /// `out` if that is given.
    #[inline]
    fn first_order<const VALUE: bool>(&self, x: &[f64], mut out: Option<&mut [f64]>) -> f64 {
        let (arch, has_gradient) = (self.matrix.arch(), out.is_some());
        let map = |first: usize, margins: &mut [f64]| {
            let targets = &self.targets[first..][..margins.len()];
            arch.dispatch(
                #[inline(always)]
                || match has_gradient {
                    true => evaluate_block::<L, VALUE, true>(&self.loss, margins, targets),
                    false => evaluate_block::<L, VALUE, false>(&self.loss, margins, targets),
                },
            )
        };
        let rows = self.targets.len() as f64;
        let sum = self.matrix.sweep(x, &map, out.as_deref_mut());
        if let Some(out) = out {
            out.scale(rows.recip());
            self.penalty.add_gradient(x, out);
        }
        if VALUE { sum / rows + self.penalty.value(x) } else { 0.0 }
    }
}

/// Returns the sum of the losses if `VALUE` is true. Replaces each margin by the derivative of its
/// loss if `SLOPE` is true.
#[inline(always)]
fn evaluate_block<L: Loss, const VALUE: bool, const SLOPE: bool>(
    loss: &L,
    margins: &mut [f64],
    targets: &[f64],
) -> f64 {
    const STRIDE: usize = 64;
    let (mut values, mut sum) = ([0.0; STRIDE], 0.0);
    for (margins, targets) in margins.chunks_mut(STRIDE).zip(targets.chunks(STRIDE)) {
        for ((t, &y), value) in margins.iter_mut().zip(targets).zip(&mut values) {
            if VALUE {
                *value = loss.value(*t, y);
            }
            if SLOPE {
                *t = loss.slope(*t, y);
            }
        }
        if VALUE {
            sum += lane_sum(&values[..margins.len()]);
        }
    }
    sum
}

/// Computes out = Aᵀ (weights ∘ (A d)^`POWER`).
fn weighted_product<const POWER: i32>(
    matrix: &Matrix,
    weights: &[f64],
    d: &[f64],
    out: &mut [f64],
) {
    let map = |first: usize, margins: &mut [f64]| {
        for (t, weight) in margins.iter_mut().zip(&weights[first..]) {
            *t = weight * t.powi(POWER);
        }
        0.0
    };
    matrix.sweep(d, &map, Some(out));
}

impl<L: Loss> Objective for LinearModel<L> {
    fn value(&mut self, x: &[f64]) -> Result<f64> {
        Ok(self.first_order::<true>(x, None))
    }

    fn gradient(&mut self, x: &[f64], out: &mut [f64]) -> Result<()> {
        self.first_order::<false>(x, Some(out));
        Ok(())
    }

    fn value_gradient(&mut self, x: &[f64], out: &mut [f64]) -> Result<f64> {
        Ok(self.first_order::<true>(x, Some(out)))
    }

    fn hessian(&mut self, x: &[f64], out: &mut [f64]) -> Result<()> {
        let (matrix, weights) = self.curvatures(x);
        matrix.gram(weights, out);
        self.penalty.add_hessian(x, out);
        Ok(())
    }

    fn hessian_vector(&mut self, x: &[f64], d: &[f64], out: &mut [f64]) -> Result<()> {
        let (matrix, weights) = self.curvatures(x);
        weighted_product::<1>(matrix, weights, d, out);
        self.penalty.add_hessian_vector(x, d, out);
        Ok(())
    }

    fn third(&mut self, x: &[f64], d: &[f64], out: &mut [f64]) -> Result<()> {
        let weights = self.thirds.at(x, &self.matrix, &self.targets, |t, y| self.loss.third(t, y));
        weighted_product::<2>(&self.matrix, weights, d, out);
        self.penalty.add_third(x, d, out);
        Ok(())
    }

    fn prox(&mut self, x: &[f64], t: f64, out: &mut [f64]) -> Result<()> {
        self.term.unwrap_or_default().prox(x, t, out);
        Ok(())
    }

    fn penalty(&mut self, x: &[f64]) -> Result<f64> {
        Ok(self.term.map_or(0.0, |term| term.value(x, self.typical_step)))
    }

    fn linear_oracle(&mut self, c: &[f64], out: &mut [f64]) -> Result<()> {
        self.bounded_set()?.linear_oracle(c, out);
        Ok(())
    }

    fn diameter(&mut self) -> Result<f64> {
        Ok(self.bounded_set()?.diameter(self.matrix.columns()))
    }

    fn finite_sum(&mut self) -> Result<Option<FiniteSum>> {
        Ok(self.rows())
    }

    fn row_gradient(&mut self, row: usize, x: &[f64], out: &mut [f64]) -> Result<()> {
        let y = self.targets[row];
        self.matrix.sweep_row(row, x, |t| self.loss.slope(t, y), out);
        Ok(())
    }

    fn minimum(&mut self) -> Result<Minimum> {
        if self.term.is_some_and(|term| !term.is_zero()) {
            L::composite_minimum(self)
        } else {
            L::minimum(self)
        }
    }

    fn offer_data(&self) -> Result<Option<Data>> {
        Ok(self.data())
    }
}
