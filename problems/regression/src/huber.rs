//! Regression that is robust to outliers.

use bench_data::{Dataset, Goal};
use bench_host_sdk::data;
use bench_host_sdk::prelude::*;
use bench_linear_model::{LinearModel, Loss, Penalty, Reference, Term};

const DELTA: Param<f64> =
    Param::real("delta", "The absolute residual above which the loss is linear").above(0.0).or("1");
/// A second reference solve is tried if the error of f* is above this fraction of f(0).
const ACCURACY: f64 = 1e-10;

pub(crate) struct HuberRegression;

impl Problem for HuberRegression {
    fn info() -> Info {
        let info = Info::new("huber", "Regression with Huber's loss").details(
            "f(x) = (sum of H(a_i.x - y_i) + lambda |x|^2) / m, starting from 0, where \
             H(r) = r^2 / 2 for |r| <= delta, and delta (|r| - delta/2) otherwise. The Hessian is \
             discontinuous, so the problem has no L_2 and no third derivative.",
        );
        let info = Penalty::declare(info.details(crate::square::GENERATED).param(&DELTA));
        Dataset::declare(Term::declare(info), Goal::Regress)
    }

    fn build(setup: &Setup) -> Result<Instance> {
        let Dataset { matrix, targets, remarks } = Dataset::new(setup, Goal::Regress)?;
        let (loss, penalty) =
            (Huber { delta: setup.get(&DELTA)?, blend: 0.0 }, Penalty::new(setup, matrix.rows())?);
        let term = Term::new(setup, matrix.rows())?;
        let model = LinearModel::new(matrix, targets, loss, penalty).with_term(term);
        Ok(remarks.attach(model.into_instance()?))
    }
}

struct Huber {
    delta: f64,
    /// The curvature that is reported where the loss is linear, as a fraction of the curvature of
    /// the majorising parabola. It is zero except during the reference solve, which needs every row
    /// to contribute to the Hessian.
    blend: f64,
}

impl Loss for Huber {
    const BOUNDS: [f64; 3] = [1.0, f64::INFINITY, f64::INFINITY];

    #[inline(always)]
    fn value(&self, t: f64, y: f64) -> f64 {
        let slope = self.slope(t, y);
        slope * (t - y - slope / 2.0)
    }

    #[inline(always)]
    fn slope(&self, t: f64, y: f64) -> f64 {
        let residual = t - y;
        if residual.abs() > self.delta { self.delta.copysign(residual) } else { residual }
    }

    fn curvature(&self, t: f64, y: f64) -> f64 {
        let size = (t - y).abs();
        if size > self.delta { self.blend * self.delta / size } else { 1.0 }
    }

    fn third(&self, _t: f64, _y: f64) -> f64 {
        0.0
    }

    fn secant_curvature(&self, t: f64, y: f64) -> f64 {
        self.delta / (t - y).abs().max(self.delta)
    }

    fn form(&self) -> Option<data::Loss> {
        Some(data::Loss::Huber(self.delta))
    }

    /// Newton's method can stall if few residuals are below `delta`. The proximal Newton method is
    /// slower, but adapts its damping, so it is tried then.
    fn minimum(model: &mut LinearModel<Self>) -> Result<Minimum> {
        let first = newton_in_stages(model)?;
        let (value, error) = match &first {
            Minimum::Found(found) => (found.value(), found.value_error()),
            _ => (f64::INFINITY, f64::INFINITY),
        };
        if error <= ACCURACY * model.value(&vec![0.0; model.matrix.columns()])? {
            return Ok(first);
        }
        let is_better = |other: &Optimum| {
            10.0 * other.value_error() < error && other.value() <= value + other.value_error()
        };
        Ok(match model.proximal_newton(model.penalty.mu)? {
            Minimum::Found(second) if is_better(&second) => second.into(),
            _ => first,
        })
    }
}

/// Decreasing `blend` changes the method gradually from iteratively reweighted least squares to
/// Newton's method.
fn newton_in_stages(model: &mut LinearModel<Huber>) -> Result<Minimum> {
    let mut reference = Reference::new(model);
    let mut x = reference.origin();
    for blend in [1.0, 0.1, 1e-2, 1e-4] {
        reference.change_loss().blend = blend;
        x = bench_newton::approach(&mut reference, x, 8)?;
    }
    reference.change_loss().blend = 1e-7;
    let minimum = bench_newton::minimise(&mut reference, x);
    reference.change_loss().blend = 0.0;
    minimum
}
