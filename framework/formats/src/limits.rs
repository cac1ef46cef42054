//! Limits that keep a typo or a hostile file from exhausting the machine.

/// The most columns.
pub const MAX_COLUMNS: usize = 20_000_000;
/// Beyond this many columns, a file needs one entry for each hundred of them, or else `features`.
pub const PLAUSIBLE_COLUMNS: usize = 1_000_000;
/// The most rows of a Matrix Market file, or of generated data.
pub const MAX_ROWS: usize = 100_000_000;
/// The most entries that are generated or stored densely (4 GB).
pub const MAX_DENSE_ENTRIES: usize = 500_000_000;
/// `standardize` fills in every zero, so it takes a sparse matrix only up to this many entries.
pub const MAX_FILLED_ENTRIES: usize = 50_000_000;
/// The most bytes of text in a file.
pub const MAX_TEXT_BYTES: u64 = 16 << 30;
/// A compressed file may grow to this many times its size, or else to [`ANY_RATIO_BYTES`].
pub const MAX_COMPRESSION_RATIO: u64 = 200;
/// Up to this size, any ratio of compression is taken.
pub const ANY_RATIO_BYTES: u64 = 256 << 20;
/// The most bytes in one line.
pub const MAX_LINE_BYTES: usize = 256 << 20;

/// Whether so few entries could be meant to have so many rows or columns.
pub(crate) fn is_plausible(size: usize, entries: usize) -> bool {
    size <= PLAUSIBLE_COLUMNS.max(entries.saturating_mul(100))
}
