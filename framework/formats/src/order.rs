//! Looks for signs that the rows of `data` and `targets` are in different orders.

use std::collections::HashSet;

use bench_host_text::excerpt;

use crate::fault::{Read, finite, refuse};
use crate::remarks::Remarks;

/// A column that may identify the samples.
#[derive(Clone, Debug, Default)]
pub(crate) struct RowNames {
    /// The position of the column, counted from 0.
    pub column: usize,
    /// The name of the column. It is empty for an index, and in a file with no header.
    pub header: String,
    /// The name of each sample, including the incomplete ones.
    pub names: Vec<String>,
    /// Whether the header shows that the column is an index.
    pub is_index: bool,
    /// Whether the column is a feature, and only may be an id.
    pub is_feature: bool,
}

impl RowNames {
    /// Returns whether the headers show that the two columns hold the same thing.
    fn has_same_header(&self, other: &Self) -> bool {
        (self.is_index && other.is_index)
            || (!self.header.is_empty()
                && self.header.to_lowercase() == other.header.to_lowercase())
    }

    /// Returns whether the column is an index, or stands where a file with no header has its index.
    fn may_be_index(&self) -> bool {
        self.is_index || (self.column == 0 && self.header.is_empty() && !self.is_feature)
    }

    fn are_distinct(&self) -> bool {
        let mut seen = HashSet::new();
        self.names.iter().all(|name| seen.insert(name))
    }

    /// Returns whether the names count the rows from 0 or from 1.
    fn is_count(&self) -> bool {
        let counts_from =
            |first: usize| self.names.iter().zip(first..).all(|(name, n)| name.parse() == Ok(n));
        counts_from(0) || counts_from(1)
    }

    /// Returns whether the two columns show that the files are in the same order. Two plain counts
    /// do not, unless they have the same name.
    fn confirms(&self, other: &Self) -> bool {
        let is_named_alike = !self.is_index && self.has_same_header(other);
        self.names == other.names && self.are_distinct() && (is_named_alike || !self.is_count())
    }

    fn describe(&self) -> String {
        match self.header.as_str() {
            "" if self.is_index => "the index".to_owned(),
            "" => format!("column {}", self.column + 1),
            header => format!("the column `{}`", excerpt(header)),
        }
    }
}

/// Fails if the row names show that the files are in different orders, and warns if they may be.
pub(crate) fn check(data: &[RowNames], targets: &[RowNames], remarks: &mut Remarks) -> Read<()> {
    let mut warnings = Vec::new();
    for ours in data {
        if let Some(theirs) = targets.iter().find(|theirs| ours.has_same_header(theirs)) {
            warnings.extend(compare_same_columns(ours, theirs)?);
        }
    }
    let is_confirmed = data.iter().any(|ours| targets.iter().any(|theirs| ours.confirms(theirs)));
    if warnings.is_empty() && !is_confirmed {
        warnings.extend(compare_other_columns(data, targets)?.or_else(|| {
            find_shuffled_count(data, "data").or_else(|| find_shuffled_count(targets, "targets"))
        }));
    }
    for warning in warnings {
        remarks.warn(warning);
    }
    Ok(())
}

/// Compares two columns with the same header. Returns a warning if they differ, but may be right.
fn compare_same_columns(ours: &RowNames, theirs: &RowNames) -> Read<Option<String>> {
    let Some(difference) = Difference::of(ours, theirs) else { return Ok(None) };
    let is_reordered = difference.shared == theirs.names.len();
    if ours.is_feature || theirs.is_feature {
        return Ok(is_reordered.then(|| difference.warning_about_order(true)));
    }
    // A plain count may have replaced the names, as `reset_index` does in pandas.
    let may_be_renamed = difference.shared == 0 || ours.is_count() || theirs.is_count();
    if !is_reordered && may_be_renamed {
        return Ok(Some(difference.warning_about_names()));
    }
    difference.refuse(is_reordered)
}

