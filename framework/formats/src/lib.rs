//! Reads data files: tables, LIBSVM, Matrix Market, NumPy's arrays and workbooks. They may be
//! compressed or in an archive.
//!
//! The format is recognised from the content. Ambiguous input causes an error that gives the line
//! and says how to fix it.
//!
//! To add a format, write a module with a function `read`, recognise the format in `detect.rs`, and
//! call the function from `read.rs`.

mod advice;
mod archive;
mod cell;
mod columns;
mod contents;
mod csr;
mod detect;
mod fault;
mod labels;
mod libsvm;
pub mod limits;
mod lines;
mod market;
mod matrix;
mod numpy;
mod options;
mod order;
mod read;
mod remarks;
mod source;
mod table;
mod targets;
mod words;

pub use contents::{Contents, describe_size};
pub use csr::Csr;
pub use fault::{Fault, Read};
pub use labels::Labels;
pub use options::{Format, Percent, ReadOptions, Target, TextFeatures};
pub use read::{read, read_file, read_matrix};
pub use remarks::Remarks;
