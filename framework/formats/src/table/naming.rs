//! Checks that `target` and `drop` select the columns that the user is likely to mean.

use super::features::Selection;
use super::layout::Layout;
use super::records::Record;
use super::shape::{Kind, stands_for_number};
use crate::cell::is_missing;
use crate::columns::Columns;
use crate::fault::{Read, refuse, shown};
use crate::options::{ReadOptions, Role, Target};
use crate::remarks::Remarks;

/// Returns each word that selects a column of this file, after the name of its option.
fn words<'a>(columns: &Columns, options: &'a ReadOptions, role: Role) -> Vec<(&'a str, &'a str)> {
    let dropped = columns.split(options.drop.as_deref());
    let mut words: Vec<_> = dropped.into_iter().map(|word| ("drop", word)).collect();
    if let Target::Column(word) = role.target(options) {
        words.push(("target", word));
    }
    words
}

/// Fails if an option names a cell of the first row, in a table that was read without a header.
pub(super) fn refuse_name_in_data(
    first_row: &Record,
    columns: &Columns,
    options: &ReadOptions,
    role: Role,
    noun: &str,
) -> Read<()> {
    let names: Vec<String> = first_row.cells.iter().map(|cell| cell.to_string()).collect();
    let with_header = Columns { names: &names, count: columns.count };
    for (option, word) in words(columns, options, role) {
        if columns.find(option, word).is_err() && with_header.find(option, word).is_ok() {
            refuse!(
                spec,
                "`{option}={}` matches a cell of {noun} {}, which was read as data; set \
                 `header=true` if that {noun} names the columns",
                shown(word),
                first_row.line
            );
        }
    }
    Ok(())
}

/// Warns about a number that is also the name of another column, or that makes the index the target.
pub(super) fn warn_about_numbers(
    layout: &Layout,
    columns: &Columns,
    options: &ReadOptions,
    role: Role,
    remarks: &mut Remarks,
) {
    for (option, word) in words(columns, options, role) {
        columns.warn_if_ambiguous(option, word, remarks);
        if option == "target"
            && columns.find(option, word).is_ok_and(|column| layout.row_names.contains(&column))
        {
            remarks.warn(format!(
                "`target={}` selects the row names, which count as a column. If they are not the \
                 target, give its name or a higher number.",
                shown(word)
            ));
        }
    }
}

/// Warns if a first row that was read as data has a word above numbers that are not used, as
/// `id,400,500` has with `drop=1`. In a column that is used, such a word is an error.
pub(super) fn warn_about_unused_name(
    first_row: &Record,
    layout: &Layout,
    selection: &Selection,
    noun: &str,
    remarks: &mut Remarks,
) {
    let is_unused = |&column: &usize| {
        selection.target != Some(column) && selection.numeric.binary_search(&column).is_err()
    };
    let unused = layout.shape.columns_of(Kind::Numbers).filter(is_unused);
    let mut cells = unused.map(|column| first_row.cell(column));
    if let Some(word) = cells.find(|cell| !is_missing(cell) && !stands_for_number(cell)) {
        remarks.warn(format!(
            "The table's first row ({noun} {}) is read as data, but it has `{}` above a column of \
             numbers. Set `header=true` if it names the columns, or `header=false` to confirm that \
             it does not.",
            first_row.line,
            shown(word)
        ));
    }
}
