//! Converts the rows of a table to features and labels, and explains why a row cannot be read.

use bench_host_text::counted;

use super::features::{Categorical, Selection};
use super::layout::{Layout, refuse_open_quote};
use super::records::Record;
use super::shape::Kind;
use crate::cell::{
    Notation, explain_near_number, is_formula, is_missing, is_missing_word, parse_boolean, unit,
};
use crate::columns::Columns;
use crate::contents::Alignment;
use crate::csr::Csr;
use crate::fault::{Read, refuse, shown};
use crate::labels::Labels;
use crate::options::{ReadOptions, Role, Target, TextFeatures};

/// Interprets the cells of a row.
#[derive(Clone, Copy)]
pub(super) struct RowReader<'a> {
    pub layout: &'a Layout,
    pub columns: &'a Columns<'a>,
    pub selection: &'a Selection,
    pub options: &'a ReadOptions,
    pub role: Role,
    pub notation: Notation,
}

/// The samples that were read so far.
#[derive(Default)]
pub(super) struct Samples {
    /// The numeric features.
    pub rows: Csr,
    pub categorical: Vec<Categorical>,
    pub labels: Labels,
    /// The positions of the samples that were left out for a missing cell.
    pub incomplete: Vec<usize>,
    pub alignment: Alignment,
}

impl Samples {
    /// Counts the next sample as incomplete.
    pub fn push_incomplete(&mut self) {
        self.incomplete.push(self.rows.rows() + self.incomplete.len());
    }
}

