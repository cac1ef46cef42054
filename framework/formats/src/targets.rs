//! Pairs the rows of a data file with the labels in a file of their own.

use bench_host_text::counted;

use crate::columns::Columns;
use crate::contents::{Alignment, ColumnNumbers, Contents};
use crate::fault::{Read, refuse};
use crate::options::ReadOptions;
use crate::order;
use crate::remarks::Remarks;

/// Returns the options for the file of targets. The others describe only the data file.
pub(crate) fn options(data: &ReadOptions) -> ReadOptions {
    ReadOptions {
        target: data.target.clone(),
        drop_missing: data.drop_missing,
        keep_missing_words: data.keep_missing_words,
        decimal_mark: data.decimal_mark,
        percent: data.percent,
        ..ReadOptions::default()
    }
}

/// Returns the error for a file of targets in which the column to read is not clear.
pub(crate) fn refuse_several_columns<T>(count: usize) -> Read<T> {
    refuse!(
        "the file of targets has {count} columns; choose one with `target`, or write one target on \
         each line (with `decimal=comma` if they have decimal commas)"
    )
}

/// Fails unless there is one target for each sample, in the same order as far as the files show.
pub(crate) fn align(
    data: &mut Contents,
    targets: &mut Contents,
    options: &ReadOptions,
) -> Read<()> {
    check_column_numbers(&data.alignment, &targets.alignment, &mut data.remarks)?;
    count_empty_rows_below(data, targets.samples(), "`data`", options)?;
    count_empty_rows_below(targets, data.samples(), "the file", options)?;

    if targets.samples() != data.samples() {
        let cause = if data.alignment.empty_samples + targets.alignment.empty_samples > 0 {
            ". Empty rows are counted too, so remove those that are not samples"
        } else if data.alignment.column_numbers == ColumnNumbers::Sample {
            ". Set `header=true` if the first row of `data` holds the column numbers"
        } else if data.alignment.may_have_header && data.samples() == targets.samples() + 1 {
            ". Set `header=true` if the first row of `data` names the columns"
        } else {
            ""
        };
        refuse!(
            "the file has {}, but `data` has {}; give one target for each row, and write a \
             missing one as `NA`{cause}",
            counted(targets.samples(), "target"),
            counted(data.samples(), "row")
        );
    }
    order::check(&data.alignment.row_names, &targets.alignment.row_names, &mut data.remarks)
}

/// Objects if a header that pandas writes may make the numbers of rows agree by accident.
fn check_column_numbers(data: &Alignment, targets: &Alignment, remarks: &mut Remarks) -> Read<()> {
    match targets.column_numbers {
        ColumnNumbers::Header if data.empty_rows_below > 0 => refuse!(
            "the first `0` may be a header or a target, because `data` ends with empty rows that \
             may be samples; put a name such as `y` above the targets, in the place of any header"
        ),
        ColumnNumbers::Sample if data.column_numbers == ColumnNumbers::Sample => remarks.warn(
            "The first rows of `data` and `targets` are read as a sample, but both look like the \
             column numbers that pandas writes. Set `header=true` if they are headers, or \
             `header=false` to confirm that they are not."
                .to_owned(),
        ),
        _ => {}
    }
    Ok(())
}

/// Counts empty rows at the end of a table as incomplete samples, if they bring it to the number of
/// `samples` that the other file has.
fn count_empty_rows_below(
    table: &mut Contents,
    samples: usize,
    name: &str,
    options: &ReadOptions,
) -> Read<()> {
    let positions = table.samples()..samples;
    if !(1..=table.alignment.empty_rows_below).contains(&positions.len()) {
        return Ok(());
    }
    let rows = counted(positions.len(), "empty row");
    if !options.drop_missing {
        refuse!(
            "{name} ends with {rows} where the other file has values; fill in the values, or leave \
             out such rows with `missing=drop`"
        );
    }
    table.remarks.warn(format!("Left out {rows} at the end of {name}, from both files."));
    table.incomplete.extend(positions);
    Ok(())
}

/// Gives the data these labels, which are from `source`. A sample that is incomplete on either side
/// is left out.
pub(crate) fn join(data: &mut Contents, mut targets: Contents, source: &str) {
    if !data.incomplete.is_empty() || !targets.incomplete.is_empty() {
        let (with_features, with_target) = (complete_samples(data), complete_samples(&targets));
        data.rows =
            data.rows.filtered(|row| with_target.binary_search(&with_features[row]).is_ok());
        targets.labels.retain(|row| with_features.binary_search(&with_target[row]).is_ok());
        data.incomplete.extend(targets.incomplete);
        data.incomplete.sort_unstable();
        data.incomplete.dedup();
    }
    data.labels = targets.labels;
    data.remarks.note(format!("The targets are from {source}."));
    data.remarks.append("Targets: ", targets.remarks);
}

/// Warns about a feature that equals the target in every row.
pub(crate) fn warn_about_copy(data: &mut Contents) {
    let Ok(targets) = data.labels.values() else { return };
    let Some(first) = targets.iter().position(|&target| target != 0.0) else { return };
    if targets.len() < 3 || targets.iter().all(|&target| target == targets[first]) {
        return;
    }
    let is_copy = |&column: &u32| {
        targets.iter().enumerate().all(|(row, &target)| data.rows.value(row, column) == target)
    };
    let Some(column) = data.rows.row(first).map(|(column, _)| column).find(is_copy) else { return };
    let Alignment { column_names: names, feature_columns, .. } = &data.alignment;
    let option = match feature_columns.get(column as usize) {
        Some(&at) => format!("drop={}", Columns { names, count: names.len() }.selector(at)),
        None => "drop".to_owned(),
    };
    data.remarks.warn(format!(
        "Feature {} is an exact copy of the targets. Leave it out with `{option}`.",
        column + 1
    ));
}

/// Returns the position among all samples of each row that was read.
fn complete_samples(contents: &Contents) -> Vec<usize> {
    (0..contents.samples()).filter(|at| contents.incomplete.binary_search(at).is_err()).collect()
}
