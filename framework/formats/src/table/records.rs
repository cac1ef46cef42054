//! Splits a table's text into rows of cells.
//!
//! A quote at the start of a cell may enclose line breaks. One that was never meant to do so would
//! join many rows into one cell, so such a quote is found here and ends with its line.

use std::borrow::Cow;
use std::collections::BTreeMap;

use crate::cell::is_numeral;
use crate::lines::is_code_fence;

/// The number of rows from which the delimiter and the layout are inferred.
pub(super) const SAMPLE_ROWS: usize = 500;

/// The records of a table, from its first line to its last.
pub(super) type Records<'a> = Box<dyn Iterator<Item = Record<'a>> + 'a>;

/// One line of a table, or several if a quoted cell contains line breaks.
#[derive(Clone, Debug, Default)]
pub(super) struct Record<'a> {
    pub line: usize,
    /// The number of lines.
    pub lines: usize,
    /// The cells, without surrounding whitespace or quotes.
    pub cells: Vec<Cow<'a, str>>,
    /// Whether the line begins with `#`. That character is not included in the cells.
    pub is_comment: bool,
    /// Whether the other cells stay in their columns when one cell is empty. This is false if the
    /// delimiter is a space.
    pub has_fixed_columns: bool,
    /// Whether a cell begins with a quote that is not closed.
    pub has_open_quote: bool,
    /// Whether the first cell is in quotes and another is not, which is how R writes row names.
    pub has_quoted_name: bool,
    /// Whether the first cell is in quotes.
    pub starts_with_quote: bool,
    /// Whether every cell is in quotes or, in a sheet, is stored as text.
    pub has_only_text: bool,
}

impl Record<'_> {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", AsRef::as_ref)
    }

    /// Returns the number of cells, not counting the empty ones at the end.
    pub fn filled_width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    /// Returns the cells that are not empty.
    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(AsRef::as_ref).filter(|cell: &&str| !cell.is_empty())
    }

    pub fn has_numeral(&self) -> bool {
        self.filled().any(is_numeral)
    }

    /// Returns whether the record is `""` or `,,`, as pandas writes a row of missing values.
    pub fn has_only_empty_cells(&self) -> bool {
        !self.is_comment
            && self.filled_width() == 0
            && (self.starts_with_quote || self.cells.len() > 1)
    }

    /// Returns whether the record is neither blank nor a comment.
    pub fn is_row(&self) -> bool {
        !self.is_comment && self.filled_width() > 0
    }
}

/// The character between cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Delimiter(pub u8);

impl Delimiter {
    pub const COMMA: Self = Self(b',');
    /// Any sequence of spaces and tabs.
    pub const SPACE: Self = Self(b' ');
    /// The delimiter of a table with one column.
    pub const NONE: Self = Self(b'\n');

