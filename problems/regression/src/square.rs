//! Least squares and the lasso.

use bench_data::{Dataset, Goal};
use bench_host_sdk::data;
use bench_host_sdk::prelude::*;
use bench_host_text::number;
use bench_linear_model::{LAMBDA, LinearModel, Loss, Penalty, Term};

use crate::factor::Factor;
use crate::lasso;

pub(crate) const GENERATED: &str = "Generated rows and true weights are standard normal. The \
                                    noise in the targets has standard deviation 0.1.";

pub(crate) struct LeastSquares;

impl Problem for LeastSquares {
    fn info() -> Info {
        let info = Info::new("least-squares", "Least squares with a ridge penalty")
            .details("f(x) = (|Ax - y|^2 / 2 + lambda |x|^2) / m, starting from 0.");
        Dataset::declare(Term::declare(Penalty::declare(info.details(GENERATED))), Goal::Regress)
    }

    fn build(setup: &Setup) -> Result<Instance> {
        let dataset = Dataset::new(setup, Goal::Regress)?;
        let penalty = Penalty::new(setup, dataset.matrix.rows())?;
        let term = Term::new(setup, dataset.matrix.rows())?;
        instance(dataset, penalty, term)
    }
}

pub(crate) struct Lasso;

impl Problem for Lasso {
    fn info() -> Info {
        let info =
            Info::new("lasso", "Least squares with an l1 penalty; needs a method with a prox")
                .details(
                    "F(x) = (|Ax - y|^2 / 2 + lambda |x|_1) / m, starting from 0. L and mu are the \
             constants of the smooth part, and `grad_norm` is the norm of the gradient mapping \
             with step size 1/L.",
                );
        Dataset::declare(info.details(GENERATED).param(&LAMBDA), Goal::Regress)
    }

    fn build(setup: &Setup) -> Result<Instance> {
        let dataset = Dataset::new(setup, Goal::Regress)?;
        let (lambda, largest) = (setup.get(&LAMBDA)?, lambda_max(&dataset));
        let term = Term { l1: lambda / dataset.matrix.rows() as f64, set: None };
        let instance = instance(dataset, Penalty::default(), Some(term))?;
        if lambda < largest {
            return Ok(instance);
        }

        let remedy = if largest > 0.0 { "set `lambda` below that value" } else { "check `target`" };
        Ok(instance.warn(format!(
            "The start x = 0 is already optimal, since lambda = {} is at least lambda_max = {}; \
             {remedy}.",
            number(lambda, 4),
            number(largest, 4)
        )))
    }
}

/// Returns the smallest `lambda` for which zero minimises the lasso. This is the largest entry of
/// |Aᵀy|.
fn lambda_max(dataset: &Dataset) -> f64 {
    let mut correlations = vec![0.0; dataset.matrix.columns()];
    dataset.matrix.multiply_transposed(&dataset.targets, &mut correlations);
    correlations.iter().fold(0.0, |largest, entry| largest.max(entry.abs()))
}

fn instance(dataset: Dataset, penalty: Penalty, term: Option<Term>) -> Result<Instance> {
    let Dataset { matrix, targets, remarks } = dataset;
    let factor = Factor::new(&matrix);
    let is_wide = matrix.rows() < matrix.columns();
    let mu = penalty.mu + factor.as_ref().map_or(0.0, Factor::convexity);
    let has_loose_mu = factor.is_none() && !is_wide;

    let model = LinearModel::new(matrix, targets, Square { factor, mu }, penalty).with_term(term);
    let instance = remarks.attach(model.into_instance()?.strongly_convex(mu));
    let remark = "The matrix is too large to factorise, so mu comes from the penalty only.";
    Ok(if has_loose_mu { instance.note(remark) } else { instance })
}

/// The squared loss (t - y)² / 2.
pub(crate) struct Square {
    factor: Option<Factor>,
    /// The strong convexity constant of the whole model.
    mu: f64,
}

impl Loss for Square {
    const BOUNDS: [f64; 3] = [1.0, 0.0, 0.0];

    #[inline(always)]
    fn value(&self, t: f64, y: f64) -> f64 {
        (t - y) * (t - y) / 2.0
    }

    #[inline(always)]
    fn slope(&self, t: f64, y: f64) -> f64 {
        t - y
    }

    fn curvature(&self, _t: f64, _y: f64) -> f64 {
        1.0
    }

    fn third(&self, _t: f64, _y: f64) -> f64 {
        0.0
    }

    fn form(&self) -> Option<data::Loss> {
        Some(data::Loss::Squared)
    }

    fn minimum(model: &mut LinearModel<Self>) -> Result<Minimum> {
        match model.loss.factor.take() {
            Some(factor) if model.penalty.power.is_none() => factor.minimum(model),
            _ => model.newton(),
        }
    }

    fn composite_minimum(model: &mut LinearModel<Self>) -> Result<Minimum> {
        let (factor, mu) = (model.loss.factor.take(), model.loss.mu);
        if let Some(Term { l1, set: None }) = model.term
            && model.penalty.is_zero()
            && let Some(optimum) = lasso::optimum(model, l1, mu, factor)?
        {
            return Ok(optimum.into());
        }
        model.proximal_newton(mu)
    }
}
