//! Computes Aᵀ φ(A x) in one pass over the matrix, called a sweep. Each block of rows is used twice
//! while it is in the cache.

use std::ops::Range;
use std::sync::atomic::Ordering;

use bench_host_sdk::VectorOps;

use crate::interleaved::Interleaved;
use crate::lanes::dispatch;
use crate::matrix::{Entries, SweepCopy};
use crate::subsets::Subsets;
use crate::tile::Tiles;
use crate::{Matrix, Sum, dense};

/// The maximum number of rows that a [`RowMap`] receives at once.
const BLOCK_ROWS: usize = 256;
/// The maximum number of entries in a dense block, chosen so that two blocks fit in the L2 cache.
const BLOCK_ENTRIES: usize = 16 << 10;
/// The minimum number of entries in a chunk of rows for which a separate thread saves time.
const MIN_CHUNK_ENTRIES: usize = 1 << 15;
const MAX_CHUNKS: usize = 32;

/// A function that receives the index of the first row of a block and the block's margins. It
/// replaces the margins by weights, and returns the block's contribution to a sum.
pub type RowMap<'a> = &'a (dyn Fn(usize, &mut [f64]) -> f64 + Sync);

impl Matrix {
    /// Applies `map` to the margins A x, block by block, and returns the sum of its results. If
    /// `out` is given, it is set to Aᵀ times the weights that `map` wrote.
    pub fn sweep(&self, x: &[f64], map: RowMap<'_>, out: Option<&mut [f64]>) -> f64 {
        assert!(
            x.len() == self.columns && out.as_ref().is_none_or(|out| out.len() == x.len()),
            "a vector has the wrong length"
        );
        if let Some(SweepCopy::Tiles(tiles)) = &self.copy
            && let Some(subsets) = &tiles.subsets
        {
            return self.sweep_with_subsets(subsets, x, map, out);
        }
        self.sweep_chunks(x, map, out)
    }

    /// Sweeps over A = B S, where the tiles hold B.
    fn sweep_with_subsets(
        &self,
        subsets: &Subsets,
        x: &[f64],
        map: RowMap<'_>,
        out: Option<&mut [f64]>,
    ) -> f64 {
        let x = subsets.expand(self.arch, x);
        let Some(out) = out else { return self.sweep_chunks(&x, map, None) };
        let mut expanded = vec![0.0; x.len()];
        let sum = self.sweep_chunks(&x, map, Some(&mut expanded));
        subsets.contract(self.arch, &expanded, out);
        sum
    }

    /// Returns the largest number of chunks into which the rows are divided for threads.
    pub(crate) fn chunks(&self) -> usize {
        (self.stored_entries() / MIN_CHUNK_ENTRIES.max(64 * self.columns)).clamp(1, MAX_CHUNKS)
    }

    /// Sweeps over the rows in chunks. The division into chunks depends only on the matrix, and
    /// their results are added in a fixed order. The result is therefore the same for any number of
    /// threads.
    fn sweep_chunks(&self, x: &[f64], map: RowMap<'_>, mut out: Option<&mut [f64]>) -> f64 {
        if let Some(out) = &mut out {
            out.fill(0.0);
        }
        if self.chunks() == 1 {
            return self.sweep_rows(0..self.rows, x, map, out);
        }

        let length = self.rows.div_ceil(self.chunks()).next_multiple_of(self.block_rows());
        let (chunks, has_output) = (self.rows.div_ceil(length), out.is_some());
        let compute = |chunk: usize| {
            let rows = chunk * length..((chunk + 1) * length).min(self.rows);
            let mut part = has_output.then(|| vec![0.0; x.len()]);
            (self.sweep_rows(rows, x, map, part.as_deref_mut()), part)
        };

        // The direction alternates, so that each sweep begins with the rows that the previous sweep
        // left in the cache.
        let is_backward = self.is_backward.fetch_not(Ordering::Relaxed);
        let in_turn = |turn| compute(if is_backward { chunks - 1 - turn } else { turn });
        let mut parts: Vec<_> = match &self.pool {
            Some(pool) => pool.map(chunks, in_turn).collect(),
            None => (0..chunks).map(in_turn).collect(),
        };
        if is_backward {
            parts.reverse();
        }

        if let Some(out) = out {
            for part in parts.iter().flat_map(|(_, part)| part) {
                out.axpy(1.0, part);
            }
        }
        parts.iter().map(|&(sum, _)| sum).collect::<Sum>().total()
    }

    /// Computes out = A x.
    pub fn multiply(&self, x: &[f64], out: &mut [f64]) {
        self.multiply_rows(0..self.rows, x, out);
    }

    /// Computes out = Aᵀ weights.
    pub fn multiply_transposed(&self, weights: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        self.accumulate_rows(0..self.rows, weights, out);
    }

