//! Finds the delimiter of a table.

use super::records::{Delimiter, Record, SAMPLE_ROWS, is_nearly_all, usual_width};
use crate::cell::{is_numeral, is_word};
use crate::fault::{Read, refuse, shown};
use crate::options::{Format, ReadOptions, Role, TextFeatures};

/// The delimiters in order of preference. An earlier one is less likely to occur inside a cell.
const CANDIDATES: &[u8] = b"\t;|, ";

/// How well a delimiter suits the first rows of a text.
#[derive(Clone, Copy)]
struct Fit {
    delimiter: Delimiter,
    /// The fraction of all cells that are numbers in a row of the usual width.
    score: f64,
    /// The counts of numbers and of other filled cells in the rows of the usual width.
    numbers: usize,
    words: usize,
    /// Whether there are several rows, nearly all with the same number of cells.
    is_regular: bool,
}

/// Returns the delimiter that gives the most numbers in rows of equal width.
pub(super) fn find(
    text: &str,
    skipped: usize,
    options: &ReadOptions,
    role: Role,
) -> Read<Delimiter> {
    let mut fits: Vec<Fit> =
        CANDIDATES.iter().filter_map(|&byte| Fit::of(Delimiter(byte), text)).collect();
    let named: &[u8] = match options.format {
        Some(Format::Csv) => b",;",
        Some(Format::Tsv) => b"\t",
        _ => b"",
    };
    if fits.iter().any(|fit| named.contains(&fit.delimiter.0)) {
        fits.retain(|fit| named.contains(&fit.delimiter.0));
    }
    if role.is_paired() && options.decimal_mark == Some(',') && !commas_separate(text, &fits) {
        fits.retain(|fit| fit.delimiter != Delimiter::COMMA);
    }
    fits.retain(|fit| fit.is_possible(options, role));

    let best = fits.iter().reduce(|best, next| if next.score > best.score { next } else { best });
    if let Some(best) = best {
        let mut earlier = fits.iter().take_while(|fit| fit.delimiter != best.delimiter);
        return Ok(earlier.find(|fit| fit.is_better_than(best)).unwrap_or(best).delimiter);
    }

    let mut rows = Delimiter::NONE.records(text, skipped).filter(Record::is_row);
    let Some(first) = rows.next() else { refuse!("the file has no data; check the path") };
    let second = rows.next();
    let has_numbers = first.has_numeral() || second.as_ref().is_some_and(Record::has_numeral);
    let advice = match role {
        Role::Features | Role::Targets(_) => return Ok(Delimiter::NONE),
        Role::Matrix if has_numbers => return Ok(Delimiter::NONE),
        _ if has_numbers => "if this column is the only feature, give the targets with `targets`",
        _ if second.is_none() => refuse!(
            line first.line,
            "the file has no data below `{}`; check how it was saved",
            shown(first.cell(0).replace('\t', " "))
        ),
        _ => "check the file",
    };
    refuse!(
        line first.line,
        "the file begins with `{}`, and is not in LIBSVM or Matrix Market format or a table of \
         numbers with at least two columns; {advice}",
        shown(first.cell(0).replace('\t', " "))
    )
}

/// Returns whether commas separate the cells of a file in spite of `decimal=comma`, which may be
/// meant for the other file of a pair.
fn commas_separate(text: &str, fits: &[Fit]) -> bool {
    let Some(comma) = fits.iter().find(|fit| fit.delimiter == Delimiter::COMMA) else {
        return false;
    };
    let lines = Delimiter::NONE.records(text, 0).filter(Record::is_row);
    let lines: Vec<Record> = lines.take(SAMPLE_ROWS).collect();
    if 2 * lines.iter().filter(|line| is_numeral(line.cell(0))).count() >= lines.len() {
        // Only a header such as `,y` or `a,b` tells two whole numbers from one fraction.
        return lines.first().is_some_and(|first| {
            let header = first.cell(0);
            let has_names = is_word(header) && header.contains(',') && !header.contains(", ");
            let is_one_quoted_cell = first.starts_with_quote && !header.contains('"');
            !is_one_quoted_cell && (header.starts_with(',') || has_names)
        });
    }
    // To cut cells at their decimal commas gives no more numbers than the right delimiter does.
    let others = fits.iter().filter(|fit| fit.delimiter != Delimiter::COMMA);
    text.contains('"') || comma.numbers > others.map(|fit| fit.numbers).max().unwrap_or(0)
}

/// Returns whether the cell is a piece of quoted text with another delimiter beside its quote, such
/// as `1,"red`. The delimiter that made this cell is then inside the quotes.
fn is_cut_quotation(cell: &str) -> bool {
    let is_boundary =
        |pair: &[u8]| pair.contains(&b'"') && pair.iter().any(|byte| b"\t;|,".contains(byte));
    cell.matches('"').count() % 2 == 1 && cell.as_bytes().windows(2).any(is_boundary)
}

impl Fit {
    /// Returns `None` if the delimiter does not make a table of the text.
    fn of(delimiter: Delimiter, text: &str) -> Option<Self> {
        let rows = delimiter.records(text, 0).filter(Record::is_row);
        let sample: Vec<_> = rows.take(SAMPLE_ROWS).collect();
        let width = usual_width(&sample);
        let usual = || sample.iter().filter(|record| record.cells.len() == width);

        if is_nearly_all(
            usual().filter(|row| row.filled().any(is_cut_quotation)).count(),
            sample.len(),
        ) {
            return None;
        }

        let numbers = usual().flat_map(Record::filled).filter(|cell| is_numeral(cell)).count();
        let words = usual().flat_map(Record::filled).count() - numbers;
        let is_regular = sample.len() >= 2 && is_nearly_all(usual().count(), sample.len());
        let score = numbers as f64 / (width * sample.len()) as f64;
        (width >= 2 && (numbers > 0 || is_regular)).then_some(Self {
            delimiter,
            score,
            numbers,
            words,
            is_regular,
        })
    }

    /// Returns false if the delimiter is more likely to be inside the cells of a single column.
    fn is_possible(&self, options: &ReadOptions, role: Role) -> bool {
        match (self.delimiter, role) {
            (Delimiter::SPACE, Role::Targets(_)) => self.numbers > self.words,
            (Delimiter::SPACE, _) => self.numbers > 0 || options.text != TextFeatures::Error,
            _ => true,
        }
    }

    /// Returns whether this delimiter is right, although a later one has a higher score. The later
    /// one may get its numbers by cutting up cells such as `1,5` or `Room 12`.
    fn is_better_than(&self, later: &Self) -> bool {
        let cuts_text = later.delimiter == Delimiter::SPACE
            && later.words >= self.words
            && (self.numbers > 0 || later.score < 0.5);
        self.is_regular && (self.numbers >= later.numbers || cuts_text)
    }
}
