//! Reads the Matrix Market exchange format.

use crate::columns::{self, Columns};
use crate::contents::Contents;
use crate::csr::Csr;
use crate::fault::{Read, finite, refuse, shown};
use crate::labels::Labels;
use crate::limits::{MAX_COLUMNS, MAX_ROWS, is_plausible};
use crate::options::{ReadOptions, Target};
use crate::remarks::Remarks;
use crate::source::Source;

const BANNER: &str = "%%MatrixMarket matrix coordinate real general";

#[derive(Clone, Copy)]
struct Banner {
    is_array: bool,
    /// The count of numbers in one value: 0 for a pattern, 2 for a complex value and otherwise 1.
    numbers: usize,
    /// The factor that gives entry (j, i) from entry (i, j), if the file stores only one triangle.
    mirror: Option<f64>,
}

#[derive(Clone, Copy)]
struct Size {
    rows: usize,
    columns: usize,
    entries: usize,
}

struct Entry {
    row: usize,
    column: usize,
    value: f64,
    line: usize,
}

#[derive(Default)]
struct Reader {
    banner: Option<Banner>,
    size: Option<Size>,
    entries: Vec<Entry>,
    stored: usize,
    /// The row and the column of the next value in the array layout.
    next: (usize, usize),
}

pub(crate) fn read(source: Source, options: &ReadOptions) -> Read<Contents> {
    let mut reader = Reader::default();
    source.for_each_line(|number, line| reader.line(number, &String::from_utf8_lossy(line)))?;
    let (mut rows, count) = reader.finish()?;

    let (mut labels, mut remarks) = (Labels::default(), Remarks::default());
    labels.target_advice = ", or name another column with `target`";
    let all = Columns { names: &[], count };
    let mut removed = all.dropped(options.drop.as_deref())?;
    let target = match &options.target {
        Target::None => None,
        Target::Column(word) => Some(all.find("target", word)?),
        Target::Auto => {
            remarks.warn(
                "A Matrix Market file has no labels, so its last column is used as the target. \
                 Set `target` to use another column."
                    .into(),
            );
            (0..count).rev().find(|column| !removed.contains(column))
        }
    };

    if let Some(target) = target {
        for row in 0..rows.rows() {
            let entry = rows.row(row).find(|entry| entry.0 as usize == target);
            labels.push_number(entry.map_or(0.0, |entry| entry.1), 1);
        }
        if let Err(place) = removed.binary_search(&target) {
            removed.insert(place, target);
        }
    }
    columns::remove(&mut rows, &removed);
    Ok(Contents { rows, columns: count - removed.len(), labels, remarks })
}

impl Reader {
    fn line(&mut self, number: usize, line: &str) -> Read<()> {
        let words: Vec<_> = line.split_whitespace().collect();
        if words.is_empty() {
            return Ok(());
        }
        let Some(banner) = self.banner else {
            self.banner = Some(Banner::parse(number, line)?);
            return Ok(());
        };
        if words[0].starts_with('%') {
            return Ok(());
        }
        if let Some(size) = self.size {
            return self.entry(number, &words, banner, size);
        }

        self.size = Some(Size::parse(number, &words, banner)?);
        self.next = (usize::from(banner.mirror == Some(-1.0)), 0);
        Ok(())
    }

    fn entry(&mut self, line: usize, words: &[&str], banner: Banner, size: Size) -> Read<()> {
        let indices = if banner.is_array { 0 } else { 2 };
        if words.len() != indices + banner.numbers {
            let (text, expected) = (shown(words.join(" ")), indices + banner.numbers);
            refuse!(
                line line,
                "`{text}` does not have the {expected} numbers that the banner requires; \
                 correct this line or the banner"
            );
        }
        self.stored += 1;
        if self.stored > size.entries {
            refuse!(
                line line,
                "the file has more than the {} entries that its size line declares; \
                 correct the size line or remove the extra entries",
                size.entries
            );
        }

        let index = |word: &str, count: usize| match word.parse::<usize>() {
            Ok(index) if (1..=count).contains(&index) => Ok(index - 1),
            _ => refuse!(
                line line,
                "`{}` is not an index from 1 to {count}; correct it",
                shown(word)
            ),
        };
        let (row, column) = match banner.is_array {
            true => self.advance(banner, size),
            false => (index(words[0], size.rows)?, index(words[1], size.columns)?),
        };

        // Fortran writes exponents with a D.
        let number =
            |word: &&str| match finite(word).or_else(|| finite(word.replace(['D', 'd'], "e"))) {
                Some(value) => Ok(value),
                None => refuse!(line line, "`{}` is not a finite number; correct it", shown(word)),
            };
        let value = words.get(indices).map_or(Ok(1.0), number)?;
        if words.get(indices + 1).map_or(Ok(0.0), number)? != 0.0 {
            refuse!(
                line line,
                "the imaginary part `{}` is not zero; give a real matrix",
                shown(words[indices + 1])
            );
        }

        self.entries.push(Entry { row, column, value, line });
        if let Some(sign) = banner.mirror.filter(|_| row != column) {
            self.entries.push(Entry { row: column, column: row, value: sign * value, line });
        }
        Ok(())
    }

