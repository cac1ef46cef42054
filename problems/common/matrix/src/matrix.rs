//! A matrix with dense or sparse storage.

use std::sync::atomic::AtomicBool;

use bench_formats::Csr;
use bench_host_sdk::Result;
use pulp::Arch;

use crate::interleaved::Interleaved;
use crate::thread_pool::ThreadPool;
use crate::tile::Tiles;

/// Dense storage is faster if at least this fraction of the entries is non-zero.
const MIN_DENSE_FRACTION: f64 = 0.3;

/// How to store a matrix.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Storage {
    /// Chooses the storage by the fraction of non-zeros.
    #[default]
    Auto,
    /// Stores every entry, in row-major order.
    Dense,
    /// Stores only the non-zeros.
    Sparse,
}

pub(crate) enum Entries {
    Dense(Vec<f64>),
    Sparse(Csr),
}

/// A second copy of the entries, in a layout that makes sweeps faster.
pub(crate) enum SweepCopy {
    Interleaved(Interleaved),
    Tiles(Box<Tiles>),
}

/// An m × n matrix with at least one column.
pub struct Matrix {
    pub(crate) rows: usize,
    pub(crate) columns: usize,
    pub(crate) entries: Entries,
    pub(crate) arch: Arch,
    pub(crate) copy: Option<SweepCopy>,
    pub(crate) pool: Option<ThreadPool>,
    /// The direction of the next sweep. It does not affect the result.
    pub(crate) is_backward: AtomicBool,
}

impl Matrix {
    /// Creates a dense matrix from its entries in row-major order.
    pub fn from_dense(columns: usize, entries: Vec<f64>) -> Self {
        Self::new(entries.len() / columns, columns, Entries::Dense(entries))
    }

    /// Creates a matrix from sparse rows. Every column index must be less than `columns`.
    pub fn from_rows(rows: Csr, columns: usize, storage: Storage) -> Self {
        Self::new(rows.rows(), columns, Entries::Sparse(rows)).stored_as(storage)
    }

    /// Converts the matrix to the given storage.
    #[must_use]
    pub fn stored_as(self, storage: Storage) -> Self {
        let size = self.rows as f64 * self.columns as f64;
        let is_dense = match storage {
            Storage::Auto => self.nonzeros() as f64 >= MIN_DENSE_FRACTION * size,
            Storage::Dense => true,
            Storage::Sparse => false,
        };
        if is_dense == self.is_dense() {
            self
        } else {
            self.rebuilt(self.columns, is_dense, |_| ())
        }
    }

    /// Returns a copy with `columns` columns, after applying `edit` to the stored entries of each
    /// row.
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
                for &(column, value) in &row {
                    dense[index * columns + column as usize] = value;
                }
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
            copy: None,
            pool: None,
            is_backward: false.into(),
        }
    }

    /// Prepares the matrix for many products. A large product is divided among `threads` threads.
    pub fn tuned(mut self, threads: usize) -> Result<Self> {
        self.copy = match &self.entries {
            Entries::Dense(entries) => {
                Interleaved::new(entries, self.columns).map(SweepCopy::Interleaved)
            }
            Entries::Sparse(rows) => {
                let chunk_rows = self.rows.div_ceil(self.chunks());
                Tiles::new(rows, self.columns, chunk_rows).map(Box::new).map(SweepCopy::Tiles)
            }
        };
        self.pool = ThreadPool::new(threads)?;
        Ok(self)
    }

    /// Selects an instruction set, instead of the best one that the processor supports.
    #[must_use]
    pub fn with_arch(self, arch: Arch) -> Self {
        Self { arch, ..self }
    }

    /// Returns the instruction set in use.
    pub fn arch(&self) -> Arch {
        self.arch
    }

    /// Returns the number of rows, m.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// Returns the number of columns, n.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// Returns whether the storage is dense.
    pub fn is_dense(&self) -> bool {
        matches!(self.entries, Entries::Dense(_))
    }

    /// Returns the number of non-zero entries.
    pub fn nonzeros(&self) -> usize {
        match &self.entries {
            Entries::Dense(entries) => entries.iter().filter(|&&value| value != 0.0).count(),
            Entries::Sparse(rows) => rows.nonzeros(),
        }
    }

    /// Calls `visit` for each stored entry of a row, in order of increasing column. This is meant
    /// for set-up code, and is too slow for oracles.
    #[inline]
    pub fn for_each_in_row(&self, row: usize, mut visit: impl FnMut(usize, f64)) {
        match &self.entries {
            Entries::Dense(entries) => {
                let row = &entries[row * self.columns..][..self.columns];
                for (column, &value) in row.iter().enumerate() {
                    visit(column, value);
                }
            }
            Entries::Sparse(rows) => {
                for (column, value) in rows.row(row) {
                    visit(column as usize, value);
                }
            }
        }
    }

    /// Returns the Euclidean norm of each row.
    pub fn row_norms(&self) -> impl Iterator<Item = f64> {
        (0..self.rows).map(|row| {
            let mut squares = 0.0;
            self.for_each_in_row(row, |_, value| squares += value * value);
            squares.sqrt()
        })
    }

    pub(crate) fn stored_entries(&self) -> usize {
        match &self.entries {
            Entries::Dense(entries) => entries.len(),
            Entries::Sparse(rows) => rows.nonzeros(),
        }
    }
}
