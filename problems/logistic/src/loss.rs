//! The logistic loss, computed accurately for any margin.

use bench_host_sdk::data;
use bench_host_sdk::prelude::*;
use bench_linear_model::{LinearModel, Loss};
use bench_matrix::elementary::{Quotient, exp_nonpositive};

const SEPARABLE: &str = "a hyperplane separates the classes, completely or partly, so f keeps \
                         decreasing in one direction and has no minimiser; set `lambda` above 0";

/// The loss ln(1 + exp(t)) - y t, for y = 0 or 1. With s = 1 - 2y it equals ln(1 + exp(s t)), which
/// has no cancellation. It is computed from exp(-|t|), which cannot overflow.
pub(crate) struct Logit;

impl Loss for Logit {
    /// The bounds are 1/4, 1/(6 √3) and 1/8.
    const BOUNDS: [f64; 3] = [0.25, 0.096_225_044_864_937_64, 0.125];

    #[inline(always)]
    fn value(&self, t: f64, y: f64) -> f64 {
        let signed_margin = (1.0 - 2.0 * y) * t;
        exp_nonpositive(-t.abs()).ln_1p() + if signed_margin > 0.0 { signed_margin } else { 0.0 }
    }

    #[inline(always)]
    fn slope(&self, t: f64, y: f64) -> f64 {
        let (sign, Quotient { above, below }) = (1.0 - 2.0 * y, exp_nonpositive(-t.abs()));
        sign * if sign * t > 0.0 { below } else { above } / (below + above)
    }

    #[inline(always)]
    fn curvature(&self, t: f64, _y: f64) -> f64 {
        let Quotient { above, below } = exp_nonpositive(-t.abs());
        above * below / ((below + above) * (below + above))
    }

    fn third(&self, t: f64, y: f64) -> f64 {
        -self.curvature(t, y) * (t / 2.0).tanh()
    }

    fn secant_curvature(&self, t: f64, y: f64) -> f64 {
        self.slope(t, y).abs() / (2.0 + t.abs())
    }

    fn form(&self) -> Option<data::Loss> {
        Some(data::Loss::Logistic)
    }

    fn minimum(model: &mut LinearModel<Self>) -> Result<Minimum> {
        if model.penalty.is_zero() && has_one_sided_column(model) {
            return Ok(Minimum::Unknown(SEPARABLE.to_owned()));
        }
        model.newton()
    }

    /// Reports separable data if the Newton step changes a margin by a large amount. If the step
    /// changes every margin by less than 1, the probabilities that it predicts are a dual solution
    /// inside (0, 1), so a minimiser exists. This never happens on separable data.
    fn escape(&self, margin_change: f64) -> Option<String> {
        (margin_change > 0.5).then(|| SEPARABLE.to_owned())
    }
}

/// Returns whether some feature always favours the same class, so that changing its weight in one
/// direction never increases any loss. This quickly detects separability in most data sets that
/// have many columns.
fn has_one_sided_column(model: &LinearModel<Logit>) -> bool {
    let mut sides = vec![[false; 2]; model.matrix.columns()];
    for (row, y) in model.targets.iter().enumerate() {
        model.matrix.for_each_in_row(row, |column, value| {
            sides[column][usize::from(value * (y - 0.5) > 0.0)] |= value != 0.0;
        });
    }
    sides.iter().any(|[favours_zero, favours_one]| favours_zero != favours_one)
}

#[cfg(test)]
mod tests {
    use bench_linear_model::Penalty;
    use bench_matrix::random::{generator, normals};
    use bench_matrix::{Arch, Matrix};

    use super::*;

    #[test]
    fn the_loss_is_accurate_at_extreme_margins() {
        let close = |found: f64, expected: f64| (found - expected).abs() <= 1e-15 * expected.abs();
        let tiny = (-700.0_f64).exp();
        assert!(close(Logit.value(700.0, 1.0), tiny) && close(Logit.slope(700.0, 1.0), -tiny));
        assert!(close(Logit.value(-700.0, 0.0), tiny) && close(Logit.slope(-700.0, 0.0), tiny));
        assert_eq!((Logit.value(1e300, 0.0), Logit.slope(1e300, 0.0)), (1e300, 1.0));
        assert_eq!((Logit.value(-1e300, 1.0), Logit.slope(-1e300, 1.0)), (1e300, -1.0));
        assert!(close(Logit.value(0.0, 1.0), 2_f64.ln()) && Logit.slope(0.0, 1.0) == -0.5);
        assert!(Logit.value(f64::NAN, 1.0).is_nan() && Logit.slope(f64::NAN, 1.0).is_nan());
    }

    #[test]
    fn vectorised_and_portable_results_are_identical() {
        for (m, n, size) in
            [(1, 1, 1.0), (67, 5, 1.0), (259, 13, 1e3), (1001, 3, 1e-9), (31, 7, 1e200)]
        {
            let x: Vec<_> = normals(&mut generator(1), n).iter().map(|x| x * size).collect();
            let [portable, vectorised] = [Arch::Scalar, Arch::new()].map(|arch| {
                let matrix =
                    Matrix::from_dense(n, normals(&mut generator(0), m * n)).with_arch(arch);
                let targets = (0..m).map(|row| f64::from(row % 3 == 0)).collect();
                let mut gradient = vec![0.0; n];
                let mut model = LinearModel::new(matrix, targets, Logit, Penalty::default());
                (model.value_gradient(&x, &mut gradient).unwrap(), gradient)
            });
            assert!(portable.0.is_finite(), "{m} x {n}");
            assert_eq!(portable, vectorised);
        }
    }
}
