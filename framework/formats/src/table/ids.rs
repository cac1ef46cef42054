//! Recognises the features of a table that look like ids.

use std::collections::HashSet;

use crate::columns::Columns;
use crate::csr::Csr;
use crate::order::is_shuffled_count;
use crate::remarks::Remarks;

/// The number of rows from which a feature is unlikely to hold each row number once by chance.
const MIN_SHUFFLED_ROWS: usize = 8;

/// Warns about each numeric feature that looks like an id. `samples` counts the incomplete rows too.
pub(super) fn warn(
    rows: &Csr,
    samples: usize,
    features: &[usize],
    columns: &Columns,
    remarks: &mut Remarks,
) {
    let has_name_from_r = |&&column: &&usize| {
        columns.names.get(column).is_some_and(|name| ["X", "X.1", "X.2"].contains(&name.as_str()))
    };
    // R gives these names to row names that it reads as data. A lone `X` is an ordinary feature.
    let named_by_r = features.iter().take_while(has_name_from_r).count();
    let is_shuffled = |&place: &usize| {
        let values = (0..rows.rows()).map(|row| rows.value(row, place as u32));
        rows.rows() >= MIN_SHUFFLED_ROWS && is_shuffled_count(values, samples)
    };
    // Further columns of this kind are more likely to be ranks.
    let shuffled = (0..features.len()).find(is_shuffled);
    for (place, &column) in features.iter().enumerate() {
        let is_from_r = place < named_by_r && features.len() > 1 && has_row_numbers(rows, place);
        if is_from_r
            || shuffled == Some(place)
            || looks_like_id(rows, place, columns.names.get(column))
        {
            let (column, selector) = (columns.describe(column), columns.selector(column));
            remarks.warn(format!(
                "The feature in {column} looks like an id. Set `drop={selector}` to leave it out."
            ));
        }
    }
}

/// Returns whether the values of a feature are distinct whole numbers, none of them negative.
fn has_row_numbers(rows: &Csr, place: usize) -> bool {
    let mut seen = HashSet::new();
    let mut values = (0..rows.rows()).map(|row| rows.value(row, place as u32));
    rows.rows() >= 3 && values.all(|it| it >= 0.0 && it.fract() == 0.0 && seen.insert(it.to_bits()))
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
    let value = |row| rows.value(row, place as u32);
    let sample = (0..rows.rows().min(SAMPLE_ROWS)).map(value);
    let values: Vec<f64> = sample.take_while(|value| value.fract() == 0.0).collect();
    if values.len() < rows.rows().clamp(10, SAMPLE_ROWS) {
        return false;
    }

    let counts_rows = values[0] <= 1.0 && values.windows(2).all(|pair| pair[1] == pair[0] + 1.0);
    // A few ages or counts may all differ by chance, so small values need more rows.
    let distinct = values.iter().map(|value| value.to_bits()).collect::<HashSet<_>>().len();
    let least = if values.len() < 50 { 1000.0 } else { 0.0 };
    counts_rows
        || (place == 0 && 10 * distinct >= 9 * values.len() && values.iter().all(|&v| v >= least))
}
