//! Tests of the readers, from the bytes of a file to a dataset.

mod archives;
mod arrays;
mod columns;
mod doubts;
mod file_variants;
mod lines;
mod options;
mod pairs;
mod pandas;
mod properties;
mod python;
mod refusals;
mod write;

use bench_formats::{ReadOptions, Target};

use crate::options::Options;
use crate::{Dataset, Goal};

/// The rows of a dataset. The last number of each row is its target.
type Rows = Vec<Vec<f64>>;

fn dataset(bytes: &[u8], options: &Options, goal: Goal) -> Result<Dataset, String> {
    let dataset = bench_formats::read(bytes, bytes.len() as u64, &options.reading)
        .and_then(|contents| Dataset::from_contents(contents, options, goal));
    dataset.map_err(|fault| fault.in_file("file".as_ref()).to_string())
}

fn read_with(bytes: impl AsRef<[u8]>, options: &Options, goal: Goal) -> Result<Rows, String> {
    let Dataset { matrix, targets, .. } = dataset(bytes.as_ref(), options, goal)?;
    let row = |(row, target)| {
        let mut values = vec![0.0; matrix.columns()];
        matrix.for_each_in_row(row, |column, value| values[column] = value);
        values.push(target);
        values
    };
    Ok(targets.into_iter().enumerate().map(row).collect())
}

/// Returns the notes and the warnings about a file, each on a line of its own.
fn remarks(bytes: impl AsRef<[u8]>, options: &Options, goal: Goal) -> (String, String) {
    let Dataset { remarks, .. } = dataset(bytes.as_ref(), options, goal).unwrap();
    (
        remarks.notes().collect::<Vec<_>>().join("\n"),
        remarks.warnings().collect::<Vec<_>>().join("\n"),
    )
}

/// Returns the rows of two files, and the warnings about them.
fn pair(
    data: impl AsRef<[u8]>,
    targets: impl AsRef<[u8]>,
    mut options: Options,
) -> Result<(Rows, String), String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, targets).unwrap();
    options.reading.targets = Some(file.path().to_owned());
    let rows = read_with(&data, &options, Goal::Regress)?;
    Ok((rows, remarks(&data, &options, Goal::Regress).1))
}

#[track_caller]
fn assert_mentions(text: &str, pieces: &[&str]) {
    assert!(pieces.iter().all(|piece| text.contains(piece)), "{pieces:?} is not in: {text}");
}

#[track_caller]
fn assert_refused(bytes: impl AsRef<[u8]>, options: &Options, pieces: &[&str]) {
    match read_with(&bytes, options, Goal::Classify) {
        Ok(rows) => panic!("{pieces:?} was expected, but the rows are {rows:?}"),
        Err(message) => assert_mentions(&message, pieces),
    }
}

/// Returns the default options after a change.
fn with(change: impl FnOnce(&mut ReadOptions)) -> Options {
    let mut options = Options::default();
    change(&mut options.reading);
    options
}

fn read(bytes: impl AsRef<[u8]>, goal: Goal) -> Result<Rows, String> {
    read_with(bytes, &Options::default(), goal)
}

fn target(column: &str) -> Options {
    reading(ReadOptions { target: Target::Column(column.into()), ..ReadOptions::default() })
}

fn reading(reading: ReadOptions) -> Options {
    Options { reading, ..Options::default() }
}
