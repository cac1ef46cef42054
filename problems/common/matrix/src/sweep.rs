//! Aᵀ φ(A x) in one pass over the matrix: each block of rows is used twice while it is in the cache.

use std::ops::Range;
use std::sync::atomic::Ordering;

use bench_host_sdk::VectorOps;

use crate::lanes::dispatch;
use crate::matrix::Entries;
use crate::tile::{TILE_ROWS, Tile};
use crate::{Matrix, Sum, dense};

/// The most rows in a block that is not a tile.
const BLOCK_ROWS: usize = 256;
/// The most entries in a dense block, so that two fit the second-level cache.
const BLOCK_ENTRIES: usize = 16 << 10;
/// The least work that is worth a thread.
const SHARE_ENTRIES: usize = 1 << 15;
const MAX_SHARES: usize = 32;

/// Given the first row of a block and its margins, turns them into weights, and returns a sum.
pub type RowMap<'a> = &'a (dyn Fn(usize, &mut [f64]) -> f64 + Sync);

impl Matrix {
    /// Passes the margins A x through `map`, and returns the total of its sums. With `out`, it also
    /// writes Aᵀ times the weights that `map` left.
    pub fn sweep(&self, x: &[f64], map: RowMap<'_>, mut out: Option<&mut [f64]>) -> f64 {
        if let Some(out) = &mut out {
            out.fill(0.0);
        }
        // The shares depend on the matrix alone, and are added up in order, whoever computed them.
        let shares = (self.stored() / SHARE_ENTRIES.max(64 * self.columns)).min(MAX_SHARES);
        if shares < 2 {
            return self.sweep_rows(0..self.rows, x, map, out);
        }
        let length = self.rows.div_ceil(shares).next_multiple_of(self.block_rows());
        let (shares, has_output) = (self.rows.div_ceil(length), out.is_some());
        let compute = |share: usize| {
            let rows = share * length..((share + 1) * length).min(self.rows);
            let mut part = has_output.then(|| vec![0.0; self.columns]);
            (self.sweep_rows(rows, x, map, part.as_deref_mut()), part)
        };
        // What one sweep leaves in the cache is where the next one begins.
        let is_backward = self.is_backward.fetch_not(Ordering::Relaxed);
        let in_turn = |turn| compute(if is_backward { shares - 1 - turn } else { turn });
        let mut parts: Vec<_> = match &self.team {
            Some(team) => team.map(shares, in_turn).collect(),
            None => (0..shares).map(in_turn).collect(),
        };
        if is_backward {
            parts.reverse();
        }
        if let Some(out) = out {
            parts.iter().flat_map(|(_, part)| part).for_each(|part| out.axpy(1.0, part));
        }
        parts.iter().map(|&(sum, _)| sum).collect::<Sum>().total()
    }

    /// out = A x.
    pub fn multiply(&self, x: &[f64], out: &mut [f64]) {
        self.multiply_rows(0..self.rows, x, out);
    }

    /// out = Aᵀ weights.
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

    /// The weights of each block are added in while the next block's margins are computed.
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
            match (&self.entries, out.as_deref_mut().filter(|_| !before.is_empty())) {
                (Entries::Dense(entries), Some(out)) if block.len() == before.len() => {
                    let (next, last) = (self.part(entries, &block), self.part(entries, &before));
                    dispatch!(
                        self.arch,
                        dense::overlap,
                        (next, x, &mut *margins),
                        (last, weights, out)
                    );
                }
                (_, out) => {
                    out.into_iter()
                        .for_each(|out| self.accumulate_rows(before.clone(), weights, out));
                    self.multiply_rows(block.clone(), x, margins);
                }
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
        assert!(x.len() == self.columns && out.len() == rows.len(), "the lengths do not fit");
        match &self.entries {
            Entries::Dense(entries) => {
                let block = self.part(entries, &rows);
                dispatch!(self.arch, dense::multiply, block, x, out);
            }
            Entries::Sparse(csr) => crate::sparse::multiply(csr, rows, x, out),
        }
    }

    fn accumulate_rows(&self, rows: Range<usize>, weights: &[f64], out: &mut [f64]) {
        assert!(out.len() == self.columns && weights.len() == rows.len(), "the lengths do not fit");
        match &self.entries {
            Entries::Dense(entries) => {
                let block = self.part(entries, &rows);
                dispatch!(self.arch, dense::accumulate, block, weights, out);
            }
            Entries::Sparse(csr) => crate::sparse::accumulate(csr, rows, weights, out),
        }
    }
}

/// The rows begin where a tile does.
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

    /// The sum of the margins' squares, and Aᵀ (i · margin_i).
    fn swept(matrix: &Matrix, x: &[f64]) -> (f64, Vec<f64>) {
        let map = |first: usize, margins: &mut [f64]| {
            let squares = margins.iter().map(|margin| margin * margin).sum();
            (first..).zip(margins).for_each(|(row, margin)| *margin *= row as f64);
            squares
        };
        let mut out = vec![f64::NAN; x.len()];
        (matrix.sweep(x, &map, Some(&mut out)), out)
    }

    fn stored(entries: &[f64], n: usize, storage: Storage) -> Matrix {
        let mut rows = Csr::default();
        entries.chunks(n).for_each(|row| rows.push_row((0..).zip(row.iter().copied())));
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
                    (0..n).for_each(|j| product[j] += i as f64 * margin * row[j]);
                }
                for storage in [Storage::Dense, Storage::Sparse] {
                    let found = swept(&stored(&entries, n, storage).tuned(1).unwrap(), &x);
                    assert_eq!(found, (squares, product.clone()), "{m} x {n}, {storage:?}");
                }
            }
        }
    }

    #[test]
    fn instructions_threads_and_direction_do_not_change_a_bit() {
        for (m, n) in [(13, 7), (20_011, 37)] {
            let (general, x) = (normals(&mut generator(2), m * n), normals(&mut generator(3), n));
            let ones: Vec<_> = general.iter().map(|&a| f64::from(a > 0.0)).collect();
            for (entries, storage) in
                [(&general, Storage::Dense), (&general, Storage::Sparse), (&ones, Storage::Sparse)]
            {
                let tuned = |threads| stored(entries, n, storage).tuned(threads).unwrap();
                let portable = swept(&tuned(1).with_arch(Arch::Scalar), &x);
                for threads in [1, 2, 3] {
                    let matrix = tuned(threads);
                    assert_eq!(
                        [swept(&matrix, &x), swept(&matrix, &x)],
                        [portable.clone(), portable.clone()]
                    );
                }
            }
        }
    }
}
