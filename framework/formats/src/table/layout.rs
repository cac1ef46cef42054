//! Finds a table's title, header, row names and first row of data.

use bench_host_text::counted;

use super::cell::{Notation, is_missing};
use super::records::{Record, SAMPLE_ROWS, usual_width};
use crate::fault::{Read, refuse};
use crate::limits::MAX_COLUMNS;
use crate::remarks::Remarks;

pub(super) struct Layout {
    pub width: usize,
    /// Empty without a header.
    pub names: Vec<String>,
    pub first_line: usize,
    /// Whether most cells of each column are numbers.
    pub is_numeric: Vec<bool>,
    /// Columns with no name and no content, such as a delimiter at the end of each line makes.
    pub blank: Vec<usize>,
    /// The blank columns, and that of the row names.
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
                "its first {} hold no table of up to {MAX_COLUMNS} columns",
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
            refuse!("it has a header and no data; check the file")
        };

        let mut names = header.map(|at| sample[at].cells.clone()).unwrap_or_default();
        if header.is_some() {
            // R leaves out the name of the column of row names.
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
                .note(format!("Taken for a title, above the table: {}.", counted(title, "line")));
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
                .note("The unnamed first column is taken for row names, and left out.".to_owned());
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

/// Judged on the later half of the sample, which a title and a header do not reach.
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
    /// The place of the header in the sample, and that of the first row of data.
    fn split(
        &self,
        sample: &[Record],
        header: Option<bool>,
        remarks: &mut Remarks,
    ) -> (Option<usize>, usize) {
        let preamble = sample.iter().take_while(|r| r.is_comment || self.is_prose(r)).count();
        let after_title = sample.iter().take_while(|r| r.is_comment || self.is_title(r)).count();
        let candidates = || (0..preamble).filter(|&at| self.is_header(&sample[at]));
        // A title can have as many words as the table has columns, but then a gap follows it.
        let is_set_apart =
            |at: usize| sample.get(at + 1).is_some_and(|next| next.line > sample[at].line + 1);
        let plain = || candidates().filter(|&at| !sample[at].is_comment);
        let is_full = |&at: &usize| sample[at].cells.len() >= self.width;
        let found = (plain().filter(is_full).find(|&at| !is_set_apart(at)))
            .or_else(|| plain().next_back())
            .or_else(|| candidates().find(|&at| at + 1 == after_title && is_full(&at)));
        match (header, found) {
            (Some(false), _) => (None, after_title),
            (_, Some(at)) => (Some(at), at + 1),
            (Some(true), None) if after_title < sample.len() => {
                (Some(after_title), after_title + 1)
            }
            (None, None) if self.numbers_the_columns(&sample[after_title..]) => {
                let line = sample[after_title].line;
                remarks.warn(format!(
                    "Line {line} counts the columns, and is taken for a header; `header=false` reads it as data."
                ));
                (Some(after_title), after_title + 1)
            }
            _ => (None, after_title),
        }
    }

    /// How many of the cells where numbers belong are numbers, and how many are words.
    fn tally(&self, record: &Record) -> (usize, usize) {
        let cells =
            (0..self.width).filter(|&column| self.is_numeric[column]).map(|c| record.cell(c));
        let (numbers, words): (Vec<_>, Vec<_>) =
            cells.filter(|c| !is_missing(c)).partition(|c| Notation::is_number(c));
        (numbers.len(), words.len())
    }

    /// A row that cannot be good data.
    fn is_prose(&self, record: &Record) -> bool {
        self.tally(record).1 > 0 || self.is_title(record)
    }

    /// A row that begins with words, and does not fill the table or overflows it.
    fn is_title(&self, record: &Record) -> bool {
        let (numbers, words) = self.tally(record);
        let begins_with_words = !is_missing(record.cell(0)) && !Notation::is_number(record.cell(0));
        begins_with_words
            && (record.filled_width() == 1
                || (record.filled_width() != self.width && numbers <= words))
            && !(self.is_header(record) && record.cells.len() == self.width)
    }

    fn is_header(&self, record: &Record) -> bool {
        let (numbers, words) = self.tally(record);
        let named = record.cells.iter().filter(|cell| !cell.is_empty()).count();
        let fits = record.filled_width() <= self.width && record.cells.len() + 1 >= self.width;
        let numeric = self.is_numeric.iter().filter(|&&is_numeric| is_numeric).count();
        fits && named >= 2 && 2 * named >= numeric && words > numbers
    }

    /// Whether the first row is 0, 1, 2, … as pandas names columns, and the rest is unlike it.
    fn numbers_the_columns(&self, rows: &[Record]) -> bool {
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

/// Without its banner, a Matrix Market file would pass for a table of three columns.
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
            "`{rows} {columns} {entries}` looks like Matrix Market without its banner, which says whether \
             the matrix is symmetric; put `%%MatrixMarket matrix coordinate real general` or \
             `… real symmetric` above it"
        );
    }
    Ok(())
}
