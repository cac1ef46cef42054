//! Finds a table's title, header, row names and first row of data.

use bench_host_text::counted;

use super::cell::{Notation, is_missing};
use super::records::{Record, SAMPLE_ROWS, usual_width};
use crate::fault::{Read, refuse};
use crate::limits::MAX_COLUMNS;
use crate::remarks::Remarks;

pub(super) struct Layout {
    pub width: usize,
    /// The names of the columns. This is empty if there is no header.
    pub names: Vec<String>,
    pub first_line: usize,
    /// Whether most cells of each column are numbers.
    pub is_numeric: Vec<bool>,
    /// The columns that have no name and no content. A delimiter at the end of each line creates
    /// such a column.
    pub blank: Vec<usize>,
    /// The blank columns and the column of row names, which are not features.
    pub ignored: Vec<usize>,
}

impl Layout {
    pub fn of(
        records: impl Iterator<Item = Record>,
        header: Option<bool>,
        remarks: &mut Remarks,
    ) -> Read<Self> {
        let sample: Vec<Record> = records.take(2 * SAMPLE_ROWS).collect();
        let width = usual_width(&sample);
        if width == 0 || width > MAX_COLUMNS {
            refuse!(
                "no table with at most {MAX_COLUMNS} columns was found in the first {}; \
                 check the file",
                counted(sample.len(), "line")
            );
        }

        let is_numeric =
            (0..width).map(|column| is_mostly_numbers(&sample, width, column)).collect();
        let shape = Shape { width, is_numeric };
        let (header, first) = shape.split(&sample, header, remarks);
        let body: Vec<&Record> =
            sample[first..].iter().filter(|record| !record.is_comment).collect();
        let Some(first_row) = body.first() else {
            refuse!("the file has a header but no data; check the file")
        };

        let mut names = header.map(|at| sample[at].cells.clone()).unwrap_or_default();
        if header.is_some() {
            // R writes no header cell for the column of row names.
            if names.len() + 1 == width && body.iter().any(|record| record.filled_width() == width)
            {
                names.insert(0, String::new());
            }
            names.resize(width, String::new());
        }

        let title =
            sample[..header.unwrap_or(first)].iter().filter(|record| !record.is_comment).count();
        if title > 0 {
            remarks
                .note(format!("Skipped {} of title text above the table.", counted(title, "line")));
        }

        let is_unnamed = |column: usize| names.get(column).is_none_or(|name| name.is_empty());
        let is_blank = |&column: &usize| {
            is_unnamed(column) && body.iter().all(|row| row.cell(column).is_empty())
        };
        let blank: Vec<usize> = (0..width).filter(is_blank).collect();

        let mut ignored = blank.clone();
        let is_index_name =
            |name: &String| name.is_empty() || name == "Unnamed: 0" || name == "...1";
        if names.first().is_some_and(is_index_name) && !blank.contains(&0) {
            ignored.push(0);
            remarks
                .note("The unnamed first column is treated as row names and left out.".to_owned());
        }

        Ok(Self {
            width,
            names,
            first_line: first_row.line,
            is_numeric: shape.is_numeric,
            blank,
            ignored,
        })
    }
}

/// Returns whether at least half of the cells in a column are numbers, ignoring missing cells. Only
/// the second half of the sample is used, to exclude the title and the header.
fn is_mostly_numbers(sample: &[Record], width: usize, column: usize) -> bool {
    let rows: Vec<_> = sample.iter().filter(|r| !r.is_comment && r.cells.len() == width).collect();
    let cells = rows[rows.len() / 2..].iter().map(|record| record.cell(column));
    let (numbers, words): (Vec<_>, Vec<_>) =
        cells.filter(|c| !is_missing(c)).partition(|c| Notation::is_number(c));
    !numbers.is_empty() && numbers.len() >= words.len()
}

struct Shape {
    width: usize,
    is_numeric: Vec<bool>,
}

