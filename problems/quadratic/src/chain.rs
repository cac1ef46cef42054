//! Nesterov's worst-case functions. Each gradient makes one more coordinate non-zero. After k
//! gradients, a method that stays in their span cannot do better than the minimum over the first k
//! coordinates.

use bench_host_sdk::prelude::*;
use bench_matrix::{Csr, Matrix, Storage};

use crate::form::QuadraticForm;
use crate::quadratic::{self, COND};

const DIM: Param<usize> = quadratic::DIM.or("2001");
const LOWER_BOUND: &str = "After k gradient calls, a method that stays in the span of its \
                           gradients has changed only k coordinates. The smallest gap that is \
                           possible with k coordinates is plotted as the lower bound.";

pub(crate) struct ConvexChain;

impl Problem for ConvexChain {
    fn info() -> Info {
        Info::new(
            "nesterov-chain",
            "Nesterov's worst-case smooth convex function, with a lower bound",
        )
        .details(
            "f(x) = (x.Tx / 2 - x_1) / 4, starting from 0, where T has 2 on its diagonal and \
                 -1 next to the diagonal. The problem declares L = 1 and mu = 0.",
        )
        .details(LOWER_BOUND)
        .param(&DIM)
    }

    fn build(setup: &Setup) -> Result<Instance> {
        let n = setup.get(&DIM)?;
        let end = (n + 1) as f64;
        let mut form = chain(0.0, (1..=n).map(|i| 1.0 - i as f64 / end).collect());
        form.lower_bound = Some(Box::new(move |k| (1.0 / (k + 1) as f64 - 1.0 / end) / 8.0));
        Ok(form.into_instance(0.0, 1.0))
    }
}

pub(crate) struct StronglyConvexChain;

impl Problem for StronglyConvexChain {
    fn info() -> Info {
        Info::new(
            "nesterov-chain-sc",
            "Nesterov's worst-case strongly convex function, with a lower bound",
        )
        .details(
            "f(x) = (1 - mu) times `nesterov-chain` + mu/2 |x|^2, starting from 0, with \
                 L = 1 and mu = 1/cond.",
        )
        .details(LOWER_BOUND)
        .param(&DIM)
        .param(&COND.above(1.0))
    }

    fn build(setup: &Setup) -> Result<Instance> {
        let (n, mu) = (setup.get(&DIM)?, setup.get(&COND)?.recip());
        // The minimiser decays like q^i, where q = (1 - √mu)/(1 + √mu), with a correction for the
        // boundary at the last coordinate.
        let (ln_q, end) = (-2.0 * mu.sqrt().atanh(), (n + 1) as f64);
        let power = move |i: f64| (i * ln_q).exp();
        let one_minus_square = move |i: f64| -(2.0 * i * ln_q).exp_m1();
        let minimiser = (1..=n)
            .map(|i| power(i as f64) * one_minus_square(end - i as f64) / one_minus_square(end));
        let mut form = chain(mu, minimiser.collect());
        form.lower_bound = Some(Box::new(move |k| {
            let reached = (k + 1) as f64;
            (1.0 - mu) / 8.0
                * power(2.0 * reached - 1.0)
                * one_minus_square(1.0)
                * one_minus_square(end - reached)
                / (one_minus_square(reached) * one_minus_square(end))
        }));
        Ok(form.into_instance(mu, 1.0))
    }
}

/// Builds the tridiagonal quadratic with strong convexity constant `mu` and the given minimiser.
fn chain(mu: f64, minimiser: Vector) -> QuadraticForm {
    let (n, weight) = (minimiser.len(), (1.0 - mu) / 4.0);
    let mut rows = Csr::default();
    for i in 0..n as u32 {
        let neighbours = i.saturating_sub(1)..(i + 2).min(n as u32);
        rows.push_row(neighbours.map(|j| (j, if i == j { 2.0 * weight + mu } else { -weight })));
    }
    let mut b = vec![0.0; n];
    b[0] = weight;
    QuadraticForm::new(Matrix::from_rows(rows, n, Storage::Sparse), b, minimiser)
}
