//! Steps whose cost is proportional to the non-zeros of their rows.
//!
//! A coordinate is left alone while no sampled row depends on it. Its drift is constant during those
//! steps, so they can all be applied at once when the coordinate is next read.

use bench_host_sdk::Rows;
use bench_host_sdk::prelude::*;

use crate::batch::Batch;
use crate::repeated_step::RepeatedStep;

#[derive(Clone, Copy, Default)]
struct Coordinate {
    x: f64,
    drift: f64,
    /// The sum of v_i over the rows of the current batch so far.
    sum: f64,
    /// The number of steps that `x` includes.
    time: usize,
}

/// One form of [`Iterate`](crate::iterate::Iterate), which documents the step.
pub(crate) struct Lazy<'a> {
    map: RepeatedStep,
    memory: f64,
    /// The number of steps since all coordinates were last up to date. It may be at most m.
    time: usize,
    /// The coordinates that can change, and the column of each.
    coordinates: Vec<Coordinate>,
    columns: Vec<usize>,
    /// The supports of the rows, as indices of `coordinates`.
    row_starts: &'a [usize],
    supports: Vec<u32>,
    /// The iterate at time 0.
    x: Vector,
    /// x and v_i on the support of one row.
    point: Vector,
    values: Vector,
}

impl<'a> Lazy<'a> {
    /// Returns `None` if the rows are dense, the term is not separable, or a premise of
    /// [`RepeatedStep`] fails.
    pub fn new(rows: Rows<'a>, task: &Task, s: f64, memory: f64) -> Option<Self> {
        let ((row_starts, supports), term) = (rows.supports()?, rows.separable_term()?);
        let x = task.start();
        let is_feasible = x.iter().all(|x| (term.lower..=term.upper).contains(x));
        if s * rows.ridge() >= 1.0 || !is_feasible {
            return None;
        }

        // A coordinate that starts at zero and is in no support stays zero, and is left out.
        let mut is_used = vec![false; x.len()];
        for &column in supports {
            is_used[column as usize] = true;
        }
        let columns: Vec<_> = (0..x.len()).filter(|&j| is_used[j] || x[j] != 0.0).collect();
        let mut index_of = vec![0; x.len()];
        for (index, &column) in (0..).zip(&columns) {
            index_of[column] = index;
        }

        let at_start = |&column: &usize| Coordinate { x: x[column], ..Coordinate::default() };
        Some(Self {
            map: RepeatedStep::new(s, rows.ridge(), term, rows.count()),
            memory,
            time: 0,
            coordinates: columns.iter().map(at_start).collect(),
            row_starts,
            supports: supports.iter().map(|&column| index_of[column as usize]).collect(),
            point: vec![0.0; columns.len()],
            values: vec![0.0; columns.len()],
            columns,
            x,
        })
    }

    #[inline]
    pub fn step(
        &mut self,
        batch: Batch,
        direction: impl FnMut(usize, &[f64], &mut [f64]) -> Result<()>,
    ) -> Result<()> {
        batch.prefetch(self.row_starts, &self.supports);
        if self.map.is_smooth() {
            self.step_with::<true>(batch.rows(), direction)
        } else {
            self.step_with::<false>(batch.rows(), direction)
        }
    }

    #[inline]
    fn step_with<const SMOOTH: bool>(
        &mut self,
        batch: &[usize],
        mut direction: impl FnMut(usize, &[f64], &mut [f64]) -> Result<()>,
    ) -> Result<()> {
        let Self { ref map, memory, time, row_starts, ref supports, .. } = *self;
        let coordinates = self.coordinates.as_mut_slice();
        let support_of = |row: usize| &supports[row_starts[row]..row_starts[row + 1]];
        let share = (batch.len() as f64).recip();
        let stepped = |x: f64, drift: f64, sum: f64| Coordinate {
            x: map.once::<SMOOTH>(x, drift + share * sum),
            drift: drift + memory * sum,
            sum: 0.0,
            time: time + 1,
        };
        self.time += 1;

        for &row in batch {
            let support = support_of(row);
            let point = &mut self.point[..support.len()];
            for (x, &index) in point.iter_mut().zip(support) {
                let coordinate = &coordinates[index as usize];
                *x = map.repeat::<SMOOTH>(coordinate.x, coordinate.drift, time - coordinate.time);
            }

            let values = &mut self.values[..support.len()];
            direction(row, point, values)?;
            let entries = support.iter().zip(point.iter().zip(values.iter()));
            if batch.len() == 1 {
                for (&index, (&x, &value)) in entries {
                    let coordinate = &mut coordinates[index as usize];
                    *coordinate = stepped(x, coordinate.drift, value);
                }
                return Ok(());
            }
            for (&index, (&x, &value)) in entries {
                let coordinate = &mut coordinates[index as usize];
                *coordinate = Coordinate { x, sum: coordinate.sum + value, time, ..*coordinate };
            }
        }

        // Several rows may share a coordinate, which must take the step only once.
        for &index in batch.iter().flat_map(|&row| support_of(row)) {
            let coordinate = &mut coordinates[index as usize];
            if coordinate.time == time {
                *coordinate = stepped(coordinate.x, coordinate.drift, coordinate.sum);
            }
        }
        Ok(())
    }

    pub fn point(&mut self) -> &[f64] {
        self.catch_up();
        &self.x
    }

    pub fn set_step(&mut self, s: f64) {
        if s != self.map.step() {
            self.catch_up();
            self.map.set_step(s);
        }
    }

    pub fn set_drift(&mut self, drift: &[f64]) {
        self.catch_up();
        for (coordinate, &column) in self.coordinates.iter_mut().zip(&self.columns) {
            coordinate.drift = drift[column];
        }
    }

    /// Brings every coordinate up to date, and sets the time to 0.
    fn catch_up(&mut self) {
        let now = std::mem::take(&mut self.time);
        if now == 0 {
            return;
        }
        for (coordinate, &column) in self.coordinates.iter_mut().zip(&self.columns) {
            let missed = now - std::mem::take(&mut coordinate.time);
            coordinate.x = self.map.repeat::<false>(coordinate.x, coordinate.drift, missed);
            self.x[column] = coordinate.x;
        }
    }
}
