//! The kernels on a block of dense rows.
//!
//! The kernels process four rows at a time, so that one load of x or of the output is used for all
//! four. The rows come from the four quarters of the block, because reading a few long streams from
//! memory is fastest.

use bench_host_sdk::VectorOps;

use crate::lanes::{Four, Lanes};

/// A block of rows, each of length `n`.
#[derive(Clone, Copy)]
pub(crate) struct Block<'a> {
    entries: &'a [f64],
    n: usize,
    /// The number of rows in a quarter. Up to three more rows follow the four quarters.
    quarter: usize,
}

/// One row from each quarter, split into groups of four entries and a remainder.
pub(crate) struct Rows<'a>([(&'a [Four], &'a [f64]); 4]);

/// Computes margins = block · x.
#[inline(always)]
pub(crate) fn multiply(lanes: impl Lanes, block: &[f64], x: &[f64], margins: &mut [f64]) {
    let (block, (x_lanes, x_rest)) = (Block::new(block, x.len(), margins.len()), x.as_chunks());
    for step in 0..block.quarter {
        block.store(step, block.four_rows(step).multiply(lanes, x_lanes, x_rest), margins);
    }
    for (row, margin) in margins.iter_mut().enumerate().skip(4 * block.quarter) {
        *margin = block.row(row).dot(x);
    }
}

/// Computes out += blockᵀ · weights.
#[inline(always)]
pub(crate) fn accumulate(lanes: impl Lanes, block: &[f64], weights: &[f64], out: &mut [f64]) {
    let block = Block::new(block, out.len(), weights.len());
    let (out_lanes, out_rest) = out.as_chunks_mut();
    for step in 0..block.quarter {
        let (rows, weights) = (block.four_rows(step), block.load(step, weights));
        for (at, out) in out_lanes.iter_mut().enumerate() {
            rows.add_combination(lanes, out, at, weights);
        }
        rows.add_remainders(out_rest, weights);
    }
    for (row, &weight) in weights.iter().enumerate().skip(4 * block.quarter) {
        out.axpy(weight, block.row(row));
    }
}

/// Does [`multiply`] on one block and [`accumulate`] on the previous block in a single loop. The
/// results are bitwise identical to those of separate calls. Both blocks must have the same number
/// of rows, which must be a multiple of four. The previous block is still in the cache, so it adds
/// little time while the new block is read from memory.
#[inline(always)]
pub(crate) fn overlap(
    lanes: impl Lanes,
    (block, x, margins): (&[f64], &[f64], &mut [f64]),
    (before, weights, out): (&[f64], &[f64], &mut [f64]),
) {
    let (n, rows) = (x.len(), margins.len());
    let (block, before) = (Block::new(block, n, rows), Block::new(before, n, rows));
    let ((x_lanes, x_rest), (out_lanes, out_rest)) = (x.as_chunks(), out[..n].as_chunks_mut());
    for step in 0..block.quarter {
        let (rows, mut sums) = (block.four_rows(step), [[0.0; 4]; 4]);
        let (earlier, weights) = (before.four_rows(step), before.load(step, weights));
        for (at, (x, out)) in x_lanes.iter().zip(&mut *out_lanes).enumerate() {
            rows.add_products(lanes, &mut sums, at, x);
            earlier.add_combination(lanes, out, at, weights);
        }
        block.store(step, rows.totals(lanes, sums, x_rest), margins);
        earlier.add_remainders(out_rest, weights);
    }
}

impl<'a> Block<'a> {
    #[inline(always)]
    pub fn new(entries: &'a [f64], n: usize, rows: usize) -> Self {
        Self { entries, n, quarter: rows / 4 }
    }

    #[inline(always)]
    fn row(self, row: usize) -> &'a [f64] {
        &self.entries[row * self.n..][..self.n]
    }

    #[inline(always)]
    pub fn four_rows(self, step: usize) -> Rows<'a> {
        let row = |quarter: usize| self.row(quarter * self.quarter + step).as_chunks();
        Rows([row(0), row(1), row(2), row(3)])
    }

    /// Returns the entries of `all` for the rows of [`Self::four_rows`]. `all` has one entry for
    /// each row of the block.
    #[inline(always)]
    fn load(self, step: usize, all: &[f64]) -> Four {
        let number = |quarter: usize| all[quarter * self.quarter + step];
        [number(0), number(1), number(2), number(3)]
    }

    #[inline(always)]
    fn store(self, step: usize, numbers: Four, all: &mut [f64]) {
        for (quarter, number) in numbers.into_iter().enumerate() {
            all[quarter * self.quarter + step] = number;
        }
    }
}

impl Rows<'_> {
    /// Returns the dot product of each row with x.
    #[inline(always)]
    pub fn multiply(&self, lanes: impl Lanes, x_lanes: &[Four], x_rest: &[f64]) -> Four {
        let mut sums = [[0.0; 4]; 4];
        for (at, x) in x_lanes.iter().enumerate() {
            self.add_products(lanes, &mut sums, at, x);
        }
        self.totals(lanes, sums, x_rest)
    }

    /// Fetches the entries that lie `offset` places after the start of each row.
    #[inline(always)]
    pub fn prefetch(&self, lanes: impl Lanes, offset: usize) {
        for (row, _) in self.0 {
            lanes.prefetch(row.as_flattened().as_ptr().wrapping_add(offset));
        }
    }

    #[inline(always)]
    fn add_products(&self, lanes: impl Lanes, sums: &mut [Four; 4], at: usize, x: &Four) {
        for (sum, (row, _)) in sums.iter_mut().zip(&self.0) {
            *sum = lanes.add(*sum, lanes.mul(row[at], *x));
        }
    }

    #[inline(always)]
    fn totals(&self, lanes: impl Lanes, sums: [Four; 4], x_rest: &[f64]) -> Four {
        let ([(_, a), (_, b), (_, c), (_, d)], mut totals) = (self.0, lanes.totals(sums));
        for (j, &x) in x_rest.iter().enumerate() {
            totals = lanes.add(totals, lanes.mul([a[j], b[j], c[j], d[j]], [x; 4]));
        }
        totals
    }

    #[inline(always)]
    pub fn add_combination(
        &self,
        lanes: impl Lanes,
        out: &mut Four,
        at: usize,
        [p, q, r, s]: Four,
    ) {
        let [(a, _), (b, _), (c, _), (d, _)] = self.0;
        let first = lanes.add(lanes.mul([p; 4], a[at]), lanes.mul([q; 4], b[at]));
        let second = lanes.add(lanes.mul([r; 4], c[at]), lanes.mul([s; 4], d[at]));
        *out = lanes.add(*out, lanes.add(first, second));
    }

    #[inline(always)]
    fn add_remainders(&self, out: &mut [f64], [p, q, r, s]: Four) {
        let [(_, a), (_, b), (_, c), (_, d)] = self.0;
        for (j, out) in out.iter_mut().enumerate() {
            *out += (p * a[j] + q * b[j]) + (r * c[j] + s * d[j]);
        }
    }
}
