//! Recognises the format of a file, and calls its reader.

use std::fs::File;
use std::io;
use std::path::Path;

use crate::contents::{Contents, describe_size};
use crate::fault::{Read, refuse};
use crate::options::{ReadOptions, Target};
use crate::source::Source;
use crate::{libsvm, market, table};

/// Reads a file that holds a matrix without labels.
pub fn read_matrix(path: &Path) -> bench_host_sdk::Result<Contents> {
    let options = ReadOptions { target: Target::None, ..ReadOptions::default() };
    read_file(path, &options).map_err(|fault| fault.in_file(path))
}

/// Reads a data file.
pub fn read_file(path: &Path, options: &ReadOptions) -> Read<Contents> {
    let file = File::open(path)?;
    let size = file.metadata()?.len();
    read(file, size, options)
}

/// Reads a data file from a stream of `size` bytes. The size determines how far compressed data may
/// expand.
pub fn read(bytes: impl io::Read, size: u64, options: &ReadOptions) -> Read<Contents> {
    let source = Source::open(bytes, size)?;
    let format = Format::of(source.head());
    let mut contents = match format {
        Format::Libsvm => libsvm::read(source, options)?,
        Format::Market => market::read(source, options)?,
        Format::Table => table::read(&source.into_text()?, options)?,
    };

    contents.columns = contents.columns.max(options.features.unwrap_or(0));
    if contents.rows.rows() == 0 || contents.columns == 0 {
        let missing = if contents.columns == 0 { "feature" } else { "row" };
        refuse!(
            "the file was read as {}, and no {missing} remains; check the file and the options",
            format.name()
        );
    }

    let size = describe_size(contents.rows.rows(), contents.columns, contents.rows.nonzeros());
    contents.remarks.note_first(format!("Read as {}: {size}.", format.name()));
    Ok(contents)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Format {
    Libsvm,
    Market,
    Table,
}

impl Format {
    /// Recognises the format from the first bytes of the text.
    fn of(head: &[u8]) -> Self {
        let head = String::from_utf8_lossy(head);
        let mut lines =
            head.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty()).peekable();
        let is_banner =
            |line: &&str| line.to_lowercase().trim_start_matches('%').starts_with("matrixmarket");
        if lines.peek().is_some_and(is_banner) {
            return Self::Market;
        }

        let (mut with_pairs, mut without) = (0, 0);
        for line in lines.filter_map(|line| line.split('#').next()).take(1000) {
            let words: Vec<_> = line.split_whitespace().take(4).collect();
            if words.iter().any(|word| is_pair(word)) && !is_date(words[0]) {
                with_pairs += 1;
            } else if words.len() > 1 || line.contains([',', ';']) {
                without += 1;
            }
        }
        if with_pairs > 0 && with_pairs >= without { Self::Libsvm } else { Self::Table }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Libsvm => "LIBSVM",
            Self::Market => "Matrix Market",
            Self::Table => "a table",
        }
    }
}

/// Returns whether the word has the form `index:value` and is not a time of day.
fn is_pair(word: &str) -> bool {
    word.split_once(':').is_some_and(|(index, value)| {
        (index == "qid" || index.parse::<f64>().is_ok())
            && !value.contains([':', ';'])
            && value.matches(',').count() <= 1
    })
}

fn is_date(word: &str) -> bool {
    word.matches(['-', '/']).count() >= 2 && word.parse::<f64>().is_err()
        || word.matches('.').count() >= 2
}
