//! Chooses the target and the features of a table, and encodes the features that are text.

use std::collections::HashSet;

use bench_host_text::counted;

use super::layout::Layout;
use super::records::Record;
use super::shape::stands_for_number;
use crate::cell::{is_missing, parse_boolean, unit};
use crate::columns::Columns;
use crate::csr::Csr;
use crate::fault::{Read, refuse};
use crate::options::{ReadOptions, Role, Target, TextFeatures};
use crate::remarks::Remarks;
use crate::targets::refuse_several_columns;
use crate::words::Words;

/// A column that mixes numbers and words may be categories if it has at most this many values.
const MAX_MIXED_VALUES: usize = 12;

/// The columns of a table that are used.
pub(super) struct Selection {
    /// The features whose values are numbers, in increasing order.
    pub numeric: Vec<usize>,
    /// The features that get one column for each value, in increasing order.
    pub categorical: Vec<usize>,
    pub target: Option<usize>,
}

impl Selection {
    /// Applies the options `drop` and `target`. Every feature is taken to be numeric.
    pub fn new(
        layout: &Layout,
        columns: &Columns,
        options: &ReadOptions,
        role: Role,
        remarks: &mut Remarks,
    ) -> Read<Self> {
        let dropped = columns.dropped(options.drop.as_deref())?;
        let is_kept = |column: &usize| {
            dropped.binary_search(column).is_err()
                && layout.blank.binary_search(column).is_err()
                && !layout.row_names.contains(column)
        };
        let mut numeric: Vec<usize> = (0..columns.count).filter(is_kept).collect();
        let target = match (role.target(options), role) {
            (Target::None, _) => None,
            (Target::Column(word), _) => Some(columns.find("target", word)?),
            (Target::Auto, Role::Targets(_)) if numeric.len() != 1 => {
                return refuse_several_columns(numeric.len());
            }
            (Target::Auto, _) => numeric.last().copied(),
        };

        if let Some(target) = target {
            if dropped.contains(&target) {
                refuse!(
                    spec,
                    "{} is the target, so it cannot be dropped; remove it from `drop`",
                    columns.describe(target)
                );
            }
            numeric.retain(|&column| column != target && role == Role::Samples);
            remarks.note(format!("The target is {}.", columns.describe(target)));
        }
        Ok(Self { numeric, categorical: Vec::new(), target })
    }

    /// Applies the option `text`, for which it reads all of the rows.
    pub fn set_text_apart<'a>(
        &mut self,
        rows: impl Iterator<Item = Record<'a>>,
        text: TextFeatures,
        columns: &Columns,
        remarks: &mut Remarks,
    ) {
        let mut surveys: Vec<_> = self.numeric.iter().map(|_| Survey::default()).collect();
        for row in rows {
            for (survey, &column) in surveys.iter_mut().zip(&self.numeric) {
                survey.add(row.cell(column));
            }
        }

        let mut left_out = Vec::new();
        for (column, survey) in std::mem::take(&mut self.numeric).into_iter().zip(surveys) {
            let name = columns.describe(column);
            if survey.numbers + survey.words == 0 {
                remarks.note(format!("Left out {name}, which has no values."));
                continue;
            }
            if !survey.is_text(text) {
                self.numeric.push(column);
                continue;
            }

            if survey.numbers > 0 {
                remarks.warn(format!(
                    "The feature in {name} is treated as text, although it has {}. If its words \
                     stand for missing values, replace them with `NA`.",
                    counted(survey.numbers, "number")
                ));
            } else if 2 * survey.with_unit > survey.words {
                remarks.warn(format!(
                    "The feature in {name} is treated as text, although it looks like numbers with \
                     a unit. To use the numbers, remove the unit."
                ));
            }
            match text {
                TextFeatures::OneHot => self.categorical.push(column),
                _ => left_out.push(name),
            }
        }
        if !left_out.is_empty() {
            remarks.note(format!("Left out the text in {}.", left_out.join(", ")));
        }
    }

    /// Returns the columns in which numbers are expected: the numeric features, and then the target.
    pub fn numeric_and_target(&self) -> impl Iterator<Item = usize> {
        self.numeric.iter().copied().chain(self.target)
    }
}

/// What the cells of one column hold.
#[derive(Default)]
struct Survey {
    numbers: usize,
    words: usize,
    with_unit: usize,
    /// The distinct values, up to one more than `MAX_MIXED_VALUES`.
    values: HashSet<String>,
}

impl Survey {
    fn add(&mut self, cell: &str) {
        if is_missing(cell) {
            return;
        }
        if stands_for_number(cell) || parse_boolean(cell).is_some() {
            self.numbers += 1;
        } else {
            self.words += 1;
            self.with_unit += usize::from(unit(cell).is_some());
        }
        if self.values.len() <= MAX_MIXED_VALUES && !self.values.contains(cell) {
            self.values.insert(cell.to_owned());
        }
    }

    /// A few words among numbers are mistakes, which must not turn the column into text. But a
    /// column such as `2`, `3`, `4`, `5more` holds categories.
    fn is_text(&self, text: TextFeatures) -> bool {
        let cells = self.words + self.numbers;
        let has_few_values = self.values.len() <= MAX_MIXED_VALUES.min(cells / 3);
        self.words > self.numbers
            || (text == TextFeatures::OneHot && has_few_values && 5 * self.words >= cells)
    }
}

/// The values of one categorical feature.
#[derive(Default)]
pub(super) struct Categorical {
    words: Words,
    /// The id of each sample's word.
    ids: Vec<usize>,
}

impl Categorical {
    pub fn push(&mut self, word: &str) {
        self.ids.push(self.words.id(word));
    }
}

/// Inserts one column for each value of each categorical feature, in the place of that feature and
/// in the order of the values. Returns the rows and their number of columns.
pub(super) fn one_hot(
    numeric_rows: &Csr,
    features: &[Categorical],
    selection: &Selection,
    columns: &Columns,
    remarks: &mut Remarks,
) -> (Csr, usize) {
    let categories: Vec<_> =
        features.iter().map(|it| it.words.categories(it.ids.iter().copied())).collect();
    let mut widths = vec![0; columns.count];
    for &column in &selection.numeric {
        widths[column] = 1;
    }
    for (&column, categories) in selection.categorical.iter().zip(&categories) {
        let (name, count) = (columns.describe(column), categories.spellings.len());
        widths[column] = count;
        remarks.note(format!("The text in {name} became {}.", counted(count, "one-hot column")));
        if let Some(merged) = categories.merged() {
            remarks.warn(format!("In {name}, spellings that are alike count as one: {merged}."));
        }
        if count >= 10 && 10 * count >= 9 * numeric_rows.rows() {
            remarks.warn(format!(
                "Nearly every row has its own value in {name}. Set `drop={}` to leave it out.",
                columns.selector(column)
            ));
        }
    }

    let (mut starts, mut total) = (Vec::new(), 0);
    for width in widths {
        starts.push(total);
        total += width;
    }
    let (mut rows, mut entries) = (Csr::default(), Vec::new());
    for row in 0..numeric_rows.rows() {
        for (place, value) in numeric_rows.row(row) {
            entries.push((starts[selection.numeric[place as usize]] as u32, value));
        }
        for (place, &column) in selection.categorical.iter().enumerate() {
            let category = categories[place].of_id[features[place].ids[row]];
            entries.push(((starts[column] + category) as u32, 1.0));
        }
        entries.sort_unstable_by_key(|entry| entry.0);
        rows.push_row(entries.drain(..));
    }
    (rows, total)
}