impl Shape {
    /// Returns the indices in the sample of the header, if there is one, and of the first data row.
    fn split(
        &self,
        sample: &[Record],
        header: Option<bool>,
        remarks: &mut Remarks,
    ) -> (Option<usize>, usize) {
        let preamble = sample.iter().take_while(|r| r.is_comment || self.is_not_data(r)).count();
        let after_title = sample.iter().take_while(|r| r.is_comment || self.is_title(r)).count();
        let candidates = || (0..preamble).filter(|&at| self.is_header(&sample[at]));
        // A title can have as many words as the table has columns. It is then recognised by the
        // empty line below it.
        let has_gap_below =
            |at: usize| sample.get(at + 1).is_some_and(|next| next.line > sample[at].line + 1);
        let plain = || candidates().filter(|&at| !sample[at].is_comment);
        let is_full = |&at: &usize| sample[at].cells.len() >= self.width;
        let found = (plain().filter(is_full).find(|&at| !has_gap_below(at)))
            .or_else(|| plain().next_back())
            .or_else(|| candidates().find(|&at| at + 1 == after_title && is_full(&at)));

        if header == Some(false) {
            return (None, after_title);
        }
        if let Some(at) = found {
            return (Some(at), at + 1);
        }
        if header == Some(true) && after_title < sample.len() {
            return (Some(after_title), after_title + 1);
        }
        if header.is_none() && self.starts_with_column_numbers(&sample[after_title..]) {
            let line = sample[after_title].line;
            remarks.warn(format!(
                "Line {line} contains the column numbers 0, 1, …, so it is treated as a header. \
                 Set `header=false` to read it as data."
            ));
            return (Some(after_title), after_title + 1);
        }
        (None, after_title)
    }

    /// Counts the numbers and the words that a row has in the numeric columns.
    fn count_numbers_and_words(&self, record: &Record) -> (usize, usize) {
        let cells =
            (0..self.width).filter(|&column| self.is_numeric[column]).map(|c| record.cell(c));
        let (numbers, words): (Vec<_>, Vec<_>) =
            cells.filter(|c| !is_missing(c)).partition(|c| Notation::is_number(c));
        (numbers.len(), words.len())
    }

    /// Returns whether the row has a word in a numeric column or is a title, so that it cannot be
    /// valid data.
    fn is_not_data(&self, record: &Record) -> bool {
        self.count_numbers_and_words(record).1 > 0 || self.is_title(record)
    }

    /// Returns whether the row begins with a word and is narrower or wider than the table.
    fn is_title(&self, record: &Record) -> bool {
        let (numbers, words) = self.count_numbers_and_words(record);
        let begins_with_words = !is_missing(record.cell(0)) && !Notation::is_number(record.cell(0));
        begins_with_words
            && (record.filled_width() == 1
                || (record.filled_width() != self.width && numbers <= words))
            && !(self.is_header(record) && record.cells.len() == self.width)
    }

    fn is_header(&self, record: &Record) -> bool {
        let (numbers, words) = self.count_numbers_and_words(record);
        let named = record.cells.iter().filter(|cell| !cell.is_empty()).count();
        let fits = record.filled_width() <= self.width && record.cells.len() + 1 >= self.width;
        let numeric = self.is_numeric.iter().filter(|&&is_numeric| is_numeric).count();
        fits && named >= 2 && 2 * named >= numeric && words > numbers
    }

    /// Returns whether the first row is 0, 1, 2, …, which are the default column names of pandas,
    /// and the table looks different from that row: its first cell is empty, or later rows contain
    /// fractions.
    fn starts_with_column_numbers(&self, rows: &[Record]) -> bool {
        let [first, rest @ ..] = rows else { return false };
        let has_corner = first.cell(0).is_empty();
        let names = &first.cells[usize::from(has_corner)..];
        let counted =
            (0..).zip(names).take_while(|(count, name)| **name == format!("{count}")).count();
        let has_fractions =
            rest.iter().flat_map(|row| &row.cells).any(|cell| cell.contains(['.', ',']));
        let ends_in_a_name = counted + 1 == names.len() && !Notation::is_number(&names[counted]);
        counted >= 2 && (counted == names.len() || ends_in_a_name) && (has_corner || has_fractions)
    }
}

/// Fails if the table looks like a Matrix Market file without its banner. Such a file would
/// otherwise be read as a table of three columns.
pub(super) fn refuse_bare_matrix_market(mut body: impl Iterator<Item = Record>) -> Read<()> {
    let whole = |record: &Record, column| record.cell(column).parse::<usize>().ok();
    let Some(first) =
        body.next().filter(|first| first.cells.len() == 3 && !first.has_fixed_columns)
    else {
        return Ok(());
    };
    let [Some(rows), Some(columns), Some(entries @ 2..)] =
        [0, 1, 2].map(|column| whole(&first, column))
    else {
        return Ok(());
    };

    let is_within =
        |index: Option<usize>, count| index.is_some_and(|index| (1..=count).contains(&index));
    let is_entry = |record: Record| {
        is_within(whole(&record, 0), rows) && is_within(whole(&record, 1), columns)
    };
    if body.try_fold(0, |count, record| is_entry(record).then_some(count + 1)) == Some(entries) {
        refuse!(
            line first.line,
            "`{rows} {columns} {entries}` looks like the size line of a Matrix Market file without \
             its banner. The banner says whether the matrix is symmetric; put \
             `%%MatrixMarket matrix coordinate real general` or `… real symmetric` above this line"
        );
    }
    Ok(())
}
