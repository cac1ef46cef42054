//! Reads the LIBSVM format, in which each line is `label index:value index:value …`.

use crate::columns::{self, Columns};
use crate::contents::Contents;
use crate::csr::Csr;
use crate::fault::{Read, finite, refuse, shown};
use crate::labels::Labels;
use crate::limits::{MAX_COLUMNS, is_plausible};
use crate::options::{ReadOptions, Target};
use crate::remarks::Remarks;
use crate::source::Source;

#[derive(Default)]
struct Reader {
    rows: Csr,
    labels: Labels,
    entries: Vec<(u32, f64)>,
    has_zero_index: bool,
    /// The highest index so far, and the line on which it occurs.
    highest: Option<(u32, usize)>,
}

pub(crate) fn read(source: Source, options: &ReadOptions) -> Read<Contents> {
    match options.target {
        Target::Auto => {}
        Target::Column(_) => refuse!(
            "the file is in LIBSVM format, where each line begins with its label; remove `target`"
        ),
        Target::None => refuse!(
            "the file is in LIBSVM format, which has labels, but a matrix without labels is \
             needed; give a Matrix Market file or a table"
        ),
    }

    let mut reader = Reader::default();
    source.for_each_line(|number, line| reader.line(number, line))?;
    let Reader { mut rows, labels, has_zero_index, highest, .. } = reader;

    let mut remarks = Remarks::default();
    let (highest, line) = highest.unwrap_or_default();
    let mut count = highest as usize + usize::from(has_zero_index);
    if !is_plausible(count, rows.nonzeros()) && options.features.is_none_or(|given| given < count) {
        refuse!(
            line line,
            "index {highest} is implausibly large for a file with {} entries; \
             correct it, or confirm it with `features={count}`",
            rows.nonzeros()
        );
    }

    if has_zero_index {
        remarks.note("Index 0 occurs, so the indices are counted from 0.".to_owned());
    } else {
        rows.renumber(|index| Some(index - 1));
    }

    let dropped = Columns { names: &[], count }.dropped(options.drop.as_deref())?;
    columns::remove(&mut rows, &dropped);
    count -= dropped.len();
    Ok(Contents { rows, columns: count, labels, remarks })
}

impl Reader {
    fn line(&mut self, number: usize, line: &[u8]) -> Read<()> {
        let line = &line[..memchr::memchr(b'#', line).unwrap_or(line.len())];
        let mut tokens = line.split(u8::is_ascii_whitespace).filter(|token| !token.is_empty());
        let Some(label) = tokens.next() else { return Ok(()) };
        self.label(number, label)?;

        self.entries.clear();
        for token in tokens.filter(|token| !token.starts_with(b"qid:")) {
            self.entries.push(entry(number, token)?);
        }
        if !self.entries.is_sorted_by(|a, b| a.0 < b.0) {
            self.entries.sort_by_key(|entry| entry.0);
            if let Some(pair) = self.entries.windows(2).find(|pair| pair[0].0 == pair[1].0) {
                let ((index, first), (_, second)) = (pair[0], pair[1]);
                refuse!(
                    line number,
                    "index {index} is repeated (`{index}:{first}`, `{index}:{second}`); \
                     keep only one of the entries"
                );
            }
        }

        if let Some((&(first, _), &(last, _))) = self.entries.first().zip(self.entries.last()) {
            self.has_zero_index |= first == 0;
            if self.highest.is_none_or(|(highest, _)| last > highest) {
                self.highest = Some((last, number));
            }
        }
        self.rows.push_row(self.entries.iter().copied());
        Ok(())
    }

    fn label(&mut self, number: usize, token: &[u8]) -> Read<()> {
        if let Some(value) = finite(token) {
            self.labels.push_number(value, number);
        } else if token.contains(&b':') {
            refuse!(
                line number,
                "the line begins with `{}`; put a label before the features",
                shown(token)
            );
        } else if token.contains(&b',') {
            refuse!(
                line number,
                "`{}` contains several labels or a decimal comma; give each row one label",
                shown(token)
            );
        } else {
            self.labels.push_word(&bench_host_text::decode(token), number);
        }
        Ok(())
    }
}

/// Parses one `index:value` token on line `number`.
#[inline]
fn entry(number: usize, token: &[u8]) -> Read<(u32, f64)> {
    let digits = token.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let Some(value) = token[digits..].strip_prefix(b":").filter(|_| digits > 0) else {
        refuse!(
            line number,
            "`{}` is not of the form `index:value` with a non-negative integer index; correct it",
            shown(token)
        );
    };

    let add_digit =
        |index: usize, digit: &u8| index.saturating_mul(10).saturating_add((digit - b'0').into());
    let index = token[..digits].iter().fold(0, add_digit);
    if index > MAX_COLUMNS {
        refuse!(
            line number,
            "the index in `{}` exceeds the limit of {MAX_COLUMNS} columns; renumber the features",
            shown(token)
        );
    }

    match finite(value) {
        Some(value) => Ok((index as u32, value)),
        None => refuse!(
            line number,
            "the value in `{}` is not a finite number; correct or remove it",
            shown(token)
        ),
    }
}
