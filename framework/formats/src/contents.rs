//! The result that every reader returns.

use bench_host_text::counted;

use crate::csr::Csr;
use crate::labels::Labels;
use crate::remarks::Remarks;

/// The contents of a data file.
#[derive(Debug)]
pub struct Contents {
    /// The matrix, without the column of labels.
    pub rows: Csr,
    /// The number of columns of the matrix.
    pub columns: usize,
    /// One label for each row, unless no target was asked for.
    pub labels: Labels,
    /// Notes and warnings for the report about how the file was read.
    pub remarks: Remarks,
}

/// Describes the size of a matrix in words, such as "3 rows, 2 columns, 5 non-zeros".
pub fn describe_size(rows: usize, columns: usize, nonzeros: usize) -> String {
    let (rows, columns) = (counted(rows, "row"), counted(columns, "column"));
    format!("{rows}, {columns}, {}", counted(nonzeros, "non-zero"))
}
