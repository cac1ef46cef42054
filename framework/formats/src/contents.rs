//! The result that every reader returns.

use bench_host_text::counted;

use crate::csr::Csr;
use crate::fault::{Origin, Read};
use crate::labels::Labels;
use crate::order::RowNames;
use crate::remarks::Remarks;

/// The contents of a data file.
#[derive(Debug, Default)]
pub struct Contents {
    /// The matrix, without the column of labels.
    pub rows: Csr,
    /// The number of columns of the matrix.
    pub columns: usize,
    /// One label for each row, unless no target was asked for.
    pub labels: Labels,
    /// Notes and warnings for the report about how the file was read.
    pub remarks: Remarks,
    /// The samples that were left out for a missing value, as increasing positions among all
    /// samples. They are needed to pair the rows of two files.
    pub(crate) incomplete: Vec<usize>,
    pub(crate) alignment: Alignment,
}

/// What a table shows about whether its rows line up with those of another file.
#[derive(Debug, Default)]
pub(crate) struct Alignment {
    /// The index, and each other column that may identify the samples.
    pub row_names: Vec<RowNames>,
    /// The name of each column of the file. Without a header, the names are empty.
    pub column_names: Vec<String>,
    /// The column of the file that each feature is from. This is empty if unknown.
    pub feature_columns: Vec<usize>,
    /// Whether the first row was read as a sample without the option `header` saying so.
    pub may_have_header: bool,
    /// The number of empty rows that count as samples.
    pub empty_samples: usize,
    /// The number of rows such as `,,` below the last sample, which may be samples or padding.
    pub empty_rows_below: usize,
    pub column_numbers: ColumnNumbers,
}

/// How a first row of 0, 1, … was read. These are the default column names of pandas.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum ColumnNumbers {
    /// There is no such row, or the option `header` says what it is.
    #[default]
    Absent,
    Header,
    Sample,
}

impl Contents {
    /// Returns the number of samples in the file, including the incomplete ones.
    pub(crate) fn samples(&self) -> usize {
        self.rows.rows() + self.incomplete.len()
    }
}

/// Applies `change` to the origin of a fault, or to the origin of the faults that may later be found
/// in the labels.
pub(crate) fn locate(
    mut result: Read<Contents>,
    change: impl FnOnce(&mut Origin),
) -> Read<Contents> {
    match &mut result {
        Ok(contents) => change(&mut contents.labels.origin),
        Err(fault) => change(&mut fault.origin),
    }
    result
}

/// Describes the size of a matrix in words, such as "3 rows, 2 columns, 5 non-zeros".
pub fn describe_size(rows: usize, columns: usize, nonzeros: usize) -> String {
    let (rows, columns) = (counted(rows, "row"), counted(columns, "column"));
    format!("{rows}, {columns}, {}", counted(nonzeros, "non-zero"))
}
