//! Divides an iteration into batches, and makes all random choices.

use bench_host_sdk::prelude::*;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

use crate::batch::Batch;

const BATCH: Param<usize> =
    Param::count("batch", "The number of rows in one step").at_least(1.0).or("1");

/// Consecutive steps whose batches have the same size.
#[derive(Clone, Copy)]
pub(crate) struct Stage {
    pub steps: usize,
    pub batch: usize,
    /// The size of these batches, as a fraction of a full batch.
    pub share: f64,
}

/// Draws independent batches of distinct rows.
pub(crate) struct Sampler {
    generator: Xoshiro256PlusPlus,
    batch: usize,
    /// A permutation of the rows, which starts with the last batch of several rows.
    order: Vec<usize>,
    /// The rows of the current iteration, and how many of them have been used.
    drawn: Vec<usize>,
    used: usize,
}

impl Sampler {
    /// Declares what all stochastic methods have in common.
    pub fn declare(info: Info) -> Info {
        info.details(
            "f is the mean of m rows f_i, and L is the largest L_i. One iteration samples m rows, \
             in independent batches of b distinct rows. Its last batch is short if b does not \
             divide m.",
        )
        .needs(Ability::Rows)
        .handles(Ability::Prox)
        .param(&BATCH)
        .with_step()
    }

    pub fn new(task: &Task) -> Result<Self> {
        let (m, batch) = (task.rows()?.count(), task.get(&BATCH)?);
        if batch > m {
            return Err(Error::skipped(format!(
                "`batch` is {batch}, but it can be at most {m}, the problem's number of rows"
            )));
        }
        let generator = Xoshiro256PlusPlus::seed_from_u64(task.seed());
        Ok(Self {
            generator,
            batch,
            order: (0..m).collect(),
            drawn: Vec::with_capacity(m),
            used: 0,
        })
    }

    /// Returns the number of steps in an iteration.
    pub fn steps(&self) -> usize {
        self.order.len().div_ceil(self.batch)
    }

    /// Returns m/b, the number of steps in an iteration if a short batch counts as a fraction.
    pub fn full_steps(&self) -> f64 {
        self.order.len() as f64 / self.batch as f64
    }

    /// Returns the stages of an iteration: the full batches, and then the short one if there is one.
    pub fn stages(&self) -> impl Iterator<Item = Stage> + use<> {
        let (m, batch) = (self.order.len(), self.batch);
        let full = Stage { steps: m / batch, batch, share: 1.0 };
        let short = Stage { steps: 1, batch: m % batch, share: (m % batch) as f64 / batch as f64 };
        [full, short].into_iter().filter(|stage| stage.batch > 0)
    }

    /// Returns the next batch. The batches of an iteration are all drawn when the first is needed.
    #[inline]
    pub fn next_batch(&mut self) -> Batch<'_> {
        if self.used == self.drawn.len() {
            self.draw_iteration();
        }
        let remaining = &self.drawn[self.used..];
        let size = self.batch.min(remaining.len());
        self.used += size;
        Batch::new(remaining, size)
    }

    fn draw_iteration(&mut self) {
        self.drawn.clear();
        self.used = 0;
        for stage in self.stages() {
            for _ in 0..stage.steps {
                self.draw_batch(stage.batch);
            }
        }
    }

    /// Draws `size` distinct rows, by the first steps of a Fisher-Yates shuffle.
    #[inline]
    fn draw_batch(&mut self, size: usize) {
        let m = self.order.len();
        // One row needs no permutation, and so avoids a cache miss.
        if size == 1 {
            let row = self.below(m);
            return self.drawn.push(row);
        }
        for i in 0..size {
            let chosen = i + self.below(m - i);
            self.order.swap(i, chosen);
        }
        self.drawn.extend(&self.order[..size]);
    }

    /// Returns true with probability 1 / [`Self::steps`], which is once in an iteration on average.
    #[inline]
    pub fn moves_anchor(&mut self) -> bool {
        self.below(self.steps()) == 0
    }

    /// Draws an integer below `n`. Each probability is within 2⁻⁶⁴ of 1/n. The distributions of `rand`
    /// are not used, because their streams may change between its releases.
    #[inline]
    fn below(&mut self, n: usize) -> usize {
        ((u128::from(self.generator.next_u64()) * n as u128) >> 64) as usize
    }
}
