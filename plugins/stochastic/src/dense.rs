//! Steps that update every coordinate. They work with any rows and any term.

use bench_host_sdk::Rows;
use bench_host_sdk::prelude::*;

use crate::support::{gather, scatter};

/// One form of [`Iterate`](crate::iterate::Iterate), which documents the step.
pub(crate) struct Dense<'a> {
    rows: Rows<'a>,
    has_term: bool,
    memory: f64,
    pub s: f64,
    pub x: Vector,
    pub drift: Vector,
    /// The next x, before the prox.
    forward: Vector,
    /// x and v_i on the support of one row.
    point: Vector,
    values: Vector,
}

impl<'a> Dense<'a> {
    pub fn new(rows: Rows<'a>, task: &Task, s: f64, memory: f64) -> Self {
        let [drift, forward, point, values] = std::array::from_fn(|_| task.zeros());
        let (has_term, x) = (task.offers(Ability::Prox), task.start());
        Self { rows, has_term, memory, s, x, drift, forward, point, values }
    }

    pub fn step(
        &mut self,
        f: &Oracle,
        batch: &[usize],
        mut direction: impl FnMut(usize, &[f64], &mut [f64]) -> Result<()>,
    ) -> Result<()> {
        let Self { rows, memory, s, .. } = *self;
        let ridge = rows.ridge();
        for ((forward, x), drift) in self.forward.iter_mut().zip(&self.x).zip(&self.drift) {
            *forward = x - s * (ridge * x + drift);
        }

        for &row in batch {
            let point = gather(rows, row, &self.x, &mut self.point);
            let values = &mut self.values[..point.len()];
            direction(row, point, values)?;
            scatter(rows, row, -s / batch.len() as f64, values, &mut self.forward);
            if memory > 0.0 {
                scatter(rows, row, memory, values, &mut self.drift);
            }
        }

        if self.has_term {
            return f.prox(&self.forward, s, &mut self.x);
        }
        std::mem::swap(&mut self.x, &mut self.forward);
        Ok(())
    }
}
