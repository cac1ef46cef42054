//! A second copy of a sparse matrix, in which the scattered accesses of both products stay in the
//! cache.
//!
//! The rows are divided into tiles, and each tile is stored by columns with 16-bit row indices. A
//! product then passes over the long vector, which has an entry for each column, in order. Only the
//! tile's short vector of margins is accessed at scattered places.

use std::ops::Range;

use bench_formats::Csr;
use pulp::Arch;

use crate::pieces::{Builder, Pieces};
use crate::subsets::Subsets;

/// The margins of this many rows fill half of the L1 cache.
const USUAL_ROWS: usize = 2048;
/// The margins of this many rows fill half of the L2 cache. A tile may have half as many again,
/// and still has 16-bit indices.
const WIDE_ROWS: usize = 32 << 10;
/// Up to this many columns, x is short enough to be read quickly at scattered places.
const MAX_NARROW_COLUMNS: usize = 16 << 10;
/// From this many entries in an average column, it pays to read each entry of a long x only once.
const LONG_COLUMN: usize = 10;
/// Tiles are slower than plain rows if more than this fraction of the updates of margins must wait
/// for the previous one. That happens if there are very few rows, or if they share few columns.
const MAX_REPEATED_FRACTION: f64 = 0.2;
/// A real-valued matrix with more entries than this is not copied, because memory may be short.
const MAX_VALUES: usize = 1 << 27;

pub(crate) struct Tiles {
    /// The number of rows in a tile. The last tile is filled up with empty rows.
    pub height: usize,
    /// If this is present, the tiles hold its matrix B instead of A.
    pub subsets: Option<Subsets>,
    by_columns: Pieces,
    /// A matrix of zeros and ones may also be stored by rows, which takes little memory. A x then
    /// needs no scattered updates.
    by_rows: Option<Pieces>,
}

impl Tiles {
    /// Copies a matrix into tiles. A chunk of `chunk_rows` rows gets a whole number of tiles.
    /// Returns `None` if the copy would not be faster, or would be too large.
    pub fn new(matrix: &Csr, columns: usize, chunk_rows: usize) -> Option<Self> {
        let (rows, entries) = (matrix.rows(), matrix.nonzeros());
        if entries == 0 || (entries > MAX_VALUES && !matrix.is_pattern()) {
            return None;
        }

        // Each tile costs a pass over the long vector, so it should have at least as many entries
        // as that vector.
        let enough_rows = (columns as f64 / entries as f64 * rows as f64) as usize;
        let ideal = enough_rows.clamp(USUAL_ROWS, WIDE_ROWS);
        let height = chunk_rows.div_ceil(((chunk_rows + ideal / 2) / ideal).max(1));

        let is_narrow = matrix.is_pattern() && columns <= MAX_NARROW_COLUMNS;
        let has_short_columns = columns <= 1 << u16::BITS && entries < LONG_COLUMN * columns;
        let has_rows = is_narrow || (matrix.is_pattern() && has_short_columns);
        let subsets = if is_narrow { Subsets::new(matrix, columns) } else { None };

        let tiles = Self::build(matrix, columns, height, has_rows, subsets);
        let is_slow = tiles.by_columns.repeats() as f64 > MAX_REPEATED_FRACTION * entries as f64;
        (has_rows || !is_slow).then_some(tiles)
    }

    fn build(
        matrix: &Csr,
        columns: usize,
        height: usize,
        has_rows: bool,
        subsets: Option<Subsets>,
    ) -> Self {
        let (rows, entries) = (matrix.rows(), matrix.nonzeros());
        let (columns, entries) =
            subsets.as_ref().map_or((columns, entries), |found| (found.columns, found.entries));
        let values = if matrix.is_pattern() { 0 } else { entries };
        let mut by_columns = Builder::new(columns, height, entries, values);
        let mut by_rows = has_rows.then(|| Builder::new(height, columns, entries, 0));

        let mut transposer = Transposer::new(columns);
        let mut add_tile = |matrix: &Csr, rows: Range<usize>| {
            transposer.add_tile(matrix, rows.clone(), &mut by_columns);
            if let Some(by_rows) = &mut by_rows {
                add_tile_by_rows(matrix, rows, by_rows);
            }
        };
        for first in (0..rows).step_by(height) {
            let tile = first..rows.min(first + height);
            match &subsets {
                Some(subsets) => add_tile(&subsets.shortened(matrix, tile.clone()), 0..tile.len()),
                None => add_tile(matrix, tile),
            }
        }
        let (by_columns, by_rows) = (by_columns.finish(), by_rows.map(Builder::finish));
        Self { height, subsets, by_columns, by_rows }
    }

    /// Computes margins = T x for a tile T.
    pub fn multiply(&self, arch: Arch, tile: usize, x: &[f64], margins: &mut [f64]) {
        margins.fill(0.0);
        match &self.by_rows {
            Some(by_rows) => by_rows.gather(arch, tile, x, margins),
            None => self.by_columns.scatter(arch, tile, x, margins),
        }
    }

    /// Computes out += Tᵀ weights for a tile T.
    pub fn accumulate(&self, arch: Arch, tile: usize, weights: &[f64], out: &mut [f64]) {
        self.by_columns.gather(arch, tile, weights, out);
    }
}

/// Adds some rows of a matrix of zeros and ones as one tile. Its columns must have 16-bit indices.
fn add_tile_by_rows(matrix: &Csr, rows: Range<usize>, builder: &mut Builder) {
    let mut indices = Vec::new();
    for (line, row) in rows.enumerate() {
        indices.clear();
        indices.extend(matrix.parts(row).0.iter().map(|&column| column as u16));
        builder.push(line, &indices, &[]);
    }
    builder.end_tile();
}

/// Sorts the entries of tiles by column, with a counting sort.
struct Transposer {
    /// For each column, first the number of its entries, and then the place of its next entry. It
    /// is zero between tiles.
    counters: Vec<usize>,
    /// The columns that have an entry in the tile. A very wide matrix has far more other columns.
    used: Vec<u32>,
    indices: Vec<u16>,
    values: Vec<f64>,
}

impl Transposer {
    fn new(columns: usize) -> Self {
        let (used, indices, values) = Default::default();
        Self { counters: vec![0; columns], used, indices, values }
    }

    /// Adds the transpose of some rows as one tile.
    fn add_tile(&mut self, matrix: &Csr, rows: Range<usize>, builder: &mut Builder) {
        let Self { counters, used, indices, values } = self;
        for row in rows.clone() {
            for &column in matrix.parts(row).0 {
                if counters[column as usize] == 0 {
                    used.push(column);
                }
                counters[column as usize] += 1;
            }
        }
        used.sort_unstable();
        let mut total = 0;
        for &column in &*used {
            total += std::mem::replace(&mut counters[column as usize], total);
        }

        indices.resize(total, 0);
        values.resize(if matrix.is_pattern() { 0 } else { total }, 0.0);
        for (index, row) in rows.enumerate() {
            for (column, value) in matrix.row(row) {
                let place = &mut counters[column as usize];
                indices[*place] = index as u16;
                if let Some(slot) = values.get_mut(*place) {
                    *slot = value;
                }
                *place += 1;
            }
        }

        let mut start = 0;
        for column in used.drain(..) {
            let end = std::mem::take(&mut counters[column as usize]);
            let values = values.get(start..end).unwrap_or_default();
            builder.push(column as usize, &indices[start..end], values);
            start = end;
        }
        builder.end_tile();
    }
}
