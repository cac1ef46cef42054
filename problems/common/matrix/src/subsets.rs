//! Shortens the rows of a matrix of zeros and ones, by sharing the sums that many rows need.
//!
//! The most frequent columns are divided into groups of eight. If many rows have their ones in the
//! same subset of a group, that subset becomes a new column, and those rows have a single one there
//! instead. This writes A as B S, where S is the identity followed by one row for each subset.

use std::cmp::Reverse;
use std::ops::Range;

use bench_formats::Csr;
use pulp::Arch;

use crate::pieces::{Builder, Pieces};

const GROUP_COLUMNS: usize = u8::BITS as usize;
const GROUPS: usize = u64::BITS as usize;
/// A subset has a fixed cost in each product and in each tile. It must therefore save this many
/// entries, and one entry in every `ROWS_PER_SAVING` rows.
const MIN_SAVING: usize = 32;
const ROWS_PER_SAVING: usize = 1024;
/// Subsets are used only if they save at least this fraction of all entries.
const MIN_SAVED_FRACTION: f64 = 0.2;

/// A table with an entry for each subset of each group. A subset is given by its bit mask.
type Table<T> = Vec<[T; 1 << GROUP_COLUMNS]>;

/// The factorisation A = B S.
pub(crate) struct Subsets {
    groups: Groups,
    /// The column of B for each subset that has one.
    new_columns: Table<Option<u16>>,
    /// The rows of S that follow the identity, as a single tile.
    members: Pieces,
    /// The number of columns of B.
    pub columns: usize,
    /// The number of ones in B.
    pub entries: usize,
}

struct Groups {
    /// The grouped columns, from the most frequent to the least.
    columns: Vec<u16>,
    /// For each column of A, its group and its bit. The bit is zero if it is in no group.
    places: Vec<(u8, u8)>,
}

/// The subset of each group in which one row has its ones.
struct RowSubsets {
    masks: [u8; GROUPS],
    /// Has one bit for each group whose subset is not empty.
    used: u64,
}

impl Subsets {
    /// The largest number of columns of A for which those of B have 16-bit indices.
    pub const MAX_COLUMNS: usize = (1 << u16::BITS) - (GROUPS << GROUP_COLUMNS);

    /// Finds the frequent subsets in a matrix of zeros and ones. Returns `None` if they save little.
    pub fn new(matrix: &Csr, columns: usize) -> Option<Self> {
        assert!(matrix.is_pattern() && columns <= Self::MAX_COLUMNS, "the matrix is unsuitable");
        let groups = Groups::new(matrix, columns);
        let mut counts: Table<usize> = vec![[0; _]; groups.count()];
        for row in 0..matrix.rows() {
            for (group, mask) in groups.subsets(matrix.parts(row).0).iter() {
                counts[group][mask] += 1;
            }
        }

        let min_saving = MIN_SAVING.max(matrix.rows() / ROWS_PER_SAVING);
        let (mut chosen, mut saved) = (Vec::new(), 0);
        for (group, counts) in counts.iter().enumerate() {
            for (mask, count) in counts.iter().enumerate().skip(1) {
                let saving = count * (mask.count_ones() as usize - 1);
                if saving >= min_saving {
                    chosen.push((group, mask));
                    saved += saving;
                }
            }
        }
        // The identity in S costs about as much as one entry for each column.
        if (saved as f64) < MIN_SAVED_FRACTION * matrix.nonzeros() as f64 + columns as f64 {
            return None;
        }

        let mut new_columns: Table<_> = vec![[None; _]; groups.count()];
        let mut members = Builder::new(chosen.len(), columns, 0, 0);
        for (line, &(group, mask)) in chosen.iter().enumerate() {
            new_columns[group][mask] = Some((columns + line) as u16);
            members.push(line, &groups.members(group, mask), &[]);
        }
        members.end_tile();
        Some(Self {
            groups,
            new_columns,
            members: members.finish(),
            columns: columns + chosen.len(),
            entries: matrix.nonzeros() - saved,
        })
    }

    /// Returns some rows of B. `matrix` must be A.
    pub fn shortened(&self, matrix: &Csr, rows: Range<usize>) -> Csr {
        let mut shortened = Csr::default();
        for row in rows {
            let columns = matrix.parts(row).0;
            let subsets = self.groups.subsets(columns);
            let kept = columns.iter().copied().filter(|&column| {
                let (group, bit) = self.groups.places[column as usize];
                let mask = subsets.masks[usize::from(group)];
                bit == 0 || self.new_columns[usize::from(group)][usize::from(mask)].is_none()
            });
            let new = subsets.iter().filter_map(|(group, mask)| self.new_columns[group][mask]);
            shortened.push_row(kept.chain(new.map(u32::from)).map(|column| (column, 1.0)));
        }
        shortened
    }

    /// Returns S x.
    pub fn expand(&self, arch: Arch, x: &[f64]) -> Vec<f64> {
        let mut expanded = vec![0.0; self.columns];
        let (singles, sums) = expanded.split_at_mut(x.len());
        singles.copy_from_slice(x);
        self.members.gather(arch, 0, x, sums);
        expanded
    }

    /// Computes out = Sᵀ expanded.
    pub fn contract(&self, arch: Arch, expanded: &[f64], out: &mut [f64]) {
        let (singles, sums) = expanded.split_at(out.len());
        out.copy_from_slice(singles);
        self.members.scatter(arch, 0, sums, out);
    }
}

impl Groups {
    fn new(matrix: &Csr, columns: usize) -> Self {
        let mut frequencies = vec![0_usize; columns];
        for row in 0..matrix.rows() {
            for &column in matrix.parts(row).0 {
                frequencies[column as usize] += 1;
            }
        }
        let mut grouped: Vec<u16> = (0..columns as u16).collect();
        grouped.sort_by_key(|&column| Reverse(frequencies[usize::from(column)]));
        grouped.truncate(GROUPS * GROUP_COLUMNS);

        let mut places = vec![(0, 0); columns];
        for (rank, &column) in grouped.iter().enumerate() {
            places[usize::from(column)] =
                ((rank / GROUP_COLUMNS) as u8, 1 << (rank % GROUP_COLUMNS));
        }
        Self { columns: grouped, places }
    }

    fn count(&self) -> usize {
        self.columns.len().div_ceil(GROUP_COLUMNS)
    }

    fn members(&self, group: usize, mask: usize) -> Vec<u16> {
        let bits = (0..GROUP_COLUMNS).filter(|bit| mask >> bit & 1 == 1);
        let mut members: Vec<_> =
            bits.map(|bit| self.columns[group * GROUP_COLUMNS + bit]).collect();
        members.sort_unstable();
        members
    }

    /// Returns the subsets of a row that has its ones in `columns`.
    fn subsets(&self, columns: &[u32]) -> RowSubsets {
        let mut subsets = RowSubsets { masks: [0; _], used: 0 };
        for &column in columns {
            let (group, bit) = self.places[column as usize];
            subsets.masks[usize::from(group)] |= bit;
            subsets.used |= u64::from(bit != 0) << group;
        }
        subsets
    }
}

impl RowSubsets {
    /// Returns the group and the mask of each subset that is not empty, in order of group.
    fn iter(&self) -> impl Iterator<Item = (usize, usize)> {
        let mut remaining = self.used;
        std::iter::from_fn(move || {
            let group = remaining.trailing_zeros() as usize;
            let mask = *self.masks.get(group)?;
            remaining &= remaining - 1;
            Some((group, usize::from(mask)))
        })
    }
}
