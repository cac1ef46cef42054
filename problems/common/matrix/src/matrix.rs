//! A matrix, in whichever storage suits it.

use std::sync::atomic::AtomicBool;

use bench_host_sdk::Result;
use pulp::Arch;

use crate::team::Team;
use crate::tile::{Tile, tiles};
use bench_formats::Csr;

/// From this share of non-zeros on, dense storage is the faster.
const DENSE_FROM: f64 = 0.3;

/// How to store a matrix.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Storage {
    /// By its share of non-zeros.
    #[default]
    Auto,
    /// Every entry, by rows.
    Dense,
    /// The non-zeros.
    Sparse,
}

pub(crate) enum Entries {
    Dense(Vec<f64>),
    Sparse(Csr),
}

/// An m × n matrix with at least one column.
pub struct Matrix {
    pub(crate) rows: usize,
    pub(crate) columns: usize,
    pub(crate) entries: Entries,
    pub(crate) arch: Arch,
    /// The entries again, where that makes the products faster.
    pub(crate) tiles: Option<Vec<Tile>>,
    pub(crate) team: Option<Team>,
    /// The direction of the next sweep, which changes no bit of it.
    pub(crate) is_backward: AtomicBool,
}

impl Matrix {
    /// From all entries, row after row.
    pub fn from_dense(columns: usize, entries: Vec<f64>) -> Self {
        Self::new(entries.len() / columns, columns, Entries::Dense(entries))
    }

    /// From sparse rows, all of whose columns are below `columns`.
    pub fn from_rows(rows: Csr, columns: usize, storage: Storage) -> Self {
        Self::new(rows.rows(), columns, Entries::Sparse(rows)).stored_as(storage)
    }

    /// The same matrix in this storage.
    #[must_use]
    pub fn stored_as(self, storage: Storage) -> Self {
        let size = self.rows as f64 * self.columns as f64;
        let is_dense = match storage {
            Storage::Auto => self.nonzeros() as f64 >= DENSE_FROM * size,
            Storage::Dense => true,
            Storage::Sparse => false,
        };
        if is_dense == self.is_dense() {
            self
        } else {
            self.rebuilt(self.columns, is_dense, |_| ())
        }
    }

    /// A copy with `columns` columns, in which `edit` has changed each row's stored entries.
    #[must_use]
    pub fn rebuilt(
        &self,
        columns: usize,
        is_dense: bool,
        edit: impl Fn(&mut Vec<(u32, f64)>),
    ) -> Self {
        let (mut row, mut sparse) = (Vec::new(), Csr::default());
        let mut dense = crate::zeros(if is_dense { self.rows * columns } else { 0 });
        for index in 0..self.rows {
            row.clear();
            self.for_each_in_row(index, |column, value| row.push((column as u32, value)));
            edit(&mut row);
            if is_dense {
                row.iter()
                    .for_each(|&(column, value)| dense[index * columns + column as usize] = value);
            } else {
                sparse.push_row(row.iter().copied());
            }
        }
        Self::new(
            self.rows,
            columns,
            if is_dense { Entries::Dense(dense) } else { Entries::Sparse(sparse) },
        )
    }

    fn new(rows: usize, columns: usize, entries: Entries) -> Self {
        Self {
            rows,
            columns,
            entries,
            arch: Arch::new(),
            tiles: None,
            team: None,
            is_backward: false.into(),
        }
    }

    /// Readies the matrix for many products, each shared among this many threads if it is large.
    pub fn tuned(mut self, threads: usize) -> Result<Self> {
        if let Entries::Sparse(rows) = &self.entries {
            self.tiles = tiles(rows, self.columns);
        }
        self.team = Team::new(threads)?;
        Ok(self)
    }

    /// Uses these instructions, in place of the best that the processor has.
    #[must_use]
    pub fn with_arch(self, arch: Arch) -> Self {
        Self { arch, ..self }
    }

    /// The instructions in use.
    pub fn arch(&self) -> Arch {
        self.arch
    }

    /// m.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// n.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// Whether every entry is stored.
    pub fn is_dense(&self) -> bool {
        matches!(self.entries, Entries::Dense(_))
    }

    /// How many entries are not zero.
    pub fn nonzeros(&self) -> usize {
        match &self.entries {
            Entries::Dense(entries) => entries.iter().filter(|&&value| value != 0.0).count(),
            Entries::Sparse(rows) => rows.nonzeros(),
        }
    }

    /// Visits the stored entries of a row, by rising column. It is for set-up, not for oracles.
    #[inline]
    pub fn for_each_in_row(&self, row: usize, mut visit: impl FnMut(usize, f64)) {
        match &self.entries {
            Entries::Dense(entries) => {
                let row = &entries[row * self.columns..][..self.columns];
                row.iter().enumerate().for_each(|(column, &value)| visit(column, value));
            }
            Entries::Sparse(rows) => rows.row(row).for_each(|(j, value)| visit(j as usize, value)),
        }
    }

    /// The length of each row.
    pub fn row_norms(&self) -> impl Iterator<Item = f64> {
        (0..self.rows).map(|row| {
            let mut squares = 0.0;
            self.for_each_in_row(row, |_, value| squares += value * value);
            squares.sqrt()
        })
    }

    pub(crate) fn stored(&self) -> usize {
        match &self.entries {
            Entries::Dense(entries) => entries.len(),
            Entries::Sparse(rows) => rows.nonzeros(),
        }
    }
}
