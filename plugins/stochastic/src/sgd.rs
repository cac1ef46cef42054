//! Proximal stochastic gradient descent.

use bench_host_sdk::prelude::*;
use bench_momentum::{log_rate, saturation};

use crate::iterate::Iterate;
use crate::sampler::{Sampler, Stage};

const SCHEDULE: Param<String> = Param::choice(
    "schedule",
    "Whether the step size decreases from one iteration to the next",
    &["decreasing", "constant"],
);
const STATEMENT: &str = "a step of size h turns a bound r on E |x - x*|^2 into (1 - mu h) r + 2 h^2 \
                         sigma^2 (m - b) / (b (m - 1))";

pub(crate) struct Sgd;

impl Algorithm for Sgd {
    fn info() -> Info {
        let info = Info::new("sgd", "Stochastic gradient descent")
            .details(
                "x = prox(x - h g), where g is the mean gradient of a batch. In iteration k = 0, \
                 1, ..., h is s / (sqrt(k+1) + mu s k m/b), or s with `schedule=constant`. \
                 A short batch shortens its step in proportion. By default s = 1/(2L).",
            )
            .details(
                "For s <= 1/(2L), each step turns a bound r on the mean of |x - x*|^2 into (1 - mu \
                 h) r + 2 h^2 sigma^2 (m - b) / (b (m - 1)), where sigma^2 is the variance of the \
                 rows' gradients at x*. With a constant step, x does not converge.",
            );
        Sampler::declare(info).with_mu().param(&SCHEDULE)
    }

    fn run(task: &Task, run: &Run) -> Result<Vector> {
        let (f, rows, mut sampler) = (run.oracle(), task.rows()?, Sampler::new(task)?);
        let (s, mu) = (task.step_up_to(rows.smoothness().map(|l| 0.5 / l))?, task.mu()?);
        let is_constant = task.get(&SCHEDULE)? == "constant";
        let mut x = Iterate::new(task, s, 0.0)?;

        let mut bound = DistanceBound { mu, rows: rows.count(), start: 1.0, noise: 0.0 };
        run.certify(
            &Theorem::new(STATEMENT).rows_smooth(0.5 / s).strongly_convex(mu),
            &bound.claim(),
        )?;

        for k in 0..task.iterations() {
            let k = k as f64;
            let decay = (k + 1.0).sqrt() + mu * s * k * sampler.full_steps();
            let h = if is_constant { s } else { s / decay };
            for stage in sampler.stages() {
                x.set_step(stage.share * h);
                for _ in 0..stage.steps {
                    let batch = sampler.next_batch();
                    x.step(f, batch, |row, point, out| f.sparse_row_gradient(row, point, out))?;
                }
                bound.add(stage, stage.share * h);
            }
            run.report_with(x.point(), || bound.claim())?;
        }
        Ok(x.point().to_vec())
    }
}

/// The bound `start` · |x0 - x*|² + `noise` · σ² on the mean of |x - x*|².
struct DistanceBound {
    mu: f64,
    rows: usize,
    start: f64,
    noise: f64,
}

impl DistanceBound {
    /// Applies the theorem to the steps of a stage, whose step size is `h`.
    fn add(&mut self, stage: Stage, h: f64) {
        let (m, b, steps) = (self.rows as f64, stage.batch as f64, stage.steps as f64);
        let variance = if stage.batch == self.rows { 0.0 } else { (m - b) / (b * (m - 1.0)) };
        let rate = log_rate(self.mu * h);
        let contraction = (-steps * rate).exp();
        let geometric_sum = steps * saturation(steps * rate) / saturation(rate);
        self.start *= contraction;
        self.noise = contraction * self.noise + 2.0 * h * h * variance * geometric_sum;
    }

    fn claim(&self) -> Claim<'static> {
        let bound = Bound::start_distance(self.start) + Bound::noise(self.noise);
        Claim::new().squared_distance(bound.in_expectation())
    }
}
