//! The steps that Matrix Market files and NumPy's arrays share: from entries to rows, and from a
//! matrix to features and labels.

use bench_host_text::counted;

use crate::columns::{self, Columns};
use crate::contents::Contents;
use crate::csr::Csr;
use crate::fault::{Read, refuse};
use crate::limits::{MAX_COLUMNS, MAX_ROWS, is_plausible};
use crate::options::{ReadOptions, Role, Target};
use crate::order::RowNames;
use crate::remarks::Remarks;
use crate::targets::refuse_several_columns;

/// A matrix with no names and no labels. A missing value is NaN.
pub(crate) struct Matrix {
    pub rows: Csr,
    pub columns: usize,
}

/// One stored value of a sparse matrix. The indices are counted from 0.
pub(crate) struct Entry {
    pub row: u32,
    pub column: u32,
    pub value: f64,
}

/// Fails if a matrix of this size is over the limits.
pub(crate) fn check_size(rows: usize, columns: usize) -> Read<()> {
    if rows > MAX_ROWS || columns > MAX_COLUMNS {
        refuse!(
            "the size {rows} x {columns} exceeds the limit of {MAX_ROWS} rows and {MAX_COLUMNS} \
             columns; correct the size or use a smaller matrix"
        );
    }
    Ok(())
}

impl Matrix {
    /// Builds a matrix of `size` rows and columns from entries in any order. Entries with the same
    /// position are summed, as SciPy does.
    pub fn from_entries(
        mut entries: Vec<Entry>,
        size: (usize, usize),
        options: &ReadOptions,
        remarks: &mut Remarks,
    ) -> Read<Self> {
        let ((m, n), stored) = (size, entries.len());
        let is_confirmed = options.features.is_some_and(|given| given + 1 >= n);
        if !is_plausible(m, stored) || !(is_plausible(n, stored) || is_confirmed) {
            refuse!(
                "the size {m} x {n} is implausibly large for {stored} entries; correct the size, \
                 or confirm the number of features with `features`"
            );
        }

        entries.sort_by_key(|entry| (entry.row, entry.column));
        let mut first_repeat = None;
        entries.dedup_by(|entry, kept| {
            let is_repeat = (entry.row, entry.column) == (kept.row, kept.column);
            if is_repeat {
                kept.value += entry.value;
                first_repeat.get_or_insert((entry.row + 1, entry.column + 1));
            }
            is_repeat
        });
        if let Some((row, column)) = first_repeat {
            remarks.warn(format!(
                "The entry in row {row}, column {column} is repeated. Entries with the same \
                 position were summed, as SciPy does ({} in all).",
                counted(stored - entries.len(), "repeat")
            ));
        }

        let (mut rows, mut entries) = (Csr::default(), entries.into_iter().peekable());
        for row in 0..m as u32 {
            let in_row = std::iter::from_fn(|| entries.next_if(|entry| entry.row == row));
            rows.push_row(in_row.map(|entry| (entry.column, entry.value)));
        }
        Ok(Self { rows, columns: n })
    }

    /// Splits the matrix into features and labels. `kind` names the file in a warning.
    pub fn into_contents(
        mut self,
        kind: &str,
        options: &ReadOptions,
        role: Role,
        mut remarks: Remarks,
    ) -> Read<Contents> {
        if role == Role::Targets(self.columns) && self.rows.rows() == 1 {
            self = self.row_as_column();
        }
        let all = Columns { names: &[], count: self.columns };
        let mut removed = all.dropped(options.drop.as_deref())?;
        let target = match (role.target(options), role) {
            (Target::None, _) => None,
            (Target::Column(word), _) => Some(all.find("target", word)?),
            (Target::Auto, Role::Targets(_)) if self.columns == 1 => Some(0),
            (Target::Auto, Role::Targets(_)) => return refuse_several_columns(self.columns),
            (Target::Auto, _) => {
                remarks.warn(format!(
                    "{kind} has no labels, so its last column is used as the target. Set `target` \
                     to use another column, or `targets` to read them from another file."
                ));
                (0..self.columns).rev().find(|column| !removed.contains(column))
            }
        };

        removed.retain(|&column| Some(column) != target);
        let is_used = |column: usize| match role {
            Role::Targets(_) => Some(column) == target,
            _ => removed.binary_search(&column).is_err(),
        };
        let incomplete = self.incomplete_rows(is_used, options.drop_missing, role)?;
        let is_complete = |row: usize| incomplete.binary_search(&row).is_err();

        let mut contents = Contents::default();
        if role.is_paired() && self.columns > 1 && !is_used(0) {
            let names = (0..self.rows.rows()).map(|row| self.rows.value(row, 0).to_string());
            let first_column = RowNames { names: names.collect(), ..RowNames::default() };
            contents.alignment.row_names.push(first_column);
        }
        contents.labels.target_advice = ", or name another column with `target`";
        contents.labels.origin.has_rows = true;
        if let Some(target) = target {
            for row in (0..self.rows.rows()).filter(|&row| is_complete(row)) {
                let entry = self.rows.row(row).find(|entry| entry.0 as usize == target);
                contents.labels.push_number(entry.map_or(0.0, |entry| entry.1), row + 1);
            }
            removed.insert(removed.partition_point(|&column| column < target), target);
        }
        if !incomplete.is_empty() {
            self.rows = self.rows.filtered(is_complete);
            remarks.note(format!("Left out {} with a NaN.", counted(incomplete.len(), "row")));
        }

        columns::remove(&mut self.rows, &removed);
        let columns = self.columns - removed.len();
        Ok(Contents { rows: self.rows, columns, remarks, incomplete, ..contents })
    }

    fn row_as_column(&self) -> Self {
        let (mut rows, mut entries) = (Csr::default(), self.rows.row(0).peekable());
        for column in 0..self.columns as u32 {
            rows.push_row(entries.next_if(|entry| entry.0 == column).map(|entry| (0, entry.1)));
        }
        Self { rows, columns: 1 }
    }

    /// Returns the rows that have a NaN in a column that is used. Fails on an infinite value, and on
    /// a NaN unless its row may be left out.
    fn incomplete_rows(
        &self,
        is_used: impl Fn(usize) -> bool,
        drop_missing: bool,
        role: Role,
    ) -> Read<Vec<usize>> {
        let mut incomplete = Vec::new();
        for row in 0..self.rows.rows() {
            let is_bad = |entry: &(u32, f64)| !entry.1.is_finite() && is_used(entry.0 as usize);
            let Some((column, value)) = self.rows.row(row).find(is_bad) else { continue };
            let place = format!("the value in row {}, column {}", row + 1, column + 1);
            if value.is_infinite() || role == Role::Matrix {
                refuse!("{place} is {value}, which is not a finite number; correct it");
            }
            if !drop_missing {
                refuse!("{place} is NaN; fill it in, or leave out such rows with `missing=drop`");
            }
            incomplete.push(row);
        }
        Ok(incomplete)
    }
}
