//! The oracles of a linear model. Each is one sweep over the matrix.

use bench_host_sdk::prelude::*;
use bench_matrix::{Matrix, Sum, lane_sum};

use crate::Penalty;

/// A convex function of one margin t, for a target y. To vectorise, `value` and `slope` must be
/// inlined and have no call.
pub trait Loss: Sync + 'static {
    /// The largest size of its second, third and fourth derivatives. Infinite where one is unbounded.
    const BOUNDS: [f64; 3];

    /// The loss.
    fn value(&self, t: f64, y: f64) -> f64;
    /// Its first derivative in t.
    fn slope(&self, t: f64, y: f64) -> f64;
    /// Its second.
    fn curvature(&self, t: f64, y: f64) -> f64;
    /// Its third.
    fn third(&self, t: f64, y: f64) -> f64;

    /// The minimum of a model with this loss.
    fn minimum(model: &mut LinearModel<Self>) -> Result<Minimum>
    where
        Self: Sized,
    {
        model.newton()
    }

    /// Why an unpenalised model has no minimiser, given the most that a Newton step of negligible
    /// decrease changes any margin.
    fn escape(&self, _margin_change: f64) -> Option<String> {
        None
    }
}

/// The mean loss over the rows of a matrix, plus a penalty.
pub struct LinearModel<L> {
    /// A.
    pub matrix: Matrix,
    /// y.
    pub targets: Vec<f64>,
    /// The loss of each row.
    pub loss: L,
    /// The penalty.
    pub penalty: Penalty,
    /// The weight of a non-smooth term |x|₁, for a model that has one.
    pub sparsity: Option<f64>,
    curvatures: RowWeights,
    thirds: RowWeights,
}

/// A derivative of the loss in every row. Products with a Hessian come in runs at one point.
#[derive(Default)]
struct RowWeights {
    point: Vec<f64>,
    weights: Vec<f64>,
}

impl RowWeights {
    fn at(
        &mut self,
        x: &[f64],
        matrix: &Matrix,
        targets: &[f64],
        of: impl Fn(f64, f64) -> f64,
    ) -> &[f64] {
        if self.point != x {
            x.clone_into(&mut self.point);
            self.weights.resize(targets.len(), 0.0);
            matrix.multiply(x, &mut self.weights);
            let mean = (targets.len() as f64).recip();
            self.weights.iter_mut().zip(targets).for_each(|(t, &y)| *t = mean * of(*t, y));
        }
        &self.weights
    }
}

impl<L: Loss> LinearModel<L> {
    /// A model with one target for each row.
    pub fn new(matrix: Matrix, targets: Vec<f64>, loss: L, penalty: Penalty) -> Self {
        let (curvatures, thirds) = Default::default();
        Self { matrix, targets, loss, penalty, sparsity: None, curvatures, thirds }
    }

    /// The loss, for a change that makes the remembered derivatives stale.
    pub fn change_loss(&mut self) -> &mut L {
        (self.curvatures, self.thirds) = Default::default();
        &mut self.loss
    }

    /// Exchanges the matrix for another with as many rows.
    pub(crate) fn swap_matrix(&mut self, matrix: &mut Matrix) {
        (self.curvatures, self.thirds) = Default::default();
        std::mem::swap(&mut self.matrix, matrix);
    }

    /// The matrix, and each row's weight in the Hessian at x.
    pub(crate) fn curvatures(&mut self, x: &[f64]) -> (&Matrix, &[f64]) {
        let of = |t, y| self.loss.curvature(t, y);
        (&self.matrix, self.curvatures.at(x, &self.matrix, &self.targets, of))
    }

    /// The value if `VALUE`, and the gradient if there is an `out`.
    #[inline]
    fn first_order<const VALUE: bool>(&self, x: &[f64], mut out: Option<&mut [f64]>) -> f64 {
        let (arch, has_gradient) = (self.matrix.arch(), out.is_some());
        let map = |first: usize, margins: &mut [f64]| {
            let targets = &self.targets[first..][..margins.len()];
            arch.dispatch(
                #[inline(always)]
                || match has_gradient {
                    true => block::<L, VALUE, true>(&self.loss, margins, targets),
                    false => block::<L, VALUE, false>(&self.loss, margins, targets),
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

/// Sums the losses if `VALUE`, and turns the margins into slopes if `SLOPE`.
#[inline(always)]
fn block<L: Loss, const VALUE: bool, const SLOPE: bool>(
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

/// Moves x towards zero by `threshold`, and no further.
#[inline]
pub fn shrink(x: f64, threshold: f64) -> f64 {
    x - x.min(threshold).max(-threshold)
}

/// out = Aᵀ (weights ∘ (A d)^`POWER`).
fn weighted<const POWER: i32>(matrix: &Matrix, weights: &[f64], d: &[f64], out: &mut [f64]) {
    let map = |first: usize, margins: &mut [f64]| {
        margins
            .iter_mut()
            .zip(&weights[first..])
            .for_each(|(t, weight)| *t = weight * t.powi(POWER));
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
        weighted::<1>(matrix, weights, d, out);
        self.penalty.add_hessian_vector(x, d, out);
        Ok(())
    }

    fn third(&mut self, x: &[f64], d: &[f64], out: &mut [f64]) -> Result<()> {
        let weights = self.thirds.at(x, &self.matrix, &self.targets, |t, y| self.loss.third(t, y));
        weighted::<2>(&self.matrix, weights, d, out);
        self.penalty.add_third(x, d, out);
        Ok(())
    }

    fn prox(&mut self, x: &[f64], t: f64, out: &mut [f64]) -> Result<()> {
        let threshold = t * self.sparsity.unwrap_or(0.0);
        out.iter_mut().zip(x).for_each(|(out, &x)| *out = shrink(x, threshold));
        Ok(())
    }

    fn penalty(&mut self, x: &[f64]) -> Result<f64> {
        Ok(self.sparsity.unwrap_or(0.0) * x.iter().map(|x| x.abs()).collect::<Sum>().total())
    }

    fn minimum(&mut self) -> Result<Minimum> {
        L::minimum(self)
    }
}