    /// Splits a text whose lines end with `\n`, and which comes after `skipped` other lines.
    pub fn records(self, mut text: &str, skipped: usize) -> Records<'_> {
        let mut line = skipped + 1;
        Box::new(std::iter::from_fn(move || {
            if text.is_empty() {
                return None;
            }
            let (record, length) = self.first_record(text);
            let record = Record { line, ..record };
            line += record.lines;
            text = text.get(length + 1..).unwrap_or_default();
            Some(record)
        }))
    }

    /// Returns the first record of the text, and its length without the final line break.
    fn first_record(self, text: &str) -> (Record<'_>, usize) {
        let line = &text[..memchr::memchr(b'\n', text.as_bytes()).unwrap_or(text.len())];
        let content = line.trim_start_matches([' ', '\u{FEFF}']);
        if is_code_fence(content.as_bytes()) {
            return (Record { lines: 1, is_comment: true, ..Record::default() }, line.len());
        }
        if content.starts_with('#') && !is_spreadsheet_error(self.split(content).0.cell(0)) {
            let (record, _) = self.split(content.trim_start_matches('#'));
            return (Record { is_comment: true, ..record }, line.len());
        }

        let (single, _) = self.split(line);
        if single.has_open_quote {
            let (joined, length) = self.split(text);
            if !joined.has_open_quote && !self.encloses_rows(&joined, &text[..length]) {
                return (joined, length);
            }
        }
        (single, line.len())
    }

    /// Returns whether at least two lines of the record's text would be whole rows by themselves.
    /// Then two stray quotes have been taken for a pair.
    fn encloses_rows(self, record: &Record, text: &str) -> bool {
        let (width, numerals) = (record.cells.len(), count_numerals(record));
        let is_whole_row = |line: &&str| {
            let (row, _) = self.split(line);
            match numerals {
                0 => row.cells.len() == width || (row.cells.len() > width && row.has_numeral()),
                _ => row.cells.len() >= width && 2 * count_numerals(&row) > numerals,
            }
        };
        text.lines().filter(is_whole_row).nth(1).is_some()
    }

    /// Splits the text up to its first line break outside quotes. Returns the record and its length.
    fn split(self, text: &str) -> (Record<'_>, usize) {
        let has_fixed_columns = self != Self::SPACE;
        let mut record =
            Record { lines: 1, has_fixed_columns, has_only_text: true, ..Record::default() };
        let mut rest = text;
        loop {
            rest = self.skip_padding(rest);
            if !has_fixed_columns && is_line_end(rest) {
                break;
            }

            let quoted = rest.strip_prefix('"').map(|inside| self.quoted_cell(inside));
            record.has_open_quote |= matches!(quoted, Some(None));
            let (cell, after) = if let Some(Some((cell, after))) = quoted {
                record.starts_with_quote |= record.cells.is_empty();
                record.lines += rest[..rest.len() - after.len()].matches('\n').count();
                (cell, after)
            } else {
                record.has_quoted_name = record.starts_with_quote;
                record.has_only_text = false;
                let (cell, after) = self.until_delimiter(rest);
                (Cow::Borrowed(trim(cell)), after)
            };
            record.cells.push(cell);

            rest = after;
            if is_line_end(rest) {
                break;
            }
            rest = &rest[1..];
        }
        (record, text.len() - rest.len())
    }

    /// Reads a cell from just after its opening quote. Returns the cell and the text after it, or
    /// `None` if the quote is not closed.
    fn quoted_cell(self, text: &str) -> Option<(Cow<'_, str>, &str)> {
        let mut end = text.find('"')?;
        while text[end + 1..].starts_with('"') {
            end += 2 + text[end + 2..].find('"')?;
        }
        let inside = &text[..end];
        let (extra, after) = self.until_delimiter(&text[end + 1..]);
        let extra = trim(extra);
        if extra.is_empty() && !inside.contains('"') {
            return Some((Cow::Borrowed(trim(inside)), after));
        }
        // A quote that has text after it, on a later line, opens another cell.
        if !extra.is_empty() && inside.contains('\n') {
            return None;
        }
        let separator = if extra.is_empty() { "" } else { "\"" };
        Some((Cow::Owned(trim(inside).replace("\"\"", "\"") + separator + extra), after))
    }

    fn is_at(self, byte: u8) -> bool {
        byte == self.0 || (self == Self::SPACE && byte == b'\t')
    }

    fn until_delimiter(self, text: &str) -> (&str, &str) {
        let end = text.bytes().position(|byte| byte == b'\n' || self.is_at(byte));
        text.split_at(end.unwrap_or(text.len()))
    }

    fn skip_padding(self, text: &str) -> &str {
        text.trim_start_matches(|c| c == ' ' || c == '\u{FEFF}' || (c == '\t' && self.0 != b'\t'))
    }
}

fn is_line_end(text: &str) -> bool {
    text.is_empty() || text.starts_with('\n')
}

fn count_numerals(record: &Record) -> usize {
    record.filled().filter(|cell| is_numeral(cell)).count()
}

/// Removes whitespace, and the invisible characters with which some programs pad or end a text.
pub(super) fn trim(cell: &str) -> &str {
    let is_space = |c: char| c.is_whitespace() || c == '\u{FEFF}' || c == '\u{200B}';
    cell.trim_end_matches(|c| is_space(c) || c == '\0' || c == '\u{1A}')
        .trim_start_matches(is_space)
}

/// Returns whether the cell is a spreadsheet error such as `#N/A`, `#DIV/0!` or `#NAME?`, in any
/// language.
pub(super) fn is_spreadsheet_error(cell: &str) -> bool {
    let Some(word) = cell.strip_prefix('#') else { return false };
    let is_upper_case = !word.contains(|c: char| c.is_lowercase() || c == ' ');
    is_upper_case
        && (word.ends_with(['!', '?']) || word.starts_with("N/") || ["NV", "Н/Д"].contains(&word))
}

/// Returns the number of cells that most rows have. Unless nearly all rows agree, only those that
/// contain a number count, so that a long title does not decide. A tie goes to the earlier width.
pub(super) fn usual_width(records: &[Record]) -> usize {
    let most_common = |needs_numeral: bool| {
        let mut counts = BTreeMap::new();
        let rows = records.iter().filter(|r| r.is_row() && (!needs_numeral || r.has_numeral()));
        for (place, record) in rows.enumerate() {
            counts.entry(record.cells.len()).or_insert((0, std::cmp::Reverse(place))).0 += 1;
        }
        counts.into_iter().max_by_key(|&(_, rank)| rank).map(|(width, (count, _))| (width, count))
    };

    let Some((width, count)) = most_common(false) else { return 0 };
    if width >= 2 && is_nearly_all(count, records.iter().filter(|r| r.is_row()).count()) {
        return width;
    }
    most_common(true).map_or(width, |(width, _)| width)
}

pub(super) fn is_nearly_all(count: usize, total: usize) -> bool {
    5 * count >= 4 * total
}
