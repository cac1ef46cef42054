//! Reads LIBSVM files, Matrix Market files and tables, which may be compressed.
//!
//! The format is recognised from the content. Ambiguous input causes an error that gives the line
//! and says how to fix it.
//!
//! To add a format, write a module with a function `read`, and add the format to `read.rs`.

mod columns;
mod contents;
mod csr;
mod fault;
mod labels;
mod libsvm;
pub mod limits;
mod market;
mod options;
mod read;
mod remarks;
mod source;
mod table;

pub use contents::{Contents, describe_size};
pub use csr::Csr;
pub use fault::{Fault, Read};
pub use labels::Labels;
pub use options::{ReadOptions, Target};
pub use read::{read, read_file, read_matrix};
pub use remarks::Remarks;
