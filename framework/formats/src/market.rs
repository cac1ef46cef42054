//! Reads the Matrix Market exchange format.

use crate::contents::Contents;
use crate::fault::{Fault, Read, finite, refuse, shown};
use crate::lines::{LineCounts, is_code_fence};
use crate::matrix::{Entry, Matrix, check_size};
use crate::options::{ReadOptions, Role};
use crate::remarks::Remarks;
use crate::source::Text;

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

#[derive(Default)]
struct Reader {
    banner: Option<Banner>,
    size: Option<Size>,
    entries: Vec<Entry>,
    stored: usize,
    /// The row and the column of the next value in the array layout.
    next: (usize, usize),
    /// Whether an entry is stored below the diagonal, and whether one is stored above it.
    triangles: [bool; 2],
    lines: LineCounts,
}

pub(crate) fn read(text: Text, options: &ReadOptions, role: Role) -> Read<Contents> {
    let mut reader = Reader::default();
    reader.lines.skipped = text.skipped;
    text.for_each_line(|number, line| reader.line(number, &String::from_utf8_lossy(line)))?;

    let mut remarks = Remarks::default();
    let matrix = reader.finish(options, &mut remarks)?;
    matrix.into_contents("A Matrix Market file", options, role, remarks)
}

impl Reader {
    fn line(&mut self, number: usize, line: &str) -> Read<()> {
        let words: Vec<_> = line.split_whitespace().collect();
        if words.is_empty() {
            self.lines.blank += 1;
            return Ok(());
        }
        if is_code_fence(line.as_bytes()) || (self.banner.is_some() && words[0].starts_with('%')) {
            self.lines.comment += 1;
            return Ok(());
        }
        let Some(banner) = self.banner else {
            self.lines.header += 1;
            self.banner = Some(Banner::parse(number, line)?);
            return Ok(());
        };
        if let Some(size) = self.size {
            self.lines.data += 1;
            return self.entry(number, &words, banner, size);
        }

        self.lines.header += 1;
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

        let (row, column) = (row as u32, column as u32);
        self.entries.push(Entry { row, column, value });
        if let Some(sign) = banner.mirror.filter(|_| row != column) {
            self.triangles[usize::from(row < column)] = true;
            self.entries.push(Entry { row: column, column: row, value: sign * value });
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

    fn finish(self, options: &ReadOptions, remarks: &mut Remarks) -> Read<Matrix> {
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

        remarks.note(self.lines.describe("line"));
        let size = (size.rows, size.columns);
        let matrix = Matrix::from_entries(self.entries, size, options, remarks)?;
        if self.triangles == [true, true] && remarks.warnings().next().is_some() {
            remarks.warn(
                "The banner says that the file stores one triangle, but it has entries in both. If \
                 it stores the whole matrix, write `general` in the banner."
                    .to_owned(),
            );
        }
        Ok(matrix)
    }
}

impl Banner {
    fn parse(number: usize, line: &str) -> Read<Self> {
        let lowered = line.to_lowercase();
        let [_, "matrix", layout, field, symmetry] =
            lowered.split_whitespace().collect::<Vec<_>>()[..]
        else {
            let advice = if lowered.trim_start().starts_with("%%matrixmarket") {
                "it must have exactly five words, so correct it"
            } else {
                "correct it, or pass over the lines above the banner with `skip`"
            };
            refuse!(
                line number,
                "`{}` is not a banner like `{BANNER}`; {advice}",
                shown(line)
            );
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
            "real" | "double" | "integer" | "unsigned-integer" => 1,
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

        check_size(rows, columns).map_err(|fault| Fault { line: Some(number), ..fault })?;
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
