//! A second copy of a dense matrix of medium size, in which a sweep reads each row once from the L3
//! cache and once from the L1 cache.
//!
//! Only a few rows fit in the L1 cache, but reading is fast only in several long streams. Row i is
//! therefore stored in quarter i mod 4 of the copy, so that four consecutive rows continue four
//! streams. The rows are also padded with zeros, so that no vector load spans two cache lines.

use std::ops::{Range, RangeInclusive};

use crate::dense::Block;
use crate::lanes::{Four, LINE_ENTRIES, Lanes};
use crate::{RowMap, Sum};

/// Four rows of this length fit in the L1 cache, together with x and the output.
const MAX_COLUMNS: usize = 768;
/// Shorter rows gain nothing, because their time goes to the [`RowMap`].
const MIN_COLUMNS: usize = 16;
/// A smaller matrix gains nothing, and a larger one is read from main memory in any layout.
const ENTRIES: RangeInclusive<usize> = 1 << 18..=1 << 23;
/// The number of entries in a block of rows. They fill half of the L1 cache.
const BLOCK_ENTRIES: usize = 2048;
/// For each cache line of a row that is added to the output, this many entries of the next block are
/// fetched. The processor fetches the rest by itself.
const PREFETCH_STRIDE: usize = 6;

pub(crate) struct Interleaved {
    /// The padded rows, which begin at `start`.
    buffer: Vec<f64>,
    start: usize,
    /// The numbers of rows and of columns, each rounded up to a multiple of four.
    rows: usize,
    columns: usize,
}

/// A padded vector with an entry for each column, which begins a cache line.
#[repr(align(64))]
struct Aligned([f64; MAX_COLUMNS]);

impl Interleaved {
    /// Copies a matrix in row-major order. Returns `None` if the copy would not be faster.
    pub fn new(entries: &[f64], n: usize) -> Option<Self> {
        if !(MIN_COLUMNS..=MAX_COLUMNS).contains(&n) || !ENTRIES.contains(&entries.len()) {
            return None;
        }
        let (rows, columns) = ((entries.len() / n).next_multiple_of(4), n.next_multiple_of(4));
        let mut buffer = crate::zeros(rows * columns + LINE_ENTRIES);
        let start = (buffer.as_ptr().addr() / size_of::<f64>()).wrapping_neg() % LINE_ENTRIES;
        for (index, row) in entries.chunks_exact(n).enumerate() {
            let place = index % 4 * (rows / 4) + index / 4;
            buffer[start + place * columns..][..n].copy_from_slice(row);
        }
        Some(Self { buffer, start, rows, columns })
    }

    /// Returns the number of rows that are processed together. It is a multiple of four.
    pub fn block_rows(&self) -> usize {
        (BLOCK_ENTRIES / self.columns / 4).max(1) * 4
    }

    /// Sweeps over some rows, of which the first must be a multiple of four. If `out` is given, it
    /// is set to the rows' contribution.
    #[inline(always)]
    pub fn sweep(
        lanes: impl Lanes,
        matrix: &Self,
        rows: Range<usize>,
        x: &[f64],
        map: RowMap<'_>,
        out: Option<&mut [f64]>,
    ) -> f64 {
        let all = Block::new(&matrix.buffer[matrix.start..], matrix.columns, matrix.rows);
        let (mut padded_x, mut padded_out) = (Aligned([0.0; _]), Aligned([0.0; _]));
        padded_x.0[..x.len()].copy_from_slice(x);
        let x_lanes = padded_x.0[..matrix.columns].as_chunks().0;
        let out_lanes = padded_out.0[..matrix.columns].as_chunks_mut().0;

        let block_rows = matrix.block_rows();
        let (mut buffer, mut total) = ([[0.0; 4]; BLOCK_ENTRIES / MIN_COLUMNS / 4], Sum::default());
        for first in rows.clone().step_by(block_rows) {
            let count = block_rows.min(rows.end - first);
            let fours: &mut [Four] = &mut buffer[..count.div_ceil(4)];
            for (step, margins) in (first / 4..).zip(&mut *fours) {
                *margins = all.four_rows(step).multiply(lanes, x_lanes, &[]);
            }

            let (margins, padding) = fours.as_flattened_mut().split_at_mut(count);
            total.add(map(first, margins));
            if out.is_none() {
                continue;
            }

            if !padding.is_empty() {
                padding.fill(0.0);
            }
            let ahead = block_rows / 4 * matrix.columns;
            for (step, &weights) in (first / 4..).zip(&*fours) {
                let rows = all.four_rows(step);
                let (pairs, last) = out_lanes.as_chunks_mut::<2>();
                for (pair, [left, right]) in pairs.iter_mut().enumerate() {
                    rows.prefetch(lanes, ahead + PREFETCH_STRIDE * pair);
                    rows.add_combination(lanes, left, 2 * pair, weights);
                    rows.add_combination(lanes, right, 2 * pair + 1, weights);
                }
                if let [last] = last {
                    rows.add_combination(lanes, last, 2 * pairs.len(), weights);
                }
            }
        }
        if let Some(out) = out {
            out.copy_from_slice(&padded_out.0[..x.len()]);
        }
        total.total()
    }
}
