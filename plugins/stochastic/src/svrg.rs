//! Kovalev, Horváth and Richtárik's loopless SVRG.

use bench_host_sdk::prelude::*;
use bench_momentum::log_rate;

use crate::iterate::Iterate;
use crate::sampler::Sampler;
use crate::support::gather;

const STATEMENT: &str = "after t steps, E |x - x*|^2 <= max(1 - mu s, 1 - p/2)^t (|x0 - x*|^2 + 4 s \
                         (F(x0) - F*) / (3 p))";

pub(crate) struct Svrg;

impl Algorithm for Svrg {
    fn info() -> Info {
        let info = Info::new("svrg", "Loopless SVRG: stochastic steps around a full gradient")
            .details(
                "x = prox(x - s (grad f_i(x) - grad f_i(w) + grad f(w))). With probability p, the \
                 anchor w then moves to the old x, where 1/p is the number of steps in an \
                 iteration. An iteration costs three passes on average.",
            )
            .details(
                "For s <= 1/(6L), the default, the mean of |x - x*|^2 after t steps is at most \
                 max(1 - mu s, 1 - p/2)^t (|x0 - x*|^2 + 4 s (F(x0) - F*) / (3 p)).",
            );
        Sampler::declare(info)
    }

    fn run(task: &Task, run: &Run) -> Result<Vector> {
        let (f, rows, mut sampler) = (run.oracle(), task.rows()?, Sampler::new(task)?);
        let s = task.step_up_to(rows.smoothness().map(|l| (6.0 * l).recip()))?;

        let (mu, steps) = (task.convexity(), sampler.steps() as f64);
        let theorem = Theorem::new(STATEMENT).rows_smooth((6.0 * s).recip()).strongly_convex(mu);
        let rate = steps * log_rate((mu * s).min(0.5 / steps));
        let claim = |k: u64| {
            let factor = (-(k as f64) * rate).exp();
            let bound =
                Bound::start_distance(factor) + Bound::start_gap(factor * 4.0 / 3.0 * s * steps);
            Claim::new().squared_distance(bound.in_expectation())
        };
        run.certify(&theorem, &claim(0))?;

        let mut x = Iterate::new(task, s, 0.0)?;
        let (mut anchor, mut next_anchor) = (task.start(), task.start());
        let [mut drift, mut buffer, mut at_anchor] = std::array::from_fn(|_| task.zeros());
        let mut anchor_has_moved = true;
        for k in 1..=task.iterations() {
            for _ in 0..sampler.steps() {
                if anchor_has_moved {
                    std::mem::swap(&mut anchor, &mut next_anchor);
                    f.gradient(&anchor, &mut drift)?;
                    drift.axpy(-rows.ridge(), &anchor);
                    x.set_drift(&drift);
                }
                anchor_has_moved = sampler.moves_anchor();
                if anchor_has_moved {
                    next_anchor.assign(x.point());
                }

                let batch = sampler.next_batch();
                if let Some((row_starts, columns)) = rows.supports() {
                    batch.prefetch(row_starts, columns);
                }
                x.step(f, batch, |row, point, out| {
                    let at_anchor = &mut at_anchor[..out.len()];
                    f.sparse_row_gradient(row, gather(rows, row, &anchor, &mut buffer), at_anchor)?;
                    f.sparse_row_gradient(row, point, out)?;
                    out.axpy(-1.0, at_anchor);
                    Ok(())
                })?;
            }
            run.report_with(x.point(), || claim(k))?;
        }
        Ok(x.point().to_vec())
    }
}
