//! Decisions about a table whose rows are paired by position with those of another file. One row too
//! many or too few would give the samples below it the wrong targets.

use super::features::Selection;
use super::layout::Layout;
use super::records::{Delimiter, Record, Records};
use crate::cell::{is_numeral, is_word};
use crate::contents::ColumnNumbers;
use crate::fault::{Read, finite, refuse, shown};
use crate::options::{Role, Target};
use crate::order::RowNames;
use crate::remarks::Remarks;
use crate::words::fold;

/// The number of labels from which it is unusual that the first one does not occur again.
const MANY_LABELS: usize = 10;

/// How the rows of such a table are told from its other lines.
pub(super) struct Pairing {
    /// Whether a row such as `""` or `,,` is a sample whose values are all missing.
    counts_empty_cells: bool,
    /// Whether a line with nothing in it is such a sample too.
    counts_blank_lines: bool,
    /// Each set of row names, still empty, with its columns. An index may have several columns.
    name_columns: Vec<(RowNames, Vec<usize>)>,
}

impl Pairing {
    /// `may_omit_cells` says whether a row of missing values may have been saved as a blank line.
    pub fn new(layout: &Layout, selection: &Selection, may_omit_cells: bool) -> Self {
        let mut name_columns = Vec::new();
        for column in 0..layout.shape.width {
            let header = layout.names.get(column).cloned().unwrap_or_default();
            let is_feature = selection.numeric.binary_search(&column).is_ok();
            let is_key = layout.keys.binary_search(&column).is_ok();
            let may_be_id = match (is_feature, header.is_empty()) {
                (true, true) => is_key && column == 0,
                (true, false) => is_key,
                (false, true) => is_key || column == 0,
                (false, false) => true,
            };
            if may_be_id
                && selection.target != Some(column)
                && selection.categorical.binary_search(&column).is_err()
                && !layout.row_names.contains(&column)
            {
                let set = RowNames { column, header, is_feature, ..RowNames::default() };
                name_columns.push((set, vec![column]));
            }
        }
        let has_index = !layout.row_names.is_empty();
        if has_index {
            let index = RowNames { is_index: true, ..RowNames::default() };
            name_columns.push((index, layout.row_names.clone()));
        }
        // A sample in a table with an index has at least its name.
        Self {
            counts_empty_cells: !has_index,
            counts_blank_lines: !has_index && may_omit_cells,
            name_columns,
        }
    }

    /// Returns whether an empty record is a sample if another sample follows it.
    pub fn is_empty_sample(&self, record: &Record, layout: &Layout) -> bool {
        if record.has_only_empty_cells() {
            return self.counts_empty_cells;
        }
        self.counts_blank_lines && record.line > layout.header_line.unwrap_or(layout.first_line)
    }

    /// Adds the record's name to each set of row names.
    pub fn add_row_names(&self, record: &Record, sets: &mut Vec<RowNames>) {
        if sets.is_empty() {
            sets.extend(self.name_columns.iter().map(|(set, _)| set.clone()));
        }
        for (set, (_, columns)) in sets.iter_mut().zip(&self.name_columns) {
            let cells: Vec<_> = columns.iter().map(|&at| plain_name(record.cell(at))).collect();
            set.names.push(cells.join(" "));
        }
    }
}

/// Writes a number in one way, since one file may have `7.0` or `7.0e+00` where the other has `7`.
fn plain_name(cell: &str) -> String {
    if !cell.contains('.') || !is_numeral(cell) {
        cell.to_owned()
    } else if cell.contains(['e', 'E']) {
        finite(cell).map_or_else(|| cell.to_owned(), |value| value.to_string())
    } else {
        cell.trim_end_matches('0').trim_end_matches('.').to_owned()
    }
}

/// What the number of samples shows about a table of targets.
#[derive(Default)]
pub(super) struct TargetColumn {
    /// Whether it has a header, in the cases where its cells do not show it: labels that are words,
    /// the name `0` from pandas, and a row of numbers that has the name in `target`.
    pub header: Option<bool>,
    /// Whether there are enough targets without the blank lines between them.
    pub ignores_blank_lines: bool,
}

