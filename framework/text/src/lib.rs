//! Text from and for people: decoding files, quoting words, suggesting corrections, and errors.

mod decode;
mod error;
mod wording;

pub use decode::{decode, utf16_encoding};
pub use error::{Error, Result};
pub use wording::{counted, excerpt, list, nearest, number, suggestion};