    /// Returns the position of the next value of an array, and moves past it. An array is stored by
    /// columns. A column starts at the diagonal if the matrix is symmetric, and just below the
    /// diagonal if it is skew-symmetric.
    fn advance(&mut self, banner: Banner, size: Size) -> (usize, usize) {
        let (row, column) = self.next;
        let top = banner.mirror.map_or(0, |sign| column + 1 + usize::from(sign < 0.0));
        self.next = if row + 1 < size.rows { (row + 1, column) } else { (top, column + 1) };
        (row, column)
    }

    fn finish(mut self) -> Read<(Csr, usize)> {
        let Some(size) = self.size else {
            refuse!("the file ends before its size line; download or copy it again")
        };
        if self.stored < size.entries {
            refuse!(
                "the file has only {} of the {} entries that its size line declares; if it is \
                 truncated, download or copy it again",
                self.stored,
                size.entries
            );
        }
        if !is_plausible(size.rows.max(size.columns), self.stored) {
            refuse!(
                "the size {} x {} is implausibly large for {} entries; correct the size line",
                size.rows,
                size.columns,
                self.stored
            );
        }

        self.entries.sort_by_key(|entry| (entry.row, entry.column));
        let same_place =
            |pair: &&[Entry]| (pair[0].row, pair[0].column) == (pair[1].row, pair[1].column);
        if let Some([first, second]) = self.entries.windows(2).find(same_place) {
            let (row, column) = (first.row + 1, first.column + 1);
            refuse!(
                line second.line,
                "entry `{row} {column}` is repeated from line {}; keep only one of the entries",
                first.line
            );
        }

        let (mut rows, mut entries) = (Csr::default(), self.entries.into_iter().peekable());
        for row in 0..size.rows {
            let in_row = std::iter::from_fn(|| entries.next_if(|entry| entry.row == row));
            rows.push_row(in_row.map(|entry| (entry.column as u32, entry.value)));
        }
        Ok((rows, size.columns))
    }
}

impl Banner {
    fn parse(number: usize, line: &str) -> Read<Self> {
        let lowered = line.to_lowercase();
        let [_, "matrix", layout, field, symmetry] =
            lowered.split_whitespace().collect::<Vec<_>>()[..]
        else {
            refuse!(line number, "`{}` is not a banner like `{BANNER}`; correct it", shown(line));
        };

        let is_array = match layout {
            "array" => true,
            "coordinate" => false,
            _ => refuse!(
                line number,
                "`{}` is not a valid layout; write `coordinate` or `array`",
                shown(layout)
            ),
        };
        let numbers = match field {
            "pattern" if !is_array => 0,
            "real" | "double" | "integer" => 1,
            "complex" => 2,
            _ => refuse!(
                line number,
                "`{}` is not a supported field for this layout; write `real` or `integer`",
                shown(field)
            ),
        };
        let mirror = match symmetry {
            "general" => None,
            "symmetric" | "hermitian" => Some(1.0),
            "skew-symmetric" => Some(-1.0),
            _ => refuse!(
                line number,
                "`{}` is not a valid symmetry; write `general` or `symmetric`",
                shown(symmetry)
            ),
        };
        Ok(Self { is_array, numbers, mirror })
    }
}

impl Size {
    fn parse(number: usize, words: &[&str], banner: Banner) -> Read<Self> {
        let text = shown(words.join(" "));
        let numbers: Option<Vec<usize>> = words.iter().map(|word| word.parse().ok()).collect();
        let (rows, columns, entries) = match (numbers.as_deref(), banner.is_array) {
            (Some(&[rows, columns]), true) => (rows, columns, None),
            (Some(&[rows, columns, entries]), false) => (rows, columns, Some(entries)),
            _ => {
                let form = if banner.is_array { "rows columns" } else { "rows columns entries" };
                refuse!(line number, "the size line `{text}` is not `{form}`; correct it")
            }
        };

        if rows > MAX_ROWS || columns > MAX_COLUMNS {
            refuse!(
                line number,
                "the size `{text}` exceeds the limit of {MAX_ROWS} rows and {MAX_COLUMNS} \
                 columns; correct the size line or use a smaller matrix"
            );
        }
        if banner.mirror.is_some() && rows != columns {
            refuse!(
                line number,
                "the size `{text}` is not square, so the matrix cannot be symmetric; \
                 write `general` in the banner"
            );
        }

        let in_array = match banner.mirror {
            None => rows * columns,
            Some(sign) => rows * (rows + 1) / 2 - if sign < 0.0 { rows } else { 0 },
        };
        Ok(Self { rows, columns, entries: entries.unwrap_or(in_array) })
    }
}