/// Compares the columns that no header pairs, so that only their values show that they are ids.
fn compare_other_columns(data: &[RowNames], targets: &[RowNames]) -> Read<Option<String>> {
    let may_be_id = |it: &&RowNames| (!it.is_feature || it.column == 0) && it.are_distinct();
    let targets: Vec<&RowNames> = targets.iter().filter(may_be_id).collect();
    let mut warning = None;
    for ours in data.iter().filter(may_be_id) {
        for theirs in targets.iter().filter(|theirs| !ours.has_same_header(theirs)) {
            let Some(difference) = Difference::of(ours, theirs) else { continue };
            let are_indexes = ours.may_be_index() && theirs.may_be_index();
            let is_reordered = difference.shared == theirs.names.len();
            if is_reordered && are_indexes {
                return difference.refuse(true);
            } else if is_reordered {
                warning = Some(difference.warning_about_order(ours.is_feature));
            } else if are_indexes && 2 * difference.shared > theirs.names.len() {
                warning = Some(difference.warning_about_names());
            }
        }
    }
    Ok(warning)
}

/// Returns a warning if the file of this option was shuffled after its rows were numbered.
fn find_shuffled_count(columns: &[RowNames], option: &str) -> Option<String> {
    let is_shuffled = |it: &&RowNames| {
        let values = it.names.iter().map(|name| finite(name).unwrap_or(f64::NAN));
        !it.is_feature && is_shuffled_count(values, it.names.len())
    };
    let column = columns.iter().find(is_shuffled)?;
    Some(format!(
        "In `{option}`, {} holds the row numbers in a shuffled order, and the other file does not \
         show whether it has the same order. The rows are paired by position, so sort `{option}` \
         by these numbers, or save them in both files to confirm the order.",
        column.describe()
    ))
}

/// Returns whether the values number `samples` rows from 0 or from 1, but not in increasing order.
/// The values of incomplete rows may be absent.
pub(crate) fn is_shuffled_count(values: impl Iterator<Item = f64> + Clone, samples: usize) -> bool {
    let mut seen = HashSet::new();
    let is_new_number = |value: f64| {
        value.fract() == 0.0
            && (0.0..=samples as f64).contains(&value)
            && seen.insert(value as usize)
    };
    values.clone().all(is_new_number)
        && !(seen.contains(&0) && seen.contains(&samples))
        && !values.is_sorted()
}

/// How the names in a column of `data` differ from those in a column of `targets`.
struct Difference {
    /// The first sample whose names differ, in words.
    example: String,
    /// The number of names in `targets` that occur in `data`.
    shared: usize,
}

impl Difference {
    fn of(ours: &RowNames, theirs: &RowNames) -> Option<Self> {
        let differ = |(a, b): (&String, &String)| a != b && !a.is_empty() && !b.is_empty();
        let row = ours.names.iter().zip(&theirs.names).position(differ)?;
        if ours.is_count() && theirs.is_count() {
            return None;
        }

        let (a, b) = (excerpt(&ours.names[row]), excerpt(&theirs.names[row]));
        let (sample, column) = (row + 1, ours.describe());
        let example = if ours.has_same_header(theirs) {
            format!("in {column}, sample {sample} is `{a}` in `data` and `{b}` in `targets`")
        } else {
            let other = theirs.describe();
            format!(
                "sample {sample} is `{a}` in {column} of `data` and `{b}` in {other} of `targets`"
            )
        };
        let known: HashSet<&String> = ours.names.iter().collect();
        let shared = theirs.names.iter().filter(|name| known.contains(name)).count();
        Some(Self { example, shared })
    }

    fn warning_about_order(&self, is_feature: bool) -> String {
        format!(
            "Both files have a column with the same values in different orders: {}. The rows are \
             paired by position, so if it is an id, sort both files by it{}.",
            self.example,
            if is_feature { " and leave it out with `drop`" } else { "" }
        )
    }

    fn warning_about_names(&self) -> String {
        format!(
            "The row names of the two files differ: {}. The rows are paired by position, so check \
             that they are in the same order.",
            self.example
        )
    }

    fn refuse<T>(&self, is_reordered: bool) -> Read<T> {
        let cause = if is_reordered { "are in another order than" } else { "differ from" };
        refuse!(
            "the row names {cause} those of `data`: {}; save the same rows in the same order in \
             both files, or save one without row names to pair the rows by position",
            self.example
        )
    }
}
