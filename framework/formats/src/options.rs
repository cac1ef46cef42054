//! The options that control how a file is read.

/// Which column holds the labels.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Target {
    /// The format's own labels if it has them, and otherwise the last column.
    #[default]
    Auto,
    /// The column with this name, or with this number counted from 1.
    Column(String),
    /// The file is a matrix without labels.
    None,
}

/// How to read a file. By default, everything is inferred from the content.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// Which column holds the labels.
    pub target: Target,
    /// The columns to leave out, separated by commas.
    pub drop: Option<String>,
    /// Whether a row with a missing cell is left out. Otherwise it is an error.
    pub drop_missing: bool,
    /// Whether the first row of a table names its columns.
    pub header: Option<bool>,
    /// The decimal mark of a table.
    pub decimal_mark: Option<char>,
    /// The minimum number of columns. A narrower matrix is padded with zeros.
    pub features: Option<usize>,
}
