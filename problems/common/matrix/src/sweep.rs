//! Computes Aᵀ φ(A x) in one pass over the matrix, called a sweep. Each block of rows is used twice
//! while it is in the cache.

use std::ops::Range;
use std::sync::atomic::Ordering;

use bench_host_sdk::VectorOps;

use crate::lanes::dispatch;
use crate::matrix::Entries;
use crate::tile::{TILE_ROWS, Tile};
use crate::{Matrix, Sum, dense};

/// The maximum number of rows in a block that is not a tile.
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
    pub fn sweep(&self, x: &[f64], map: RowMap<'_>, mut out: Option<&mut [f64]>) -> f64 {
        if let Some(out) = &mut out {
            out.fill(0.0);
        }

        // The division into chunks depends only on the matrix, and their results are added in a
        // fixed order. The result is therefore the same for any number of threads.
        let chunks =
            (self.stored_entries() / MIN_CHUNK_ENTRIES.max(64 * self.columns)).min(MAX_CHUNKS);
        if chunks < 2 {
            return self.sweep_rows(0..self.rows, x, map, out);
        }

        let length = self.rows.div_ceil(chunks).next_multiple_of(self.block_rows());
        let (chunks, has_output) = (self.rows.div_ceil(length), out.is_some());
        let compute = |chunk: usize| {
            let rows = chunk * length..((chunk + 1) * length).min(self.rows);
            let mut part = has_output.then(|| vec![0.0; self.columns]);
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
        match &self.tiles {
            Some(tiles) => sweep_tiles(tiles, rows, x, map, out),
            None => self.sweep_blocks(rows, x, map, out),
        }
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
        match self.entries {
            Entries::Dense(_) => (BLOCK_ENTRIES / self.columns / 4 * 4).clamp(8, BLOCK_ROWS),
            Entries::Sparse(_) if self.tiles.is_some() => TILE_ROWS,
            Entries::Sparse(_) => BLOCK_ROWS,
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

/// Sweeps over the rows in tiles. `rows` must start at the first row of a tile.
fn sweep_tiles(
    tiles: &[Tile],
    rows: Range<usize>,
    x: &[f64],
    map: RowMap<'_>,
    mut out: Option<&mut [f64]>,
) -> f64 {
    let mut total = Sum::default();
    for first in rows.clone().step_by(TILE_ROWS) {
        let (tile, mut buffer) = (&tiles[first / TILE_ROWS], [0.0; TILE_ROWS]);
        let margins = &mut buffer[..TILE_ROWS.min(rows.end - first)];
        tile.multiply(x, margins);
        total.add(map(first, margins));
        if let Some(out) = &mut out {
            tile.accumulate(margins, out);
        }
    }
    total.total()
}

#[cfg(test)]
mod tests {
    use pulp::Arch;

    use crate::random::{generator, normals};
    use crate::{Csr, Matrix, Storage};

    /// Returns the sum of the squared margins, and Aᵀ (i · margin_i).
    fn sweep_result(matrix: &Matrix, x: &[f64]) -> (f64, Vec<f64>) {
        let map = |first: usize, margins: &mut [f64]| {
            let squares = margins.iter().map(|margin| margin * margin).sum();
            for (row, margin) in (first..).zip(margins) {
                *margin *= row as f64;
            }
            squares
        };
        let mut out = vec![f64::NAN; x.len()];
        (matrix.sweep(x, &map, Some(&mut out)), out)
    }

    fn matrix_with_storage(entries: &[f64], n: usize, storage: Storage) -> Matrix {
        let mut rows = Csr::default();
        for row in entries.chunks(n) {
            rows.push_row((0..).zip(row.iter().copied()));
        }
        Matrix::from_rows(rows, n, storage)
    }

    #[test]
    fn every_storage_gives_the_exact_answer_on_integers() {
        for (m, n) in [
            (1, 1),
            (3, 5),
            (7, 4),
            (258, 9),
            (1031, 67),
            (4099, 37),
            (9, 4099),
            (2, 65_536),
            (2, 65_537),
        ] {
            let integers = |seed, count| -> Vec<f64> {
                normals(&mut generator(seed), count).iter().map(|x| x.round()).collect()
            };
            let x = integers(1, n);
            let general = integers(0, m * n);
            let ones: Vec<_> = general.iter().map(|&a| f64::from(a > 0.0)).collect();
            for entries in [general, ones] {
                let (mut squares, mut product) = (0.0, vec![0.0; n]);
                for (i, row) in entries.chunks(n).enumerate() {
                    let margin: f64 = row.iter().zip(&x).map(|(a, x)| a * x).sum();
                    squares += margin * margin;
                    for j in 0..n {
                        product[j] += i as f64 * margin * row[j];
                    }
                }
                for storage in [Storage::Dense, Storage::Sparse] {
                    let found = sweep_result(
                        &matrix_with_storage(&entries, n, storage).tuned(1).unwrap(),
                        &x,
                    );
                    assert_eq!(found, (squares, product.clone()), "{m} x {n}, {storage:?}");
                }
            }
        }
    }

    #[test]
    fn the_result_is_identical_for_any_instruction_set_thread_count_and_direction() {
        for (m, n) in [(13, 7), (20_011, 37)] {
            let (general, x) = (normals(&mut generator(2), m * n), normals(&mut generator(3), n));
            let ones: Vec<_> = general.iter().map(|&a| f64::from(a > 0.0)).collect();
            for (entries, storage) in
                [(&general, Storage::Dense), (&general, Storage::Sparse), (&ones, Storage::Sparse)]
            {
                let tuned =
                    |threads| matrix_with_storage(entries, n, storage).tuned(threads).unwrap();
                let portable = sweep_result(&tuned(1).with_arch(Arch::Scalar), &x);
                for threads in [1, 2, 3] {
                    let matrix = tuned(threads);
                    assert_eq!(
                        [sweep_result(&matrix, &x), sweep_result(&matrix, &x)],
                        [portable.clone(), portable.clone()]
                    );
                }
            }
        }
    }
}
