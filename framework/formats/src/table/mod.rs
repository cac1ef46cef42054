//! Reads tables with commas, semicolons, tabs, bars or spaces between their cells.

mod cell;
mod layout;
mod records;

use std::collections::HashSet;

use bench_host_text::counted;

use self::cell::{Notation, NotationEvidence, is_missing, is_missing_label, parse_boolean};
use self::layout::Layout;
use self::records::{Delimiter, Record};
use crate::columns::Columns;
use crate::contents::Contents;
use crate::csr::Csr;
use crate::fault::{Read, refuse, shown};
use crate::labels::Labels;
use crate::options::{ReadOptions, Target};
use crate::remarks::Remarks;

pub(crate) fn read(text: &str, options: &ReadOptions) -> Read<Contents> {
    let delimiter = Delimiter::of(text)?;
    let mut remarks = Remarks::default();
    let layout = Layout::of(delimiter.records(text), options.header, &mut remarks)?;
    let body = || {
        delimiter
            .records(text)
            .filter(|record| record.line >= layout.first_line && !record.is_comment)
    };
    layout::refuse_bare_matrix_market(body())?;

    let columns = Columns { names: &layout.names, count: layout.width };
    let (features, target) = select_columns(&layout, &columns, options, &mut remarks)?;
    let used: Vec<usize> = features.iter().copied().chain(target).collect();

    let expects_comma = delimiter.suggests_decimal_comma();
    let notation = if let Some(mark) = options.decimal_mark {
        Notation::with_mark(mark)
    } else {
        let mut evidence = NotationEvidence::default();
        if expects_comma || delimiter.allows_commas_in(text) {
            for record in body() {
                for &column in &used {
                    evidence.add(record.cell(column));
                }
            }
        }
        evidence.conclude(expects_comma)
    };

    let mut reader = Reader {
        columns: &columns,
        layout: &layout,
        options,
        notation,
        rows: Csr::default(),
        labels: Labels::default(),
        incomplete_rows: 0,
    };
    for record in body() {
        reader.row(&record, &features, target)?;
    }

    let Reader { rows, mut labels, incomplete_rows, .. } = reader;
    labels.target_advice = ", or name another column with `target`";
    if notation.has_decimal_comma() {
        remarks.note("The decimal mark of the file is the comma.".to_owned());
    }
    if text.contains('#') {
        warn_about_commented_rows(delimiter.records(text), layout.width, &mut remarks);
    }
    if incomplete_rows > 0 {
        remarks.note(format!("Left out {} with a missing cell.", counted(incomplete_rows, "row")));
    }
    if target.is_some() {
        warn_about_id_columns(&rows, &features, &columns, &mut remarks);
    }
    Ok(Contents { rows, columns: features.len(), labels, remarks })
}

/// Warns about each feature that looks like an id.
fn warn_about_id_columns(rows: &Csr, features: &[usize], columns: &Columns, remarks: &mut Remarks) {
    for (place, &column) in features.iter().enumerate() {
        if looks_like_id(rows, place, columns.names.get(column)) {
            let (column, selector) = (columns.describe(column), columns.selector(column));
            remarks.warn(format!(
                "The feature in {column} looks like an id. Set `drop={selector}` to leave it out."
            ));
        }
    }
}

/// Warns about lines that begin with `#` but look like data. Such a line may be a row that was
/// commented out, or a row whose id is `#1`.
fn warn_about_commented_rows(
    records: impl Iterator<Item = Record>,
    width: usize,
    remarks: &mut Remarks,
) {
    let is_row = |record: &Record| {
        let numbers = record.cells.iter().filter(|cell| Notation::is_number(cell)).count();
        record.cells.len() == width && 2 * numbers >= width
    };
    let mut commented = records.filter(|record| record.is_comment && is_row(record));
    if let Some(first) = commented.next() {
        remarks.warn(format!(
            "Left out {} with a leading `#`, starting at line {}. If such a row is data, put its \
             first cell in quotes.",
            counted(1 + commented.count(), "row"),
            first.line
        ));
    }
}

/// Returns the feature columns and the target column.
fn select_columns(
    layout: &Layout,
    columns: &Columns,
    options: &ReadOptions,
    remarks: &mut Remarks,
) -> Read<(Vec<usize>, Option<usize>)> {
    let dropped = columns.dropped(options.drop.as_deref())?;
    let is_kept = |column: &usize| !dropped.contains(column) && !layout.ignored.contains(column);
    let mut features: Vec<usize> = (0..layout.width).filter(is_kept).collect();
    let target = match &options.target {
        Target::None => None,
        Target::Auto => features.last().copied(),
        Target::Column(word) => Some(columns.find("target", word)?),
    };
    if let Some(target) = target {
        if dropped.contains(&target) {
            refuse!(
                "{} is the target, so it cannot be dropped; remove it from `drop`",
                columns.describe(target)
            );
        }
        features.retain(|&column| column != target);
        remarks.note(format!("The target is {}.", columns.describe(target)));
    }
    Ok((features, target))
}

struct Reader<'a> {
    columns: &'a Columns<'a>,
    layout: &'a Layout,
    options: &'a ReadOptions,
    notation: Notation,
    rows: Csr,
    labels: Labels,
    incomplete_rows: usize,
}

