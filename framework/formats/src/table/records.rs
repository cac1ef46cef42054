//! Splits a table's text into rows of cells.

use std::collections::BTreeMap;

use super::cell::Notation;
use crate::fault::{Read, refuse, shown};

/// The number of rows from which the delimiter and the layout are inferred.
pub(super) const SAMPLE_ROWS: usize = 500;

/// A row that is not empty.
#[derive(Clone, Debug)]
pub(super) struct Record {
    pub line: usize,
    /// The cells, without surrounding whitespace or quotes.
    pub cells: Vec<String>,
    /// Whether the line begins with `#`. That character is not included in the cells.
    pub is_comment: bool,
    /// Whether the other cells stay in their columns when one cell is empty. This is false if the
    /// delimiter is a space.
    pub has_fixed_columns: bool,
}

impl Record {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    /// Returns the number of cells, not counting the empty ones at the end.
    pub fn filled_width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }
}

/// The character between cells. A space stands for any sequence of spaces and tabs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Delimiter(u8);

impl Delimiter {
    /// Returns the delimiter that gives the most numbers in rows of equal width. In a tie, the
    /// order of preference is tab, semicolon, bar, comma and space.
    pub fn of(text: &str) -> Read<Self> {
        let scored = b"\t;|, ".map(|byte| (Self(byte), Self(byte).score(text)));
        let best =
            scored.into_iter().reduce(|best, next| if next.1 > best.1 { next } else { best });
        if let Some((delimiter, score)) = best
            && score > 0.0
        {
            return Ok(delimiter);
        }

        let Some(first) = Self(b',').records(text).find(|record| !record.is_comment) else {
            refuse!("the file has no data; check the path")
        };
        refuse!(
            line first.line,
            "the file begins with `{}`, and is not in LIBSVM or Matrix Market format or a table of \
             numbers with at least two columns; check the file",
            shown(first.cells.join(","))
        )
    }

    /// Returns the fraction of the sampled cells that are numbers in a row of the usual width.
    fn score(self, text: &str) -> f64 {
        let sample: Vec<_> =
            self.records(text).filter(|r| !r.is_comment).take(SAMPLE_ROWS).collect();
        let width = usual_width(&sample);
        let cells =
            sample.iter().filter(|record| record.cells.len() == width).flat_map(|r| &r.cells);
        let numbers = cells.filter(|cell| Notation::is_number(cell)).count();
        if width < 2 { 0.0 } else { numbers as f64 / (width * sample.len()) as f64 }
    }

    /// Returns whether the table probably has decimal commas. Semicolons are used in locales where
    /// `1.200` means 1200.
    pub fn suggests_decimal_comma(self) -> bool {
        self.0 == b';'
    }

    /// Returns whether a cell of this text can contain a comma.
    pub fn allows_commas_in(self, text: &str) -> bool {
        text.contains(if self.0 == b',' { '"' } else { ',' })
    }

    pub fn records(self, text: &str) -> impl Iterator<Item = Record> {
        let mut reader = csv::ReaderBuilder::new();
        reader.has_headers(false).flexible(true).delimiter(self.0);
        let records = reader.from_reader(text.as_bytes()).into_records().flatten();
        records
            .map(move |record| self.to_record(&record, text))
            .filter(|record| record.filled_width() > 0)
    }

    fn to_record(self, record: &csv::StringRecord, text: &str) -> Record {
        // The csv crate gives the position at which the previous record ended, so the empty lines
        // after that position must be added to the line number.
        let (byte, line) =
            record.position().map_or((0, 1), |at| (at.byte() as usize, at.line() as usize));
        let rest = text.get(byte..).unwrap_or_default();
        let start = rest.trim_start_matches('\n');
        let is_comment = start.trim_start_matches(' ').starts_with('#')
            && !is_spreadsheet_error(record.get(0).unwrap_or_default());

        let is_spaced = self.0 == b' ';
        let pieces = record.iter().flat_map(|cell| cell.split(move |c| is_spaced && c == '\t'));
        let mut cells: Vec<String> =
            pieces.map(|cell| cell.trim().trim_matches('"').trim().to_owned()).collect();
        if let Some(first) = cells.iter_mut().find(|cell| !cell.is_empty()).filter(|_| is_comment) {
            *first = first.trim_start_matches('#').trim().to_owned();
        }
        cells.retain(|cell| !(is_spaced && cell.is_empty()));

        Record {
            line: line + rest.len() - start.len(),
            cells,
            is_comment,
            has_fixed_columns: !is_spaced,
        }
    }
}

/// Returns whether the cell is a spreadsheet error such as `#N/A`, `#DIV/0!` or `#NAME?`, in any
/// language.
fn is_spreadsheet_error(cell: &str) -> bool {
    let word = cell.trim().trim_start_matches('#');
    let is_upper_case = !word.contains(|c: char| c.is_lowercase() || c == ' ');
    is_upper_case && (word.ends_with(['!', '?']) || word.starts_with("N/") || word == "NV")
}

/// Returns the most common number of cells among the rows that contain a number. In a tie, it
/// returns the width that occurs first.
pub(super) fn usual_width(records: &[Record]) -> usize {
    let mut counts = BTreeMap::new();
    let with_numbers =
        records.iter().filter(|r| !r.is_comment && r.cells.iter().any(|c| Notation::is_number(c)));
    for (place, record) in with_numbers.enumerate() {
        counts.entry(record.cells.len()).or_insert((0, std::cmp::Reverse(place))).0 += 1;
    }
    counts.into_iter().max_by_key(|&(_, rank)| rank).map_or(0, |(width, _)| width)
}
