//! Picks columns by name or by number.

use crate::csr::Csr;
use bench_host_text::{counted, excerpt, suggestion};

use crate::fault::{Read, refuse};

/// The columns of a file. Without a header, `names` is empty.
pub(crate) struct Columns<'a> {
    pub names: &'a [String],
    pub count: usize,
}

impl Columns<'_> {
    /// The column that `option=word` means, from 0. A name comes before a number.
    pub fn find(&self, option: &str, word: &str) -> Read<usize> {
        let (word, shown) = (word.trim(), excerpt(word.trim()));
        let named: Vec<_> = (0..self.names.len()).filter(|&at| self.names[at] == word).collect();
        match (&named[..], word.parse::<usize>()) {
            ([column], _) => Ok(*column),
            ([first, second, ..], _) => refuse!(
                "columns {} and {} are both named `{shown}`; give `{option}` a number",
                first + 1,
                second + 1
            ),
            ([], Ok(number)) if (1..=self.count).contains(&number) => Ok(number - 1),
            ([], Err(_)) if !self.names.is_empty() => {
                refuse!(
                    "`{option}={shown}` is none of its columns; {}",
                    suggestion(word, self.names)
                )
            }
            ([], _) => refuse!(
                "`{option}={shown}` is none of its {}; give a number from 1 to {}",
                counted(self.count, "column"),
                self.count
            ),
        }
    }

    /// The columns that `drop` means, in order.
    pub fn dropped(&self, words: Option<&str>) -> Read<Vec<usize>> {
        let words = match words {
            Some(whole) if self.names.iter().any(|name| name == whole) => vec![whole],
            _ => words.into_iter().flat_map(|words| words.split(',')).collect(),
        };
        let mut columns =
            words.iter().map(|word| self.find("drop", word)).collect::<Read<Vec<_>>>()?;
        columns.sort_unstable();
        columns.dedup();
        Ok(columns)
    }

    /// How a message refers to a column.
    pub fn describe(&self, column: usize) -> String {
        match self.names.get(column).filter(|name| !name.is_empty()) {
            Some(name) => format!("column {} (`{}`)", column + 1, excerpt(name)),
            None => format!("column {}", column + 1),
        }
    }

    /// What to write after `drop=` for a column.
    pub fn handle(&self, column: usize) -> String {
        let is_plain = |name: &&String| {
            name.chars().all(|c| c.is_alphanumeric() || c == '_')
                && self.find("drop", name).is_ok_and(|found| found == column)
        };
        let name = self.names.get(column).filter(|name| !name.is_empty()).filter(is_plain);
        name.cloned().unwrap_or_else(|| (column + 1).to_string())
    }
}

/// Takes these columns, which are in order, out of the rows.
pub(crate) fn remove(rows: &mut Csr, columns: &[usize]) {
    if !columns.is_empty() {
        rows.renumber(|column| {
            columns.binary_search(&(column as usize)).err().map(|before| column - before as u32)
        });
    }
}
