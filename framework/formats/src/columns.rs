//! Selects columns by name or by number.

use bench_host_text::{counted, excerpt, suggestion};

use crate::csr::Csr;
use crate::fault::{Read, refuse};
use crate::remarks::Remarks;
use crate::words::fold;

/// The columns of a file. Without a header, `names` is empty.
pub(crate) struct Columns<'a> {
    pub names: &'a [String],
    pub count: usize,
}

impl Columns<'_> {
    /// Returns the index, counted from 0, of the column that `option=word` selects. If `word` is
    /// both a name and a number, it is treated as a name. Letter case counts only where it
    /// tells two names apart.
    pub fn find(&self, option: &str, word: &str) -> Read<usize> {
        let (word, shown) = (word.trim(), excerpt(word.trim()));
        let matching = |is_match: &dyn Fn(&str) -> bool| -> Vec<usize> {
            (0..self.names.len()).filter(|&at| is_match(&self.names[at])).collect()
        };
        let mut named = matching(&|name| name == word);
        if named.is_empty() {
            let folded = fold(word);
            named = matching(&|name| fold(name) == folded);
        }
        match named[..] {
            [] => {}
            [column] => return Ok(column),
            [first, second, ..] => refuse!(
                spec,
                "columns {} and {} are both named `{shown}`; set `{option}` to a column number",
                first + 1,
                second + 1
            ),
        }

        match word.parse::<usize>() {
            Ok(number) if (1..=self.count).contains(&number) => Ok(number - 1),
            Err(_) if !self.names.is_empty() => refuse!(
                spec,
                "`{option}={shown}` does not match any column; {}",
                suggestion(word, self.names)
            ),
            Err(_) => refuse!(
                spec,
                "`{option}={shown}` does not match any column; the columns have no names, so give \
                 a number from 1 to {}",
                self.count
            ),
            Ok(_) => refuse!(
                spec,
                "`{option}={shown}` does not match any column; the file has {}, so give a number \
                 from 1 to {}",
                counted(self.count, "column"),
                self.count
            ),
        }
    }

    /// Returns the columns that the option `drop` selects, in increasing order.
    pub fn dropped(&self, words: Option<&str>) -> Read<Vec<usize>> {
        let words = self.split(words).into_iter();
        let mut columns = words.map(|word| self.find("drop", word)).collect::<Read<Vec<_>>>()?;
        columns.sort_unstable();
        columns.dedup();
        Ok(columns)
    }

    /// Splits the value of `drop` at its commas, unless it is the name of one column.
    pub fn split<'w>(&self, words: Option<&'w str>) -> Vec<&'w str> {
        match words {
            Some(whole) if self.names.iter().any(|name| name == whole) => vec![whole],
            _ => words.into_iter().flat_map(|words| words.split(',')).collect(),
        }
    }

    /// Warns if `option=word` is the name of one column and the number of another.
    pub fn warn_if_ambiguous(&self, option: &str, word: &str, remarks: &mut Remarks) {
        let Ok(number) = word.trim().parse::<usize>() else { return };
        let Ok(named) = self.find(option, word) else { return };
        if (1..=self.count).contains(&number) && named != number - 1 {
            let advice = match self.unique_selector(number - 1) {
                Some(selector) => format!("write `{selector}` in the place of `{number}`"),
                None => "give it a name of its own".to_owned(),
            };
            remarks.warn(format!(
                "`{option}={number}` selects {}, because a name comes before a number. To select \
                 {}, {advice}.",
                self.describe(named),
                self.describe(number - 1)
            ));
        }
    }

    /// Returns the words that a message uses for a column: its number, and its name if it has one.
    pub fn describe(&self, column: usize) -> String {
        match self.names.get(column).filter(|name| !name.is_empty()) {
            Some(name) => format!("column {} (`{}`)", column + 1, excerpt(name)),
            None => format!("column {}", column + 1),
        }
    }

    /// Returns the text that selects a column after `drop=` or `target=`.
    pub fn selector(&self, column: usize) -> String {
        self.unique_selector(column).unwrap_or_else(|| (column + 1).to_string())
    }

    /// Returns the name if it is simple, or else the number, or else the name in quotes. Each is
    /// passed over if it would select another column.
    fn unique_selector(&self, column: usize) -> Option<String> {
        let selects = |word: &&String| self.find("drop", word).is_ok_and(|found| found == column);
        let is_plain = |name: &&String| name.chars().all(|c| c.is_alphanumeric() || c == '_');
        let name = self.names.get(column).filter(|name| !name.is_empty()).filter(selects);
        let number = (column + 1).to_string();
        let unquoted = name.filter(is_plain).or(Some(&number).filter(selects));
        unquoted.cloned().or_else(|| name.map(|name| format!("\"{name}\"")))
    }
}

/// Removes the given columns from the rows. `columns` must be in increasing order.
pub(crate) fn remove(rows: &mut Csr, columns: &[usize]) {
    if !columns.is_empty() {
        rows.renumber(|column| {
            columns.binary_search(&(column as usize)).err().map(|before| column - before as u32)
        });
    }
}