impl Reader<'_> {
    /// Adds the features and the label of one row, unless it is left out for a missing cell.
    fn row(&mut self, record: &Record, features: &[usize], target: Option<usize>) -> Read<()> {
        self.check_shape(record)?;

        let has_missing_label = |&column: &usize| match self.layout.is_numeric[column] {
            true => is_missing(record.cell(column)),
            false => is_missing_label(record.cell(column)),
        };
        let missing = features.iter().copied().find(|&column| is_missing(record.cell(column)));
        if let Some(column) = missing.or(target.filter(has_missing_label)) {
            self.incomplete_rows += 1;
            return if self.options.drop_missing {
                Ok(())
            } else {
                self.refuse_missing(record, column)
            };
        }

        let read = |cell: &str| self.notation.parse(cell).or_else(|| parse_boolean(cell));
        let value = |(place, &column): (u32, &usize)| match read(record.cell(column)) {
            Some(value) => Ok((place, value)),
            None => self.refuse_feature(record, column),
        };
        let entries = (0..).zip(features).map(value).collect::<Read<Vec<_>>>()?;
        self.rows.push_row(entries);

        let Some(column) = target else { return Ok(()) };
        let cell = record.cell(column);
        match self.notation.parse(cell) {
            Some(value) => self.labels.push_number(value, record.line),
            None if Notation::is_number(cell) || self.may_be_header(record, column) => {
                return self.refuse_feature(record, column);
            }
            None => self.labels.push_word(cell, record.line),
        }
        Ok(())
    }

    /// Fails if the row has the wrong number of cells, or has content in a blank column.
    fn check_shape(&self, record: &Record) -> Read<()> {
        let (line, width) = (record.line, self.layout.width);
        let is_short = record.cells.len() < width;
        if record.filled_width() > width || (is_short && !record.has_fixed_columns) {
            let (found, text) =
                (counted(record.filled_width(), "cell"), shown(record.cells.join(" ")));
            refuse!(
                line line,
                "`{text}` has {found}, but the other rows have {width}; correct or remove the row"
            );
        }

        if let Some(&column) =
            self.layout.blank.iter().find(|&&column| !record.cell(column).is_empty())
        {
            let (token, column) = (shown(record.cell(column)), self.columns.describe(column));
            refuse!(
                line line,
                "`{token}` is in {column}, which is empty in the first rows; remove this value"
            );
        }
        Ok(())
    }

    /// Returns whether a word in this cell of a numeric column may belong to a header that was not
    /// recognised.
    fn may_be_header(&self, record: &Record, column: usize) -> bool {
        let Layout { first_line, names, is_numeric, .. } = self.layout;
        record.line == *first_line && names.is_empty() && is_numeric[column]
    }

    fn refuse_missing(&self, record: &Record, column: usize) -> Read<()> {
        let what = match record.cell(column) {
            "" => "is empty".to_owned(),
            mark => format!("is `{}`, a missing value", shown(mark)),
        };
        let column = self.columns.describe(column);
        refuse!(
            line record.line,
            "{column} {what}; fill it in, or leave out such rows with `missing=drop`"
        )
    }

    fn refuse_feature<T>(&self, record: &Record, column: usize) -> Read<T> {
        let (cell, selector) = (record.cell(column), self.columns.selector(column));
        let fault = if Notation::is_number(cell) {
            "is ambiguous, or is written differently from the other numbers; set `decimal=comma` \
             or `decimal=point`"
                .into()
        } else if !self.layout.is_numeric[column] {
            format!(
                "is text; leave the column out with `drop={selector}`, or predict it with \
                 `target={selector}`"
            )
        } else if self.may_be_header(record, column) {
            "is not a finite number; correct it, or set `header=true` if the row names the columns"
                .into()
        } else {
            format!(
                "is not a finite number; correct it, or leave the column out with `drop={selector}`"
            )
        };
        refuse!(line record.line, "`{}` in {} {fault}", shown(cell), self.columns.describe(column))
    }
}

/// Returns whether a feature looks like an id. That is the case if it has a name such as `id`, if
/// it counts the rows, or if it is the first feature and consists of non-negative integers that
/// rarely repeat.
fn looks_like_id(rows: &Csr, place: usize, name: Option<&String>) -> bool {
    const SAMPLE_ROWS: usize = 500;
    let name = name.map(|name| name.replace("Id", "_id").to_lowercase()).unwrap_or_default();
    let last_word = name.rsplit(|c: char| !c.is_alphanumeric()).next().unwrap_or_default();
    if last_word == "id" || ["index", "idx", "row"].contains(&name.as_str()) {
        return true;
    }
    let value =
        |row| rows.row(row).take(place + 1).find(|e| e.0 as usize == place).map_or(0.0, |e| e.1);
    let sample = (0..rows.rows().min(SAMPLE_ROWS)).map(value);
    let values: Vec<f64> = sample.take_while(|value| value.fract() == 0.0).collect();
    if values.len() < rows.rows().clamp(10, SAMPLE_ROWS) {
        return false;
    }

    let counts_rows = values[0] <= 1.0 && values.windows(2).all(|pair| pair[1] == pair[0] + 1.0);
    let distinct = values.iter().map(|value| value.to_bits()).collect::<HashSet<_>>().len();
    counts_rows
        || (place == 0 && 10 * distinct >= 9 * values.len() && values.iter().all(|&v| v >= 0.0))
}