impl TargetColumn {
    /// `noun` is "line", or "row" for a sheet.
    pub fn of(
        records: Records,
        samples: usize,
        target: &Target,
        noun: &str,
        remarks: &mut Remarks,
    ) -> Read<Self> {
        let mut records = records.filter(|it| !it.is_comment).skip_while(|it| !it.is_row());
        let Some(first) = records.next() else { return Ok(Self::default()) };
        if first.filled_width() > 1 {
            let has_names = first.cells == ["", "0"] || names_target(&first, target);
            let is_header = has_names && records.filter(Record::is_row).count() == samples;
            return Ok(Self { header: is_header.then_some(true), ..Self::default() });
        }
        let (name, line) = (first.cell(0), first.line);
        let (mut rows, mut numerals, mut fractions, mut empty) = (0, 0, 0, 0);
        let (mut blank, mut blank_below, mut recurs) = (0, 0, false);
        for record in records {
            if record.filled_width() > 1 {
                return Ok(Self::default());
            }
            if !record.is_row() && !record.starts_with_quote {
                blank_below += 1;
                continue;
            }
            let cell = record.cell(0);
            blank += std::mem::take(&mut blank_below);
            rows += 1;
            empty += usize::from(cell.is_empty());
            numerals += usize::from(is_numeral(cell));
            fractions += usize::from(cell.contains(['.', ',']));
            recurs |= cell == name;
        }

        let is_sheet = noun == "row";
        let has_extra_row = rows == samples || rows + blank == samples;
        let mut header = (2 * numerals < rows - empty).then_some(has_extra_row && !recurs);
        if name == "0" && has_extra_row {
            if blank == 1 && rows < samples && !is_sheet {
                refuse!(
                    line line,
                    "`0` may be a header or a target, because a blank line below it may be a \
                     missing target; write a missing target as `NA`, or remove the blank line"
                );
            }
            remarks.warn(format!(
                "There is one more row than in `data`, so the `0` in {noun} {line} is taken for \
                 the header that pandas writes."
            ));
            header = Some(true);
        } else if name == "0" && (is_sheet || (fractions > 0 && fractions == numerals)) {
            // A missing last target leaves no trace in a sheet.
            remarks.warn(format!(
                "The `0` in {noun} {line} is read as a target. If it is the header that pandas \
                 writes, a target is missing and the others are in the wrong rows. Put a name such \
                 as `y` above the targets, in the place of any header."
            ));
        } else if header == Some(false) && !recurs && is_word(name) && rows >= MANY_LABELS {
            remarks.warn(format!(
                "`{}` in {noun} {line} is read as a label, but does not occur again. If it is a \
                 header, a target is missing and the others are in the wrong rows.",
                shown(name)
            ));
        }

        let is_first_a_target = !header.unwrap_or_else(|| is_word(name));
        let ignores_blank_lines = blank > 0 && rows + usize::from(is_first_a_target) == samples;
        if ignores_blank_lines {
            remarks.warn(format!(
                "The blank {noun}s between the targets are passed over, since there is a target for \
                 each row without them. If one stands for a missing target, write it as `NA`."
            ));
        }
        Ok(Self { header, ignores_blank_lines })
    }
}

/// Returns whether a cell of the row is the value of `target`, which cannot be a column's number.
fn names_target(row: &Record, target: &Target) -> bool {
    let Target::Column(word) = target else { return false };
    let is_position = word.parse().is_ok_and(|number| (1..=row.cells.len()).contains(&number));
    !is_position && row.filled().any(|cell| fold(cell) == fold(word))
}

/// Returns whether `decimal=comma` applies to this file, since it may be meant for the other one.
pub(super) fn takes_decimal_comma(
    mut records: Records,
    delimiter: Delimiter,
    role: Role,
    remarks: &mut Remarks,
) -> bool {
    let has_comma = |row: Record| row.filled().any(|cell| cell.contains(',') && is_numeral(cell));
    if delimiter == Delimiter::COMMA && !records.any(has_comma) {
        remarks.note(
            "`decimal=comma` does not apply to this file, whose commas separate the cells.".into(),
        );
        return false;
    }
    if delimiter == Delimiter::NONE
        && role == Role::Features
        && records.find(Record::is_row).is_some_and(has_comma)
    {
        remarks.warn(
            "`data` is read as one column with decimal commas. Put a header above it, such as `x` \
             to confirm this, or `a,b` if it has two columns."
                .to_owned(),
        );
    }
    true
}

/// Returns how the first row was read, if it is 0, 1, … in every column.
pub(super) fn column_numbers(mut records: Records, layout: &Layout) -> ColumnNumbers {
    let line = layout.header_line.unwrap_or(layout.first_line);
    let is_count = |row: Record| row.cells.iter().enumerate().all(|(n, it)| *it == n.to_string());
    if !records.find(|record| record.line == line).is_some_and(is_count) {
        ColumnNumbers::Absent
    } else if layout.header_line.is_some() {
        ColumnNumbers::Header
    } else {
        ColumnNumbers::Sample
    }
}