    fn sweep_rows(
        &self,
        rows: Range<usize>,
        x: &[f64],
        map: RowMap<'_>,
        out: Option<&mut [f64]>,
    ) -> f64 {
        match &self.copy {
            Some(SweepCopy::Interleaved(copy)) => {
                dispatch!(self.arch, Interleaved::sweep, copy, rows, x, map, out)
            }
            Some(SweepCopy::Tiles(tiles)) => self.sweep_tiles(tiles, rows, x, map, out),
            None => self.sweep_blocks(rows, x, map, out),
        }
    }

    /// Sweeps over the rows in tiles. `rows` must start at the first row of a tile.
    fn sweep_tiles(
        &self,
        tiles: &Tiles,
        rows: Range<usize>,
        x: &[f64],
        map: RowMap<'_>,
        mut out: Option<&mut [f64]>,
    ) -> f64 {
        let (mut margins, mut total) = (vec![0.0; tiles.height], Sum::default());
        for first in rows.clone().step_by(tiles.height) {
            let (tile, height) = (first / tiles.height, tiles.height.min(rows.end - first));
            tiles.multiply(self.arch, tile, x, &mut margins);
            for (block, margins) in margins[..height].chunks_mut(BLOCK_ROWS).enumerate() {
                total.add(map(first + block * BLOCK_ROWS, margins));
            }
            if let Some(out) = &mut out {
                tiles.accumulate(self.arch, tile, &margins, out);
            }
        }
        total.total()
    }

    /// Sweeps over the rows in blocks. Each block's contribution is added to `out` while the
    /// margins of the next block are computed.
    fn sweep_blocks(
        &self,
        rows: Range<usize>,
        x: &[f64],
        map: RowMap<'_>,
        mut out: Option<&mut [f64]>,
    ) -> f64 {
        let (mut buffers, mut total) = ([[0.0; BLOCK_ROWS]; 2], Sum::default());
        let [mut ahead, mut behind] = buffers.each_mut();
        let (block_rows, mut before) = (self.block_rows(), 0..0);
        for first in rows.clone().step_by(block_rows) {
            let block = first..(first + block_rows).min(rows.end);
            let (margins, weights) = (&mut ahead[..block.len()], &behind[..before.len()]);
            match out.as_deref_mut().filter(|_| !before.is_empty()) {
                Some(out) => {
                    if let Entries::Dense(entries) = &self.entries
                        && block.len() == before.len()
                    {
                        let (next, last) =
                            (self.part(entries, &block), self.part(entries, &before));
                        dispatch!(
                            self.arch,
                            dense::overlap,
                            (next, x, &mut *margins),
                            (last, weights, out)
                        );
                    } else {
                        self.accumulate_rows(before.clone(), weights, out);
                        self.multiply_rows(block.clone(), x, margins);
                    }
                }
                None => self.multiply_rows(block.clone(), x, margins),
            }
            total.add(map(first, margins));
            (ahead, behind, before) = (behind, ahead, block);
        }
        if let Some(out) = out {
            self.accumulate_rows(before.clone(), &behind[..before.len()], out);
        }
        total.total()
    }

    fn block_rows(&self) -> usize {
        match &self.copy {
            Some(SweepCopy::Interleaved(copy)) => copy.block_rows(),
            Some(SweepCopy::Tiles(tiles)) => tiles.height,
            None if self.is_dense() => (BLOCK_ENTRIES / self.columns / 4 * 4).clamp(8, BLOCK_ROWS),
            None => BLOCK_ROWS,
        }
    }

    fn part<'a>(&self, entries: &'a [f64], rows: &Range<usize>) -> &'a [f64] {
        &entries[rows.start * self.columns..rows.end * self.columns]
    }

    fn multiply_rows(&self, rows: Range<usize>, x: &[f64], out: &mut [f64]) {
        assert!(
            x.len() == self.columns && out.len() == rows.len(),
            "a vector has the wrong length"
        );
        match &self.entries {
            Entries::Dense(entries) => {
                let block = self.part(entries, &rows);
                dispatch!(self.arch, dense::multiply, block, x, out);
            }
            Entries::Sparse(csr) => crate::sparse::multiply(csr, rows, x, out),
        }
    }

    fn accumulate_rows(&self, rows: Range<usize>, weights: &[f64], out: &mut [f64]) {
        assert!(
            out.len() == self.columns && weights.len() == rows.len(),
            "a vector has the wrong length"
        );
        match &self.entries {
            Entries::Dense(entries) => {
                let block = self.part(entries, &rows);
                dispatch!(self.arch, dense::accumulate, block, weights, out);
            }
            Entries::Sparse(csr) => crate::sparse::accumulate(csr, rows, weights, out),
        }
    }
}
