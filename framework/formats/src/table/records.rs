//! Splits a table's text into rows of cells.

use std::collections::BTreeMap;

use super::cell::Notation;
use crate::fault::{Read, refuse, shown};

/// How many rows decide the delimiter and the layout.
pub(super) const SAMPLE_ROWS: usize = 500;

/// A row that is not empty.
#[derive(Clone, Debug)]
pub(super) struct Record {
    pub line: usize,
    /// Trimmed, and without quotes.
    pub cells: Vec<String>,
    /// It began with `#`, which is not part of its cells.
    pub is_comment: bool,
    /// Whether a cell that is left out still keeps the others in their columns.
    pub has_fixed_columns: bool,
}

impl Record {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    /// The number of cells, without the empty ones at the end.
    pub fn filled_width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }
}

/// A space stands for any run of spaces and tabs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Delimiter(u8);

impl Delimiter {
    /// The one that gives the most numbers in rows of one width. Of equals, the first here.
    pub fn of(text: &str) -> Read<Self> {
        let scored = b"\t;|, ".map(|byte| (Self(byte), Self(byte).score(text)));
        let best =
            scored.into_iter().reduce(|best, next| if next.1 > best.1 { next } else { best });
        match (best, Self(b',').records(text).find(|record| !record.is_comment)) {
            (Some((delimiter, score)), _) if score > 0.0 => Ok(delimiter),
            (_, None) => refuse!("it has no data; check the path"),
            (_, Some(first)) => refuse!(
                line first.line,
                "`{}` begins no table of numbers with two columns or more, and is neither LIBSVM nor \
                 Matrix Market; check the file",
                shown(first.cells.join(","))
            ),
        }
    }

    fn score(self, text: &str) -> f64 {
        let sample: Vec<_> =
            self.records(text).filter(|r| !r.is_comment).take(SAMPLE_ROWS).collect();
        let width = usual_width(&sample);
        let cells =
            sample.iter().filter(|record| record.cells.len() == width).flat_map(|r| &r.cells);
        let numbers = cells.filter(|cell| Notation::is_number(cell)).count();
        if width < 2 { 0.0 } else { numbers as f64 / (width * sample.len()) as f64 }
    }

    /// Semicolons come from places where `1.200` is a whole number.
    pub fn suggests_decimal_comma(self) -> bool {
        self.0 == b';'
    }

    /// Whether a cell of this text can hold a comma.
    pub fn allows_commas_in(self, text: &str) -> bool {
        text.contains(if self.0 == b',' { '"' } else { ',' })
    }

    pub fn records(self, text: &str) -> impl Iterator<Item = Record> {
        let mut reader = csv::ReaderBuilder::new();
        reader.has_headers(false).flexible(true).delimiter(self.0);
        let records = reader.from_reader(text.as_bytes()).into_records().flatten();
        records
            .map(move |record| self.tidy(&record, text))
            .filter(|record| record.filled_width() > 0)
    }

    fn tidy(self, record: &csv::StringRecord, text: &str) -> Record {
        // A record's position is where the one before it ended, so empty lines are still to count.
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

/// `#N/A`, `#DIV/0!`, `#NAME?` and their like in any language.
fn is_spreadsheet_error(cell: &str) -> bool {
    let word = cell.trim().trim_start_matches('#');
    let is_shouted = !word.contains(|c: char| c.is_lowercase() || c == ' ');
    is_shouted && (word.ends_with(['!', '?']) || word.starts_with("N/") || word == "NV")
}

/// The most common number of cells among the rows that hold a number. Of equals, the first seen.
pub(super) fn usual_width(records: &[Record]) -> usize {
    let mut counts = BTreeMap::new();
    let with_numbers =
        records.iter().filter(|r| !r.is_comment && r.cells.iter().any(|c| Notation::is_number(c)));
    for (place, record) in with_numbers.enumerate() {
        counts.entry(record.cells.len()).or_insert((0, std::cmp::Reverse(place))).0 += 1;
    }
    counts.into_iter().max_by_key(|&(_, rank)| rank).map_or(0, |(width, _)| width)
}