impl RowReader<'_> {
    /// Returns the number in each numeric feature, and then in the target.
    pub fn numbers(&self, record: &Record) -> Vec<Option<f64>> {
        let number = |column: usize| {
            let cell = record.cell(column);
            let value = self.notation.parse_with(cell, self.options.percent);
            // A boolean target stays a word, so that `positive` can name it.
            value.or_else(|| parse_boolean(cell).filter(|_| Some(column) != self.selection.target))
        };
        self.selection.numeric_and_target().map(number).collect()
    }

    /// Adds a row, for which [`RowReader::numbers`] gave `numbers`. Returns false if the row is left
    /// out for a missing cell.
    pub fn add(&self, record: &Record, numbers: &[Option<f64>], to: &mut Samples) -> Read<bool> {
        let Selection { numeric, categorical, target } = self.selection;
        self.check_shape(record)?;
        if let Some(column) = self.first_missing(record, numbers) {
            // The header of a narrower table must not pass for an incomplete sample.
            let (numerals, words) = self.layout.shape.count_numbers_and_words(record);
            if numerals == 0 && words > 0 && record.filled().count() >= 2 {
                return refuse_second_header(record);
            }
            if !self.options.drop_missing {
                return self.refuse_missing(record, column);
            }
            to.push_incomplete();
            return Ok(false);
        }

        if let Some(place) = numbers[..numeric.len()].iter().position(Option::is_none) {
            return self.refuse_cell(record, numeric[place]);
        }
        to.rows.push_row((0..).zip(numbers[..numeric.len()].iter().flatten().copied()));
        to.categorical.resize_with(categorical.len(), Categorical::default);
        for (feature, &column) in to.categorical.iter_mut().zip(categorical) {
            feature.push(record.cell(column));
        }

        if let Some(column) = *target {
            let cell = record.cell(column);
            match numbers[numeric.len()] {
                Some(value) => to.labels.push_number(value, record.line),
                None if Notation::is_number(cell)
                    || is_formula(cell)
                    || self.may_be_header(record, column) =>
                {
                    return self.refuse_cell(record, column);
                }
                None => to.labels.push_word(cell, record.line),
            }
        }
        Ok(true)
    }

    fn first_missing(&self, record: &Record, numbers: &[Option<f64>]) -> Option<usize> {
        let Selection { categorical, target, .. } = self.selection;
        let lacks_number = |&column: &usize| {
            let is_label = Some(column) == *target && !self.layout.shape.is_numeric(column);
            if is_label {
                is_missing_word(record.cell(column), self.options)
            } else {
                is_missing(record.cell(column))
            }
        };
        let unread = self.selection.numeric_and_target().zip(numbers).filter(|it| it.1.is_none());
        let mut words = categorical.iter().copied();
        (unread.map(|(column, _)| column).find(lacks_number))
            .or_else(|| words.find(|&column| is_missing_word(record.cell(column), self.options)))
    }

    /// Fails if the row has an open quote, the wrong number of cells, or content in a blank column.
    fn check_shape(&self, record: &Record) -> Read<()> {
        if record.has_open_quote {
            return refuse_open_quote(record);
        }
        let (line, width) = (record.line, self.columns.count);
        let is_long = record.filled_width() > width;
        if is_long || (record.cells.len() < width && !record.has_fixed_columns) {
            let (found, text) =
                (counted(record.filled_width(), "cell"), shown(record.cells.join(" ")));
            let advice = if record.lines > 1 {
                format!("a quote joins this line to line {}, so check it", line + record.lines - 1)
            } else if line == self.layout.first_line && self.layout.names.is_empty() {
                format!("correct the row, or set `skip={line}` if it is not data")
            } else if is_long {
                "correct the row, and put quotes around a cell that contains the delimiter".into()
            } else {
                "correct or remove the row".into()
            };
            refuse!(line line, "`{text}` has {found}, but the other rows have {width}; {advice}");
        }

        let is_filled = |&&column: &&usize| !record.cell(column).is_empty();
        if let Some(&column) = self.layout.blank.iter().find(is_filled) {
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
        let Layout { first_line, names, shape, .. } = self.layout;
        record.line == *first_line
            && names.is_empty()
            && shape.is_numeric(column)
            && !record.cell(column).ends_with('%')
    }

    fn refuse_missing<T>(&self, record: &Record, column: usize) -> Read<T> {
        let (line, name) = (record.line, self.columns.describe(column));
        let what = match record.cell(column) {
            "" => "is empty".to_owned(),
            mark => format!("is `{}`, a missing value", shown(mark)),
        };
        if self.columns.count > 2 && self.layout.shape.is_footer(record) {
            refuse!(
                line line,
                "`{}` is text among the rows; remove it, or put `#` before it",
                shown(record.cell(0))
            );
        }
        if self.role == Role::Matrix {
            refuse!(line line, "{name} {what}; fill it in");
        }

        // pandas writes a header whose first cell is empty, and whose other cells may be numbers.
        if line == 1 && column == 0 && record.cell(0).is_empty() {
            refuse!(
                line line,
                "{name} {what}; set `header=true` if this line holds the names of the columns, or \
                 else fill it in, or leave out such rows with `missing=drop`"
            );
        }

        let is_word = self.selection.categorical.contains(&column)
            || (self.selection.target == Some(column)
                && self.layout.shape.kinds[column] == Kind::Text);
        if is_word && !record.cell(column).is_empty() {
            refuse!(
                line line,
                "{name} {what}; set `missing=keep` if it is a value like the others, or leave out \
                 such rows with `missing=drop`"
            );
        }

        match self.layout.shape.kinds[column] {
            Kind::Empty if self.is_default_target(column) => refuse!(
                line line,
                "{name} is the target because it is the last column, but has no values in the \
                 first rows; if it is not the target, leave it out with `drop={}`, which makes the \
                 column before it the target; otherwise fill it in, or give a file of `targets`",
                self.columns.selector(column)
            ),
            Kind::Text if self.is_default_target(column) => refuse!(
                line line,
                "{name} {what}, and is the target because it is the last column; leave it out with \
                 `drop={}` if it is not the target, or else leave out such rows with `missing=drop`",
                self.columns.selector(column)
            ),
            Kind::Empty if self.selection.target == Some(column) => refuse!(
                line line,
                "{name} is the target, but has no values in the first rows; name another column \
                 with `target`, or set `missing=drop` if later rows have values"
            ),
            Kind::Empty => refuse!(
                line line,
                "{name} has no values in the first rows; leave it out with `drop={}`",
                self.columns.selector(column)
            ),
            Kind::Text if self.needs_text_option(column) => {
                refuse!(line line, "{name} {}", self.advise_on_text(column))
            }
            _ => refuse!(
                line line,
                "{name} {what}; fill it in, or leave out such rows with `missing=drop`"
            ),
        }
    }

    /// Fails if a column that is used has no values, which explains why no row is complete.
    pub fn refuse_empty_column(&self) -> Read<()> {
        let is_empty = |&column: &usize| {
            self.layout.shape.kinds[column] == Kind::Empty
                && (self.selection.target != Some(column) || self.is_default_target(column))
        };
        if let Some(column) = self.selection.numeric_and_target().find(is_empty) {
            refuse!(
                "every row has a missing value, and {} has no values in the first rows; leave it \
                 out with `drop={}`",
                self.columns.describe(column),
                self.columns.selector(column)
            );
        }
        Ok(())
    }

    /// Returns whether the column is the target only because it is the last one.
    fn is_default_target(&self, column: usize) -> bool {
        self.selection.target == Some(column)
            && self.role == Role::Samples
            && self.options.target == Target::Auto
    }

    /// Returns whether the column is a feature of text, and the option `text` is not set.
    fn needs_text_option(&self, column: usize) -> bool {
        self.layout.shape.kinds[column] == Kind::Text
            && self.selection.target != Some(column)
            && self.options.text == TextFeatures::Error
    }

    /// Explains why a number in another notation was not read.
    fn advise_on_decimal(&self) -> String {
        let mark = match self.options.decimal_mark {
            Some(',') => "comma",
            Some(_) => "point",
            None => {
                return "is ambiguous, or is written differently from the other numbers; set \
                        `decimal=comma` or `decimal=point`"
                    .to_owned();
            }
        };
        let advice = if self.role.is_paired() {
            ", which applies to both `data` and `targets`; use the same decimal mark throughout \
             both files"
        } else {
            "; correct it, or change `decimal` if the file has the other mark"
        };
        format!("is not a number with `decimal={mark}`{advice}")
    }

    fn advise_on_text(&self, column: usize) -> String {
        if self.role == Role::Matrix {
            return "is text; give a matrix of numbers".to_owned();
        }
        let selector = self.columns.selector(column);
        let predict = match self.role {
            Role::Samples => format!(", or predict it with `target={selector}`"),
            _ => String::new(),
        };
        format!(
            "is text; make a feature of each value with `text=one-hot`, or leave the column out \
             with `drop={selector}`{predict}"
        )
    }

    fn refuse_cell<T>(&self, record: &Record, column: usize) -> Read<T> {
        let (cell, layout) = (record.cell(column), self.layout);
        let (numbers, words) = layout.shape.count_numbers_and_words(record);
        let is_text = self.needs_text_option(column);
        let fault = if Notation::is_number(cell) {
            self.advise_on_decimal()
        } else if let Some(reason) = explain_near_number(cell) {
            let may_be_category = is_text && unit(cell).is_some();
            reason
                + if may_be_category {
                    ", or set `text=one-hot` if it holds categories"
                } else {
                    ""
                }
        } else if is_text {
            self.advise_on_text(column)
        } else if self.may_be_header(record, column) {
            "is not a finite number; correct it, or set `header=true` if the row names the columns"
                .into()
        } else if record.line == layout.first_line && words > numbers {
            "is not a finite number; correct it, or put `#` before the row if it holds units".into()
        } else {
            "is not a finite number; correct it, or replace it with `NA` and set `missing=drop`"
                .into()
        };
        refuse!(line record.line, "`{}` in {} {fault}", shown(cell), self.columns.describe(column))
    }
}

fn refuse_second_header<T>(record: &Record) -> Read<T> {
    refuse!(
        line record.line,
        "`{}` has words where the other rows have numbers; remove the row, and any other table \
         below it",
        shown(record.filled().collect::<Vec<_>>().join(" "))
    )
}
